"""Section 4: Proposition 4.1 on the full equations, and Figures 6 to 8."""

from math import pi

from replicate import Figure, Simulation, Unverifiable, dispersion, equilibria, pattern_branches, region

from .paper import paper
from .regions import CHOSEN, inside
from .simulations import CENTRE, SCHEME, SHIFTED, VARIATIONS, histories, long_time_dynamics, started

STEADY: dict[str, str | int] = {"pattern": "stationary", "mode": 1}
OSCILLATING: dict[str, str | int] = {"pattern": "periodic", "mode": 1}
TRACE = (
    "The printed start of Figure 7(b) is flat, and the exact solution from it stays flat for ever. What "
    "disturbed it, perhaps round-off, is not printed. We add 1e-8 cos x."
)


def stability(found: list[bool]) -> str:
    """The stability of the one solution of a kind."""
    return ("stable" if found[0] else "unstable") if len(found) == 1 else f"{len(found)} solutions"


SOLUTIONS = """
    region | uniform  | oscillation | pattern
    D1     | stable   |             |
    D2     | unstable | stable      |
    D3     | unstable | unstable    |
    D4     | unstable | unstable    | unstable
    D5     | unstable | unstable    | stable
    D6     | unstable |             | stable
"""


@paper.table(
    "Proposition 4.1",
    printed=SOLUTIONS,
    assumes=CHOSEN,
    full=True,
    says="In (2.1), E* is stable in D1 alone. The uniform cycle is stable in D2, and unstable in D3 to D5. "
    "The steady pair is unstable in D4, and stable in D5 and D6.",
)
def solutions_of_the_equations(name: str) -> dict[str, str]:
    """The stability of E*, of the uniform cycle and of the steady pair in (2.1) itself."""
    model = inside(name)
    patterns = pattern_branches(model, d2=(0.5, 1.5), length=pi, modes=1).at(model.parameters["d2"])
    return {
        "uniform": stability(
            [not dispersion(each).modes(pi).unstable for each in equilibria(model).positive]
        ),
        "oscillation": stability(
            [each.stable and max(each.growth([1, 2, 3])) < 0 for each in region(model).cycles]
        ),
        "pattern": stability([each.stable for each in patterns]),
    }


ATTRACTORS = """
    region | runs end in
    D1     | a coexistence equilibrium
    D2     | a periodic solution
    D3     | a pair of spatial periodic solutions
    D4     | a pair of spatial periodic solutions
    D5     | a pair of spatial solutions
    D6     | a pair of spatial solutions
"""


@paper.table(
    "Proposition 4.1",
    printed=ATTRACTORS,
    says="E* attracts in D1, and a uniform cycle in D2. A pair of oscillating patterns does in D3 and D4, "
    "and a pair of steady ones in D5 and D6.",
    assumes=[CHOSEN, "The starts are the two of Figure 8.", SCHEME],
    full=True,
)
def attractors(name: str) -> dict[str, str]:
    """In D3 to D6, starts that are mirror images end in different members of a pair."""
    starts = (started(inside(name), CENTRE, wave, 1e5) for wave in (0.05, -0.05))
    return {"runs end in": long_time_dynamics(*starts)}


@paper.pattern(
    "Figure 6",
    printed="uniform-oscillation",
    says="At (d2, r) = (1.0290, 0.0569) a spatially uniform cycle is stable.",
    assumes=[SCHEME, "0.01 cos x is added to the flat start, which could not show stability in space."],
    variations=VARIATIONS,
)
def uniform_cycle() -> Simulation:
    """In D2 the whole interval oscillates in step."""
    return started(inside("D2"), SHIFTED, 0.01, 6e4)


@paper.pattern(
    "Figure 7(a)",
    printed=OSCILLATING,
    assumes=SCHEME,
    variations=VARIATIONS,
    says="At (d2, r) = (1.3290, 0.0659) the start with 0.2 cos x ends in an oscillating pattern.",
)
def oscillating_pattern() -> Simulation:
    """In D4 a pattern oscillates."""
    return started(inside("D4"), CENTRE, 0.2, 3e4)


@paper.pattern(
    "Figure 7(b)",
    printed=OSCILLATING,
    says="In D4 a flat start passes by the uniform cycle, and ends in an oscillating pattern.",
    expect=Unverifiable(OSCILLATING, missing=TRACE, finds="With that trace of a wave it does."),
    assumes=SCHEME,
    variations=VARIATIONS,
    full=True,
)
def oscillating_pattern_from_a_flat_start() -> Simulation:
    """There the uniform cycle is only a transient."""
    return started(inside("D4"), SHIFTED, 1e-8, 4e4)


@paper.pattern(
    "Figure 8(a)",
    printed=STEADY,
    assumes=SCHEME,
    variations=VARIATIONS,
    says="At (d2, r) = (1.3290, 0.0549) the start with 0.05 cos x ends in a steady pattern.",
)
def steady_pattern() -> Simulation:
    """In D6 a steady pattern forms."""
    return started(inside("D6"), CENTRE, 0.05, 1e5)


@paper.pattern(
    "Figure 8(b)",
    printed=STEADY,
    assumes=SCHEME,
    variations=VARIATIONS,
    full=True,
    says="At (d2, r) = (1.3290, 0.0549) the start with −0.05 cos x ends in a steady pattern.",
)
def mirrored_steady_pattern() -> Simulation:
    """The mirrored start gives a steady pattern too."""
    return started(inside("D6"), CENTRE, -0.05, 1e5)


def filmed(simulation: Simulation) -> Simulation:
    """With frames that resolve a cycle, and a fixed step, so that its phase is the same on any processor."""
    return simulation.replace(time=2e4, frames=5001, method="etdrk4", dt=0.5)


@paper.figure("Figure 6", assumes=SCHEME, full=True)
def figure_6() -> Figure:
    """The uniform cycle in D2, from the printed start."""
    run = paper.run(filmed(started(inside("D2"), SHIFTED, 0, 2e4)))
    return Figure(*histories(run, (19400, 20000)), columns=2)


@paper.figure("Figure 7", assumes=[SCHEME, TRACE], full=True)
def figure_7() -> Figure:
    """In D4, a nearly steady pattern (top) and the uniform cycle (bottom) end as an oscillating pattern."""
    top, bottom = (
        paper.run(filmed(each())) for each in (oscillating_pattern, oscillating_pattern_from_a_flat_start)
    )
    late = (19400, 20000)
    panels = histories(top, (1000, 1600), late, title="wavy start")
    return Figure(*panels, *histories(bottom, (4000, 4600), late, title="flat start"), columns=4)


@paper.figure("Figure 8", assumes=SCHEME, full=True)
def figure_8() -> Figure:
    """The two steady patterns in D6."""
    top, bottom = (paper.run(each().replace(dt=1)) for each in (steady_pattern, mirrored_steady_pattern))
    window = (1000, 1e5)  # the predator's starting wave is gone at once, and would take up its colour scale
    return Figure(
        *histories(top, window, title="$+0.05 \\cos x$"),
        *histories(bottom, window, title="$-0.05 \\cos x$"),
        columns=2,
    )
