"""Curves of bifurcations in two parameters, and the points of codimension two on them.

Curves are started from the one-parameter points on a grid of lines across the window, its edges among them,
and from the points where they meet other curves. A closed curve may fit between the lines; it then shows as a
dip of its test function on a line nearby, so further lines are drawn through the deepest dips.
"""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from replicate.dynamics.continuation import Path, correct, follow
from replicate.dynamics.corrector import Array, Node, Settings
from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.local import results, tolerances
from replicate.dynamics.local.branches import (
    SMOOTH,
    Line,
    Solution,
    Tracer,
    candidates,
    critical_system,
    distance_to_zero,
    is_threshold,
)
from replicate.dynamics.local.consistency import doubts
from replicate.dynamics.local.crossings import Crossing
from replicate.dynamics.local.detection import Monitored
from replicate.dynamics.local.faces import Face
from replicate.dynamics.local.seeds import Seeds
from replicate.dynamics.local.systems import EDGE, NO_FREQUENCY
from replicate.dynamics.local.window import ParameterBox
from replicate.dynamics.point import Point
from replicate.dynamics.segments import Segment
from replicate.errors import ComputationError, ReplicateError

MEETING = "a fold meets a transcritical curve"
INVASION = "the zero eigenvalue is that of a transcritical curve"
_MISSING = "Curves may be missing"
_DESCENTS, _TURNS = 4, 4
_OVERRUN = Settings(first=0.02, largest=0.15, steps=30)


class Plane:
    """The curves and points in a two-parameter window."""

    def __init__(self, window: ParameterBox, seeds: Seeds) -> None:
        self.window, self.seeds = window, seeds
        self.tracer = Tracer(seeds, SMOOTH)
        self.points: list[Point] = []
        self._starts: deque[Solution] = deque()

    def search(self) -> None:
        dips = []
        for axis in (0, 1):
            for value in self.seeds.samples[1 - axis]:
                line = Line(self.window.line(axis, self.window.values(np.full(2, value))), self.seeds)
                line.search(self.seeds.samples[axis])
                self._start_from(line)
                dips += [(*dip, system, axis) for system, path in line.tracer.paths for dip in _dips(path)]
        for _, name, node, system, axis in sorted(dips, key=lambda dip: dip[0])[:_DESCENTS]:
            self._descend(name, system, node.x, axis)
        while self._starts:
            system, x = self._starts.popleft()
            if isinstance(system, Crossing) and not _persists(system, x):
                continue
            if path := self.tracer.add(system, x):
                self._inspect(system, path)
                self._overrun(system, path)
        self.points = [point for point in self.points if not self._is_degenerate_limit(point)]

    def _start_from(self, line: Line) -> None:
        self._starts += [system.widened(self.window, x) for system, x in line.solutions]
        if line.multiple:
            self.seeds.notes["Curves along which a multiple eigenvalue is critical are not followed."] = None
        points = line.points()
        for system, path in line.tracer.paths:
            unfinished = [end.reason for end in path.ends if not end.finished]
            for reason in [*unfinished, *doubts(system, path, points)[:1]]:
                if not any(note.startswith(_MISSING) for note in self.seeds.notes):
                    self.seeds.notes[f"{_MISSING}: on a branch of equilibria, {reason}."] = None

    def _descend(self, name: str, system: Monitored, x: Array, axis: int) -> None:
        """Turn at right angles at the bottom of a dip, until the test has a zero or stops falling."""
        for _ in range(_TURNS):
            (u, p), axis = system.split(x), 1 - axis
            line = Line(self.window.line(axis, p), self.seeds)
            path = line.follow(system.face, u, p)
            self._start_from(line)
            dips = [dip for dip in _dips(path) if dip[1] == name] if path else []
            if not dips:
                return
            system, x = line.tracer.paths[0][0], min(dips, key=lambda dip: dip[0])[2].x

    def _inspect(self, system: Monitored, path: Path) -> None:
        for name, node, certain in candidates(path):
            if (certain or name in node.zeros()) and not system.is_singular(node.x):
                self._special(system, name, node)
            elif name == "cusp" and name in node.zeros(within=1e-4) and not system.is_singular(node.x):
                # The curve stopped just short of a branch point, where its system is singular.
                x = node.x - node.tests[name] / node.slopes[name] * node.tangent
                moved = float(np.abs((x - node.x) / system.size(x)).max())
                if system.inside(x + 1e-3 * (node.x - x)):
                    self.points.append(results.point(system, x, type="cusp", note=MEETING, residual=moved))
        for end, node in zip(path.ends, (path.nodes[0], path.nodes[-1]), strict=True):
            if system.type == "hopf" and end.reason == NO_FREQUENCY and _is_fold(system, node.x):
                self.points.append(results.point(system, node.x, type="bogdanov-takens", omega=None, l1=None))
                self._start("fold", system, node.x)

    def _overrun(self, system: Monitored, path: Path) -> None:
        """Look a little way past the edge, since a point that lies exactly on it is never bracketed."""
        for end, node in zip(path.ends, (path.nodes[0].reversed(), path.nodes[-1]), strict=True):
            if end.reason != EDGE or not {"cusp", "takens", "bautin"} & set(node.zeros(within=1.0)):
                continue
            free = replace(system, confined=False).adapted(node.x)
            try:
                beyond = follow(free, node.x, node.tangent, _OVERRUN)
            except (ComputationError, np.linalg.LinAlgError):
                continue
            for event in beyond.events:
                if system.inside(event.node.x) and not system.is_singular(event.node.x):
                    self._special(system, event.name, event.node)

    def _is_degenerate_limit(self, point: Point) -> bool:
        """Whether a point lies on an edge where equilibria are not isolated, so that every test vanishes."""
        edges = {
            span.index: end
            for span in self.window.ranges
            for end in (span.low, span.high)
            if abs(point.parameters[span.name] - end) < 1e-6 * span.scale(end)
        }
        if not edges:
            return False
        p = point.model.values.copy()
        p[list(edges)] = list(edges.values())
        try:
            return bool(equilibria(point.model.with_values(p)).continuum)
        except ReplicateError:
            return True

    def _start(self, type: str, system: Monitored, x: Array, face: Face | None = None) -> None:
        """Queue the curve of folds, or of Hopf points with ω = 0, that passes through a point of another."""
        own = (0.0,) if type == "hopf" else ()
        self._starts.append(
            Monitored(self.window, face or system.face, type).starting_at(*system.split(x), own)
        )

    def _special(self, system: Monitored, name: str, node: Node) -> None:
        """Record the point at a zero of a test function, and queue the other curve through it."""
        x, family = node.x, name.partition(" ")[0]

        def record(type: str, **details: object) -> None:
            residual = max(system.error(x), distance_to_zero(name, node))
            # In a degenerate limit, rounding error alone can change the sign of a test function.
            if residual < 1e-10 or not system.is_on_zero_edge(x):
                self.points.append(results.point(system, x, type=type, residual=residual, **details))

        if family == "cusp":
            record("cusp")
        elif family == "bautin":
            if _oscillates(system, x):
                record("bautin", l1=0.0)
        elif family == "takens":
            if _is_fold(system, x):
                # Beside a far slower species the test is rough, and the Hopf curve's end is listed instead.
                if np.count_nonzero(system.spectrum(x, whole=False, error=1e-11).signs == 0) > 1:
                    record("bogdanov-takens")
                self._start("hopf", system, x)
        elif family == "zero":
            if _is_fold(system, x) and _oscillates(system, x):
                record("fold-hopf", l1=None)
                self._start("fold", system, x)
        elif family == "meeting" and system.invader is not None:
            record("cusp", note=MEETING)
            self._start("fold", system, x, system.face.invaded_by(system.invader))
        elif family != "turning" and (other := critical_system(name, node)) and is_threshold(*other):
            self._starts.append(other)
            crossed = results.point(*other)
            if family == "invasion":
                record("fold-hopf", note=INVASION)
            elif family in ("hopf", "wave") and system.type in ("hopf", "wave"):
                # Each crossing is left to the curve of the longer wave, or else of the lower frequency.
                first, second = ((each.q(at), abs(each.omega(at))) for each, at in ((system, x), other))
                if first < second and is_threshold(system, x):
                    details = {f"second_{name}": getattr(crossed, name) for name in ("omega", "k", "mode")}
                    record("hopf-hopf", l1=None, **details)
            elif family == "hopf" and _oscillates(*other) and is_threshold(system, x):
                record("turing-hopf", omega=crossed.omega, l1=crossed.l1)
            elif family == system.type and other[0].q(other[1]) > system.q(x) and is_threshold(system, x):
                record("turing-turing", second_k=crossed.k, second_mode=crossed.mode)


