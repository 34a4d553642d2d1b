"""The one linear theory: how small waves behave on a uniform state.

A wave exp(ik·x + λt) has λ among the eigenvalues of L(q) = Σ σ_c(q) M_c, with q = |k|². The sum runs over
the chains c of operators through which one species acts on another. With diffusion alone, L = J − qD.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike, NDArray

from replicate.dynamics.eigenvalues import spectrum
from replicate.errors import ComputationError
from replicate.model.equations import Chain
from replicate.model.model import Model
from replicate.model.terms.operator import Array, Operator, Q

_POINTS_IN_A_DECADE = 20
_POINTS_IN_A_LOBE = 8
_MOST_LOBES = 400
# An eigenvalue below this share of the slowest species' own rate is the zero of a fold or a conserved total.
_NEGLIGIBLE_RATE = 1e-10


@dataclass(frozen=True)
class Eigenvectors:
    """An eigenvalue with its right and left eigenvectors, scaled so that left·right = 1."""

    eigenvalue: complex
    right: NDArray[np.complex128]
    left: NDArray[np.complex128]

    def scaled(self, factor: complex) -> "Eigenvectors":
        return Eigenvectors(self.eigenvalue, self.right * factor, self.left / factor)


class Waves:
    """Waves in `dim` dimensions on the state u, at the parameters p or else at the model's own.

    For `operator` and `change` alone, u may have a last axis that runs over many states.
    """

    def __init__(self, model: Model, u: ArrayLike, dim: int, p: Array | None = None) -> None:
        self.model, self.dim, self._p = model, dim, model.values if p is None else p
        couplings = model.equations.couplings(u, self._p)
        self._couplings = np.moveaxis(couplings, -1, 1) if couplings.ndim > 3 else couplings
        self._sizes = model.sizes(self._p)

    def operator(self, q: ArrayLike) -> Array:
        """L(q), with the shape (*q.shape, n, n)."""
        q = np.asarray(q, dtype=float)[..., None, None]
        terms = (self._symbol(chain, q) * matrix for chain, matrix in self._chains)
        return sum(terms, self._couplings[0] + np.zeros(q.shape))

    def change(self, q: float) -> Array:
        """L(q) − L(0), without the cancellation of that difference."""
        terms = (
            (self._symbol(chain, q) - self._symbol(chain, 0.0)) * matrix for chain, matrix in self._chains
        )
        return sum(terms, np.zeros(self._couplings[0].shape))

    def slope(self, q: float) -> Array:
        """dL/dq."""
        total = np.zeros(self._couplings[0].shape)
        for chain, matrix in self._chains:
            for place, operator in enumerate(chain):
                slope = operator.multiplier(abs(q), self._sizes[operator], self.dim, by=(Q,))
                total = total + slope * self._symbol(chain[:place] + chain[place + 1 :], q) * matrix
        return total

    def roots(self, q: ArrayLike) -> NDArray[np.complex128]:
        """The λ of each wave along a last axis, largest real part first."""
        # With its largest entries first, a stiff matrix keeps its small eigenvalues accurate.
        order = np.argsort(-self.diffusion)
        return spectrum(self.operator(q)[..., order[:, None], order])

    def vectors(self, q: float, near: complex) -> Eigenvectors:
        """The root nearest to `near` and its vectors, with exact zeros for species that take no part."""
        matrix = self.operator(q)
        values, lefts, rights = scipy.linalg.eig(matrix, left=True)
        index = int(np.argmin(np.abs(values - near)))
        right, left = rights[:, index].astype(complex), lefts[:, index].conj().astype(complex)
        # The product left × right does not depend on units, so it finds a species at the heart of the mode.
        # Only those that it drives take part.
        links = (matrix != 0) | np.eye(len(matrix), dtype=bool)
        driven = np.linalg.matrix_power(links, len(matrix))[:, np.argmax(np.abs(left * right))]
        right[~driven] = 0
        if not left @ right:
            raise ComputationError(f"the eigenvalue at k = {math.sqrt(q):g} is double, with one eigenvector.")
        return Eigenvectors(complex(values[index]), right, left / (left @ right))

    @cached_property
    def diffusion(self) -> Array:
        """Each species' own diffusion coefficient, which sets its scale of length."""
        return self.model.diffusion(self._p)

    @cached_property
    def widths(self) -> dict[Operator, float]:
        """The kernels that are not the identity."""
        return {operator: abs(size) for operator, size in self._sizes.items() if size}

    @property
    def is_affine(self) -> bool:
        """Whether L = J − qD, so that the critical q are the eigenvalues of a pencil and need no grid."""
        return not self.widths

    @property
    def is_spatial(self) -> bool:
        """Whether L depends on q at all."""
        return bool(self.widths or self.diffusion.any())

    def bound(self, *, fastest: bool = False) -> float:
        """A wavenumber beyond which no wave grows; with `fastest`, none grows faster than k = 0 either.

        Let M bound the terms other than diffusion, entry by entry. The growth rate is at most that of
        M − k²D, which is below −r once k² > ρ(D⁻¹(M + r)), with ρ the spectral radius. And r = ρ(M) is at
        least −growth(0). This does not depend on the units of any species.

        If a species does not diffuse there is no such bound, since the growth rate tends to a limit. The
        result is then ten times the largest natural wavenumber.
        """
        if not (self.diffusion > 0).all():
            return 10 * max(self._natural_wavenumbers, default=1.0)
        margin = self._rate * np.eye(len(self.diffusion)) if fastest else 0.0
        return math.sqrt(_radius((self._envelope + margin) / self.diffusion[:, None]))

    def grid(self, lobes: int = _MOST_LOBES) -> Array:
        """Zero, then increasing wavenumbers that resolve every scale, and this many lobes of each kernel."""
        top = self.bound(fastest=True) * (1 if (self.diffusion > 0).all() else 100)
        lowest = max(min([*self._natural_wavenumbers, top]) / 100, top * 1e-20)
        grid = np.geomspace(lowest, top, math.ceil(_POINTS_IN_A_DECADE * math.log10(top / lowest)) + 1)
        ratio = grid[1] / grid[0] - 1
        for width in sorted(width for operator, width in self.widths.items() if operator.ripples):
            # Even steps take over where the geometric ones would grow too long.
            step = math.pi / (_POINTS_IN_A_LOBE * width)
            even = np.arange(step / ratio, min(top + step, lobes * math.pi / width), step)
            if len(even):
                grid = np.concatenate(
                    [grid[grid < even[0] - step / 2], even, grid[grid > even[-1] + step / 2]]
                )
        return np.concatenate([[0.0], grid])

    def limit(self) -> complex:
        """The leading root as k → ∞, where only species that do not diffuse are left."""
        still = np.flatnonzero(self.diffusion == 0)
        if not len(still):
            return complex(-math.inf)
        return complex(spectrum(self.operator((1e14 * self.bound()) ** 2)[np.ix_(still, still)])[0])

    @cached_property
    def _chains(self) -> list[tuple[Chain, Array]]:
        return list(zip(self.model.equations.chains[1:], self._couplings[1:], strict=True))

    def _symbol(self, chain: Chain, q: Array | float) -> Array | float:
        product: Array | float = 1.0
        for operator in chain:
            value = operator.multiplier(np.abs(q), self._sizes[operator], self.dim)
            # A corrector may stray to q < 0 on its way to q = 0. The continuation there is odd, so bounded.
            product = product * np.where(q < 0, (0 if operator.order else 2) - value, value)
        return product

    @cached_property
    def _envelope(self) -> Array:
        bounded = [matrix for chain, matrix in self._chains if not any(each.order for each in chain)]
        return np.abs(np.nan_to_num([self._couplings[0], *bounded], posinf=0, neginf=0)).sum(axis=0)

    @cached_property
    def _rate(self) -> float:
        return _radius(self._envelope) or 1.0

    @cached_property
    def _natural_wavenumbers(self) -> list[float]:
        """Those of the kernels, and those at which diffusion balances the fastest and the slowest rate."""
        natural, mobile = [1 / width for width in self.widths.values()], self.diffusion[self.diffusion > 0]
        if len(mobile):
            kinetics = self.operator(0.0)
            rates, own = np.abs(spectrum(kinetics)), np.sqrt(np.abs(kinetics * kinetics.T).sum(axis=1))
            negligible = _NEGLIGIBLE_RATE * own.min(where=own > 0, initial=self._rate)
            slowest = rates.min(where=rates > negligible, initial=self._rate)
            natural += [math.sqrt(slowest / mobile.max()), math.sqrt(self._rate / mobile.min())]
        return natural


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
