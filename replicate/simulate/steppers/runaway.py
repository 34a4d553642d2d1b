"""Notice a solution that grows without bound and stiffens as it grows, as Barkley's model does above u = 1.

Such a solution exists for all time, so no step fails. Steps only get ever dearer, or the values absurd.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from replicate.errors import ComputationError
from replicate.simulate.steppers.base import Setup, Stepper
from replicate.simulate.steppers.spectral_radius import Rates

# The largest value must have grown by this factor, and lately at no less than this share of its mean pace.
_GROWN, _UNSLOWED = 100.0, 0.7
# Meanwhile the fastest rate must have grown as this power of it. A population that feeds a fast reaction of
# second order, and will saturate, gives a power of 1.
_POWER = 1.5
# And that rate must be this many times the pace of growth.
_OUTRUN = 1e6
_STEPS_TO_A_LOOK = 8


class _Mark(NamedTuple):
    time: float
    size: float
    rate: float


class Runaway:
    """Marks each doubling of the largest value, since it last fell."""

    def __init__(self, problem: Setup, stepper: Stepper) -> None:
        self._problem, self._stepper = problem, stepper
        self._marks: list[_Mark] = []
        self._looked = stepper.steps - _STEPS_TO_A_LOOK

    @functools.cached_property
    def _rates(self) -> Rates:
        return Rates(self._problem.model, self._problem.grid)

    def check(self) -> None:
        problem, stepper, marks = self._problem, self._stepper, self._marks
        if stepper.steps < self._looked + _STEPS_TO_A_LOOK:
            return
        self._looked, fields = stepper.steps, stepper.fields
        size = float(max(fields.max(), -fields.min()))
        if marks and size < marks[-1].size / 2:
            marks.clear()
        if not (2 * marks[-1].size if marks else 0.0) < size < math.inf:
            return
        rate = float(self._rates.reactions(fields, stepper.time).max())
        marks.append(now := _Mark(stepper.time, size, rate))
        then = next((mark for mark in reversed(marks) if _GROWN * mark.size <= size), None)
        if then is None or not 0 < then.rate < rate * (then.size / size) ** _POWER:
            return
        pace = _pace(marks[-2], now)
        if pace > _UNSLOWED * _pace(then, now) and rate > _OUTRUN * pace:
            name = problem.model.species[np.abs(fields).max(axis=problem.grid.axes).argmax()]
            raise ComputationError(
                f"{name} runs away: it has grown from {then.size:.3g} at t={then.time:.3g} to {size:.3g} at "
                f"t={now.time:.3g} with no sign of slowing, and the fastest rate has grown with it, to "
                f"{rate:.2g}. Check its reaction and the start, or end the run sooner."
            )


def _pace(earlier: _Mark, later: _Mark) -> float:
    return math.log(later.size / earlier.size) / max(later.time - earlier.time, 1e-300)
