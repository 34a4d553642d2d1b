"""The plain stepper's arithmetic, in NumPy and SciPy: slow, for any model, and with no compiler.

It takes the stencil's schemes, step control, pointwise code and face form, and any other kind of operator:

    w_a = A_a[e_a(u, w_<a)]  by its weights or its symbol,     ∂u/∂t = F(u, w).
"""

import functools
import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.cache import load_source
from replicate.model.equations import Equations
from replicate.model.jit import interpreted
from replicate.model.model import Model
from replicate.model.terms.operator import Operator, Term, Trait
from replicate.simulate import extinction, step_control
from replicate.simulate.grid import Array, Grid
from replicate.simulate.operators import DIRECT_REACH, grid_symbol, grid_weights
from replicate.simulate.reaction_code import TINY, ReactionCode
from replicate.simulate.schemes import Recall, Scheme, Stage, abscissae
from replicate.simulate.step_control import NEGLIGIBLE
from replicate.simulate.transport import faces
from replicate.simulate.transport.fluxes import Flux, axes, face_form

# Cell updates between returns to the driver.
_WORK_IN_A_CALL = 2_000_000

# What the pointwise code calls, as NumPy has it.
_TEMPLATE = """\
import numpy as np
from numpy import abs as magnitude, exp as exponential, fmax as larger, sqrt as root

zero, one, tiny = 0.0, 1.0, {tiny}

def step(x):
    return 1.0 * (x >= 0)

def library(name, arguments):
    return getattr(np, dict(pow="power", atan="arctan").get(name, name))(*arguments)

def evaluate(variables, constants):
    [{variables}] = variables
    [{constants}] = constants
    {lines}
    return [{results}]
"""


@functools.lru_cache(maxsize=256)
def _generated(
    equations: Equations,
    expressions: tuple[sympy.Expr, ...],
    terms: tuple[Term, ...],
    floored: tuple[int, ...],
) -> tuple[Any, Any]:
    code = ReactionCode(equations, expressions, floored)
    variables = [*equations.state, *(term.output for term in terms)]
    source = _TEMPLATE.format(
        tiny=TINY,
        variables=", ".join(map(str, variables)),
        constants=", ".join(f"c{i}" for i in range(len(code.constants))),
        lines="\n    ".join(code.lines),
        results=", ".join(code.rates),
    )
    return load_source(source).evaluate, equations.function(code.constants)


def pointwise(
    model: Model, expressions: tuple[sympy.Expr, ...], terms: tuple[Term, ...] = ()
) -> Callable[[Any], Array]:
    """The expressions as a function of the species and of these terms' outputs."""
    evaluate, constants = _generated(model.equations, expressions, terms, extinction.floored(model))
    values = constants(np.zeros(len(model.species)), model.values)

    def function(variables: Any) -> Array:
        results = np.empty((len(expressions), *variables[0].shape))
        with np.errstate(all="ignore"):
            for row, result in enumerate(evaluate(variables, values)):
                results[row] = result
        return results

    return function


def _on_grid(operator: Operator, size: float, grid: Grid) -> Callable[[Array], Array]:
    """The operator as a function of one field. Summing few weights keeps a tiny population accurate."""
    from scipy import ndimage

    if operator.trait is Trait.MEAN:
        return lambda field: np.full(grid.size, field.mean())
    if operator.axis is not None:
        return functools.partial(faces.derivative, operator, grid)
    dim, scale = len(grid.size), grid.dx**-operator.order
    weights = grid_weights(operator, size / grid.dx, grid)
    if weights is None or weights.size - 1 > DIRECT_REACH[dim - 1]:
        symbol = scale * grid_symbol(operator, size / grid.dx, grid)
        return lambda field: grid.inverse(symbol * grid.transform(field))
    reach = len(weights) - 1
    whole = np.pad(weights, (reach, 0), "reflect")
    kernels = [whole] if whole.ndim == dim else [whole[:, None], whole[None, :]]
    mode: Any = "wrap" if grid.periodic else "symmetric"
    around = np.ix_(*(np.pad(np.arange(count), reach, mode) for count in grid.size))
    inside = tuple(slice(reach, reach + count) for count in grid.size)
    return lambda field: scale * functools.reduce(ndimage.correlate, kernels, field[around])[inside]


