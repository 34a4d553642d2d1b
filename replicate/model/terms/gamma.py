"""A delay with a gamma distribution of mean τ and whole order m: σ = (1 + λτ/m)^−m.

The kernel is a^m s^(m−1) exp(−as)/(m − 1)!, with a = m/τ. Order 1 is the "weak" kernel and 2 the "strong"
one. It is m first-order lags in a row, w_j' = a (w_(j−1) − w_j), and tends to a fixed delay as m grows.
"""

from dataclasses import dataclass

import sympy

from replicate.model.terms.operator import LAMBDA, SIZE, Operator, Trait

#: Each order adds a root to the characteristic equation, and a field to a simulation.
HIGHEST_SHAPE = 20


@dataclass(frozen=True)
class Gamma(Operator):
    shape: int = 1

    name = "gamma"
    words = "a gamma distribution over the past, with the mean delay"
    trait = Trait.DELAY

    def symbol(self, dim: int) -> sympy.Expr:  # type: ignore[override]
        return (1 + LAMBDA * SIZE / self.shape) ** -self.shape
