"""A model's right side on an interval: a chain of linear operators, with pointwise algebra between them.

An edge with a `value` pins its point, whose equation becomes value − u = 0. Any other edge adds what the weak
form does: the flux that the condition asks for, less the flux that the state has, over the point's weight.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.profiles.elements import Elements
from replicate.errors import InputError
from replicate.model.equations import Chain, Equations
from replicate.model.functions import Function, function_source
from replicate.model.habitat import PLACE
from replicate.model.special import Step
from replicate.model.summands import summand
from replicate.model.terms.operator import Operator, Term, Trait

METHOD = "The continuation of steady states on an interval"

_X, _MIDDLE = PLACE[0], sympy.Symbol("middle", real=True)
_ZERO = sympy.S.Zero
#: A linearisation: for each chain of delays, the matrix that its symbol multiplies.
Linear = dict[Chain, Array]


class _Stage(NamedTuple):
    """`output` is a matrix of `Elements`, or else a delay, applied to `argument`."""

    output: sympy.Symbol
    operator: str | Operator
    argument: sympy.Expr


@dataclass(frozen=True, eq=False)
class SpatialScheme:
    """`switches` change sign where a coefficient has a jump or a corner. `pinned` is by species and edge."""

    stages: tuple[_Stage, ...]
    arguments: tuple[Function, ...]
    sides: Function
    slopes: Function
    switches: Function
    currents: Function
    pinned: NDArray[np.bool_]

    def rates(self, grid: Elements, u: Array, p: Array) -> Array:
        """∂u/∂t of a state that has always been the same."""
        return self._with_edges(grid, *self.sides(self._variables(grid, u, p), p))

    def linearised(self, grid: Elements, u: Array, p: Array) -> Linear:
        """The derivative of the flattened rates in the flattened state, by the chain rule."""
        species, points = u.shape
        slopes = self.slopes(self._variables(grid, u, p), p)
        outputs: list[Linear] = []
        diagonal = np.arange(points)

        def tangent(row: Array, at: slice = slice(None)) -> Linear:
            direct = np.zeros((points, species, points))
            direct[diagonal, :, diagonal] = row[:species].T
            total: Linear = {(): direct.reshape(points, -1)[at]}
            for slope, output in zip(row[species:, at], outputs, strict=False):
                for chain, matrix in output.items() if slope.any() else ():
                    total[chain] = total.get(chain, 0) + slope[:, None] * matrix[at]
            return total

        for (_, operator, _), row in zip(self.stages, slopes, strict=False):
            parts = tangent(row).items()
            if isinstance(operator, str):
                outputs.append({chain: getattr(grid, operator) @ matrix for chain, matrix in parts})
            else:
                outputs.append({(*chain, operator): matrix for chain, matrix in parts})
        places = (slice(None), slice(1), slice(-1, None))
        rows = slopes[len(self.stages) :].reshape(3, species, *slopes.shape[1:])
        sides = [[tangent(row, at) for row in side] for side, at in zip(rows, places, strict=True)]
        linear = {}
        for chain in dict.fromkeys(chain for side in sides for each in side for chain in each):
            stacks = (np.array([each.get(chain, 0 * each[()]) for each in side]) for side in sides)
            linear[chain] = self._with_edges(grid, *stacks).reshape(u.size, u.size)
        return linear

    def peclet(self, grid: Elements, u: Array, p: Array) -> Array:
        """Each species' velocity over its diffusivity, summed from the left edge to each point."""
        ratios = np.nan_to_num(self.currents(self._variables(grid, u, p), p)[:, 0], posinf=0, neginf=0)
        return np.cumsum(ratios * grid.weights, axis=1)

    def coefficients(self, grid: Elements, p: Array) -> Array:
        """All the pointwise algebra and its slopes, by row, where nothing varies but the place."""
        species = len(self.pinned)
        variables = np.vstack(
            [grid.x, grid.middles, np.full((species + len(self.stages), len(grid.x)), 0.37)]
        )
        slopes = self.slopes(variables, p)[: -2 * species]
        return np.vstack([self.sides(variables, p)[0], *slopes])

    def _variables(self, grid: Elements, u: Array, p: Array) -> Array:
        variables = np.vstack([grid.x, grid.middles, u, np.zeros((len(self.stages), u.shape[1]))])
        for row, (stage, argument) in enumerate(zip(self.stages, self.arguments, strict=True), 2 + len(u)):
            values = argument(variables, p)
            variables[row] = (
                getattr(grid, stage.operator) @ values if isinstance(stage.operator, str) else values
            )
        return variables

    def _with_edges(self, grid: Elements, inside: Array, left: Array, right: Array) -> Array:
        for end, edge in ((0, left), (-1, right)):
            inside[:, end] += edge[:, end] / grid.weights[end]
            inside[self.pinned[:, end], end] = edge[self.pinned[:, end], end]
        return inside


