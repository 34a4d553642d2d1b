"""Kernel averages within a stabilised step, extrapolated in time from a few that are computed.

A wide kernel costs ten stages, but its average is smooth and none of the stiffness that needs so many stages.
Between those computed it follows the tangent of a parabola through the last three, which keeps the step of
second order. The estimate of the error takes true
averages at both ends, so it includes the error of the forecast.
"""

import numpy as np

from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array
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
    """`begin` a step, then `fill` the averages for each of its levels in turn."""

    def __init__(self, model: Model, averages: Averages, layout: Buffer) -> None:
        # Ghosts and gaps are extrapolated too, since NumPy is quickest on unbroken memory.
        self._memory = averages.buffer.runs
        self._model, self._averages, chains = model, averages, model.equations.chains
        self._through_kernels = [any(each.trait is Trait.KERNEL for each in chain) for chain in chains]
        self._reacting = [not any(each.order for each in chain) for chain in chains]
        self._last, self._secant, self._slope = np.zeros((3, *self._memory.shape))
        self._ended = np.full(layout.fields.shape, np.nan)
        self._times: list[float] = []
        self._known, self._gap, self._horizon = 0.0, 0.0, 0.0

    def begin(self, fields: Array, times: list[float]) -> None:
        """`times` are those of the levels, the last of which ends the step."""
        self._times, self._horizon = times, min(times[-1] / 2, _HORIZON / (self._feedback(fields) + 1e-200))

    def fill(self, level: int, buffer: Buffer) -> None:
        averages, time, end = self._memory, self._times[level], len(self._times) - 1
        if 1 < level < end and time - self._known <= self._horizon:
            np.add(self._last, np.multiply(self._slope, time - self._known, out=averages), out=averages)
            return
        # Most steps begin where the last one ended.
        if level == 0 and np.array_equal(buffer.fields, self._ended):
            averages[...] = self._last
        else:
            self._averages.fill(buffer)
        if level == end:
            self._ended[...] = buffer.fields
        elif level:
            self._aim(time - self._known, level == 1)
        self._known, self._last[...] = time, averages

    def _aim(self, gap: float, first: bool) -> None:
        """Set the slope from new averages. It works in place, since fresh memory costs more than the sums."""
        secant, slope = np.subtract(self._memory, self._last, out=self._last), self._slope
        secant *= 1 / gap
        if first:
            slope[...] = secant
        else:
            np.subtract(secant, self._secant, out=slope)
            slope *= gap / (gap + self._gap)
            slope += secant
        self._secant, self._last, self._gap = secant, self._secant, gap

    def _feedback(self, fields: Array) -> float:
        """The rate at which averages act on themselves, bounded as `Rates` bounds that of the reactions."""
        cells = fields[:, *[slice(None, None, _APART)] * (fields.ndim - 1)].reshape(len(fields), -1)
        sizes = np.abs(self._model.equations.couplings(cells, self._model.values))
        sizes[~np.isfinite(sizes)] = 0.0
        averaged, back = sizes[self._through_kernels].sum(axis=0), sizes[self._reacting].sum(axis=0)
        np.einsum("iic->ic", back)[...] = np.einsum("iic->ic", averaged)
        return float(np.sqrt(averaged * back.swapaxes(0, 1)).sum(axis=1).max())
