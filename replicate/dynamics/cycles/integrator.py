"""The compiled integrator: the linearly implicit Euler method, extrapolated to order 7 (Deuflhard 1985).

It copes with stiffness, needs no iteration, and keeps its order with any approximation to the Jacobian.
Where only the end of a run matters, and the kinetics are smooth and not stiff, steps of the explicit midpoint
rule take its place, extrapolated to order 10 (Gragg, Bulirsch and Stoer). They are cheaper and far longer.
"""

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.cycles.field import Compiled, evaluate
from replicate.dynamics.cycles.numerics.dense import factor, substitute
from replicate.model.jit import jit
from replicate.model.model import Array

ORDER = 7
_MIDPOINT_LEVELS = 5
# Over √Σ|J_ij J_ji|: an explicit step is stable below this, and is less than half a turn round a focus.
_LONGEST_EXPLICIT = 4.0
FINISHED, RETURNED, LEFT, STALLED, EXHAUSTED = range(5)
# As NumPy integers these flags share one compiled version of `evaluate`; literals would get one each.
_RATES, _JACOBIAN = np.int64(0), np.int64(1)


# Without numba's runtime: counting references to these tiny arrays would cost more than the arithmetic.
@jit(_nrt=False)
def _extrapolate(
    field: Compiled, x: Array, slope: Array, step: float, table: Array, work: Array, pivots: NDArray[np.int64]
) -> None:
    """Leave the increment of order 7 in table[0], and that of order 6 in table[1].

    `slope` holds the rates at x in its first row, and the Jacobian below.
    """
    size = len(x)
    matrix, moved, rates = work[:size], work[size], work[size + 1 :]
    change = rates[0]
    for level in range(ORDER):
        substep = step / (level + 1)
        for i in range(size):
            table[level, i], change[i] = 0.0, slope[0, i]
            for j in range(size):
                matrix[i, j] = (i == j) - substep * slope[1 + i, j]
        factor(matrix, pivots)
        for stage in range(level + 1):
            if stage:
                evaluate(field, moved, _RATES, rates)
            substitute(matrix, pivots, change)
            for i in range(size):
                table[level, i] += substep * change[i]
                moved[i] = x[i] + table[level, i]
        for row in range(level - 1, -1, -1):
            for i in range(size):
                table[row, i] = table[row + 1, i] + (table[row + 1, i] - table[row, i]) * (row + 1) / (
                    level - row
                )


