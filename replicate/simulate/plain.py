"""The plain stepper's arithmetic, in NumPy and SciPy: slow, for any model, and with no compiler.

It takes the stencil's schemes, step control, pointwise code and face form, and any other kind of operator:

    w_a = A_a[e_a(u, w_<a)]  by its weights or its symbol,     ∂u/∂t = F(u, w, x, t).
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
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
from replicate.simulate.habitat.walls import GEOMETRY
from replicate.simulate.operators import DIRECT_REACH, grid_symbol, grid_weights
from replicate.simulate.reaction_code import TINY, ReactionCode
from replicate.simulate.schemes import Recall, Scheme, Stage, abscissae
from replicate.simulate.step_control import NEGLIGIBLE
from replicate.simulate.transport import faces
from replicate.simulate.transport.edges import Patch, behind, patches
from replicate.simulate.transport.fluxes import Flux, axes, face_form

# Cell updates between returns to the driver.
_WORK_IN_A_CALL = 2_000_000

#: A function of a list of fields and, if it needs them, of (x, y, z, t).
Pointwise = Callable[..., Array]
_NOWHERE = (math.nan,) * 4

# What the pointwise code calls, as NumPy has it.
_TEMPLATE = """\
import numpy as np
from numpy import abs as magnitude, exp as exponential, fmax as larger, sqrt as root

zero, one, tiny = 0.0, 1.0, {tiny}

def step(x):
    return 1.0 * (x >= 0)

def library(name, arguments):
    return getattr(np, dict(pow="power", atan="arctan").get(name, name))(*arguments)

def evaluate(variables, where, constants):
    x, y, z, t = where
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
    inputs: tuple[sympy.Symbol, ...],
    floored: tuple[int, ...],
) -> tuple[Any, Any]:
    code = ReactionCode(equations, expressions, floored, inputs)
    variables = [*equations.state, *(term.output for term in terms), *inputs]
    source = _TEMPLATE.format(
        tiny=TINY,
        variables=", ".join(map(str, variables)),
        constants=", ".join(f"c{i}" for i in range(len(code.constants))),
        lines="\n    ".join(code.lines),
        results=", ".join(code.rates),
    )
    return load_source(source).evaluate, equations.function(code.constants)


def pointwise(
    model: Model,
    expressions: tuple[sympy.Expr, ...],
    terms: tuple[Term, ...] = (),
    inputs: tuple[sympy.Symbol, ...] = (),
) -> Pointwise:
    """The expressions as a function of the list of species, terms' outputs and inputs, and of x, y, z, t."""
    evaluate, constants = _generated(model.equations, expressions, terms, inputs, extinction.floored(model))
    values = constants(np.zeros(len(model.species)), model.values)

    def function(variables: Any, where: Any = _NOWHERE) -> Array:
        results = np.empty((len(expressions), *variables[0].shape))
        with np.errstate(all="ignore"):
            for row, result in enumerate(evaluate(variables, where, values)):
                results[row] = result
        return results

    return function


def _on_grid(operator: Operator, size: float, grid: Grid) -> Callable[[Array], Array]:
    """The operator as a function of one field. Summing few weights keeps a tiny population accurate."""
    from scipy import ndimage

    if operator.trait is Trait.MEAN:
        return lambda field: np.full(grid.size, grid.within(field[None]).mean())
    if operator.axis is not None or (operator.order and (grid.shape or len(grid.size) == 3)):
        return functools.partial(faces.derivative, operator, grid)
    if grid.inside is not None:
        # The average over that part of the kernel which lies in the domain.
        in_box = _on_grid(operator, size, replace(grid, shape=None))
        share = np.where(grid.inside, in_box(grid.inside.astype(float)), 1.0)
        return lambda field: in_box(grid.zeroed(field)) / share
    dim, scale = len(grid.size), grid.dx**-operator.order
    weights = grid_weights(operator, size / grid.dx, grid)
    if weights is None or weights.size - 1 > DIRECT_REACH[dim - 1]:
        symbol = scale * grid_symbol(operator, size / grid.dx, grid)
        return lambda field: grid.inverse(symbol * grid.transform(field))
    reach = len(weights) - 1
    whole = np.pad(weights, (reach, 0), "reflect")
    kernels = [whole] if whole.ndim == dim else np.ix_(*[whole] * dim)
    mode: Any = "wrap" if grid.periodic else "symmetric"
    around = np.ix_(*(np.pad(np.arange(count), reach, mode) for count in grid.size))
    inside = tuple(slice(reach, reach + count) for count in grid.size)
    return lambda field: scale * functools.reduce(ndimage.correlate, kernels, field[around])[inside]


