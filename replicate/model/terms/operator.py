"""What every kind of term provides.

A model is pointwise algebra round linear operators that commute with shifts in space:

    ∂u/∂t = F(u, w, p),     w_a = A_a[e_a(u, w_<a, p)],     A exp(ik·x + λt) = σ(k, λ) exp(ik·x + λt).

A kind of operator gives its symbol σ, and its weights on a grid. Everything else is derived from those.
"""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

#: What a symbol is written in: q = |k|², the growth rate λ, the operator's own size, and k/|k|.
Q, LAMBDA, SIZE = sympy.symbols("q lam size", real=True)
DIRECTION = sympy.symbols("along_x along_y", real=True)


class Trait(enum.StrEnum):
    """What a method must be built for, in the words with which it is refused."""

    DIFFUSION = "diffusion"
    KERNEL = "a kernel average"
    FLUX = "cross-diffusion, taxis or a derivative of higher order"
    AXIS = "a second derivative along one axis"
    DRIFT = "drift (a first derivative)"
    MEAN = "an average over the domain"
    DELAY = "a delay"
    DEPTH = "a derivative along z"
    PLACE = "a coefficient that varies in place"
    TIME = "a coefficient that varies in time"
    EDGE = "a condition at an edge"


#: Pointwise reactions, diffusion with constant coefficients, and kernels.
REACTION_DIFFUSION = (Trait.DIFFUSION, Trait.KERNEL)
#: What a mirror leaves alone, with no delay. L(k) is then real, and cosines are its modes.
MIRROR_SYMMETRIC = (*REACTION_DIFFUSION, Trait.FLUX, Trait.AXIS, Trait.MEAN)
#: What leaves the kinetics an ordinary differential equation.
UNDELAYED = (*MIRROR_SYMMETRIC, Trait.DRIFT)
#: Listed, and not simply all of `Trait`, so that a new trait is refused until it is built for.
WITH_DELAYS = (*UNDELAYED, Trait.DELAY)
#: What leaves a model with no uniform steady state.
UNEVEN = (Trait.PLACE, Trait.TIME, Trait.EDGE)
#: What the stencil's methods and the classifier are built for.
WITH_HABITATS = (*WITH_DELAYS, *UNEVEN, Trait.DEPTH)


@dataclass(frozen=True)
class Operator:
    """A linear operator. `size` is its width or delay, as an expression in the parameters."""

    size: sympy.Expr = sympy.S.Zero

    #: Its name in a model file, and in the identity of stored runs.
    name: ClassVar[str]
    #: What the report calls it. Its size follows.
    words: ClassVar[str]
    trait: ClassVar[Trait]
    #: |σ| ≤ |k|^order.
    order: ClassVar[int] = 0
    #: The axis along which it acts, 0 for x, 1 for y and 2 for z; None if it is the same in all directions.
    axis: ClassVar[int | None] = None
    #: Whether σ keeps changing sign as k grows, every π/size.
    ripples: ClassVar[bool] = False

    @classmethod
    def symbol(cls, dim: int) -> sympy.Expr:
        """σ in `dim` dimensions."""
        raise NotImplementedError

    @staticmethod
    def weights(size: float, dim: int) -> Array | None:
        """The operator on a grid of unit spacing, at the offsets 0, 1, … and mirrored to the others.

        One axis of weights acts along each axis in turn. None means σ at the grid's own wavenumbers.
        """
        return None

    def multiplier(
        self,
        q: ArrayLike,
        size: float,
        dim: int,
        *,
        lam: ArrayLike = 0.0,
        direction: tuple[ArrayLike, ArrayLike] = (1.0, 0.0),
        by: tuple[sympy.Symbol, ...] = (),
    ) -> NDArray[Any]:
        """σ at q = |k|², or its derivative by some of its variables."""
        q = np.asarray(q)
        return _numeric(self.symbol, dim, by)(q, lam, size, *direction) + np.zeros(q.shape)


@dataclass(frozen=True)
class Term:
    """`output` = `operator` applied to `argument`. `name` is the user's name for it, if it has one.

    A second derivative may have a `mobility` a, which makes it the flux ∇·(a∇ argument).
    """

    output: sympy.Symbol
    operator: Operator
    argument: sympy.Expr
    name: str = ""
    mobility: sympy.Expr = sympy.S.One


class Kernel(Operator):
    """Convolution with a kernel of unit mass that is nowhere negative."""

    trait = Trait.KERNEL


def normalised(weights: Array) -> Array:
    """One side of a line of weights, scaled so that the whole line sums to 1."""
    return weights / (2 * weights.sum() - weights[0])


@functools.cache
def _numeric(
    symbol: Callable[[int], sympy.Expr], dim: int, by: tuple[sympy.Symbol, ...]
) -> Callable[..., Any]:
    derivative = functools.reduce(sympy.diff, by, symbol(dim))
    return sympy.lambdify(
        [Q, LAMBDA, SIZE, *DIRECTION], derivative, modules=[{"exp": np.exp, "sqrt": np.sqrt}]
    )
