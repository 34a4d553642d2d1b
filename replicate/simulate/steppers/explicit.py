"""Explicit steppers on the stencil: with a fixed step, and with error control."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.simulate.grid import Array
from replicate.simulate.stencil.buffers import Buffer
from replicate.simulate.stencil.extinction import empty_spent_cells, exhaustible
from replicate.simulate.stencil.lattice import Lattice
from replicate.simulate.stencil.passes import repeat_in_turn
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.steppers import schemes, step_control
from replicate.simulate.steppers.base import (
    CLOCK_ROUND_OFF,
    FEWEST_STEPS,
    Clock,
    Problem,
    Stalled,
    time_slack,
)
from replicate.simulate.steppers.schemes import (
    CHEBYSHEV_STAGES,
    DORMAND_PRINCE,
    EULER,
    HEUN,
    Scheme,
    chebyshev,
)
from replicate.simulate.steppers.spectral_radius import Rates

# Cell updates between returns to Python, which then notices Ctrl-C.
_SPELL = 50_000_000
# The reactions' rates change between estimates, so steps allow for this multiple of them.
_RATE_MARGIN = 1.5
# A population that would run out within this share of the time so far has run out.
_INSTANT = 1e-10


@functools.lru_cache(maxsize=256)
def _table(scheme: Scheme, steps: int) -> NDArray[Any]:
    return schemes.table(scheme.repeated(steps))


@functools.cache
def _embedded_methods() -> tuple[NDArray[Any], NDArray[Any]]:
    """The stages of every embedded method in one table, and where each method lies in it."""
    methods = [DORMAND_PRINCE, *map(chebyshev, CHEBYSHEV_STAGES)]
    tables = [schemes.table([*method.stages, method.estimate]) for method in methods if method.estimate]
    ends = np.cumsum([0, *map(len, tables)])
    places = [(ends[i], ends[i + 1], method.reach) for i, method in enumerate(methods)]
    return np.concatenate(tables), np.array(places, dtype=step_control.METHOD)


def _radius(rates: Rates, fields: Array) -> float:
    reactions, total = rates.estimate(fields)
    return total + (_RATE_MARGIN - 1) * reactions + 1e-200


def _steps_between_estimates(problem: Problem) -> int:
    return (100 if problem.dt else 500) if problem.grid.small else 25


class FixedStepper:
    """Equal steps. Stabilised methods take as many stages as the state needs."""

    def __init__(self, problem: Problem, clock: Clock, fields: Array, saved: Array | None) -> None:
        self._problem, self._clock, self.dt = problem, clock, clock.dt
        self._lattice = Lattice(problem.model, problem.grid, fields)
        self._rates = Rates(problem.model, problem.grid) if problem.method in {"auto", "rkc"} else None
        self.steps, self._radius = (0, 0.0) if saved is None else (int(saved[0]), float(saved[1]))
        self._scheme = self._choose()

    @property
    def buffer(self) -> Buffer:
        return self._lattice.state

    @property
    def time(self) -> float:
        return self._clock.time(self.steps)

    @property
    def method(self) -> str:
        return self._scheme.name

    def save(self) -> Array:
        return np.array([self.steps, self._radius])

    def _choose(self) -> Scheme:
        if self._rates is None:
            return {scheme.name: scheme for scheme in (EULER, HEUN, DORMAND_PRINCE)}[self._problem.method]
        if self.steps % _steps_between_estimates(self._problem) == 0:
            self._radius = _radius(self._rates, self.buffer.fields)
        needed = self.dt * self._radius
        if self._problem.method == "auto" and needed <= DORMAND_PRINCE.reach:
            return DORMAND_PRINCE
        fitting = (scheme for scheme in map(chebyshev, CHEBYSHEV_STAGES) if scheme.reach >= needed)
        return next(fitting, None) or chebyshev(CHEBYSHEV_STAGES[-1])

    def advance(self, until: float, limit: float) -> None:
        lattice, scheme = self._lattice, self._scheme
        in_a_pass = max(1, lattice.stages_in_a_pass // len(scheme.stages))
        most = in_a_pass * max(
            1, _SPELL // (in_a_pass * len(scheme.stages) * (self._problem.grid.cells + 100))
        )
        if self._rates:
            period = _steps_between_estimates(self._problem)
            most = min(most, period - self.steps % period)
        h, steps = self._clock.spell(self.steps, until, most)
        if lattice.compiled:
            repeat_in_turn(lattice.system, lattice.work, lattice.prepared(_table(scheme, 1)), h, steps)
        else:
            count = -(-steps // in_a_pass)
            for i in range(count):
                lattice.run(_table(scheme, steps * (i + 1) // count - steps * i // count), h)
                lattice.accept()
        self.steps += steps
        if self._rates and self.steps % period == 0:
            self._scheme = self._choose()


class AdaptiveStepper:
    """Error-controlled steps of the Runge-Kutta pair, of the stabilised method, or of the cheaper one."""

    def __init__(self, problem: Problem, fields: Array, saved: Array | None) -> None:
        self._stages, self._methods = _embedded_methods()
        self._lattice = Lattice(problem.model, problem.grid, fields)
        self._rates = Rates(problem.model, problem.grid)
        self._problem, self._exhaustible = problem, exhaustible(problem.model)
        size, each = step_control.CONTROL.itemsize // DOUBLE, step_control.SPECIES.itemsize // DOUBLE
        self._memory = np.zeros(size + each * len(fields)) if saved is None else saved.copy()
        self._control = self._memory[:size].view(step_control.CONTROL)[0]
        self._species = self._memory[size:].view(step_control.SPECIES)
        if saved is not None:
            return
        self._species["population"] = (problem.model.ranges[:, 0] >= 0) & ~self._exhaustible
        radius = _radius(self._rates, fields)
        settings = {
            "radius": radius,
            "step": min(0.2 / radius, problem.span),
            "longest": problem.span / FEWEST_STEPS,
            "tolerance": problem.tolerance,
            "oldest": _steps_between_estimates(problem),
            "stabilised": problem.method == "rkc",
            "switching": problem.method == "auto",
            "patience": 1,
        }
        for name, value in settings.items():
            self._control[name] = value

    @property
    def buffer(self) -> Buffer:
        return self._lattice.state

    @property
    def time(self) -> float:
        return float(self._control["time"])

    @property
    def steps(self) -> int:
        return int(self._control["steps"])

    @property
    def method(self) -> str:
        return "rkc" if self._control["stabilised"] else "rk45"

    @property
    def dt(self) -> float:
        return float(self._control["taken"] or self._control["step"])

    def save(self) -> Array:
        return self._memory.copy()

    def advance(self, until: float, limit: float) -> None:
        state, lattice = self._control, self._lattice
        state["until"], state["limit"] = until, limit
        state["slack"] = time_slack(self.time, state["radius"], self._problem.span)
        if lattice.compiled:
            stages = lattice.prepared(self._stages)
            step_control.integrate(lattice.system, lattice.work, stages, state, self._methods, self._species)
        else:
            index = step_control.propose(state, self._methods)
            first, last, _ = self._methods[index]
            lattice.run(self._stages[first:last], state["taken"], embedded=True)
            if step_control.judge(state, self._methods, index, self._species, lattice.work["errors"]):
                lattice.accept()
        emptied = self._exhaustible.any() and self._empty_spent_cells()
        if state["age"] >= state["oldest"]:
            state["radius"], state["age"] = _radius(self._rates, self.buffer.fields), 0
            if not emptied and state["taken"] <= CLOCK_ROUND_OFF * (self.time or state["slack"]):
                raise Stalled

    def _empty_spent_cells(self) -> bool:
        fields, instant = self.buffer.fields, _INSTANT * self.time
        emptied = empty_spent_cells(self._problem.model, fields, self._exhaustible, instant)
        self.buffer.fill(fields)
        return emptied
