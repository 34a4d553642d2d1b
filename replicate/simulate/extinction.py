"""Populations that can run out in finite time, as prey does under the herd response √u v.

A rate like -√u has no bounded slope at zero and no value below it. Error control would close in on zero for
ever, so such a species is followed to an absolute tolerance, and held at zero once it gets there.
"""

import functools

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.simulate.grid import Array
from replicate.simulate.habitat.coefficients import frozen, frozen_values

_TRACES = np.array([0.0, 1e-200, 1e-100])


@functools.lru_cache(maxsize=256)
def _under_own_root(equations: Equations) -> tuple[int, ...]:
    moved = sympy.Tuple(*(part for term in equations.held for part in (term.argument, term.mobility)))
    in_fluxes = {
        factor
        for power in moved.atoms(sympy.Pow)
        if not power.exp.is_Integer
        for factor in sympy.Mul.make_args(power.base)
    }
    return tuple(
        i
        for i, (species, reaction) in enumerate(zip(equations.state, equations.reactions, strict=True))
        if species in in_fluxes
        or any(power.base.has(species) and not power.exp.is_Integer for power in reaction.atoms(sympy.Pow))
    )


def floored(model: Model) -> tuple[int, ...]:
    """The populations under a fractional power in a flux or their own reaction, read as max(u, 0)."""
    return tuple(i for i in _under_own_root(model.equations) if model.ranges[i, 0] >= 0)


def exhaustible(model: Model) -> NDArray[np.bool_]:
    """For each species, whether it can rest at zero and its death rate for each head is unbounded there."""
    found = np.full(len(model.species), False)
    for i in floored(model):
        own = np.arange(found.size) == i
        with np.errstate(all="ignore"):
            empty, rarer, rare = (frozen(model).rates(np.where(own, trace, 1.0))[i] for trace in _TRACES)
        found[i] = empty == 0 and rarer / _TRACES[1] < 2 * rare / _TRACES[2] < 0
    return found


def empty_spent_cells(
    model: Model, fields: Array, species: NDArray[np.bool_], instant: float, where: Array
) -> bool:
    """Zero these species where they are negative or would run out within `instant`. True if any was.

    `where` holds x, y, z and t for every cell.
    """
    held = np.where(species.reshape(-1, *[1] * (fields.ndim - 1)), np.maximum(fields, 0.0), fields)
    with np.errstate(all="ignore"):
        spent = (fields + instant * np.fmin(frozen(model).rates(held, frozen_values(model, where)), 0.0) < 0)[
            species
        ]
    fields[species] = np.where(spent, 0.0, fields[species])
    return bool(spent.any())
