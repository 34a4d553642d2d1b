"""Spectral elements: one polynomial on each piece of an interval, held by its values at Lobatto points.

Each piece keeps its own two ends, so a field may jump where a coefficient does. The pieces are joined as in
the local discontinuous Galerkin method (Cockburn and Shu, 1998): a gradient feels the jump of its argument on
one side of a cut, and a divergence feels it on the other. So the Laplacian is symmetric, mass is conserved,
and the error falls faster than any power of the degree.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import eval_legendre, roots_jacobi

from replicate.dynamics.corrector import Array


class _Reference(NamedTuple):
    """The element (−1, 1). `analysis` takes values to Legendre coefficients."""

    points: Array
    weights: Array
    derivative: Array
    analysis: Array


@functools.cache
def _reference(degree: int) -> _Reference:
    points = np.concatenate([[-1.0], roots_jacobi(degree - 1, 1, 1)[0], [1.0]])
    highest = eval_legendre(degree, points)
    derivative = highest[:, None] / highest / (points[:, None] - points + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    weights = 2 / (degree * (degree + 1) * highest**2)
    return _Reference(points, weights, derivative, np.linalg.inv(legendre.legvander(points, degree)))


def coefficients(fields: Array, degree: int) -> Array:
    """The Legendre coefficients of each field on each piece: shape (fields, pieces, degree + 1)."""
    pieces = fields.reshape(len(fields), fields.shape[1] // (degree + 1), degree + 1)
    return pieces @ _reference(degree).analysis.T


def resampled(fields: Array, degree: int, other: int) -> Array:
    """The same polynomials, at the points of another degree."""
    values = coefficients(fields, degree) @ legendre.legvander(_reference(other).points, degree).T
    return values.reshape(len(fields), values.shape[1] * (other + 1))


@dataclass(frozen=True)
class Elements:
    """The pieces between `cuts`, which run from 0 to the length. A field is a row of values at `x`."""

    cuts: tuple[float, ...]
    degree: int

    @functools.cached_property
    def middles(self) -> Array:
        """For each point, the middle of its piece."""
        return np.repeat(self.cuts[:-1] + self._halves, self.degree + 1)

    @functools.cached_property
    def x(self) -> Array:
        return self.middles + np.outer(self._halves, _reference(self.degree).points).ravel()

    @functools.cached_property
    def weights(self) -> Array:
        return np.outer(self._halves, _reference(self.degree).weights).ravel()

    @functools.cached_property
    def mean(self) -> Array:
        return np.tile(self.weights / self.cuts[-1], (len(self.x), 1))

    @functools.cached_property
    def gradient(self) -> Array:
        return self._derivative(side=0)

    @functools.cached_property
    def divergence(self) -> Array:
        return self._derivative(side=1)

    def at(self, fields: Array, x: Array) -> Array:
        """The fields at any places in the interval."""
        piece = np.searchsorted(self.cuts[1:-1], x, side="right")
        local = np.clip((x - np.take(self.cuts, piece)) / self._halves[piece] - 1, -1, 1)
        # The barycentric formula. A place that is a point itself gets all the weight.
        points, weights, _, _ = _reference(self.degree)
        offsets = local[:, None] - points
        shares = (-1) ** np.arange(len(points)) * np.sqrt(weights) / np.where(offsets, offsets, 1e-100)
        pieces = fields.reshape(len(fields), -1, len(points))[:, piece]
        return np.asarray((pieces * shares).sum(axis=-1) / shares.sum(axis=-1))

    def highest(self, field: Array) -> float:
        """The maximum of one field, which may lie between points."""
        x, values = self.x, field
        for _ in range(3):
            best = int(values.argmax())
            x = np.linspace(x[max(best - 2, 0)], x[min(best + 2, len(x) - 1)], 65)
            (values,) = self.at(field[None], x)
        return float(field.max() if values.max() - field.max() < 1e-12 * np.ptp(field) else values.max())

    @functools.cached_property
    def _halves(self) -> Array:
        return np.diff(self.cuts) / 2

    def _derivative(self, side: int) -> Array:
        matrix = np.asarray(np.kron(np.diag(1 / self._halves), _reference(self.degree).derivative))
        before = np.arange(self.degree, len(matrix) - 1, self.degree + 1)
        rows = before + side
        matrix[rows, before + 1] += 1 / self.weights[rows]
        matrix[rows, before] -= 1 / self.weights[rows]
        return matrix
