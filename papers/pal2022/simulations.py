"""The simulations of Section 5: a periodic square of side 50, started near the stable state."""

from collections.abc import Callable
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


def on_published_grid(simulation: Simulation, fields: np.ndarray, time: float) -> Simulation:
    """The same model on the paper's 200 × 200 cells, started from these fields."""
    start = np.kron(fields, np.ones((1, 2, 2)))
    return simulation.replace(size=(200, 200), dx=0.25, time=time, initial=start, noise=0)


def checks(panel: Callable[[], Simulation], *, published_time: float | None = None) -> dict[str, Any]:
    """The options of a pattern claim.

    A slow pattern takes the paper's scheme about a million steps to form. So unless `published_time` says how
    long it needs from the start, the formed pattern settles on the paper's grid, and that scheme takes over.
    """

    def from_the_start() -> Simulation:
        return on_published_grid(panel(), panel().start(), published_time or 0).replace(**EULER)

    def from_the_pattern() -> Simulation:
        settling = on_published_grid(panel(), paper.run(panel()).fields[-1], 400)
        return settling.replace(**EULER, initial=paper.run(settling), time=50)

    variations: dict[str, Any] = {"second scheme": SPECTRAL, "other seeds": {"seed": 1}}
    if published_time:
        return {"assumes": START, "variations": variations, "published": from_the_start}
    variations["published scheme, from the formed pattern"] = from_the_pattern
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
