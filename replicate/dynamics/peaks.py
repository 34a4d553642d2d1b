"""The wavenumbers at which a root of the characteristic equation grows fastest, root by root.

Each root is followed from one wavenumber of a grid to the next by its slope ∂λ/∂q. So a peak is found also
where another root lies above it, and a place where two roots change order is not taken for one.
"""

import numpy as np

from replicate.dynamics.characteristic import Roots
from replicate.dynamics.waves import Waves
from replicate.model.terms.operator import Array

#: A rise below this share of |λ| between two wavenumbers is rounding.
_VISIBLE = 1e-12
#: A peak is placed to this share of q, which leaves the square of it in its height.
_PLACED = 1e-7


def peaks(waves: Waves, grid: Array, edge: float) -> tuple[Array, Roots]:
    """The q and λ of each maximum of Re λ above `edge`, inside a grid of q > 0, highest first."""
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
