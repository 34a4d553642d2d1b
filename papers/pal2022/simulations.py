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
SPECTRAL = {"size": (64, 64), "dx": SIDE / 64, "method": "etdrk2", "dt": 1}
PUBLISHED = {"size": (200, 200), "dx": 0.25, "method": "euler", "dt": 0.01}


def from_noise(sigma: float, d: float, time: float) -> Simulation:
    """The paper's domain and Laplacian, on cells twice as wide and with adaptive steps."""
    model = base.at(sigma=sigma, d=d)
    return Simulation(model, size=(100, 100), dx=0.5, time=time, boundary="periodic", noise=0.02, frames=21)


def with_published_scheme(simulation: Simulation, time: float, *, carry_on: bool) -> Simulation:
    """The paper's grid and Euler steps, from the simulation's start or from the pattern that it ends with."""
    fields = paper.run(simulation).fields[-1] if carry_on else simulation.start()
    return simulation.replace(**PUBLISHED, time=time, initial=np.kron(fields, np.ones((1, 2, 2))), noise=0)


def checks(panel: Callable[[], Simulation], *, published_time: float | None = None) -> dict[str, Any]:
    """The options of a pattern claim.

    A slow pattern takes the paper's scheme a million steps to form. So unless `published_time` says how long
    it needs from the start, that scheme carries on from the formed pattern for 10,000 steps.
    """
    variations: dict[str, Any] = {"second scheme": SPECTRAL, "other seeds": {"seed": 1}}
    name = "published" if published_time else "published scheme, from the formed pattern"
    variations[name] = lambda: with_published_scheme(
        panel(), published_time or 100, carry_on=not published_time
    )
    return {"assumes": START, "variations": variations}


def prey_fields(*panels: Simulation) -> Figure:
    """The last prey field of each simulation."""
    titled = (Panel(title=f"$d$ = {each.model.parameters['d']:g}").plot(paper.run(each)) for each in panels)
    return Figure(*titled, columns=len(panels))


def correlation(simulation: Simulation) -> str:
    """How the two species' last fields are correlated in space: strongly negative or positive, or weakly."""
    final = paper.run(simulation).final
    coefficient = np.corrcoef(final["u"].ravel(), final["v"].ravel())[0, 1]
    return "negative" if coefficient < -0.9 else "positive" if coefficient > 0.9 else "weak"
