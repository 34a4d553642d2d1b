"""The Laplacian: σ = −|k|², and on a grid the 3- or 5-point stencil, of second order."""

import numpy as np
import sympy

from replicate.model.terms.operator import Array, Operator, Q, Trait


class Laplacian(Operator):
    name = "lap"
    trait = Trait.FLUX
    order = 2

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return -Q

    @staticmethod
    def weights(size: float, dim: int) -> Array:
        return np.array([-2.0, 1.0] if dim == 1 else [[-4.0, 1.0], [1.0, 0.0]])
