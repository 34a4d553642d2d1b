"""Solutions of the kinetics, without diffusion, and the separatrices of saddles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from replicate.display import Tabular, show
from replicate.dynamics.cycles import integrator
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import ComputationError, InputError
from replicate.model.model import Array, Model
from replicate.model.scalars import is_finite
from replicate.model.terms.operator import UNDELAYED

Box = Mapping[str, tuple[float, float]]

_INFINITE = 1e100
_MOST_STEPS = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Tabular):
    """A solution of the kinetics. `trajectory["u"]` is one species at all `times`.

    Attributes:
        model: The model that it solves.
        times: The times, in the order in which they were reached.
        states: The values of each species at those times.
        finished: False if it ended before the time was up, as by leaving the box that it was to stay
            `within`.
    """

    model: Model
    times: Array
    states: Mapping[str, Array]
    finished: bool

    @property
    def final(self) -> dict[str, float]:
        """The last state."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    def __getitem__(self, species: str) -> Array:
        return self.states[self.model.species[self.model.species_index(species)]]

    def records(self) -> list[dict[str, Any]]:
        """One row for each time."""
        names = ["time " if "time" in self.states else "time", *self.states]
        rows = np.column_stack([self.times, *self.states.values()]).tolist()
        return [dict(zip(names, row, strict=True)) for row in rows]

    def __repr__(self) -> str:
        return (
            f"Trajectory({len(self.times)} points, ending at time {self.times[-1]:g} in {show(self.final)})"
        )


@dataclass(frozen=True)
class Separatrices:
    """The halves of a saddle's one-dimensional manifolds. All start at it, so stable ones run backward.

    Attributes:
        stable: The halves of the stable manifold. There are none unless that is a curve.
        unstable: The halves of the unstable manifold, likewise.
    """

    stable: tuple[Trajectory, ...]
    unstable: tuple[Trajectory, ...]


def trajectory(
    model: Model,
    start: Mapping[str, float] | ArrayLike,
    time: float | Sequence[float] | Array,
    *,
    within: Box | None = None,
    tolerance: float = 1e-10,
) -> Trajectory:
    """Integrate the kinetics u' = f(u), without diffusion, from time 0.

    Nothing is clipped: a population may fall to 1e-100 and recover.

    Args:
        model: The model. It may not have a delay.
        start: The value of each species, by name or in the order of `model.species`.
        time: The final time, to keep every step up to it, or several times, to keep just those. Negative
            times run backward.
        within: A box such as `{"u": (0, 2)}`. The run ends at its first step outside it.
        tolerance: The relative error allowed to each species in one step, from 1e-13 to 0.01.

    Returns:
        The `Trajectory`.

    Raises:
        ComputationError: The solution blows up, reaches undefined rates, or needs too many steps.
    """
    if not (is_finite(tolerance) and 1e-13 <= tolerance <= 1e-2):
        raise InputError(f"the tolerance must lie between 1e-13 and 0.01, not {tolerance!r}.")
    model.require("A trajectory", *UNDELAYED)
    state, stops = _state(model, start), _times(time)
    status, times, states = _run(model, state, stops, _box(model, within), float(tolerance))
    if status != integrator.FINISHED and not (status == integrator.LEFT and np.abs(states).max() < _INFINITE):
        cause = "grows without bound, or reaches a state where the rates are undefined"
        if status == integrator.EXHAUSTED:
            cause = f"has used up its {_MOST_STEPS:,} steps"
        place = show(dict(zip(model.species, states[-1], strict=True)), 4)
        raise ComputationError(
            f"at time {times[-1]:.6g} the trajectory {cause} ({place}). "
            "Ask for a shorter time, or give `within`."
        )
    if np.ndim(time):
        kept = np.isin(times, stops)
        kept[-1] = True
        times, states = times[kept], states[kept]
    return _result(model, status, times, states)


