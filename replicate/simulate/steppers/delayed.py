"""Steps of a model with delays: an explicit stepper on the unfolded model, and the history that feeds it.

A start leaves a jump in some derivative at every sum of the delays. Error-controlled steps end on those
breaks, so that none is inside a step or an interpolant.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replicate.errors import ComputationError, InputError
from replicate.simulate.delays.history import History
from replicate.simulate.delays.past import (
    MOST_PAST,
    SAME_TIME,
    Past,
    beginning,
    most_records,
    recorded_species,
)
from replicate.simulate.delays.unfolding import unfolded
from replicate.simulate.grid import Array
from replicate.simulate.stencil import buffers
from replicate.simulate.steppers.base import FEWEST_STEPS, Clock, Setup, Stepper, Wrapper
from replicate.simulate.steppers.formula_past import sampled

# Records in an interpolant: a line for Euler and Heun, and for the others the order of the best scheme.
_LINE, _QUINTIC = 2, 6
# Each delay that a jump passes through smooths it by one derivative. After four, no scheme here can tell.
_GENERATIONS, _MOST_BREAKS = 4, 100
# A step is at most this share of the time since the last break, so that it finds enough records behind it.
_GROWTH = 1 / 3
# Cell updates between returns to the driver.
_WORK_IN_A_CALL = 2_000_000


def check_fits(problem: Setup, longest: float) -> None:
    """Refuse a run whose past is sure to outgrow memory, with steps no longer than this."""
    if not recorded_species(problem.model, problem.memory):
        return
    step = problem.dt or min(longest, problem.span / FEWEST_STEPS)
    if (records := min(problem.remembered, problem.span) / step) > _most_records(problem):
        raise InputError(_too_long(problem, records, step))


def _most_records(problem: Setup) -> int:
    *rows, cells = problem.grid.size
    width = cells if problem.method.adaptive else buffers.run_width(cells)
    return most_records(len(recorded_species(problem.model, problem.memory)), math.prod(rows) * width)


def _too_long(problem: Setup, records: float, step: float) -> str:
    remedy = "a longer dt" if problem.dt else "a larger tolerance"
    return (
        f"keeping a past of {problem.remembered:g} at steps of {step:.3g} needs "
        f"{records / max(1, _most_records(problem)) * MOST_PAST / 2**30:.3g} GiB, and the limit is "
        f"{MOST_PAST / 2**30:g} GiB. Use fewer cells, or {remedy}."
    )


def breaks(delays: tuple[float, ...], span: float) -> list[float]:
    """0 and the sums of a few delays, in order."""
    sums = {0.0}
    for generation in range(_GENERATIONS):
        more = sums | {time + delay for time in sums for delay in delays}
        if generation and len(more) > _MOST_BREAKS:
            break
        sums = more
    distinct = [0.0]
    for time in sorted(sums):
        if time > max(distinct[-1] * (1 + 10 * SAME_TIME), SAME_TIME * span):
            distinct.append(time)
    return distinct


class _Lookup(NamedTuple):
    """A fixed delay: the field that it sets, its species, and that species' row in a record."""

    field: int
    species: int
    row: int
    delay: float
    population: bool


