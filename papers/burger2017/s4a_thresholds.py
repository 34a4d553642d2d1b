"""Section 4.1, Table 1 and Figure 2: the critical delays at the parameters (4.1)."""

import math

import numpy as np

from replicate import (
    ComputationError,
    Equilibrium,
    Erratum,
    Figure,
    Model,
    Panel,
    bifurcations,
    coexistence,
    dispersion,
    equilibria,
)

from .paper import MISSING_TERM, Array, base, crossing, hopf_points, paper

LARGE = """
    s | R      | omega  | tau0   | tau1
    0 | 1.2285 | 0.6587 | 1.6372 | 11.1749
    1 | 1.2291 | 0.6585 | 1.6382 | 11.1785
    2 | 1.2296 | 0.6584 | 1.6391 | 11.1821
    4 | 1.2307 | 0.6580 | 1.6409 | 11.1894
    5 | 1.2313 | 0.6578 | 1.6419 | 11.1930
    8 | 1.2329 | 0.6572 | 1.6446 | 11.2039
"""
LARGE_CORRECTED = """
    s | omega  | tau0   | tau1
    0 | 0.7343 | 1.8828 | 10.4395
    1 | 0.7341 | 1.8844 | 10.4437
    2 | 0.7339 | 1.8860 | 10.4479
    4 | 0.7334 | 1.8892 | 10.4563
    5 | 0.7332 | 1.8907 | 10.4605
    8 | 0.7325 | 1.8955 | 10.4732
"""
SMALL = """
    s | R      | omega  | tau0   | tau1
    0 | 1.2285 | 0.6587 | 1.6372 | 11.1749
    1 | 1.2785 | 0.6419 | 1.7221 | 11.5103
    2 | 1.3285 | 0.6254 | 1.8081 | 11.8545
    4 | 1.4285 | 0.5936 | 1.9826 | 12.5667
    5 | 1.4785 | 0.5784 | 2.0709 | 12.9334
    8 | 1.6285 | 0.5356 | 2.3391 | 14.0685
"""
SMALL_CORRECTED = """
    s | omega  | tau0   | tau1
    0 | 0.7343 | 1.8828 | 10.4395
    1 | 0.7131 | 2.0346 | 10.8454
    2 | 0.6904 | 2.2036 | 11.3044
    4 | 0.6397 | 2.6107 | 12.4329
    5 | 0.6113 | 2.8614 | 13.1404
    8 | 0.5095 | 3.9516 | 16.2826
"""


@paper.claim("Section 4.1", printed={"exact": "(25/7, 18/7)", "rounded": "(3.5714, 2.5714)"})
def example_state() -> dict[str, object]:
    """The coexistence state of the examples."""
    state = equilibria(base).positive.only().state
    return {"exact": state, "rounded": state}


@paper.claim("Section 4.1", printed="Q = 0.9184")
def delayed_coefficient() -> float:
    """The coefficient of exp(−λτ) in the characteristic equation."""
    jacobian = coexistence(base).jacobian
    return float(-jacobian[0, 1] * jacobian[1, 0])


@paper.claim(
    "Section 4.3",
    printed={"tau0": "1.637276", "tau1": "11.174933"},
    says="The first two critical delays are 1.637276 and 11.174933.",
    expect=Erratum(
        {"tau0": "1.882812", "tau1": "10.439471"},
        finding=MISSING_TERM,
        finds="They are 1.882812 and 10.439471.",
        slip=lambda: crossing(base, slip=True),
    ),
)
def critical_delays() -> dict[str, float]:
    """The Hopf points of the uniform mode."""
    return {f"tau{n}": point.parameters["tau"] for n, point in enumerate(hopf_points(base))}


def onset(model: Model, k: float = 0) -> dict[str, float]:
    """Where a wave's growth rate reaches zero, by the secant method. The root returns a period later."""

    def root(tau: float) -> complex:
        return complex(dispersion(Equilibrium(model.moved({"tau": tau}), state)).eigenvalues(k)[0])

    state = coexistence(model).vector
    before, tau, last = 0.5, 1.0, root(0.5)
    for _ in range(20):
        z = root(tau)
        if abs(z.real) < 1e-9:
            return {"omega": abs(z.imag), "tau0": tau, "tau1": tau + 2 * math.pi / abs(z.imag)}
        before, tau, last = tau, tau - z.real * (tau - before) / (z - last).real, z
    raise ComputationError(f"no delay was found at which the wave with k = {k:g} starts to grow.")


def row(side: float, s: float) -> dict[str, float]:
    """The square's modes (m, n) with m² + n² = s."""
    k = math.pi * math.sqrt(s) / side
    return {"R": -np.trace(dispersion(coexistence(base)).operator(k))} | onset(base, k)


def corrected(table: str, side: float) -> Erratum:
    return Erratum(
        table, finding=MISSING_TERM, slip=lambda s: crossing(base, s * (math.pi / side) ** 2, slip=True)
    )


@paper.table(
    "Table 1",
    printed=LARGE,
    says="The paper tabulates ω* and two critical delays for six modes of the square of side 60.",
    expect=corrected(LARGE_CORRECTED, 60),
)
def table_1_large(s: float) -> dict[str, float]:
    """The modes with μ = s(π/60)²."""
    return row(60, s)


@paper.table(
    "Table 1",
    printed=SMALL,
    says="The paper tabulates ω* and two critical delays for six modes of the square of side 2π.",
    expect=corrected(SMALL_CORRECTED, 2 * math.pi),
)
def table_1_small(s: float) -> dict[str, float]:
    """The modes with μ = s/4."""
    return row(2 * math.pi, s)


@paper.claim(
    "Table 1", printed={"1": ("2.0346", "10.8454"), "2": ("2.6107", "12.4329")}, ours=True, full=True
)
def wave_points() -> dict[str, list[float]]:
    """The bifurcation diagram on an interval of 2π has the corrected rows s = 1 and 4 as modes 1 and 2."""
    diagram = bifurcations(base, tau=(1, 13), length=2 * math.pi)
    return {str(n): [point.parameters["tau"] for point in diagram.of("wave", mode=n)] for n in (1, 2)}


def plane(name: str, values: Array, longest: float) -> Panel:
    models = [base.moved({name: value}) for value in values]
    found, printed = [onset(model) for model in models], [crossing(model, slip=True) for model in models]
    panel = Panel(name, "tau", xlim=(values[0], values[-1]), ylim=(0, longest))
    for key, text in (("tau0", r"$\tau^*$"), ("tau1", r"$\tau_1^*$")):
        panel = panel.curve(values, [at[key] for at in found], label="critical delay", text=text)
        panel = panel.curve(values, [at[key] for at in printed], label="by (2.11)", style="dotted")
    return panel


@paper.figure("Figure 2(a, b)")
def figure_2() -> Figure:
    """The first two critical delays against a1 and a2, and those that (2.11) gives.

    By eye, the published curves are the dotted ones. The true ones have the same shape, and lie closer
    together.
    """
    return Figure(plane("a1", np.geomspace(1, 5, 13), 25), plane("a2", np.linspace(0.1, 0.5, 5), 14))


paper.note(
    "Figure 2, Section 5",
    "The region of instability is drawn as ending at τ1*, and the conclusion speaks of stability switches. "
    "The state stays unstable beyond τ1*, as Theorem 2.4 says and the run at τ = 12 shows.",
)