def separatrices(
    saddle: Equilibrium, *, within: Box | None = None, time: float | None = None
) -> Separatrices:
    """Those stable and unstable manifolds of a saddle that are curves: in the plane, all four halves.

    A half that starts outside the species' ranges is left out, and one that escapes to infinity ends there.

    Args:
        saddle: An equilibrium with both growing and decaying directions.
        within: A box such as `{"u": (0, 2)}`. Each half ends when it leaves it.
        time: How long to follow each half. The default is 100 of the saddle's slowest time scales.

    Returns:
        The stable and the unstable halves, each a `Trajectory`.
    """
    model, state = saddle.model, saddle.vector
    model.require("A separatrix", *UNDELAYED)
    values, vectors = np.linalg.eig(np.nan_to_num(saddle.jacobian))
    moving = np.sort(np.argsort(np.abs(values))[len(model.equations.totals) :])
    values, vectors = values[moving], vectors[:, moving]
    if not values.real.min(initial=0) < 0 < values.real.max(initial=0):
        raise InputError(
            f"separatrices belong to a saddle, and the equilibrium {show(saddle.state)} is not one."
        )
    duration = 100 / np.abs(values.real[values.real != 0]).min() if time is None else abs(_times(time)[-1])
    box = _box(model, within)
    halves: dict[int, list[Trajectory]] = {-1: [], 1: []}
    for sense, found in halves.items():
        chosen = np.flatnonzero(sense * values.real > 0)
        if len(chosen) != 1:
            continue
        direction = vectors[:, chosen[0]].real
        direction = np.where((state == 0) & (np.abs(direction) < 1e-14), 0, direction)
        reach = np.abs(direction[state != 0] / state[state != 0]).max(initial=0)
        reach = reach or np.abs(direction / VectorField.around(model, state).sizes).max()
        for start in (state + 1e-6 * direction / reach, state - 1e-6 * direction / reach):
            if np.all((model.ranges[:, 0] <= start) & (start <= model.ranges[:, 1])):
                found.append(_result(model, *_run(model, start, np.array([sense * duration]), box, 1e-10)))
    return Separatrices(tuple(halves[-1]), tuple(halves[1]))


def _run(model: Model, start: Array, stops: Array, box: Array, tolerance: float) -> tuple[int, Array, Array]:
    field = VectorField.around(model, start)
    compiled, limits = field.compiled(field.parameters), np.sort(field.coordinates(box), axis=0)
    # Purely relative control stalls on a species that decays into the rounding error of its own rate.
    signed = np.where(model.ranges[:, 0] < 0, 1e-3, 0.0)
    for slack in (signed, np.maximum(signed, 1e-3)):
        status, path = integrator.integrate(
            compiled, field.centre, stops, tolerance, slack, limits, np.empty(0), _MOST_STEPS, False
        )
        if status not in (integrator.STALLED, integrator.EXHAUSTED) or np.all(field.signs + slack):
            break
    states = field.states(path[:, 1:])
    states[0] = start
    return status, path[:, 0].copy(), states


def _result(model: Model, status: int, times: Array, states: Array) -> Trajectory:
    columns = dict(zip(model.species, states.T.copy(), strict=True))
    return Trajectory(model, times, columns, status == integrator.FINISHED)


def _numbers(what: str, given: Any) -> Array:
    try:
        values = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        values = np.array([math.nan])
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(f"{what} must be made of finite numbers, not {given!r}.")
    return values


def _state(model: Model, start: Any) -> Array:
    if isinstance(start, Mapping):
        placed = {model.species_index(name): value for name, value in start.items()}
        start = [placed[index] for index in sorted(placed)]
    state = _numbers("the start", start)
    if len(state) != len(model.species):
        raise InputError(
            f"the start needs one value for each of {', '.join(model.species)}; it has {len(state)}."
        )
    return state


def _times(time: Any) -> Array:
    stops = _numbers("the time", time)
    steps = np.diff(stops, prepend=0) * np.sign(stops[-1])
    if steps[0] < 0 or np.any(steps[1:] <= 0):
        raise InputError("the times must lead away from 0 in one direction, such as [0, 1, 2] or [-1, -2].")
    return stops


def _box(model: Model, within: Box | None) -> Array:
    box = np.outer([-_INFINITE, _INFINITE], np.ones(len(model.species)))
    for name, given in (within or {}).items():
        limits = _numbers(f"the range of {name}", given)
        if len(limits) != 2 or limits[0] >= limits[1]:
            raise InputError(f"the range of {name} must be (low, high) with low < high, not {given!r}.")
        box[:, model.species_index(name)] = limits
    return box
