"""Dey, Banerjee and Ghorai: stationary Turing patterns of a generalist predator and its prey.

The paper calls the axial states E0 = (0, 0), E1 = (1, 0) and E2 = (0, 1), and the coexistence states, in
order of u, E1*, E2* and E3*. Points of its parameter plane are (eta, alpha).
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from replicate import (
    Diagram,
    Draws,
    Model,
    Paper,
    Point,
    Simulation,
    StuartLandau,
    bifurcations,
    equilibria,
)

paper = Paper(
    "dey2022",
    title="Analytical detection of stationary Turing pattern in a predator-prey system "
    "with generalist predator",
    authors="Dey, Banerjee, Ghorai",
    citation="Math. Model. Nat. Phenom. (2022)",
    doi="10.1051/mmnp/2022032",
    version="published",
)

# Sections 2 to 4 have no diffusion. Equal rates of it add nothing to their diagrams.
temporal = paper.model.at(a=0.2, b=0.15, d=1)
spatial = paper.model.at(a=0.2, b=0.15, alpha=0.3, d=12)
LENGTH = 60
CELLS = 120


Array = NDArray[np.float64]

SIMULATED = (
    f"The paper names no scheme, grid or end time. Ours has {CELLS} cells and an error-controlled step."
)
NOISE = 2e-5
NOISY = "A little noise is added, so that a run can leave the symmetry of its start."
GAUGE = "The paper leaves the third-order correction to the mode open. Ours has no part in u."
JACOBIAN = {"a10": "J11", "a01": "J12", "b10": "J21", "b01": "J22"}
E0, E1, E2 = "u = 0 and v = 0", "u > 0 and v = 0", "u = 0 and v > 0"
NEUTRAL = "stable and k > 0 and determinant_k = 0"
# A species that falls no faster than in proportion to itself never reaches zero.
POSITIVE = ["F1 >= -u*(u + a*v/alpha)", "F2 >= -eta*v^2"]
ON_THE_RATES = "What is proved is the inequality on the rates. The step to solutions is not checked:"


def plane(model: Model) -> Diagram:
    """The local bifurcations in the plane of eta and alpha."""
    return bifurcations(model, eta=(0.08, 0.2), alpha=(0.18, 0.25))


def near_onset(count: int) -> Draws:
    """Sets round those of Section 7, with a stable state that diffusion destabilises."""
    ranges = {"a": (0.198, 0.202), "b": (0.148, 0.152), "alpha": (0.295, 0.305), "eta": (0.062, 0.065)}
    return Draws(spatial, ranges, count=count, d=(20, 60))


def thresholds(model: Model) -> dict[int, Point]:
    """For each mode of the interval, the d at which it starts to grow on the coexistence state."""
    found = bifurcations(model, d=(4, 30), length=LENGTH, dim=1).of("turing", positive=True)
    return {point.mode: point for point in found if point.mode}


@functools.cache
def onsets() -> dict[Model, Point]:
    """Every mode's threshold for a few random sets, under the model at that threshold."""
    return {point.model: point for model in near_onset(4) for point in thresholds(model).values()}


def ripple(mode: int) -> Callable[[Array, Array], Array]:
    """The perturbation of Section 7: both species are multiplied by 1 + 0.01 cos(nπx/L)."""
    return lambda fields, x: fields * (1 + 0.01 * np.cos(mode * np.pi * x / LENGTH))


def seeded(model: Model, mode: int, time: float, noise: float = 0) -> Simulation:
    """A run from the coexistence state with that perturbation. Noise lets it leave the mode's symmetry."""
    state = equilibria(model).positive.only().vector[:, None]
    return Simulation(
        model, size=CELLS, dx=LENGTH / CELLS, time=time, initial=lambda x: ripple(mode)(state, x), noise=noise
    )


def peaks(form: StuartLandau, last: float) -> tuple[Array, Array]:
    """Values of d up to `last`, and the largest u of the stable pattern by the amplitude equation."""
    first = form.fold or form.threshold
    d = first + (last - first) * np.linspace(1e-3, 1, 80) ** 2
    return d, form.point.state["u"] + np.array([form.solutions(value)[-1].amplitude for value in d])
