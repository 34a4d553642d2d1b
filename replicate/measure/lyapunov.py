"""The largest Lyapunov exponent, from two runs that start a hair apart."""

import math
from dataclasses import dataclass

import numpy as np

from replicate.errors import ComputationError, InputError
from replicate.measure.spectrum import Array
from replicate.model.terms.operator import WITH_HABITATS
from replicate.simulate.delays.past import Past
from replicate.simulate.simulation import Run, Simulation

_DISTANCE = 1e-7
_SEGMENTS = 32
# The share of the time left for the perturbation to turn towards the direction that grows fastest.
_DISCARDED = 0.25
_DEAD = 1e-8
_PARTED = 3.0


@dataclass(frozen=True, repr=False)
class LyapunovExponent:
    """A finite-time estimate of the rate at which nearby solutions part.

    Attributes:
        value: The exponent, per unit time.
        error: Its standard error, from the scatter between four parts of the run.
        time: How long it was measured for.
    """

    value: float
    error: float
    time: float

    @property
    def positive(self) -> bool:
        """Whether the twins parted by a factor of e^3, more than drift along a cycle or a torus can give."""
        return self.value * self.time >= _PARTED

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return f"<LyapunovExponent {self.value:.3g} ± {self.error:.2g} over time {self.time:.4g}>"


def lyapunov_exponent(run: Run, *, time: float | None = None) -> LyapunovExponent:
    """The largest Lyapunov exponent, from continuing a run beside a perturbed twin.

    Their distance is brought back to 1e-7 of the fields' size at intervals, and the exponent is the slope of
    its accumulated logarithm (Benettin, Galgani and Strelcyn, 1976). Both use the run's own scheme. With
    delays, the perturbation and the distance cover the past as well.

    Args:
        run: A run whose transient has passed.
        time: How long to continue it. The default is half the run's length.

    Returns:
        The `LyapunovExponent`, with its standard error. Its `positive` is the test for chaos.
    """
    if time is not None and not (math.isfinite(time) and time > 0):
        raise InputError(f"the time over which to measure the exponent must be positive, not {time}.")
    run.simulation.model.require("The Lyapunov exponent", *WITH_HABITATS)
    return twin_run(run, time or float(run.times[-1] - run.times[0]) / 2, hurry=False)


def twin_run(run: Run, time: float, *, hurry: bool) -> LyapunovExponent:
    """The exponent over `time`, or in a `hurry` only until it is plain whether the twins part."""
    # Twins that chose their own steps would differ by the tolerance, far more than by the perturbation.
    step = run.simulation.dt or 0.6 * float(run.times[-1] - run.times[0]) / run.steps
    for _ in range(4):
        fixed = run.simulation.replace(method=run.method, dt=step)
        try:
            times, growth = _parting(fixed, run, step, time, hurry)
        except ComputationError:
            if run.simulation.dt:
                raise
            step /= 3
        else:
            return _fitted(times, growth)
    raise ComputationError("the twin runs blew up at every fixed step that was tried. Give the run a `dt`.")


def _parting(simulation: Simulation, run: Run, step: float, time: float, hurry: bool) -> tuple[Array, Array]:
    """The ends of the segments, and the accumulated logarithm of the distance at each."""
    state = run.past or np.array(run.fields[-1], dtype=float)
    (fields, owners), own = _stacked(simulation, state), slice(len(simulation.model.species))
    # Sizes are taken over time, since an oscillating species may be passing through zero at the end.
    late = slice(3 * run.series.times.size // 4, None)
    size = np.maximum(run.series.max[late], -run.series.min[late]).max(axis=0)
    floor = _DEAD * _sizes(fields[own])
    scale = np.where(size > 0, size, 1.0).reshape(-1, *[1] * (fields.ndim - 1))
    # In proportion to each value, since adding even 1e-7 where a population is 1e-100 would start a colony.
    random = np.random.default_rng(simulation.seed)
    direction = random.standard_normal(scale.shape) + random.standard_normal(fields[own].shape)
    offset = (fields if _sizes(fields).any() else fields + scale[owners]) * direction[owners]

    times, growth, alive = [0.0], [0.0], 1
    longest, steps = math.ceil(time / _SEGMENTS / step), 1
    while times[-1] < time:
        moved = fields + offset * (_DISTANCE / _norm(offset / scale[owners]))
        twin = state.unstacked(moved) if isinstance(state, Past) else moved
        state, twin = (
            simulation.advance(each, steps * step, start=run.times[-1] + times[-1]) for each in (state, twin)
        )
        fields, owners = _stacked(simulation, state)
        offset = _stacked(simulation, twin)[0] - fields
        if not _sizes(offset).any():
            break
        gain = math.log(_norm(offset / scale[owners]) / _DISTANCE)
        times.append(times[-1] + steps * step)
        growth.append(growth[-1] + gain)
        # Segments stay short enough for the distance neither to saturate nor to be lost in rounding.
        steps = max(1, steps // 2) if abs(gain) > 3 else min(longest, 2 * steps)
        if (_sizes(fields[own]) >= floor).all():
            alive = len(times)
        parted = growth[-1] - np.interp(_DISCARDED * times[-1], times, growth)
        if hurry and (parted > 2 * _PARTED or (times[-1] > time / 2 and parted < _PARTED / 3)):
            break
    if times[alive - 1] < times[-1] / 4:
        raise ComputationError(
            f"a species died out {times[alive - 1]:.4g} after the run ended, too soon for an exponent."
        )
    # What follows the death of a species belongs to another attractor.
    return np.array(times[:alive]), np.array(growth[:alive])


def _stacked(simulation: Simulation, state: Array | Past) -> tuple[Array, list[int]]:
    """Every field of a state, the present species first, and the species that each is of."""
    species = simulation.model.species
    fields, names = state.stacked() if isinstance(state, Past) else (state, species)
    return fields, [species.index(name) for name in names]


def _fitted(times: Array, growth: Array) -> LyapunovExponent:
    if times.size < 2:
        raise ComputationError("the twin runs became identical in one step, so no exponent can be measured.")
    counted = np.linspace(_DISCARDED * times[-1], times[-1], 129)
    curve = np.interp(counted, times, growth)
    quarters = np.diff(curve[::32]) / np.diff(counted[::32])
    slope = float(np.polyfit(counted, curve, 1)[0])
    return LyapunovExponent(slope, float(quarters.std(ddof=1)) / 2, float(np.ptp(counted)))


def _sizes(fields: Array) -> Array:
    return np.nanmax(np.abs(fields).reshape(len(fields), -1), axis=1)


def _norm(offset: Array) -> float:
    largest = float(_sizes(offset).max())
    return largest * float(np.sqrt(np.nanmean((offset / largest) ** 2)))
