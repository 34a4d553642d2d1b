"""Section 3.3 and Figure 6: the chaos, and how it depends on the scheme.

E2 is neutral here, so a scheme's own error decides what happens. Forward Euler adds ω² dt/2 to the growth
rate of an oscillation; the error of a method of higher order is far smaller.
"""

from replicate import Figure, NotReproduced, Panel, Run, Simulation, classify, lyapunov_exponent

from .paper import START, base, e2, near_e2, paper, turing_mode_grows

DOMAIN = "No domain is printed for Figure 6. Taken: a square of side 48, run to t = 6000."
EULER_STEPS = (0.05, 0.1, 0.2)

RATIO_TOO_SMALL = paper.finding(
    "figure-6-not-turing-hopf",
    "Figure 6 is attributed to a Turing-Hopf bifurcation, but its parameters give a Hopf point at which no "
    "Turing mode grows.",
    grade="conclusion",
    cause="Its Dv/Du is 2.75, and the paper's own condition in Theorem 2 needs more than 7.958 there.",
)
CHAOS_NOT_FOUND = paper.finding(
    "figure-6-chaos-not-found",
    "We find the spatiotemporal chaos of Figure 6 only with forward Euler steps; with more accurate schemes "
    "the initial noise fades.",
    grade="conclusion",
    cause="E2 is neutral here, and forward Euler adds ω² dt/2 to the growth rate of its oscillation. The "
    "Lyapunov exponent of that chaos is about 0.004 at dt = 0.2, and falls with dt.",
    doubt="not found in our simulations",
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
    says="At r = 2.05311579, m = 2.67, Du = 0.02 and Dv = 0.055, chaos arises from a Turing-Hopf "
    "bifurcation, as Turing and wave modes interact.",
    expect=NotReproduced(
        False,
        finding=RATIO_TOO_SMALL,
        finds="This is a Hopf point, but every perturbation of E2 that is not uniform decays.",
        remark="Section 4 also speaks of chaos outside the Turing domain.",
        impact="A Turing instability of E2 cannot be the source of what Figure 6 shows.",
    ),
)
def figure_6_is_turing_hopf() -> bool:
    """With Du = 0.02 and Dv = 0.055, the point of Figure 6 is a THAB point."""
    return turing_mode_grows(e2(base))


@paper.simulated(
    "Figure 6",
    printed="chaos",
    measure=outcome,
    says="At r = 2.05311579, m = 2.67, Du = 0.02 and Dv = 0.055 the populations become chaotic in space "
    "and time.",
    expect=NotReproduced(
        "the noise fades",
        finding=CHAOS_NOT_FOUND,
        finds="From the start (6) the noise fades under error control and under Heun's method. Under forward "
        "Euler with dt = 0.2 it grows into chaos.",
        remark="The paper's scheme and domain are not printed, and another start may behave differently.",
        impact="The chaos of Figure 6 may come from the time step and not from the equations.",
    ),
    variations={"Heun": {"method": "heun", "dt": 0.2}, "forward Euler": {"method": "euler", "dt": 0.2}},
    fragile={"forward Euler": ("chaos", "Its error makes the neutral oscillation grow at ω² dt/2.")},
    assumes=[DOMAIN, START],
)
def chaos() -> Simulation:
    """At r = 2.05311579 and m = 2.67 the noise grows into spatiotemporal chaos."""
    return from_noise()


def euler_exponent(dt: float) -> float:
    """The largest Lyapunov exponent under forward Euler, whose time scale grows as 1/dt."""
    run = from_noise().replace(method="euler", dt=dt, time=1000 / dt).run()
    return lyapunov_exponent(run, time=3000 / dt).value


@paper.figure("Figure 6", full=True, assumes=[DOMAIN, START, "The snapshots are of a square of side 160."])
def figure_6() -> Figure:
    """The prey under forward Euler and under error control, and the Lyapunov exponent against the step."""
    # The statistics of a chaotic snapshot repeat between processors only on a large domain.
    large = from_noise().replace(size=(160, 160))
    euler, accurate = large.replace(method="euler", dt=0.2).run(), large.run()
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
