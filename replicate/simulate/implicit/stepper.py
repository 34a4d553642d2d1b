"""Rosenbrock steppers: with a fixed step, and with error control."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from replicate.errors import InputError
from replicate.model.terms.operator import WITH_HABITATS, Trait
from replicate.simulate import step_control
from replicate.simulate.backend import backend_for
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.extinction import exhaustible
from replicate.simulate.grid import Array
from replicate.simulate.implicit import costs
from replicate.simulate.implicit.jacobian import Jacobian
from replicate.simulate.implicit.systems import Blocks, Sparse
from replicate.simulate.implicit.tableau import Tableau
from replicate.simulate.step_control import NEGLIGIBLE, ROUND_OFF
from replicate.simulate.steppers.base import Clock, Method, Setup, Stepper
from replicate.simulate.steppers.controlled import Controlled
from replicate.simulate.steppers.delayed import DelayedStepper

# What no sparse Jacobian can hold.
_DISTANT = frozenset({Trait.KERNEL, Trait.MEAN, Trait.DELAY})
# Fast rates that cancel leave round-off in the slow variables. It may take this share of the tolerance.
_MOST_ROUND_OFF = 1e-4
# ∂F/∂t is differenced over this share of the step.
_MOMENT = 1e-3
# A step of order 4 is about this many times one of order 3.
_GAIN_OF_AN_ORDER = 2.5
# Steps between estimates of the rates, which cost little beside them.
_LIFETIME = 10
# A time series gets its shape from this many steps: fewer than explicit ones, since they are dear.
_FEWEST_STEPS = 100


def rosenbrock(tableau: Tableau, *, partner: str) -> Method:
    """Declare a method."""

    def stepper(problem: Setup, fields: Array, saved: Array | None) -> Stepper:
        if (spent := exhaustible(problem.model)).any():
            raise InputError(
                f"the method {tableau.name} cannot handle a population that runs out in finite time, as "
                f"{problem.model.species[spent.argmax()]} can: its rate has no slope at 0. Use the default."
            )
        if has_delays(problem.model):
            return DelayedStepper(undelayed, problem, fields, saved)
        return undelayed(problem, fields, saved)

    def undelayed(problem: Setup, fields: Array, saved: Array | None) -> Stepper:
        steps = Steps(problem, [tableau])
        if not steps.ways or (problem.dt and not steps.ways[-1].transport):
            raise InputError(
                f"a grid of {'×'.join(map(str, problem.grid.size))} cells is too large for the linear "
                f"systems of {tableau.name}. Use fewer cells, or the default method with no dt."
            )
        return (ImplicitStepper if problem.dt is None else FixedImplicitStepper)(steps, fields, saved)

    everything = frozenset(WITH_HABITATS)
    return Method(
        name=tableau.name,
        order=tableau.order,
        adaptive=True,
        spectral=False,
        implicit=True,
        reach=math.inf,
        partner=partner,
        supports=everything if tableau.reach else everything - _DISTANT,
        stepper=stepper,
    )


class Way(NamedTuple):
    """A way to take a step: with `transport` in the Jacobian, or only the reactions."""

    tableau: Tableau
    transport: bool
    cost: float

    def longest(self, transport_radius: float) -> float:
        return math.inf if self.transport else self.tableau.reach / (transport_radius + 1e-200)


class Steps:
    """The ways in which these tableaus can step a problem, the cheaper first. The first to suit is used."""

    def __init__(self, problem: Setup, tableaus: Sequence[Tableau]) -> None:
        self.problem, model, grid = problem, problem.model, problem.grid
        tolerant = [each for each in tableaus if each.reach]
        whole = tolerant if problem.recall or model.equations.traits & _DISTANT else tableaus
        ways = [Way(each, False, costs.with_blocks(model, grid)) for each in tolerant[:1]]
        ways += [Way(each, True, costs.with_transport(model, grid)) for each in whole[:1]]
        self.ways = [way for way in ways if way.cost < math.inf]
        self._varies = bool(problem.recall) or Trait.TIME in model.equations.traits
        self._shape = len(model.species), *grid.size

    def take(self, way: Way, fields: Array, time: float, h: float) -> tuple[Array, Array]:
        """The fields after a step, and their error."""
        recall, system = self.problem.recall, self._sparse if way.transport else self._blocks
        # Staying just inside the step puts a jump at either end on its proper side.
        margin = min(4 * math.ulp(time + h), h / 4) if self._varies else 0.0

        def rates(offset: float, flat: Array) -> Array:
            state = flat.reshape(self._shape)
            if recall:
                recall.recall(offset, state)
            return self._jacobian.rates(state, time + min(max(offset, margin), h - margin)).ravel()

        with np.errstate(all="ignore"):
            u, drift = fields.flatten(), None
            if self._varies:
                moment = max(_MOMENT * h, margin)
                drift = (
                    4 * rates(margin + moment, u) - rates(margin + 2 * moment, u) - 3 * rates(0.0, u)
                ) / (2 * moment)
            system.linearise(u.reshape(self._shape), time + margin)
            solve = system.factorised(1 / (way.tableau.gamma * h))
            new, error = (each.reshape(self._shape) for each in way.tableau.step(rates, solve, u, h, drift))
        new[np.abs(new) < NEGLIGIBLE] = 0.0
        if recall:
            recall.recall(h, new)
        return new, error

    @functools.cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.problem.model, self.problem.grid)

    @functools.cached_property
    def _blocks(self) -> Blocks:
        return Blocks(self._jacobian, self._shape[0], self.problem.grid.cells)

    @functools.cached_property
    def _sparse(self) -> Sparse:
        return Sparse(self._jacobian, self._shape[0], self.problem.grid.cells)


class FixedImplicitStepper:
    """Equal steps."""

    def __init__(self, steps: Steps, fields: Array, saved: Array | None) -> None:
        assert steps.problem.dt is not None
        self._steps, self.dt, self.fields = steps, steps.problem.dt, np.array(fields)
        self._clock, self.method = Clock(self.dt, steps.problem.span), steps.ways[-1].tableau.name
        self.steps = 0 if saved is None else int(saved[0])

    @property
    def time(self) -> float:
        return self._clock.time(self.steps)

    def save(self) -> Array:
        return np.array([self.steps], dtype=float)

    def advance(self, until: float, limit: float) -> None:
        h, _ = self._clock.next_steps(self.steps, until, 1)
        self.fields, _ = self._steps.take(self._steps.ways[-1], self.fields, self.time, h)
        self.steps += 1


class ImplicitStepper(Controlled):
    """Error-controlled steps, each taken in the way that covers the most time for its cost.

    After the state of step control it saves the way last taken, and the spectral radius of transport.
    """

    def __init__(self, steps: Steps, fields: Array, saved: Array | None) -> None:
        super().__init__(steps.problem, fields, None if saved is None else saved[:-2])
        self._steps, self.fields = steps, np.array(fields, order="C")
        self._index = len(steps.ways) - 1 if saved is None else int(saved[-2])
        self._transport = self.rates.transport(fields, 0.0) if saved is None else float(saved[-1])
        self._judge = backend_for(steps.problem.model).runnable(step_control.judge)
        self._scheme = np.zeros(1, step_control.SCHEME)
        self.control["switching"], self.control["radius_lifetime"] = False, _LIFETIME
        self.control["longest"] = steps.problem.span / _FEWEST_STEPS

    @property
    def way(self) -> Way:
        return self._steps.ways[self._index]

    @property
    def method(self) -> str:
        return self.way.tableau.name

    def save(self) -> Array:
        return np.append(self._memory, [self._index, self._transport])

    def advance(self, until: float, limit: float) -> None:
        """Try one step."""
        self._aim(until, limit)
        control, grid, time = self.control, self._problem.grid, self.time
        wanted = float(min(control["step"], control["longest"], limit - time))
        self._index = min(range(len(self._steps.ways)), key=lambda index: self._price(index, wanted))
        way, tableau = self.way, self.way.tableau
        h = (limit - time) / math.ceil(
            (limit - time) / min(wanted, way.longest(self._transport)) * (1 - 1e-12)
        )
        new, error = self._steps.take(way, self.fields, time, h)
        round_off = ROUND_OFF + min(1e-16 * h * control["radius"], _MOST_ROUND_OFF * control["tolerance"])
        control["taken"], self._scheme[0] = h, (0, 0, 0.0, tableau.order, tableau.share, round_off)
        with np.errstate(all="ignore"):
            measures = step_control.measured(*map(grid.within, (self.fields, new, error)))
            if self._judge(control, self._scheme, 0, self._judged, measures):
                self.fields = new
                if measures["bottom"].max() > 0:
                    self._clear_undershoots(new)
        if control["radius_age"] >= control["radius_lifetime"]:
            self.estimate_radius(self.fields)
            self._transport = self.rates.transport(self.fields, self.time)
            self._check_progress()

    def _price(self, index: int, wanted: float) -> float:
        """The cost of a unit of time, given the step that error control wants of the way last taken."""
        way = self._steps.ways[index]
        gain = _GAIN_OF_AN_ORDER ** (way.tableau.order - self.way.tableau.order)
        return way.cost / min(gain * wanted, way.longest(self._transport))
