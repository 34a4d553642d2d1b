"""Exponential Runge-Kutta methods for v' = L v + N(v) with L diagonal: φ functions and compiled parts.

`terms` holds v, then N at each stage. Stage j is Σ_k weights[j, k] terms[k], and the last stage is the new
state. N there begins the next step. Put in place of the last stage's N, it also gives the error estimate.

Those two values of N belong to one time, so that estimate is blind to a rate that other species drive. The
highest difference of N over the stages is not. It is of lower order, and is held to the tolerance's root.
"""

import math
from typing import Any

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.grid import Array
from replicate.simulate.step_control import NEGLIGIBLE

summing = jit(_nrt=False, nogil=True, no_cfunc_wrapper=True, fastmath={"reassoc", "contract"})


def phi(z: Array) -> list[Array]:
    """φ₀ = exp z to φ₃ for Re z ≤ 0, where φ_{k+1} = (φ_k - 1/k!)/z. Near 0 a series cancels less."""
    near = np.abs(z) < 0.5
    small, large = np.where(near, z, 0.0), np.where(near, -1.0, z)
    series = [np.polynomial.polynomial.polyval(small, [1 / math.factorial(k) for k in range(3, 17)])]
    recurrence = [np.exp(np.where(large.real < -200, -200, large))]
    for k in range(3):
        series.insert(0, 1 / math.factorial(2 - k) + small * series[0])
        recurrence.append((recurrence[-1] - 1 / math.factorial(k)) / large)
    return [np.where(near, *pair) for pair in zip(series, recurrence, strict=True)]


@summing
def combine(table: Array, stage: int, terms: Array, out: Array) -> None:
    """Form one stage."""
    for i in range(len(out)):
        out[i] = table[stage, 0, i] * terms[0, i]
    for k in range(1, stage + 2):
        for i in range(len(out)):
            out[i] += table[stage, k, i] * terms[k, i]


@jit(_nrt=False, forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True)
def _error(table: Array, difference: Any, terms: Array, i: Any, root: float) -> float:
    """The error of one coefficient: the larger of the two estimates."""
    last, highest = len(difference), 0.0
    for stage in range(last):
        highest += difference[stage] * terms[stage + 1, i]
    embedded = table[last - 1, last, i] * (terms[last + 1, i] - terms[last, i])
    return max(abs(embedded), abs(root * table[last - 1, 2, i] * highest)) + 0 * abs(embedded)  # keeps a nan


@summing
def excess(
    table: Array,
    difference: Any,
    terms: Array,
    new: Array,
    speeds: Array,
    h: float,
    tolerance: float,
    slack: float,
) -> float:
    """The step's error over what is allowed, or inf after an overflow.

    For each species, the error of the waves is held against the waves, and the error of the mean against the
    waves and the recent change of the mean. `speeds` remembers that change if the step passes.
    """
    root, modes, worst = math.sqrt(tolerance), len(new) // len(speeds), 1e-30
    for species in range(len(speeds)):
        mean, size, errors, waves, moved = species * modes, NEGLIGIBLE, 0.0, 0.0, 0.0
        for mode in range(modes):
            i = np.uint64(mean + mode)
            size, moved = size + abs(new[i]), moved + abs(new[i] - terms[0, i])
        # In this unit, the squares of a species that has all but died out do not underflow.
        unit = 1 / size
        for wave in range(modes - 1):
            i = np.uint64(mean + 1 + wave)
            errors += _squared(_error(table, difference, terms, i, root), unit)
            waves += _squared(abs(new[i]), unit)
        errors, waves = size * math.sqrt(min(errors, 1e300)), size * math.sqrt(waves)
        error = _error(table, difference, terms, np.uint64(mean), root)
        if not math.isfinite(errors + waves + error):
            return math.inf
        # A species that only the estimate has moved is about to start, at the pace that the estimate shows.
        moved = moved if moved > 1e-6 * size else max(moved, errors, error)
        allowed = (tolerance + 1e-14) * waves + 1e-14 * abs(new[mean]) + moved * slack / h + NEGLIGIBLE
        # The memory of a change must not outlast a species that decays.
        remembered = min(h * speeds[species], abs(new[mean]) + abs(terms[0, mean]))
        change = max(abs(new[mean] - terms[0, mean]), remembered)
        worst = max(worst, errors / allowed, error / (allowed + 10 * tolerance * change))
    for species in range(len(speeds) if worst <= 1 else 0):
        speeds[species] = max(
            abs(new[species * modes] - terms[0, species * modes]) / h, 0.9 * speeds[species]
        )
    return min(worst, 1e300)


@jit(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, fastmath=False)
def _squared(value: float, unit: float) -> float:
    """Apart from its caller, where reordering the products would bring the underflow back."""
    return (value * unit) ** 2


@summing
def accept(terms: Array, new: Array) -> None:
    """Make the last stage the state."""
    for i in range(len(new)):
        terms[0, i], terms[1, i] = new[i], terms[len(terms) - 1, i]
