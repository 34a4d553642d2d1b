"""A model: equations, the user's names for their parts, and one value for each parameter."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from replicate.errors import InputError, unknown
from replicate.model.equations import Equations
from replicate.model.functions import Function, function_source
from replicate.model.habitat import AXES, PLACE, TIME
from replicate.model.names import resolve
from replicate.model.scalars import finite
from replicate.model.terms.operator import UNEVEN, Operator, Trait

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Adjustment:
    """A change that holds wherever a parameter is given a value: value ↦ factor × value + offset."""

    parameter: str
    factor: float
    offset: float
    only: float | None = None  # leave every value but this one alone

    def apply(self, value: float) -> float:
        return self.factor * value + self.offset if self.only in (None, value) else value


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Reaction-diffusion equations at one set of parameter values. Made by `load_model` or `parse_model`.

    Public are `name`, `text`, `species`, `parameters`, `at`, `moved` and `rates`, and the rest serves the
    core. In its methods, `u` is a uniform state, and `p` a vector of parameter values that defaults to the
    model's own.

    Attributes:
        name: The model's title.
        text: The text of its model file. The values in it stay as they were read, whatever `at` changes.
        species: The names of the species, in the order that every state and array uses.
    """

    name: str
    text: str
    species: tuple[str, ...]
    parameter_names: tuple[str, ...]
    values: Array
    ranges: Array
    equations: Equations
    #: Each species' `initial`, in place, time and parameters, if it has one.
    starts: tuple[sympy.Expr | None, ...]
    adjustments: tuple[Adjustment, ...] = ()

    def __post_init__(self) -> None:
        self.values.flags.writeable = self.ranges.flags.writeable = False

    @property
    def parameters(self) -> dict[str, float]:
        """The parameter values by name, as a new dictionary."""
        return dict(zip(self.parameter_names, self.values.tolist(), strict=True))

    @property
    def unset(self) -> list[str]:
        """The parameters that have yet to be given a value."""
        return [name for name, value in self.parameters.items() if math.isnan(value)]

    def at(self, /, **values: float) -> "Model":
        """The same equations with other parameter values: `model.at(d=0.25)`.

        Args:
            **values: The new values, by name. For a name such as `lambda`, write `at(**{"lambda": 2})`.

        Returns:
            A new model. This one stays as it is.

        Raises:
            InputError: A name is unknown, or a value makes no sense, as a negative diffusion coefficient
                does.
        """
        given = {
            self.parameter_names[self.index(name)]: finite(f"the parameter {name}", values[name])
            for name in values
        }
        for change in self.adjustments:
            if change.parameter in given:
                given[change.parameter] = change.apply(given[change.parameter])
        return self.moved(given).validated()

    def adjusted(self, *adjustments: Adjustment) -> "Model":
        """This model with changes that apply to its present values and to every later `at`."""
        given = {name: value for name, value in self.parameters.items() if name not in self.unset}
        return replace(self, adjustments=adjustments).at(**given)

    def moved(self, values: Mapping[str, float]) -> "Model":
        """The same equations at exactly these parameter values, which are not checked.

        In a paper, use it for values that a claim picks itself. `--set` and the audit change what `at` is
        given, and leave these alone.

        Args:
            values: The new values, by name.

        Returns:
            A new model. This one stays as it is.
        """
        p = self.values.copy()
        for name, value in values.items():
            p[self.index(name)] = value
        return self.with_values(p)

    def with_values(self, p: ArrayLike) -> "Model":
        """This model at exactly this vector of parameter values."""
        return replace(self, values=np.array(p, dtype=float))

    def validated(self) -> "Model":
        """This model, once its diffusion coefficients, kernel widths and delays are known to make sense."""
        self._check_set()
        equations, sizes = self.equations, self.sizes()
        # Beside other second derivatives, a negative coefficient can be sound. `Waves` decides that.
        lowest = -math.inf if equations.traits & {Trait.FLUX, Trait.AXIS} else 0
        checks = [
            (f"the diffusion of {u}", d, lowest) for u, d in zip(self.species, self.diffusion(), strict=True)
        ]
        for term in equations.held:
            label = f"the kernel width of {term.name}" if term.name else f"a {term.operator.name}"
            checks.append((label, sizes[term.operator], 0))
        for label, value, low in checks:
            if not (math.isfinite(value) and value >= low):
                raise InputError(f"{label} is {value:g}; it must be finite and not negative.")
        return self

    def index(self, parameter: str) -> int:
        """A parameter's place in `values`."""
        return _place("parameter", parameter, self.parameter_names)

    def species_index(self, species: str) -> int:
        """A species' place in a state."""
        return _place("species", species, self.species)

    def rates(self, u: ArrayLike, p: ArrayLike | None = None) -> Array:
        """The kinetics f(u, p), which are the rates of change of a uniform state.

        Args:
            u: The value of each species, in the order of `species`. Axes after the first are broadcast.
            p: The value of every parameter, in the order of `parameters`. The default is the model's own.

        Returns:
            The rate of each species, along the first axis.
        """
        return self._evaluate("rates", lambda: self.equations.kinetics, u, p)

    def jacobian(self, u: ArrayLike, p: ArrayLike | None = None) -> Array:
        """∂f/∂u, shape (n, n)."""
        return self.derivative(1, u, p)

    def derivative(self, order: int, u: ArrayLike, p: ArrayLike | None = None) -> Array:
        """All derivatives of this order of the kinetics, shape (n, n, …, n)."""
        return self.equations.derivative(order, u, self.values if p is None else p)

    def diffusion(self, p: ArrayLike | None = None) -> Array:
        """The diffusion coefficient of each species."""
        return self._evaluate("diffusion", lambda: self.equations.diffusions, self._origin, p)

    def widths(self, p: ArrayLike | None = None) -> Array:
        """The kernel width of each average."""
        sizes = self.sizes(p)
        return np.array([sizes[average.operator] for average in self.equations.averages])

    def sizes(self, p: ArrayLike | None = None) -> dict[Operator, float]:
        """The size of each operator."""
        operators = [term.operator for term in self.equations.terms]
        sizes = self._evaluate("sizes", lambda: [operator.size for operator in operators], self._origin, p)
        return dict(zip(operators, sizes.tolist(), strict=True))

    def require(self, method: str, *supported: Trait) -> None:
        """Refuse this model if it holds anything that `method` is not built for."""
        self._check_set()
        if lacking := sorted(self.equations.traits - set(supported)):
            problem = f"{method} cannot handle {' or '.join(lacking)}, which this model has."
            if set(lacking) <= set(UNEVEN):
                steady = (
                    ""
                    if Trait.TIME in lacking
                    else ", or follow its steady states with `bifurcations --length`"
                )
                problem += f" It has no uniform state. Use `simulate`{steady}."
            raise InputError(problem)

    def field(self, expression: sympy.Expr, coordinates: Sequence[ArrayLike], time: ArrayLike = 0.0) -> Array:
        """An expression in place, time and parameters, where the coordinates and the time broadcast."""
        for axis in range(len(coordinates), len(PLACE)):
            if expression.has(PLACE[axis]):
                raise InputError(f"a formula uses {AXES[axis]}, but the domain has no such axis.")
        variables = (*PLACE[: len(coordinates)], TIME)
        function = _function(variables, self.equations.parameters, expression)
        return function(np.array(np.broadcast_arrays(*coordinates, time), dtype=float), self.values)

    def _check_set(self) -> None:
        if np.isnan(self.values).any():
            raise InputError(
                f"these parameters still need values: {', '.join(self.unset)}. Put each in place of its "
                '"?" in the model file, or give it with --set.'
            )

    @cached_property
    def _origin(self) -> Array:
        return np.zeros(len(self.species))

    def _evaluate(self, name: str, derive: Callable[[], Any], u: ArrayLike, p: ArrayLike | None) -> Array:
        return self.equations.named_function(name, derive)(u, self.values if p is None else p)

    def _identity(self) -> tuple[str, bytes]:
        return self.text, self.values.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.10g}" for name, value in self.parameters.items())
        return f"Model({self.name!r}, species={self.species}{values})"


def check_model(model: object) -> None:
    """Refuse what is no model, such as the path of its file."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}. Read one with load_model(path).")


@lru_cache(maxsize=256)
def _function(
    variables: tuple[sympy.Symbol, ...], parameters: tuple[sympy.Symbol, ...], expression: sympy.Expr
) -> Function:
    return Function(function_source(variables, parameters, expression))


def _place(what: str, name: str, declared: tuple[str, ...]) -> int:
    found = resolve(str(name), declared)
    if found is None:
        raise InputError(unknown(what, str(name), declared))
    return declared.index(found)
