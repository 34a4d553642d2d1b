"""Section 3.1 and Figure 2: spiral waves on the square of side 600."""

from typing import Any

import numpy as np

from replicate import Figure, Panel, Simulation

from .paper import FIGURE_2, e2, paper

SET_UP = (
    "No scheme, grid or end time is printed. Taken: Heun's method with dt = 0.1 on 600 × 600 cells, "
    "to t = 600. The finer grid and the second scheme use a square of side 300."
)
SPIRAL: dict[str, Any] = {"pattern": "spiral", "moving": True}
SAYS = "With equal diffusivities, spiral waves form and keep moving."


def from_noise(panel: str, *, side: int = 600, dx: float = 1, seed: int = 0) -> Simulation:
    """The start (6). The populations first crash, and on a small square no patch may survive that."""
    model, size = FIGURE_2[panel], (round(side / dx),) * 2
    state, w = e2(model), np.random.default_rng(seed).random(size)
    start = np.array([np.full(size, state["u"]), state["v"] + 0.05 * (w - 0.5)])
    return Simulation(
        model, size=size, dx=dx, time=600, initial=start, noise=0, method="heun", dt=0.1, frames=7
    )


def checks(panel: str) -> dict[str, Any]:
    """The options of a claim. The standard variations of so large a run would take minutes."""
    variations = {
        "finer": lambda: from_noise(panel, side=300, dx=2 / 3).replace(dt=0.0625),
        "second scheme": lambda: from_noise(panel, side=300).replace(method=None, dt=None),
        "forward Euler with another seed": lambda: from_noise(panel, seed=1).replace(method="euler"),
    }
    return {"assumes": SET_UP, "variations": variations, "full": True}


@paper.pattern("Figure 2(A)", printed=SPIRAL, says=SAYS, **checks("A"))
def spirals_a() -> Simulation:
    """Spiral waves form at m = 3.495 and r = 2.71807."""
    return from_noise("A")


@paper.pattern("Figure 2(B)", printed=SPIRAL, says=SAYS, **checks("B"))
def spirals_b() -> Simulation:
    """Spiral waves form at m = 3.495 and r = 2.785."""
    return from_noise("B")


@paper.figure("Figure 2", full=True, assumes=[SET_UP, "Panels 1 and 2 are taken to be prey and predator."])
def figure_2() -> Figure:
    """Prey and predator at t = 600, with Du = Dv = 0.82 and m = 3.495."""
    panels = (
        Panel(title=f"{name}{number}: $r$ = {model.parameters['r']:g}").plot(
            paper.run(from_noise(name)), species=species
        )
        for name, model in FIGURE_2.items()
        for number, species in enumerate("uv", 1)
    )
    return Figure(*panels, columns=2)
