"""The average over the whole domain: σ = 1 for k = 0, and 0 for every wave.

Since σ jumps at 0, the longest wave is not like the uniform state, and only a bounded domain has thresholds.
"""

import numpy as np
import sympy

from replicate.model.terms.operator import Array, Operator, Q, Trait


class Mean(Operator):
    name = "mean"
    trait = Trait.MEAN

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return IsZero(Q)


class IsZero(sympy.Function):
    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero

    @staticmethod
    def _imp_(q: Array) -> Array:
        return np.where(q == 0, 1.0, 0.0)
