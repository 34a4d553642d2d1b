"""The rightmost roots of a steady state's linearisation, λ = A + Σ σ_c(λ) B_c, on a grid."""

import math
from collections.abc import Mapping

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.optimize import brentq

from replicate.dynamics.corrector import Array
from replicate.dynamics.spectra.characteristic import Characteristic, Roots
from replicate.dynamics.spectra.eigenvalues import spectrum
from replicate.dynamics.steady.scheme import Linear
from replicate.errors import ComputationError
from replicate.model.terms.operator import Operator, Trait

#: A mode that decays this many times faster than the delayed terms can act is left out of the first estimate.
_FAST = 1.7
_FEWEST_MODES = 5


def rightmost(linear: Linear, sizes: Mapping[Operator, float], count: int) -> Roots:
    """The `count` rightmost roots, with real parts that rounding cannot explain, or else 0.

    With delays, a root that decays fast is not sought, and a real stand-in takes its place.
    """
    instant = linear[()]
    if not all(np.isfinite(matrix).all() for matrix in linear.values()):
        return np.full(1, np.nan, complex)
    lagged = {chain: matrix for chain, matrix in linear.items() if chain and matrix.any()}
    roots = _delayed(instant, lagged, sizes, count) if lagged else spectrum(instant)[:count]
    noise = np.finfo(float).eps * np.abs(instant.diagonal()).max()
    return np.where(np.abs(roots.real) < noise, 1j * roots.imag, roots)


def principal(linear: Linear, sizes: Mapping[Operator, float], owners: NDArray[np.intp]) -> complex:
    """The rightmost root for a group of absent species. `owners` gives the species of each unknown.

    If they only help one another, that root is real (Krein-Rutman), and equals the largest eigenvalue of
    A + Σ σ_c(λ) B_c, which falls as λ rises. So it lies between 0 and that eigenvalue at λ = 0.
    """
    lagged = {chain: matrix for chain, matrix in linear.items() if chain and matrix.any()}
    alone = np.equal.outer(owners, owners)
    helps = all((matrix >= 0).all() for matrix in lagged.values()) and (linear[()][~alone] >= 0).all()
    if not (lagged and helps and np.isfinite(sum(linear.values())).all()):
        return complex(rightmost(linear, sizes, 1)[0])

    def excess(lam: float) -> float:
        symbols = {
            each: each.multiplier(0.0, size, 1, lam=lam)
            for each, size in sizes.items()
            if each.trait == Trait.DELAY
        }
        matrix = sum(math.prod(symbols[each] for each in chain) * linear[chain] for chain in ((), *lagged))
        return float(spectrum(np.real(matrix))[0].real - lam)

    longest = max(sum(sizes[each] for each in chain) for chain in lagged)
    limit = max(excess(0.0), -0.5 / (longest + 1e-300))
    return (
        brentq(excess, 0.0, limit, xtol=1e-14 * abs(limit) + 1e-300, rtol=1e-10)
        if excess(limit) * limit < 0
        else limit
    )


def _delayed(instant: Array, lagged: Linear, sizes: Mapping[Operator, float], count: int) -> Roots:
    """Roots are found among the slow modes of A, and then refined by Newton's method on the whole grid."""
    values = spectrum(instant).real
    bound = np.asarray(sum(map(np.abs, lagged.values())))
    # The delayed terms act by themselves, or round a loop that A closes. Neither depends on the units.
    loops = np.sqrt((bound * np.abs(instant - np.diag(instant.diagonal())).T).sum(axis=1))
    strength = float(np.abs(spectrum(bound)).max() + loops.max())
    longest = max(sum(sizes[each] for each in chain) for chain in lagged)
    edge = -0.5 / max(longest, 1 / (strength + np.abs(values[:_FEWEST_MODES]).min() + 1e-300))
    whole = Characteristic(instant[None], {chain: each[None] for chain, each in lagged.items()}, sizes)
    for reach in (_FAST, 5 * _FAST, np.inf):
        limit = min(-reach * strength, values[:_FEWEST_MODES][-1]) * (1 + 1e-6)
        left, right = _slow_modes(instant, limit)
        projected = {chain: (left @ each @ right)[None] for chain, each in lagged.items()}
        slow = Characteristic((left @ instant @ right)[None], projected, sizes)
        if not slow.is_resolved().all():
            raise ComputationError(
                f"a delay of {longest:g} spans too many periods of the fastest oscillation that might grow, "
                "so stability cannot be decided. Shorten the delay."
            )
        (guesses,) = slow.right_of(edge)
        guesses = guesses[np.isfinite(guesses) & (guesses.imag > -1e-9 * np.abs(guesses))][:count]
        roots = whole.refined(guesses, np.zeros(len(guesses), int))
        if np.isfinite(roots).all():
            break
    roots = np.concatenate([roots, roots[roots.imag > 1e-9 * np.abs(roots)].conj(), np.full(count, edge)])
    return np.sort(roots[np.isfinite(roots)])[::-1][:count]


def _slow_modes(matrix: Array, limit: float) -> tuple[Array, Array]:
    """Dual bases, by rows and by columns, of the invariant subspace of the eigenvalues right of `limit`."""
    balanced, units = scipy.linalg.matrix_balance(matrix, permute=False)
    form, basis, kept = scipy.linalg.schur(balanced, sort=lambda real, _: real > limit)
    left = basis[:, :kept].T
    if kept < len(matrix):
        blocks = form[:kept, :kept], form[kept:, kept:], form[:kept, kept:]
        coupling, scale, _ = scipy.linalg.lapack.dtrsyl(*blocks, isgn=-1)
        left = left + coupling / scale @ basis[:, kept:].T
    return left / units.diagonal(), units @ basis[:, :kept]
