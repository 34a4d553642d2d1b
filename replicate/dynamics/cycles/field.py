"""The kinetics as compiled code, in coordinates that suit populations.

A species that cannot change sign is carried as x = log|u|, with x' = f/u. It then keeps its relative accuracy
however low it falls. Where a rate has the form u·g(u), the division is done beforehand. A model compiles one
small function, which the generic kernels call through its address.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from replicate.dynamics.cycles.window import FIXED, Window, untilted
from replicate.dynamics.local.faces import divided_by
from replicate.model.cache import load_source
from replicate.model.codegen import assignments
from replicate.model.equations import Equations
from replicate.model.jit import jit
from replicate.model.model import Array, Model

# The function's address, each species' sign (0 if not carried as a logarithm), which rates are u·g, and p.
Compiled = tuple[int, Array, NDArray[np.bool_], Array]

_WIDEST_GAP = 300.0  # e⁻³⁰⁰ is negligible, and its square does not underflow
_FACE_SAMPLES = 200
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
    """rate / species, if the species is a factor and what is left has a value where it is zero."""
    rest = divided_by(rate, species)
    return None if rest is None or rest.subs(species, 0).has(sympy.zoo, sympy.nan) else rest


@lru_cache(maxsize=256)
def _generated(equations: Equations) -> Any:
    state, size = equations.state, len(equations.state)
    quotients = list(map(_per_capita, equations.kinetics, state))
    rates = [f if g is None else g for f, g in zip(equations.kinetics, quotients, strict=True)]
    slots = [f"out[{index}]" for index in range(size * (size + 2))]
    inputs = [f"{symbol} = {slot}" for symbol, slot in zip(state, slots[-size:], strict=True)]
    inputs += [f"{symbol} = p[{index}]" for index, symbol in enumerate(equations.parameters)]
    gradient = [rate.diff(species) for rate in rates for species in state]
    source = _TEMPLATE.format(
        factored=[g is not None for g in quotients],
        rates="\n    ".join(inputs + assignments(slots[:size], rates)),
        jacobian="\n        ".join(assignments(slots[size:-size], gradient, prefix="s")),
    )
    return load_source(source)


@intrinsic
def _call(typing: Any, address: Any, out: Any, p: Any, derivatives: Any) -> Any:
    # A function object as argument would cost a type inspection at every call from Python.
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = [context.make_array(signature.args[i])(context, builder, values[i]).data for i in (1, 2)]
        prototype = ir.FunctionType(ir.VoidType(), [data[0].type, data[1].type, values[3].type])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), [*data, values[3]])

    return types.void(types.int64, out, p, types.int64), generate


@jit(_nrt=False)
def _representable(x: Array, signs: Array, species: int) -> float:
    """A stand-in for a logarithm whose exponential would underflow. Each gap between the sorted logarithms,
    from 0 down, is cut to at most 300. A rate feels 1e-130 only through a ratio such as u/(u + v), and
    moderate ratios are kept.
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


