"""Kernel averages within a stabilised step, extrapolated in time from a few that are computed.

A wide kernel costs ten stages, but its average is smooth and none of the stiffness that needs so many stages.
Between those computed it follows the tangent of a parabola through the last three, which keeps the step of
second order. The estimate of the error takes true
averages at both ends, so it includes the error of the forecast.
"""

import numpy as np

from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.stencil.buffers import Buffer
from replicate.simulate.stencil.convolution import Averages

# A forecast reaches over this share of the time in which an average can change itself, and so is stable.
# It never reaches over more than half a step, which keeps its error well below the step's own.
_HORIZON = 1.0
# Cells between those at which that time is estimated. A miss costs only a rejected step.
_APART = 12
#: The error that a forecast adds to a step is of this order in its length.
ERROR_ORDER = 3


class Forecast:
    """`begin` a step, then `fill` the averages at each level that it names. Stages follow their trends."""

    def __init__(self, model: Model, grid: Grid, averages: Averages) -> None:
        self._model, self._averages, chains = model, averages, model.equations.chains
        self._through_kernels = [any(each.trait is Trait.KERNEL for each in chain) for chain in chains]
        self._reacting = [not any(each.order for each in chain) for chain in chains]
        trends = Buffer(grid, len(averages.buffer.fields))
        #: The bytes from the averages to their trends.
        self.offset = trends.address - averages.buffer.address
        # Ghosts and gaps get trends too, since NumPy is quickest on unbroken memory.
        self._memory, self._trends = averages.buffer.runs, trends.runs
        self._last, self._secant = np.zeros((2, *self._memory.shape))
        self._ended = np.full((len(model.species), *grid.size), np.nan)
        self._times: list[float] = []
        self._known, self._gap = 0.0, 0.0

    def begin(self, fields: Array, times: list[float]) -> list[int]:
        """The levels whose averages are computed. `times` are those of all, and the last ends the step."""
        horizon = min(times[-1] / 2, _HORIZON / (self._feedback(fields) + 1e-200))
        self._times, computed = times, [0, 1]
        for level in range(2, len(times)):
            if times[level] - times[computed[-1]] > horizon or level == len(times) - 1:
                computed.append(level)
        return computed

    def fill(self, level: int, buffer: Buffer) -> None:
        time = self._times[level]
        # Most steps begin where the last one ended.
        if level == 0 and np.array_equal(buffer.fields, self._ended):
            self._memory[...] = self._last
        else:
            self._averages.fill(buffer)
        if level == len(self._times) - 1:
            self._ended[...] = buffer.fields
        elif level:
            self._aim(time - self._known, level == 1)
        self._known, self._last[...] = time, self._memory

    def _aim(self, gap: float, first: bool) -> None:
        """Set the trends from new averages. It works in place: fresh memory costs more than the sums."""
        secant, trends = np.subtract(self._memory, self._last, out=self._last), self._trends
        secant *= 1 / gap
        if first:
            trends[...] = secant
        else:
            np.subtract(secant, self._secant, out=trends)
            trends *= gap / (gap + self._gap)
            trends += secant
        self._secant, self._last, self._gap = secant, self._secant, gap

    def _feedback(self, fields: Array) -> float:
        """The rate at which averages act on themselves, bounded as `Rates` bounds that of the reactions."""
        cells = fields[:, *[slice(None, None, _APART)] * (fields.ndim - 1)].reshape(len(fields), -1)
        sizes = np.abs(self._model.equations.couplings(cells, self._model.values))
        sizes[~np.isfinite(sizes)] = 0.0
        averaged, back = sizes[self._through_kernels].sum(axis=0), sizes[self._reacting].sum(axis=0)
        np.einsum("iic->ic", back)[...] = np.einsum("iic->ic", averaged)
        return float(np.sqrt(averaged * back.swapaxes(0, 1)).sum(axis=1).max())
