"""Initial data: every way of giving it, turned into one checked array."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from replicate.dynamics.equilibria import Equilibrium, coexistence, equilibria
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.simulate.delays.past import Past
from replicate.simulate.grid import LARGEST, Array, Grid

Initial: TypeAlias = Equilibrium | ArrayLike | Mapping[str, ArrayLike] | Callable[..., Any] | None
Noise: TypeAlias = float | Sequence[float] | Mapping[str, float] | None

# The default noise on an equilibrium, as a share of each species' value.
_NOISE = 0.01


def default_equilibrium(model: Model) -> Equilibrium:
    """The equilibrium at which every species is present."""
    remedy = "Give the initial state (`initial`, or --initial on the command line)."
    try:
        found = coexistence(model)
    except ComputationError as error:
        raise InputError(f"there is no equilibrium to start from: {error}") from error
    known = equilibria(model)
    if any(np.array_equal(found.vector, sample.vector) for sample in known.continuum):
        raise InputError(
            "there is no one equilibrium to start from: they form a continuum, as when the reactions "
            f"conserve a total, and the model does not say how much there is of each species. {remedy}"
        )
    absent = [name for i, name in enumerate(model.species) if found.vector[i] <= 0 <= model.ranges[i, 0]]
    if absent:
        cause = (
            f"there is no coexistence equilibrium to start from at these parameters: the nearest thing lacks "
            f"{', '.join(absent)}. If a species can be negative, as a voltage can, give it `range = [-inf, "
            "inf]`: by default it is a population, and 0 means absent."
        )
        raise InputError(" ".join([cause, *known.notes, remedy]))
    return found


def base_fields(model: Model, grid: Grid, initial: Initial | Past) -> Array:
    """The start before noise: a read-only array of its own that broadcasts to (species, *size)."""
    given: Any = initial
    if callable(given):
        given = given(*np.meshgrid(*grid.coordinates, indexing="ij"))
    if isinstance(given, Equilibrium):
        given = given.state
    given = getattr(given, "final", given)  # a Run
    if isinstance(given, Mapping):
        given = _by_species(model, given, "the initial state")
    if not isinstance(given, list | tuple):
        given = _numbers(given, "the initial state")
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
    parts = [_field(part, name, grid) for part, name in zip(given, model.species, strict=True)]
    fields = np.array(np.broadcast_arrays(*parts, np.zeros((1,) * len(grid.size)))[:-1])
    fields.flags.writeable = False
    return fields


def _field(given: object, name: str, grid: Grid) -> Array:
    field = _numbers(given, f"the initial {name}")
    if field.shape not in {(), grid.size}:
        raise InputError(
            f"the initial {name} has shape {field.shape}; it must be a number or have shape {grid.size}."
        )
    if not -LARGEST < field.min() <= field.max() < LARGEST:
        bad = tuple(np.argwhere(~(np.abs(field) < LARGEST))[0].tolist())
        place = f" in cell {list(bad)}" if bad else ""
        raise InputError(
            f"the initial {name} is {field[bad]}{place}; values must be finite and below {LARGEST:g}."
        )
    return field


def _numbers(given: object, what: str) -> Array:
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{what} must be a rectangular array of real numbers.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {given if array.ndim == 0 else array.dtype!r}.")
    return array.astype(float, copy=False)


def _by_species(model: Model, given: Mapping[str, Any], what: str, default: float | None = None) -> list[Any]:
    values = {model.species_index(name): value for name, value in given.items()}
    missing = [name for i, name in enumerate(model.species) if i not in values]
    if missing and default is None:
        raise InputError(f"{what} lacks {', '.join(missing)}; it needs a value for each species.")
    return [values.get(i, default) for i in range(len(model.species))]


def noise_levels(model: Model, noise: Noise, equilibrium: Equilibrium | None) -> tuple[float, ...]:
    """The standard deviation for each species.

    By default an equilibrium gets 1% of each value. A species that is 0 there gets 1% of the smallest value
    that is not, or 0.01.
    """
    count = len(model.species)
    if noise is None and equilibrium is not None:
        sizes = np.abs([equilibrium.state[name] for name in model.species])
        present = sizes > np.where(model.ranges[:, 0] < 0, 1e-12 * max(sizes.max(), 1e-3), 0)
        return tuple(
            (_NOISE * np.where(present, sizes, sizes[present].min() if present.any() else 1)).tolist()
        )
    given: Any = _by_species(model, noise, "the noise", 0.0) if isinstance(noise, Mapping) else noise
    if given is None or isinstance(given, numbers.Real):
        given = [given or 0.0] * count
    levels = _numbers(given, "the noise")
    if levels.shape != (count,) or not (0 <= levels.min() <= levels.max() < 1e-3 * LARGEST):
        raise InputError(
            f"the noise is {noise!r}; it must be a standard deviation that is finite and not negative, or "
            "one for each species."
        )
    return tuple(levels.tolist())


def with_noise(model: Model, grid: Grid, base: Array, levels: Sequence[float], seed: int) -> Array:
    """Add Gaussian noise to each cell. Where it makes a population negative, it is reflected."""
    fields = np.array(np.broadcast_to(base, (len(base), *grid.size)), order="C")
    generator = np.random.default_rng(seed)
    for field, level, (lowest, _) in zip(fields, levels, model.ranges, strict=True):
        if level:
            population = lowest >= 0 and field.min() >= 0
            field += generator.normal(scale=level, size=grid.size)
            if population:
                np.abs(field, out=field)
    return fields
