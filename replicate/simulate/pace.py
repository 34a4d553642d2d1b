"""Stop an error-controlled run that runs away or crawls, and say why.

The clock decides only when to speak, never a step.
"""

import logging
import math

from replicate.errors import ComputationError
from replicate.simulate.methods.table import METHODS
from replicate.simulate.steppers.base import MOST_STEPS, Setup, Stepper
from replicate.simulate.steppers.runaway import Runaway
from replicate.simulate.steppers.spectral_radius import Rates

_log = logging.getLogger(__name__)

# The pace is measured over this many seconds of stepping.
_WINDOW = 2.0
# Fast reactions may use themselves up, so a run is given up only after this many hopeless windows in a row.
_HOPELESS_WINDOWS = 3
# Reactions are stiff if they bound an explicit step, and the rest of the run is this many of their times.
_STIFF = 1e5
# Explicit steps beyond this many are then a job for an implicit method.
_MOST_STIFF_STEPS = 1e7
# Seconds still to go: worth a notice, and too long to let a hopeless run go on.
_SLOW, _TOO_SLOW = 30.0, 600.0


class Pace:
    """Projects the work that is left from the progress in each window."""

    def __init__(self, problem: Setup, stepper: Stepper, seconds: float = 0.0) -> None:
        self._problem, self._stepper = problem, stepper
        self._began = seconds, stepper.time, stepper.steps
        self._step, self._hopeless, self._told = math.inf, 0, False
        self._runaway = Runaway(problem, stepper)

    def check(self, seconds: float) -> None:
        """Given the seconds of stepping so far, log that the run is slow, or raise if it is hopeless."""
        problem, stepper = self._problem, self._stepper
        began, time, steps = self._began
        if problem.dt is not None:
            return
        self._runaway.check()
        if seconds < began + _WINDOW or stepper.steps == steps:
            return
        self._began = seconds, stepper.time, stepper.steps
        former, self._step = self._step, max((stepper.time - time) / (stepper.steps - steps), 1e-200)
        remaining = problem.span - stepper.time
        steps_left = remaining / self._step
        seconds_left = steps_left * (seconds - began) / (stepper.steps - steps)
        if seconds_left < _SLOW:
            self._hopeless = 0
            return
        rates = Rates(problem.model, problem.grid).reactions(stepper.fields, stepper.time)
        explicit = not METHODS[stepper.method].implicit
        stiff = explicit and rates.max() * self._step > 1 and rates.max() * remaining > _STIFF
        outlook = (
            f"At t={stepper.time:.3g} steps are {self._step:.2g} long, so reaching t={problem.span:g} takes "
            f"{steps_left:.1g} more, or about {_in_words(seconds_left)}."
        )
        if stiff:
            remedy = (
                "Put the fast reaction at its quasi-steady state, or shorten the time."
                if problem.method.gives_way
                else "Use the default method, which takes implicit steps where they pay."
            )
            account = (
                f"the reactions are stiff: {problem.model.species[rates.argmax()]} reacts at a rate of "
                f"{rates.max():.2g}, which bounds the step of {stepper.method}. {outlook} {remedy}"
            )
        else:
            account = (
                f"error control keeps the steps very short. {outlook} Check for a rate that jumps, raise the "
                "tolerance, or shorten the time."
            )
        too_many = steps_left > (_MOST_STIFF_STEPS if stiff else MOST_STEPS)
        hopeless = too_many and seconds_left > _TOO_SLOW and self._step < 1.5 * former
        self._hopeless = self._hopeless + 1 if hopeless else 0
        if self._hopeless >= _HOPELESS_WINDOWS:
            raise ComputationError(account)
        if (stiff or too_many) and not (hopeless or self._told):
            self._told = True
            _log.warning("This run is slow, because %s", account)


def _in_words(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
