"""Initial data: every way of giving it, turned into one checked array."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike

from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import InputError
from replicate.model.habitat import AXES, PLACE, TIME
from replicate.model.model import Model
from replicate.model.reading.formulas import parse_start
from replicate.simulate.delays.past import Past
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.grid import LARGEST, Array, Grid
from replicate.simulate.habitat.coefficients import at_centre
from replicate.simulate.starts.equilibrium import default_equilibrium

Initial: TypeAlias = Equilibrium | ArrayLike | Mapping[str, ArrayLike] | Callable[..., Any] | None
#: Formulas by species. None stands for the species' `initial` in the model.
Formulas: TypeAlias = Mapping[str, str | None]

# A start whose total is this far from the declared one, as a share of its parts, contradicts it.
_OTHER_TOTAL = 1e-3


@dataclass(frozen=True)
class Start:
    """The start before noise. `fields` is read-only, and broadcasts to (species, *size).

    `equilibrium` is set if all of it is one. Otherwise `formulas` lists the species that a formula gives.
    """

    fields: Array
    equilibrium: Equilibrium | None = None
    formulas: Formulas = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: The species that were given.
    named: tuple[str, ...] = ()

    @property
    def compact(self) -> Array:
        """One number for each species, if it is uniform."""
        return self.fields.ravel() if self.fields.size == len(self.fields) else self.fields

    def kept(self, model: Model, initial: Initial) -> Initial:
        """What to remember of the start as given. The user's array could change, and a Run holds memory."""
        if initial is None or self.equilibrium is not None or callable(initial):
            return initial
        if not self.formulas:
            return self.compact
        # What was left out stays so, and follows a change of the model.
        rows = dict(zip(model.species, self.fields, strict=True))
        arrays = {name: row if np.ptp(row) else float(row.flat[0]) for name, row in rows.items()}
        return {name: self.formulas.get(name) or arrays[name] for name in self.named}


def resolved(model: Model, grid: Grid, initial: Initial | Past, time: float) -> Start:
    """A species that is left out has the model's `initial` or else, beside a formula, its equilibrium."""
    given = _by_species(model, grid, initial)
    named = tuple(given)
    formulas: dict[str, str | None] = {name: part for name, part in given.items() if isinstance(part, str)}
    formulas |= {
        name: None
        for name, start in zip(model.species, model.starts, strict=True)
        if name not in given and start is not None
    }
    given |= {name: evaluated(model, grid, name, text, time) for name, text in formulas.items()}
    equilibrium, warnings = initial if isinstance(initial, Equilibrium) else None, []
    if missing := [name for name in model.species if name not in given]:
        if not (initial is None or formulas):
            raise InputError(
                f"the initial state lacks {', '.join(missing)}; it needs a value for each species."
            )
        equilibrium = default_equilibrium(at_centre(model, grid, time))
        given = equilibrium.state | given
        if sympy.Tuple(*model.equations.kinetics).has(*PLACE, TIME):
            warnings.append(
                f"the reactions vary in place or time, so the start of {', '.join(missing)} is the "
                "equilibrium that they have at first in the middle of the domain. `initial` gives another."
            )
    parts = [_field(given[name], name, grid) for name in model.species]
    fields = np.array(np.broadcast_arrays(*parts, np.zeros((1,) * len(grid.size)))[:-1])
    fields.flags.writeable = False
    warnings += _other_totals(model, grid, fields)
    return Start(fields, None if formulas else equilibrium, formulas, tuple(warnings), named)


def formula(model: Model, name: str, text: str | None) -> sympy.Expr:
    """A species' start: this text, or for None the model's own."""
    if text is None:
        if (own := model.starts[model.species_index(name)]) is None:
            raise InputError(f"the model has no `initial` for {name}.")
        return own
    try:
        return parse_start(model, text)
    except InputError as error:
        raise InputError(f"the initial {name} must be real numbers or a formula: {error}") from None


def evaluated(model: Model, grid: Grid, name: str, text: str | None, time: float) -> Array:
    """A formula on the grid: a field, or one number if it is uniform."""
    expression = formula(model, name, text)
    for axis in range(len(grid.size), len(PLACE)):
        if expression.has(PLACE[axis]):
            raise InputError(f"the initial {name} uses {AXES[axis]}, but the grid has no such axis.")
    return model.field(expression, grid.centres if expression.has(*PLACE) else (), time)


