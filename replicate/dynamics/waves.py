"""The one linear theory: small waves on a uniform state, over all wavenumbers.

`WaveOperator` gives L(q) and its roots at any one q = |k|². This adds which k matter: the bound beyond which
no wave grows, a grid that resolves every scale below it, and the limit of ever shorter waves.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from replicate.dynamics.spectra.comparison import decays, triangular_basis
from replicate.dynamics.spectra.eigenvalues import (
    INPUT_ERROR,
    Eigenvalues,
    moduli,
    nudged,
    spectrum,
    with_errors,
)
from replicate.dynamics.spectra.operator import WaveOperator, finite_part, spectral_radius, total_order
from replicate.errors import InputError
from replicate.model.terms.operator import Array, Operator, Trait

_POINTS_IN_A_DECADE = 20
_POINTS_IN_A_LOBE = 8
_MOST_LOBES = 400
# Times a natural wavenumber: where a bound on k is sought.
_TRIALS = np.geomspace(1e-2, 1e7, 73)
# An eigenvalue below this share of the slowest species' own rate is the zero of a fold or a conserved total.
_NEGLIGIBLE_RATE = 1e-10


class Waves(WaveOperator):
    """`neutral.waves_on` makes those that know of conserved totals."""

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
            bound = math.sqrt(spectral_radius((self._envelope + margin) / self.diffusion[:, None]))
        else:
            bound = self._compared_bound
        return max([bound, *(2 * k for k in self._natural_wavenumbers)]) if fastest and self.delays else bound

    @cached_property
    def damps_short_waves(self) -> bool:
        """Whether `bound` is proved."""
        if self._only_diffuses:
            return all(each > 0 for each in self.diffusion.tolist())
        return self._compared_bound < math.inf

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
        steps = math.ceil(_POINTS_IN_A_DECADE * math.log10(top / lowest))
        grid = top * (lowest / top) ** (np.arange(steps, -1, -1) / steps)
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
    def _only_diffuses(self) -> bool:
        """Whether the model is classical, or would be without its delays."""
        if self.is_classical or not self.delays:
            return self.is_classical
        derivatives = ([each.order for each in chain] for chain, _ in self._chains if total_order(chain))
        diagonal = (self.diffusion_matrix == np.diag(self.diffusion)).all()
        return bool(diagonal) and all(orders == [2] for orders in derivatives)

    @cached_property
    def _has_memory_flux(self) -> bool:
        return any(
            total_order(chain) and self.delays.keys() & chain and each.any() for chain, each in self._chains
        )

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
    def _natural_wavenumbers(self) -> list[float]:
        """Those of the kernels, and those at which derivatives balance the reactions, or one another."""
        natural = [1 / width for width in self.widths.values()]
        terms = [(total_order(chain), matrix) for chain, matrix in self._chains]
        return natural + _balancing_wavenumbers(self.operator(0.0).real, terms, self._envelope, self._rate)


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


def _balancing_wavenumbers(
    jacobian: Array, terms: Sequence[tuple[int, Array]], envelope: Array, rate: float
) -> list[float]:
    """Where derivatives, given as (order, coefficients), balance the reactions or one another.

    `envelope` bounds the reactions entry by entry, and `rate` is its spectral radius.
    """
    natural: list[float] = []
    # The matrices are small, so lists are far quicker than arrays.
    kinetics = finite_part(jacobian)
    own = [math.sqrt(sum(row)) for row in np.abs(kinetics * kinetics.T).tolist()]
    negligible = _NEGLIGIBLE_RATE * min([rate, *filter(None, own)])
    strengths = {0: (min([rate, *(each for each in moduli(kinetics) if each > negligible)]), rate)}
    for order in sorted({order for order, _ in terms} - {0}):
        sizes = reduce(np.add, (np.abs(matrix) for each, matrix in terms if each == order))
        # A cross term counts through the loop that the reactions close, which no unit changes.
        closed = (sizes * envelope.T / rate).ravel().tolist()
        del closed[:: len(own) + 1]
        loops = [*sizes.diagonal().tolist(), *np.sqrt(sizes * sizes.T).ravel().tolist(), *closed]
        if loops := [loop for loop in loops if 0 < loop < math.inf]:
            for lower, (weakest, strongest) in strengths.items():
                ratios = weakest / max(loops), strongest / min(loops)
                natural += [ratio ** (1 / (order - lower)) for ratio in ratios]
            strengths[order] = min(loops), max(loops)
    return natural
