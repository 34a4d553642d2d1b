"""All the branches of cycles in one parameter, and the special points on them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from replicate.dynamics.continuation import End, Node, Path, Settings
from replicate.dynamics.cycles import endings
from replicate.dynamics.cycles.critical import eigenfunction
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.homoclinic import homoclinic_near
from replicate.dynamics.cycles.numerics.collocation import Mesh
from replicate.dynamics.cycles.orbit import Orbit, passes_through, small_orbit
from replicate.dynamics.cycles.problems import SETTINGS, Periodic, cycle_of, end_orbits, orbit_of
from replicate.dynamics.cycles.search import find_cycles
from replicate.dynamics.cycles.window import Window
from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import ReplicateError
from replicate.model.model import Array, Model

Onset = tuple[Equilibrium, float]  # a Hopf point's state, and its frequency

_TWICE_OVER = 1e-3  # the asymmetry of a cycle that is two turns of a shorter one
_SLOW_PASSAGE = 3  # |Re λ| × period at the state of rest, below which that is a saddle-node and no saddle


@dataclass(frozen=True, eq=False)
class Family(Periodic):
    """Cycles in one parameter, with a test function for each way that a multiplier can be critical."""

    until_doubling: bool = False

    def ends_at(self, name: str, node: Node) -> str | None:
        return endings.DOUBLES if self.until_doubling and name == "period-doubling" else None

    def stop(self, node: Node) -> End | None:
        neutral = endings.round_a_centre(self.history, self.window)
        return End(endings.CENTRE) if neutral else super().stop(node)

    def _crossings(self, x: Array) -> dict[str, float]:
        logarithms = self.orbit(x).log_multipliers
        multipliers = np.exp(np.clip(logarithms.real, -30, 30) + 1j * logarithms.imag)
        sizes = 1 + np.abs(multipliers)
        values = {"cycle-fold": np.prod((multipliers - 1) / sizes).real}
        if len(logarithms) > 1:
            values["period-doubling"] = np.prod((multipliers + 1) / sizes).real
            if len(turning := logarithms.real[np.sin(logarithms.imag) > 1e-6]):
                values["torus"] = np.prod(np.tanh(turning))
        return values

    def tests(self, x: Array) -> Mapping[str, float]:
        # Near a Hopf point or a centre a multiplier stays at 1 and the sign of its error means nothing.
        error = self.reference.multiplier_error
        return {name: value for name, value in self._crossings(x).items() if abs(value) > error}

    def test(self, name: str, x: Array) -> float:
        return self._crossings(x).get(name, math.nan)


@dataclass(frozen=True, eq=False)
class SpecialPoint:
    """A bifurcation of cycles."""

    type: str
    cycle: Cycle
    residual: float
    note: str = ""
    on_fold: bool = False


@dataclass(eq=False)
class Families:
    """The branches found so far. A start that lies on one of them adds nothing."""

    window: Window
    doublings: int = 3  # a cascade is followed to the branch of 2³ times the period
    settings: Settings = SETTINGS
    paths: list[Path] = field(default_factory=list)
    points: list[SpecialPoint] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def search(self, model: Model, onsets: Sequence[Onset], samples: int) -> None:
        """Start from each Hopf point, and then from the cycles at so many values across the range."""
        for state, omega in onsets:
            self.from_hopf(state, omega)
        span = self.window.free[0]
        for value in span.samples(samples) if samples else ():
            moved = model.moved({span.name: value})
            try:
                cycles, _ = find_cycles(moved, equilibria(moved), in_chaos=False)
            except ReplicateError:
                continue  # the search for equilibria has met the same failure, and reported it
            for cycle in cycles:
                self.through(cycle._orbit)

    def from_hopf(self, state: Equilibrium, omega: float) -> None:
        """Follow the cycle that is born at a Hopf point."""
        field = VectorField.for_cycles(state.model, state.vector, self.window)
        if self._reached(endings.SHRINKS, lambda end: endings.surrounds(end, state.vector, omega)):
            return
        for nonlinearity in endings.SMALL * np.array([0.5, 0.05, 0.005]):
            orbit = small_orbit(field, state.vector, field.parameters, omega, nonlinearity)
            path = Family(orbit, self.window).followed(orbit.deviation, endings.SHRINKS, self.settings)
            # In a narrow window even a small cycle may lie outside.
            if path and self.window.holds(orbit_of(path.nodes[0]).p):
                self._add(path)
                return
        if path is None:
            self._note("No cycle could be started from the Hopf point at {}.", orbit)

    def through(self, orbit: Orbit) -> None:
        """Follow the branch through a cycle, both ways."""
        orbit = orbit.adapted_to(self.window)
        if any(passes_through(list(map(orbit_of, path.nodes)), orbit, self.window) for path in self.paths):
            return
        if path := Family(orbit.remeshed(), self.window).traced(self.settings):
            self._add(path)
        else:
            self._note("A cycle at {} could not be followed.", orbit)

    def _from_doubling(self, orbit: Orbit, depth: int) -> None:
        variation = eigenfunction(orbit, -1)[0]
        edges = orbit.mesh.edges
        mesh = Mesh(np.append(edges, 1 + edges[1:]) / 2)
        twice = replace(
            orbit, mesh=mesh, values=np.vstack([orbit.values, orbit.values[1:]]), period=2 * orbit.period
        )
        if self._reached(endings.HALVES, lambda end: self._nearest_doubling(end) is orbit):
            return
        if depth == self.doublings:
            self._note("The cascade is not followed beyond the period doubling at {}.", orbit)
            return
        change = np.vstack([variation, -variation[1:]])
        change /= np.abs(change / orbit.spread).max()
        for size in (3e-3, 3e-4):
            problem = Family(
                replace(twice, values=twice.values + size * change), self.window, until_doubling=depth > 0
            )
            if path := problem.followed(change, endings.HALVES, replace(self.settings, first=size)):
                self._add(path, depth + 1)
                return
        self._note("No doubled cycle could be started at {}.", orbit)

    def _note(self, text: str, orbit: Orbit) -> None:
        self.notes.append(text.format(self.window.place(orbit.p)))

    def _nearest_doubling(self, doubled: Orbit) -> Orbit | None:
        """The period doubling at which a branch ended."""
        widths = self.window.units(doubled.p)
        halved = replace(doubled, period=doubled.period / 2).features(widths, doubled)
        orbits = [point.cycle._orbit for point in self.points if point.type == "period-doubling"]
        gaps = [np.linalg.norm(orbit.features(widths, doubled) - halved) for orbit in orbits]
        return orbits[int(np.argmin(gaps))] if min(gaps) < 0.3 else None

    def _reached(self, reason: str, matches: Callable[[Orbit], bool]) -> bool:
        return any(end.reason == reason and matches(orbit) for end, orbit in end_orbits(self.paths))

    def _add(self, path: Path, depth: int = 0) -> None:
        """Keep a branch that lies `depth` doublings deep, and follow the cascades that start on it."""
        self.paths.append(path)
        found = [self._crossing(path, event.name, event.node) for event in path.events]
        crossings = [point for point in found if point]
        found += [self._limit(end.reason, path.nodes[-side]) for side, end in enumerate(path.ends)]
        known = len(self.points)
        for point in found:
            if point and not any(self._same(point, old) for old in self.points):
                self.points.append(point)
        # In a chaotic range the doublings never end, so only those next to the parent branch are followed.
        onward = crossings
        if depth:
            onward = crossings[:1] + (crossings[-1:] if path.ends[1].reason == endings.HALVES else [])
        for point in self.points[known:]:
            if point.type == "period-doubling" and point in onward:
                self._from_doubling(point.cycle._orbit, depth)

    def _same(self, first: SpecialPoint, second: SpecialPoint) -> bool:
        one, other = (point.cycle._orbit for point in (first, second))
        widths = self.window.units(one.p)
        gap = one.features(widths, one) - other.features(widths, one)
        close = self.window.distance(one.p, other.p) < endings.STILL
        return bool(first.type == second.type and close and np.abs(gap).max() < endings.SAME_SHAPE)

    def _crossing(self, path: Path, name: str, node: Node) -> SpecialPoint | None:
        cycle = cycle_of(node)
        residual = max(cycle.residual, abs(node.problem.test(name, node.x)))
        if name == "cycle-fold":
            if np.abs(endings.asymmetry(cycle._orbit, cycle._orbit.mesh.edges)).max() < _TWICE_OVER:
                return None  # the end of a doubled branch
            place = path.nodes.index(node)
            values = [near.x[-1] for near in path.nodes[max(place - 1, 0) : place + 2]]
            steps = np.diff(values) / self.window.natural_units(cycle._orbit.p)[self.window.indices]
            if np.prod(steps) > 0 and np.abs(steps).min() > endings.STILL:
                name = "cycle-branch"
        return SpecialPoint(name, cycle, residual)

    def _limit(self, reason: str, node: Node) -> SpecialPoint | None:
        """The orbit of infinite period at which a branch ends, if it does."""
        if reason not in (endings.HOMOCLINIC, endings.ENDLESS):
            return None
        cycle = cycle_of(node)
        if solved := homoclinic_near(cycle._orbit, self.window):
            return SpecialPoint("homoclinic", cycle_of(solved), cycle_of(solved).residual)
        states = endings.resting_states(cycle._orbit)
        assert isinstance(node.problem, Family)
        shorter = endings.shorter_by_a_third(node.problem.trail, cycle._orbit)
        drift = self.window.distance(shorter.p, cycle._orbit.p) if shorter else 1.0
        note = f"Approximated by the cycle of period {cycle.period:.4g}."
        if len(states) > 1:
            return SpecialPoint("heteroclinic", cycle, drift, note)
        growth = np.abs(np.linalg.eigvals(cycle.model.jacobian(states[0])).real) if states else np.inf
        on_fold = bool(np.min(growth) * cycle.period < _SLOW_PASSAGE)
        return SpecialPoint("homoclinic", cycle, drift, note, on_fold)
