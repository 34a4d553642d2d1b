"""The points of a sweep, and the names and seeds that follow from them."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.scalars import is_finite, is_whole

DIGITS = 12
MAX_POINTS = 10_000_000


class Site(NamedTuple):
    """One point of the grid."""

    position: tuple[int, ...]  # along each varied parameter, then along the seeds
    parameters: dict[str, float]  # all of the model's
    seed: int

    def key(self, recipe: str) -> str:
        """The name under which the point is stored; `recipe` stands for all its other inputs."""
        return json_digest([recipe, self.parameters, self.seed])

    @property
    def noise_seed(self) -> int:
        """The seed of the simulation: it follows from the point alone, and differs between points."""
        return int(json_digest([self.parameters, self.seed])[:12], 16)


@dataclass(frozen=True)
class ParameterGrid:
    """Every combination of the values along `axes` and of `seeds`, with the other parameters `fixed`."""

    axes: dict[str, list[float]]
    seeds: list[int]
    fixed: dict[str, float]

    @classmethod
    def around(
        cls,
        model: Model,
        vary: Mapping[str, Iterable[float]],
        seeds: int | Iterable[int],
    ) -> "ParameterGrid":
        """Check a user's grid against a model's parameters."""
        if not isinstance(vary, Mapping):
            raise InputError(f"vary must map parameters to values, as in {{'a': [1, 2]}}, not {vary!r}.")
        axes = {model.parameter_names[model.index(name)]: _axis(name, vary[name]) for name in vary}
        if len(axes) < len(vary):
            raise InputError(f"one parameter is varied twice, under two spellings: {', '.join(vary)}.")
        fixed = {name: float(value) + 0.0 for name, value in model.parameters.items() if name not in axes}
        grid = cls(axes, _seeds(seeds), fixed)
        check_count(grid.count)
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.axes.values()), len(self.seeds))

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def site(self, position: tuple[int, ...]) -> Site:
        varied = {name: values[i] for (name, values), i in zip(self.axes.items(), position, strict=False)}
        return Site(position, self.fixed | varied, self.seeds[position[-1]])

    def __iter__(self) -> Iterator[Site]:
        return map(self.site, itertools.product(*map(range, self.shape)))


def json_digest(value: Any) -> str:
    """A name for plain data that is the same on every machine."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def check_count(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"a sweep of {points:,} points is too large; the limit is {MAX_POINTS:,}.")


def _axis(name: str, given: Iterable[float]) -> list[float]:
    """The values, freed of round-off, so that 0.1 + 0.2 on one grid is 0.3 on another."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the values of {name} must be a list of numbers, not {given!r}.")
    exact: list[float] = []
    for value in given:
        if not is_finite(value):
            raise InputError(f"the values of {name} must be finite numbers, not {value!r}.")
        exact.append(float(value))
    if not exact:
        raise InputError(f"{name} has no values; give at least one.")
    # An even grid that crosses zero misses it by round-off, which no count of digits removes.
    zero = 10.0**-DIGITS * sorted(map(abs, exact))[1] if min(exact) < 0 < max(exact) else 0.0
    values = [0.0 if abs(value) <= zero else float(f"{value:.{DIGITS}g}") for value in exact]
    _check_distinct(f"the values of {name}, to {DIGITS} digits,", values)
    return sorted(values)


def _seeds(given: int | Iterable[int]) -> list[int]:
    if is_whole(given):
        check_count(int(given))
        given = range(int(given))
    seeds = list(given) if isinstance(given, Iterable) else []
    if not seeds or not all(is_whole(seed) and 0 <= seed < 2**63 for seed in seeds):
        raise InputError(f"seeds must be a count from 1, or a list of whole numbers from 0, not {given!r}.")
    _check_distinct("the seeds", seeds)
    return sorted(map(int, seeds))


def _check_distinct(what: str, values: Iterable[float]) -> None:
    for first, second in itertools.pairwise(sorted(values)):
        if first == second:
            raise InputError(f"{what} must differ, and {first!r} occurs twice.")
