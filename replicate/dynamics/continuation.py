"""Pseudo-arclength continuation of the curve F(x) = 0, for F from N + 1 unknowns to N equations.

A step predicts along the tangent and corrects by Newton's method in the hyperplane normal to it (Keller's
method). Lengths and angles are measured in x / scale(x), so unknowns of any size count alike. Equilibria,
curves of bifurcations, cycles and patterns are all a `Problem` handed to `follow` or `trace`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replicate.dynamics.corrector import NEGLIGIBLE, Array, End, Node, Problem, Settings, correct, norm
from replicate.dynamics.segments import Segment
from replicate.errors import ComputationError

__all__ = ["CLOSED", "End", "Event", "Node", "Path", "Problem", "Settings", "correct", "follow", "trace"]

CLOSED = "closed loop"
DEFAULTS = Settings()
_PAST_BOUND = 1e-11  # of the scale: a node this far beyond a bound is inside but for rounding


@dataclass(frozen=True, eq=False)
class Event:
    """A located zero of the test function `name`. Its node is also one of the path's nodes."""

    name: str
    node: Node


@dataclass(frozen=True, eq=False)
class Path:
    """Nodes in order along a curve, the events among them, and why it stops at its first and last node."""

    nodes: tuple[Node, ...]
    events: tuple[Event, ...]
    ends: tuple[End, End]

    def contains(self, x: Array) -> bool:
        """Whether the solution `x` lies on this path. All nodes must share one layout of unknowns."""
        weights = self.nodes[0].problem.scale(x) ** -2
        distances = np.sqrt(np.square(self._points - x).dot(weights))
        if distances.min() < NEGLIGIBLE:
            return True
        chords = np.sqrt(self._squared_chords.dot(weights))
        near = (distances[:-1] + distances[1:] < 1.1 * chords).nonzero()[0].tolist()
        return any(Segment(self.nodes[i], self.nodes[i + 1], DEFAULTS).passes(x) for i in near)

    @cached_property
    def _points(self) -> Array:
        return np.array([node.x for node in self.nodes])

    @cached_property
    def _squared_chords(self) -> Array:
        return np.diff(self._points, axis=0) ** 2


def follow(problem: Problem, x: Array, direction: Array, settings: Settings = DEFAULTS) -> Path:
    """Follow the curve from the guess `x`, one way: the way that makes an acute angle with `direction`.

    The guess is first corrected in the hyperplane normal to `direction`; if that fails, ComputationError.
    """
    with np.errstate(all="ignore"):
        start = correct(problem, x, direction / problem.scale(x) ** 2, settings)
        if start is None:
            raise ComputationError("Newton's method did not converge at the start of a branch.")
        return _follow(start, settings)


def trace(problem: Problem, x: Array, direction: Array, settings: Settings = DEFAULTS) -> Path:
    """Follow the curve both ways from the guess `x`, and join the halves in the sense of `direction`."""
    ahead = follow(problem, x, direction, settings)
    if ahead.ends[1].reason == CLOSED:
        return replace(ahead, ends=(End(CLOSED), End(CLOSED)))
    start = ahead.nodes[0]
    with np.errstate(all="ignore"):
        behind = _follow(start.reversed(), settings)
    turned = {id(node): node.reversed() for node in behind.nodes[:0:-1]}
    events = [Event(e.name, turned[id(e.node)]) for e in behind.events[::-1] if id(e.node) in turned]
    return Path((*turned.values(), *ahead.nodes), (*events, *ahead.events), (behind.ends[1], ahead.ends[1]))


def _follow(start: Node, settings: Settings) -> Path:
    nodes, events = [start], [Event(name, start) for name in start.zeros()]
    node, length, end = start, settings.first, None
    for count in range(settings.steps):
        stepped = _step(node, length, settings)
        if stepped is None and (beyond := node.problem.past_corner(node)):
            node, length = beyond, settings.first
            nodes.append(node)
            continue
        if stepped is None or isinstance(stepped, End):
            end = stepped or node.problem.stalled(node)
            break
        reached, length, end = stepped
        segment = Segment(node, reached, settings)
        if count > 2 and segment.returns_to(start):
            segment, end = Segment(node, Node(node.problem, start.x, start.tangent), settings), End(CLOSED)
        for name, located in segment.zeros():
            nodes.append(located)
            events.append(Event(name, located))
            if reason := located.problem.ends_at(name, located):
                return Path(tuple(nodes), tuple(events), (End("start"), End(reason)))
        node = segment.last
        nodes.append(node)
        if end is None or end.reason != CLOSED:
            events += [Event(name, node) for name in node.zeros(exact=end is None)]
        if end := end or node.problem.stop(node):
            break
        node = node.problem.rebased(node)
    end = end or End(f"still going after {settings.steps} steps", finished=False)
    return Path(tuple(nodes), tuple(events), (End("start"), end))


def _step(node: Node, length: float, settings: Settings) -> tuple[Node, float, End | None] | End | None:
    """The next node, the length to try after it, and an End if it lies on a bound.

    Just an End if this node lies on a bound already, and None if no step converges.
    """
    problem, x, scale = node.problem, node.x, node.scale
    tangent = node.tangent / norm(node.tangent / scale)
    heading = tangent / scale
    room, index, value, reason = math.inf, 0, 0.0, ""
    for i, (low, high, why) in problem.bounds.items():
        speed = tangent.item(i)
        edge = high if speed > 0 else low
        if abs(heading.item(i)) > 1e-12 and (distance := (edge - x.item(i)) / speed) < room:
            room, index, value, reason = distance, i, edge, why
    if room < settings.smallest:
        return End(reason)

    while length >= settings.smallest:
        landing = room < 1.1 * length
        length = room if landing else length
        guess = x + length * tangent
        row = heading / scale
        if landing:
            guess[index], row = value, np.zeros_like(x)
            row[index] = math.copysign(1 / scale[index], tangent[index])
        reached = correct(problem, guess, row, settings)
        if reached is not None:
            if landing:
                reached.x[index] = value
            after = reached.tangent / scale
            turn = norm(after / norm(after) - heading)
            # On one smooth arc the correction is about half the turn; more is a jump to another curve.
            bend = max(turn, 2 * norm((reached.x - guess) / scale) / length)
            if bend <= settings.turn and (beyond := _outside(reached, scale)) is None:
                growth = min(2.0, 0.7 * settings.turn / max(bend, 1e-9))
                if reached.iterations > settings.iterations - 3:
                    growth = min(growth, 0.8)
                return reached, min(length * growth, settings.largest), End(reason) if landing else None
            if bend <= settings.turn and length < NEGLIGIBLE and beyond:
                return End(beyond)
        if landing and room < NEGLIGIBLE:
            return End(reason)  # The equations are singular on the bound itself.
        length /= 2
    return None


def _outside(node: Node, scale: Array) -> str | None:
    for index, (low, high, reason) in node.problem.bounds.items():
        slack = _PAST_BOUND * scale.item(index)
        if not low - slack <= node.x.item(index) <= high + slack:
            return reason
    return None
