"""Fields on a shaped domain, which are NaN outside it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from replicate.measure.spectrum import Array

Mask = NDArray[np.bool_]


def within(field: Array) -> Array:
    """The values inside, in a row."""
    return field[~np.isnan(field)]


def cropped(field: Array) -> Array:
    """The least box that holds the domain."""
    return field[ndimage.find_objects((~np.isnan(field)).astype(np.int8))[0]]


def extended(field: Array) -> Array:
    """The field with each cell outside like the nearest inside, so that the rim is no feature of it."""
    outside = np.isnan(field)
    if not outside.any():
        return field
    return field[*ndimage.distance_transform_edt(outside, return_distances=False, return_indices=True)]


def levelled(field: Array) -> Array:
    """The field with its mean outside, which adds nothing to the power of any wave."""
    return np.where(np.isnan(field), within(field).mean(), field)


def slopes(field: Array) -> Array:
    """The gradient per cell, shaped (axes, cells inside)."""
    whole, inside = extended(field), ~np.isnan(field)
    return np.array(
        [
            (np.gradient(whole, axis=axis) if cells > 1 else np.zeros(field.shape))[inside]
            for axis, cells in enumerate(field.shape)
        ]
    )
