"""The operator L(q) of small waves on a uniform state, with its roots and its vectors.

A wave exp(ik·x + λt) has λ among the eigenvalues of L(q) = Σ σ_c(q) M_c, with q = |k|². The sum runs over
the chains c of operators through which one species acts on another. With diffusion alone, L = J − qD.
With drift L is complex, and the wave moves along k at the speed −Im λ/|k|. With a delay L depends on λ,
whose values are then the infinitely many roots of det Δ = 0, where Δ = λI − L(q, λ).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import sympy
from numpy.typing import ArrayLike, NDArray

from replicate.dynamics.spectra.characteristic import Characteristic, Roots
from replicate.dynamics.spectra.eigenvalues import (
    determinant_slope,
    moduli,
    spectrum,
)
from replicate.errors import ComputationError
from replicate.model.equations import Chain
from replicate.model.model import Model
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import LAMBDA, REACTION_DIFFUSION, Array, Operator, Q, Trait


@dataclass(frozen=True)
class Eigenvectors:
    """An eigenvalue with its right and left eigenvectors, scaled so that left·Δ_λ·right = 1.

    Without a delay, Δ_λ is the identity.
    """

    eigenvalue: complex
    right: NDArray[np.complex128]
    left: NDArray[np.complex128]

    def scaled(self, factor: complex) -> "Eigenvectors":
        return Eigenvectors(self.eigenvalue, self.right * factor, self.left / factor)


class WaveOperator:
    """Waves in `dim` dimensions on the state u, at the parameters p or else at the model's own.

    They run at `angle` to the x axis. For `operator` and `change`, u may have a last axis of states.
    """

    def __init__(
        self, model: Model, u: ArrayLike, dim: int, p: Array | None = None, angle: float = 0.0
    ) -> None:
        self.model, self.dim, self._p = model, dim, model.values if p is None else p
        self._direction = math.cos(angle), math.sin(angle)
        couplings = model.equations.couplings(u, self._p)
        self._couplings = np.moveaxis(couplings, -1, 1) if couplings.ndim > 3 else couplings
        self._sizes = model.sizes(self._p) if model.equations.held else {}
        #: Whether the couplings are just J and D.
        self._is_plain = not model.equations.held and len(couplings) == 2
        #: The delays that are not zero.
        self.delays = {each: size for each, size in self._sizes.items() if size and each.trait == Trait.DELAY}

    def operator(self, q: ArrayLike, lam: ArrayLike = 0.0) -> NDArray[Any]:
        """L(q), with the shape (*q.shape, n, n). Only with a delay does it depend on λ."""
        q = np.asarray(q, dtype=float)[..., None, None]
        if self._is_plain:
            return np.asarray(self._couplings[0] - q * self._couplings[1])
        total, lam = self._couplings[0] + np.zeros(q.shape), np.asarray(lam)[..., None, None]
        for chain, matrix in self._chains:
            total = total + self._symbol(chain, q, lam) * matrix
        return np.asarray(total)

    def change(self, q: Array | float) -> NDArray[Any]:
        """L(q) − L(0), without the cancellation of that difference."""
        terms = (
            (self._symbol(chain, q) - self._symbol(chain, 0.0)) * matrix for chain, matrix in self._chains
        )
        return sum(terms, np.zeros(self._couplings[0].shape))

    def slope(self, q: ArrayLike, lam: ArrayLike = 0.0, by: sympy.Symbol = Q) -> NDArray[Any]:
        """∂L/∂q, or ∂L/∂λ."""
        q, lam = np.asarray(q, dtype=float)[..., None, None], np.asarray(lam)[..., None, None]
        terms = (self._symbol_slope(chain, q, lam, by) * matrix for chain, matrix in self._chains)
        return sum(terms, np.zeros(self._couplings[0].shape))

    def characteristic(self, q: Array) -> Characteristic:
        """The characteristic equations for a list of q."""
        parts = self._by_delays(q)
        return Characteristic(parts.pop(()), parts, self.delays)

    def roots(self, q: ArrayLike) -> Roots:
        """The λ of each wave along a last axis, largest real part first. With a delay, the n rightmost."""
        if self.delays:
            count, q = len(self.model.species), np.asarray(q, dtype=float)
            return self.characteristic(q.ravel()).rightmost(count)[:, :count].reshape(*q.shape, count)
        # With its largest entries first, a stiff matrix keeps its small eigenvalues accurate.
        order = np.argsort(-self.diffusion)
        return spectrum(self.similar(q)[..., order[:, None], order])

    def similar(self, q: ArrayLike) -> NDArray[Any]:
        """L(q) in the coordinates that suit its eigenvalues."""
        return self.operator(q)

    def nearest_roots(self, q: Array, guesses: Roots) -> Roots:
        """For each q, the root nearest to a guess. With a delay the guess must be close, or it gives NaN."""
        if self.delays:
            return self.characteristic(q).refined(guesses)
        roots = self.roots(q)
        return roots[np.arange(len(q)), np.abs(roots - guesses[:, None]).argmin(axis=1)]

    def root_slope(self, q: ArrayLike, lam: ArrayLike) -> Any:
        """∂λ/∂q at a simple root."""
        identity = np.eye(len(self.model.species))
        matrix = np.asarray(lam)[..., None, None] * identity - self.operator(q, lam)
        by_lambda = identity - self.slope(q, lam, LAMBDA) if self.delays else identity
        return determinant_slope(matrix, self.slope(q, lam)) / determinant_slope(matrix, by_lambda)

    @cached_property
    def horizon(self) -> float:
        """A growth rate that is far from critical, for these reactions and delays."""
        return -1 / max([1 / self._rate, *self.delays.values()])

    def vectors(self, q: float, near: complex) -> Eigenvectors:
        """The root nearest to `near` and its vectors, with exact zeros for species that take no part."""
        if self.delays:
            (roots,) = self.characteristic(np.array([q])).rightmost(len(self.model.species))
            near = complex(roots[np.argmin(np.abs(roots - near))])
        lam = (near if near.imag else near.real) if self.delays else 0.0
        matrix = self.operator(q, lam)
        values, lefts, rights = scipy.linalg.eig(matrix, left=True)
        index = int(np.argmin(np.abs(values - near)))
        right, left = rights[:, index].astype(complex), lefts[:, index].conj().astype(complex)
        # The product left × right does not depend on units, so it finds a species at the heart of the mode.
        # Only those that it drives take part.
        links = (matrix != 0) | np.eye(len(matrix), dtype=bool)
        driven = np.linalg.matrix_power(links, len(matrix))[:, np.argmax(np.abs(left * right))]
        right[~driven] = 0
        product = left @ (right - self.slope(q, lam, LAMBDA) @ right if self.delays else right)
        if not product:
            raise ComputationError(f"the eigenvalue at k = {math.sqrt(q):g} is double, with one eigenvector.")
        return Eigenvectors(complex(values[index]), right, left / product)

    @property
    def is_classical(self) -> bool:
        """Whether each species only diffuses, by a constant of its own, and is averaged by kernels."""
        return self.model.equations.is_classical

    @cached_property
    def diffusion_matrix(self) -> Array:
        """D: what multiplies −q in the second derivatives of the species themselves."""
        if self._is_plain:
            return np.asarray(self._couplings[1])
        pure = [(chain, matrix) for chain, matrix in self._chains if [each.order for each in chain] == [2]]
        terms = (-self._symbol(chain, 1.0) * matrix for chain, matrix in pure)
        return sum(terms, np.zeros(self._couplings[0].shape))

    @cached_property
    def diffusion(self) -> Array:
        """The size of each species' own diffusion coefficient, which sets its scale of length."""
        return np.abs(self.diffusion_matrix.diagonal())

    def has_kernel_on(self, species: list[int]) -> bool:
        """Whether an average acts on the small waves of any of these species."""
        return bool(self.widths) and any(
            np.count_nonzero(matrix[i])
            for chain, matrix in self._chains
            if not self.widths.keys().isdisjoint(chain)
            for i in species
        )

    @cached_property
    def widths(self) -> dict[Operator, float]:
        """The kernels that are not the identity."""
        return {
            operator: abs(size)
            for operator, size in self._sizes.items()
            if size and operator.trait == Trait.KERNEL
        }

    @property
    def is_affine(self) -> bool:
        """Whether L = J − qD, so that the critical q are the eigenvalues of a pencil and need no grid."""
        if not self.model.equations.held:
            return True
        if self.widths or self.model.equations.traits & {Trait.MEAN, Trait.DELAY}:
            return False
        return all([each.order for each in chain] == [2] for chain, _ in self._chains if total_order(chain))

    @property
    def is_spatial(self) -> bool:
        """Whether L depends on q at all."""
        if np.count_nonzero(self.diffusion_matrix) or self.widths:
            return True
        return bool(self.model.equations.traits - {*REACTION_DIFFUSION, Trait.DELAY})

    @cached_property
    def _chains(self) -> list[tuple[Chain, Array]]:
        chains = self.model.equations.chains[1:]
        if Trait.DELAY in self.model.equations.traits:  # A delay of 0 is no delay.
            idle = {each for each in self._sizes if each.trait == Trait.DELAY} - self.delays.keys()
            chains = tuple(tuple(each for each in chain if each not in idle) for chain in chains)
        return list(zip(chains, self._couplings[1:], strict=True))

    def _multiplier(
        self, operator: Operator, q: ArrayLike, lam: ArrayLike, by: tuple[sympy.Symbol, ...] = ()
    ) -> NDArray[Any]:
        return operator.multiplier(
            q, self._sizes.get(operator, 0.0), self.dim, lam=lam, direction=self._direction, by=by
        )

    def _symbol(self, chain: Chain, q: Array | float, lam: ArrayLike = 0.0) -> Any:
        product: Any = 1.0
        for operator in chain:
            if isinstance(operator, Laplacian):  # by far the commonest, and odd already
                product = product * -q
                continue
            value = self._multiplier(operator, np.abs(q), lam)
            if np.count_nonzero(q < 0):
                # A corrector may stray there on its way to q = 0. The odd continuation stays bounded.
                value = np.where(q < 0, 2 * self._multiplier(operator, 0.0, lam) - value, value)
            product = product * value
        return product

    def _symbol_slope(self, chain: Chain, q: Array, lam: ArrayLike = 0.0, by: sympy.Symbol = Q) -> Any:
        if len(chain) == 1 and isinstance(chain[0], Laplacian):
            return np.full(q.shape, -1.0 if by is Q else 0.0)
        return sum(
            self._multiplier(operator, abs(q), lam, (by,)) * self._symbol(chain[:i] + chain[i + 1 :], q, lam)
            for i, operator in enumerate(chain)
        )

    def _by_delays(self, q: Array) -> dict[Chain, NDArray[Any]]:
        """The parts of L for a list of q, by the delays that act on each."""
        q = q[:, None, None]
        parts: dict[Chain, NDArray[Any]] = {(): self._couplings[0] + np.zeros(q.shape)}
        for chain, matrix in self._chains:
            delays = tuple(each for each in chain if each in self.delays)
            parts[delays] = parts.get(delays, 0.0) + self._symbol(chain, q) * matrix
        return parts

    @cached_property
    def _envelope(self) -> Array:
        bounded = [matrix for chain, matrix in self._chains if not total_order(chain)]
        return sum((np.abs(finite_part(each)) for each in bounded), np.abs(finite_part(self._couplings[0])))

    @cached_property
    def _rate(self) -> float:
        return spectral_radius(self._envelope) or 1.0


def total_order(chain: Chain) -> int:
    return sum(operator.order for operator in chain)


def spectral_radius(matrix: Array) -> float:
    return max(moduli(matrix))


def finite_part(values: Array) -> Array:
    """With 0 for what is infinite or NaN."""
    return np.where(np.isfinite(values), values, 0.0)
