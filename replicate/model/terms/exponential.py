"""The exponential kernel of decay length ℓ: σ = 1/(1 + |k|²ℓ²).

The average w solves w − ℓ²Δw = u, as a chemical does that u secretes and that is always in balance. On a line
the kernel is exp(−|x|/ℓ)/(2ℓ). In the plane it is K₀(r/ℓ)/(2πℓ²), which also decays as exp(−r/ℓ).
"""

import math

import numpy as np
import sympy

from replicate.model.terms.operator import SIZE, Array, Kernel, Q, normalised

# 2e-12 of the mass lies beyond this many decay lengths.
_REACH = 27


class Exponential(Kernel):
    name = "exponential"
    words = "the Green's function of 1 − ℓ²∇², with the decay length ℓ ="

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return 1 / (1 + Q * SIZE**2)

    @staticmethod
    def weights(size: float, dim: int) -> Array | None:
        """The solution of the equation above with the grid's Laplacian, which on a line is geometric."""
        if dim > 1:
            return None
        decay = 2 * math.asinh(1 / (2 * size))
        return normalised(np.exp(-decay * np.arange(math.ceil(_REACH / decay) + 1)))
