"""Tests and defining equations for oscillations where there is no real characteristic polynomial.

Drift makes L(q) complex, and a delay gives Δ = λI − L(q, λ) infinitely many roots. The tests are then the
real parts of the rightmost roots, by rank: at one wavenumber, or at their peaks in q. A rank's real part is
continuous whichever root holds it. Without drift a conjugate pair fills two ranks, so every other is watched.
"""

import math

import numpy as np

from replicate.dynamics.corrector import Array
from replicate.dynamics.peaks import peaks
from replicate.dynamics.spectra.characteristic import Roots
from replicate.dynamics.spectra.eigenvalues import determinant
from replicate.dynamics.waves import Waves

#: A wavenumber squared, and a root there.
Root = tuple[float, complex]
#: A root whose frequency is below this share of its size is real.
_REAL = 1e-9


def at_modes(waves: Waves, q: Array, known: Root | None) -> list[list[Root]]:
    """For each q, one root of each pair of ranks, from the right. `known` and its conjugate are left out."""
    ranked = []
    for place, row in zip(q.tolist(), waves.characteristic(q).right_of(waves.horizon), strict=True):
        roots = row[np.isfinite(row)].tolist()
        if known and known[0] == place:
            for target in (known[1], known[1].conjugate())[: len(roots)]:
                del roots[int(np.argmin(np.abs(np.subtract(roots, target))))]
        ranked.append([(place, root) for root in roots[::2]])
    return ranked


def at_peaks(waves: Waves, grid: Array, known: Root | None, *, drifts: bool) -> list[Root]:
    """The peaks in q, highest first, but for the `known` one. Without drift, only those that oscillate."""
    # A sharp peak is seen from its flanks, which lie far lower. Delayed roots move slowly, and cost more.
    q, lam = peaks(waves, grid, -math.inf) if drifts else peaks(waves, grid[::2], 3 * waves.horizon)
    wanted = (lam.real > waves.horizon) & (drifts | (lam.imag > _REAL * np.abs(lam)))
    if known:
        wanted &= (np.abs(q - known[0]) > 0.02 * q) | (np.abs(lam - known[1]) > 0.02 * -waves.horizon)
    return list(zip(q[wanted].tolist(), lam[wanted].tolist(), strict=True))


def conditions(waves: Waves, q: float, last: float, own: tuple[str, ...]) -> Array:
    """det Δ(q, iω) = 0, and Re ∂λ/∂q = 0 if q is among the `own` unknowns. The `last` of them is ω or κ."""
    omega = last if "omega" in own else math.sqrt(abs(last))
    level = [waves.root_slope(q, 1j * omega).real] if "q" in own else []
    if "kappa" in own:
        return np.append(remainder(waves, q, last), level)
    value = _determinant(waves, q, omega)
    return np.array([value.real, value.imag, *level])


def _determinant(waves: Waves, q: float, omega: float) -> complex:
    """det Δ(q, iω)."""
    matrix = waves.operator(q, 1j * omega)
    return complex(determinant(1j * omega * np.eye(len(matrix)) - matrix))


def remainder(waves: Waves, q: float, kappa: float) -> Array:
    """(a, b) such that det Δ(q, ±iω) = a ± iωb, where L is real. Both are smooth in κ = ω², also at 0."""
    if kappa < 0:  # A corrector may stray there on its way to a Bogdanov-Takens point.
        return 2 * remainder(waves, q, 0.0) - remainder(waves, q, -kappa)
    omega = math.sqrt(kappa) or 1e-100
    value = _determinant(waves, q, omega)
    return np.array([value.real, value.imag / omega])


def is_peak(waves: Waves, q: float, omega: float) -> bool:
    """Whether the root iω, whose real part is level in q, is at a maximum of it."""
    places = q * np.array([0.999, 1.001])
    guesses: Roots = 1j * omega + (places - q) * waves.root_slope(q, 1j * omega)
    before, after = waves.root_slope(places, waves.nearest_roots(places, guesses)).real
    return bool(before > after)