@jit(_nrt=False, forceinline=True)
def evaluate(field: Compiled, x: Array, derivatives: int, out: Array) -> None:
    """Write x' to out[0], and if asked its Jacobian to the next n rows. The last row receives the state."""
    address, signs, factored, p = field
    size = len(x)
    for i in range(size):
        if signs[i]:
            out[size + 1, i] = signs[i] * np.exp(x[i] if x[i] > -_WIDEST_GAP else _representable(x, signs, i))
        else:
            out[size + 1, i] = x[i]
    _call(address, out, p, derivatives)
    for i in range(size):
        plain, divided = factored[i] and not signs[i], signs[i] and not factored[i]
        if divided:
            out[0, i] /= out[size + 1, i]
        for j in range(size if derivatives else 0):
            if signs[j]:
                out[1 + i, j] *= out[size + 1, j]
            if divided:
                out[1 + i, j] = out[1 + i, j] / out[size + 1, i] - (out[0, i] if i == j else 0.0)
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
class VectorField:
    """A model's kinetics, in coordinates x for one orthant of its states.

    Its parameter vectors end in an entry of its own, the tilt μ: the field is f(x) - μ (x - centre).
    The tilt is 0 except in a search for cycles, where it moves the equilibrium `centre` to a Hopf point.
    """

    model: Model
    signs: Array
    centre: Array

    @classmethod
    def around(cls, model: Model, state: Array) -> "VectorField":
        """The field for the orbits through and near a state."""
        signs = np.sign(state) * _generated(model.equations).FACTORED
        return cls(model, signs, cls(model, signs, state).coordinates(state))

    @classmethod
    def for_cycles(cls, model: Model, state: Array, window: Window = FIXED) -> "VectorField":
        """The same, with logarithms also for the populations that stay positive as time runs forward.

        Those are the species whose rate is not negative where they are zero, at any corner of the window.
        That is sampled, not proved: if one does reach zero, its branch stalls there and is unfinished.
        """
        plain = cls(model, np.zeros(len(state)), state)
        signs = np.where(plain._factored, np.sign(state), (state > 0) & (model.ranges[:, 0] >= 0))
        generator, shape = np.random.default_rng(0), (_FACE_SAMPLES, len(state))
        sizes = np.where(state, np.abs(state), 1.0) * np.exp(3 * generator.normal(size=shape))
        either = generator.choice([-1.0, 1.0], size=shape) * ~(plain._factored & (state == 0))

        def crosses_zero(species: np.intp) -> bool:
            face = sizes * np.where(signs, signs, either)
            face[:, species] = 0
            rates = [plain.rates(face, p)[:, species] for p in window.corners(plain.parameters)]
            return bool(np.any(np.array(rates) < 0))

        while crossing := [i for i in np.flatnonzero(signs * ~plain._factored) if crosses_zero(i)]:
            signs[crossing] = 0
        return cls(model, signs, cls(model, signs, state).coordinates(state))

    @property
    def parameters(self) -> Array:
        return untilted(self.model)

    @cached_property
    def _factored(self) -> NDArray[np.bool_]:
        return np.array(_generated(self.model.equations).FACTORED)

    @cached_property
    def absent(self) -> NDArray[np.bool_]:
        """The species that are zero at the centre, and so along every orbit through it."""
        return self._factored & (self.signs == 0)

    @cached_property
    def sizes(self) -> Array:
        """A typical change in each coordinate: 1 for a logarithm, or else the centre's own size.

        A centre at or near zero has none. There it is the distance at which the kinetics turn nonlinear.
        """
        if self.signs.all():
            return np.ones(len(self.signs))
        with np.errstate(all="ignore"):
            reach = self._linear_range()
        own = np.abs(self.centre)
        return np.where(self.signs, 1.0, np.where(own > 1e-3 * reach, own, np.where(reach > 0, reach, 1.0)))

    def _linear_range(self) -> Array:
        """How far each coordinate moves from the centre before the eigenvalues feel it, or else 0."""
        size, steps = len(self.centre), np.geomspace(1e-30, 1e30, 121)
        points = self.centre + np.append(0, steps)[:, None, None] * np.eye(size)
        jacobians = self.linearise(points.reshape(-1, size), self.parameters)[1].reshape(-1, size, size, size)
        jacobians = np.nan_to_num(jacobians, posinf=1e100, neginf=-1e100).clip(-1e100, 1e100)
        values = np.linalg.eigvals(jacobians)
        base = values[0, 0]
        shifts = np.abs(values[1:, :, :, None] - base).min(axis=2) / (np.abs(base) + 1e-300)
        felt = shifts.max(axis=2) > 0.3
        reach = np.where(felt.any(axis=0), steps[felt.argmax(axis=0)], np.inf)
        # A change in j moves i by about gains[i, j] times as much.
        couplings = np.abs(jacobians[0, 0])
        gains = couplings / np.maximum(couplings.diagonal(), np.abs(base).min() + 1e-300)[:, None]
        for _ in range(size):
            reach = np.fmin(reach, np.fmin.reduce(reach[:, None] / gains))
        known = np.where(np.isfinite(reach), reach, 0.0)
        return np.where(known, known, gains @ known)

    def compiled(self, p: Array) -> Compiled:
        return _generated(self.model.equations).kinetics.address, self.signs, self._factored, p

    def coordinates(self, states: Array) -> Array:
        """x for states whose last axis is the species. Beyond the orthant a logarithm is -inf."""
        with np.errstate(divide="ignore"):
            return np.where(self.signs, np.log(np.maximum(self.signs * states, 0)), states)

    def states(self, x: Array) -> Array:
        return np.where(self.signs, self.signs * np.exp(np.minimum(x, 700)), x)

    def converted(self, x: Array, field: "VectorField") -> Array:
        """x for points in another field's coordinates. A logarithm in both is kept, even below underflow."""
        return np.where(self.signs == field.signs, x, self.coordinates(field.states(x)))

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
