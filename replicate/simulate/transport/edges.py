"""Conditions at the edges, as what flows in through each face of a wall.

The right side is that between closed walls, plus these inflows. Each species has a value on the edge:

- with a `value` g, it is g;
- with a `slope` S, it is ū + r s, where ū is the species at the inner point, r is that point's distance from
  the edge, and s solves s = S(ū + r s) by one step of Newton's method, which is exact for a Robin condition;
- with neither, it is extrapolated from inside. Nothing of such a species crosses.

A flux a ∂b/∂n of a species with a value is a difference of b between the edge and the inner point. That of a
species with a slope follows by the chain rule, with the given slopes, and with extrapolated ones for the
rest. What is carried out leaves at its extrapolated value, and what is carried in has the value on the edge.

On a rim, a slope is weighted by the cosine of the normal, or a staircase would be 4/π too long.
"""

import functools
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.equations import Equations, symbols
from replicate.model.habitat import PLACE, Edge
from replicate.model.model import Model
from replicate.model.special import Step
from replicate.model.terms.operator import Term, Trait
from replicate.simulate.extinction import floored
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.walls import COSINE, DEEP, DISTANCE, LEAN, OUTWARD, WIDTH, walls
from replicate.simulate.transport.fluxes import FaceForm, Flux, face_form

_ZERO, _HALF = sympy.S.Zero, sympy.S.Half
#: The species and the place, at some point.
Point = dict[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True, eq=False)
class Patch:
    """A `Wall` on which some species has a condition.

    `inflows` are added to each species' rate in the wall's cells. `shifts` are added there to the outputs
    of first derivatives that are no flux, which between closed walls take the cell's value for the face's.
    Both are written in the species, those `behind`, `GEOMETRY`, time, parameters and the outputs of terms.
    """

    cells: NDArray[np.intp]
    geometry: Array
    inflows: tuple[sympy.Expr, ...]
    shifts: dict[sympy.Symbol, sympy.Expr]


def behind(equations: Equations) -> tuple[tuple[sympy.Symbol, ...], tuple[sympy.Symbol, ...]]:
    """The species one cell and two cells further from the wall."""
    return symbols("b", len(equations.state)), symbols("bb", len(equations.state))


def patches(model: Model, grid: Grid) -> list[Patch]:
    equations, found = model.equations, []
    for wall in walls(grid) if Trait.EDGE in equations.traits else ():
        edges = tuple(equations.edge(i, wall.side) for i in range(len(equations.state)))
        if any(edges):
            face = _face(equations, face_form(model), edges, floored(model), wall.axis, wall.side is None)
            found.append(Patch(wall.cells, wall.geometry, face.inflows, face.shifts))
    return found


def _positive(value: sympy.Expr) -> sympy.Expr:
    return value * Step(value)


