"""The face form in NumPy. An axis of n cells has n + 1 faces, and the first and last are its edges.

Every wall is closed here, the rim of a shape too: a cell finds itself beyond it. `edges.py` opens them.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from replicate.model.terms.operator import Operator
from replicate.simulate.grid import Array, Grid
from replicate.simulate.transport.fluxes import FACE_LIMIT, Flux, axes


@functools.lru_cache(maxsize=64)
def _cells_beside(count: int, periodic: bool, shift: int) -> NDArray[np.intp]:
    return np.pad(np.arange(count), 2, "wrap" if periodic else "symmetric")[shift + 1 : shift + count + 2]


@functools.lru_cache(maxsize=12)
def _cells_in_shape(grid: Grid, axis: int, shift: int) -> NDArray[np.intp]:
    """Flat indices. A cell outside gives way to its neighbour on the side of the face."""
    assert grid.inside is not None
    cells, nearer = (
        np.arange(grid.cells).reshape(grid.size).take(_cells_beside(grid.size[axis], grid.periodic, s), axis)
        for s in (shift, shift + 1 if shift <= 0 else shift - 1)
    )
    return np.where(grid.inside.take(cells), cells, nearer)


@functools.lru_cache(maxsize=12)
def _closed(grid: Grid, axis: int) -> NDArray[np.bool_]:
    return ~grid.open_faces(axis)


def _beside(field: Array, grid: Grid, axis: int, shift: int) -> Array:
    """For each face, the value in the cell before it (shift 0), after it (1), or one further (−1, 2)."""
    if grid.shape is None:
        return field.take(_cells_beside(grid.size[axis], grid.periodic, shift), axis)
    return field.take(_cells_in_shape(grid, axis, shift))


def _mean(field: Array, grid: Grid, axis: int) -> Array:
    return (_beside(field, grid, axis, 0) + _beside(field, grid, axis, 1)) / 2


def _slope(field: Array, grid: Grid, axis: int) -> Array:
    return (_beside(field, grid, axis, 1) - _beside(field, grid, axis, 0)) / grid.dx


def derivative(operator: Operator, grid: Grid, argument: Array, mobility: Array | None = None) -> Array:
    """A centred first or second derivative. A closed wall mirrors the argument."""
    total = np.zeros(grid.size)
    for axis in axes(operator, len(grid.size)):
        on_faces = (_mean if operator.order == 1 else _slope)(argument, grid, axis)
        if mobility is not None:
            on_faces *= _mean(mobility, grid, axis)
        total += np.diff(on_faces, axis=axis) / grid.dx
    return total


def velocity(grid: Grid, axis: int, factor: Array, potential: Array | None) -> Array:
    """Through each face along an axis."""
    speeds = -_mean(factor, grid, axis)
    if potential is not None:
        speeds *= _slope(potential, grid, axis)
    speeds[_closed(grid, axis)] = 0.0
    return speeds


def inflow(flux: Flux, grid: Grid, carried: Array, factor: Array, potential: Array | None) -> Array:
    """What a flux adds to the rate of each cell."""
    total = np.zeros(grid.size)
    for axis in axes(flux.operator, len(grid.size)):
        speeds = velocity(grid, axis, factor, potential)
        before, after = _beside(carried, grid, axis, 0), _beside(carried, grid, axis, 1)
        forward = speeds > 0
        upwind = np.where(forward, before, after)
        if potential is None:
            behind = np.where(forward, _beside(carried, grid, axis, -1), _beside(carried, grid, axis, 2))
            face = upwind + (upwind - behind) / 6 + (np.where(forward, after, before) - upwind) / 3
            if flux.limited:
                bounds = upwind / FACE_LIMIT, upwind * FACE_LIMIT
                face = np.clip(face, np.minimum(*bounds), np.maximum(*bounds))
        else:
            face = (before + after) / 2
            if flux.limited:  # a mean of populations is at least half of either
                face = np.minimum(face, FACE_LIMIT * np.maximum(upwind, 0))
        total -= np.diff(speeds * face, axis=axis) / grid.dx
    return total
