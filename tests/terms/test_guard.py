"""Every kind of term through every entry point: agreement with an independent method, or a refusal by name.

A new kind of term gets a row in `reference.KINDS`. What is not built for it goes in `REFUSED`.
"""

import contextlib
import inspect

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import replicate
from replicate import Equilibrium, InputError, Simulation
from replicate.claims.audit.mutations import flipped_terms
from replicate.model.terms.operator import Operator
from replicate.simulate import backend
from tests.terms.habitats import HABITATS
from tests.terms.reference import KINDS, A, Kind, Line

LENGTH = 7.0
WITHOUT = Kind("0", lambda line, u, v: 0)
CHECKS = {}


def check(*entry_points):
    def register(function):
        CHECKS[function.__name__] = function, entry_points
        return function

    return register


def thresholds(kind, **domain):
    """The points at which a wave first grows: on the line or, with a mean, on an interval."""
    domain = domain or ({"length": LENGTH / 2} if "mean" in kind.text else {"dim": 1})
    points = [point for point in replicate.bifurcations(kind.model(), B=(2, 4.6), **domain).points if point.k]
    assert points
    return points


def kinetics(kind, B):
    return lambda _, state: kind.rates(Line(1, 1), np.c_[state], B)[:, 0]


@check("equilibria", "coexistence")
def equilibria(kind):
    state = replicate.coexistence(kind.model())
    assert state.vector == pytest.approx([A, 3 / A])
    assert all(kind.is_root(value, 3, 0) for value in state.eigenvalues)


@check("dispersion")
def dispersion(kind):
    values = replicate.dispersion(Equilibrium(kind.model(), [A, 3 / A]), dim=1).eigenvalues(0.9)
    assert kind.is_root(values[0], 3, 0.9)
    assert not WITHOUT.is_root(values[0], 3, 0.9)


@check("prove")
def prove(kind):
    expected = np.linalg.det(
        kind.operator([A, 3 / A], 3, 0.9, dim=1 if kind.model().equations.is_on_a_line else 2)
    )
    claim = f"abs(determinant_k - ({expected.real:.9f})) < 1e-6"
    exact = kind.kernel not in ("gaussian", "tophat")
    verdicts = [
        replicate.prove(kind.model(), each, "k = 0.9", fixed={"B": 3}).verdict
        for each in (claim, f"not {claim}")
    ]
    assert verdicts == ["proved" if exact else "undecided", "refuted"]


@check("spreading_speed")
def spreading(kind):
    """The leading edge is a root of L, which a polynomial continues from real k to complex."""
    edge = replicate.spreading_speed(Equilibrium(kind.model(4.4), [A, 4.4 / A]))
    k, real = edge.wavenumber + 1j * edge.decay, 2.5 * np.polynomial.chebyshev.chebpts1(24)

    def residual(lam):
        samples = [kind.operator([A, 4.4 / A], 4.4, each, lam).ravel() for each in real]
        fit = np.polynomial.chebyshev.chebfit(real / 2.5, samples, 23)
        return abs(
            np.linalg.det(np.polynomial.chebyshev.chebval(k / 2.5, fit).reshape(2, 2) - lam * np.eye(2))
        )

    assert min(residual(1j * (sign * edge.frequency - k * edge.speed)) for sign in (1, -1)) < 0.01


@check("bifurcations")
def bifurcations(kind):
    for point in thresholds(kind):
        frequency = -point.k * point.speed if getattr(point, "speed", None) else point.omega or 0
        assert kind.is_root(1j * frequency, point.parameters["B"], point.k)


@check("normal_form", "stuart_landau", "wave_amplitudes")
def stuart_landau(kind):
    domain = {"length": LENGTH / 2} if "mean" in kind.text else {"dim": 1}
    point = min(thresholds(kind), key=lambda point: point.parameters["B"])
    if point.type == "turing":
        form = replicate.stuart_landau(point, order=3)
        measured = kind.stripe(form.k, form.threshold, 0.003) - form.threshold
        assert form.l * 0.003**2 / form.s == pytest.approx(measured, rel=2e-3)
    else:
        form = replicate.normal_form(kind.model(), B=(2, 4.6), **domain)
        B = kind.stripe(point.k, point.parameters["B"], 0.003, speed=point.speed)
        (amplitude,) = [max(each.amplitudes) for each in form.solutions(B) if any(each.amplitudes)]
        assert amplitude * (2 if form.convention.basis == "exp" else 1) == pytest.approx(0.003, rel=2e-3)


