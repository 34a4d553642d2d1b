"""The wavenumbers at which one term of a linearisation is as strong as another."""

from collections.abc import Sequence

import numpy as np

from replicate.dynamics.eigenvalues import spectrum
from replicate.model.terms.operator import Array

# An eigenvalue below this share of the slowest species' own rate is the zero of a fold or a conserved total.
_NEGLIGIBLE_RATE = 1e-10


def balancing_wavenumbers(
    jacobian: Array, terms: Sequence[tuple[int, Array]], envelope: Array, rate: float
) -> list[float]:
    """Where derivatives, given as (order, coefficients), balance the reactions or one another.

    `envelope` bounds the reactions entry by entry, and `rate` is its spectral radius.
    """
    natural: list[float] = []
    kinetics = np.nan_to_num(jacobian, posinf=0, neginf=0)
    rates, own = np.abs(spectrum(kinetics)), np.sqrt(np.abs(kinetics * kinetics.T).sum(axis=1))
    negligible = _NEGLIGIBLE_RATE * own.min(where=own > 0, initial=rate)
    strengths = {0: (rates.min(where=rates > negligible, initial=rate), rate)}
    for order in sorted({order for order, _ in terms} - {0}):
        sizes = np.abs([matrix for each, matrix in terms if each == order]).sum(axis=0)
        # A cross term counts through the loop that the reactions close, which no unit changes.
        loops = np.append(np.diag(sizes), np.sqrt(sizes * sizes.T))
        loops = np.append(loops, (sizes * envelope.T)[~np.eye(len(own), dtype=bool)] / rate)
        if len(loops := loops[np.isfinite(loops) & (loops > 0)]):
            for lower, (weakest, strongest) in strengths.items():
                ratios = weakest / loops.max(), strongest / loops.min()
                natural += [float(ratio ** (1 / (order - lower))) for ratio in ratios]
            strengths[order] = loops.min(), loops.max()
    return natural
