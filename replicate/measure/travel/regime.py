"""What drives a front: growth in its leading edge (pulled), growth behind that (pushed), or bistability.

From a steep start, a pulled front in d dimensions has the speed c* − (d + 2)/(2μt), where μ is the decay of
its edge (Bramson, 1983; Ebert and van Saarloos, 2000). A straight one has d = 1. A pushed front is faster
than c*, and its edge is steeper.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.spreading import SUPPORTED, LeadingEdge, Spreading
from replicate.errors import ComputationError
from replicate.measure.growth import has_drift
from replicate.measure.spectrum import Array
from replicate.measure.travel.edges import FrontEdge, Viewpoint
from replicate.model.model import Model
from replicate.simulate.methods.table import METHODS
from replicate.simulate.simulation import Run

# Shares of a species' range across the front: where the tail is read, and how near a state must be.
_TAIL, _NEAR, _ABSENT = (1e-2, 1e-4), 0.05, 1e-7
# The growth rate times the run's length, from which the law above is good to half of its second term.
_MATURE = 10
# Shares of the front's speed through the medium: the least error allowed for, and the most that decides.
_EXACT, _VAGUE = 1e-3, 0.05


@dataclass(frozen=True)
class Regime:
    name: str | None
    reason: str
    linear_speed: float | None = None
    evidence: dict[str, float] = field(default_factory=dict)


def regime(run: Run, index: int, view: Viewpoint, edge: FrontEdge, line: Array) -> Regime:
    """`line` holds every species along the view, through the edge's tip."""
    model = run.simulation.model
    if lacking := sorted(model.equations.traits - set(SUPPORTED)):
        return Regime(None, f"with {' and '.join(lacking)} it has no linear spreading speed")
    if view.axis == 2 and not model.equations.is_isotropic:
        return Regime(None, "the linear spreading speed along z is not computed")
    ahead = 1 if edge.speeds[1] > 0 else -1
    try:
        found = _Invasion(run, index, view, edge, line, ahead).regime()
        # Drift can carry a front backwards, while through the medium it invades the state behind it.
        if found.name == "bistable" and has_drift(run.simulation):
            other = _Invasion(run, index, view, edge, line, -ahead).regime()
            found = found if other.linear_speed is None else other
    except ComputationError as error:
        return Regime(None, str(error).partition(". ")[0].rstrip("."))
    return found


