"""How a family of cycles ends inside the window. Every criterion is free of units."""

from collections.abc import Sequence

import numpy as np

from replicate.dynamics.continuation import CLOSED, End
from replicate.dynamics.cycles.orbit import Orbit, passes_through
from replicate.dynamics.cycles.window import Window, untilted
from replicate.dynamics.equilibrium import polish
from replicate.dynamics.point import Point
from replicate.errors import ComputationError
from replicate.model.model import Array

SHRINKS = "shrinks to an equilibrium"
HALVES = "period halving"
DOUBLES = "doubles again; deep in a cascade the unstable cycle is not followed"
HOMOCLINIC = "homoclinic orbit"
ENDLESS = "the period grows without bound"
CENTRE = "neutral cycles fill a region round a centre"

STILL = 1e-6  # the change in the parameters, over the window's size, that counts as none
SMALL = 0.03  # the nonlinearity of the first and last cycle of a branch between Hopf points
_AT_REST = 0.05  # a speed, in sizes of the orbit for each period, that is as good as none
_NO_AMPLITUDE = 1e-6  # of the state: a smaller cycle has shrunk, however nonlinear it seems
_CONVERGED = 1e-2  # the parameters' drift for each e-fold of the period, below which they tend to a loop
_SAME_PERIOD = 0.05  # relative, between a SMALL cycle and its Hopf point
SAME_SHAPE = 0.02  # relative, in period or extremes: well above the error of a mesh
_NEAR_SADDLE = (
    3e-5  # the distance from a saddle, over the orbit's size, at which a cycle counts as homoclinic
)


def ending(trail: Sequence[Orbit], orbit: Orbit, window: Window) -> End | None:
    """Why the path that led through `trail` stops at `orbit`, if it does."""
    last = trail[-1]
    shrinking = np.mean(np.log(orbit.spread / last.spread)) < -0.02
    if shrinking and (orbit.nonlinearity < SMALL or orbit.amplitude < _NO_AMPLITUDE):
        return End(SHRINKS)
    if _halves(last, orbit):
        return End(HALVES)
    if orbit.period > last.period and _state_speeds(orbit).min() < _AT_REST:
        saddle = nearest_saddle(orbit) if _may_be_near_rest(orbit) else None
        if saddle is not None and distances(orbit, saddle).min() < _NEAR_SADDLE:
            # A cycle may pass close to a saddle over a whole range. At a loop the parameter converges.
            drift = window.natural_distance(orbit.p, last.p)
            if len(window.free) > 1 or drift < _CONVERGED * np.log(orbit.period / last.period):
                return End(HOMOCLINIC)
        shorter = shorter_by_a_third(trail, orbit)
        if shorter and window.distance(shorter.p, orbit.p) < STILL and rests(orbit, 0.6):
            # The period of a canard grows at one parameter value too, but so does its size.
            extremes = orbit.extremes()
            if np.all(np.abs(shorter.extremes() - extremes) <= SAME_SHAPE * np.abs(extremes).max(axis=0)):
                return End(ENDLESS)
    return common_ending(trail, orbit, window)


def round_a_centre(trail: Sequence[Orbit], window: Window) -> bool:
    """Whether the cycles have stayed neutral, at one parameter value, up to a size at which they would not.

    That is where they are strongly nonlinear, unless the kinetics are linear.
    """
    first, last = trail[0], trail[-1]
    if len(trail) <= 16 or window.distance(trail[1].p, last.p) > STILL:
        return False
    grown = last.nonlinearity > 3 or last.nonlinearity < max(first.nonlinearity, 1e-9)
    return grown and all(np.abs(one.log_multipliers.real).min() < one.multiplier_error for one in trail[1:])


def common_ending(trail: Sequence[Orbit], orbit: Orbit, window: Window) -> End | None:
    """The endings that homoclinic orbits share with cycles."""
    last, first, signs = trail[-1], trail[0], orbit.field.signs
    if not orbit.mesh.widths.min() > 1e-13:
        return End("the orbit's time scales differ by more than rounding error allows", finished=False)
    returned = len(trail) > 8 and passes_through([last, orbit], first, window)
    if returned and not passes_through(trail[-3:], first, window):
        return End(CLOSED)
    if window.distance(last.p, orbit.p) < STILL:
        # A population that dies out sinks as a whole. On a canard its peak falls because the orbit shrinks.
        peaks = orbit.values.max(axis=0)
        sinks = last.values.max(axis=0) - peaks > 10 * np.abs(orbit.extent - last.extent)
        low = peaks < np.max([other.values.max(axis=0) for other in trail[::4]], axis=0) - 10
        if len(gone := np.flatnonzero((signs != 0) & sinks & low)):
            return End(f"{orbit.model.species[gone[0]]} dies out")
        if np.abs(orbit.extremes()).max() > 1e9 * np.abs(first.extremes()).max():
            return End("the cycle grows without bound")
    if (orbit.spread * np.abs(signs)).max() > 5000:
        return End("a population falls below 1e-2000", finished=False)
    return None


