"""The times at which a forcing jumps, peaks or turns, so that no step passes over a pulse or a fast wave.

Each part of a coefficient is sampled in turn, from the innermost out. Its landmarks are its extrema and,
for a switch such as `step` or `tanh`, the zeros of its argument. Those of the inner parts join the samples of
the outer ones, which is how a narrow pulse such as exp(−10⁶(t − 50)²) is found.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from replicate.errors import InputError
from replicate.model.habitat import PLACE, TIME
from replicate.model.model import Model
from replicate.model.special import Modulus, Step
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.coefficients import coefficients, parts

_SAMPLES, _SAMPLES_IN_A_RADIAN, _MOST_SAMPLES = 2048, 2, 4_000_000
_BISECTIONS = 60
_WAVES = sympy.sin, sympy.cos, sympy.tan
_SWITCHES = Step, sympy.Abs, Modulus, sympy.tanh, sympy.atan
# Landmarks within this share of the run are one.
_SAME = 1e-9


@dataclass(frozen=True)
class Forcing:
    """`shortest` is the least time between two landmarks of one part, or between two jumps."""

    landmarks: list[float]
    shortest: float


@functools.lru_cache(maxsize=8)
def forcing(model: Model, grid: Grid, span: float) -> Forcing:
    """Between 0 and `span`. What also varies in place is followed at the centre of the box."""
    equations = model.equations
    if Trait.TIME not in equations.traits:
        return Forcing([], math.inf)
    at_edges = (part for edge in equations.edges for part in parts(equations, edge.expression))
    nodes = sympy.postorder_traversal(sympy.Tuple(*coefficients(equations), *at_edges))
    timed = dict.fromkeys(node for node in nodes if isinstance(node, sympy.Expr) and node.has(TIME))
    centre = [count * grid.dx / 2 for count in grid.size]
    times, landmarks, jumps, shortest = np.linspace(0, span, _SAMPLES), np.zeros(0), np.zeros(0), math.inf
    for node in (node for node in timed if node.args):
        value, argument = (functools.partial(model.field, each, centre) for each in (node, node.args[0]))
        if isinstance(node, _WAVES):
            times = _resolving(argument, times)
        if isinstance(node, _SWITCHES):
            found = _zeros(argument, times)
            # A jump that moves is met cell by cell, so its passing the centre sets no time scale.
            jumps = jumps if node.has(*PLACE) else np.union1d(jumps, found)
        else:
            found = _extrema(value, times)
            if isinstance(node, _WAVES):
                shortest = min(shortest, _least_gap(found, span))
            elif isinstance(node, sympy.exp):
                shortest = min(shortest, _narrowest(value, found, span))
                found = np.union1d(found, _zeros(argument, times))  # a logistic switch
        landmarks = np.union1d(landmarks, found)
        times = np.union1d(times, np.concatenate([found, (landmarks[1:] + landmarks[:-1]) / 2]))
    distinct = landmarks[np.diff(landmarks, prepend=0.0) > _SAME * span]
    return Forcing(distinct.tolist(), min(shortest, _least_gap(jumps, span)))


def _least_gap(times: Array, span: float) -> float:
    gaps = np.diff(times)
    return float(gaps.min(initial=math.inf, where=gaps > _SAME * span))


def _narrowest(pulse: Callable[[Array], Array], peaks: Array, span: float) -> float:
    """To a factor of 2, the least time in which a pulse falls to half of a peak."""
    widths = span * 0.5 ** np.arange(30)
    fallen = (pulse(peaks[:, None] + widths) < pulse(peaks)[:, None] / 2).any(axis=0)
    return float(widths.min(initial=math.inf, where=fallen))


def _resolving(phase: Callable[[Array], Array], times: Array) -> Array:
    """These times, and enough others to follow a wave of this phase."""
    # Beside a pole the phase has no bound, and the samples are limited to a multiple of the usual.
    changes = np.abs(np.nan_to_num(np.diff(phase(times)), posinf=0, neginf=0))
    changes = np.minimum(changes, 1e3 * (1 + np.percentile(changes, 90)))
    turned = np.append(0, np.cumsum(changes))
    if _SAMPLES_IN_A_RADIAN * turned[-1] > _MOST_SAMPLES:
        raise InputError(
            f"a forcing in t goes through {turned[-1] / math.tau:.2g} periods in this run, and the limit is "
            f"{_MOST_SAMPLES / _SAMPLES_IN_A_RADIAN / math.tau:.1g}. Use a shorter time, or its average."
        )
    return np.union1d(times, np.interp(np.arange(0, turned[-1], 1 / _SAMPLES_IN_A_RADIAN), turned, times))


def _zeros(function: Callable[[Array], Array], times: Array) -> Array:
    """The last times before it changes sign."""
    above = function(times) >= 0
    changes = np.flatnonzero(above[1:] != above[:-1])
    low, high = times[changes], times[changes + 1]
    for _ in range(_BISECTIONS if changes.size else 0):
        middle = (low + high) / 2
        before = (function(middle) >= 0) == above[changes]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return low


def _extrema(function: Callable[[Array], Array], times: Array) -> Array:
    """Those that the samples show, beyond round-off, each closed in on by halving its bracket."""
    times = times[np.diff(times, prepend=-math.inf) > _SAME * times[-1]]
    with np.errstate(all="ignore"):
        values = function(times)
        rises = np.diff(values)
        moving = np.flatnonzero(np.abs(rises) > 1e-13 * np.abs(values[1:]))
    signs = np.sign(rises[moving])
    turns = np.flatnonzero(signs[1:] != signs[:-1])
    low, high = times[moving[turns]], times[moving[turns + 1] + 1]
    best = times[moving[turns] + 1]
    for _ in range(_BISECTIONS // 2 if turns.size else 0):
        points = np.array([low, (low + best) / 2, best, (best + high) / 2, high])
        # On a plateau the best so far stays.
        heights = signs[turns] * function(points[[2, 1, 3]])
        chosen = np.array([2, 1, 3])[np.nan_to_num(heights, nan=-math.inf).argmax(axis=0)]
        low, best, high = np.take_along_axis(points, chosen + np.array([[-1], [0], [1]]), axis=0)
    return best
