"""The top-hat kernel of radius R: σ = ₀F₁(; dim/2 + 1; −|k|²R²/4).

That is sin(kR)/(kR) on a line, and 2 J₁(kR)/(kR) in the plane.
"""

import math

import numpy as np
import sympy

from replicate.model.terms.operator import SIZE, Array, Kernel, Q, normalised


class TopHat(Kernel):
    name = "tophat"
    words = "a top hat of radius"
    ripples = True

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        return Hyp0F1(sympy.Rational(dim, 2) + 1, -Q * SIZE**2 / 4)

    @staticmethod
    def weights(size: float, dim: int) -> Array:
        """The share of the interval or disk that lies in each cell."""
        cells = np.arange(math.ceil(size + 0.5))
        if dim == 1 or len(cells) == 1:
            return normalised(np.minimum(size + 0.5 - cells, 1))
        edges = np.minimum(np.append(0, cells + 0.5) / size, 1)
        x, y = np.meshgrid(edges, edges, indexing="ij", sparse=True)
        # The area of the unit disk inside (0, x) × (0, y): a rectangle, then the part under the arc.
        corner = np.minimum(x, np.sqrt(1 - y**2))
        under = [(s * np.sqrt(1 - s**2) + np.arcsin(s)) / 2 for s in (x, corner)]
        shares = np.diff(np.diff(corner * y + under[0] - under[1], axis=0), axis=1) / np.pi
        shares[0] *= 2
        shares[:, 0] *= 2
        return np.maximum(shares, 0)


class Hyp0F1(sympy.Function):
    """₀F₁(; b; z), whose derivatives in z stay in the family and have no 0/0 at the origin."""

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        b, z = self.args
        return Hyp0F1(b + 1, z) / b

    @staticmethod
    def _imp_(b: float, z: Array) -> Array:
        from scipy.special import hyp0f1

        return hyp0f1(b, z)
