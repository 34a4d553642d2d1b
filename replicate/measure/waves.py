"""The geometry of waves in 2-D: the cores that spirals turn about, and the directions of the fronts."""

import numpy as np

from replicate.measure.spectrum import Array


def phase(first: Array, second: Array) -> Array:
    """The angle of each cell's state in the plane of two fields, seen from their mean.

    The second field is first made uncorrelated with the first, so that a thin cycle becomes a round one.
    """
    x, y = first - first.mean(), second - second.mean()
    x = x / (x.std() or 1.0)
    y = y - x * np.mean(x * y)
    return np.arctan2(y / (y.std() or 1.0), x)


def singularities(angle: Array, *, periodic: bool) -> int:
    """The number of grid squares round which the phase winds by a whole turn."""
    if periodic:
        angle = np.pad(angle, (0, 1), mode="wrap")
    along_x, along_y = ((np.diff(angle, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (0, 1))
    winding = np.diff(along_y, axis=0) - np.diff(along_x, axis=1)
    return int((np.abs(winding) > np.pi).sum())


def alignment(field: Array) -> float:
    """How parallel the fronts are: 1 for plane waves, 0 for whole rings, and 2/pi for quarter rings."""
    along_x, along_y = np.gradient(field)
    gradient = along_x + 1j * along_y
    return float(abs(np.sum(gradient**2)) / (np.sum(np.abs(gradient) ** 2) or 1.0))
