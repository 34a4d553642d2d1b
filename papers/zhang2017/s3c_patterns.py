"""Section 3: the four patterns of Figure 3, on the paper's lattice and with its scheme."""

from replicate import ComputationError, Erratum, Figure, Model, Panel, Simulation, classify

from .paper import NOISE, at, disturbed, paper

ASSUMES = [NOISE, "The end time and δt are not printed: t = 400 to 500, and δt = 0.01 or 0.02, within (3.4)."]

STEP_BOUND = paper.finding(
    "step-bound-omits-kinetics",
    "The bound (3.4) on the time step is not sufficient: some steps within it make the scheme break down "
    "at the points of Figures 3c and 3d.",
    grade="number",
    cause="The bound is that of diffusion alone. The kinetics limit the step too: rare prey decay at the "
    "rate γ1/m1 − α1, which is 12.5 in Figure 3c.",
)


def lattice(model: Model, dt: float, time: float = 400) -> Simulation:
    """Forward Euler with the five-point Laplacian, on 200 × 200 cells of side 1."""
    return disturbed(model, size=(200, 200), dx=1, time=time, method="euler", dt=dt, frames=21)


@paper.pattern(
    "Figure 3a",
    printed={"pattern": "cold-spots", "moving": False},
    assumes=ASSUMES,
    says="At (γ1, α2) = (1.4, 0.47) with d = 20 the pattern is stationary cold spots.",
)
def cold_spots() -> Simulation:
    """At (1.4, 0.47) with d = 20 the prey settles into cold spots."""
    return lattice(at(1.4, 0.47, d=20), dt=0.01)


@paper.pattern(
    "Figure 3b",
    printed={"pattern": "mixed", "moving": False},
    assumes=ASSUMES,
    full=True,
    says="At (γ1, α2) = (1.4, 0.54) with d = 20 it is a stationary mixture of spots and stripes.",
)
def spots_and_stripes() -> Simulation:
    """At (1.4, 0.54) with d = 20 it settles into a mixture of spots and stripes."""
    return lattice(at(1.4, 0.54, d=20), dt=0.01)


@paper.pattern("Figure 3c", printed="spiral", assumes=ASSUMES, full=True)
def spirals() -> Simulation:
    """At (2.9, 0.2) with d = 1 it forms spirals."""
    return lattice(at(2.9, 0.2, d=1), dt=0.02, time=500)


@paper.pattern("Figure 3d", printed="chaos", assumes=ASSUMES, full=True)
def chaos() -> Simulation:
    """At (1.4, 0.57) with d = 5 it is chaotic."""
    return lattice(at(1.4, 0.57, d=5), dt=0.02)


@paper.figure("Figure 3", assumes=ASSUMES, full=True)
def figure_3() -> Figure:
    """The prey's four patterns: cold spots, spots and stripes, spirals, and chaos."""
    panels = []
    for simulation in cold_spots(), spots_and_stripes(), spirals(), chaos():
        title = r"$\gamma_1$ = {gamma1:g}, $\alpha_2$ = {alpha2:g}, $d$ = {d:g}"
        panels.append(Panel(title=title.format(**simulation.model.parameters)).plot(paper.run(simulation)))
    return Figure(*panels, columns=2)


@paper.claim(
    "Condition (3.4)",
    printed={"Figure 3c, δt = 0.2": "spiral", "Figure 3d, δt = 0.049": "chaos"},
    assumes=NOISE,
    full=True,
    expect=Erratum(
        {"Figure 3c, δt = 0.2": "blows up", "Figure 3d, δt = 0.049": "blows up"},
        finding=STEP_BOUND,
        finds="Forward Euler blows up with δt = 0.2 in Figure 3c and δt = 0.049 in Figure 3d, where the "
        "left side is 0.4 and 0.49. With δt = 0.02 both patterns are as printed.",
    ),
    says="The patterns do not depend on the steps, provided that d·δt·(1/δx² + 1/δy²) < 0.5.",
)
def any_step_within_the_bound() -> dict[str, str]:
    """The patterns are the same for all steps with d·δt·(1/δx² + 1/δy²) < 0.5."""

    def outcome(simulation: Simulation) -> str:
        try:
            return classify(simulation.run()).pattern
        except ComputationError:
            return "blows up"

    return {
        "Figure 3c, δt = 0.2": outcome(spirals().replace(dt=0.2)),
        "Figure 3d, δt = 0.049": outcome(chaos().replace(dt=0.049)),
    }


paper.note("Caption of Figure 3", "In our copy the third panel is called (3), for (c).")
