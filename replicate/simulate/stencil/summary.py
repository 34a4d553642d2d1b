"""The statistics of a sample, in one pass over the fields."""

import math

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.grid import Array
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, larger, largest, load, peek, spread, total


def summarise(fields: Array) -> tuple[Array, float]:
    """Each species' mean, standard deviation and extremes; and the largest magnitude, or inf after a nan."""
    rows = fields if fields.ndim == 3 else fields[:, None]
    (count, lines, cells), (pitch, stride, apart) = rows.shape, rows.strides
    assert cells == 1 or apart == DOUBLE
    statistics = np.empty((count, 4))
    return statistics, _summarise(rows.ctypes.data, count, lines, cells, pitch, stride, statistics)


@jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
def _summarise(first: int, count: int, rows: int, cells: int, pitch: int, stride: int, found: Array) -> float:
    """Addresses and plain loops compile faster than slices and iterators do."""
    zero, size, finite = spread(0.0), spread(0.0), True
    for species in range(count):
        # Sums are taken about one cell's value, so that a faint pattern on a large mean survives them.
        origin = peek(first + species * pitch)
        mean, square, centre = 0.0, 0.0, spread(origin)
        sums, squares, top, bottom = zero, zero, centre, zero - centre
        for row in range(rows):
            at = first + species * pitch + row * stride
            end = at + cells * DOUBLE
            while at + BLOCK <= end:
                values, at = load(at), at + BLOCK
                sums, squares = sums + (values - centre), squares + (values - centre) * (values - centre)
                top, bottom = larger(values, top), larger(zero - values, bottom)
            while at < end:
                value, at = peek(at), at + DOUBLE
                mean, square = mean + (value - origin), square + (value - origin) * (value - origin)
                top, bottom = larger(spread(value), top), larger(spread(-value), bottom)
        mean = (mean + total(sums)) / (rows * cells)
        variance = (square + total(squares)) / (rows * cells) - mean * mean
        found[species, 0], found[species, 1] = origin + mean, 0.0 if variance < 0 else math.sqrt(variance)
        found[species, 2], found[species, 3] = 0.0 - largest(bottom), largest(top)
        size, finite = larger(larger(top, bottom), size), finite and math.isfinite(mean)
    return largest(size) if finite else math.inf
