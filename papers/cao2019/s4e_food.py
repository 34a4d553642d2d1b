"""Sections 4 and 5: Table 2 and Figure 10, on the quantity ξ of additional food."""

from replicate import Figure, Model, Simulation, trajectory

from .paper import paper, states
from .regions import inside
from .simulations import SCHEME, SHIFTED, VARIATIONS, histories, long_time_dynamics, started, table

ROWS = {
    (0, 0.1, 0.2, 0.3): (1, "a periodic solution"),
    (0.4, 0.5): (1, "a coexistence equilibrium"),
    (0.6, 0.7, 0.8, 0.9, 1): (0, "boundary equilibrium E2"),
}


def fed(xi: float) -> Model:
    """The model of Table 2."""
    return inside("D2").at(xi=xi)


@paper.table("Table 2", printed=table("xi", "number", {xis: row[0] for xis, row in ROWS.items()}))
def table_2_states(xi: float) -> dict[str, int]:
    """The number of coexistence states."""
    return {"number": len(states(fed(xi)).positive)}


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
    printed=table("xi", "dynamics", {xis: row[1] for xis, row in ROWS.items()}),
    beside={"with ±0.01 cos x added": lambda xi: dynamics(xi, (0.01, -0.01))},
    assumes="No starts or scheme are printed. Taken: the flat start of Figures 6 and 10, which show two of "
    "the rows, with finite differences.",
    full=True,
)
def table_2_dynamics(xi: float) -> dict[str, str]:
    """The long-time dynamics."""
    return dynamics(xi, (0,))


paper.note(
    "Table 2",
    "For ξ = 0, 0.1 and 0.2 the periodic solution is reached from flat starts only. cos x grows on it, and a "
    "slight wave leads to a steady pattern. The cells count as reproduced because they say only that it "
    "occurs, while Figure 9 calls the states of Table 1 stable.",
)


@paper.pattern(
    "Figure 10",
    printed="uniform",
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


@paper.claim("Section 5", printed=True, assumes="The start is E2 at ξ = 1, with no prey at all.")
def collapse_without_food() -> bool:
    """Once the prey has gone, the predator dies out when its food is withdrawn."""
    (start,) = (state for state in states(fed(1)) if state["v"] and not state["u"])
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
