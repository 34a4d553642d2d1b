"""Orthogonal collocation: continuous piecewise polynomials that solve an ODE at the Gauss points.

With degree 4 the error is O(h^5) everywhere and O(h^8) at the mesh points, in the period and in parameters
(de Boor and Swartz 1973). Each piece is stored by its values at equally spaced nodes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.cycles.numerics.dense import factor, substitute, triangularise
from replicate.model.jit import jit
from replicate.model.model import Array

DEGREE = 4
_NODES = np.linspace(0, 1, DEGREE + 1)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)
_POWERS = np.vander((_GAUSS + 1) / 2, DEGREE + 1, increasing=True)
GAUSS_STAGES = _POWERS @ _TO_POWERS
_SLOPES = (_POWERS[:, :-1] * np.arange(1, DEGREE + 1)) @ _TO_POWERS[1:]
# Gauss's method leaves an infinitely fast decay undamped, so the periodic problem turns singular. These
# stages add θ·a·P₃ to a piece whose highest Legendre term is a·P₄ (perturbed collocation, order 7). Each
# interval then damps such a decay by (1 - θ)/(1 + θ). Here θ = 0.2, and on [0, 1] P₄ leads with 70 t⁴.
DAMPED_STAGES = GAUSS_STAGES + 0.2 * np.outer(np.polynomial.Legendre.basis(3)(_GAUSS), _TO_POWERS[-1] / 70)

# Intervals for each unit of the monitor's integral. This keeps the error near 1e-7 of the orbit's size.
_DENSITY = 3.0
_FEWEST, _MOST = 16, 600


@dataclass(frozen=True, eq=False)
class Mesh:
    """A partition of [0, 1]. A function on it is an array (nodes, components)."""

    edges: Array

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def nodes(self) -> Array:
        return np.append(self.within(_NODES[:-1]), 1.0)

    @cached_property
    def weights(self) -> Array:
        """Quadrature weights of the Gauss points."""
        return np.outer(self.widths, _WEIGHTS / 2).ravel()

    @cached_property
    def _pieces(self) -> NDArray[np.intp]:
        return DEGREE * np.arange(len(self.widths))[:, None] + np.arange(DEGREE + 1)

    def within(self, fractions: Array) -> Array:
        """The times at these fractions of every interval."""
        return (self.edges[:-1, None] + np.outer(self.widths, fractions)).ravel()

    def collocate(self, values: Array, stages: Array = GAUSS_STAGES) -> tuple[Array, Array]:
        """A function and its derivative at the Gauss points, each (points, components)."""
        pieces = values[self._pieces]
        shape = (-1, values.shape[1])
        slopes = _SLOPES @ pieces / self.widths[:, None, None]
        return (stages @ pieces).reshape(shape), slopes.reshape(shape)

    def pull_back(self, slopes: Array) -> Array:
        """Derivatives in the values at the nodes, from those in the values at the Gauss points."""
        size = slopes.shape[1]
        pieces = GAUSS_STAGES.T @ slopes.reshape(-1, DEGREE, size)
        result = np.vstack([pieces[:, :-1].reshape(-1, size), np.zeros(size)])
        result[DEGREE::DEGREE] += pieces[:, -1]
        return result

    def interpolate(self, values: Array, times: Array) -> Array:
        """A function at any times in [0, 1]."""
        interval = np.searchsorted(self.edges[1:-1], times, side="right")
        local = (times - self.edges[interval]) / self.widths[interval]
        basis = np.vander(local, DEGREE + 1, increasing=True) @ _TO_POWERS
        return (basis[:, None] @ values[self._pieces[interval]])[:, 0]

    def slopes(self, values: Array, times: Array) -> tuple[Array, Array]:
        """A function's derivative at any times in [0, 1], and the width of the interval that holds each."""
        interval = np.searchsorted(self.edges[1:-1], times, side="right")
        widths = self.widths[interval]
        powers = np.vander((times - self.edges[interval]) / widths, DEGREE, increasing=True)
        basis = (powers * np.arange(1, DEGREE + 1) / widths[:, None]) @ _TO_POWERS[1:]
        return (basis[:, None] @ values[self._pieces[interval]])[:, 0], widths

    def adapted(self, values: Array, refinement: float = 1.0) -> "Mesh":
        """A mesh that spreads the error of a function of size one evenly, with the intervals that it needs.

        The monitor is |x⁽⁵⁾|^(1/5), estimated from the jumps of the fourth derivative.
        """
        highest = 24 * (_TO_POWERS[-1] @ values[self._pieces]) / self.widths[:, None] ** DEGREE
        jumps = 2 * np.abs(np.diff(highest, axis=0)).max(axis=1) / (self.widths[1:] + self.widths[:-1])
        monitor = np.concatenate([jumps[:1], jumps, jumps[-1:]]) ** (1 / (DEGREE + 1))
        shares = (monitor[1:] + monitor[:-1]) / 2 * self.widths
        # Flat stretches keep a few intervals, and a feature that moves finds fine ones beside it.
        shares += 0.1 * shares.sum() * (self.widths + 1 / len(shares)) + 1e-12
        total = np.append(0, np.cumsum(shares))
        count = int(np.clip(refinement * _DENSITY * total[-1], _FEWEST, _MOST))
        return Mesh(np.interp(np.linspace(0, total[-1], count + 1), total, self.edges))


