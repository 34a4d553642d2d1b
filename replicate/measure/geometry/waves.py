"""The geometry of waves in 2-D: the cores that spirals turn about, and the directions of the fronts."""

import numpy as np

from replicate.measure.geometry.domain import slopes
from replicate.measure.spectrum import Array

#: The `alignment` above which waves are plane.
PLANE = 0.85


def phase(first: Array, second: Array) -> Array:
    """The angle of each cell's state in the plane of two fields, seen from their mean.

    The second field is first made uncorrelated with the first, so that a thin cycle becomes a round one.
    """
    x, y = first - np.nanmean(first), second - np.nanmean(second)
    x = x / (np.nanstd(x) or 1.0)
    y = y - x * np.nanmean(x * y)
    return np.arctan2(y / (np.nanstd(y) or 1.0), x)


def singularities(angle: Array, *, periodic: bool) -> int:
    """The number of grid squares round which the phase winds by a whole turn. Those with a NaN do not."""
    if periodic:
        angle = np.pad(angle, (0, 1), mode="wrap")
    along_x, along_y = ((np.diff(angle, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (0, 1))
    winding = np.diff(along_y, axis=0) - np.diff(along_x, axis=1)
    return int((np.abs(winding) > np.pi).sum())


def alignment(field: Array) -> float:
    """How parallel the fronts are: 1 for plane waves, 0 for whole rings, and 2/pi for quarter rings."""
    strengths = np.linalg.eigvalsh(_structure(field))
    return float(2 * strengths[-1] / strengths.sum() - 1) if strengths.any() else 0.0


def normal(field: Array) -> Array:
    """The unit vector along which the field varies most."""
    return np.linalg.eigh(_structure(field)).eigenvectors[:, -1]


def _structure(field: Array) -> Array:
    gradient = slopes(field / (np.nanmax(np.abs(field)) or 1.0))
    return gradient @ gradient.T
