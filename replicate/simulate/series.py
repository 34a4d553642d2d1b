"""Statistics of the fields, sampled far more often than whole frames can be kept."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from replicate.simulate.grid import Array, Grid

PROBES = 16
# The golden ratio, and its kin for two and three axes.
_STRIDES = (0.6180339887,), (0.7548776662, 0.5698402910), (0.8191725134, 0.6710436067, 0.5497004779)


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Statistics of the fields, sampled far more often than whole frames are kept.

    Attributes:
        times: The times of the samples. They increase, but are not always evenly spaced.
        mean: The spatial mean, of shape (times, species).
        sd: The spatial standard deviation, of the same shape.
        min: The spatial minimum, of the same shape.
        max: The spatial maximum, of the same shape.
        probes: The values at 16 scattered cells, of shape (times, species, 16).
    """

    times: Array
    mean: Array
    sd: Array
    min: Array
    max: Array
    probes: Array

    @classmethod
    def join(cls, parts: Sequence["Series"]) -> "Series":
        """Put consecutive series together.

        Args:
            parts: The series, in order of time.

        Returns:
            One `Series` with all their samples.
        """
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __repr__(self) -> str:
        return f"Series({len(self.times)} samples of {self.mean.shape[1]} species)"


def probe_cells(grid: Grid) -> tuple[np.ndarray, ...]:
    """The probes' indices on each axis. They follow no lattice, so no pattern can hide between them."""
    if grid.inside is not None:
        cells = np.flatnonzero(grid.inside)
        return np.unravel_index(cells[_scattered((len(cells),))], grid.size)
    return _scattered(grid.size)


def _scattered(size: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    places = [(0.5 + stride * np.arange(1, PROBES + 1)) % 1 for stride in _STRIDES[len(size) - 1]]
    return tuple((place * count).astype(int) for place, count in zip(places, size, strict=True))


class Recorder:
    """Collects samples until they are taken away."""

    def __init__(self, grid: Grid, species: int) -> None:
        self._species = species
        # Indices that need no broadcasting are quicker.
        self._probes = tuple(
            map(np.array, np.broadcast_arrays(np.arange(species)[:, None], *probe_cells(grid)))
        )
        self._times: list[float] = []
        self._statistics: list[Array] = []
        self._probed: list[Array] = []

    def add(self, time: float, statistics: Array, fields: Array) -> None:
        """`statistics` holds each species' mean, standard deviation, minimum and maximum."""
        self._times.append(time)
        self._statistics.append(statistics)
        self._probed.append(fields[self._probes])

    def series(self) -> Series:
        """The samples since the last `clear`."""
        mean, sd, low, high = np.moveaxis(np.reshape(self._statistics, (-1, self._species, 4)), 2, 0)
        probes = np.reshape(self._probed, (-1, self._species, PROBES))
        return Series(np.array(self._times), mean, sd, low, high, probes)

    def extend(self, series: Series) -> None:
        """Take back the samples of a checkpoint."""
        self._times += series.times.tolist()
        self._statistics += list(np.stack([series.mean, series.sd, series.min, series.max], axis=-1))
        self._probed += list(series.probes)

    def clear(self) -> None:
        self._times, self._statistics, self._probed = [], [], []