def formulas_in_time(model: Model, start: Start, given: object, past: Past | None) -> Formulas | None:
    """Those for the past: the given ones, or the start's that use t. None if there are none."""
    if given is None:
        timed = {name: text for name, text in start.formulas.items() if formula(model, name, text).has(TIME)}
        return timed if timed and has_delays(model) else None
    if not has_delays(model) or past is not None:
        raise InputError("`history` is the past of a model with a delay, and a Run brings its own.")
    if not isinstance(given, Mapping) or not all(isinstance(text, str | None) for text in given.values()):
        raise InputError(f'`history` holds formulas by species, as in {{"u": "exp(t)"}}, not {given!r}.')
    for name, text in given.items():
        formula(model, name, text)
    return dict(given) or None


def history(
    model: Model, grid: Grid, formulas: Formulas, start: Array, origin: float
) -> Callable[[float], Array]:
    """The fields at each time before a run: by these formulas, and otherwise as at the start."""
    expressions = {model.species_index(name): formula(model, name, text) for name, text in formulas.items()}

    def fields(time: float) -> Array:
        past = start.copy()
        for i, expression in expressions.items():
            values = model.field(expression, grid.centres, origin + time)
            past[i] = _field(values, f"{model.species[i]} at t={origin + time:.6g}", grid)
        return grid.zeroed(past)

    return fields


def _by_species(model: Model, grid: Grid, initial: Initial | Past) -> dict[str, Any]:
    given: Any = {} if initial is None else initial
    if callable(given):
        given = given(*np.meshgrid(*grid.coordinates, indexing="ij"))
    if isinstance(given, Equilibrium):
        given = given.state
    given = getattr(given, "final", given)  # a Run
    if isinstance(given, Mapping):
        return {model.species[model.species_index(name)]: part for name, part in given.items()}
    if isinstance(given, str) and len(model.species) == 1:
        given = [given]
    if not isinstance(given, list | tuple):
        given = real_numbers(given, "the initial state")
        if len(model.species) == 1 and given.shape in {(), grid.size}:
            given = given[None]
    expected = (len(model.species), *grid.size)
    if isinstance(given, np.ndarray) and given.shape not in {expected, expected[:1]}:
        raise InputError(
            f"the initial state has shape {given.shape}; it must have shape {expected}, which is the species "
            f"({', '.join(model.species)}) and then the size."
        )
    if len(given) != len(model.species):
        raise InputError(
            f"the initial state has {len(given)} entries; it needs one for each of "
            f"{', '.join(model.species)}."
        )
    return dict(zip(model.species, given, strict=True))


def _other_totals(model: Model, grid: Grid, fields: Array) -> list[str]:
    means, warnings = grid.within(fields).mean(axis=1), []
    for total in model.equations.totals:
        *weights, declared = (float(model.field(each, ())) for each in (*total.weights, total.value))
        if abs((found := means @ weights) - declared) > _OTHER_TOTAL * (np.abs(means) @ np.abs(weights)):
            names = " and ".join(name for name, weight in zip(model.species, weights, strict=True) if weight)
            warnings.append(
                f"the start has a total of {found:.6g} for {names}, but [totals] declares {declared:.6g}. "
                "The run keeps the total of its start."
            )
    return warnings


def _field(given: object, name: str, grid: Grid) -> Array:
    values = real_numbers(given, f"the initial {name}")
    if values.shape not in {(), grid.size}:
        raise InputError(
            f"the initial {name} has shape {values.shape}; it must be a number or have shape {grid.size}."
        )
    values = grid.zeroed(values) if values.ndim else values
    if not -LARGEST < values.min() <= values.max() < LARGEST:
        bad = tuple(np.argwhere(~(np.abs(values) < LARGEST))[0].tolist())
        centre = ", ".join(f"{axis}={(i + 0.5) * grid.dx:g}" for axis, i in zip(AXES, bad, strict=False))
        place = f" in cell {list(bad)}, at {centre}" if bad else ""
        hint = " A run on a shape needs the same `domain`." if np.isnan(values[bad]) and bad[1:] else ""
        raise InputError(
            f"the initial {name} is {values[bad]}{place}; values must be finite and below {LARGEST:g}.{hint}"
        )
    return values


def real_numbers(given: object, what: str) -> Array:
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{what} must be a rectangular array of real numbers.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {given if array.ndim == 0 else array.dtype!r}.")
    return array.astype(float, copy=False)
