"""A checked description of a simulation, the ways to run it, and the run that results."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from replicate.display import free_name
from replicate.errors import InputError, unknown
from replicate.model.habitat import AXES
from replicate.model.model import Model, check_model
from replicate.model.scalars import finite
from replicate.model.terms.operator import Trait
from replicate.simulate import checked
from replicate.simulate.backend import backend_for
from replicate.simulate.delays.past import Past, inherited
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.diagnosis import opening_warnings
from replicate.simulate.driver import Checkpoint, Driver, Progress, schedule
from replicate.simulate.frame import Frame
from replicate.simulate.grid import BOUNDARIES, Array, Grid
from replicate.simulate.habitat.checks import check_habitat
from replicate.simulate.habitat.coefficients import later, with_extremes
from replicate.simulate.habitat.walls import shaped
from replicate.simulate.methods.table import METHODS
from replicate.simulate.series import Series
from replicate.simulate.starts.fields import Formulas, Initial, Start, formulas_in_time, history, resolved
from replicate.simulate.starts.noise import Noise, noise_levels, with_noise
from replicate.simulate.steppers.base import Setup
from replicate.simulate.steppers.splitting import check_boundary
from replicate.simulate.steppers.step_size import fixed_step, step_exponent, suited
from replicate.simulate.transport.checks import check_well_posed

if TYPE_CHECKING:
    import xarray

# Settings that stored runs and sweeps hold only if they are in use.
_OPTIONAL = ("memory", "domain", "origin", "history")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Simulation:
    """A model on a grid, from time 0 to `time`, in its own units. `run()` computes it.

    Args:
        model: The model, at the parameter values to simulate.
        size: The number of cells, as one number for a line or as a tuple for two or three dimensions.
        dx: The width of a cell. The domain is size × dx long.
        time: How long to run.
        dt: A fixed step. Without it, steps are chosen to meet `tolerance`; Euler and Heun get a safe one.
        method: "auto" (the default), or another such as "euler", "rk45" or "etdrk4". A wrong name lists all.
        boundary: "neumann" (zero flux, unless the model has conditions at its edges) or "periodic".
        initial: An array `(species, *size)`; an `Equilibrium`; a `Run` to carry on from; a number, a formula
            or an array for each species, in a list or by name; or a function of x[, y[, z]] that returns one
            of these. The default is the model's `initial`, and for a species without one the coexistence
            equilibrium.
        seed: The seed of the noise.
        noise: The standard deviation of Gaussian noise on the start, as one number or one for each species.
            The default is 1% of an equilibrium, and none on any other start.
        frames: How many fields to keep, first and last included. The default is 101, or what fits in 128 MiB.
        samples: About how many times to record `Run.series`, if there are that many steps.
        tolerance: The error allowed in a step, relative to the signal. It is not used with `dt`.
        memory: With delays, how much of the past to keep for a later run with a longer delay.
        domain: A shape within the box, as in "(x-10)^2 + (y-10)^2 < 100". Cells outside it are NaN.
        origin: The model's t at the start. It is 0, or where the `Run` to carry on from left it. A run's own
            times always start at 0.
        history: With delays, formulas in t for the past, by species. Without them a `Run` brings its past
            along, and any other start is held constant over the past, unless it is a formula in t.
    """

    model: Model
    size: tuple[int, ...]
    dx: float
    time: float
    dt: float | None
    method: str
    boundary: str
    initial: Initial | Past
    seed: int
    noise: tuple[float, ...]
    frames: int
    samples: int
    tolerance: float
    memory: float | None
    domain: str | None
    origin: float
    history: Formulas | None
    _given: dict[str, Any]
    _grid: Grid
    _start: Start
    _past: Past | None
    _gives_way: bool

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
        initial: "Initial | Run | Past" = None,
        seed: int = 0,
        noise: Noise = None,
        frames: int | None = None,
        samples: int = 2000,
        tolerance: float = 1e-4,
        memory: float | None = None,
        domain: str | None = None,
        origin: float | None = None,
        history: Formulas | None = None,
    ) -> None:
        check_model(model)
        self._set(
            model=model.validated(),
            method=checked.choice("method", "auto" if method is None else method, METHODS),
        )
        model.require(f"the method {self.method}", *METHODS[self.method].supports)
        self._set(
            size=checked.size(size, len(model.species), METHODS[self.method]),
            dx=checked.number("dx", dx),
            time=checked.number("time", time),
            dt=None if dt is None else checked.number("dt", dt),
            boundary=checked.choice("boundary", boundary, BOUNDARIES),
            seed=checked.whole("seed", seed, 0, 2**63 - 1),
            samples=checked.whole("samples", samples, 1, checked.MOST_SAMPLES),
            tolerance=checked.number("tolerance", tolerance, 1e-12, 0.1),
            memory=None if memory is None else checked.number("memory", memory),
        )
        grid = Grid(self.size, self.dx, self.boundary == "periodic")
        grid = grid if domain is None else shaped(model, grid, domain)
        self._set(domain=domain, origin=_origin(model, initial, origin))
        check_habitat(model, grid, self.origin)
        self._set(_grid=(grid := with_extremes(model, grid, self.origin)))
        if METHODS[self.method].spectral:
            checked.whole_box(self.method, grid)
            check_boundary(model, grid)
        given: Any = initial
        start = resolved(model, grid, given, self.origin)
        self._set(_start=start, _past=inherited(initial, model, self.memory))
        self._set(history=formulas_in_time(model, start, history, self._past))
        staged, method_asked = later(model, self.origin), METHODS[self.method]
        check_well_posed(staged, grid, start.fields, 0.0)
        self._set(_gives_way=suited(method_asked, staged, grid, start.fields) is not method_asked)
        checked.steps(self._problem, start.fields)
        self._set(
            frames=checked.frames(frames, self._problem, self._shape),
            noise=noise_levels(model, noise, start.equilibrium),
        )
        self._set(initial=self._past or start.kept(model, given))
        levels = None if noise is None else self.noise
        self._set(_given={"noise": levels, "frames": frames, "history": history and self.history})

    def _set(self, **values: Any) -> None:
        """Initialise fields of this frozen class."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def coordinates(self) -> tuple[Array, ...]:
        """The cell centres along each axis."""
        return self._grid.coordinates

    @property
    def inside(self) -> NDArray[np.bool_] | None:
        """Which cells belong to the `domain`. None without one."""
        return self._grid.inside

    def start(self) -> Array:
        """The fields at time 0, noise included."""
        return with_noise(self.model, self._grid, self._start.fields, self.noise, self.seed)

    def settings(self) -> dict[str, Any]:
        """Every keyword but `initial`, as plain JSON. The last four are there only if they are in use."""
        names = ("dx", "time", "dt", "method", "boundary", "seed", "frames", "samples", "tolerance")
        return {"size": list(self.size), "noise": list(self.noise)} | {
            name: getattr(self, name)
            for name in (*names, *(name for name in _OPTIONAL if getattr(self, name)))
        }

    def replace(self, **changes: Any) -> "Simulation":
        """This simulation with other arguments. Whatever was left to its default is chosen afresh.

        Args:
            **changes: New values for any of the arguments of `Simulation`.

        Returns:
            The new simulation.
        """
        arguments: dict[str, Any] = (
            dict.fromkeys(_OPTIONAL)
            | self.settings()
            | self._given
            | {"model": self.model, "initial": self.initial}
        )
        if "initial" in changes:
            arguments |= {"history": None} | ({"origin": None} if isinstance(changes["initial"], Run) else {})
        for name in changes.keys() - arguments.keys():
            raise InputError(unknown("setting", name, arguments))
        return Simulation(**arguments | changes)

    def refined(self, factor: float = 2) -> "Simulation":
        """The same domain in cells `factor` times narrower, or the least more that fits every axis.

        The start is interpolated, noise and all, so that only the resolution differs; formulas without
        noise are evaluated afresh. A `dt` shrinks with the limit of stability. To refine where a run ended:
        `replace(initial=run, noise=0).refined()`.

        Args:
            factor: How many times narrower the cells are to be.

        Returns:
            The new simulation.
        """
        ratio = checked.ratio(factor, self.size)
        shorter = ratio ** step_exponent(METHODS[self.method], self.model)
        empty = self.replace(
            size=[round(count * ratio) for count in self.size],
            dx=self.dx / ratio,
            dt=None if self.dt is None else self.dt / shorter,
            initial=np.zeros(len(self.model.species)),
            noise=0,
        )

        def finer(fields: Array) -> Array:
            return empty._grid.zeroed(self._grid.interpolated(fields, ratio))

        if self._past is not None:
            return empty.replace(
                initial=self._past.with_fields(self.model.species, self.start()).mapped(finer)
            )
        fields = finer(self.start())
        if (formulas := self._start.formulas) and not any(self.noise):
            parts = dict(zip(self.model.species, fields, strict=True)) | dict(formulas)
            given = {name: part for name, part in parts.items() if part is not None}
            return empty.replace(initial=given, history=self._given["history"])
        return empty.replace(initial=fields, history=self.history)

    def run(self, stop: Callable[[Frame], object] | None = None, progress: Progress | None = None) -> "Run":
        """Run the simulation, and keep its frames in memory.

        Args:
            stop: A test of each `Frame`, such as `settled(simulation)`. The run ends once it is true.
            progress: A function that is called with the model time reached.

        Returns:
            The `Run`.
        """
        checked.held(self.frames, self._shape)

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
        """Run the simulation one frame at a time, without keeping the frames.

        Args:
            start: A frame to carry on from. The frames after it have the same bits as in an unbroken run.
            progress: A function that is called with the model time reached.
            checkpoint: A function that is called between frames. It is handed another, which it may call for
                a frame to resume from.

        Returns:
            An iterator that gives each `Frame` as it is reached.
        """
        problem = self._problem
        if start is None:
            problem = replace(problem, dt=fixed_step(problem, self.start, self.frames))
        elif start.fields.shape != self._shape or start.time > self.time:
            raise InputError(f"{start!r}, of shape {start.fields.shape}, is not a frame of {self!r}.")
        elif not problem.method.adaptive:
            problem = replace(problem, dt=start.dt)
        checked.steps(problem, self._start.fields)
        warnings = [] if start else [*self._start.warnings, *opening_warnings(problem, self._start.fields)]
        if self.history:
            fields = self._grid.zeroed(self.start())
            problem = replace(
                problem, history=history(self.model, self._grid, self.history, fields, self.origin)
            )
        if fallback := backend_for(self.model, None if problem.method.spectral else problem.grid).warning:
            warnings.append(fallback)
        stops = schedule(problem, self.frames, self.samples)
        return Driver(problem, self.start, start).frames(stops, warnings, progress, checkpoint)

    @overload
    def advance(self, fields: Array, time: float, start: float = 0.0) -> Array: ...

    @overload
    def advance(self, fields: Past, time: float, start: float = 0.0) -> Past: ...

    def advance(self, fields: Array | Past, time: float, start: float = 0.0) -> Array | Past:
        """Step other fields forward. Nothing is recorded, and with a `dt` twins take the same steps.

        Args:
            fields: An array `(species, *size)`, or with delays a `Run.past`.
            time: How long to advance them for.
            start: The time of this run that they belong to, which matters to a model that holds t.

        Returns:
            The later state, in the same form as `fields`.
        """
        if has_delays(self.model) and not isinstance(fields, Past):
            raise InputError("with a delay, fields alone are not the state. Advance a run's `past`.")
        time = checked.number("time", time)
        origin = self.origin + finite("start", start)
        first = np.broadcast_to(resolved(self.model, self._grid, fields, origin).fields, self._shape)
        problem = replace(self._problem, dt=fixed_step(self._problem, self.start, self.frames))
        past = inherited(fields, self.model, self.memory)
        span = time if problem.dt else max(time, self.time)
        problem = replace(problem, model=later(self.model, origin), span=span, past=past)
        checked.steps(problem, first)
        driver = Driver(problem, lambda: first, None)
        last = driver.finish(time)
        return driver.past() or last

    @property
    def _shape(self) -> tuple[int, ...]:
        return len(self.model.species), *self.size

    @property
    def _problem(self) -> Setup:
        method = METHODS[self.method]
        settings = (self._gives_way and method.off_axis) or method, self.time, self.dt, self.tolerance
        return Setup(later(self.model, self.origin), self._grid, *settings, self._past, self.memory)

    def __getstate__(self) -> dict[str, Any]:
        """A function may not pickle, but the array that it gave does."""
        return vars(self) | ({"initial": self._start.compact} if callable(self.initial) else {})

    def __repr__(self) -> str:
        step = f", dt={self.dt:g}" if self.dt else ""
        return (
            f"Simulation({self.model.name!r}, size={self.size}, dx={self.dx:g}, time={self.time:g}{step}, "
            f"method={self.method!r}, boundary={self.boundary!r})"
        )


