"""Explicit Runge-Kutta steppers: with a fixed step, and with error control.

A method has one scheme or several, in order of reach. A step takes the first that is stable for it.
"""

import functools
from collections.abc import Sequence

import numpy as np

from replicate.model.terms.operator import WITH_HABITATS
from replicate.simulate.backend import Lattice, backend_for
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.extinction import empty_spent_cells
from replicate.simulate.grid import Array
from replicate.simulate.schemes import Scheme
from replicate.simulate.steppers.base import FEWEST_STEPS, Clock, Method, Setup, Stepper
from replicate.simulate.steppers.controlled import Controlled
from replicate.simulate.steppers.delayed import DelayedStepper
from replicate.simulate.steppers.spectral_radius import Rates, lifetime

# A population that would run out within this share of the time so far has run out.
_INSTANT = 1e-10


def runge_kutta(
    name: str,
    schemes: Sequence[Scheme],
    *,
    order: int,
    partner: str,
    reach: float | None = None,
    off_axis: Method | None = None,
) -> Method:
    """Declare a method. It is adaptive if its schemes estimate their error."""

    def stepper(problem: Setup, fields: Array, saved: Array | None) -> Stepper:
        kind = AdaptiveStepper if problem.dt is None else FixedStepper
        if has_delays(problem.model):
            return DelayedStepper(functools.partial(kind, tuple(schemes)), problem, fields, saved)
        return kind(tuple(schemes), problem, fields, saved)

    return Method(
        name=name,
        order=order,
        adaptive=all(scheme.estimate for scheme in schemes),
        spectral=False,
        reach=reach or schemes[-1].reach,
        partner=partner,
        supports=frozenset(WITH_HABITATS),
        schemes=tuple(schemes),
        off_axis=off_axis,
        gives_way=off_axis is not None and schemes[0] in off_axis.schemes,
        stepper=stepper,
    )


def _lattice(problem: Setup, fields: Array) -> Lattice:
    return backend_for(problem.model, problem.grid).lattice(
        problem.model, problem.grid, fields, problem.recall
    )


class FixedStepper:
    """Equal steps."""

    def __init__(
        self, schemes: tuple[Scheme, ...], problem: Setup, fields: Array, saved: Array | None
    ) -> None:
        assert problem.dt is not None
        self._schemes, self._clock, self.dt = schemes, Clock(problem.dt, problem.span), problem.dt
        self._lattice = _lattice(problem, fields)
        self._rates = Rates(problem.model, problem.grid) if len(schemes) > 1 else None
        self._period = lifetime(problem)
        self.steps, self._radius = (0, 0.0) if saved is None else (int(saved[0]), float(saved[1]))
        self._scheme = self._choose()

    @property
    def fields(self) -> Array:
        return self._lattice.fields

    @property
    def time(self) -> float:
        return self._clock.time(self.steps)

    @property
    def method(self) -> str:
        return self._scheme.name

    def save(self) -> Array:
        return np.array([self.steps, self._radius])

    def _choose(self) -> Scheme:
        if self._rates and self.steps % self._period == 0:
            self._radius = self._rates.radius(self.fields, self.time)
        stable = (scheme for scheme in self._schemes if scheme.reach >= self.dt * self._radius)
        return next(stable, self._schemes[-1])

    def advance(self, until: float, limit: float) -> None:
        most = self._lattice.steps_in_a_call(self._scheme)
        if self._rates:
            most = min(most, self._period - self.steps % self._period)
        h, steps = self._clock.next_steps(self.steps, until, most)
        self._lattice.repeat(self._scheme, h, steps, clock=(self.steps, self.dt))
        self.steps += steps
        self._scheme = self._choose()


class AdaptiveStepper(Controlled):
    """Error-controlled steps of one pair, of a family of stabilised schemes, or of the better of the two."""

    def __init__(
        self, schemes: tuple[Scheme, ...], problem: Setup, fields: Array, saved: Array | None
    ) -> None:
        super().__init__(problem, fields, saved)
        self._schemes, self._lattice = schemes, _lattice(problem, fields)
        if saved is None:
            self.start_afresh()

    @property
    def fields(self) -> Array:
        return self._lattice.fields

    @property
    def method(self) -> str:
        return self._schemes[-1 if self.control["stabilised"] else 0].name

    @property
    def stages(self) -> int:
        """About how many the last step took."""
        needed = self.control["stabilised"] * self.control["taken"] * self.control["radius"]
        return (
            len(next((each for each in self._schemes if each.reach >= needed), self._schemes[-1]).stages) + 1
        )

    def start_afresh(self) -> None:
        """Forget which scheme was the better. The spectral radius must be fresh."""
        control, switching = self.control, self._schemes[0].name != self._schemes[-1].name
        control["stabilised"] = len(self._schemes) > 1 and not switching
        control["switching"] = switching and not self.rates.off_axis
        control["votes"], control["votes_needed"], control["longest"] = (
            0,
            1,
            self._problem.span / FEWEST_STEPS,
        )
        control["radius_age"], control["radius_lifetime"] = 0, lifetime(self._problem)

    def advance(self, until: float, limit: float) -> None:
        control = self.control
        self._aim(until, limit)
        self._lattice.integrate(self._schemes, control, self._judged)
        if not self._problem.model.equations.is_classical and self._clear_undershoots(self.fields):
            self._lattice.fill(self.fields)
        emptied = self._may_run_out and self._empty_spent_cells()
        if control["radius_age"] >= control["radius_lifetime"]:
            self.estimate_radius(self.fields)
            if self._problem.method.gives_way:
                control["switching"] = not self.rates.off_axis
                control["stabilised"] *= control["switching"]
            if not emptied:
                self._check_progress()

    def _empty_spent_cells(self) -> bool:
        model, where = self._problem.model, self._problem.grid.everywhere(self.time)
        emptied = empty_spent_cells(model, self.fields, self._exhaustible, _INSTANT * self.time, where)
        self._lattice.fill(self.fields)
        return emptied
