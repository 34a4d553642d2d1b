"""What the continuation engine asks of a problem, and Newton's method onto its curve."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array = NDArray[np.float64]
Solver = Callable[[Array], Array]

NEGLIGIBLE = 1e-6  # a scaled distance that counts as none: far above Newton's error, and far below a step
NOISY = 1e3  # times the tolerance: rounding error can keep an ill-conditioned system this far from it


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Step control. Lengths are in units of the problem's scale."""

    first: float = 0.02
    largest: float = 0.15
    smallest: float = 1e-9
    turn: float = 0.3  # radians that the tangent may turn in one step
    steps: int = 3000
    tolerance: float = 1e-10  # of Newton's method
    iterations: int = 9
    location: float = 1e-13  # of a test function's zero
    halvings: int = 12  # of one step, in search of zeros that its ends do not bracket; 0 turns the search off


@dataclass(frozen=True)
class End:
    """Why a path stops. `finished` is false when the curve goes on but could not be followed."""

    reason: str
    finished: bool = True


class Problem(ABC):
    """N equations in N + 1 unknowns. Only `residual` is required.

    A problem does not change: where a discretisation must move, `rebased` makes a new problem. Each node
    keeps the problem that it solves. Where the equations cannot be evaluated, return NaN.
    """

    #: Index of an unknown -> (low, high, reason). A path that gets there ends exactly on the bound.
    bounds: Mapping[int, tuple[float, float, str]] = MappingProxyType({})

    @abstractmethod
    def residual(self, x: Array) -> Array:
        """F(x), of length N."""

    def scale(self, x: Array) -> Array:
        """The change in each unknown that counts as length 1."""
        return np.maximum(np.abs(x), 1.0)

    def jacobian(self, x: Array) -> Array:
        """F'(x), N by N + 1. Central differences unless overridden."""
        steps = np.diag(6e-6 * self.scale(x))
        return np.array([(self.residual(x + h) - self.residual(x - h)) / (2 * h.sum()) for h in steps]).T

    def solver(self, x: Array, row: Array) -> Solver:
        """A function that solves [F'(x); row] y = b. Override it to exploit structure.

        It may raise numpy.linalg.LinAlgError, or return values that are not finite.
        """
        matrix = np.concatenate((self.jacobian(x), row[None]))
        sizes = np.abs(matrix).dot(self.scale(x))
        factors, pivots, _ = lapack.dgetrf(matrix / sizes[:, None])
        return lambda right: lapack.dgetrs(factors, pivots, right / sizes)[0]

    def tests(self, x: Array) -> Mapping[str, float]:
        """Test functions, whose zeros are located. Leave one out where it has no value.

        Unless `Settings.halvings` is 0 they are also evaluated just off the curve, to get their slopes.
        """
        return {}

    def test(self, name: str, x: Array) -> float:
        """One test function, or NaN. Override it if one is much cheaper than all."""
        return self.tests(x).get(name, math.nan)

    def ends_at(self, name: str, node: "Node") -> str | None:
        """The reason, if the path must end at this located zero of a test function."""
        return None

    def stop(self, node: "Node") -> End | None:
        """An End, if the path must go no further than this accepted node."""
        return None

    def past_corner(self, node: "Node") -> "Node | None":
        """A node just beyond, if no step from this one converges because the curve has a corner there."""
        return None

    def stalled(self, node: "Node") -> End:
        """Explain why no step from this node converges."""
        return End("Newton's method fails even at the smallest step", finished=False)

    def rebased(self, node: "Node") -> "Node":
        """The node to take the next step from: this one, or Node(new problem, x, tangent), of any size."""
        return node


@dataclass(frozen=True, eq=False)
class Node:
    """A solution, and the tangent there in the sense of travel."""

    problem: Problem
    x: Array
    tangent: Array
    iterations: int = 0

    @cached_property
    def scale(self) -> Array:
        return self.problem.scale(self.x)

    @cached_property
    def tests(self) -> Mapping[str, float]:
        return {name: value for name, value in self.problem.tests(self.x).items() if math.isfinite(value)}

    @cached_property
    def slopes(self) -> Mapping[str, float]:
        """Derivatives of the test functions along `tangent`, by a difference that stays within bounds."""
        if not self.tests:
            return {}
        step = 1e-6 / norm(self.tangent / self.scale)
        beside = self.x + step * self.tangent
        if any(not low <= beside.item(i) <= high for i, (low, high, _) in self.problem.bounds.items()):
            step, beside = -step, self.x - step * self.tangent
        moved = self.problem.tests(beside)
        return {name: (moved.get(name, math.nan) - value) / step for name, value in self.tests.items()}

    def zeros(self, *, exact: bool = False, within: float = 1e-9) -> list[str]:
        """The test functions that cross zero at this very node, or within a scaled distance of it."""
        if exact and 0 not in self.tests.values():
            return []
        reach = within / norm(self.tangent / self.scale)
        return [
            name
            for name, value in self.tests.items()
            if (value == 0 or not exact) and abs(value) < reach * abs(self.slopes[name])
        ]

    def reversed(self) -> "Node":
        """The same solution, travelled the other way. It keeps the tests that are known."""
        node, known = Node(self.problem, self.x, -self.tangent, self.iterations), vars(self)
        if "slopes" in known:
            vars(node).update(tests=self.tests, slopes={name: -slope for name, slope in self.slopes.items()})
        return node


def norm(vector: Array) -> float:
    return math.sqrt(vector.dot(vector))


def correct(problem: Problem, guess: Array, row: Array, settings: Settings) -> Node | None:
    """Newton's method for F(x) = 0 and row · (x - guess) = 0; None if it does not converge.

    The node's tangent has scaled length 1, and row · tangent > 0.
    """
    x, scale, previous = guess, problem.scale(guess), math.inf
    right = np.zeros(len(guess))
    try:
        for iteration in range(1, settings.iterations + 1):
            right[:-1] = problem.residual(x)
            if not math.isfinite(right.dot(right)):
                return None
            solve = problem.solver(x, row)
            change = solve(right)
            size = norm(change / scale)
            x = x - change
            rate = size / previous
            converged = size < settings.tolerance or (0 < size * rate < 1e-3 * settings.tolerance)
            if converged or (rate > 0.7 and size < NOISY * settings.tolerance):
                last = np.zeros(len(x))
                last[-1] = 1
                tangent = solve(last)
                length = norm(tangent / scale)
                return Node(problem, x, tangent / length, iteration) if 0 < length < math.inf else None
            if not rate < (2 if iteration < 3 else 1):
                return None
            previous = size
    except np.linalg.LinAlgError:
        pass
    return None