def _oscillates(system: Monitored, x: Array) -> bool:
    """Whether ω² at a Hopf point is clear of zero, where other tests vanish with it."""
    return bool(x[-1] > tolerances.OSCILLATING * system.units_at(x)[-1])


def _is_fold(system: Monitored, x: Array) -> bool:
    """Whether there is a zero eigenvalue, and it is not that of a species that has just died out."""
    face, linear = system.face, system.linear(x)
    gone = face.kinetics.can_vanish[face.rows] & (np.abs(linear.u[face.rows]) < 1e-6 * face.floors)
    fold = Monitored(system.window, face, "fold")
    singular = fold.error(fold.join(linear.u, linear.p)) < 1e-4
    return bool(singular and not gone.any() and not system.is_singular(x) and not system.has_idle_rate(x))


def _persists(system: Crossing, x: Array) -> bool:
    """Whether a branch point lasts when the second parameter moves."""
    try:
        direction = system.direction(x)
    except np.linalg.LinAlgError:
        return False
    steps = (x + sign * 0.02 * direction for sign in (1, -1))
    nodes = [correct(system, guess, direction / system.scale(x) ** 2, Settings()) for guess in steps]
    return any(node is not None and system.persists(node.x) for node in nodes)


def _dips(path: Path) -> Iterator[tuple[float, str, Node]]:
    """Where a test function comes nearest to zero without crossing it, and how near, from 0 to 1."""
    crossed = {event.name for event in path.events}
    for a, b in itertools.pairwise(path.nodes):
        for name in a.tests.keys() & b.tests.keys() - crossed:
            if a.tests[name] * a.slopes[name] < 0 < b.tests[name] * b.slopes[name]:
                fraction = a.slopes[name] / (a.slopes[name] - b.slopes[name])
                largest = max(abs(node.tests.get(name, 0.0)) for node in path.nodes)
                depth = min(abs(a.tests[name]), abs(b.tests[name])) / largest
                if depth < 0.5:
                    yield depth, name, Segment(a, b, Settings()).at(fraction)