class DelayedStepper(Wrapper):
    """`problem.past` is what came before time 0 or, with `saved`, where the run left off."""

    def __init__(
        self,
        undelayed: Callable[[Setup, Array, Array | None], Stepper],
        problem: Setup,
        fields: Array,
        saved: Array | None,
    ) -> None:
        model, larger = problem.model, unfolded(problem.model)
        past, self._points = problem.past, _QUINTIC if problem.method.adaptive else _LINE
        if saved is None:
            if past is None and problem.history:
                past = sampled(problem, problem.history, self._points)
            past = beginning(model, fields, past, problem.memory)
        if past is None:
            raise InputError("this model has a delay, and the frame to resume from holds no past.")
        self._problem, self._species, self._most_records = problem, len(fields), _most_records(problem)
        self._labels = replace(past, records=())
        self._history = History(past, self._points, problem.remembered)
        self._recorded = np.array([model.species.index(name) for name in past.recorded], dtype=int)
        self._clock = Clock(problem.dt, problem.span) if problem.dt else None
        self._breaks = breaks(larger.delays, problem.span)
        self._lookups = []
        for field, delay in enumerate(larger.delays, larger.integrated):
            species = model.species.index(source := larger.sources[field])
            population = bool(model.ranges[species, 0] >= 0)
            self._lookups.append(_Lookup(field, species, past.recorded.index(source), delay, population))
        # Lines between records can be planned, for as many steps as fit in the shortest delay.
        lines = self._points == _LINE and larger.delays
        self.horizon = (
            int(min(larger.delays) / problem.dt * (1 + SAME_TIME / 10)) if lines and problem.dt else 0
        )
        self.layout = len(larger.delays), tuple(self._recorded.tolist())
        # Once a lattice asks for a plan: where each record is, and those that it may yet read.
        self._addresses: list[int] = []
        self._in_use: list[Array] = []
        self._blanks = buffers.records(past.records[-1].shape, self.horizon)
        present = np.array(past.present)
        if saved is None:
            self.recall(0.0, present)
        recall = self if larger.delays else None
        inner = replace(problem, model=larger.model, past=None, recall=recall, recalled=len(larger.delays))
        self._inner = undelayed(inner, present, saved)

    @property
    def fields(self) -> Array:
        return self._inner.fields[: self._species]

    def save(self) -> Array:
        return self._inner.save()

    def past(self) -> Past:
        """The state now. It shares the records, so it costs little."""
        history, present = self._history, self._inner.fields.copy()
        return replace(
            self._labels, present=present, times=np.array(history.times), records=tuple(history.records)
        )

    def advance(self, until: float, limit: float) -> None:
        inner, history = self._inner, self._history
        # A lattice that has asked for a plan records its own steps.
        if self._addresses or not self._recorded.size:
            inner.advance(until, limit)
            return
        for _ in range(1 + _WORK_IN_A_CALL // (self._problem.grid.cells + 20_000)):
            if self._clock:
                inner.advance(end := self._clock.time(inner.steps + 1), end)
            else:
                end = self._end_of_step(limit)
                # One step at a time, since each must be recorded.
                inner.advance(math.nextafter(inner.time, math.inf), end)
            if (time := inner.time) > history.times[-1]:
                self._record(time, np.ascontiguousarray(inner.fields[self._recorded]))
                history.forget()
            if time >= until or self._addresses:
                return

    def recall(self, offset: float, fields: Array) -> None:
        for field, species, row, delay, population in self._lookups:
            self._history.recall(row, delay, offset, fields[species], fields[field], population)

    def plan(self, offsets: list[float], steps: int) -> NDArray[Any]:
        """A level's delayed fields are for the next stage. The lattice fills the records added here."""
        assert self._clock is not None
        history, addresses = self._history, self._addresses
        if not addresses:
            for i, (blank, address) in zip(range(len(history.records)), self._blanks, strict=False):
                blank[...], history.records[i] = history.records[i], blank
                addresses.append(address)
        apart, rows = history.records[-1].strides[0], range(len(self._recorded))
        first, words, shares = round(history.times[-1] / self._clock.dt), list[int](), list[float]()

        def add_level(offset: float, record: int) -> None:
            for _, _, row, delay, _ in self._lookups:
                i, since = history.locate(delay, offset)
                words.extend((addresses[i] + row * apart, addresses[i + (since > 0)] + row * apart, 0))
                shares.append(since and since / (history.times[i + 1] - history.times[i]))
            words.extend([record and record + row * apart for row in rows])

        for step, (blank, address) in zip(range(first + 1, first + steps + 1), self._blanks, strict=False):
            for offset in offsets[1:]:
                add_level(offset, 0)
            self._record(self._clock.time(step), blank)
            addresses += [address] * (len(history.times) - len(addresses))
            add_level(0.0, address)
        self._in_use = history.forget()
        del addresses[: len(self._in_use)]
        plan = np.array(words).reshape(steps * len(offsets), -1)
        plan.view(float)[:, 2 : 3 * len(self._lookups) : 3] = np.reshape(shares, (len(plan), -1))
        return plan

    def _record(self, time: float, record: Array) -> None:
        history = self._history
        history.add(time, record)
        if time <= self._breaks[self._last_break(time)] * (1 + SAME_TIME):
            history.add(time, record)
        if len(history.times) > self._most_records + 2 * _MOST_BREAKS:
            step = (time - history.times[1]) / len(history.times)
            records = min(self._problem.remembered, self._problem.span) / step
            raise ComputationError(f"at t={time:.3g}, {_too_long(self._problem, records, step)}")

    def _last_break(self, time: float) -> int:
        return bisect.bisect_right(self._breaks, time * (1 + SAME_TIME)) - 1

    def _end_of_step(self, limit: float) -> float:
        """The furthest that the next step may go: between two breaks lie enough records to interpolate."""
        time, breaks, steps = self.time, self._breaks, self._points - 1
        if len(breaks) == 1:
            return limit
        last = self._last_break(time)
        longest = max(breaks[1] / steps, _GROWTH * (time - breaks[last]))
        if last + 1 < len(breaks):
            longest = min(longest, (breaks[last + 1] - breaks[last]) / steps)
            if breaks[last + 1] < limit * (1 - SAME_TIME):
                limit = breaks[last + 1]
        count = math.ceil((limit - time) / longest * (1 - 1e-9))
        # Once error control takes far shorter steps than this, it divides the time by itself.
        return limit if count <= 1 or 4 * self.dt < longest else time + (limit - time) / count
