"""The statistics of a sample, in one pass over the fields."""

import math

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.grid import Array
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, LANES, larger, load, peek, spread, store


def summarise(fields: Array) -> tuple[Array, float]:
    """Each species' mean, standard deviation and extremes; and the largest magnitude, or inf after a nan."""
    rows = fields if fields.ndim == 3 else fields[:, None]
    assert rows.shape[2] == 1 or rows.strides[2] == DOUBLE
    statistics = np.empty((len(fields), 4))
    return statistics, _summarise(
        rows.ctypes.data, *rows.shape, *rows.strides[:2], statistics, np.empty(4 * LANES)
    )


@jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
def _summarise(
    first: int, count: int, rows: int, cells: int, pitch: int, stride: int, statistics: Array, scratch: Array
) -> float:
    """Addresses and plain loops compile faster than slices and iterators do."""
    largest, lanes = 0.0, np.int64(scratch.ctypes.data)
    for species in range(count):
        # Sums are taken about one cell's value, so that a faint pattern on a large mean survives them.
        origin = peek(first + species * pitch)
        mean, square, high, low = 0.0, 0.0, origin, origin
        zero, centre = spread(0.0), spread(origin)
        total, squares, top, bottom = zero, zero, centre, zero - centre
        for row in range(rows):
            at = first + species * pitch + row * stride
            end = at + cells * DOUBLE
            while at + BLOCK <= end:
                values, at = load(at), at + BLOCK
                total, squares = total + (values - centre), squares + (values - centre) * (values - centre)
                top, bottom = larger(values, top), larger(zero - values, bottom)
            while at < end:
                value, at = peek(at), at + DOUBLE
                mean, square = mean + (value - origin), square + (value - origin) * (value - origin)
                high, low = max(high, value), min(low, value)
        store(lanes, total)
        store(lanes + BLOCK, squares)
        store(lanes + 2 * BLOCK, top)
        store(lanes + 3 * BLOCK, bottom)
        for lane in range(LANES):
            mean, square = mean + scratch[lane], square + scratch[LANES + lane]
            high, low = max(high, scratch[2 * LANES + lane]), min(low, -scratch[3 * LANES + lane])
        mean, square = mean / (rows * cells), square / (rows * cells)
        statistics[species, 0] = origin + mean
        statistics[species, 1] = math.sqrt(max(square - mean * mean, 0.0))
        statistics[species, 2], statistics[species, 3] = low, high
        largest = max(largest, max(high, -low)) if math.isfinite(mean) else math.inf
    return largest