class _Face:
    """The species at one face of a wall. Slopes are along the axis, and outward."""

    def __init__(
        self,
        equations: Equations,
        form: FaceForm,
        edges: tuple[Edge | None, ...],
        under_roots: tuple[int, ...],
        axis: int,
        on_rim: bool,
    ) -> None:
        self._form, self._axis, place = form, axis, PLACE[axis]
        self._edges = dict(zip(equations.state, edges, strict=True))
        lean, self._cosine = (LEAN, COSINE) if on_rim else (_ZERO, sympy.S.One)
        reach = DISTANCE / WIDTH - lean if on_rim else _HALF
        self._behind: Point = {place: place - OUTWARD * WIDTH}
        self._inner: Point = {place: place - OUTWARD * WIDTH * lean}
        self._on_edge: Point = {place: place + OUTWARD * WIDTH * reach}
        self._slopes: Point = {place: OUTWARD}
        there = dict(self._on_edge)
        for u, second, third in zip(equations.state, *behind(equations), strict=True):
            self._behind[u], self._inner[u] = second, u + lean * (second - u)
            self._slopes[u] = ((1 + DEEP) * (u - second) - DEEP * (second - third)) / WIDTH
            if (edge := self._edges[u]) is None:
                self._on_edge[u] = u + reach * (u - second)
            else:
                self._on_edge[u] = edge.expression.xreplace(there) if edge.kind == "value" else self._inner[u]
        self._floor([equations.state[i] for i in under_roots])
        for u, slope in self._given_slopes().items():
            self._slopes[u] = self._cosine * slope
            self._on_edge[u] += DISTANCE * self._slopes[u]
        self._floor([equations.state[i] for i in under_roots])
        self.inflows = tuple(self._inflow(edge) / WIDTH if edge else _ZERO for edge in edges)
        self.shifts = {
            term.output: self._shift(term)
            for term in form.terms
            if (term.operator.order, term.operator.axis) == (1, axis)
            and any(map(self._edges.get, term.argument.free_symbols))
        }

    def _floor(self, species: list[sympy.Symbol]) -> None:
        for u in species:
            self._on_edge[u] = _positive(self._on_edge[u])

    def _given_slopes(self) -> Point:
        """s = (1 − r ∂S/∂u)⁻¹ S(ū), for all species at once, so that an exchange between two conserves."""
        given = {u: edge.expression for u, edge in self._edges.items() if edge and edge.kind == "slope"}
        if not given:
            return {}
        species, slopes = list(given), sympy.Matrix(list(given.values()))
        found: Point = {}
        matrix = sympy.eye(len(given)) - DISTANCE * self._cosine * slopes.jacobian(species)
        for block in matrix.connected_components():
            entries = matrix[block, block]
            # Symbols stand in for the entries, which sympy would otherwise expand and simplify.
            names = {entry: sympy.Dummy() for entry in entries if entry.free_symbols}
            named, back = entries.xreplace(names), {name: entry for entry, name in names.items()}
            # An inflow that feeds itself faster than a cell resolves would make this singular.
            determinant = _HALF + _positive(named.det(method="berkowitz") - _HALF)
            solved = (named.adjugate() / determinant).xreplace(back) * slopes[block, 0]
            found |= {species[i]: s.xreplace(self._on_edge) for i, s in zip(block, solved, strict=True)}
        return found

    def _inflow(self, edge: Edge) -> sympy.Expr:
        total, rate = _ZERO, self._form.rates[edge.species]
        for term in self._form.terms:
            if term.operator.order == 2 and term.operator.axis in (None, self._axis):
                total += rate.diff(term.output) * self._flux(edge, term.mobility, term.argument)
        for flux in self._form.fluxes:
            if flux.species == edge.species and flux.operator.axis in (None, self._axis):
                total += self._carried_in(edge, flux)
        return total

    def _shift(self, term: Term) -> sympy.Expr:
        """Where a species is swept out, as by −c(x) ∂u/∂x, the edge cannot act upstream."""
        slope, u = self._difference(term.argument), term.argument
        if edge := self._edges.get(u):
            inward = OUTWARD * self._form.rates[edge.species].diff(term.output)
            if not inward.has(*(each.output for each in self._form.terms)):
                slope = Step(inward) * slope + (1 - Step(inward)) * (u - self._behind[u]) / WIDTH
        return OUTWARD * slope / 2

    def _difference(self, expression: sympy.Expr) -> sympy.Expr:
        return (expression.xreplace(self._on_edge) - expression.xreplace(self._inner)) / DISTANCE

    def _flux(self, edge: Edge, mobility: sympy.Expr, potential: sympy.Expr) -> sympy.Expr:
        """mobility × ∂potential/∂n."""
        outer = mobility.xreplace(self._on_edge)
        if edge.kind == "value":
            # The mean mobility, and a difference of the potential itself, let u^m leave where u = 0.
            return (outer + mobility.xreplace(self._inner)) / 2 * self._difference(potential)
        chain = (potential.diff(each).xreplace(self._on_edge) * s for each, s in self._slopes.items())
        return outer * sympy.Add(*chain)

    def _carried_in(self, edge: Edge, flux: Flux) -> sympy.Expr:
        if flux.potential is None:
            inward = OUTWARD * flux.factor.xreplace(self._on_edge)
        else:
            inward = self._flux(edge, flux.factor, flux.potential)
        if flux.carried == 1:
            return inward
        leaving = (3 * flux.carried - flux.carried.xreplace(self._behind)) / 2
        entering, enters = flux.carried.xreplace(self._on_edge), Step(inward)
        return inward * (enters * entering + (1 - enters) * (_positive(leaving) if flux.limited else leaving))


_face = functools.lru_cache(maxsize=256)(_Face)
