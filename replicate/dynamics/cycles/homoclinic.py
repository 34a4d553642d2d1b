"""Homoclinic orbits, cut off close to the saddle, with projection boundary conditions (Beyn 1990).

The orbit starts in the saddle's unstable subspace and ends in its stable one, each a fixed fraction ε of its
size away. The saddle and the duration are unknowns. The error in the parameters is O(ε²) or less.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replicate.dynamics.continuation import End, Node
from replicate.dynamics.cycles.collocation import Mesh
from replicate.dynamics.cycles.dense import Array
from replicate.dynamics.cycles.endings import SHRINKS, common_ending, distances, nearest_saddle
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.cycles.problems import Periodic
from replicate.dynamics.cycles.window import Window

SADDLE_NODE = "the saddle reaches a fold"
_CUT = 1e-3


def homoclinic_near(cycle: Orbit, window: Window) -> "tuple[Homoclinic, Array] | None":
    """The homoclinic orbit that a cycle close to a saddle approaches, as a problem and its solution."""
    saddle = nearest_saddle(cycle)
    if saddle is None:
        return None
    away = distances(cycle, saddle)
    nodes, origin = cycle.mesh.nodes, cycle.mesh.nodes[away.argmin()]
    outside = (nodes[away > _CUT] - origin) % 1
    first, last = outside.min(), outside.max()
    inner = np.sort((cycle.mesh.edges[:-1] - origin) % 1)
    edges = np.concatenate([[first], inner[(first < inner) & (inner < last)], [last]])
    mesh = Mesh((edges - first) / (last - first))
    values = cycle.at((origin + first + (last - first) * mesh.nodes) % 1)
    guess = Orbit(cycle.chart, mesh, values, cycle.period * (last - first), cycle.p, saddle).remeshed()
    problem = Homoclinic(guess, window.with_tilt())
    node = problem.solve()
    return None if node is None else (problem, node.x)


@dataclass(frozen=True, eq=False)
class Homoclinic(Periodic):
    """x' = duration · f(x), from a saddle s back to it."""

    def extras(self) -> tuple[Array, Array]:
        assert self.reference.saddle is not None
        return self.reference.saddle, self.reference.scale

    def orbit(self, x: Array) -> Orbit:
        return replace(super().orbit(x), saddle=self.split(x)[1][1 : 1 + len(self.units)])

    def _linearisation(self, scalars: Array) -> tuple[Array, Array]:
        """The rates and the Jacobian at the saddle, for x / units against t / duration."""
        saddle, units = scalars[None, 1 : 1 + len(self.units)], self.units
        (rates,), (jacobian,) = self.reference.chart.linearise(saddle, self.parameters(scalars))
        return self.reference.period * rates / units, self.reference.period * jacobian * units / units[
            :, None
        ]

    @cached_property
    def _stable_count(self) -> int:
        first = self.trail[0] if self.trail else self.reference
        assert first.saddle is not None
        return int(np.sum(np.linalg.eigvals(first.chart.linearise(first.saddle[None], first.p)[1]).real < 0))

    def _stable_projector(self, jacobian: Array) -> Array:
        """Eigenvalues are told apart by order and not by sign, so the projector stays smooth at a fold."""
        values, vectors = np.linalg.eig(jacobian)
        chosen = np.argsort(values.real)[: self._stable_count]
        return (vectors[:, chosen] @ np.linalg.inv(vectors)[chosen]).real

    @cached_property
    def _bases(self) -> tuple[Array, Array]:
        projector = self._stable_projector(self._linearisation(self.split(self.start)[1])[1])
        stable, unstable = (
            np.linalg.svd(part)[0].T for part in (projector, np.eye(len(projector)) - projector)
        )
        return stable[: self._stable_count], unstable[: len(projector) - self._stable_count]

    @cached_property
    def _landmarks(self) -> tuple[list[int], Array]:
        """The first, last and farthest node, and the logarithms of the ends' relative distances."""
        away = np.linalg.norm((self.function - self.extras()[0]) / self.units, axis=1)
        return [0, len(away) - 1, int(away.argmax())], np.log(away[[0, -1]] / away.max())

    def conditions(self, x: Array) -> tuple[Array, Array]:
        (y, scalars), units, size = self.split(x), self.units, len(self.units)
        rows, saddle = np.zeros((2 * size + 2, len(x))), slice(y.size + 1, y.size + 1 + size)
        rates, jacobian = self._linearisation(scalars)
        rows[:size, saddle] = jacobian / units
        for index, step in self.differences(scalars).items():
            moved = scalars.copy()
            moved[index] += step
            rows[:size, index] = (self._linearisation(moved)[0] - rates) / step

        nodes, levels = self._landmarks
        places = [slice(node * size, (node + 1) * size) for node in nodes]
        offsets = (y[nodes] - x[saddle]) / units
        # The projector's own derivative multiplies an offset of size ε, and is left out of the gradients.
        projector = self._stable_projector(jacobian)
        leaving, arriving = self._bases[0] @ projector, self._bases[1] @ (np.eye(size) - projector)
        rows[size : size + len(leaving), places[0]] = leaving / units
        rows[size + len(leaving) : -2, places[1]] = arriving / units
        squares = np.sum(offsets**2, axis=1)
        ratios = np.sqrt(squares[:2] / squares[2]) / np.exp(levels)
        for end in (0, 1):
            rows[end - 2, places[end]] = ratios[end] * offsets[end] / squares[end] / units
            rows[end - 2, places[2]] = -ratios[end] * offsets[2] / squares[2] / units
        rows[size:, saddle] = -sum(rows[size:, place] for place in places)
        return np.concatenate([rates, leaving @ offsets[0], arriving @ offsets[1], ratios - 1]), rows

    def tests(self, x: Array) -> Mapping[str, float]:
        growth = np.sort(np.linalg.eigvals(self._linearisation(self.split(x)[1])[1]).real)
        slowest = growth[self._stable_count - 1 : self._stable_count + 1]
        return {"hyperbolic": float(-np.prod(slowest) / np.sum(slowest**2))}

    def ends_at(self, name: str, node: Node) -> str:
        values = np.linalg.eigvals(self._linearisation(self.split(node.x)[1])[1])
        return "the saddle reaches a Hopf point" if values[np.abs(values.real).argmin()].imag else SADDLE_NODE

    def stop(self, node: Node) -> End | None:
        orbit = self.orbit(node.x)
        if orbit.amplitude < min(self.reference.amplitude, 1e-3):
            return End(SHRINKS)
        return common_ending([*self.trail, self.reference], orbit, self.window)
