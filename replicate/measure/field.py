"""One field as a user hands it over, with whatever had to be assumed to read it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import InputError
from replicate.measure.spectrum import Array

FEWEST_CELLS = 8
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Field:
    """Values on a regular grid."""

    values: Array
    dx: float | None = None
    """The spacing, if the file gives coordinates."""
    species: str | None = None
    notes: tuple[str, ...] = ()
    """What was assumed or left out in reading it."""


def checked(values: ArrayLike, source: object = "the field") -> Array:
    """The values as a finite 1-D or 2-D array of floats."""
    if np.ma.is_masked(values):
        raise InputError(f"{source} has masked cells. Crop it to a rectangle without any.")
    try:
        array = np.squeeze(np.asarray(values))
    except ValueError:
        raise InputError(f"{source} has rows of different lengths.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{source} must hold real numbers, not {array.dtype}.")
    if array.ndim not in (1, 2):
        raise InputError(
            f"{source} has shape {array.shape}, and a field has one or two dimensions. "
            "Give one species at one time, or a whole run as a run file."
        )
    if min(array.shape) < FEWEST_CELLS:
        raise InputError(
            f"{source} has shape {array.shape}, and a pattern needs at least {FEWEST_CELLS} cells each way. "
            "If the short side counts species, give one of them."
        )
    if array.size > MOST_CELLS:
        raise InputError(
            f"{source} has {array.size:,} cells, over the limit of {MOST_CELLS:,}. Crop or thin it."
        )
    bad = ~np.isfinite(array)
    if bad.any():
        where = tuple(int(index) for index in np.argwhere(bad)[0])
        raise InputError(f"{source} has {bad.sum()} values that are not finite, the first at index {where}.")
    return np.array(array, dtype=float)
