"""The local extrema that a grid shows, all refined at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A bump below this share of the function's value is rounding.
_VISIBLE = 1e-12
#: Takes (low, middle, high) to 17 points that include all three.
_SUBDIVISION = np.maximum(0, 1 - np.abs(np.linspace(0, 2, 17) - np.arange(3)[:, None]))


def extrema(
    function: Callable[[Array], Array], grid: Array, values: Array, wanted: NDArray[np.bool_] | bool = True
) -> Array:
    """The places of the interior extrema of `values` = function(grid), at the points that are `wanted`."""
    with np.errstate(invalid="ignore"):
        rises = np.diff(values)
        visible = np.abs(rises[:-1]) + np.abs(rises[1:]) > _VISIBLE * np.abs(values[1:-1])
    turns = (rises[:-1] != 0) & (np.sign(rises[:-1]) != np.sign(rises[1:]))
    index = 1 + np.flatnonzero(turns & visible & np.broadcast_to(wanted, grid.shape)[1:-1])
    if not len(index):
        return np.empty(0)
    low, place, high = grid[index - 1], grid[index], grid[index + 1]
    step, signs, rows = (high - low) / 500, np.sign(rises[index - 1])[:, None], np.arange(len(index))
    for _ in range(4):
        finer = np.column_stack([low, place, high]) @ _SUBDIVISION
        best = 1 + np.argmax(signs * function(finer[:, 1:-1]), axis=1)
        low, place, high = finer[rows, best - 1], finer[rows, best], finer[rows, best + 1]
    # Comparing values locates an extremum to √ε only. A Newton step on the slope does much better.
    far_left, left, top, right, far_right = function(place + step * np.arange(-2, 3)[:, None])
    with np.errstate(all="ignore"):
        shift = (8 * (right - left) - (far_right - far_left)) / (12 * (2 * top - left - right))
    return np.where(np.abs(shift) < 1, place + step * shift, place)


def maxima(
    function: Callable[[Array], Array], grid: Array, values: Array, wanted: NDArray[np.bool_] | bool = True
) -> Array:
    """Those of the `extrema` that are maxima."""
    with np.errstate(invalid="ignore"):
        return extrema(function, grid, values, (np.diff(values, prepend=np.inf) > 0) & wanted)
