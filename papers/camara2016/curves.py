"""Bifurcation points for Theorems 1 and 2: the curves in (m, h), at random values of the rest."""

import functools

import numpy as np

from replicate import Draws, Equilibrium, Model, bifurcations

from .paper import temporal

KINETICS = Draws(temporal, count=3, r=(1, 3), k=(10, 25), a=(1, 2), e=(0.2, 0.5), d=(0.1, 0.25))
ON_CURVES = (
    "The parameter sets lie along the computed curves in (m, h), for three random sets of r, k, a, e, d."
)
_POINTS_ON_A_CURVE = 20


@functools.cache
def located(type: str) -> dict[Model, Equilibrium]:
    """The critical state of each model that is at a bifurcation of this type."""
    states: list[Equilibrium] = []
    for model in KINETICS:
        plane = bifurcations(model, m=(0.2, 7), h=(0.002, 0.15))
        if type == "bogdanov-takens":
            states += [point.equilibrium for point in plane.of(type)]
            continue
        for curve in plane.branches_of(type):
            # The ends are left out: they are degenerate, or lie at the singular origin.
            chosen = np.linspace(0, len(curve) - 1, _POINTS_ON_A_CURVE + 2, dtype=int)[1:-1]
            along = curve.equilibria()
            states += [along[index] for index in chosen]
    return {state.model: state for state in states}


@functools.cache
def with_diffusion(type: str, count: int = 1) -> dict[Model, Equilibrium]:
    """The same, each with `count` random pairs of diffusivities."""
    return {
        model: Equilibrium(model, state.vector)
        for seed, state in enumerate(located(type).values())
        for model in Draws(state.model, count=count, seed=seed, Du=(0.02, 0.2), Dv=(0.02, 2))
    }