class _Invasion:
    """Of the state on one `side` of an edge: 1 for the end that it is seen from, and −1 for the other."""

    def __init__(
        self, run: Run, index: int, view: Viewpoint, edge: FrontEdge, line: Array, side: int
    ) -> None:
        self.run, self.index, self.edge = run, index, edge
        self.sign, self.axis = side * view.sign, view.axis
        self.speed = side * edge.speeds[1] * run.simulation.dx
        place, reach = edge.tip[0], max(2, round(2 * edge.width))
        self.ranges = _ranges(line[:, max(0, place - reach) : place + reach + 1])
        self.sizes = np.nanmax(np.abs(line), axis=1)
        ahead = line[:, place::side]
        self.ahead = ahead[:, np.cumsum(np.isnan(ahead[0])) == 0]

    def regime(self) -> Regime:
        state = self._state()
        if state is None:
            return Regime(None, "the ground before it is not at an equilibrium, so it has no linear speed")
        theory = self._theory(state)
        if theory.growth < 0:
            return Regime("bistable", "it invades a stable state")
        if theory.growth == 0:
            return Regime(None, "it invades a state on which small disturbances neither grow nor decay")
        linear = theory.spreading()
        name, reason, evidence = self._compared(linear, state, theory.growth)
        speed = self.sign * linear.speed + 0.0
        return Regime(name, reason.format(f"the linear spreading speed, {speed:.4g}"), speed, evidence)

    def _compared(
        self, linear: Spreading, state: Array, growth: float
    ) -> tuple[str | None, str, dict[str, float]]:
        if linear.decay == math.inf:
            return "pushed", "it outruns {}", {}
        expected, error = self._as_computed(linear, state)
        dim = 1 if self.edge.is_straight else len(self.run.simulation.size)
        lag = (dim + 2) / (2 * linear.decay * self.edge.age)
        # For Fisher's equation this is the speed. Unlike the speed, it does not depend on drift.
        pace = 2 * growth / linear.decay
        error += _EXACT * pace + 3 * self.edge.speed_error * self.run.simulation.dx
        evidence = {"linear_speed_on_grid": self.sign * expected, "pulled_lag": lag}
        change = (self.edge.speeds[1] - self.edge.speeds[0]) / self.edge.speeds[1] * self.speed
        # A speed that falls as 1/t has about five times its last change still to come.
        if self.speed + 6 * min(change, 0.0) > expected + error:
            decay = self._decay(state)
            if decay is None:
                return None, "it outruns {}, but its tail cannot be read to see why", evidence
            if decay < linear.decay:
                return "pulled", "only the gentle tail of its start lets it outrun {}", evidence
            return "pushed", "with a steep tail it outruns {}", evidence
        if error > _VAGUE * pace:
            return (
                None,
                "the grid, the steps or its jerks blur its speed too much to compare with {}",
                evidence,
            )
        if growth * self.edge.age >= _MATURE and abs(self.speed + lag - expected) <= error + lag / 2:
            return "pulled", "its speed is approaching {}", evidence
        return None, "the run is too short to tell whether it will reach or outrun {}", evidence

    def _as_computed(self, linear: Spreading, state: Array) -> tuple[float, float]:
        """The linear speed on the run's grid, and a bound on what the scheme may add to that."""
        run, method = self.run, METHODS[self.run.method]
        speed = linear.speed if method.spectral else self._theory(state, run.simulation.dx).spreading().speed
        # Only plain diffusion along an axis is differenced exactly as assumed.
        exact = run.simulation.model.equations.is_classical and self.edge.is_straight
        error = abs(speed - linear.speed) * (0.1 if exact else 1.0)
        if run.simulation.model.equations.averages:
            error += abs(speed) * (linear.decay * run.simulation.dx) ** 2 / 12
        rate = abs(complex(linear.decay * speed, linear.frequency + abs(linear.wavenumber * speed)))
        step = run.simulation.dt or float(np.ptp(run.times)) / run.steps
        return speed, error + rate * (rate * step) ** method.order / math.factorial(
            method.order + 1
        ) / linear.decay

    def _theory(self, state: Array, dx: float = 0.0) -> LeadingEdge:
        simulation = self.run.simulation
        angle = (self.axis == 1) * math.pi / 2 + (self.sign < 0) * math.pi
        # A species that is absent here, or whose own front is elsewhere, does not drive this one.
        among: NDArray[np.bool_] = self.ranges > _TAIL[1] * self.sizes
        return LeadingEdge(simulation.model, state, len(simulation.size), angle, among, dx)

    def _state(self) -> Array | None:
        """The equilibrium just before the front. Further on there may be another front."""
        scales = np.where(self.sizes > 0, self.sizes, 1.0)
        steps = np.abs(np.diff(self.ahead, axis=1) / scales[:, None]).max(axis=0, initial=0.0)
        if not steps.size:
            return None
        calm = np.append(steps < _TAIL[0] * steps.max(), False)
        first = int(np.argmax(calm)) if calm.any() else int(np.argmin(steps))
        # A crest is calm too, so take the calmest cell of each stretch in turn.
        for stretch in np.split(np.arange(steps.size), np.flatnonzero(np.diff(calm)) + 1):
            if stretch.size and stretch[0] >= first and calm[stretch[0]]:
                near = self.ahead[:, stretch[np.argmin(steps[stretch])]]
                if (state := _equilibrium(self.run.simulation.model, near, scales)) is not None:
                    return state
        return None

    def _decay(self, state: Array) -> float | None:
        """The rate at which the tail falls off."""
        moving = self.ranges > _TAIL[1] * self.sizes
        tail = np.max(np.abs(self.ahead - state[:, None])[moving] / self.ranges[moving, None], axis=0)
        reached = np.flatnonzero(tail < _TAIL[1] / 10)
        tail = np.maximum.accumulate(tail[: reached[0] + 1 if reached.size else None][::-1])[::-1]
        first, last = (int(np.argmax(tail < level)) for level in _TAIL)
        if last <= first or not tail[last]:
            return None
        return math.log(tail[first] / tail[last]) / ((last - first) * self.run.simulation.dx)


def _ranges(line: Array) -> Array:
    return np.nanmax(line, axis=1) - np.nanmin(line, axis=1)


def _equilibrium(model: Model, near: Array, scales: Array) -> Array | None:
    """By Newton's method, with the shortest steps where equilibria form a line. None if none is near."""
    state = near
    with np.errstate(all="ignore"):
        for _ in range(30):
            rates, jacobian = model.rates(state) / scales, model.jacobian(state) * scales / scales[:, None]
            if not (np.isfinite(rates).all() and np.isfinite(jacobian).all()):
                return None
            state = state - scales * np.linalg.lstsq(jacobian, rates, rcond=1e-12)[0]
            state = np.where(np.abs(state) < _ABSENT * scales, 0.0, state)
    balanced = np.abs(rates).max() <= _ABSENT * np.abs(jacobian).max()
    return state if balanced and np.all(np.abs(state - near) <= _NEAR * scales) else None
