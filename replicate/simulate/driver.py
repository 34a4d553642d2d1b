"""Carry a stepper through a run: sample it, keep frames, and stop it if it blows up."""

import bisect
import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from replicate.errors import ComputationError
from replicate.model.jit import seconds_compiling
from replicate.simulate import diagnosis
from replicate.simulate.backend import backend_for
from replicate.simulate.delays.past import Past
from replicate.simulate.frame import Frame
from replicate.simulate.grid import LARGEST, Array
from replicate.simulate.habitat.forcing import forcing
from replicate.simulate.methods.table import METHODS
from replicate.simulate.pace import Pace
from replicate.simulate.series import Recorder
from replicate.simulate.steppers.base import Clock, Setup, Stalled, Stepper
from replicate.simulate.steppers.delayed import DelayedStepper
from replicate.simulate.steppers.step_size import stability_limit
from replicate.simulate.transport.checks import check_well_posed, with_collapse

Progress = Callable[[float], object]
Checkpoint = Callable[[Callable[[], Frame]], object]

# On a large grid a sample costs as much as a cheap step and cuts a pass over memory short.
_CHEAP_STEPS_TO_A_SAMPLE = 32
# Fluxes are checked for being well posed after this many cell updates, or else at each frame.
_WORK_BETWEEN_CHECKS = 1_000_000
# A landmark within this share of the time from another stop needs no step of its own.
_SAME_TIME = 1e-11


