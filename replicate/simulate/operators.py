"""A model's linear operators on the grid of the stencil: their weights, and their symbols on its modes."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import Kernel, Operator
from replicate.simulate.grid import Array, Grid

# The widest reach, in cells, at which summing directly beats a transform: in 1-D, 2-D and 3-D.
DIRECT_REACH = (256, 64, 64)
# A kernel this many times wider than the domain is as good as flat.
_FLAT = 1000


def grid_weights(operator: Operator, size: float, grid: Grid) -> Array | None:
    """The operator's weights, for a size in cells. None if it has none, or is too wide to need them."""
    dim = len(grid.size)
    if size > max((_FLAT if dim == 1 else 2) * max(grid.size), DIRECT_REACH[1]):
        return None
    weights = np.ones(1) if size < 1e-8 and isinstance(operator, Kernel) else operator.weights(size, dim)
    return weights if weights is None or weights.ndim in (1, dim) else None


def grid_symbol(operator: Operator, size: float, grid: Grid) -> Array:
    """What an isotropic operator multiplies each coefficient of `grid.transform` by, at unit spacing."""
    assert operator.axis is None
    weights = grid_weights(operator, size, grid)
    if weights is None and isinstance(operator, Laplacian):
        return functools.reduce(np.add, (-4 * np.sin(np.pi * turns) ** 2 for turns in grid.turns()))
    if weights is None:
        return operator.multiplier(-grid_symbol(Laplacian(), 0, grid), size, len(grid.size))

    def summed(weights: Array, axis: int) -> Array:
        count = grid.size[axis]
        period = count if grid.periodic else 2 * count
        folded = np.zeros((period, *weights.shape[1:]))
        np.add.at(folded, np.arange(len(weights)) % period, weights)
        np.add.at(folded, -np.arange(1, len(weights)) % period, weights[1:])
        last = grid.periodic and axis == len(grid.size) - 1
        return np.fft.fft(folded, axis=0).real[: count // 2 + 1 if last else count]

    if weights.ndim == 2:
        return summed(summed(weights, 0).T, 1).T
    return functools.reduce(np.multiply.outer, [summed(weights, axis) for axis in range(len(grid.size))])


def wave_symbol(operator: Operator, size: float, dx: float, turns: Array) -> NDArray[Any]:
    """What centred differences multiply waves by that turn by the angles (axis, wave) from cell to cell."""
    squares = (2 * np.sin(turns / 2) / dx) ** 2
    if operator.axis is None:
        return operator.multiplier(squares.sum(axis=0), size, len(turns))
    if operator.axis >= len(turns):
        return np.zeros(turns.shape[1])
    return 1j * np.sin(turns[operator.axis]) / dx if operator.order == 1 else -squares[operator.axis]