class _Opening:
    """A patch of wall, with its expressions as functions of the variables on the whole grid."""

    def __init__(self, model: Model, patch: Patch, terms: tuple[Term, ...]) -> None:
        self.cells, self._lines, self._geometry = patch.cells[0], patch.cells, patch.geometry
        self._species, outputs = len(model.species), [term.output for term in terms]
        inputs = tuple(itertools.chain(*behind(model.equations), GEOMETRY[3:]))
        self._inflows = pointwise(model, patch.inflows, terms, inputs)
        #: By the place of a term.
        self.shifts = {
            outputs.index(output): pointwise(model, (shift,), terms[: outputs.index(output)], inputs)
            for output, shift in patch.shifts.items()
        }

    def inflows(self, variables: list[Array], time: float) -> Array:
        return self.evaluate(self._inflows, variables, time)

    def evaluate(self, function: Pointwise, variables: list[Array], time: float) -> Array:
        lines = np.array([each.take(self._lines) for each in variables])
        further = (*lines[: self._species, 1], *lines[: self._species, 2])
        return function([*lines[:, 0], *further, *self._geometry[3:]], (*self._geometry[:3], time))


class RightSide:
    """∂u/∂t as a function of the fields and the time. It is 0 outside a shape."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self._model, self._grid, form = model, grid, face_form(model)
        self._places = (*grid.centres, 0.0, 0.0)[:3]
        self._terms = [self._term(term, form.terms[:count]) for count, term in enumerate(form.terms)]
        self._rates = pointwise(model, form.rates, form.terms)
        self._fluxes = [(flux, self._parts(flux, form.terms)) for flux in form.fluxes]
        self._openings = [_Opening(model, patch, form.terms) for patch in patches(model, grid)]
        self._nested = any(
            sympy.Tuple(flux.factor, flux.potential or 0).has(*(term.output for term in form.terms))
            for flux in form.fluxes
        )

    def __call__(self, fields: Array, time: float = 0.0) -> Array:
        known = self.variables(fields, time), (*self._places, time)
        rates = self._rates(*known)
        for flux, (carried, factor, potential) in self._fluxes:
            parts = carried(*known), factor(*known), potential and potential(*known)
            rates[flux.species] += faces.inflow(flux, self._grid, *parts)
        for opening in self._openings:
            rates.reshape(len(rates), -1)[:, opening.cells] += opening.inflows(known[0], time)
        return self._grid.zeroed(rates)

    @np.errstate(all="ignore")
    def outflow(self, fields: Array, time: float = 0.0) -> float:
        """The largest sum over a cell's faces of the speeds at which a species is carried out, ÷ dx."""
        variables = self.variables(fields, time) if self._nested else [*fields, *(None for _ in self._terms)]
        total, known = np.zeros(fields.shape), (variables, (*self._places, time))
        for flux, (_, factor, potential) in self._fluxes:
            parts = factor(*known), potential and potential(*known)
            for axis in axes(flux.operator, len(self._grid.size)) if flux.carried != 1 else ():
                speeds = faces.velocity(self._grid, axis, *parts).swapaxes(0, axis)
                leaving = np.fmax(speeds[1:], 0) - np.fmin(speeds[:-1], 0)
                total[flux.species] += leaving.swapaxes(0, axis)
        return float(total.max(where=np.isfinite(total), initial=0.0)) / self._grid.dx

    def variables(self, fields: Array, time: float = 0.0) -> list[Any]:
        """The species, and then the outputs of the face form's terms."""
        variables, where = list(fields), (*self._places, time)
        for place, term in enumerate(self._terms):
            output = term(variables, where)
            for opening in self._openings:
                if shift := opening.shifts.get(place):
                    output.flat[opening.cells] += opening.evaluate(shift, variables, time)[0]
            variables.append(output)
        return variables

    def _field(self, expression: sympy.Expr, terms: tuple[Term, ...]) -> Pointwise:
        state = self._model.equations.state
        # A species is read as it is. Pointwise code would floor one that stands under a root.
        if expression in state:
            place = state.index(expression)
            return lambda variables, _: variables[place]
        function = pointwise(self._model, (expression,), terms)
        return lambda *known: function(*known)[0]

    def _term(self, term: Term, earlier: tuple[Term, ...]) -> Pointwise:
        argument = self._field(term.argument, earlier)
        if term.mobility == 1:
            operator = _on_grid(term.operator, self._model.sizes()[term.operator], self._grid)
            return lambda *known: operator(argument(*known))
        mobility = self._field(term.mobility, earlier)
        return lambda *known: faces.derivative(term.operator, self._grid, argument(*known), mobility(*known))

    def _parts(self, flux: Flux, terms: tuple[Term, ...]) -> list[Any]:
        parts = flux.carried, flux.factor, flux.potential
        return [None if part is None else self._field(part, terms) for part in parts]


