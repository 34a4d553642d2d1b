"""The waves that fit a grid, and the exact symbols of a model's operators on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.model import Model
from replicate.model.terms.operator import Operator
from replicate.simulate.grid import Array, Grid

#: A real or complex number for each mode.
Modes = NDArray[Any]


def wave_vectors(grid: Grid) -> Array:
    """(k_x, k_y[, k_z]) for each coefficient of `grid.transform`. On a line k_y is 0."""
    k = 2 * np.pi / grid.dx * np.array(np.broadcast_arrays(*grid.turns()))
    return k if len(k) > 1 else np.array([k[0], np.zeros(k[0].shape)])


def symbols(model: Model, grid: Grid) -> dict[Operator, Modes]:
    """What each operator multiplies each coefficient of `grid.transform` by."""
    k, vectors = grid.wavenumbers(), wave_vectors(grid)
    along_x, along_y = vectors[:2] / np.where(k > 0, k, 1.0)
    found = {}
    for operator, size in model.sizes().items():
        found[operator] = operator.multiplier(k**2, size, len(grid.size), direction=(along_x, along_y))
        if operator.order % 2:
            # The wave of two cells has its crests on the cells, where its slope is zero.
            found[operator][np.isclose(np.abs(vectors[operator.axis]) * grid.dx, np.pi, rtol=1e-12)] = 0
    return found
