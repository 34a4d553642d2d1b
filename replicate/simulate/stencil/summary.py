"""The statistics of a sample, in one pass over the fields."""

import math

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.grid import Array
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, LANES, larger, load, spread, store


def summarise(fields: Array) -> tuple[Array, float]:
    """Each species' mean, standard deviation and extremes; and the largest magnitude, or inf after a nan."""
    rows = fields if fields.ndim == 3 else fields[:, None]
    assert rows.shape[2] == 1 or rows.strides[2] == DOUBLE
    statistics = np.empty((len(fields), 4))
    return statistics, _summarise(rows, np.empty(4 * LANES), statistics)


@jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
def _summarise(fields: Array, scratch: Array, statistics: Array) -> float:
    largest, (_, rows, cells) = 0.0, fields.shape
    whole = cells - cells % LANES
    for species in range(len(fields)):
        # Sums are taken about one cell's value, so that a faint pattern on a large mean survives them.
        origin = fields[species, 0, 0]
        mean, square, high, low = 0.0, 0.0, origin, origin
        zero, centre = spread(0.0), spread(origin)
        total, squares, top, bottom = zero, zero, centre, zero - centre
        for row in range(rows):
            first = np.int64(fields[species, row].ctypes.data)
            for address in range(first, first + whole * DOUBLE, BLOCK):
                values = load(address)
                total, squares = total + (values - centre), squares + (values - centre) * (values - centre)
                top, bottom = larger(values, top), larger(zero - values, bottom)
            for value in fields[species, row, whole:]:
                mean, square = mean + (value - origin), square + (value - origin) ** 2
                high, low = max(high, value), min(low, value)
        for place, vector in enumerate((total, squares, top, bottom)):
            store(np.int64(scratch.ctypes.data) + place * BLOCK, vector)
        for lane in range(LANES):
            mean, square = mean + scratch[lane], square + scratch[LANES + lane]
            high, low = max(high, scratch[2 * LANES + lane]), min(low, -scratch[3 * LANES + lane])
        mean, square = mean / (rows * cells), square / (rows * cells)
        for place, value in enumerate((origin + mean, math.sqrt(max(square - mean**2, 0.0)), low, high)):
            statistics[species, place] = value
        largest = max(largest, high, -low) if math.isfinite(mean) else math.inf
    return largest
