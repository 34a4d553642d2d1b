"""A simulation's settings, each as its own type, or refused with the cause."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from replicate.errors import InputError, unknown
from replicate.model.scalars import is_finite, is_whole
from replicate.simulate.grid import Array, Grid
from replicate.simulate.steppers.base import MOST_STEPS, Clock, Method, Setup
from replicate.simulate.steppers.delayed import check_fits
from replicate.simulate.steppers.step_size import stability_limit

# Bytes in one copy of the fields. A spectral method holds up to 60 copies, and the others up to 10.
MOST_STATE, MOST_SPECTRAL_STATE = 2**30, 2**27
MOST_SAMPLES = 10**6
# Bytes: the frames kept by default, and the frames that a run in memory may hold.
DEFAULT_KEPT, MOST_KEPT = 2**27, 2**32


def number(name: str, value: Any, low: float = 1e-100, high: float = 1e100) -> float:
    if not is_finite(value) or not low <= value <= high:
        raise InputError(f"{name} must be a positive number, from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, low: int, high: int, why: str = "") -> int:
    if not is_whole(value) or not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}{why}, not {value!r}.")
    return int(value)


def choice(name: str, value: Any, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(unknown(name, str(value), known))
    return value


def size(given: Any, species: int, method: Method) -> tuple[int, ...]:
    most = MOST_SPECTRAL_STATE if method.spectral else MOST_STATE
    counts = list(given) if isinstance(given, list | tuple) or np.ndim(given) == 1 else [given]
    if len(counts) not in {1, 2, 3}:
        raise InputError(
            f"the size is {given!r}; give the cells along one, two or three axes, such as 200 or (200, 200)."
        )
    cells = tuple(whole("the size along an axis", count, 1, MOST_STATE) for count in counts)
    # Rows are padded for the stencil.
    needed = 8 * species * math.prod(cells[:-1]) * (cells[-1] + 16)
    if needed > most:
        raise InputError(
            f"a grid of {'×'.join(map(str, cells))} cells needs {needed / 2**30:.3g} GiB for each copy of "
            f"the fields, and the limit is {most / 2**30:g} GiB. Use fewer cells."
        )
    return cells


def frames(given: int | None, problem: Setup, shape: tuple[int, ...]) -> int:
    most = (
        MOST_SAMPLES if problem.dt is None else min(MOST_SAMPLES, Clock(problem.dt, problem.span).total + 1)
    )
    if given is None:
        return max(2, min(101, most, DEFAULT_KEPT // (8 * math.prod(shape))))
    why = " (the start and one for each step)" if most < MOST_SAMPLES else ""
    return whole("frames", given, 2, most, why)


def held(frames: int, shape: tuple[int, ...]) -> None:
    if (needed := frames * 8 * math.prod(shape)) > MOST_KEPT:
        raise InputError(
            f"{frames} frames need {needed / 2**30:.3g} GiB, and the limit in memory is "
            f"{MOST_KEPT >> 30} GiB. Keep fewer frames, or write them to a run file."
        )


def ratio(factor: float, size: tuple[int, ...]) -> float:
    """The least factor from this one up that leaves a whole number of cells on every axis."""
    common = math.gcd(*size)
    # The rounding keeps 1.1 × 50 from counting as more than 55.
    return math.ceil(round(number("factor", factor, 1, MOST_STATE) * common, 6)) / common


def whole_box(method: str, grid: Grid) -> None:
    if grid.shape is not None:
        raise InputError(
            f"the method {method} cannot handle a shaped domain: its modes are those of the whole box. Use "
            "the default method."
        )


def steps(problem: Setup, start: Array) -> None:
    step = problem.dt or stability_limit(problem, start)
    if problem.span > MOST_STEPS * step:
        remedy = "a longer dt" if problem.dt else "a larger dx or a spectral method"
        raise InputError(
            f"time={problem.span:g} needs {problem.span / max(step, 1e-200):.3g} steps of {step:.3g} or "
            f"less, and the limit is {MOST_STEPS:.0e} steps. Use a shorter time, or {remedy}."
        )
    check_fits(problem, step)
