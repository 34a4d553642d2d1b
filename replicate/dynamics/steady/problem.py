"""A branch of steady states on an interval, as a problem for the continuation engine."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from replicate.dynamics.continuation import End, Node, Problem, Settings, correct
from replicate.dynamics.corrector import Array, norm
from replicate.dynamics.profiles.elements import coefficients, resampled
from replicate.dynamics.steady.interval import Interval
from replicate.dynamics.steady.roots import principal, rightmost
from replicate.dynamics.steady.scheme import Linear

SETTINGS = Settings(largest=0.12, smallest=1e-6, steps=400, tolerance=1e-9, location=1e-10, halvings=2)
TOO_SHARP = "the state is too sharp for the grid"
OUT_OF_RANGE = "leaves its range"
#: How many roots are watched among the species that are present.
WATCHED = 16
#: The share of a state in its last Legendre coefficients, beyond which it is not resolved at all.
WORST_TAIL = 1e-3

Species = tuple[int, ...]


def is_root(name: str) -> bool:
    return name.startswith(("root", "invader"))


@dataclass(frozen=True, eq=False)
class SteadyProblem(Problem):
    """The unknowns are the fields of the species that are `present`, and then the parameter.

    The others are exactly 0. `sizes` is a typical value of each species. The test functions are the real
    parts of the rightmost roots, and each species' mean and its room inside its range.
    """

    interval: Interval
    present: Species
    sizes: Array
    _roots: dict[bytes, dict[str, complex]] = field(default_factory=dict, init=False)

    @property
    def bounds(self) -> Mapping[int, tuple[float, float, str]]:  # type: ignore[override]
        span = self.interval.span
        return {len(self.present) * self.interval.points: (span.low, span.high, "leaves the range")}

    def fields(self, x: Array) -> Array:
        """Every species at every point."""
        u = np.zeros((len(self.sizes), self.interval.points))
        u[list(self.present)] = x[:-1].reshape(-1, u.shape[1])
        return u

    def packed(self, u: Array, value: float) -> Array:
        return np.append(u[list(self.present)], value)

    def rows(self, species: Sequence[int]) -> NDArray[np.intp]:
        """The places of some species among all the flattened fields."""
        points = self.interval.points
        return (np.array(species, dtype=int)[:, None] * points + np.arange(points)).ravel()

    @functools.cached_property
    def pinned(self) -> NDArray[np.bool_]:
        """By species and point: where an edge gives the value."""
        pinned = np.zeros((len(self.sizes), self.interval.points), dtype=bool)
        pinned[:, [0, -1]] = self.interval.scheme.pinned
        return pinned

    def residual(self, x: Array) -> Array:
        rates = self.interval.rates(self.fields(x), x[-1])
        if self.interval.totals:
            rates -= (self.interval.conserved(x[-1])[0].T @ self.surplus(x))[:, None]
        return rates[list(self.present)].ravel()

    def surplus(self, x: Array) -> Array:
        """How far each total is above its value.

        The residual lets that decay, which moves a total's zero root to the left and no other root at all.
        """
        weights, values = self.interval.conserved(x[-1])
        return weights @ self.fields(x) @ self.interval.grid(x[-1]).mean[0] - values

    def linearised(self, x: Array) -> Linear:
        """In all the species, absent ones too."""
        linear = self.interval.linearised(self.fields(x), x[-1])
        if self.interval.totals:
            (weights, _), own = self.interval.conserved(x[-1]), self.rows(self.present)
            linear[()][own] -= np.kron(weights.T @ weights, self.interval.grid(x[-1]).mean)[own]
        return linear

    def state_jacobian(self, x: Array) -> Array:
        own = self.rows(self.present)
        return np.asarray(sum(self.linearised(x).values()))[np.ix_(own, own)]

    def jacobian(self, x: Array) -> Array:
        # A difference, since the parameter may move the grid.
        span = self.interval.span
        step = 1e-5 * span.scale(x[-1])
        low, high = np.clip([x[-1] - step, x[-1] + step], min(x[-1], span.low), max(x[-1], span.high))
        below, above = (self.residual(np.append(x[:-1], value)) for value in (low, high))
        return np.column_stack([self.state_jacobian(x), (above - below) / (high - low)])

    def magnitudes(self, x: Array) -> Array:
        """What a change in each species is measured against."""
        return np.maximum(self.sizes, np.abs(self.fields(x)).max(axis=1))

    def scale(self, x: Array) -> Array:
        points = self.interval.points
        sizes = self.magnitudes(x)[list(self.present)] * math.sqrt(points / 2)
        return np.append(np.repeat(sizes, points), self.interval.span.scale(x[-1]))

    def tail(self, x: Array) -> float:
        """The largest of the last Legendre coefficients, as a share of its species' size."""
        last = coefficients(self.fields(x), self.interval.degree)[..., -2:]
        return float((np.abs(last).max(axis=(1, 2)) / self.magnitudes(x)).max())

    def roots(self, x: Array) -> dict[str, complex]:
        """The roots that are watched: "root k" among the species present, and "invader i" for the others.

        The linearisation is block triangular. Of the roots of an absent group of species, only the first
        matters, since the eigenfunction of any other changes sign.
        """
        if (key := x.tobytes()) not in self._roots:
            linear, sizes = self.linearised(x), self.interval.model.sizes(self.interval.values(x[-1]))
            peclet = self.interval.scheme.peclet(
                self.interval.grid(x[-1]), self.fields(x), self.interval.values(x[-1])
            )
            found: dict[str, complex] = {}
            for group in filter(None, [self.present, *self._invaders(linear)]):
                free = self.rows(group)[~self.pinned[list(group)].ravel()]
                # A current makes the eigenvalues very sensitive, unless exp(∫v/2D) is divided out.
                drifts = peclet[list(group)]
                powers = drifts.sum(axis=0) / max(1, drifts.any(axis=1).sum()) / 2
                units = np.exp(np.clip(powers, -300, 300))[free % self.interval.points]
                block = {
                    chain: each[np.ix_(free, free)] * units / units[:, None] for chain, each in linear.items()
                }
                if group == self.present:
                    found |= {f"root {k}": root for k, root in enumerate(rightmost(block, sizes, WATCHED))}
                else:
                    found[f"invader {group[0]}"] = principal(block, sizes, free // self.interval.points)
            self._roots[key] = found
        return self._roots[key]

    def growth(self, x: Array) -> float:
        return float(np.real(list(self.roots(x).values())).max())

    def tests(self, x: Array) -> Mapping[str, float]:
        return {name: root.real for name, root in self.roots(x).items()} | self._limits(x)

    def test(self, name: str, x: Array) -> float:
        return super().test(name, x) if is_root(name) else self._limits(x)[name]

    def ends_at(self, name: str, node: Node) -> str | None:
        kind, index = name.split()
        if kind == "mean" and int(index) not in self.survivors(node.x, 1e-4):
            return f"{self.interval.model.species[int(index)]} dies out"
        return f"{self.interval.model.species[int(index)]} {OUT_OF_RANGE}" if kind == "room" else None

    def survivors(self, x: Array, share: float) -> Species:
        """The species present, less those below this share of their size if they can stay absent."""
        small = np.abs(self.fields(x)).max(axis=1) <= share * self.sizes
        absent = self.interval.lacking(tuple(np.flatnonzero(small).tolist()))
        return tuple(i for i in self.present if i not in absent)

    def room(self, x: Array) -> Array:
        """How far each species is inside its range, allowing for the grid's error, as a share of its size."""
        u, ranges = self.fields(x), self.interval.model.ranges
        inside = np.minimum(u.min(axis=1) - ranges[:, 0], ranges[:, 1] - u.max(axis=1))
        return np.asarray(inside / self.magnitudes(x) + 1e-6 + 10 * self.tail(x))

    def stop(self, node: Node) -> End | None:
        span, value = self.interval.span, node.x[-1]
        if self.tail(node.x) > WORST_TAIL:
            return End(TOO_SHARP, finished=False)
        if (self.magnitudes(node.x) > 1e6 * self.sizes).any():
            return End("grows without bound")
        edge = span.high if node.tangent[-1] > 0 else span.low
        direction = node.tangent / self.scale(node.x)
        if abs(value - edge) < 1e-3 * span.scale(value) and abs(direction[-1]) < 1e-2 * norm(direction):
            return End("runs along the end of the range")
        return None

    @functools.cached_property
    def finer(self) -> "SteadyProblem":
        return replace(self, interval=self.interval.finer())

    def adopt(self, node: Node) -> Node:
        """A node of another resolution, written at this one."""
        other: SteadyProblem = node.problem  # type: ignore[assignment]
        x, tangent = (
            self.packed(resampled(other.fields(each), other.interval.degree, self.interval.degree), each[-1])
            for each in (node.x, node.tangent)
        )
        return Node(self, x, tangent)

    def solved(self, guess: Array, settings: Settings = SETTINGS) -> Node | None:
        """By Newton's method, at the guess's own value of the parameter."""
        return correct(self, guess, np.append(np.zeros(len(guess) - 1), 1), settings)

    def _limits(self, x: Array) -> dict[str, float]:
        means, room = self.fields(x).mean(axis=1), self.room(x)
        populations = (i for i in self.present if self.interval.model.ranges[i, 0] == 0)
        return {f"mean {i}": means[i] for i in populations} | {f"room {i}": room[i] for i in self.present}

    def _invaders(self, linear: Linear) -> list[Species]:
        """The absent species, in groups that can only grow together, such as the stages of one life."""
        species, points = len(self.sizes), self.interval.points
        absent = np.setdiff1d(np.arange(species), self.present)
        if len(absent) < 2:
            return [tuple(absent.tolist())]
        acts = np.any([each.reshape(species, points, species, points) for each in linear.values()], (0, 2, 4))
        count, labels = connected_components(acts[np.ix_(absent, absent)], connection="strong")
        return [tuple(absent[labels == label].tolist()) for label in range(count)]
