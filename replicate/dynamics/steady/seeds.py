"""Steady states at one value of the parameter, found with no guess from the user.

Stable states come from pseudo-transient continuation (Kelley and Keyes, 1998): implicit Euler steps that
lengthen until they are Newton's. Unstable ones come from Newton's method, from multiples and blends of those.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from replicate.dynamics.corrector import Array
from replicate.dynamics.steady.interval import Interval
from replicate.dynamics.steady.problem import SETTINGS, Species, SteadyProblem
from replicate.errors import InputError

_NEWTON = replace(SETTINGS, iterations=20)
_MULTIPLES = (0.03, 0.1, 0.25, 0.5, 0.75, 2, 5, 15, 40)
_STEPS = 100
#: The most states at one value that give rise to further starts.
_PARENTS = 8


class Seed(NamedTuple):
    present: Species
    u: Array
    value: float


class _AtOneValue(SteadyProblem):
    """The parameter is held, so its derivative need not be paid for."""

    def jacobian(self, x: Array) -> Array:
        return np.column_stack([self.state_jacobian(x), np.zeros(len(x) - 1)])


def states_at(interval: Interval, value: float) -> list[Seed]:
    found: list[Seed] = []

    def add(present: Species, u: Array | None) -> None:
        seed = None if u is None else _solved(interval, Seed(present, u, value))
        if seed and not any(_alike(seed, other) for other in found):
            found.append(seed)

    grid = interval.grid(value)
    hump = np.sin(np.pi * grid.x / grid.cuts[-1])
    for present in _communities(interval):
        mask = np.isin(np.arange(len(interval.model.species)), present)[:, None]
        for start in _starts(interval, value):
            add(present, _relaxed(interval, Seed(present, mask * start, value)))
            add(present, mask * start)
            add(present, mask * start * hump)
    for seed, multiple in itertools.product(found[:_PARENTS], _MULTIPLES):
        add(seed.present, multiple * seed.u)
    for first, second in itertools.combinations(found[:_PARENTS], 2):
        add(tuple(sorted({*first.present, *second.present})), (first.u + second.u) / 2)
    return found


def _communities(interval: Interval) -> list[Species]:
    """Sets of species that can live without the others: none, each alone, all but one, and all."""
    everyone = range(len(interval.model.species))
    counts = sorted({0, 1, len(everyone) - 1, len(everyone)})
    sets = (present for count in counts for present in itertools.combinations(everyone, count))
    absent = (interval.lacking(tuple(i for i in everyone if i not in each)) for each in sets)
    return list(dict.fromkeys(tuple(i for i in everyone if i not in each) for each in absent))


def _starts(interval: Interval, value: float) -> Iterator[Array]:
    """Level states from below the model's least number to above its greatest, and the model's own start."""
    model, x = interval.model.with_values(interval.values(value)), interval.grid(value).x
    equations = model.equations
    written = sympy.Tuple(*equations.reactions, *(edge.expression for edge in equations.edges))
    numbers = np.abs([1.0, *model.values, *map(float, written.atoms(sympy.Rational, sympy.Float))])
    numbers = numbers[numbers > 0]
    low, high = model.ranges[:, :1], model.ranges[:, 1:]
    levels = (0.3 * numbers.min(), 0.9, 3 * numbers.max() / numbers.min(), 3 * numbers.max())
    for level in {round(np.log10(level)): level for level in levels}.values():
        for sign in (1, -1) if (low < 0).any() else (1,):
            yield np.clip(np.where(low < 0, sign, 1) * level, low, high) * np.ones_like(x)
    if any(start is not None for start in model.starts):
        try:
            yield np.array([model.field(sympy.S.One if each is None else each, [x]) for each in model.starts])
        except InputError:  # a start for the plane
            return


def _problem(interval: Interval, seed: Seed) -> SteadyProblem:
    heights = np.abs(seed.u).max(axis=1)
    return _AtOneValue(interval, seed.present, 1e-2 * np.where(heights > 0, heights, 1.0))


def _relaxed(interval: Interval, seed: Seed) -> Array | None:
    """The start, moved by its own dynamics until it is nearly steady. None if a species dies or explodes."""
    if not seed.present:
        return None
    problem, present = _problem(interval, seed), list(seed.present)
    x, free = problem.packed(seed.u, seed.value), ~problem.pinned[present].ravel()
    x[:-1] += np.where(free, 0, problem.residual(x))
    floors = np.minimum(problem.sizes[present], 1e-2)
    lowest, step, previous = interval.model.ranges[present, 0], 0.0, 0.0
    for _ in range(_STEPS):
        rates, jacobian = problem.residual(x), problem.state_jacobian(x)
        heights = np.abs(problem.fields(x)[present]).max(axis=1)
        if not (np.isfinite(jacobian).all() and (heights > 1e-4 * floors).all()):
            return None
        drive = (rates * free).reshape(len(present), -1) / heights[:, None]
        step = step or 0.1 / (np.abs(drive).max() + 1e-300)
        for _ in range(12):
            try:
                change = np.linalg.solve(np.diag(free / step) - jacobian, rates).reshape(len(present), -1)
            except np.linalg.LinAlgError:
                return None
            moved = np.append(x[:-1] + change.ravel(), seed.value)
            share = (np.abs(change).max(axis=1) / np.where(lowest < 0, heights + floors, heights)).max()
            # Too long a step runs against the flow where the state is unstable.
            along = np.vdot(change / heights[:, None], drive) >= 0
            inside = (problem.fields(moved)[present].min(axis=1) >= lowest - 0.1 * heights).all()
            if share < 0.7 and inside and (along or share < 0.05):
                break
            step /= 4
        else:
            return None
        x, step = moved, step * min(10, 0.5 / (share + 1e-300))
        if share < 1e-4 and share < 0.1 * previous:
            break
        previous = share
    return problem.fields(x)


def _solved(interval: Interval, guess: Seed) -> Seed | None:
    problem = _problem(interval, guess)
    node = problem.solved(problem.packed(guess.u, guess.value), _NEWTON)
    if node is None or problem.survivors(node.x, 1e-5) != guess.present:
        return None
    u = problem.fields(node.x)
    heights = np.abs(u).max(axis=1, keepdims=True)
    u *= heights > 1e-7 * problem.sizes[:, None]
    ranges = interval.model.ranges
    if ((u < ranges[:, :1] - 0.05 * heights) | (u > ranges[:, 1:] + 0.05 * heights)).any():
        return None
    if interval.totals:
        weights, values = interval.conserved(guess.value)
        if (
            np.abs(problem.surplus(node.x)) > 1e-6 * (np.abs(weights) @ heights[:, 0] + np.abs(values))
        ).any():
            return None
    return guess._replace(u=u)


def _alike(first: Seed, second: Seed) -> bool:
    heights = np.abs(first.u).max(axis=1, keepdims=True)
    return first.present == second.present and bool((np.abs(first.u - second.u) <= 1e-5 * heights).all())
