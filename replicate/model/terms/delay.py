"""A fixed delay τ: σ = exp(−λτ)."""

import sympy

from replicate.model.terms.operator import LAMBDA, SIZE, Operator, Trait


class Delay(Operator):
    name = "delay"
    trait = Trait.DELAY

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return sympy.exp(-LAMBDA * SIZE)
