"""The neutral directions that conserved totals give to a linearisation.

With weights W, the Jacobian has WJ = 0, and so one zero eigenvalue for each total. There are two ways to be
rid of them, and both keep every other eigenvalue:

- `within` restricts J to the perturbations that change no total, which makes it smaller.
- `pinned` is the Jacobian of f − cE(Wu − T), where WE = I. The totals then return to their values at the
  rate c, so the zeros move to −c. The matrix keeps its species, and its vectors theirs, so whatever looks
  for critical eigenvalues needs to know nothing of totals.

A wave with k > 0 changes no total, and feels the whole system. Only a total that nothing moves, such as a
fixed buffer, is neutral at every k.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.dynamics.spectra.characteristic import Characteristic
from replicate.dynamics.waves import Waves
from replicate.model.equations import Chain
from replicate.model.model import Array, Model
from replicate.model.totals import conservation

#: A sum that cancels to this share of its terms is zero.
_CANCELLED = 1e-13
#: Below this (k × width)², a kernel's symbol is taken from its Taylor series.
_LONG = 1e-4


@dataclass(frozen=True, eq=False)
class Neutral:
    """A model's totals at some parameters. The first `still` of them are conserved at each place."""

    weights: Array
    pivots: list[int]
    still: int = 0

    @classmethod
    def of(cls, model: Model, p: Array) -> "Neutral":
        laws = conservation(model.equations)
        return cls(laws.weights(p), list(laws.pivots))

    def sorted_by(self, transport: Array) -> "Neutral":
        """These totals recombined, so that those come first which no column of `transport` moves."""
        still, moving = list(self.weights), []
        for column in transport.T:
            rates = np.reshape(still, (-1, len(column))) * column
            flows = np.where(
                np.abs(rates.sum(axis=1)) > _CANCELLED * np.abs(rates).sum(axis=1), rates.sum(1), 0
            )
            if flows.any():
                first = int(np.flatnonzero(flows)[0])
                moving.append(still[first])
                still = [
                    _less(row, flow / flows[first] * moving[-1])
                    for row, flow in zip(still, flows, strict=True)
                ]
                del still[first]
        return Neutral(np.array([*still, *moving]), self.pivots, len(still))

    def replaced(self, matrix: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
        """A matrix, or a stack, with other rows in the places of the pivots."""
        matrix = matrix.astype(np.result_type(matrix, rows))
        matrix[..., self.pivots, :] = rows
        return matrix

    @cached_property
    def basis(self) -> Array:
        """From coordinates in which each total takes its pivot's place, back to the species."""
        identity = np.eye(self.weights.shape[1])
        try:
            inverse = np.linalg.inv(self.weights[:, self.pivots])
        except np.linalg.LinAlgError:
            return identity * np.nan
        rows = -inverse @ self.weights
        rows[:, self.pivots] = inverse
        return self.replaced(identity, rows)

    def within(self, jacobian: Array) -> Array:
        return np.delete(np.delete(jacobian, self.pivots, axis=0) @ self.basis, self.pivots, axis=1)

    def pinned(self, jacobian: Array) -> Array:
        return jacobian - self.basis[:, self.pivots] @ self.pull(jacobian)

    def pull(self, jacobian: Array) -> Array:
        """cW. Each c is about the fastest rate, in any units, and no two are equal."""
        rate = np.sqrt(np.abs(jacobian * jacobian.T).sum()) or 1.0
        return np.asarray(rate * np.sqrt(2.1 + np.arange(len(self.pivots)))[:, None] * self.weights)


class ConservedWaves(Waves):
    """Waves on a model with totals. If `pinned`, the neutral roots are moved far to the left."""

    def __init__(self, model: Model, u: ArrayLike, dim: int, p: Array, *, pinned: bool) -> None:
        super().__init__(model, u, dim, p)
        self._pinned = pinned

    @cached_property
    def neutral(self) -> Neutral:
        moves = [matrix for chain, matrix in self._chains if any(each not in self.delays for each in chain)]
        return Neutral.of(self.model, self._p).sorted_by(np.hstack([0 * self._couplings[0], *moves]))

    def operator(self, q: ArrayLike, lam: ArrayLike = 0.0) -> NDArray[Any]:
        matrix = super().operator(q, lam)
        return matrix - self.neutral.basis[:, self.neutral.pivots] @ self._pull(q) if self._pinned else matrix

    def characteristic(self, q: Array) -> Characteristic:
        parts = self._by_delays(q)
        if self._pinned:
            parts[()] = parts[()] - self.neutral.basis[:, self.neutral.pivots] @ self._pull(q)
        return Characteristic(parts.pop(()), parts, self.delays)

    def similar(self, q: ArrayLike) -> NDArray[Any]:
        """With the totals as coordinates, their rows hold no reaction, nor its rounding error."""
        q = np.asarray(q, dtype=float)
        rows = self._moving @ self.change(q[..., None, None]) - (self._pull(q) if self._pinned else 0.0)
        return self.neutral.replaced(super().operator(q), rows) @ self.neutral.basis

    def divided(self, q: ArrayLike) -> tuple[Array, Array]:
        """A matrix whose determinant is det L(q) without its factor q for each total, and its slope in q.

        It has WL(q)/q for the pivots' rows. At q = 0 it is singular where long waves begin to grow.
        """
        q, neutral = np.asarray(q, dtype=float), self.neutral
        rows, slopes = self._moving - neutral.weights, np.zeros(neutral.weights.shape)
        for chain, matrix in self._chains:
            secant, slope = self._secant(chain, q[..., None, None])
            rows, slopes = rows + secant * (self._moving @ matrix), slopes + slope * (self._moving @ matrix)
        matrix = super().operator(q)
        return neutral.replaced(matrix, rows), neutral.replaced(self.slope(q) + 0 * matrix, slopes)

    def _secant(self, chain: Chain, q: Array) -> tuple[Array, Array]:
        """(σ(q) − σ(0))/q and its slope, both continued linearly to where that difference cancels."""
        widths = [self.widths[each] for each in chain if each in self.widths]
        at = np.maximum(q, _LONG / max(widths) ** 2 if widths else 1e-50)
        secant = (self._symbol(chain, at) - self._symbol(chain, 0.0)) / at
        slope = (self._symbol_slope(chain, at) - secant) / at
        if [each.order for each in chain if each not in self.delays] == [2]:
            slope = 0 * slope  # but for rounding, which a small q would magnify
        return secant + (q - at) * slope, slope

    @cached_property
    def _moving(self) -> Array:
        """The weights, with zeros for the totals that are conserved at each place."""
        return self.neutral.weights * (np.arange(len(self.neutral.pivots)) >= self.neutral.still)[:, None]

    def _pull(self, q: ArrayLike) -> Array:
        pull = self.neutral.pull(self._envelope)
        return np.where(
            (np.asarray(q)[..., None, None] == 0) | ~self._moving.any(axis=1, keepdims=True), pull, 0.0
        )


def waves_on(model: Model, u: ArrayLike, dim: int, p: Array, *, pinned: bool = True) -> Waves:
    """The waves on a state, of any model."""
    if model.equations.totals:
        return ConservedWaves(model, u, dim, p, pinned=pinned)
    return Waves(model, u, dim, p)


def pinned_jacobian(model: Model, u: Array, p: Array) -> Array:
    """The Jacobian, with the zero eigenvalue of each total moved far to the left."""
    jacobian = model.jacobian(u, p)
    return Neutral.of(model, p).pinned(jacobian) if model.equations.totals else jacobian


def jacobian_within_totals(model: Model, u: Array, p: Array) -> Array:
    """The Jacobian for the perturbations that change no total."""
    jacobian = model.jacobian(u, p)
    return Neutral.of(model, p).within(jacobian) if model.equations.totals else jacobian


def _less(first: Array, second: Array) -> Array:
    return np.where(np.abs(first - second) > _CANCELLED * np.abs(first), first - second, 0.0)
