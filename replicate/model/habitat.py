"""What a model says about its habitat: place and time, conditions at the edges, and conserved totals."""

from dataclasses import dataclass
from typing import Literal

import sympy

#: x, y and z. The domain starts at 0.
PLACE: tuple[sympy.Symbol, ...] = sympy.symbols("x y z", real=True)
TIME = sympy.Symbol("t", real=True)
AXES = "xyz"

#: An axis, and 0 for its lower end or 1 for its upper one.
Side = tuple[int, int]
#: `all` also stands for the rim of a shaped domain.
SIDES: dict[str, Side | None] = {
    "left": (0, 0),
    "right": (0, 1),
    "bottom": (1, 0),
    "top": (1, 1),
    "back": (2, 0),
    "front": (2, 1),
    "all": None,
}


@dataclass(frozen=True)
class Edge:
    """A species' value on a side, or its slope along the outward normal. Only a slope may hold species."""

    species: int
    side: Side | None
    kind: Literal["value", "slope"]
    expression: sympy.Expr


@dataclass(frozen=True)
class Total:
    """Σ weights[i] × mean(u_i) = value. Weights and value hold parameters only."""

    weights: tuple[sympy.Expr, ...]
    value: sympy.Expr
