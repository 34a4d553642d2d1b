"""Section 3.3 and Figure 6: the chaos, and how it depends on the scheme.

E2 is neutral here, so a scheme's own error decides what happens. Forward Euler adds ω² dt/2 to the growth
rate of an oscillation; the error of a method of higher order is far smaller.
"""

from typing import Any

from replicate import Figure, NotReproduced, Panel, Run, Simulation, classify, lyapunov_exponent

from .paper import START, base, e2, near_e2, paper, turing_mode_grows

DOMAIN = "No domain is printed for Figure 6. Taken: a square of side 48, run to t = 6000."
SCHEMES: dict[str, dict[str, Any]] = {
    "error-controlled": {},
    "Heun, dt = 0.2": {"method": "heun", "dt": 0.2},
    "Euler, dt = 0.2": {"method": "euler", "dt": 0.2},
}
EULER_STEPS = (0.05, 0.1, 0.2)
FALSE_GROWTH = (
    "Forward Euler makes the neutral oscillation grow at ω² dt/2. Its chaos has a Lyapunov exponent of about "
    "0.004 at dt = 0.2, which falls in proportion to dt."
)


def from_noise() -> Simulation:
    return near_e2(base, cells=48, dx=1, time=6000)


def outcome(run: Run) -> str:
    """The run's pattern, unless it has lost nine tenths of the contrast that it started with."""
    start, end = (fields.std(axis=(1, 2)).max() for fields in (run.fields[0], run.fields[-1]))
    return "the noise fades" if end < 0.1 * start else classify(run).pattern


@paper.claim(
    "Section 3.3, Figure 6",
    printed=True,
    expect=NotReproduced(
        False,
        remark="It is a Hopf point, but Dv/Du = 2.75 is below the 7.958 that THAB needs, and every mode with "
        "k > 0 decays. Section 4 also speaks of chaos outside the Turing domain.",
        impact="Figure 6 is not at a Turing-Hopf bifurcation.",
    ),
)
def figure_6_is_turing_hopf() -> bool:
    """With Du = 0.02 and Dv = 0.055, the point of Figure 6 is a THAB point."""
    return turing_mode_grows(e2(base))


@paper.simulated(
    "Figure 6",
    printed="chaos",
    measure=outcome,
    expect=NotReproduced(
        "the noise fades",
        remark="The result depends on the scheme, which is not printed. The noise fades under error control "
        f"and under Heun's method, and chaos appears under forward Euler. {FALSE_GROWTH}",
        impact="The chaos of Figure 6 is found only with forward Euler, and may be an artefact of the step.",
    ),
    variations={"Heun": SCHEMES["Heun, dt = 0.2"], "forward Euler": SCHEMES["Euler, dt = 0.2"]},
    fragile={"forward Euler": ("chaos", FALSE_GROWTH)},
    assumes=[DOMAIN, START],
)
def chaos() -> Simulation:
    """At r = 2.05311579 and m = 2.67 the noise grows into spatiotemporal chaos."""
    return from_noise()


@paper.claim(
    "Figure 6",
    printed=dict.fromkeys(SCHEMES, "chaos"),
    expect=NotReproduced(
        dict(zip(SCHEMES, ("the noise fades", "the noise fades", "chaos"), strict=True)), remark=FALSE_GROWTH
    ),
    assumes=["Chaos that belongs to the equations appears under every convergent scheme.", DOMAIN, START],
)
def chaos_by_scheme() -> dict[str, str]:
    """The chaos of Figure 6 does not depend on the scheme."""
    return {name: outcome(paper.run(from_noise().replace(**scheme))) for name, scheme in SCHEMES.items()}


def euler_exponent(dt: float) -> float:
    """The largest Lyapunov exponent under forward Euler, whose time scale grows as 1/dt."""
    run = from_noise().replace(method="euler", dt=dt, time=1000 / dt).run()
    return lyapunov_exponent(run, time=3000 / dt).value


@paper.figure("Figure 6", full=True, assumes=[DOMAIN, START, "The snapshots are of a square of side 160."])
def figure_6() -> Figure:
    """The prey under forward Euler and under error control, and the Lyapunov exponent against the step."""
    # The statistics of a chaotic snapshot repeat between processors only on a large domain.
    large = from_noise().replace(size=(160, 160))
    euler, accurate = large.replace(**SCHEMES["Euler, dt = 0.2"]).run(), large.run()
    exponents = Panel(
        "$dt$", "largest Lyapunov exponent", xlim=(-0.01, 0.22), ylim=(-0.001, 0.007), tolerance=0.15
    )
    exponents = exponents.points(EULER_STEPS, list(map(euler_exponent, EULER_STEPS)), label="forward Euler")
    exponents = exponents.points(0, lyapunov_exponent(accurate).value, label="error control", marker="square")
    return Figure(
        Panel(title="forward Euler, $dt$ = 0.2").plot(euler, limits=(0, 8)),
        Panel(title="error control").plot(accurate, limits=(0, 8)),
        exponents.line(y=0),
        columns=3,
    )
