"""The simulations of Section 5: a periodic square of side 50, started near the stable state."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from replicate import Figure, Panel, Simulation

from .paper import base, paper

SIDE = 50
START = (
    "The start and the end time are not printed. Taken: the stable state with normal noise of standard "
    "deviation 0.02, on 100 × 100 cells, run until the pattern has formed."
)
# Diffusion is exact in a spectral scheme, so this stands for the limit of a fine grid.
SPECTRAL: dict[str, Any] = {"size": (64, 64), "dx": SIDE / 64, "method": "etdrk2", "dt": 1}
EULER: dict[str, Any] = {"method": "euler", "dt": 0.01}


def from_noise(sigma: float, d: float, time: float) -> Simulation:
    """The paper's domain and Laplacian, on cells twice as wide and with adaptive steps."""
    model = base.at(sigma=sigma, d=d)
    return Simulation(model, size=(100, 100), dx=0.5, time=time, boundary="periodic", noise=0.02, frames=21)


def from_the_start(panel: Callable[[], Simulation], time: float) -> Simulation:
    """The paper's own scheme, on its 200 × 200 cells."""
    return panel().refined().replace(**EULER, time=time)


def from_the_pattern(panel: Callable[[], Simulation]) -> Simulation:
    """The formed pattern settles on the paper's grid, and then its scheme takes over."""
    settling = panel().replace(initial=paper.run(panel()), noise=0, time=400).refined()
    return settling.replace(**EULER, initial=paper.run(settling), time=50)


def checks(panel: Callable[[], Simulation], *, published_time: float | None = None) -> dict[str, Any]:
    """The options of a pattern claim.

    A slow pattern takes the paper's scheme about a million steps to form. So that scheme runs from the start
    only if `published_time` says how long it needs.
    """
    variations: dict[str, Any] = {"second scheme": SPECTRAL, "other seeds": {"seed": 1}}
    if published_time:
        variations["published"] = partial(from_the_start, panel, published_time)
    else:
        variations["published scheme, from the formed pattern"] = partial(from_the_pattern, panel)
    return {"assumes": START, "variations": variations}


def prey_fields(*panels: Simulation) -> Figure:
    """The last prey field of each simulation."""
    titled = (
        Panel(title=f"$d$ = {each.model.parameters['d']:g}").plot(paper.run(each), origin=-SIDE / 2)
        for each in panels
    )
    return Figure(*titled, columns=len(panels))


def correlation(simulation: Simulation) -> str:
    """How the two species' last fields are correlated in space: strongly negative or positive, or weakly."""
    final = paper.run(simulation).final
    coefficient = np.corrcoef(final["u"].ravel(), final["v"].ravel())[0, 1]
    return "negative" if coefficient < -0.9 else "positive" if coefficient > 0.9 else "weak"
