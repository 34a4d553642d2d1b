"""Fields that stay the same throughout a run, and that a stage reads beside the averages."""

from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike

from replicate.model.model import Model
from replicate.model.terms.operator import Operator
from replicate.simulate.grid import Grid
from replicate.simulate.operators import grid_symbol


@dataclass(frozen=True)
class Coefficient:
    """An expression in place and parameters."""

    expression: sympy.Expr

    def on(self, model: Model, grid: Grid) -> ArrayLike:
        with np.errstate(all="ignore"):
            return model.field(self.expression, grid.centres)


@dataclass(frozen=True)
class Inside:
    """1 in a shape, and 0 outside it."""

    def on(self, model: Model, grid: Grid) -> ArrayLike:
        return grid.zeroed(np.ones(grid.size))


@dataclass(frozen=True)
class Open:
    """1 where the face before a cell (−1) or after it (0) is no wall, and 0 where it is."""

    axis: int
    face: int

    def on(self, model: Model, grid: Grid) -> ArrayLike:
        return np.delete(grid.open_faces(self.axis), self.face, self.axis)


@dataclass(frozen=True)
class Share:
    """The share of an average's weight that falls within a shape."""

    operator: Operator

    def on(self, model: Model, grid: Grid) -> ArrayLike:
        symbol = grid_symbol(self.operator, model.sizes()[self.operator] / grid.dx, grid)
        return grid.inverse(symbol * grid.transform(grid.zeroed(np.ones(grid.size))))


Given = Coefficient | Inside | Open | Share
