"""Sections 4 and 5: Table 2 and Figure 10, on the quantity ξ of additional food."""

from replicate import Figure, Model, Simulation, Unverifiable, equilibria, trajectory

from .paper import paper
from .regions import inside
from .simulations import SCHEME, SHIFTED, VARIATIONS, histories, long_time_dynamics, started

TABLE_2 = {
    (0, 0.1, 0.2, 0.3): {"number": 1, "dynamics": "a periodic solution"},
    (0.4, 0.5): {"number": 1, "dynamics": "a coexistence equilibrium"},
    (0.6, 0.7, 0.8, 0.9, 1): {"number": 0, "dynamics": "boundary equilibrium E2"},
}


def fed(xi: float) -> Model:
    """The model of Table 2."""
    return inside("D2").at(xi=xi)


@paper.table("Table 2", printed=TABLE_2, heading="xi", columns=["number"])
def table_2_states(xi: float) -> dict[str, int]:
    """The number of coexistence states."""
    return {"number": len(equilibria(fed(xi)).positive)}


def dynamics(xi: float, waves: tuple[float, ...]) -> dict[str, str]:
    """How runs end that start as in Figures 6 and 10, with these waves added."""
    time = 6e4 if xi == 0.3 else 1e4  # ξ = 0.3 is close to onset
    starts = [started(fed(xi), SHIFTED, wave, time) for wave in waves]
    if xi == 0.2 and any(waves):
        # The pattern's oscillation decays at only 4e-5, which the default error in a step can offset.
        starts = [each.replace(time=3e5, tolerance=1e-6) for each in starts]
    return {"dynamics": long_time_dynamics(*starts)}


@paper.table(
    "Table 2",
    printed=TABLE_2,
    heading="xi",
    columns=["dynamics"],
    says="In the long run there is a cycle for ξ from 0 to 0.3, a coexistence state at 0.4 and 0.5, and the "
    "prey-free state E2 from 0.6 to 1.",
    expect=Unverifiable(
        {(0, 0.1, 0.2): {"dynamics": "a pair of spatial solutions"}},
        missing="No start is printed for ξ = 0, 0.1 or 0.2, and there the outcome depends on it.",
        finds="The flat start of Figure 6 gives the printed cycle. But cos x grows on that cycle, and a "
        "slight wave leads to a steady pattern.",
    ),
    beside={"from the flat start": lambda xi: dynamics(xi, (0,))},
    assumes=["The starts are that of Figures 6 and 10, with ±0.01 cos x added.", SCHEME],
    full=True,
)
def table_2_dynamics(xi: float) -> dict[str, str]:
    """The long-time dynamics."""
    return dynamics(xi, (0.01, -0.01))


@paper.pattern(
    "Figure 10",
    printed="uniform",
    says="At ξ = 0.5 the uniform steady state is stable.",
    assumes=[SCHEME, "0.01 cos x is added to the flat start, which could not show stability in space."],
    variations=VARIATIONS,
)
def stabilised_by_food() -> Simulation:
    """At ξ = 0.5 the coexistence state is stable."""
    return started(fed(0.5), SHIFTED, 0.01, 5000)


@paper.figure("Figure 10", assumes="No scheme is printed. Taken: finite differences.", full=True)
def figure_10() -> Figure:
    """The oscillation dies away at ξ = 0.5, from the printed start."""
    run = paper.run(started(fed(0.5), SHIFTED, 0, 3000).replace(frames=601))
    return Figure(*histories(run, (0, 1500)), columns=2)


@paper.claim(
    "Section 5",
    printed=True,
    assumes="The start is E2 at ξ = 1, with no prey at all.",
    says="Once additional food has driven the prey extinct, withdrawing it kills the predator too.",
)
def collapse_without_food() -> bool:
    """Once the prey has gone, the predator dies out when its food is withdrawn."""
    (start,) = (state for state in equilibria(fed(1)) if state["v"] and not state["u"])
    return trajectory(fed(0), start.vector, 200).final["v"] < 1e-9 * start["v"]


paper.unverifiable(
    "food_controls_chaos",
    "Sections 1 and 5",
    printed="Suitable additional food controls spatiotemporal chaos.",
    missing="The result is credited to Ghorai and Poria. No parameters with chaos are printed, and no figure "
    "or table shows any.",
)
paper.unverifiable(
    "quality_of_food",
    "Abstract, and Sections 1 and 5",
    printed="Food of high quality, in quantity, drives the prey extinct.",
    missing="The quality α is absorbed in η, β and γ, and is never given a value or varied. Table 2 varies "
    "the quantity alone.",
)