def _origin(model: Model, initial: object, given: float | None) -> float:
    """Only a model that holds t has a clock to set, or to hand on."""
    if given is None and isinstance(initial, Run) and Trait.TIME in initial.simulation.model.equations.traits:
        given = initial.simulation.origin + initial.times[-1]
    origin = finite("origin", 0.0 if given is None else given)
    return origin if Trait.TIME in model.equations.traits else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished simulation.

    Attributes:
        simulation: The simulation that gave it.
        times: The time of each frame, from 0.
        fields: The frames, of shape `(times, species, *size)`. They are NaN outside a `domain`.
        series: Statistics of the fields, sampled far more often than the frames.
        method: The scheme of the last step.
        dt: The length of the last step.
        steps: The number of steps taken.
        seconds: The time spent on stepping alone, without compiling.
        warnings: Sentences on what may make the run unreliable or slow.
        past: With delays, the whole state at the end, which includes the past. Otherwise it is None.
    """

    simulation: Simulation
    times: Array
    fields: Array
    series: Series
    method: str
    dt: float
    steps: int
    seconds: float
    warnings: tuple[str, ...] = ()
    past: Past | None = None

    @classmethod
    def from_frames(cls, simulation: Simulation, frames: Iterable[Frame]) -> "Run":
        """Gather frames, holding no more than one copy of their fields.

        Args:
            simulation: The simulation that they come from.
            frames: Its frames in order, as `simulation.stream()` gives them.

        Returns:
            The `Run`.
        """
        fields = np.empty((simulation.frames, len(simulation.model.species), *simulation.size))
        times, parts = [], []
        for place, frame in enumerate(frames):
            fields[place] = frame.fields
            times.append(frame.time)
            parts.append(frame.series)
        totals = frame.method, frame.dt, frame.steps, frame.seconds, frame.warnings, frame.past
        return cls(simulation, np.array(times), fields[: len(times)], Series.join(parts), *totals)

    @property
    def final(self) -> dict[str, Array]:
        """Each species' field at the end."""
        return dict(zip(self.simulation.model.species, self.fields[-1], strict=True))

    def to_dict(self) -> dict[str, Any]:
        """A summary as plain JSON. The statistics are of the final fields."""
        final = dict(zip(self.final, self.simulation._grid.within(self.fields[-1]), strict=True))
        statistics = {
            statistic: {name: float(getattr(field, statistic)()) for name, field in final.items()}
            for statistic in ("mean", "min", "max")
        }
        return {
            "time": float(self.times[-1]),
            "steps": self.steps,
            "method": self.method,
            "dt": self.dt,
            **statistics,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
        }

    def to_xarray(self) -> "xarray.Dataset":
        """One variable for each species, on (time, x[, y[, z]]). An axis with a species' name gains `_`."""
        import xarray

        model = self.simulation.model
        names = (free_name(name, model.species) for name in ("time", *AXES))
        coordinates = dict(zip(names, (self.times, *self.simulation.coordinates), strict=False))
        variables = {name: (tuple(coordinates), self.fields[:, i]) for i, name in enumerate(model.species)}
        return xarray.Dataset(
            variables, coordinates, {"title": model.name, "method": self.method, "dt": self.dt}
        )

    def __repr__(self) -> str:
        size = "×".join(map(str, self.simulation.size))
        return (
            f"Run({self.simulation.model.name!r}, {size} cells, time={self.times[-1]:g}, {len(self.times)} "
            f"frames, {self.steps} steps of {self.method})"
        )
