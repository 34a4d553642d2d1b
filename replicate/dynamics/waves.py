"""The one linear theory: how small waves behave on a uniform state.

A wave exp(ik·x + λt) has λ among the eigenvalues of L(q) = Σ σ_c(q) M_c, with q = |k|². The sum runs over
the chains c of operators through which one species acts on another. With diffusion alone, L = J − qD.
With drift L is complex, and the wave moves along k at the speed −Im λ/|k|. With a delay L depends on λ,
whose values are then the infinitely many roots of det Δ = 0, where Δ = λI − L(q, λ).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import sympy
from numpy.typing import ArrayLike, NDArray

from replicate.dynamics.characteristic import Characteristic, Roots
from replicate.dynamics.comparison import decays, triangular_basis
from replicate.dynamics.eigenvalues import (
    INPUT_ERROR,
    Eigenvalues,
    determinant_slope,
    nudged,
    spectrum,
    with_errors,
)
from replicate.dynamics.scales import balancing_wavenumbers
from replicate.errors import ComputationError, InputError
from replicate.model.equations import Chain
from replicate.model.model import Model
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import LAMBDA, REACTION_DIFFUSION, Array, Operator, Q, Trait

_POINTS_IN_A_DECADE = 20
_POINTS_IN_A_LOBE = 8
_MOST_LOBES = 400
# Times a natural wavenumber: where a bound on k is sought.
_TRIALS = np.geomspace(1e-2, 1e7, 73)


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


class Waves:
    """Waves in `dim` dimensions on the state u, at the parameters p or else at the model's own.

    They run at `angle` to the x axis. For `operator` and `change`, u may have a last axis of states.
    `neutral.waves_on` makes those that know of conserved totals.
    """

    def __init__(
        self, model: Model, u: ArrayLike, dim: int, p: Array | None = None, angle: float = 0.0
    ) -> None:
        self.model, self.dim, self._p = model, dim, model.values if p is None else p
        self._direction = math.cos(angle), math.sin(angle)
        couplings = model.equations.couplings(u, self._p)
        self._couplings = np.moveaxis(couplings, -1, 1) if couplings.ndim > 3 else couplings
        self._sizes = model.sizes(self._p) if model.equations.held else {}
        #: The delays that are not zero.
        self.delays = {each: size for each, size in self._sizes.items() if size and each.trait == Trait.DELAY}

    def operator(self, q: ArrayLike, lam: ArrayLike = 0.0) -> NDArray[Any]:
        """L(q), with the shape (*q.shape, n, n). Only with a delay does it depend on λ."""
        q, lam = np.asarray(q, dtype=float)[..., None, None], np.asarray(lam)[..., None, None]
        terms = (self._symbol(chain, q, lam) * matrix for chain, matrix in self._chains)
        return sum(terms, self._couplings[0] + np.zeros(q.shape))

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
        if not self.model.equations.held and len(self._couplings) == 2:
            return np.asarray(self._couplings[1])
        pure = [(chain, matrix) for chain, matrix in self._chains if [each.order for each in chain] == [2]]
        terms = (-self._symbol(chain, 1.0) * matrix for chain, matrix in pure)
        return sum(terms, np.zeros(self._couplings[0].shape))

    @cached_property
    def diffusion(self) -> Array:
        """The size of each species' own diffusion coefficient, which sets its scale of length."""
        return np.abs(np.diag(self.diffusion_matrix))

    @property
    def feels_a_kernel(self) -> NDArray[np.bool_]:
        """For each species, whether an average acts on its small waves."""
        rows = [matrix.any(axis=1) for chain, matrix in self._chains if self.widths.keys() & set(chain)]
        return np.any([np.zeros(len(self._couplings[0]), dtype=bool), *rows], axis=0)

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
        return all([each.order for each in chain] == [2] for chain, _ in self._chains if _order(chain))

    @property
    def is_spatial(self) -> bool:
        """Whether L depends on q at all."""
        if np.count_nonzero(self.diffusion_matrix) or self.widths:
            return True
        return bool(self.model.equations.traits - {*REACTION_DIFFUSION, Trait.DELAY})

    def bound(self, *, fastest: bool = False) -> float:
        """A wavenumber beyond which no wave grows; with `fastest`, none grows faster than k = 0 either.

        Let M bound the terms other than diffusion, entry by entry. The growth rate is at most that of
        M − k²D, which is below −r once k² > ρ(D⁻¹(M + r)), with ρ the spectral radius. And r = ρ(M) is at
        least −growth(0). This does not depend on the units of any species.

        With other terms, the same comparison is made at each k in turn, always with that margin r. A
        delay's symbol counts as 1, which proves decay but not its rate, so `fastest` then covers every scale.

        If a species does not diffuse there is no such bound, since the growth rate tends to a limit. The
        result is then ten times the largest natural wavenumber.
        """
        if not self.damps_short_waves:
            return 10 * max(self._natural_wavenumbers, default=1.0)
        if self._only_diffuses:
            margin = self._rate * np.eye(len(self.diffusion)) if fastest else 0.0
            bound = math.sqrt(_radius((self._envelope + margin) / self.diffusion[:, None]))
        else:
            bound = self._compared_bound
        return max([bound, *(2 * k for k in self._natural_wavenumbers)]) if fastest and self.delays else bound

    @property
    def damps_short_waves(self) -> bool:
        """Whether `bound` is proved."""
        return bool((self.diffusion > 0).all()) if self._only_diffuses else self._compared_bound < math.inf

    def surely_decays_beyond(self, k: float) -> bool:
        """A quick proof that no wave shorter than k grows, tried where a few species react and diffuse.

        The shortest waves decay. A root reaches the imaginary axis only where two roots sum to zero, which
        makes the Kronecker sum L ⊕ L = J ⊕ J − q (D ⊕ D) singular. That is an eigenproblem for q.
        """
        equations, size = self.model.equations, len(self.diffusion)
        if equations.traits != {Trait.DIFFUSION} or size > 6 or not (self.diffusion > 0).all():
            return False
        product = np.multiply.outer(self._couplings[0], np.eye(size))
        pairs = (product.transpose(0, 2, 1, 3) + product.transpose(2, 0, 3, 1)).reshape(size**2, -1)
        q = np.linalg.eigvals(pairs / np.add.outer(self.diffusion, self.diffusion).reshape(-1, 1))
        margin = 1e-3 * k**2 + 1e-6 * np.abs(q).max()  # rounding may make a double root complex
        return not ((q.real > k**2 - margin) & (np.abs(q.imag) < margin)).any()

    def grid(self, lobes: int = _MOST_LOBES) -> Array:
        """Zero, then increasing wavenumbers that resolve every scale, and this many lobes of each kernel."""
        top = self.bound(fastest=True) * (1 if self.damps_short_waves else 100)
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
        """The leading root as k → ∞. It is +∞ if the problem is ill-posed."""
        if self.damps_short_waves and not self._has_memory_flux:
            return complex(-math.inf)
        if self.is_classical:  # only species that do not diffuse are left
            still = np.flatnonzero(self.diffusion == 0)
            return complex(spectrum(self.operator((1e14 * self.bound()) ** 2)[np.ix_(still, still)])[0])
        q = (self.bound(fastest=True) * np.array([1e2, 1e3])) ** 2
        near, far = (self.characteristic(q).slowest() if self.delays else self.roots(q)[:, 0]).tolist()
        if self._has_memory_flux and far.real > 0 and not self.characteristic(1e6 * q).is_resolved().all():
            return complex(math.inf)  # The growth rate may settle, but ever more roots share it.
        # A rate that grows with k gains at least a factor of 10^(1/3) in a decade. One that settles does not.
        diverges = far.real / near.real > 2 if near.real else False
        return complex(math.copysign(math.inf, far.real)) if diverges else far

    @cached_property
    def is_ill_posed(self) -> bool:
        return not self._only_diffuses and not self.damps_short_waves and self.limit().real == math.inf

    def check_well_posed(self, place: str) -> None:
        """Refuse a state, described by `place`, on which ever shorter waves grow ever faster."""
        if self.is_ill_posed and self._has_memory_flux:
            raise InputError(
                f"the problem is ill-posed at {place}: the delayed flux outweighs diffusion, so waves grow "
                "however short they are. Weaken the memory, or strengthen the diffusion."
            )
        if self.is_ill_posed:
            worst = min(np.linalg.eigvals(self.diffusion_matrix).real)
            cause = (
                f"the diffusion matrix has an eigenvalue of real part {worst:.3g}, so " if worst < 0 else ""
            )
            raise InputError(
                f"the problem is ill-posed at {place}: {cause}ever shorter waves grow ever faster. "
                "Weaken the cross terms, or add a term that damps short waves."
            )

    @cached_property
    def _chains(self) -> list[tuple[Chain, Array]]:
        chains = self.model.equations.chains[1:]
        if Trait.DELAY in self.model.equations.traits:  # A delay of 0 is no delay.
            idle = {each for each in self._sizes if each.trait == Trait.DELAY} - self.delays.keys()
            chains = tuple(tuple(each for each in chain if each not in idle) for chain in chains)
        return list(zip(chains, self._couplings[1:], strict=True))

    @cached_property
    def _only_diffuses(self) -> bool:
        """Whether the model is classical, or would be without its delays."""
        if self.is_classical or not self.delays:
            return self.is_classical
        derivatives = ([each.order for each in chain] for chain, _ in self._chains if _order(chain))
        diagonal = (self.diffusion_matrix == np.diag(self.diffusion)).all()
        return bool(diagonal) and all(orders == [2] for orders in derivatives)

    @cached_property
    def _has_memory_flux(self) -> bool:
        return any(
            _order(chain) and self.delays.keys() & chain and each.any() for chain, each in self._chains
        )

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
    def _compared_bound(self) -> float:
        """The least trial wavenumber beyond which a comparison matrix proves decay; ∞ if there is none.

        It is tried in the species themselves and, if that fails, in a basis that makes D triangular.
        """
        natural = self._natural_wavenumbers or [1.0]
        k = np.union1d(min(natural) * _TRIALS, max(natural) * _TRIALS)[:, None, None]
        known = self._couplings[0] + np.zeros(k.shape)
        bounded: list[tuple[Any, Array]] = []
        for chain, matrix in self._chains:
            if any(each.ripples or each.trait == Trait.DELAY for each in chain):
                bounded.append((math.prod(self._modulus(each, k) for each in chain), matrix))
            else:
                known = known + self._symbol(chain, k**2) * matrix
        proved = decays(known, bounded, self._rate)
        if not proved[-1]:
            proved = decays(known, bounded, self._rate, triangular_basis(self.diffusion_matrix))
        return float(k[1 + np.flatnonzero(~proved).max(initial=-1), 0, 0]) if proved[-1] else math.inf

    def _modulus(self, operator: Operator, k: Array) -> Array:
        """At least |σ| wherever Re λ ≥ 0, and without ripples: those of a top-hat stay below 1.2/(kR)."""
        if operator.ripples:
            return 1 / np.maximum(1, k * abs(self._sizes[operator]) / 1.2)
        return np.abs(self._multiplier(operator, k**2, 0.0))

    @cached_property
    def _envelope(self) -> Array:
        bounded = [matrix for chain, matrix in self._chains if not _order(chain)]
        return np.abs(np.nan_to_num([self._couplings[0], *bounded], posinf=0, neginf=0)).sum(axis=0)

    @cached_property
    def _rate(self) -> float:
        return _radius(self._envelope) or 1.0

    @cached_property
    def _natural_wavenumbers(self) -> list[float]:
        """Those of the kernels, and those at which derivatives balance the reactions, or one another."""
        natural = [1 / width for width in self.widths.values()]
        terms = [(_order(chain), matrix) for chain, matrix in self._chains]
        return natural + balancing_wavenumbers(self.operator(0.0).real, terms, self._envelope, self._rate)


def roots_with_errors(
    waves: Callable[[Array, Array], Waves],
    u: Array,
    p: Array,
    q: float = 0.0,
    input_error: float = INPUT_ERROR,
) -> Eigenvalues:
    """`eigenvalues_with_errors` for `waves(u, p)` with drift or a delay.

    They are all the roots that grow, and enough of the others to tell what else is critical.
    """
    with np.errstate(all="ignore"):
        centre = waves(u, p)
        (roots,) = centre.characteristic(np.array([q])).rightmost(len(centre.model.species))
        roots = roots[: max(len(centre.model.species), int(np.count_nonzero(roots.real > 0))) + 4]
        roots = roots[roots.real != -np.inf]
        places = np.full(len(roots), q)
        trials = [waves(*inputs).nearest_roots(places, roots) for inputs in nudged(u, p, input_error)]
    # A root that Newton's method loses is a multiple one, which moves by the square root of a change.
    spectra = np.where(np.isnan(trials), roots * (1 + math.sqrt(input_error)), trials)
    return with_errors(np.vstack([roots, spectra]), INPUT_ERROR * np.abs(roots))


def _order(chain: Chain) -> int:
    return sum(operator.order for operator in chain)


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
