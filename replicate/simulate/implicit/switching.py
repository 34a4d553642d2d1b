"""Explicit steps, and implicit ones while they pay.

No bound tells how long an implicit step could be, so now and then one is tried, just long enough to halve the
cost. If error control rejects it, the run goes on as if it had not been tried. If not, the run turns implicit
and keeps an account of the work that this saves, and turns back when the savings are spent.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.extinction import exhaustible
from replicate.simulate.grid import Array
from replicate.simulate.implicit import costs
from replicate.simulate.implicit.stepper import ImplicitStepper, Steps, Way
from replicate.simulate.implicit.tableau import Tableau
from replicate.simulate.schemes import MOST_STAGES, Scheme
from replicate.simulate.steppers.base import Method, Setup, Stepper, Wrapper
from replicate.simulate.steppers.controlled import saved_size
from replicate.simulate.steppers.delayed import DelayedStepper
from replicate.simulate.steppers.explicit import AdaptiveStepper

# Explicit steps over which the cost of a unit of time is measured.
_STRETCH = 20
# A trial waits until explicit steps have done this many times its work. Each doubles the wait.
_LEAST_PATIENCE, _MOST_PATIENCE = 2.0, 128.0
# The savings, in implicit steps, that a run starts with and that it can hold.
_LOAN, _MOST_SAVINGS = 10.0, 30.0
# Turning implicit must promise to divide the cost by this.
_GAIN = 2.0
# A step under this share of the time so far is closing in on a singularity.
_MOMENT = 1e-13


def turning_implicit(method: Method, tableaus: Sequence[Tableau]) -> Method:
    """An explicit method that, under error control, hands over to these when they pay."""

    def stepper(problem: Setup, fields: Array, saved: Array | None) -> Stepper:
        if problem.dt is not None or exhaustible(problem.model).any():
            return method.stepper(problem, fields, saved)
        switching = functools.partial(SwitchingStepper, method.schemes, tableaus)
        if has_delays(problem.model):
            return DelayedStepper(switching, problem, fields, saved)
        return switching(problem, fields, saved)

    return replace(
        method, stepper=stepper, off_axis=method.off_axis and turning_implicit(method.off_axis, tableaus)
    )


class SwitchingStepper(Wrapper):
    """It saves its accounts after the state of the stepper in use. An explicit one's state alone will do."""

    def __init__(
        self,
        schemes: tuple[Scheme, ...],
        tableaus: Sequence[Tableau],
        problem: Setup,
        fields: Array,
        saved: Array | None,
    ) -> None:
        self._schemes, self._problem, self._steps = schemes, problem, Steps(problem, tableaus)
        self._stage = costs.stage(problem.model, problem.grid)
        accounts = [0.0, 0.0, 0.0, 0.0, _LEAST_PATIENCE]
        if saved is not None and len(saved) > saved_size(len(fields)):
            saved, accounts = saved[: -len(accounts)], saved[-len(accounts) :].tolist()
        # The steps and time at the last review; the work done since the last trial, or saved since it passed;
        # and the explicit cost of a unit of time, divided by the spectral radius.
        self._reviewed, self._since, self._work, self._price, self._patience = accounts
        self._inner: AdaptiveStepper | ImplicitStepper
        if saved is not None and len(saved) > saved_size(len(fields)):
            self._inner = ImplicitStepper(self._steps, fields, saved)
        else:
            self._inner = AdaptiveStepper(schemes, problem, fields, saved)

    def save(self) -> Array:
        accounts = self._reviewed, self._since, self._work, self._price, self._patience
        return np.append(self._inner.save(), accounts)

    def advance(self, until: float, limit: float) -> None:
        inner = self._inner
        if isinstance(inner, ImplicitStepper):
            self._advance_implicitly(inner, until, limit)
            return
        inner.advance(until, limit)
        if inner.steps >= self._reviewed + _STRETCH:
            self._review(inner)

    def _review(self, explicit: AdaptiveStepper) -> None:
        work = (explicit.steps - self._reviewed) * explicit.stages * self._stage
        price = work / max(explicit.time - self._since, 1e-200)
        self._reviewed, self._since, self._work = explicit.steps, explicit.time, self._work + work
        for index, way in enumerate(self._steps.ways):
            h = _GAIN * way.cost / price
            if self._work > self._patience * way.cost and self._is_plausible(explicit, way, h):
                self._work, self._patience = 0.0, min(2 * self._patience, _MOST_PATIENCE)
                self._price = price / float(explicit.control["radius"])
                self._try(explicit, index, h)
                return

    def _is_plausible(self, explicit: AdaptiveStepper, way: Way, h: float) -> bool:
        """Whether such a step is allowed and stable, and would change no species by more than its size.

        Speeds are remembered for long after a transient, so they are ignored once stages have run out.
        """
        fields, time = explicit.fields, explicit.time
        if not _MOMENT * time < h <= min(explicit.control["longest"], (self._problem.span - time) / _LOAN):
            return False
        sizes = np.abs(fields).max(axis=self._problem.grid.axes)
        if explicit.stages < MOST_STAGES and any(h * explicit.species["speed"] > sizes + 1e-200):
            return False
        return way.transport or h <= way.longest(explicit.rates.transport(fields, time))

    def _try(self, explicit: AdaptiveStepper, index: int, h: float) -> None:
        """The trial's result is dropped, since it may have passed a time at which the run must stop."""
        fields, time = explicit.fields, explicit.time
        saved = np.append(explicit.save(), [index, explicit.rates.transport(fields, time)])
        trial, implicit = (ImplicitStepper(self._steps, fields, saved) for _ in range(2))
        for each in trial, implicit:
            each.control["step"], each.control["radius_age"] = h, 0
        trial.advance(time + h, time + h)
        if trial.time > time:
            self._inner, self._work = implicit, _LOAN * trial.way.cost

    def _advance_implicitly(self, implicit: ImplicitStepper, until: float, limit: float) -> None:
        began = implicit.time
        implicit.advance(until, limit)
        cost = implicit.way.cost
        self._work += self._price * float(implicit.control["radius"]) * (implicit.time - began) - cost
        if self._work > _MOST_SAVINGS * cost:
            self._work, self._patience = _MOST_SAVINGS * cost, _LEAST_PATIENCE
        elif self._work < 0:
            saved = implicit.save()[: saved_size(len(implicit.fields))]
            self._inner = AdaptiveStepper(self._schemes, self._problem, implicit.fields, saved)
            self._inner.estimate_radius(self.fields)
            self._inner.start_afresh()
            self._reviewed, self._since, self._work = self.steps, self.time, 0.0
