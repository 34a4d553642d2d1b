"""What a step costs, counted in updates of one species in one cell by the stencil (about half a nanosecond).

These counts, and never a clock, choose the method, so that a run gives the same bits on a busy machine. They
need to be right only within a factor of two or three.
"""

import math

from replicate.model.model import Model
from replicate.simulate.backend import backend_for
from replicate.simulate.grid import Grid
from replicate.simulate.implicit.jacobian import evaluations, reach

# Beyond these the factors of a sparse LU need over a gigabyte: unknowns times species, and the cost of one.
_MOST_COUPLINGS, _MOST_COST = 2**21, 4e10


def stage(model: Model, grid: Grid) -> float:
    """One stage of an explicit method."""
    if not backend_for(model, grid).compiled:
        return _right_side(model, grid)
    terms = len(model.species) + 2 * len(model.equations.held) + 10 * len(model.equations.averages)
    return terms * (grid.cells + 40)


def with_blocks(model: Model, grid: Grid) -> float:
    """An implicit step that solves for the reactions alone."""
    species = len(model.species)
    return 3e5 + 4 * _right_side(model, grid) + (100 + 20 * species) * species * grid.cells


def with_transport(model: Model, grid: Grid) -> float:
    """An implicit step with a sparse LU. Infinite if that would not fit in memory.

    The work for each unknown grows with the cross-section of the grid, which the ordering cuts through.
    """
    species, longest = len(model.species), max(grid.size)
    section = grid.cells / longest
    fill = 20 * species**2 * reach(model) * section * max(1, section / longest / 4)
    cost = 4e5 + (6 + evaluations(model, grid)) * _right_side(model, grid)
    cost += (600 + fill) * species * grid.cells
    return cost if species**2 * grid.cells <= _MOST_COUPLINGS and cost <= _MOST_COST else math.inf


def _right_side(model: Model, grid: Grid) -> float:
    """One evaluation in NumPy."""
    equations = model.equations
    terms = len(model.species) + 3 * len(equations.held) + 2 * len(equations.edges)
    return terms * (30 * grid.cells + (1e4 if equations.is_classical else 4e4))
