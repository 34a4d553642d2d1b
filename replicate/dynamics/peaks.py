"""The peaks that a grid of wavenumbers shows, all refined at once: of a function, or of each root."""

from collections.abc import Callable

import numpy as np

from replicate.dynamics.spectra.characteristic import Roots
from replicate.dynamics.waves import Waves
from replicate.model.terms.operator import Array

#: A rise below this share of the value between two wavenumbers is rounding.
_VISIBLE = 1e-12
#: A peak is placed to this share of q, which leaves the square of it in its height.
_PLACED = 1e-7
_SIDES = np.array([-1, 0, 1])
#: Takes (low, middle, high) to 17 points that include all three.
_SUBDIVISION = np.maximum(0, 1 - np.abs(np.linspace(0, 2, 17) - np.arange(3)[:, None]))


def extrema(
    function: Callable[[Array], Array], grid: Array, values: Array, *, only_maxima: bool = False
) -> Array:
    """The places of the interior extrema of `values` = function(grid)."""
    with np.errstate(invalid="ignore"):
        rises = values[1:] - values[:-1]
        sizes, senses = np.abs(rises), np.sign(rises)
        visible = sizes[:-1] + sizes[1:] > _VISIBLE * np.abs(values[1:-1])
    turns = (senses[:-1] != 0) & (senses[:-1] != senses[1:]) & visible
    index = 1 + (turns & (senses[:-1] > 0) if only_maxima else turns).nonzero()[0]
    if not len(index):
        return np.empty(0)
    brackets, signs = grid[index[:, None] + _SIDES], senses[index - 1, None]
    step, rows = (brackets[:, 2] - brackets[:, 0]) / 500, np.arange(len(index))[:, None]
    for _ in range(4):
        finer = brackets.dot(_SUBDIVISION)
        best = 1 + (signs * function(finer[:, 1:-1])).argmax(axis=1)
        brackets = finer[rows, best[:, None] + _SIDES]
    place = brackets[:, 1]
    # Comparing values locates an extremum to √ε only. A Newton step on the slope does much better.
    far_left, left, top, right, far_right = function(place + step * np.arange(-2, 3)[:, None])
    with np.errstate(all="ignore"):
        shift = (8 * (right - left) - (far_right - far_left)) / (12 * (2 * top - left - right))
    return np.where(np.abs(shift) < 1, place + step * shift, place)


def maxima(function: Callable[[Array], Array], grid: Array, values: Array) -> Array:
    """Those of the `extrema` that are maxima."""
    return extrema(function, grid, values, only_maxima=True)


def peaks(waves: Waves, grid: Array, edge: float) -> tuple[Array, Roots]:
    """The q and λ of each maximum of Re λ above `edge`, inside a grid of q > 0, highest first.

    Each root is followed from one wavenumber to the next by its slope ∂λ/∂q. So a peak is found also where
    another root lies above it, and a place where two roots change order is not taken for one.
    """
    roots = waves.characteristic(grid).right_of(edge)
    found = np.isfinite(roots)
    slopes = np.full(roots.shape, np.nan, complex)
    with np.errstate(all="ignore"):
        slopes[found] = waves.root_slope(grid[np.nonzero(found)[0]], roots[found])
        # A root's successor is the one that fits the trapezium rule best.
        widths = np.diff(grid)[:, None, None]
        rises = widths * (slopes[:-1, :, None] + slopes[1:, None]) / 2
        misfits = np.nan_to_num(np.abs(roots[1:, None] - roots[:-1, :, None] - rises), nan=np.inf)
        successors = misfits.argmin(axis=2)
        before, after = slopes[:-1].real, np.take_along_axis(slopes[1:].real, successors, axis=1)
        visible = (before - after) * widths[..., 0] > _VISIBLE * np.abs(roots[:-1])
        mutual = np.take_along_axis(misfits.argmin(axis=1), successors, axis=1) == np.arange(roots.shape[1])
        row, column = np.nonzero((before > 0) & (after <= 0) & visible & mutual)
        rows, columns = np.array([row, row + 1]), np.array([column, successors[row, column]])
        q, lam = _climbed(waves, grid[rows], roots[rows, columns], slopes[rows, columns])
    order = np.argsort(-lam.real)
    return q[order], lam[order]


def _climbed(waves: Waves, q: Array, lam: Roots, slope: Roots) -> tuple[Array, Roots]:
    """Narrow brackets, whose two ends lie along the first axis, to the top of the cubic through them."""
    each, steepest = np.arange(q.shape[1]), np.abs(slope.real).max(axis=0)
    place, root, moving = q[0].copy(), lam[0].copy(), np.ones(len(each), dtype=bool)
    for _ in range(20):
        if not moving.any():
            break
        width, rise = q[1] - q[0], lam[1] - lam[0]
        first, last = width * slope
        square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
        t = first.real / (np.sqrt(square.real**2 - 3 * cube.real * first.real) - square.real)
        t = np.where((t >= 0) & (t <= 1), t, 0.5)
        top, guess = q[0] + t * width, lam[0] + t * (first + t * (square + t * cube))
        going, moving = each[moving], moving & (np.abs(top - place) > _PLACED * top)
        place[going] = top[going]
        root[going] = waves.nearest_roots(top[going], guess[going])
        new = waves.root_slope(place[going], root[going])
        end = (new.real <= 0).astype(int), going
        q[end], lam[end], slope[end] = place[going], root[going], new
        moving &= np.isfinite(root)
    # Where two roots meet, the slope changes sign without passing through zero.
    level = np.isfinite(root) & (np.abs(slope.real).min(axis=0) < 1e-2 * steepest)
    return place[level], root[level]
