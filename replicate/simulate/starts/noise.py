"""The noise on a start."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.simulate.grid import LARGEST, Array, Grid
from replicate.simulate.starts.fields import real_numbers

Noise: TypeAlias = float | Sequence[float] | Mapping[str, float] | None

# The default noise on an equilibrium, as a share of each species' value.
_NOISE = 0.01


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
    given: Any = noise
    if isinstance(noise, Mapping):
        named = {model.species_index(name): level for name, level in noise.items()}
        given = [named.get(i, 0.0) for i in range(count)]
    if given is None or isinstance(given, numbers.Real):
        given = [given or 0.0] * count
    levels = real_numbers(given, "the noise")
    if levels.shape != (count,) or not (0 <= levels.min() <= levels.max() < 1e-3 * LARGEST):
        raise InputError(
            f"the noise is {noise!r}; it must be a standard deviation that is finite and not negative, or "
            "one for each species."
        )
    return tuple(levels.tolist())


def with_noise(model: Model, grid: Grid, base: Array, levels: Sequence[float], seed: int) -> Array:
    """Add Gaussian noise to each cell. Where it makes a population negative, it is reflected.

    In a model with totals, each species keeps its mean.
    """
    fields = np.array(np.broadcast_to(base, (len(base), *grid.size)), order="C")
    generator = np.random.default_rng(seed)
    for field, level, (lowest, _) in zip(fields, levels, model.ranges, strict=True):
        if level:
            clean = grid.within(field[None])
            population, mean = lowest >= 0 and clean.min() >= 0, clean.mean()
            field += generator.normal(scale=level, size=grid.size)
            if population:
                np.abs(field, out=field)
            if model.equations.totals and population:
                field *= mean / grid.within(field[None]).mean()
            elif model.equations.totals:
                field += mean - grid.within(field[None]).mean()
    return grid.blanked(fields)
