"""The Jacobian of the equations on a grid, in two parts.

The *reactions* are the summands that hold no derivative. Their rates may be 1e15 times the slowest, which
would drown in the error of a difference, so they are differentiated exactly: a small block for each cell.
*Transport* is the rest. It is differenced as a black box, many distant cells at a time (Curtis, Powell and
Reid 1974), and so needs no code for each kind of flux, edge or shape.

Averages count as constants, since they would fill the matrix.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.equations import Equations
from replicate.model.functions import Function, function_source
from replicate.model.habitat import PLACE, TIME
from replicate.model.model import Model
from replicate.model.special import Step
from replicate.simulate.extinction import floored
from replicate.simulate.grid import Array, Grid
from replicate.simulate.plain import RightSide, pointwise
from replicate.simulate.transport.fluxes import face_form

Indices = NDArray[np.intp]

# A value is shifted by this share of itself, or of a hundredth of its species' peak.
_SHIFT = 1e-7
# Linear transport is differenced from zero by this, beside which a source at an edge vanishes.
_HUGE = 2.0**100
# A column whose entries cancel to this share stands for a flux, and should cancel exactly.
_CONSERVED = 1e-6
# A slope beyond this is that of a root at zero, which says nothing of any step.
_STEEPEST = 1e100


class Entries(NamedTuple):
    """A sparse matrix that acts on flattened fields. Entries in one place add up."""

    rows: Indices
    columns: Indices
    values: Array


class Jacobian:
    """The right side and its derivatives. `pairs` lists the (row, column) of a block that may be nonzero."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self._model, self._grid, self._right_side = model, grid, RightSide(model, grid)
        self.pairs, self._slopes = _reaction_slopes(model.equations, face_form(model).terms)
        self._floored, self._averaged = floored(model), bool(_averages(model.equations))
        self._places = grid.places(np.arange(grid.cells))
        moving = _transport(model)
        self._transport, self._reach = RightSide(moving, grid), reach(moving)
        self._shape = len(model.species), *grid.size
        self._linear = _is_linear(moving)
        self._diffuses = model.equations.is_classical and not self._averaged and grid.shape is None

    def rates(self, fields: Array, time: float) -> Array:
        """∂u/∂t. Plain diffusion is several times quicker as a matrix."""
        if not self._diffuses:
            return self._right_side(fields, time)
        reactions, diffusion = self._reactions_and_diffusion
        rates: Array = reactions(fields) + (diffusion @ fields.ravel()).reshape(self._shape)
        return rates

    def blocks(self, fields: Array, time: float) -> Array:
        """The slopes of the reactions, shaped (pairs, cells)."""
        count = len(fields) + len(face_form(self._model).terms)
        known = self._right_side.variables(fields, time)[:count] if self._averaged else fields
        variables = np.zeros((count + 4, self._grid.cells))
        variables[: len(known)] = np.reshape(known, (len(known), -1))
        variables[-4:-1], variables[-1] = self._places, time
        for species in self._floored:
            np.maximum(variables[species], 0.0, out=variables[species])
        slopes = self._slopes(variables, self._model.values)
        slopes[~(np.abs(slopes) < _STEEPEST)] = 0.0
        return slopes if self._grid.inside is None else slopes * self._grid.inside.ravel()

    def transport(self, fields: Array, time: float) -> Entries:
        """The same object at each call, if transport is linear."""
        if self._linear:
            return self._constant
        sizes = np.abs(fields)
        peaks = sizes.max(axis=self._grid.axes, keepdims=True)
        peaks = np.where(peaks > 1e-200, peaks, peaks.max() + 1e-200)
        return self._differenced(fields, time, (fields + _SHIFT * (sizes + peaks / 100)) - fields)

    @functools.cached_property
    def _constant(self) -> Entries:
        return self._differenced(np.zeros(self._shape), 0.0, np.full(self._shape, _HUGE))

    @functools.cached_property
    def _reactions_and_diffusion(self) -> tuple[Any, Any]:
        from scipy import sparse

        (rows, columns, values), size = self._constant, self._shape[0] * self._grid.cells
        matrix = sparse.csr_array((values, (rows, columns)), (size, size))
        return pointwise(self._model, self._model.equations.regular), matrix

    def _differenced(self, fields: Array, time: float, shifts: Array) -> Entries:
        base, cells, found = self._transport(fields, time), self._grid.cells, []
        for (marked, nearest), species in itertools.product(self._colours, range(len(fields))):
            shifted = fields.copy()
            shifted[species] += marked * shifts[species]
            change = (self._transport(self._grid.zeroed(shifted), time) - base).ravel()
            rows = np.flatnonzero(np.isfinite(change) & (change != 0))
            columns = species * cells + nearest[rows % cells]
            found.append((rows, columns, change[rows] / shifts.ravel()[columns]))
        entries = Entries(*map(np.concatenate, zip(*found, strict=True)))
        return entries if self._linear else _conserving(entries, len(fields), cells)

    @functools.cached_property
    def _colours(self) -> list[tuple[NDArray[np.bool_], Indices]]:
        """Sets of cells with no common neighbour, each with its member that is nearest to every cell."""
        size, colours = self._grid.size, []
        for along in itertools.product(*(_nearest(count, self._reach) for count in size)):
            nearest = np.ravel_multi_index(np.ix_(*along), size).ravel()
            colours.append(((nearest == np.arange(nearest.size)).reshape(size), nearest))
        return colours


