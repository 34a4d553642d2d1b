"""One field as a user hands it over, with whatever had to be assumed to read it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from replicate.errors import InputError
from replicate.measure.geometry.domain import Mask, cropped
from replicate.measure.spectrum import Array

FEWEST_CELLS = 8
MOST_CELLS = 50_000_000
#: Fewer NaN cells together than this are missing values, and no part of a shape.
LEAST_HOLE = 4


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
    """The values as floats in one to three dimensions, finite but for NaN (or a mask) outside a shape."""
    try:
        array = np.squeeze(np.asarray(values))
    except ValueError:
        raise InputError(f"{source} has rows of different lengths.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{source} must hold real numbers, not {array.dtype}.")
    if array.ndim not in (1, 2, 3):
        raise InputError(
            f"{source} has shape {array.shape}, and a field has one to three dimensions. "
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
    array = np.array(array, dtype=float)
    if np.ma.is_masked(values):
        array[np.ma.getmaskarray(np.ma.asarray(values)).reshape(array.shape)] = np.nan
    bad = np.isinf(array) if _is_a_shape(~np.isnan(array)) else ~np.isfinite(array)
    if bad.any():
        where = tuple(int(index) for index in np.argwhere(bad)[0])
        raise InputError(
            f"{source} has {bad.sum()} values that are not finite, the first at index {where}. "
            "NaN and masked cells are ignored only outside a shape."
        )
    return array


def _is_a_shape(inside: Mask) -> bool:
    """Whether the cells make shapes with room for a pattern, as missing values here and there do not."""
    if inside.all() or not inside.any():
        return bool(inside.all())
    holes, _ = ndimage.label(~inside)
    specks = np.bincount(holes.ravel())[1:] < LEAST_HOLE
    # Where a curved rim touches the box, it can cut off a speck.
    at_wall = np.concatenate([holes.take([0, -1], axis).ravel() for axis in range(holes.ndim)])
    stray = np.setdiff1d(1 + np.flatnonzero(specks), at_wall).size or specks.all()
    return not stray and min(cropped(np.where(inside, 0.0, np.nan)).shape) >= FEWEST_CELLS