def schedule(problem: Setup, frames: int, samples: int) -> Array:
    """The times to stop at, shaped (frames - 1, samples to a frame). Each row ends with a frame's time."""
    between = max(1, -(-samples // (frames - 1)))
    if problem.dt is None:
        return np.linspace(0, problem.span, (frames - 1) * between + 1)[1:].reshape(frames - 1, between)
    total = Clock(problem.dt, problem.span).total
    apart = _CHEAP_STEPS_TO_A_SAMPLE if not (problem.method.adaptive or problem.grid.small) else 1
    between = max(1, min(between, total // (apart * (frames - 1))))
    steps = np.floor(np.linspace(0, total, (frames - 1) * between + 1)[1:] + 0.5)
    return np.where(steps < total, steps * problem.dt, problem.span).reshape(frames - 1, between)


class Driver:
    """One pass through a run, from time 0 or from a frame."""

    def __init__(self, problem: Setup, start: Callable[[], Array], resumed: Frame | None) -> None:
        grid = problem.grid
        self._problem, self._start = problem, lambda: grid.zeroed(start())
        fields = self._start() if resumed is None else grid.zeroed(resumed.fields)
        self._stepper = problem.stepper(fields) if resumed is None else self._restored(resumed)
        self._summary = backend_for(problem.model).summarise
        self._landmarks = [] if problem.dt else forcing(problem.model, grid, problem.span).landmarks
        self._recorder = Recorder(problem.grid, len(fields))
        self._index, self._seconds = (0, 0.0) if resumed is None else (resumed.index, resumed.seconds)
        self._pace = Pace(problem, self._stepper, self._seconds)
        self._warnings = () if resumed is None else resumed.warnings
        self._anchor, self._last_sound = resumed, self._stepper.time
        self._sample, largest = self._summarise(self._stepper.fields)
        # Past the limit of stability there is no need to wait for overflow.
        unstable = problem.dt is not None and problem.dt > stability_limit(problem, fields)
        self._bound = min(LARGEST, 1e6 * (largest or 1)) if unstable else LARGEST
        self._checked_at, classical = self._stepper.steps, problem.model.equations.is_classical
        self._first_peaks = None if classical else grid.within(start()).max(axis=1)
        if resumed is not None and not resumed.kept:
            self._recorder.extend(resumed.series)

    def frames(
        self, stops: Array, warnings: list[str], progress: Progress | None, checkpoint: Checkpoint | None
    ) -> Iterator[Frame]:
        """The frames from here on."""
        stepper, small = self._stepper, self._problem.grid.small
        if self._anchor is None:
            self._warnings = tuple(warnings)
            self._recorder.add(0.0, self._sample, stepper.fields)
            yield self._keep()
        for row in map(np.ndarray.tolist, stops[self._index :]):
            for stop in row:
                # Steps on a large grid are too dear to cut short for a sample. It is taken when one ends.
                while stepper.time < stop:
                    exact = small and not METHODS[stepper.method].implicit
                    self._advance(stop, stop if exact else row[-1])
                    if stepper.time >= stop:
                        self._recorder.add(stepper.time, self._checked(), stepper.fields)
                    if progress:
                        progress(stepper.time)
                    if checkpoint and stepper.time < row[-1]:
                        checkpoint(self._snapshot)
            self._index += 1
            self._check_well_posed()
            yield self._keep()

    def finish(self, span: float) -> Array:
        """The fields at time `span`, with no samples or frames on the way."""
        while self._stepper.time < span:
            self._advance(span, span)
            self._checked()
        return self._problem.grid.blanked(self._stepper.fields.copy())

    def past(self) -> Past | None:
        return self._stepper.past() if isinstance(self._stepper, DelayedStepper) else None

    def _restored(self, frame: Frame) -> Stepper:
        return replace(self._problem, past=frame.past).stepper(
            self._problem.grid.zeroed(frame.fields), frame.state
        )

    def _summarise(self, fields: Array) -> tuple[Array, float]:
        grid = self._problem.grid
        return self._summary(grid.within(fields)[:, None] if grid.shape or len(grid.size) == 3 else fields)

    def _advance(self, until: float, limit: float) -> None:
        # Error control sees only what its stages meet, so a step ends on each jump and peak of a forcing.
        ahead = bisect.bisect_right(self._landmarks, self._stepper.time * (1 + _SAME_TIME))
        if ahead < len(self._landmarks) and (landmark := self._landmarks[ahead]) < limit * (1 - _SAME_TIME):
            until, limit = min(until, landmark), landmark
        began = time.perf_counter() - seconds_compiling()
        try:
            self._stepper.advance(until, limit)
        except Stalled:
            raise diagnosis.singularity(self._problem, self._stepper, self._start()) from None
        self._seconds += time.perf_counter() - seconds_compiling() - began
        self._pace.check(self._seconds)
        if (self._stepper.steps - self._checked_at) * (self._problem.grid.cells + 200) > _WORK_BETWEEN_CHECKS:
            self._check_well_posed()

    def _check_well_posed(self) -> None:
        problem, stepper = self._problem, self._stepper
        self._checked_at = stepper.steps
        try:
            check_well_posed(problem.model, problem.grid, stepper.fields, stepper.time)
        except ComputationError:
            if problem.dt is None:
                raise
            # An unstable step also reaches such states. Error control tells which came first.
            raise diagnosis.blow_up(problem, stepper, self._start()) from None

    def _checked(self) -> Array:
        """The statistics of the present state, which must be sound."""
        sample, largest = self._summarise(self._stepper.fields)
        if largest < self._bound:
            self._last_sound = self._stepper.time
            return sample
        if self._problem.dt is None:
            raise diagnosis.singularity(self._problem, self._stepper, self._start())
        # By now the damage has spread to every species. Go over the last stretch again to see it begin.
        anchor, clock = self._anchor, Clock(self._problem.dt, self._problem.span)
        stepper = self._restored(anchor) if anchor else self._problem.stepper(self._start())
        while stepper.time < self._last_sound:
            stepper.advance(self._last_sound, self._last_sound)
        for steps in itertools.count(stepper.steps + 1):
            stepper.advance(clock.time(steps), clock.time(steps))
            if steps == self._stepper.steps or not self._summarise(stepper.fields)[1] < self._bound:
                break
        raise diagnosis.blow_up(self._problem, stepper, self._start())

    def _snapshot(self, *, kept: bool = False) -> Frame:
        stepper, series = self._stepper, self._recorder.series()
        fields = self._problem.grid.blanked(stepper.fields.copy())
        fields.flags.writeable = False
        if kept:
            self._warnings += tuple(diagnosis.sign_warnings(self._problem.model, series, self._warnings))
            if self._first_peaks is not None:
                state = self._problem.model, self._problem.grid, stepper.fields, stepper.time
                self._warnings = with_collapse(self._warnings, *state, self._first_peaks)
        progress = stepper.steps, self._seconds, stepper.method, stepper.dt, stepper.save()
        return Frame(self._index, stepper.time, fields, *progress, series, self._warnings, kept, self.past())

    def _keep(self) -> Frame:
        self._anchor = None  # frees its fields first
        self._anchor = self._snapshot(kept=True)
        self._recorder.clear()
        return self._anchor