def _nearest(count: int, reach: int) -> Iterator[Indices]:
    """For each colour on a ring of cells, the cell of that colour within reach of each, if one is."""
    runs = np.array_split(np.arange(count), max(1, count // (2 * reach + 1)))
    for colour in range(len(runs[0])):
        marked = np.array([run[colour] for run in runs if colour < len(run)])
        nearest = np.full(count, marked[0])
        for offset in range(-reach, reach + 1):
            nearest[(marked + offset) % count] = marked
        yield nearest


def _conserving(entries: Entries, species: int, cells: int) -> Entries:
    """Take out the round-off by which differences of a flux would create mass."""
    rows, columns, values = entries
    groups = columns * species + rows // cells
    net, gross = np.bincount(groups, values), np.bincount(groups, np.abs(values))
    leaks = np.divide(net, gross, out=np.zeros(len(net)), where=np.abs(net) < _CONSERVED * gross)
    return Entries(rows, columns, values - np.abs(values) * leaks[groups])


def reach(model: Model) -> int:
    """How many cells along an axis can lie between a cell and one whose derivatives it enters."""
    depths: dict[sympy.Symbol, int] = {}
    for term in model.equations.terms:
        inner = [depths.get(each, 0) for each in sympy.Tuple(term.argument, term.mobility).free_symbols]
        # A first derivative may be taken upwind, from two cells back.
        own = 2 if term.operator.order == 1 else math.ceil(term.operator.order / 2)
        depths[term.output] = max(inner, default=0) + own
    at_edges = 2 if model.equations.edges else 0
    return max([at_edges, *depths.values()])


def evaluations(model: Model, grid: Grid) -> int:
    """About how many evaluations of transport each Jacobian takes."""
    moving = _transport(model)
    colours = math.prod(min(count, 2 * reach(moving) + 2) for count in grid.size)
    return 0 if _is_linear(moving) else colours * len(model.species)


def _averages(equations: Equations) -> set[sympy.Symbol]:
    """The outputs of the averages, and of the terms that hold one."""
    found: set[sympy.Symbol] = set()
    for term in equations.held:
        if not term.operator.order or sympy.Tuple(term.argument, term.mobility).free_symbols & found:
            found.add(term.output)
    return found


def _split(rate: sympy.Expr, outputs: set[sympy.Symbol]) -> tuple[sympy.Expr, sympy.Expr]:
    """The summands without these outputs, and those with them."""
    holding = [part for part in rate.args if part.free_symbols & outputs]
    if not rate.free_symbols & outputs:
        return rate, sympy.S.Zero
    if rate.is_Add:
        without, within = zip(*(_split(part, outputs) for part in rate.args), strict=True)
        return sympy.Add(*without), sympy.Add(*within)
    if rate.is_Mul and len(holding) == 1:
        factor = sympy.Mul(*(part for part in rate.args if part is not holding[0]))
        first, second = _split(holding[0], outputs)
        return factor * first, factor * second
    return sympy.S.Zero, rate


def _derivatives(equations: Equations) -> set[sympy.Symbol]:
    return {term.output for term in equations.held if term.operator.order}


@functools.lru_cache(maxsize=256)
def _reaction_slopes(equations: Equations, terms: tuple[Any, ...]) -> tuple[list[tuple[int, int]], Function]:
    reactions = [_split(rate, _derivatives(equations))[0] for rate in equations.regular]
    pairs = [
        (i, j)
        for (i, reaction), (j, u) in itertools.product(enumerate(reactions), enumerate(equations.state))
        if i == j or reaction.has(u)
    ]
    slopes = [reactions[i].diff(equations.state[j]) for i, j in pairs]
    variables = [*equations.state, *(term.output for term in terms), *PLACE, TIME]
    return pairs, Function(function_source(variables, equations.parameters, slopes))


def _transport(model: Model) -> Model:
    # Models of the same text count as equal.
    return replace(model, text=f"{model.text}\n# transport", equations=_without_reactions(model.equations))


@functools.lru_cache(maxsize=256)
def _without_reactions(equations: Equations) -> Equations:
    averages = _averages(equations)
    rates = (_split(_split(rate, _derivatives(equations))[1], averages)[0] for rate in equations.reactions)
    held = tuple(term for term in equations.held if term.output not in averages)
    return replace(equations, reactions=tuple(rates), held=held)


def _is_linear(model: Model) -> bool:
    """Whether the Jacobian is the same for all fields and times."""
    return _has_fixed_coefficients(model.equations) and not any(
        flux.limited for flux in face_form(model).fluxes
    )


@functools.lru_cache(maxsize=256)
def _has_fixed_coefficients(equations: Equations) -> bool:
    variables = {*equations.state, *(term.output for term in equations.held)}
    parts = [*equations.reactions, *(term.argument for term in equations.held)]
    parts += [edge.expression for edge in equations.edges]
    coefficients = [part.diff(variable) for part in parts for variable in part.free_symbols & variables]
    coefficients += [term.mobility for term in equations.held]
    switches = sympy.Tuple(*sympy.Tuple(*parts).atoms(Step))
    return not (sympy.Tuple(*coefficients).has(*variables, TIME) or switches.has(*variables))
