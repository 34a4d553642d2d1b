"""Homoclinic orbits, cut off close to the saddle, with projection boundary conditions (Beyn 1990).

The orbit starts in the saddle's unstable subspace and ends in its stable one. The saddle and the duration are
unknowns. An end at distance ε is off its manifold by O(ε²), and the other eigenvalue damps that error on the
way out. So the slower end is cut farther away, which keeps the duration moderate even at a saddle-node.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from replicate.dynamics.continuation import End, Node
from replicate.dynamics.cycles.endings import SHRINKS, common_ending, distances, nearest_saddle, shrinkage
from replicate.dynamics.cycles.numerics.collocation import Mesh
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.cycles.problems import AT_ORIGIN, Periodic
from replicate.dynamics.cycles.window import Window
from replicate.model.model import Array

SADDLE_NODE = "the saddle reaches a fold"
SADDLE_HOPF = "the saddle reaches a Hopf point"


def _log_cuts(contraction: float, expansion: float) -> Array:
    """log ε for both ends, from the leading rates: ε is 1e-3 if they match, and at most 0.02."""
    share = expansion / (expansion - contraction)
    return -4 - 6 * np.array([share, 1 - share])


def homoclinic_near(cycle: Orbit, window: Window) -> Node | None:
    """The homoclinic orbit that a cycle close to a saddle approaches as one parameter varies."""
    saddle = nearest_saddle(cycle)
    if saddle is None:
        return None
    away, growth = distances(cycle, saddle), cycle.growth_rates(saddle)
    cuts = np.maximum(np.exp(_log_cuts(growth[growth < 0][-1], growth[growth >= 0][0])), 2 * away.min())
    origin = cycle.mesh.nodes[away.argmin()]
    times = (cycle.mesh.nodes - origin) % 1
    first, last = times[away > cuts[0]].min(), times[away > cuts[1]].max()
    inner = np.sort((cycle.mesh.edges[:-1] - origin) % 1)
    edges = np.concatenate([[first], inner[(first < inner) & (inner < last)], [last]])
    mesh = Mesh((edges - first) / (last - first))
    values = cycle.at((origin + first + (last - first) * mesh.nodes) % 1)
    guess = Orbit(cycle.field, mesh, values, cycle.period * (last - first), cycle.p, saddle)
    return Homoclinic(guess.remeshed(), window.with_tilt()).solve()


class Homoclinic(Periodic):
    """x' = duration · f(x), from a saddle back to it."""

    def rows(self) -> tuple[Array, list[Array]]:
        # The ends' distances from the saddle take the place of the phase condition where a cycle would close.
        return np.empty((0, len(self.start))), super().rows()[1][1:]

    def extras(self) -> tuple[Array, Array]:
        assert self.reference.saddle is not None
        return self.reference.saddle, self.reference.scale

    def orbit(self, x: Array) -> Orbit:
        return replace(super().orbit(x), saddle=self.split(x)[1][1 : 1 + len(self.units)])

    @cached_property
    def _stable_count(self) -> int:
        first = self.history[0]
        assert first.saddle is not None
        return int(np.sum(first.growth_rates(first.saddle) < 0))

    def _saddle(self, scalars: Array) -> Array:
        """Rows: the saddle, the rates there and their Jacobian, for x / units against t / duration."""
        saddle, units, duration = scalars[1 : 1 + len(self.units)], self.units, self.reference.period
        (rates,), (jacobian,) = self.reference.field.linearise(saddle[None], self.parameters(scalars))
        return np.vstack(
            [saddle / units, duration * rates / units, duration * jacobian * units / units[:, None]]
        )

    def _splitting(self, saddle: Array) -> tuple[Array, Array]:
        """The stable projector and the two leading eigenvalues.

        Eigenvalues are told apart by order and not by sign, so both stay smooth at a fold.
        """
        values, vectors = np.linalg.eig(np.nan_to_num(saddle[2:]))
        order, count = np.argsort(values.real), self._stable_count
        projector = (vectors[:, order[:count]] @ np.linalg.inv(vectors)[order[:count]]).real
        return projector, values[order[count - 1 : count + 1]]

    def _leading(self, x: Array) -> Array:
        return self._splitting(self._saddle(self.split(x)[1]))[1]

    @cached_property
    def _frame(self) -> tuple[Array, Array, list[int], Array]:
        """Bases of both subspaces; the first, last and farthest node; the cuts' offsets from their rule."""
        projector, leading = self._splitting(self._saddle(self.split(self.start)[1]))
        stable = np.linalg.svd(projector)[0].T[: self._stable_count]
        unstable = np.linalg.svd(np.eye(len(projector)) - projector)[0].T[: -self._stable_count]
        away = np.linalg.norm((self.function - self.extras()[0]) / self.units, axis=1)
        offsets = np.log(away[[0, -1]] / away.max()) - _log_cuts(*leading.real)
        # Each new mesh brings the cuts closer to their rule. That moves the solution, so not near a fold.
        if self.trail and np.abs(leading.real).min() > 0.05 * np.abs(leading.real).max():
            offsets -= np.clip(offsets, -0.1, 0.1)
        return stable, unstable, [0, len(away) - 1, int(away.argmax())], offsets

    def _conditions(self, y: Array, saddle: Array) -> tuple[Array, Array]:
        """The conditions, and their derivatives in the first, last and farthest node."""
        (stable, unstable, nodes, offsets), size = self._frame, len(self.units)
        rates, (projector, leading) = saddle[1], self._splitting(saddle)
        away = y[nodes] / self.units - saddle[0]
        leaving, arriving = stable @ projector, unstable - unstable @ projector
        squares = np.sum(away**2, axis=1)
        ratios = np.sqrt(squares[:2] / squares[2]) / np.exp(offsets + _log_cuts(*leading.real))
        slopes = np.zeros((2 * size + 2, 3, size))
        slopes[size : size + len(leaving), 0], slopes[size + len(leaving) : -2, 1] = leaving, arriving
        slopes[[-2, -1], [0, 1]] = (ratios / squares[:2])[:, None] * away[:2]
        slopes[-2:, 2] = -np.outer(ratios, away[2] / squares[2])
        return np.concatenate([rates, leaving @ away[0], arriving @ away[1], ratios - 1]), slopes / self.units

    def conditions(self, x: Array) -> Array:
        y, scalars = self.split(x)
        return np.append(self._conditions(y, self._saddle(scalars))[0], super().conditions(x))

    def condition_rows(self, x: Array) -> Array:
        (y, scalars), size = self.split(x), len(self.units)
        saddle = self._saddle(scalars)
        values, slopes = self._conditions(y, saddle)
        rows = np.zeros((len(values), len(x)))
        for place, node in enumerate(self._frame[2]):
            rows[:, node * size : (node + 1) * size] = slopes[:, place]
        for index, step in (self.differences(scalars) | dict(enumerate(1e-6 * self.units, 1))).items():
            moved = scalars.copy()
            moved[index] += step
            change = self._saddle(moved) - saddle
            change[0] = 0
            # Near a Bogdanov-Takens point a step that suits the Jacobian is far too long for its eigenvalues.
            share = 1e-6 / max(np.abs(change[2:]).max(), 1e-6)
            difference = self._conditions(y, saddle + share * change)[0] - values
            rows[:, y.size + index % len(scalars)] = difference / (share * step)
        rows[:, y.size + 1 : y.size + 1 + size] -= slopes.sum(axis=1)
        return np.vstack([rows, super().condition_rows(x)])

    def tests(self, x: Array) -> Mapping[str, float]:
        leading = self._leading(x).real
        return {"hyperbolic": float(-np.prod(leading) / np.sum(leading**2))}

    def ends_at(self, name: str, node: Node) -> str:
        leading = self._leading(node.x)
        return SADDLE_HOPF if leading[np.abs(leading.real).argmin()].imag else SADDLE_NODE

    def stop(self, node: Node) -> End | None:
        orbit = self.orbit(node.x)
        if node.tests["hyperbolic"] < 0:  # the zero fell between two meshes
            return End(self.ends_at("hyperbolic", node))
        if self._nears_origin(orbit, AT_ORIGIN) or shrinkage(self.history, orbit) < 1e-6:
            return End(SHRINKS)
        return common_ending(self.history, orbit, self.window)
