"""Explicit Runge-Kutta steppers: with a fixed step, and with error control.

A method has one scheme or several, in order of reach. A step takes the first that is stable for it.
"""

import functools
from collections.abc import Sequence

import numpy as np

from replicate.model.terms.operator import UNEVEN, WITH_DELAYS, Trait
from replicate.simulate.backend import Lattice, backend_for
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.extinction import empty_spent_cells, exhaustible
from replicate.simulate.grid import Array
from replicate.simulate.schemes import Scheme
from replicate.simulate.step_control import CONTROL, SPECIES
from replicate.simulate.steppers.base import (
    CLOCK_ROUND_OFF,
    FEWEST_STEPS,
    Clock,
    Method,
    Setup,
    Stalled,
    Stepper,
    time_slack,
)
from replicate.simulate.steppers.delayed import DelayedStepper
from replicate.simulate.steppers.spectral_radius import Rates

# The reactions' rates change between estimates, so steps allow for this multiple of them.
_RATE_MARGIN = 1.5
# A population that would run out within this share of the time so far has run out.
_INSTANT = 1e-10
# Taking this share of a population's peak from a cell is lost in the round-off of its mass.
_ROUND_OFF = 1e-16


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
        supports=frozenset([*WITH_DELAYS, *UNEVEN, Trait.DEPTH]),
        schemes=tuple(schemes),
        off_axis=off_axis,
        gives_way=off_axis is not None and schemes[0] in off_axis.schemes,
        stepper=stepper,
    )


def _lattice(problem: Setup, fields: Array) -> Lattice:
    return backend_for(problem.model, problem.grid).lattice(
        problem.model, problem.grid, fields, problem.recall
    )


def _radius(rates: Rates, fields: Array, time: float) -> float:
    reactions, total = rates.estimate(fields, time)
    return total + (_RATE_MARGIN - 1) * reactions + 1e-200


def _steps_between_estimates(problem: Setup) -> int:
    steps = (100 if problem.dt else 500) if problem.grid.small else 25
    # With fluxes an estimate costs more.
    return steps if problem.model.equations.is_classical else 4 * steps


class FixedStepper:
    """Equal steps."""

    def __init__(
        self, schemes: tuple[Scheme, ...], problem: Setup, fields: Array, saved: Array | None
    ) -> None:
        assert problem.dt is not None
        self._schemes, self._clock, self.dt = schemes, Clock(problem.dt, problem.span), problem.dt
        self._lattice = _lattice(problem, fields)
        self._rates = Rates(problem.model, problem.grid) if len(schemes) > 1 else None
        self._period = _steps_between_estimates(problem)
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
            self._radius = _radius(self._rates, self.fields, self.time)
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


class AdaptiveStepper:
    """Error-controlled steps of one pair, of a family of stabilised schemes, or of the better of the two."""

    def __init__(
        self, schemes: tuple[Scheme, ...], problem: Setup, fields: Array, saved: Array | None
    ) -> None:
        self._schemes, self._problem = schemes, problem
        self._lattice = _lattice(problem, fields)
        self._rates = Rates(problem.model, problem.grid)
        self._exhaustible = exhaustible(problem.model)
        size = CONTROL.itemsize // 8
        self._memory = np.zeros(size + SPECIES.itemsize // 8 * len(fields)) if saved is None else saved.copy()
        self._control, self._species = self._memory[:size].view(CONTROL)[0], self._memory[size:].view(SPECIES)
        self._judged = self._species[: len(fields) - problem.recalled]
        if saved is not None:
            return
        self._species["population"] = (problem.model.ranges[:, 0] >= 0) & ~self._exhaustible
        radius, switching = _radius(self._rates, fields, 0.0), schemes[0].name != schemes[-1].name
        settings = {
            "radius": radius,
            "step": min(0.2 / radius, problem.span),
            "longest": problem.span / FEWEST_STEPS,
            "tolerance": problem.tolerance,
            "radius_lifetime": _steps_between_estimates(problem),
            "stabilised": len(schemes) > 1 and not switching,
            "switching": switching and not self._rates.off_axis,
            "votes_needed": 1,
        }
        for name, value in settings.items():
            self._control[name] = value

    @property
    def fields(self) -> Array:
        return self._lattice.fields

    @property
    def time(self) -> float:
        return float(self._control["time"])

    @property
    def steps(self) -> int:
        return int(self._control["steps"])

    @property
    def method(self) -> str:
        return self._schemes[-1 if self._control["stabilised"] else 0].name

    @property
    def dt(self) -> float:
        return float(self._control["taken"] or self._control["step"])

    def save(self) -> Array:
        return self._memory.copy()

    def advance(self, until: float, limit: float) -> None:
        control = self._control
        control["until"], control["limit"] = until, limit
        control["slack"] = time_slack(self.time, control["radius"], self._problem.span)
        self._lattice.integrate(self._schemes, control, self._judged)
        if not self._problem.model.equations.is_classical:
            self._clear_undershoots()
        emptied = self._exhaustible.any() and self._empty_spent_cells()
        if control["radius_age"] >= control["radius_lifetime"]:
            control["radius"], control["radius_age"] = _radius(self._rates, self.fields, self.time), 0
            if self._problem.method.gives_way:
                control["switching"] = not self._rates.off_axis
                control["stabilised"] *= control["switching"]
            if not emptied and control["taken"] <= CLOCK_ROUND_OFF * (self.time or control["slack"]):
                raise Stalled

    def _clear_undershoots(self) -> None:
        """Where a flux first reaches empty cells, the pair's negative weights can leave them at −1e-20."""
        for field, population in zip(self.fields, self._species["population"], strict=True):
            if population and 0 > field.min() > -_ROUND_OFF * field.max():
                np.maximum(field, 0.0, out=field)
                self._lattice.fill(self.fields)

    def _empty_spent_cells(self) -> bool:
        model, where = self._problem.model, self._problem.grid.everywhere(self.time)
        emptied = empty_spent_cells(model, self.fields, self._exhaustible, _INSTANT * self.time, where)
        self._lattice.fill(self.fields)
        return emptied
