"""A branch of steady patterns as a problem for the continuation engine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from replicate.dynamics.continuation import End, Node, Problem, Settings, correct
from replicate.dynamics.patterns.galerkin import MOST_TERMS, Array, Galerkin, resized, sample

SETTINGS = Settings(first=0.01, largest=0.06, turn=0.2, steps=600, halvings=0, location=1e-9)
UNIFORM = "returns to the uniform state"
DOUBLED = "joins a branch of half its wavelength"

FEWEST_TERMS = 12
_WANTED_TAIL = 1e-9
_WORST_TAIL = 1e-5


@dataclass(frozen=True, eq=False)
class PatternProblem(Problem):
    """The unknowns are the cosine coefficients, species by species, and then the parameter.

    `sizes` is a typical value of each species. `heading` holds the odd harmonics at the last node.
    """

    galerkin: Galerkin
    index: int
    window: tuple[float, float]
    sizes: Array
    terms: int
    heading: Array | None = None

    @property
    def bounds(self) -> Mapping[int, tuple[float, float, str]]:  # type: ignore[override]
        return {len(self.sizes) * self.terms: (*self.window, "leaves the range")}

    def unpack(self, x: Array) -> tuple[Array, Array]:
        """The coefficients, and the values of all parameters."""
        values = self.galerkin.model.values.copy()
        values[self.index] = x[-1]
        return x[:-1].reshape(len(self.sizes), -1), values

    def residual(self, x: Array) -> Array:
        return self.galerkin.residual(*self.unpack(x)).ravel()

    def scale(self, x: Array) -> Array:
        width = self.window[1] - self.window[0]
        sizes = np.maximum(self.sizes, np.sqrt(np.square(x[:-1]).reshape(len(self.sizes), -1).sum(axis=1)))
        return np.concatenate([sizes.repeat(self.terms), [min(max(abs(x[-1]), width / 20), width)]])

    def jacobian(self, x: Array) -> Array:
        # A difference, since the parameter may be in reactions, diffusion and kernels. The step is long:
        # its smooth error moves no solution or fold, whereas rounding noise would push a loose front about.
        scale = self.scale(x)[-1]
        step = 1e-4 * max(min(abs(x[-1]), 10 * scale), 1e-2 * scale)
        low = max(x[-1] - step, min(x[-1], self.window[0]))
        high = min(x[-1] + step, max(x[-1], self.window[1]))
        below, above = (self.residual(np.append(x[:-1], value)) for value in (low, high))
        return np.column_stack([self.galerkin.jacobian(*self.unpack(x)), (above - below) / (high - low)])

    def tests(self, x: Array) -> Mapping[str, float]:
        """Where the odd harmonics all vanish, the branch turns into its own mirror image."""
        return {} if self.heading is None else {"mirror": float(np.vdot(self.heading, self._odd(x)))}

    def ends_at(self, name: str, node: Node) -> str | None:
        if np.abs(self._odd(node.x)).max() > 1e-4:
            return None
        return UNIFORM if self._shares(node.x)[1:].max() < 1e-4 else DOUBLED

    def stop(self, node: Node) -> End | None:
        model = self.galerkin.model
        values = sample(self.unpack(node.x)[0], 2 * self.terms)
        slack = 1e-4 * np.abs(values).max(axis=1, keepdims=True) + 1e-9 * self.sizes[:, None]
        outside = (values < model.ranges[:, :1] - slack) | (values > model.ranges[:, 1:] + slack)
        if self.terms == MOST_TERMS and self.tail(node.x) > _WORST_TAIL:
            return End(f"the pattern is too sharp for {MOST_TERMS} cosines", finished=False)
        if outside.any():
            return End(f"{model.species[np.argmax(outside.any(axis=1))]} leaves its range")
        return None

    def stalled(self, node: Node) -> End:
        rates = np.abs(np.linalg.eigvals(self.galerkin.jacobian(*self.unpack(node.x))))
        if rates.min() < 1e-10 * rates.max():
            return End("nothing fixes the position of a front to within rounding error", finished=False)
        return super().stalled(node)

    def rebased(self, node: Node) -> Node:
        """Add terms until the last are negligible, or drop those that no longer count."""
        problem = self
        if self.terms > FEWEST_TERMS and self._shares(node.x)[self.terms // 2 :].max() < _WANTED_TAIL / 100:
            problem = replace(self, terms=max(FEWEST_TERMS, 3 * self.terms // 4), heading=None)
            node = problem.adopt(node)
        while problem.terms < MOST_TERMS and problem.tail(node.x) > _WANTED_TAIL:
            problem = replace(problem, terms=min(MOST_TERMS, 4 * problem.terms // 3), heading=None)
            node = problem.adopt(node)
            node = correct(problem, node.x, node.tangent / problem.scale(node.x) ** 2, SETTINGS) or node
        return Node(replace(problem, heading=problem._odd(node.x)), node.x, node.tangent)

    def adopt(self, node: Node) -> Node:
        """A node of any resolution, written with this problem's number of terms."""
        x, tangent = (
            np.append(resized(self.unpack(vector)[0], self.terms), vector[-1])
            for vector in (node.x, node.tangent)
        )
        return Node(self, x, tangent)

    def tail(self, x: Array) -> float:
        """The largest of the last quarter of the terms, as a share of its species' size."""
        return float(self._shares(x)[3 * self.terms // 4 :].max())

    def _relative(self, x: Array) -> Array:
        return self.unpack(x / self.scale(x))[0]

    def _shares(self, x: Array) -> Array:
        return np.abs(self._relative(x)).max(axis=0)

    def _odd(self, x: Array) -> Array:
        return self._relative(x)[:, 1::2]