@jit(_nrt=False)
def _midpoint(field: Compiled, x: Array, slope: Array, step: float, table: Array, work: Array) -> None:
    """Like `_extrapolate`, with the increments of orders 10 and 8. Level i takes 2i + 2 substeps."""
    size = len(x)
    earlier, moved, rates = table[_MIDPOINT_LEVELS:], work[size], work[size + 1 :]
    for level in range(_MIDPOINT_LEVELS):
        for i in range(size):
            earlier[level, i], table[level, i] = 0.0, step / (2 * level + 2) * slope[0, i]
    # The levels advance side by side, so that the processor can overlap their evaluations.
    for stage in range(1, 2 * _MIDPOINT_LEVELS):
        for level in range(stage // 2, _MIDPOINT_LEVELS):
            for i in range(size):
                moved[i] = x[i] + table[level, i]
            evaluate(field, moved, _RATES, rates)
            for i in range(size):
                later = earlier[level, i] + step / (level + 1) * rates[0, i]
                earlier[level, i], table[level, i] = table[level, i], later
    for level in range(1, _MIDPOINT_LEVELS):
        for row in range(level - 1, -1, -1):
            weight = 1 / (((level + 1) / (row + 1)) ** 2 - 1)
            for i in range(size):
                table[row, i] = table[row + 1, i] + (table[row + 1, i] - table[row, i]) * weight


@jit(_nrt=False)
def _increments(
    field: Compiled,
    x: Array,
    slope: Array,
    step: float,
    table: Array,
    work: Array,
    pivots: NDArray[np.int64],
    explicit: bool,
) -> None:
    if explicit:
        _midpoint(field, x, slope, step, table, work)
    else:
        _extrapolate(field, x, slope, step, table, work, pivots)


@jit()
def integrate(
    field: Compiled,
    start: Array,
    stops: Array,
    tolerance: float,
    slack: Array,
    box: Array,
    ray: Array,
    budget: int,
    long_steps: bool,
) -> tuple[int, Array]:
    """Step from time 0 through each of `stops`. Returns a status and one row (t, x) for every step.

    The error of a species is measured against its own size, plus `slack` times its largest size so far.
    The run ends early on leaving `box` (lower and upper corner), or on coming back to a half-line through
    the start: `ray` is empty, or (the coordinate that is constant on it, the other one, where it ends).
    With `long_steps` the rows may lie too far apart to interpolate between.
    """
    size, signs, factored = len(start), field[1], field[2]
    path = np.zeros((256, size + 1))
    x, peak = start.copy(), np.abs(start)
    slope, work = np.empty((size + 2, size)), np.empty((2 * size + 3, size))
    table, pivots = np.empty((max(ORDER, 2 * _MIDPOINT_LEVELS), size)), np.empty(size, np.int64)
    time, step, heading, stop, count, status = 0.0, 1e-6 * stops[-1], 0.0, 0, 0, -1
    spare = budget // 2 if long_steps else 0  # explicit steps, which come on top of the budget
    across, along = (int(ray[0]), int(ray[1])) if len(ray) else (0, 0)
    while True:
        if count == len(path):
            longer = np.empty((2 * count, size + 1))
            for row in range(count):
                for i in range(size + 1):
                    longer[row, i] = path[row, i]
            path = longer
        path[count, 0] = time
        for i in range(size):
            path[count, 1 + i], peak[i] = x[i], max(peak[i], abs(x[i]))
            if status < 0 and not box[0, i] <= x[i] <= box[1, i]:
                status = LEFT
        count += 1
        while stop < len(stops) and stops[stop] == time:
            stop += 1
        if status < 0 and (stop == len(stops) or count > budget):
            status = FINISHED if stop == len(stops) else EXHAUSTED
        if status >= 0:
            return status, path[:count]

        evaluate(field, x, _JACOBIAN, slope)
        for i in range(size):
            for j in range(size):
                # Without its column, rounding cannot give an absent species a value.
                if not np.isfinite(slope[1 + i, j]) or (factored[j] and not signs[j]):
                    slope[1 + i, j] = 0.0
        if count == 1:
            heading = slope[0, across] * step
        squares = 0.0
        for i in range(size):
            for j in range(size):
                squares += abs(slope[1 + i, j] * slope[1 + j, i])
        longest = _LONGEST_EXPLICIT / np.sqrt(squares)
        # A step that the error would let grow far beyond the limit shows stiffness.
        explicit = spare > 0 and abs(step) < 2 * longest
        if explicit and abs(step) > longest:
            step = np.copysign(longest, step)
        if explicit:
            spare, budget = spare - 1, budget + 1
        order = 2 * _MIDPOINT_LEVELS - 1 if explicit else ORDER
        while True:
            lands = abs(step) >= abs(stops[stop] - time)
            taken = stops[stop] - time if lands else step
            _increments(field, x, slope, taken, table, work, pivots, explicit)
            error = 1e-10
            for i in range(size):
                own = max(abs(x[i]), abs(x[i] + table[0, i])) + slack[i] * peak[i] + 1e-290
                scale = 1 + 0.01 * abs(x[i]) if signs[i] else own
                excess = abs(table[0, i] - table[1, i]) / (tolerance * scale)
                error = max(error, excess) if np.isfinite(excess) else np.inf
            if error > 1 or not lands:
                step = taken * min(4.0, max(0.1, 0.8 * error ** (-1 / order)))
            if error <= 1:
                break
            if abs(step) <= 1e-15 * abs(time) + 1e-200:
                return STALLED, path[:count]

        gap = x[across] - start[across]
        if len(ray) and gap * heading < 0 <= (gap + table[0, across]) * heading:
            # Newton's method on the step length, kept inside the step, lands on the line.
            short, long = 0.0, taken
            for _ in range(40):
                miss = gap + table[0, across]
                if abs(miss) <= 1e-13 * abs(gap):
                    break
                short, long = (taken, long) if miss * heading < 0 else (short, taken)
                for i in range(size):
                    work[size, i] = x[i] + table[0, i]
                evaluate(field, work[size], _RATES, work[size + 1 :])
                guess = taken - miss / work[size + 1, across]
                if abs(guess - taken) <= 1e-12 * abs(taken):
                    break
                taken = guess if (guess - short) * (guess - long) < 0 else (short + long) / 2
                lands = False
                _increments(field, x, slope, taken, table, work, pivots, explicit)
            if (x[along] + table[0, along] - ray[2]) * (start[along] - ray[2]) > 0:
                status = RETURNED
            else:
                x[across], table[0, across] = start[across], 0.0
        time = stops[stop] if lands else time + taken
        for i in range(size):
            x[i] += table[0, i]
