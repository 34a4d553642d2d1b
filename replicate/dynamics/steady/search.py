"""Every branch of steady states that seeds and branch points lead to, on one grid."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from replicate.dynamics.continuation import Event, Node, Path, correct, trace
from replicate.dynamics.corrector import Array, norm
from replicate.dynamics.steady.interval import Interval
from replicate.dynamics.steady.problem import OUT_OF_RANGE, SETTINGS, Species, SteadyProblem, is_root
from replicate.dynamics.steady.seeds import Seed
from replicate.errors import ComputationError

MOST_BRANCHES = 20
#: The scaled distance within which two points are one. Where branches cross, Newton's method is no sharper.
SAME = 1e-4


@dataclass(frozen=True, eq=False)
class RootCrossing:
    """The root `name` crosses the imaginary axis at the node `place` of a path."""

    problem: SteadyProblem
    path: Path
    place: int
    name: str

    @property
    def node(self) -> Node:
        return self.path.nodes[self.place]

    @property
    def root(self) -> complex:
        return self.problem.roots(self.node.x)[self.name]

    @property
    def type(self) -> str:
        rates = np.abs(list(self.problem.roots(self.node.x).values()))
        if abs(self.root.imag) > max(1e3 * abs(self.root.real), 1e-9 * rates.max()):
            return "hopf"
        direction = self.node.tangent / self.problem.scale(self.node.x)
        level = abs(direction[-1]) < 1e-3 * norm(direction)
        return "fold" if level and self.name.startswith("root") else "transcritical"

    def is_at(self, other: "RootCrossing") -> bool:
        x, y = self.node.x, other.node.x
        apart = np.abs(self.problem.fields(x) - other.problem.fields(y)) / self.problem.magnitudes(x)[:, None]
        if abs(x[-1] - y[-1]) > SAME * self.problem.interval.span.scale(x[-1]) or apart.max() > 10 * SAME:
            return False
        if self.path is other.path and self.name != other.name:  # only a conjugate pair is one
            return self.type == other.type == "hopf" and bool(np.isclose(abs(self.root), abs(other.root)))
        return (self.type == "hopf") == (other.type == "hopf")


class BranchSearch:
    """`lost` lists the values of the parameter at which a branch was known to start, but was not followed."""

    def __init__(self, interval: Interval, sizes: Array) -> None:
        self.interval, self.sizes = interval, sizes
        self.paths: list[tuple[SteadyProblem, Path]] = []
        self.crossings: list[RootCrossing] = []
        self.lost: list[float] = []
        self._problems: dict[Species, SteadyProblem] = {}

    def run(self, seeds: list[Seed]) -> None:
        """Fewer and smaller populations go first: a branch point is found best on the plainer branch."""
        waiting: deque[Node] = deque()
        for seed in sorted(seeds, key=lambda seed: (len(seed.present), bool(seed.u.any()))):
            problem = self._problem(seed.present)
            if node := problem.solved(problem.packed(seed.u, seed.value)):
                waiting.append(node)
            while waiting:
                waiting.extend(self._follow(waiting.popleft()))
        self.paths = [(problem, self._joined_up(problem, path)) for problem, path in self.paths]

    def _joined_up(self, problem: SteadyProblem, path: Path) -> Path:
        """The path ending on the very threshold at which a species dies out, which is known more exactly."""
        exact = {}
        for end, crossing in itertools.product((path.nodes[0], path.nodes[-1]), self.crossings):
            x = problem.packed(crossing.problem.fields(crossing.node.x), crossing.node.x[-1])
            if self._dying(end) and norm((x - end.x) / problem.scale(x)) < 10 * SAME:
                exact[end] = Node(problem, x, end.tangent)
        events = tuple(Event(event.name, exact.get(event.node, event.node)) for event in path.events)
        return Path(tuple(exact.get(node, node) for node in path.nodes), events, path.ends)

    def _problem(self, present: Species) -> SteadyProblem:
        return self._problems.setdefault(present, SteadyProblem(self.interval, present, self.sizes))

    def _follow(self, start: Node) -> Iterator[Node]:
        """Follow a branch if it is new, and give a start on each branch that it meets."""
        problem: SteadyProblem = start.problem  # type: ignore[assignment]
        if problem.room(start.x).min() < 0 or any(
            own is problem and path.contains(start.x) for own, path in self.paths
        ):
            return
        try:
            path = (
                trace(problem, start.x, start.tangent, SETTINGS) if len(self.paths) < MOST_BRANCHES else None
            )
        except ComputationError:
            path = None
        if path is None:
            self.lost.append(start.x[-1])
            return
        extent = norm((path.nodes[0].x - path.nodes[-1].x) / problem.scale(start.x))
        if (
            extent < 0.05
            and len(path.nodes) < 8
            and all(end.reason.endswith(OUT_OF_RANGE) for end in path.ends)
        ):
            return  # It only touches the range.
        path = self._through_pitchforks(problem, self._trimmed(path))
        self.paths.append((problem, path))
        deaths = [node for node in (path.nodes[0], path.nodes[-1]) if self._dying(node)]
        for event in path.events:
            crossing = RootCrossing(problem, path, path.nodes.index(event.node), event.name)
            if is_root(event.name) and not any(crossing.is_at(other) for other in self.crossings):
                self.crossings.append(crossing)
                if crossing.type == "transcritical":
                    yield from self._across(crossing)
        for node in deaths:
            smaller = self._problem(problem.survivors(node.x, SAME))
            if beside := smaller.solved(smaller.packed(problem.fields(node.x), node.x[-1])):
                yield beside

    def _trimmed(self, path: Path) -> Path:
        """Without the roots that cross as a species dies out. That point belongs to the branch without it."""
        extra = [event for event in path.events if is_root(event.name) and self._dying(event.node)]
        dropped = {event.node for event in extra} - {path.nodes[0], path.nodes[-1]}
        nodes = tuple(node for node in path.nodes if node not in dropped)
        return Path(nodes, tuple(event for event in path.events if event not in extra), path.ends)

    def _through_pitchforks(self, problem: SteadyProblem, path: Path) -> Path:
        """The path with a node on each pitchfork that it turns at. No root crosses there, so it has none."""
        for crossing in self.crossings:
            x = crossing.node.x
            if crossing.problem is problem and crossing.type == "transcritical" and len(path.nodes) > 1:
                offsets = (np.array([node.x for node in path.nodes]) - x) / problem.scale(x)
                distances, chords = (
                    np.linalg.norm(each, axis=1) for each in (offsets, np.diff(offsets, axis=0))
                )
                between = np.flatnonzero(distances[:-1] + distances[1:] < 1.01 * chords)
                if len(between) and distances.min() > SAME:
                    nodes, after = list(path.nodes), between[0] + 1
                    nodes.insert(after, Node(problem, x, nodes[after].x - nodes[after - 1].x))
                    path = Path(tuple(nodes), (*path.events, Event("pitchfork", nodes[after])), path.ends)
        return path

    @staticmethod
    def _dying(node: Node) -> bool:
        problem: SteadyProblem = node.problem  # type: ignore[assignment]
        return problem.survivors(node.x, SAME) != problem.present

    def _across(self, crossing: RootCrossing) -> Iterator[Node]:
        """States on the other branch through a branch point, a small step along the null vector each way."""
        old, node = crossing.problem, crossing.node
        problem = self._problem(self._joined(crossing))
        x, along = (problem.packed(old.fields(each), each[-1]) for each in (node.x, node.tangent))
        scale = problem.scale(x)
        matrix = problem.jacobian(x) * scale
        # Of the two null directions, the one that is normal to the branch already known.
        matrix = np.vstack([matrix / np.abs(matrix).max(axis=1, keepdims=True).clip(1e-300), along / scale])
        null = np.linalg.svd(matrix).Vh[-1]
        span, converged = self.interval.span, False
        for sign in (1, -1):
            for distance in 1e-2 / 4.0 ** np.arange(4):
                found = correct(problem, x + sign * distance * null * scale, sign * null / scale, SETTINGS)
                if found and norm((found.x - x) / scale) < 0.1:
                    converged = True
                    if span.low <= found.x[-1] <= span.high:
                        yield found
                        break
        if not converged:
            self.lost.append(x[-1])

    def _joined(self, crossing: RootCrossing) -> Species:
        """The species on the other branch: those present, the invader, and all that they give rise to."""
        kind, index = crossing.name.split()
        present = {*crossing.problem.present, *([int(index)] if kind == "invader" else [])}
        everyone = range(len(self.sizes))
        absent = self.interval.lacking(tuple(i for i in everyone if i not in present))
        return tuple(i for i in everyone if i not in absent)
