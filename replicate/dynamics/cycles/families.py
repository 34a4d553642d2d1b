"""All the branches of cycles in one parameter, and the special points on them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from replicate.dynamics.continuation import End, Node, Path, follow, trace
from replicate.dynamics.cycles.collocation import Mesh
from replicate.dynamics.cycles.critical import eigenfunction
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.dense import Array
from replicate.dynamics.cycles.endings import (
    ENDLESS,
    HALVES,
    HOMOCLINIC,
    SHRINKS,
    SMALL,
    asymmetry,
    resting_states,
)
from replicate.dynamics.cycles.field import Chart
from replicate.dynamics.cycles.homoclinic import homoclinic_near
from replicate.dynamics.cycles.orbit import Orbit, passes_through, small_orbit
from replicate.dynamics.cycles.problems import SETTINGS, Family, cycle_of, orbit_of
from replicate.dynamics.cycles.window import Window
from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import ComputationError

DOUBLINGS = 3  # a cascade is followed to the branch of 2³ times the period


@dataclass(frozen=True, eq=False)
class Special:
    """A bifurcation of cycles."""

    type: str
    cycle: Cycle
    residual: float
    note: str = ""


@dataclass(eq=False)
class Families:
    """The branches found so far. A start that lies on one of them adds nothing."""

    window: Window
    doublings: int = DOUBLINGS
    paths: list[Path] = field(default_factory=list)
    points: list[Special] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def from_hopf(self, state: Equilibrium, omega: float) -> None:
        """Follow the cycle that is born at a Hopf point."""
        chart = Chart.around(state.model, state.vector)
        (low, high), index = self.window.limits[0], self.window.free[0]
        if self._reached(SHRINKS, lambda end: _surrounds(end, chart, omega)):
            return
        for nonlinearity in SMALL * np.array([0.5, 0.05, 0.005]):
            orbit = small_orbit(chart, state.vector, chart.parameters, omega, nonlinearity)
            problem = Family(orbit, self.window)
            path = self._follow(problem, problem.direction(orbit.values - orbit.mean), SHRINKS)
            # In a narrow window even a small cycle may lie outside.
            if path and low <= orbit_of(path.nodes[0]).p[index] <= high:
                self._add(path, self.doublings)
                return
        if path is None:
            self.notes.append(
                f"No cycle could be started from the Hopf point at {self.window.place(orbit.p)}."
            )

    def through(self, orbit: Orbit) -> None:
        """Follow the branch through a cycle, both ways."""
        if any(
            passes_through(list(map(orbit_of, path.nodes)), orbit, self.window.widths) for path in self.paths
        ):
            return
        problem = Family(orbit.remeshed(), self.window)
        direction = np.zeros(len(problem.start))
        direction[-1] = 1
        try:
            self._add(trace(problem, problem.start, direction, SETTINGS), self.doublings)
        except ComputationError:
            self.notes.append(f"A cycle at {self.window.place(orbit.p)} could not be followed.")

    def _from_doubling(self, orbit: Orbit, doublings: int) -> None:
        variation = eigenfunction(orbit, -1)[0]
        edges = orbit.mesh.edges
        mesh = Mesh(np.append(edges, 1 + edges[1:]) / 2)
        twice = replace(
            orbit, mesh=mesh, values=np.vstack([orbit.values, orbit.values[1:]]), period=2 * orbit.period
        )
        if self._reached(HALVES, lambda end: self._nearest_doubling(end) is orbit):
            return
        if not doublings:
            self.notes.append(
                f"The cascade is not followed beyond the period doubling at {self.window.place(orbit.p)}."
            )
            return
        change = np.vstack([variation, -variation[1:]])
        change /= np.abs(change / orbit.spread).max()
        for size in (3e-3, 3e-4):
            problem = Family(replace(twice, values=twice.values + size * change), self.window)
            if path := self._follow(problem, problem.direction(change), HALVES, first=size):
                self._add(path, doublings - 1)
                return
        self.notes.append(f"No doubled cycle could be started at {self.window.place(orbit.p)}.")

    def _nearest_doubling(self, doubled: Orbit) -> Orbit | None:
        """The period doubling at which a branch ended."""
        widths = self.window.widths
        halved = replace(doubled, period=doubled.period / 2).features(widths, doubled)
        orbits = [point.cycle._orbit for point in self.points if point.type == "period-doubling"]
        gaps = [np.linalg.norm(orbit.features(widths, doubled) - halved) for orbit in orbits]
        return orbits[int(np.argmin(gaps))] if min(gaps) < 0.3 else None

    def _reached(self, reason: str, matches: Callable[[Orbit], bool]) -> bool:
        ends = [(end, path.nodes[-side]) for path in self.paths for side, end in enumerate(path.ends)]
        return any(end.reason == reason and matches(orbit_of(node)) for end, node in ends)

    def _follow(
        self, problem: Family, direction: Array, origin: str, first: float = SETTINGS.first
    ) -> Path | None:
        try:
            path = follow(problem, problem.start, direction, replace(SETTINGS, first=first))
        except ComputationError:
            return None
        return replace(path, ends=(End(origin), path.ends[1]))

    def _add(self, path: Path, doublings: int) -> None:
        self.paths.append(path)
        found = [self._crossing(path, event.name, event.node) for event in path.events]
        found += [self._limit(end.reason, path.nodes[-side]) for side, end in enumerate(path.ends)]
        fresh = [point for point in found if point and not any(self._same(point, old) for old in self.points)]
        self.points += fresh
        for point in fresh:
            if point.type == "period-doubling":
                self._from_doubling(point.cycle._orbit, doublings)

    def _same(self, first: Special, second: Special) -> bool:
        one, other = (point.cycle._orbit for point in (first, second))
        gap = one.features(self.window.widths, one) - other.features(self.window.widths, one)
        return (
            first.type == second.type
            and self.window.distance(one.p, other.p) < 1e-6 > np.abs(gap).max() - 0.02
        )

    def _crossing(self, path: Path, name: str, node: Node) -> Special | None:
        cycle = cycle_of(node)
        residual = max(cycle.residual, abs(node.problem.test(name, node.x)))
        if name == "cycle-fold" and len(cycle.model.species) > 2:
            if np.abs(asymmetry(cycle._orbit, cycle._orbit.mesh.edges)).max() < 1e-3:
                return None  # the end of a doubled branch
            place = path.nodes.index(node)
            values = [near.x[-1] for near in path.nodes[max(place - 1, 0) : place + 2]]
            steps = np.diff(values) / self.window.widths[self.window.free[0]]
            if np.prod(steps) > 0 and np.abs(steps).min() > 1e-7:
                name = "cycle-branch"
        return Special(name, cycle, residual)

    def _limit(self, reason: str, node: Node) -> Special | None:
        """The orbit of infinite period at which a branch ends, if it does."""
        if reason not in (HOMOCLINIC, ENDLESS):
            return None
        cycle = cycle_of(node)
        if solved := homoclinic_near(cycle._orbit, self.window):
            problem, x = solved
            return Special(
                "homoclinic",
                problem.cycle(x),
                float(np.abs(problem.conditions(x)[0]).max()) + problem.cycle(x).residual,
            )
        states = resting_states(cycle._orbit)
        assert isinstance(node.problem, Family)
        shorter = [orbit for orbit in node.problem.trail if orbit.period < cycle.period / 1.5]
        drift = self.window.distance(shorter[-1].p, cycle._orbit.p) if shorter else 1.0
        note = f"Approximated by the cycle of period {cycle.period:.4g}."
        return Special("heteroclinic" if len(states) > 1 else "homoclinic", cycle, drift, note)


def _surrounds(end: Orbit, chart: Chart, omega: float) -> bool:
    """Whether a small cycle is the one born at this Hopf point."""
    near = np.abs((end.mean - chart.centre) / end.scale).max() < 1
    return bool(
        near and abs(end.period * omega / (2 * np.pi) - 1) < 0.05 and np.all(end.chart.signs == chart.signs)
    )