@functools.lru_cache(maxsize=64)
def scheme_of(equations: Equations, names: tuple[str, ...], zeros: tuple[sympy.Symbol, ...]) -> SpatialScheme:
    """The scheme, or a refusal. `zeros` are the parameters that stay at 0, and may keep a species still."""
    _check(equations)
    state, fluxes = equations.state, _Fluxes(equations)
    edges = [[equations.edge(i, (0, end)) for i in range(len(state))] for end in (0, 1)]
    moves = [fluxes.diffuses(i, names[i], dict.fromkeys(zeros, _ZERO)) for i in range(len(state))]

    def at_edge(i: int, end: int) -> sympy.Expr:
        edge, normal = edges[end][i], 2 * end - 1
        if edge is None or not moves[i]:
            return -normal * fluxes.total(i)
        if edge.kind == "value":
            return edge.expression - state[i]
        sloped = [each for each in edges[end] if each and each.kind == "slope" and moves[each.species]]
        return sum(
            fluxes.diffusivity(i, each.species) * (each.expression - normal * fluxes.gradient(each.species))
            for each in sloped
        )

    sides = [equations.rates, *([at_edge(i, end) for i in range(len(state))] for end in (0, 1))]
    stages = tuple(fluxes.stages)
    expressions = sympy.Matrix([*(stage.argument for stage in stages), *sympy.flatten(sides)])
    unknowns = [*state, *(stage.output for stage in stages)]

    def function(array: sympy.Basic) -> Function:
        # A point on a cut takes the value of each step from its own piece.
        array = array.replace(Step, lambda each: Step(each.xreplace({_X: _MIDDLE})))
        return Function(function_source([_X, _MIDDLE, *unknowns], equations.parameters, array))

    rough = (each.args[0] for each in expressions.atoms(Step, sympy.Abs))
    switches = [each for each in rough if each.has(_X) and not each.has(*unknowns)]
    pinned = [[bool(each and each.kind == "value" and moves[each.species]) for each in end] for end in edges]
    return SpatialScheme(
        stages=stages,
        arguments=tuple(function(stage.argument) for stage in stages),
        sides=function(sympy.Matrix(sides)),
        slopes=function(expressions.jacobian(unknowns)),
        switches=Function(function_source([_X], equations.parameters, switches)),
        currents=function(sympy.Matrix([fluxes.current(i) if moves[i] else 0 for i in range(len(state))])),
        pinned=np.array(pinned).T,
    )


class _Fluxes:
    """The terms as stages, and what they carry through an edge."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.stages: list[_Stage] = []
        self._carried: dict[Term, sympy.Expr] = {}
        for term in equations.terms:
            operator, argument = term.operator, term.argument
            if not operator.order:
                self.stages.append(
                    _Stage(term.output, "mean" if operator.trait == Trait.MEAN else operator, argument)
                )
            elif operator.axis:
                self.stages.append(_Stage(term.output, "mean", _ZERO))  # nothing varies along y
            else:
                flux = argument if operator.order == 1 else term.mobility * self._gradient_of(argument)
                self._carried[term] = flux
                self.stages.append(_Stage(term.output, "divergence", flux))

    def gradient(self, species: int) -> sympy.Symbol:
        return self._gradient_of(self.equations.state[species])

    def total(self, species: int) -> sympy.Expr:
        """J, where the rate is ∂J/∂x + …. A first derivative counts only where its factor is a constant."""
        equations, total = self.equations, _ZERO
        variables = {_X, *equations.state, *(term.output for term in equations.terms)}
        for term, factor in self._factors(species):
            constant, _ = summand(equations.rates[species], term.output, variables)
            total += (factor if term.operator.order == 2 else constant) * self._carried[term]
        return total

    def diffusivity(self, species: int, other: int) -> sympy.Expr:
        """The factor of one species' second derivative in the rate of another."""
        return sympy.Add(
            *(
                factor * term.mobility * term.argument.diff(self.equations.state[other])
                for term, factor in self._factors(species)
                if term.operator.order == 2
            )
        )

    def current(self, species: int) -> sympy.Expr:
        """The velocity of drift and taxis, over the diffusivity."""
        own = self.equations.state[species]
        speeds = (-factor * self._carried[term].diff(own) for term, factor in self._factors(species))
        return sympy.Add(*speeds) / self.diffusivity(species, species)

    def diffuses(self, species: int, name: str, zeros: dict[sympy.Symbol, sympy.Expr]) -> bool:
        if self.diffusivity(species, species).xreplace(zeros) != 0:
            return True
        own = self.equations.state[species]
        if any(
            (factor * self._carried[term]).xreplace(zeros).has(own) for term, factor in self._factors(species)
        ):
            raise InputError(
                f"{METHOD} cannot handle {name}, which drifts or shows taxis but does not diffuse. "
                "Give it a small diffusion."
            )
        return False

    def _factors(self, species: int) -> Iterator[tuple[Term, sympy.Expr]]:
        rate = self.equations.rates[species]
        return ((term, rate.diff(term.output)) for term in self._carried if rate.has(term.output))

    def _gradient_of(self, argument: sympy.Expr) -> sympy.Symbol:
        for stage in self.stages:
            if (stage.operator, stage.argument) == ("gradient", argument):
                return stage.output
        self.stages.append(_Stage(sympy.Symbol(f"g{len(self.stages)}", real=True), "gradient", argument))
        return self.stages[-1].output


def _check(equations: Equations) -> None:
    inside = [sympy.Tuple(term.argument, term.mobility) for term in equations.terms]
    written = sympy.Tuple(*equations.reactions, *inside, *(edge.expression for edge in equations.edges))
    unknowns = [*equations.state, *(term.output for term in equations.terms)]
    derivatives = [term.output for term in equations.terms if term.operator.order]
    faults = {
        "a formula in y or z": written.has(*PLACE[1:]),
        "a condition at an edge other than left and right": any(
            e.side and e.side[0] for e in equations.edges
        ),
        "a step(…) of a species": any(step.has(*unknowns) for step in written.atoms(Step)),
        "a derivative inside a derivative, as in lap(lap(u))": any(
            term.operator.order and parts.has(*derivatives)
            for term, parts in zip(equations.terms, inside, strict=True)
        ),
    }
    if found := [fault for fault, present in faults.items() if present]:
        raise InputError(
            f"{METHOD} cannot handle {' or '.join(found)}, which this model has. Use `simulate`."
        )
