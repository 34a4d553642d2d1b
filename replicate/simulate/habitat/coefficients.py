"""Coefficients that vary in place and time: held fixed, shifted to a later stage, or listed."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from replicate.model.equations import Equations, symbols
from replicate.model.habitat import PLACE, TIME
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid

WHERE = (*PLACE, TIME)


def frozen(model: Model, where: Array | None = None) -> Model:
    """The model as it is at one place and time, far from any edge. Its last four parameters are x, y, z, t.

    A model that is the same everywhere is returned as it is.
    """
    if not model.equations.is_uneven:
        return model
    return _extended(model, _frozen(model.equations), WHERE, np.ones(4) if where is None else where)


def frozen_values(model: Model, where: Array) -> Array:
    """The parameters of `frozen(model)`, with a column for each one of `where`."""
    if not model.equations.is_uneven:
        return model.values
    return np.concatenate([np.multiply.outer(model.values, np.ones(where.shape[1:])), where])


def at_centre(model: Model, grid: Grid, time: float = 0.0) -> Model:
    """The model, frozen at the centre of the box or, in a shape, at the cell that is nearest to it."""
    if not model.equations.is_uneven:
        return model
    place = np.pad(np.multiply(grid.size, grid.dx / 2), (0, 3 - len(grid.size)))
    if grid.inside is not None:
        places = grid.places(np.flatnonzero(grid.inside))
        place = places[:, np.square(places.T - place).sum(axis=1).argmin()]
    return frozen(model, np.append(place, time))


def with_extremes(model: Model, grid: Grid, time: float) -> Grid:
    """The grid, with samples that miss no narrow peak of a coefficient."""
    found = set()
    for coefficient in coefficients(model.equations):
        if coefficient.has(*PLACE):
            values = grid.within(model.field(coefficient, grid.centres, time)[None])
            found |= {int(values.argmin()), int(values.argmax())}
    return replace(grid, extremes=tuple(sorted(found)))


def later(model: Model, origin: float) -> Model:
    """The model on a clock that shows 0 at t = origin. That is a parameter, so all stages share one code."""
    if Trait.TIME not in model.equations.traits:
        return model
    return _extended(model, _later(model.equations), (TIME,), np.array([origin]))


@functools.lru_cache(maxsize=256)
def coefficients(equations: Equations) -> tuple[sympy.Expr, ...]:
    """The largest parts of the rates that vary in place or time and hold no species."""
    inner = (part for term in equations.held for part in (term.argument, term.mobility))
    found = (part for each in (*equations.reactions, *inner) for part in parts(equations, each))
    return tuple(dict.fromkeys(part for part in found if part.has(*WHERE)))


def parts(equations: Equations, expression: sympy.Expr) -> Iterator[sympy.Expr]:
    """The largest parts of an expression that hold only place, time and parameters."""
    if expression.free_symbols <= {*WHERE, *equations.parameters}:
        yield expression
    else:
        for argument in expression.args:
            yield from parts(equations, argument)


def _extended(model: Model, equations: Equations, names: tuple[sympy.Symbol, ...], values: Array) -> Model:
    return replace(
        model,
        # Models of the same text count as equal.
        text=f"{model.text}\n# with {names} as parameters",
        parameter_names=(*model.parameter_names, *(f"the value of {name}" for name in names)),
        values=np.append(model.values, values),
        equations=equations,
        adjustments=(),
    )


@functools.lru_cache(maxsize=256)
def _frozen(equations: Equations) -> Equations:
    parameters = symbols("p", len(equations.parameters) + len(WHERE))
    changes = dict(zip(WHERE, parameters[-len(WHERE) :], strict=True))
    return _rewritten(replace(equations, parameters=parameters, edges=()), changes)


@functools.lru_cache(maxsize=256)
def _later(equations: Equations) -> Equations:
    parameters = symbols("p", len(equations.parameters) + 1)
    return _rewritten(replace(equations, parameters=parameters), {TIME: TIME + parameters[-1]})


def _rewritten(equations: Equations, changes: dict[sympy.Symbol, sympy.Expr]) -> Equations:
    return replace(
        equations,
        reactions=tuple(reaction.xreplace(changes) for reaction in equations.reactions),
        held=tuple(
            replace(term, argument=term.argument.xreplace(changes), mobility=term.mobility.xreplace(changes))
            for term in equations.held
        ),
        edges=tuple(replace(edge, expression=edge.expression.xreplace(changes)) for edge in equations.edges),
    )
