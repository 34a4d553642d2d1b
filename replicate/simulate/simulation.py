"""A checked description of a simulation, and the ways to run it."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from replicate.dynamics.equilibria import Equilibrium
from replicate.errors import InputError, unknown
from replicate.model.model import Model
from replicate.simulate import initial as initial_data
from replicate.simulate.diagnosis import opening_warnings
from replicate.simulate.driver import Checkpoint, Driver, Progress, schedule
from replicate.simulate.grid import BOUNDARIES, Array, Grid
from replicate.simulate.initial import Initial, Noise
from replicate.simulate.run import Frame, Run
from replicate.simulate.steppers.base import MOST_STEPS, Clock, Problem
from replicate.simulate.steppers.methods import FIXED, METHODS, SPECTRAL, fixed_step, stability_limit

MOST_SAMPLES = 10**6
# Bytes: one copy of the fields; the frames kept by default; the frames that `run` will hold.
MOST_STATE, DEFAULT_KEPT, MOST_KEPT = 2**30, 2**27, 2**32
# A spectral method holds up to 60 copies, and the others up to 10.
MOST_SPECTRAL_STATE = 2**27


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Simulation:
    """A model on a grid of `size` cells of width `dx`, from time 0 to `time`.

    - `method`: "auto" (the default), "euler", "heun", "rk45", "rkc", "etdrk2" or "etdrk4".
    - `dt`: a fixed step. Without it, steps are chosen to meet `tolerance`; Euler and Heun get a safe one.
    - `boundary`: "neumann" (zero flux) or "periodic".
    - `initial`: an array (species, *size), an Equilibrium, a Run to carry on from, a number or an array for
      each species in a list or by name, or a function of x[, y] that returns one of these. The default is the
      coexistence equilibrium.
    - `noise`: the standard deviation of Gaussian noise on the start, drawn with `seed`; one number, or one
      for each species. The default is 1% of an equilibrium, and none on any other start.
    - `frames`: how many whole fields to keep, the first and last included. The default is 101, or what fits
      in 128 MiB.
    - `samples`: about how many times to record `Run.series`, if there are that many steps.
    """

    model: Model
    size: tuple[int, ...]
    dx: float
    time: float
    dt: float | None
    method: str
    boundary: str
    initial: Initial
    seed: int
    noise: tuple[float, ...]
    frames: int
    samples: int
    tolerance: float
    _given: dict[str, Any]
    _base: Array

    def __init__(
        self,
        model: Model,
        *,
        size: int | Sequence[int],
        dx: float,
        time: float,
        dt: float | None = None,
        method: str | None = None,
        boundary: str = "neumann",
        initial: Initial = None,
        seed: int = 0,
        noise: Noise = None,
        frames: int | None = None,
        samples: int = 2000,
        tolerance: float = 1e-4,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"expected a Model, not {type(model).__name__}. Get one from load_model(path).")
        vars(self).update(
            model=model.validated(),
            size=_size(
                size, len(model.species), MOST_SPECTRAL_STATE if str(method) in SPECTRAL else MOST_STATE
            ),
            dx=_number("dx", dx),
            time=_number("time", time),
            dt=None if dt is None else _number("dt", dt),
            method=_choice("method", "auto" if method is None else method, METHODS),
            boundary=_choice("boundary", boundary, BOUNDARIES),
            seed=_whole("seed", seed, 0, 2**63 - 1),
            samples=_whole("samples", samples, 1, MOST_SAMPLES),
            tolerance=_number("tolerance", tolerance, 1e-12, 0.1),
        )
        _check_steps(self._problem)
        vars(self).update(frames=self._frames(frames))
        start = initial_data.default_equilibrium(model) if initial is None else initial
        base = initial_data.base_fields(model, self._grid, start)
        equilibrium = start if isinstance(start, Equilibrium) else None
        # Keeping the user's array or a whole Run would let the start change, or hold its memory.
        if not (initial is None or equilibrium is not None or callable(initial)):
            initial = base.ravel() if base.size == len(base) else base
        levels = initial_data.noise_levels(model, noise, equilibrium)
        vars(self).update(initial=initial, noise=levels, _base=base)
        vars(self).update(_given={"noise": None if noise is None else levels, "frames": frames})

    @property
    def coordinates(self) -> tuple[Array, ...]:
        """The cell centres along each axis."""
        return self._grid.coordinates

    def start(self) -> Array:
        """The fields at time 0, noise included."""
        return initial_data.with_noise(self.model, self._grid, self._base, self.noise, self.seed)

    def settings(self) -> dict[str, Any]:
        """Every keyword but `initial`, as plain JSON."""
        names = ("dx", "time", "dt", "method", "boundary", "seed", "frames", "samples", "tolerance")
        return {"size": list(self.size), "noise": list(self.noise)} | {
            name: getattr(self, name) for name in names
        }

    def replace(self, **changes: Any) -> "Simulation":
        """This simulation with other arguments. Whatever was left to its default is chosen afresh."""
        arguments: dict[str, Any] = (
            self.settings() | self._given | {"model": self.model, "initial": self.initial}
        )
        for name in changes.keys() - arguments.keys():
            raise InputError(unknown("setting", name, arguments))
        return Simulation(**arguments | changes)

    def refined(self, factor: float = 2) -> "Simulation":
        """The same domain in cells `factor` times narrower, or the least more that fits every axis.

        The start is interpolated, noise and all, so that only the resolution differs. A `dt` shrinks with
        the limit of stability. To refine where a run ended: `replace(initial=run, noise=0).refined()`.
        """
        common = math.gcd(*self.size)
        # The rounding keeps 1.1 × 50 from counting as more than 55.
        ratio = math.ceil(round(_number("factor", factor, 1, MOST_STATE) * common, 6)) / common
        # An explicit step is bounded by dx²; a spectral one treats diffusion exactly.
        shorter = ratio if self.method in SPECTRAL else ratio**2
        empty = self.replace(
            size=[round(count * ratio) for count in self.size],
            dx=self.dx / ratio,
            dt=None if self.dt is None else self.dt / shorter,
            initial=np.zeros(len(self.model.species)),
            noise=0,
        )
        return empty.replace(initial=self._grid.interpolated(self.start(), ratio))

    def run(self, stop: Callable[[Frame], object] | None = None, progress: Progress | None = None) -> Run:
        """Run to the end, or to the first frame at which `stop(frame)`. `progress` is told the time."""
        needed = self.frames * 8 * math.prod(self._shape)
        if needed > MOST_KEPT:
            raise InputError(
                f"{self.frames} frames need {needed / 2**30:.3g} GiB, and the limit in memory is "
                f"{MOST_KEPT >> 30} GiB. Keep fewer frames, or write them to a run file."
            )

        def frames() -> Iterator[Frame]:
            for frame in self.stream(progress=progress):
                yield frame
                if stop is not None and stop(frame):
                    return

        return Run.from_frames(self, frames())

    def stream(
        self,
        start: Frame | None = None,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> Iterator[Frame]:
        """Yield each frame as it is reached: all of them, or those after `start`, with the same bits.

        Between frames `checkpoint` is handed a function, which it may call for a frame to resume from.
        """
        problem = self._problem
        if start is None:
            problem = replace(problem, dt=fixed_step(problem, self.start, self.frames))
        elif start.fields.shape != self._shape or start.time > self.time:
            raise InputError(f"{start!r}, of shape {start.fields.shape}, is not a frame of {self!r}.")
        elif self.method in FIXED:
            problem = replace(problem, dt=start.dt)
        _check_steps(problem)
        warnings = opening_warnings(problem, self._base) if start is None else []
        stops = schedule(problem, self.frames, self.samples)
        return Driver(problem, self.start, start).frames(stops, warnings, progress, checkpoint)

    def advance(self, fields: Array, time: float) -> Array:
        """Other fields, `time` later. Nothing is recorded, and with a `dt` twins take the same steps."""
        time = _number("time", time)
        start = np.broadcast_to(initial_data.base_fields(self.model, self._grid, fields), self._shape)
        problem = replace(self._problem, dt=fixed_step(self._problem, self.start, self.frames))
        problem = replace(problem, span=time if problem.dt else max(time, self.time))
        _check_steps(problem)
        return Driver(problem, lambda: start, None).finish(time)

    @property
    def _shape(self) -> tuple[int, ...]:
        return len(self.model.species), *self.size

    @property
    def _grid(self) -> Grid:
        return Grid(self.size, self.dx, self.boundary == "periodic")

    @property
    def _problem(self) -> Problem:
        return Problem(self.model, self._grid, self.method, self.time, self.dt, self.tolerance)

    def _frames(self, given: int | None) -> int:
        most = MOST_SAMPLES if self.dt is None else min(MOST_SAMPLES, Clock(self.dt, self.time).total + 1)
        if given is None:
            return max(2, min(101, most, DEFAULT_KEPT // (8 * math.prod(self._shape))))
        return _whole("frames", given, 2, most, " (the start and one for each step)" * (most < MOST_SAMPLES))

    def __getstate__(self) -> dict[str, Any]:
        """A function may not pickle, but the array that it gave does."""
        base = self._base
        flat = base.ravel() if base.size == len(base) else base
        return vars(self) | ({"initial": flat} if callable(self.initial) else {})

    def __repr__(self) -> str:
        step = f", dt={self.dt:g}" if self.dt else ""
        return (
            f"Simulation({self.model.name!r}, size={self.size}, dx={self.dx:g}, time={self.time:g}{step}, "
            f"method={self.method!r}, boundary={self.boundary!r})"
        )


def _number(name: str, value: object, low: float = 1e-100, high: float = 1e100) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not low <= cast(float, value) <= high
    ):
        raise InputError(f"{name} must be a positive number, from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def _whole(name: str, value: object, low: int, high: int, why: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}{why}, not {value!r}.")
    return int(value)


def _choice(name: str, value: object, known: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(unknown(name, str(value), known))
    return value


def _size(given: Any, species: int, most: int) -> tuple[int, ...]:
    counts = list(given) if isinstance(given, list | tuple) or np.ndim(given) == 1 else [given]
    if len(counts) not in {1, 2}:
        raise InputError(
            f"the size is {given!r}; give the cells along one or two axes, such as 200 or (200, 200)."
        )
    size = tuple(_whole("the size along an axis", count, 1, MOST_STATE) for count in counts)
    # Rows are padded for the stencil.
    needed = 8 * species * math.prod(size[:-1]) * (size[-1] + 16)
    if needed > most:
        raise InputError(
            f"a grid of {'×'.join(map(str, size))} cells needs {needed / 2**30:.3g} GiB for each copy of the "
            f"fields, and the limit is {most / 2**30:g} GiB. Use fewer cells."
        )
    return size


def _check_steps(problem: Problem) -> None:
    step = problem.dt or stability_limit(problem)
    if problem.span > MOST_STEPS * step:
        remedy = "a longer dt" if problem.dt else "a larger dx or a spectral method"
        raise InputError(
            f"time={problem.span:g} needs {problem.span / max(step, 1e-200):.3g} steps of {step:.3g} or "
            f"less, and the limit is {MOST_STEPS:.0e} steps. Use a shorter time, or {remedy}."
        )
