"""Derivatives along one axis: σ = i k_x for the first, and −k_x² for the second.

A first derivative is odd in k, so it makes L(k) complex and patterns move. On a line nothing varies along y.
"""

from typing import ClassVar

import sympy

from replicate.model.terms.operator import DIRECTION, Operator, Q, Trait


class Derivative(Operator):
    axis: ClassVar[int]

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        share = DIRECTION[cls.axis] if cls.axis < min(dim, len(DIRECTION)) else 0
        return (sympy.I * sympy.sqrt(Q) * share) ** cls.order


class Dx(Derivative):
    name, trait, order, axis = "dx", Trait.DRIFT, 1, 0


class Dy(Derivative):
    name, trait, order, axis = "dy", Trait.DRIFT, 1, 1


class Dz(Derivative):
    name, trait, order, axis = "dz", Trait.DRIFT, 1, 2


class Dxx(Derivative):
    name, trait, order, axis = "dxx", Trait.AXIS, 2, 0


class Dyy(Derivative):
    name, trait, order, axis = "dyy", Trait.AXIS, 2, 1


class Dzz(Derivative):
    name, trait, order, axis = "dzz", Trait.AXIS, 2, 2
