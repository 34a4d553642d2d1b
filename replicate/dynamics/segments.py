"""The arc between two nodes of a path, and the zeros of test functions on it.

A sign change is located by Brent's method, every trial point being corrected onto the curve. Two zeros in one
step leave no sign change, so each test function is also modelled by the cubic that matches its values and
slopes at both ends. Where the cubic dips towards zero, the arc is split at the dip and searched again.
"""

import itertools
import math

import numpy as np
from scipy.optimize import brentq

from replicate.dynamics.corrector import NEGLIGIBLE, NOISY, Array, Node, Settings, correct, norm

_DIP = 0.7  # of a test function's value at an end: a cubic that sinks below this may hide two zeros
_VANISHES = 1e-2  # of its values at the ends: a pole or a jump changes sign too, but does not get this small


class Segment:
    """An arc whose points are labelled by their projection s on its chord, from 0 to 1."""

    def __init__(self, first: Node, last: Node, settings: Settings) -> None:
        self.first, self.last, self.settings = first, last, settings
        self.problem = last.problem
        self.scale = first.scale if first.problem is last.problem else self.problem.scale(first.x)
        chord = (last.x - first.x) / self.scale
        self.length = norm(chord)
        self.row = chord / self.scale / max(self.length**2, 1e-300)
        self._known = {0.0: first, 1.0: last}
        self._splits: dict[str, int] = {}
        self._speeds: dict[Node, float] = {}

    def at(self, s: float) -> Node:
        """The node at s. Where Newton's method is singular (a branch point), the interpolant stands in."""
        if s not in self._known:
            guess, width = self._interpolated(s)
            node = correct(self.problem, guess, self.row, self.settings)
            if node is None or norm((node.x - guess) / self.scale) > 0.3 * width * self.length + 1e-7:
                return Node(self.problem, guess, self.last.x - self.first.x)
            if norm(node.tangent / self.scale) > 3 * self.length * self.row.dot(node.tangent):
                node = Node(self.problem, node.x, self.last.x - self.first.x)  # the other branch's tangent
            self._known[s] = node
        return self._known[s]

    def _interpolated(self, s: float) -> tuple[Array, float]:
        """The cubic through the known nodes on either side of s, and how far apart they are."""
        low = max(known for known in self._known if known < s)
        high = min(known for known in self._known if known > s)
        a, b, width = self._known[low], self._known[high], high - low
        t, chord = (s - low) / width, b.x - a.x
        before = a.tangent * (width / self.row.dot(a.tangent)) - chord
        after = b.tangent * (width / self.row.dot(b.tangent)) - chord
        return a.x + t * chord + t * (1 - t) * ((1 - t) * before - t * after), width

    def passes(self, x: Array) -> bool:
        """Whether the solution `x` lies on this arc."""
        s = float(self.row.dot(x - self.first.x))
        if not 0 <= s <= 1 or norm((x - self.first.x) / self.scale) > 1.2 * self.length:
            return False
        tolerance = max(NEGLIGIBLE, NOISY * self.settings.tolerance)
        with np.errstate(all="ignore"):
            if s not in self._known and norm((self._interpolated(s)[0] - x) / self.scale) < tolerance:
                return True
            return norm((self.at(s).x - x) / self.scale) < tolerance

    def returns_to(self, start: Node) -> bool:
        """Whether the arc runs through the start of its path, the way that the path left it."""
        same_layout = start.x.shape == self.row.shape
        return bool(same_layout and self.row.dot(start.tangent) > 0 and self.passes(start.x))

    def zeros(self) -> list[tuple[str, Node]]:
        """The zeros of every test function strictly inside the arc, in order."""
        pieces = self._pieces()
        found = [(s, name) for s, node in pieces[1:-1] for name in node.zeros(exact=True)]
        for (low, a), (high, b) in itertools.pairwise(pieces):
            for name in a.tests.keys() & b.tests.keys():
                found += [(s, name) for s in self._search(name, low, a, high, b, self.settings.halvings)]
        nodes = [(name, self.at(s)) for s, name in sorted(found)]
        return [(name, Node(node.problem, node.x, node.tangent)) for name, node in nodes]

    def zero(self, name: str) -> Node | None:
        """Where one test function changes sign between the ends, if it does."""
        found = self._search(name, 0.0, self.first, 1.0, self.last, 0)
        return self.at(found[0]) if found else None

    def _pieces(self) -> list[tuple[float, Node]]:
        """The ends, and points that close in on each place where a test function comes or goes."""
        if self.first.tests.keys() == self.last.tests.keys():
            return [(0.0, self.first), (1.0, self.last)]
        pieces = {0.0: self.first, 1.0: self.last}
        for _ in range(self.settings.halvings):
            pairs = itertools.pairwise(sorted(pieces))
            middles = [(a + b) / 2 for a, b in pairs if pieces[a].tests.keys() != pieces[b].tests.keys()]
            if not middles or len(pieces) > 5 * self.settings.halvings:
                break
            pieces |= {s: self.at(s) for s in middles}
        return sorted(pieces.items())

    def _search(self, name: str, low: float, a: Node, high: float, b: Node, depth: int) -> list[float]:
        left, right = a.tests.get(name), b.tests.get(name)
        if left is None or right is None or left == right == 0:
            return []
        split, splits = None, self._splits.get(name, 0)
        # The budget is for a function that is all rounding error, and would dip everywhere.
        if depth and (high - low) * self.length > 1e-9 and splits < 4 * self.settings.halvings:
            width = high - low
            slopes = width * a.slopes[name] / self._speed(a), width * b.slopes[name] / self._speed(b)
            split = _dip(left, right, *slopes)
        if split is not None:
            self._splits[name] = splits + 1
            s = low + split * (high - low)
            middle = self.at(s)
            exact = [s] if middle.tests.get(name) == 0 and middle.slopes[name] else []
            before = self._search(name, low, a, s, middle, depth - 1)
            return before + exact + self._search(name, s, middle, high, b, depth - 1)
        if not left or not right or (left > 0) == (right > 0):
            return []
        return self._locate(name, {low: left, high: right})

    def _speed(self, node: Node) -> float:
        """The rate at which s grows along a node's tangent."""
        if node not in self._speeds:
            self._speeds[node] = float(self.row.dot(node.tangent))
        return self._speeds[node]

    def _locate(self, name: str, values: dict[float, float]) -> list[float]:
        (low, left), (high, right) = values.items()

        def value(s: float) -> float:
            if s not in values:
                values[s] = self.problem.test(name, self.at(s).x)
            if not math.isfinite(values[s]):
                raise FloatingPointError
            return values[s]

        try:
            s = brentq(value, low, high, xtol=self.settings.location / self.length, maxiter=60, disp=False)
            return [s] if abs(value(s)) < _VANISHES * max(abs(left), abs(right)) else []
        except FloatingPointError:  # the test function has no value inside the bracket
            return []


def _dip(left: float, right: float, left_slope: float, right_slope: float) -> float | None:
    """Where in (0, 1) to split, if there may be zeros that the signs at the ends do not show."""
    rise = right - left
    if left * right < 0:
        nearly_straight = 0.25 < left_slope / rise < 2.2 and 0.25 < right_slope / rise < 2.2
        return None if nearly_straight else 0.5
    square, cube = 3 * rise - 2 * left_slope - right_slope, left_slope + right_slope - 2 * rise
    discriminant = square * square - 3 * cube * left_slope
    if not discriminant > 0:
        return None
    q = -(square + math.copysign(math.sqrt(discriminant), square))
    for t in (left_slope / q, q / (3 * cube) if cube else -1.0):
        value = left + t * (left_slope + t * (square + t * cube))
        if 1e-6 < t < 1 - 1e-6 and (not left or not right or max(value / left, value / right) < _DIP):
            return t
    return None