@jit()
def solve_linear(
    stages: Array, widths: Array, matrices: Array, columns: Array, borders: Array, right: Array
) -> Array:
    """Solve v' - A v - B s = r at the Gauss points, with linear conditions on all of (v, s).

    A is `matrices` (points, d, d) and B is `columns` (points, d, k). The unknowns are v at the nodes, then s.
    `borders` holds the d + k conditions as rows, and `right` is r followed by their right-hand sides.

    Interval by interval, reflections eliminate every node but the first and the last. The cost is linear in
    the mesh, and unlike a product of transfer matrices the method is stable however unstable the ODE is
    (Wright 1992).
    """
    intervals, size, scalars = len(widths), columns.shape[1], columns.shape[2]
    inner = DEGREE * size
    # A block's columns: the interval's nodes, the orbit's first node, the scalars, the right-hand side.
    first, last = inner + size, inner + 2 * size + scalars
    blocks = np.zeros((intervals, inner + size, last + 1))
    conditions = np.zeros((size + scalars, last + 1))
    for row in range(size + scalars):
        for i in range(size):
            conditions[row, i] = borders[row, i]
        for i in range(scalars):
            conditions[row, first + size + i] = borders[row, intervals * inner + size + i]
        conditions[row, last] = right[intervals * inner + row]
    for i in range(size):
        blocks[0, i, i], blocks[0, i, first + i] = 1.0, -1.0

    for interval in range(intervals):
        block, width = blocks[interval], widths[interval]
        for gauss in range(DEGREE):
            point = interval * DEGREE + gauss
            for i in range(size):
                row = size + gauss * size + i
                for node in range(DEGREE + 1):
                    for j in range(size):
                        block[row, node * size + j] = -width * stages[gauss, node] * matrices[point, i, j]
                    block[row, node * size + i] += _SLOPES[gauss, node]
                for j in range(scalars):
                    block[row, first + size + j] = -width * columns[point, i, j]
                block[row, last] = width * right[point * size + i]
        triangularise(block, inner)
        for row in range(size + scalars):
            for j in range(size, first):
                conditions[row, j] = borders[row, interval * inner + j]
            for pivot in range(inner):
                ratio = conditions[row, pivot] / block[pivot, pivot]
                if ratio != 0:
                    for j in range(pivot + 1, last + 1):
                        conditions[row, j] -= ratio * block[pivot, j]
            for j in range(size):
                conditions[row, j] = conditions[row, inner + j]
        if interval + 1 < intervals:
            for i in range(size):
                for j in range(inner, last + 1):
                    blocks[interval + 1, i, j - inner if j < first else j] = block[inner + i, j]

    count = 2 * size + scalars
    system, ends, pivots = np.empty((count, count)), np.empty(count), np.empty(count, np.int64)
    for i in range(count):
        source = blocks[intervals - 1, inner + i] if i < size else conditions[i - size]
        for j in range(count):
            system[i, j] = source[inner + j]
        ends[i] = source[last]
    factor(system, pivots)
    substitute(system, pivots, ends)

    solution = np.empty(len(right))
    for i in range(size + scalars):
        solution[intervals * inner + i] = ends[i if i < size else size + i]
    for interval in range(intervals - 1, -1, -1):
        block = blocks[interval]
        for row in range(inner - 1, -1, -1):
            value = block[row, last]
            for j in range(row + 1, first):
                value -= block[row, j] * solution[interval * inner + j]
            for j in range(first, last):
                value -= block[row, j] * ends[j - inner]
            solution[interval * inner + row] = value / block[row, row]
    return solution