class RightSide:
    """∂u/∂t as a function of the fields."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self._model, self._grid, form = model, grid, face_form(model)
        self._terms = [self._term(term, form.terms[:count]) for count, term in enumerate(form.terms)]
        self._rates = pointwise(model, form.rates, form.terms)
        self._fluxes = [(flux, self._parts(flux, form.terms)) for flux in form.fluxes]
        self._nested = any(
            sympy.Tuple(flux.factor, flux.potential or 0).has(*(term.output for term in form.terms))
            for flux in form.fluxes
        )

    def __call__(self, fields: Array) -> Array:
        variables = self._variables(fields)
        rates = self._rates(variables)
        for flux, (carried, factor, potential) in self._fluxes:
            parts = carried(variables), factor(variables), potential and potential(variables)
            rates[flux.species] += faces.inflow(flux, self._grid, *parts)
        return rates

    @np.errstate(all="ignore")
    def outflow(self, fields: Array) -> float:
        """The largest sum over a cell's faces of the speeds at which a species is carried out, ÷ dx."""
        variables = self._variables(fields) if self._nested else [*fields, *(None for _ in self._terms)]
        total = np.zeros(fields.shape)
        for flux, (_, factor, potential) in self._fluxes:
            parts = factor(variables), potential and potential(variables)
            for axis in axes(flux.operator, len(self._grid.size)) if flux.carried != 1 else ():
                speeds = faces.velocity(self._grid, axis, *parts).swapaxes(0, axis)
                leaving = np.fmax(speeds[1:], 0) - np.fmin(speeds[:-1], 0)
                total[flux.species] += leaving.swapaxes(0, axis)
        return float(total.max(where=np.isfinite(total), initial=0.0)) / self._grid.dx

    def _variables(self, fields: Array) -> list[Any]:
        variables = list(fields)
        for term in self._terms:
            variables.append(term(variables))
        return variables

    def _field(self, expression: sympy.Expr, terms: tuple[Term, ...]) -> Callable[[Any], Array]:
        state = self._model.equations.state
        # A species is read as it is. Pointwise code would floor one that stands under a root.
        if expression in state:
            return itemgetter(state.index(expression))
        function = pointwise(self._model, (expression,), terms)
        return lambda variables: function(variables)[0]

    def _term(self, term: Term, earlier: tuple[Term, ...]) -> Callable[[Any], Array]:
        argument = self._field(term.argument, earlier)
        if term.mobility == 1:
            operator = _on_grid(term.operator, self._model.sizes()[term.operator], self._grid)
            return lambda known: operator(argument(known))
        mobility = self._field(term.mobility, earlier)
        return lambda known: faces.derivative(term.operator, self._grid, argument(known), mobility(known))

    def _parts(self, flux: Flux, terms: tuple[Term, ...]) -> list[Any]:
        parts = flux.carried, flux.factor, flux.potential
        return [None if part is None else self._field(part, terms) for part in parts]


class PlainLattice:
    """A model's state on a grid, and explicit steps from it."""

    def __init__(self, model: Model, grid: Grid, fields: Array, recall: Recall | None = None) -> None:
        self._recall = recall
        self.fields, self._cells = np.array(fields, order="C"), grid.cells
        self._slope = RightSide(model, grid)

    def fill(self, fields: Array) -> None:
        self.fields[...] = fields

    def steps_in_a_call(self, scheme: Scheme) -> int:
        return max(1, _WORK_IN_A_CALL // (len(scheme.stages) * (self._cells + 2000)))

    def repeat(self, scheme: Scheme, h: float, steps: int) -> None:
        with np.errstate(all="ignore"):
            for _ in range(steps):
                _, self.fields = self._last_levels(scheme.stages, h)

    def integrate(self, schemes: tuple[Scheme, ...], control: Any, species: NDArray[Any]) -> None:
        described = step_control.described(schemes)
        with np.errstate(all="ignore"):
            index = interpreted(step_control.propose)(control, described)
            stages, estimate = schemes[index].stages, schemes[index].estimate
            assert estimate is not None
            new, embedded = self._last_levels([*stages, estimate], control["taken"])
            measures = _measures(self.fields, new, embedded - new)
            if interpreted(step_control.judge)(control, described, index, species, measures):
                self.fields = np.where(np.abs(new) < NEGLIGIBLE, 0.0, new)

    def _last_levels(self, stages: Sequence[Stage], h: float) -> tuple[Array, Array]:
        """The results of the last two stages. Earlier ones are held only while a later stage reads them."""
        last_read = {level: j for j, stage in enumerate(stages, 1) for level in (j - 1, *stage.weights)}
        levels, times = {0: self.fields}, abscissae(stages)
        for j, stage in enumerate(stages, 1):
            levels = {level: fields for level, fields in levels.items() if last_read[level] >= j}
            y = levels[j - 1]
            if self._recall:
                self._recall.recall(h * times[j - 1], y)
            mixed = sum(weight * (levels[level] - y) for level, weight in stage.weights.items())
            levels[j] = y + mixed + h * stage.slope * self._slope(y)
        return levels[len(stages) - 1], levels[len(stages)]


def _measures(old: Array, new: Array, error: Array) -> NDArray[Any]:
    relative = np.abs(error) / (np.maximum(np.abs(old), np.abs(new)) + NEGLIGIBLE)
    each = np.array([error, -error, new, -new, np.abs(new - old), relative, 0 * error])
    maxima = each.reshape(len(each), len(old), -1).max(axis=2)
    return np.ascontiguousarray(maxima.T).view(step_control.MEASURES)[:, 0]


class PlainReactions:
    """The reactions alone on a list of cells: fill `variables` (species, then terms) and call."""

    def __init__(self, model: Model, cells: int) -> None:
        equations = model.equations
        self.variables = np.zeros((len(equations.state) + len(equations.held), cells))
        self._reactions = pointwise(model, equations.regular, equations.held)
        self._kinetics = pointwise(model, equations.kinetics)

    def __call__(self) -> Array:
        return self._reactions(self.variables)

    def uniform(self, states: Array) -> Array:
        return self._kinetics(states)


def summarise(fields: Array) -> tuple[Array, float]:
    """Each species' mean, standard deviation and extremes; and the largest magnitude, or inf after a nan."""
    flat = fields.reshape(len(fields), -1)
    with np.errstate(all="ignore"):
        # About one cell's value, so that a flat field has no spread at all.
        offsets = flat - flat[:, :1]
        columns = flat[:, 0] + offsets.mean(axis=1), offsets.std(axis=1), flat.min(axis=1), flat.max(axis=1)
    largest = float(np.abs(columns[2:]).max())
    return np.column_stack(columns), math.inf if math.isnan(largest) else largest