class PlainLattice:
    """A model's state on a grid, and explicit steps from it."""

    def __init__(self, model: Model, grid: Grid, fields: Array, recall: Recall | None = None) -> None:
        self._recall = recall
        self.fields, self._cells = np.array(fields, order="C"), grid.cells
        self._slope, self._grid = RightSide(model, grid), grid

    def fill(self, fields: Array) -> None:
        self.fields[...] = fields

    def steps_in_a_call(self, scheme: Scheme) -> int:
        return max(1, _WORK_IN_A_CALL // (len(scheme.stages) * (self._cells + 2000)))

    def repeat(self, scheme: Scheme, h: float, steps: int, clock: tuple[int, float] = (0, 0.0)) -> None:
        first, dt = clock
        with np.errstate(all="ignore"):
            for step in range(first, first + steps):
                _, self.fields = self._last_levels(scheme.stages, step * dt, h)

    def integrate(self, schemes: tuple[Scheme, ...], control: Any, species: NDArray[Any]) -> None:
        described = step_control.described(schemes)
        with np.errstate(all="ignore"):
            index = interpreted(step_control.propose)(control, described)
            stages, estimate = schemes[index].stages, schemes[index].estimate
            assert estimate is not None
            new, embedded = self._last_levels([*stages, estimate], control["time"], control["taken"])
            measures = step_control.measured(*map(self._grid.within, (self.fields, new, embedded - new)))
            if interpreted(step_control.judge)(control, described, index, species, measures):
                self.fields = np.where(np.abs(new) < NEGLIGIBLE, 0.0, new)

    def _last_levels(self, stages: Sequence[Stage], time: float, h: float) -> tuple[Array, Array]:
        """The results of the last two stages. Earlier ones are held only while a later stage reads them."""
        last_read = {level: j for j, stage in enumerate(stages, 1) for level in (j - 1, *stage.weights)}
        levels, times = {0: self.fields}, abscissae(stages)
        for j, stage in enumerate(stages, 1):
            levels = {level: fields for level, fields in levels.items() if last_read[level] >= j}
            y = levels[j - 1]
            if self._recall:
                self._recall.recall(h * times[j - 1], y)
            mixed = sum(weight * (levels[level] - y) for level, weight in stage.weights.items())
            levels[j] = y + mixed + h * stage.slope * self._slope(y, time + h * times[j - 1])
        return levels[len(stages) - 1], levels[len(stages)]


class PlainReactions:
    """The reactions alone on a list of cells: fill `variables` (species, then terms) and call."""

    def __init__(self, model: Model, cells: int) -> None:
        equations = model.equations
        self.variables = np.zeros((len(equations.state) + len(equations.held), cells))
        self._reactions = pointwise(model, equations.regular, equations.held)
        self._kinetics = pointwise(model, equations.kinetics)

    def __call__(self) -> Array:
        return self._reactions(self.variables)

    def uniform(self, states: Array, where: Array | None = None) -> Array:
        return self._kinetics(states, _NOWHERE if where is None else where)


def summarise(fields: Array) -> tuple[Array, float]:
    """Each species' mean, standard deviation and extremes; and the largest magnitude, or inf after a nan."""
    flat = fields.reshape(len(fields), -1)
    with np.errstate(all="ignore"):
        # About one cell's value, so that a flat field has no spread at all.
        offsets = flat - flat[:, :1]
        columns = flat[:, 0] + offsets.mean(axis=1), offsets.std(axis=1), flat.min(axis=1), flat.max(axis=1)
    largest = float(np.abs(columns[2:]).max())
    return np.column_stack(columns), math.inf if math.isnan(largest) else largest