def shrinkage(trail: Sequence[Orbit], orbit: Orbit) -> float:
    """An orbit's size over the largest on its path, by the species that has shrunk most."""
    return float(np.min(orbit.spread / np.max([other.spread for other in trail], axis=0)))


def origin_of(end: Orbit, points: Sequence[Point], window: Window) -> Point | None:
    """Which of these Hopf, Bautin or Bogdanov-Takens points a path shrank to."""

    def gap(point: Point) -> float:
        return window.distance(end.p, untilted(point.model))

    def fits(point: Point) -> bool:
        if point.omega and point.type != "bogdanov-takens":
            return surrounds(end, point.vector, point.omega)
        away = np.abs((end.field.coordinates(point.vector) - end.mean) / end.scale).max()
        return bool(away < 20 and gap(point) < 0.1)

    return min(filter(fits, points), key=gap, default=None)


def surrounds(end: Orbit, state: Array, omega: float) -> bool:
    """Whether a small cycle is the one born at the Hopf point with this state and frequency."""
    near = np.abs((end.mean - end.field.coordinates(state)) / end.scale).max() < 1
    return bool(near and abs(end.period * omega / (2 * np.pi) - 1) < _SAME_PERIOD)


def shorter_by_a_third(trail: Sequence[Orbit], orbit: Orbit) -> Orbit | None:
    return next((other for other in reversed(trail) if other.period < orbit.period / 1.5), None)


def distances(orbit: Orbit, point: Array) -> Array:
    """The distance of each node from a point, over the orbit's size."""
    return np.linalg.norm((orbit.values - point) / orbit.spread, axis=1)


def _may_be_near_rest(orbit: Orbit) -> bool:
    """Whether any node is slow enough to lie within `_NEAR_SADDLE` of an equilibrium, with a wide margin."""
    rates, jacobians = orbit.field.linearise(orbit.values, orbit.p)
    bounds = 10 * _NEAR_SADDLE * np.abs(jacobians) @ orbit.spread
    return not (np.abs(rates) > bounds).any(axis=1).all()


def nearest_saddle(orbit: Orbit) -> Array | None:
    """The saddle that Newton's method finds from the slowest point of an orbit, if there is one close by."""
    speeds = np.linalg.norm(orbit.field.rates(orbit.values, orbit.p) / orbit.spread, axis=1)
    start = orbit.values[speeds.argmin()]
    try:
        x = orbit.field.coordinates(polish(orbit.model, orbit.field.states(start)).vector)
    except ComputationError:
        return None
    if not np.abs((x - start) / orbit.spread).max() < 0.05:
        return None
    growth = orbit.growth_rates(x)
    return x if growth[0] < 0 < growth[-1] else None


def resting_states(orbit: Orbit) -> list[Array]:
    """The states at which an orbit of very long period all but stops, longest stay first."""
    states, speeds = orbit.field.states(orbit.gauss), _state_speeds(orbit)
    extent, weights = np.ptp(states, axis=0) + 1e-300, np.where(speeds < _AT_REST, orbit.mesh.weights, 0)
    found = []
    while weights.sum() > 0.02:
        found.append(states[np.where(weights > 0, speeds, np.inf).argmin()])
        weights = np.where(np.abs((states - found[-1]) / extent).max(axis=1) > 0.1, weights, 0)
    return found


def _state_speeds(orbit: Orbit) -> Array:
    """Speeds at the Gauss points in the species themselves, where a saddle on an axis is a point of rest."""
    states = orbit.field.states(orbit.gauss)
    rates = orbit.field.rates(orbit.gauss, orbit.p) * np.where(orbit.field.signs, states, 1.0)
    return orbit.period * np.linalg.norm(rates / (np.ptp(states, axis=0) + 1e-300), axis=1)


def rests(orbit: Orbit, share: float) -> bool:
    """Whether this share of the period is spent at rest. A canard is slow too, but it keeps moving."""
    return bool(orbit.mesh.weights @ (_state_speeds(orbit) < _AT_REST) > share)


def asymmetry(orbit: Orbit, times: Array) -> Array:
    """How far an orbit is from being the same in both halves of its period."""
    return ((orbit.at(times) - orbit.at((times + 0.5) % 1)) / orbit.spread).ravel()


def _halves(last: Orbit, orbit: Orbit) -> bool:
    """Whether the two turns of a doubled cycle changed places in this step."""
    if len(orbit.scale) < 3:
        return False
    before, after = asymmetry(last, last.mesh.edges), asymmetry(orbit, last.mesh.edges)
    opposed = before @ after < -0.5 * np.linalg.norm(before) * np.linalg.norm(after)
    return bool(opposed and _turns_twice(orbit))


def _turns_twice(orbit: Orbit) -> bool:
    """Whether the second half of an orbit's length runs close to the first, however long each takes."""
    lengths = orbit.arclength / orbit.arclength[-1]
    opposite = orbit.at(np.interp((lengths + 0.5) % 1, lengths, orbit.mesh.nodes))
    return bool(np.abs((opposite - orbit.values) / orbit.spread).max() < 0.6)
