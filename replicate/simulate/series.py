"""Statistics of the fields, sampled far more often than whole frames can be kept."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.grid import Array, Grid
from replicate.simulate.stencil.buffers import Buffer, aligned
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, LANES, larger, load_within, peek, spread, store

PROBES = 16


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """The spatial mean, standard deviation, minimum and maximum, each shaped (times, species).

    `probes`, shaped (times, species, 16), holds the values at scattered cells. The times increase, but are
    not always evenly spaced.
    """

    times: Array
    mean: Array
    sd: Array
    min: Array
    max: Array
    probes: Array

    @classmethod
    def join(cls, parts: Sequence["Series"]) -> "Series":
        """Consecutive series as one."""
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __repr__(self) -> str:
        return f"Series({len(self.times)} samples of {self.mean.shape[1]} species)"


def probe_cells(grid: Grid) -> tuple[np.ndarray, ...]:
    """The probes' indices on each axis. They follow no lattice, so no pattern can hide between them."""
    strides = (0.6180339887,) if len(grid.size) == 1 else (0.7548776662, 0.5698402910)
    places = [(0.5 + stride * np.arange(1, PROBES + 1)) % 1 for stride in strides]
    return tuple((place * count).astype(int) for place, count in zip(places, grid.size, strict=True))


class Recorder:
    """Collects samples until they are taken away."""

    def __init__(self, grid: Grid, species: int) -> None:
        self._rows, self._cells = (np.zeros(PROBES, dtype=int), *probe_cells(grid))[-2:]
        self._species, self._scratch = species, aligned(4 * LANES)
        self._times: list[float] = []
        self._samples: list[Array] = []

    def measure(self, buffer: Buffer) -> tuple[Array, float]:
        """A sample, and the largest magnitude in the fields, which is inf if any value is not finite."""
        sample = np.empty((self._species, 4 + PROBES))
        layout = buffer.address, buffer.rows, buffer.cells, buffer.stride, buffer.pitch
        return sample, _summarise(*layout, self._rows, self._cells, self._scratch, sample)

    def add(self, time: float, sample: Array) -> None:
        self._times.append(time)
        self._samples.append(sample)

    def series(self) -> Series:
        """The samples since the last `clear`."""
        table = np.array(self._samples).reshape(-1, self._species, 4 + PROBES)
        mean, sd, low, high = (table[:, :, column] for column in range(4))
        return Series(np.array(self._times), mean, sd, low, high, table[:, :, 4:])

    def extend(self, series: Series) -> None:
        """Take back the samples of a checkpoint."""
        columns = np.stack([series.mean, series.sd, series.min, series.max], axis=-1)
        self._times += series.times.tolist()
        self._samples += list(np.concatenate([columns, series.probes], axis=-1))

    def clear(self) -> None:
        self._times, self._samples = [], []


@jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
def _summarise(
    address: int,
    rows: int,
    cells: int,
    stride: int,
    pitch: int,
    probe_rows: Array,
    probe_cells: Array,
    scratch: Array,
    sample: Array,
) -> float:
    largest = 0.0
    for species in range(len(sample)):
        first = address + species * pitch
        # Sums are taken about one cell's value, so that a faint pattern on a large mean survives them.
        origin = peek(first)
        zero, centre = spread(0.0), spread(origin)
        total, squares, top, bottom = zero, zero, centre, zero - centre
        for row in range(first, first + rows * stride, stride):
            for cell in range(0, cells, LANES):
                value = load_within(row + cell * DOUBLE, cells - cell, centre)
                total, squares = total + (value - centre), squares + (value - centre) * (value - centre)
                top, bottom = larger(value, top), larger(zero - value, bottom)
        for place, lanes in enumerate((total, squares, top, bottom)):
            store(np.int64(scratch.ctypes.data) + place * BLOCK, lanes)
        mean, variance, high, low = 0.0, 0.0, origin, origin
        for lane in range(LANES):
            mean += scratch[lane] / (rows * cells)
            variance += scratch[LANES + lane] / (rows * cells)
            high, low = max(high, scratch[2 * LANES + lane]), min(low, -scratch[3 * LANES + lane])
        sample[species, 0], sample[species, 1] = origin + mean, math.sqrt(max(variance - mean * mean, 0.0))
        sample[species, 2], sample[species, 3] = low, high
        for probe in range(PROBES):
            sample[species, 4 + probe] = peek(
                first + probe_rows[probe] * stride + probe_cells[probe] * DOUBLE
            )
        largest = max(largest, high, -low) if math.isfinite(mean) else math.inf
    return largest
