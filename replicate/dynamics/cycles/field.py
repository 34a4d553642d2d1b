"""The kinetics as compiled code, in coordinates that suit populations.

Where a rate has the form u·g(u), the species is carried as x = log|u|, with x' = g. It then keeps its sign
and its relative accuracy however low it falls. A model compiles one small function, which the generic
kernels call through its address.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from replicate.dynamics.cycles.dense import Array
from replicate.model.cache import load_source
from replicate.model.codegen import assignments
from replicate.model.equations import Equations
from replicate.model.jit import jit
from replicate.model.model import Model

# The function's address, each species' sign (0 if not carried as a logarithm), which rates are u·g, and p.
Compiled = tuple[int, Array, NDArray[np.bool_], Array]

_WIDEST_GAP = 300.0
_MODULES: dict[str, Any] = {}
_TEMPLATE = """\
import numpy as np
from replicate.model.jit import callback
FACTORED = {factored}
@callback("void(CPointer(float64), CPointer(float64), int64)")
def kinetics(out, p, derivatives):
    {rates}
    if derivatives:
        {jacobian}
"""


def _per_capita(rate: sympy.Expr, species: sympy.Symbol) -> sympy.Expr | None:
    """rate / species, if the species is a factor of every term."""
    if rate == species or (rate.is_Pow and rate.base == species and rate.exp.is_number and rate.exp >= 1):
        return rate / species
    parts = [_per_capita(part, species) for part in rate.args] if rate.is_Add or rate.is_Mul else []
    if rate.is_Add and all(part is not None for part in parts):
        return sympy.Add(*parts)
    for index, part in enumerate(parts if rate.is_Mul else []):
        if part is not None:
            quotient = sympy.Mul(*rate.args[:index], part, *rate.args[index + 1 :])
            return None if quotient.subs(species, 0).has(sympy.zoo, sympy.nan) else quotient
    return None


def _generated(equations: Equations) -> Any:
    if equations.digest not in _MODULES:
        state, size = equations.state, len(equations.state)
        quotients = list(map(_per_capita, equations.kinetics, state))
        rates = [f if g is None else g for f, g in zip(equations.kinetics, quotients, strict=True)]
        slots = [f"out[{index}]" for index in range(size * (size + 2))]
        inputs = [f"{symbol} = {slot}" for symbol, slot in zip(state, slots[-size:], strict=True)]
        inputs += [f"{symbol} = p[{index}]" for index, symbol in enumerate(equations.parameters)]
        gradient = [rate.diff(species) for rate in rates for species in state]
        source = _TEMPLATE.format(
            factored=[quotient is not None for quotient in quotients],
            rates="\n    ".join(inputs + assignments(slots[:size], rates)),
            jacobian="\n        ".join(assignments(slots[size:-size], gradient, prefix="s")),
        )
        _MODULES[equations.digest] = load_source(source)
    return _MODULES[equations.digest]


@intrinsic
def _call(typing: Any, address: Any, out: Any, p: Any, derivatives: Any) -> Any:
    # A function object as argument would cost a type inspection at every call from Python.
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = [context.make_array(signature.args[i])(context, builder, values[i]).data for i in (1, 2)]
        prototype = ir.FunctionType(ir.VoidType(), [data[0].type, data[1].type, values[3].type])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), [*data, values[3]])

    return types.void(types.int64, out, p, types.int64), generate


@jit()
def _lifted(x: Array, signs: Array, species: int) -> float:
    """A logarithm far below underflow, with every wide gap between 0 and it narrowed.

    A rate cannot tell 1e-130 from 0 except through a ratio such as u/(u + v), and ratios are kept.
    """
    lifted, level = x[species], x[species]
    while level < 0:
        above = 0.0
        for i in range(len(x)):
            if signs[i] and level < x[i] < above:
                above = x[i]
        lifted += max(above - level - _WIDEST_GAP, 0.0)
        level = above
    return lifted


@jit()
def evaluate(field: Compiled, x: Array, derivatives: int, out: Array) -> None:
    """Write x' to out[0], and if asked its Jacobian to the next n rows. The last row receives the state."""
    address, signs, factored, p = field
    size = len(x)
    for i in range(size):
        if signs[i]:
            out[size + 1, i] = signs[i] * np.exp(x[i] if x[i] > -_WIDEST_GAP else _lifted(x, signs, i))
        else:
            out[size + 1, i] = x[i]
    _call(address, out, p, derivatives)
    for i in range(size):
        plain = factored[i] and not signs[i]
        for j in range(size if derivatives else 0):
            if signs[j]:
                out[1 + i, j] *= out[size + 1, j]
            if plain:
                out[1 + i, j] = (x[i] * out[1 + i, j] if x[i] else 0.0) + (out[0, i] if i == j else 0.0)
        if plain:
            out[0, i] = x[i] * out[0, i] if x[i] else 0.0  # an absent species stays absent, even at 0/0


@jit()
def _sample(field: Compiled, points: Array, derivatives: int) -> Array:
    count, size = points.shape
    out = np.empty((count, size + 2, size))
    for point in range(count):
        evaluate(field, points[point], derivatives, out[point])
    return out


@dataclass(frozen=True, eq=False)
class Chart:
    """Coordinates x for one orthant of a model's states.

    Its parameter vectors end in an entry of its own, the tilt μ: the field is f(x) - μ (x - centre).
    The tilt is 0 except in a search for cycles, where it moves the equilibrium `centre` to a Hopf point.
    """

    model: Model
    signs: Array
    centre: Array

    @classmethod
    def around(cls, model: Model, state: Array) -> "Chart":
        """The chart of the orbits through and near a state."""
        signs = np.sign(state) * _generated(model.equations).FACTORED
        return cls(model, signs, cls(model, signs, state).coordinates(state))

    @property
    def parameters(self) -> Array:
        return np.append(self.model.values, 0.0)

    @cached_property
    def _factored(self) -> NDArray[np.bool_]:
        return np.array(_generated(self.model.equations).FACTORED)

    @cached_property
    def absent(self) -> NDArray[np.bool_]:
        """The species that are zero at the centre, and so along every orbit through it."""
        return self._factored & (self.signs == 0)

    def compiled(self, p: Array) -> Compiled:
        return _generated(self.model.equations).kinetics.address, self.signs, self._factored, p

    def coordinates(self, states: Array) -> Array:
        """x for states whose last axis is the species. Beyond the orthant a logarithm is -inf."""
        with np.errstate(divide="ignore"):
            return np.where(self.signs, np.log(np.maximum(self.signs * states, 0)), states)

    def states(self, x: Array) -> Array:
        return np.where(self.signs, self.signs * np.exp(np.minimum(x, 700)), x)

    def rates(self, points: Array, p: Array) -> Array:
        """x' at each row of `points`."""
        rates = _sample(self.compiled(p), np.ascontiguousarray(points), 0)[:, 0]
        return rates - p[-1] * (points - self.centre) if p[-1] else rates

    def linearise(self, points: Array, p: Array) -> tuple[Array, Array]:
        """x' and its Jacobian at each row of `points`."""
        out = _sample(self.compiled(p), np.ascontiguousarray(points), 1)
        if p[-1]:
            return out[:, 0] - p[-1] * (points - self.centre), out[:, 1:-1] - p[-1] * np.eye(len(self.signs))
        return out[:, 0], out[:, 1:-1]