@check("amplitude_equations")
def hexagons(kind):
    form = replicate.amplitude_equations(thresholds(kind, dim=2)[0])
    measured = form.mu(kind.stripe(form.k, form.threshold, 0.003, dim=2))
    assert form.m1 * 0.0015**2 == pytest.approx(measured, rel=2e-3)


@check("turing_hopf")
def turing_hopf(kind):
    """At the Hopf point, with v's diffusivity as the second parameter."""
    model = replicate.parse_model(
        kind.model().text.replace("6.0*lap", "D*lap").replace("]\n", "]\nD = 3\n", 1)
    )
    form = replicate.normal_form(model, B=(3.5, 6.5), D=(1.2, 12), length=LENGTH / 3, mode=1)
    assert kind.is_root(1j * form.omega, form.point.parameters["B"], 0)
    matrix = kind.operator(form.point.vector, form.point.parameters["B"], form.k)
    matrix[1, 1] += (6 - form.point.parameters["D"]) * form.k**2
    assert abs(np.linalg.det(matrix)) < 1e-6


@check("pattern_branches")
def steady_patterns(kind):
    branch = replicate.pattern_branches(kind.model(), B=(2, 4.6), length=LENGTH / 2, modes=1).only(1)
    pattern, line = branch.patterns[len(branch.patterns) // 2], Line(LENGTH, 64)
    fields, B = np.array(list(pattern.profile(line.x).values())), pattern.parameters["B"]
    assert np.abs(kind.rates(line, fields, B)).max() < 1e-3 * np.abs(WITHOUT.rates(line, fields, B)).max()


@check("trajectory", "separatrices")
def trajectories(kind):
    found = replicate.trajectory(kind.model(), [1, 1], 2)
    assert list(found.final.values()) == pytest.approx(
        kind.evolved(Line(1, 1), np.ones((2, 1)), 3, 2)[:, 0], rel=1e-5
    )


@check("region")
def cycles(kind):
    """The cycle's growth rate against a wave, from the monodromy matrix."""
    (cycle,) = replicate.region(kind.model(5.3)).cycles

    def variational(time, y):
        matrix = kind.operator(y[:2].real, 5.3, 0.7) @ y[2:].reshape(2, 2)
        return [*kinetics(kind, 5.3)(time, y[:2].real), *matrix.ravel()]

    start = np.array([cycle["u"][0], cycle["v"][0], 1, 0, 0, 1], dtype=complex)
    end = solve_ivp(variational, (0, cycle.period), start, "DOP853", rtol=1e-6, atol=1e-9).y[:, -1]
    assert end[:2] == pytest.approx(start[:2], rel=1e-4)
    largest = np.abs(np.linalg.eigvals(end[2:].reshape(2, 2))).max()
    assert cycle.growth(0.7, dim=1) == pytest.approx(np.log(largest) / cycle.period, abs=1e-4)


def start(x):
    phase = 2 * np.pi * x / LENGTH
    return np.array([A + 0.5 * np.cos(phase), 1.5 + 0.4 * np.sin(phase)])


def simulation(kind, **settings):
    usual = {"size": 48, "dx": LENGTH / 48, "time": 0.6, "boundary": "periodic", "initial": start}
    return Simulation(kind.model(), **usual | settings)


def simulates(kind, method):
    """The error must be a small part of what the term does."""
    final = simulation(kind, method=method).run().fields[-1]
    line = Line(LENGTH, 16)
    expected, without = (each.evolved(line, start(line.x), 3, 0.6) for each in (kind, WITHOUT))
    assert np.abs(final[:, 1::3] - expected).max() < 0.05 * np.abs(without - expected).max()


@check("Simulation")
def stencil(kind):
    simulates(kind, "auto")


@check()
def plain_stepper(kind):
    with backend.plain_only():
        simulates(kind, "rk45")


@check()
def spectral(kind):
    simulates(kind, "etdrk4")


@check("write_run")
def run_files(kind, folder):
    replicate.write_run(simulation(kind), folder / "run.nc")
    assert (replicate.open_run(folder / "run.nc").fields[-1] == simulation(kind).run().fields[-1]).all()
    with pytest.raises(InputError, match="other equations"):
        replicate.write_run(simulation(WITHOUT), folder / "run.nc")


@check("run_sweep", "classify", "settled")
def sweeps(kind):
    """Uniform below the first threshold, and not so above it."""
    values = [1.5, 4.5]
    grows = [
        np.linalg.eigvals(kind.operator([A, B / A], B, 2 * np.pi / LENGTH)).real.max() > 0 for B in values
    ]
    settings = {"size": 16, "dx": LENGTH / 16, "time": 60, "boundary": "periodic", "workers": 0}
    patterns = replicate.run_sweep(kind.model(), {"B": values}, **settings).patterns.ravel()
    assert [pattern != "uniform" for pattern in patterns] == grows == [False, True]


@check("lyapunov_exponent")
def lyapunov_exponent(kind):
    """On a stable uniform state it is the growth rate of the slowest wave, which is a root."""
    run = (
        simulation(kind, size=12, dx=LENGTH / 12, initial=[A, 1.3], time=1, method="heun", dt=0.01)
        .replace(model=kind.model(2.6))
        .run()
    )
    found, k = replicate.lyapunov_exponent(run, time=60).value, 2 * np.pi / LENGTH
    slowest = 0j
    for _ in range(30):
        slowest = max(np.linalg.eigvals(kind.operator([A, 1.3], 2.6, k, slowest)), key=np.real)
    assert found == pytest.approx(slowest.real, abs=0.03)


@check("analyse")
def analysis(kind, folder):
    length = LENGTH / 2 if "mean" in kind.text else None
    found = replicate.analyse(kind.model(), {"B": (2, 4.6)}, simulate=False, length=length)
    assert all(kind.is_root(value, 3, 0) for value in found.equilibria.only().eigenvalues)
    for name, each in (
        ("with", found),
        ("without", replicate.analyse(WITHOUT.model(), {"B": (2, 3)}, simulate=False)),
    ):
        each.save(folder / name)
    pages = [(folder / name / "index.html").read_text("utf-8") for name in ("with", "without")]
    assert pages[0].count(f"<mn>{kind.text.lstrip('-')[:3]}</mn>") > pages[1].count(
        f"<mn>{kind.text.lstrip('-')[:3]}</mn>"
    )


@check("audit_claims")
def audit(kind):
    flipped = replicate.parse_model(kind.model().text.replace(f"+ {kind.text}", f"- {kind.text}"))
    tried = {
        replicate.parse_model(variant.text).equations.digest for _, variant in flipped_terms(kind.model())
    }
    assert flipped.equations.digest in tried


DELAYS = dict.fromkeys(["delay", "memory", "distributed delay"], "a delay")
REFUSED = {
    "hexagons": DELAYS | {"mean": "need its length", "drift": "this wave point", "along an axis": "axis"},
    "spreading": {"mean": "average over the domain"},
    "turing_hopf": {"drift": "drift"},
    "prove": DELAYS | {"drift": "drift", "along an axis": "axis"},
    "steady_patterns": DELAYS | {"drift": "drift"},
    "trajectories": DELAYS,
    "cycles": DELAYS,
    "spectral": DELAYS,
}


@pytest.mark.parametrize("entry", CHECKS)
@pytest.mark.parametrize("name", KINDS)
def test_agreement_or_refusal(name, entry, tmp_path):
    function, cause = CHECKS[entry][0], REFUSED.get(entry, {}).get(name)
    with pytest.raises(InputError, match=cause) if cause else contextlib.nullcontext():
        function(*[KINDS[name], tmp_path][: function.__code__.co_argcount])


def test_every_operator_has_a_row():
    def leaves(kind):
        return {leaf for each in kind.__subclasses__() for leaf in leaves(each)} or {kind}

    held = {
        type(term.operator)
        for kind in (*KINDS.values(), *HABITATS.values())
        for term in kind.model().equations.terms
    }
    assert held == {kind for kind in leaves(Operator) if kind.__module__.startswith("replicate")}


def test_every_function_of_a_model_has_a_column():
    first = {"model", "equilibrium", "saddle", "point", "simulation"}
    functions = {name: getattr(replicate, name) for name in replicate.__all__ if name.islower()}
    taking = {name for name, each in functions.items() if first & {*inspect.signature(each).parameters}}
    assert taking <= {name for _, names in CHECKS.values() for name in names}
