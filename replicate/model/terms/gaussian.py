"""The Gaussian kernel of standard deviation s: σ = exp(−|k|²s²/2)."""

import math

import numpy as np
import sympy

from replicate.model.terms.operator import SIZE, Array, Kernel, Q, normalised

# 2e-9 of the mass lies beyond this many standard deviations.
_REACH = 6
# From this width in cells, sampling keeps the variance to round-off.
_RESOLVED = 1.5


class Gaussian(Kernel):
    name = "gaussian"
    words = "a Gaussian of standard deviation"

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return sympy.exp(-Q * SIZE**2 / 2)

    @staticmethod
    def weights(size: float, dim: int) -> Array:
        """Samples. A narrow kernel is sampled at the width that gives the weights the right variance."""
        offsets = np.arange(math.ceil(_REACH * size) + 1)
        low, high = size, size + 1 if size < _RESOLVED else size
        while True:
            middle = (low + high) / 2
            weights = normalised(np.exp(-0.5 * (offsets / middle) ** 2))
            if high - low < 1e-12:
                return weights
            low, high = (middle, high) if 2 * weights @ offsets**2 < size**2 else (low, middle)
