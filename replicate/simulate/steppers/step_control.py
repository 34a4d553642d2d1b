"""Choose each step and its method, and judge its error.

The error of each species is held against three scales, so that a small signal is followed as closely as a
large one:

* its variation over the grid, against the variation of the field: a pattern that grows from faint noise;
* its size, against that variation and the recent change in a step: a faint, nearly neutral oscillation;
* in each cell, against the population there: recovery from 1e-100, and the leading edge of a front.
"""

import math
from typing import Any

import numpy as np

from replicate.model.jit import jit
from replicate.simulate.stencil.passes import (
    BROKEN,
    CHANGE,
    ERROR,
    MEASURES,
    MINUS_ERROR,
    MINUS_VALUE,
    NEGLIGIBLE,
    RELATIVE,
    VALUE,
    run_in_turn,
)
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, peek

# `step` is the next step to try and `taken` the one in hand. `radius` bounds the eigenvalues, and `age`
# counts towards estimating it again. `urge` counts steps in favour of the other method, up to `patience`.
CONTROL = np.dtype(
    [
        (name, "f8")
        for name in (
            *("time", "steps", "step", "taken", "radius", "age", "stabilised", "urge", "patience"),
            *("until", "limit", "longest", "slack", "tolerance", "oldest", "switching"),
        )
    ]
)
# The first method is the Runge-Kutta pair and the rest are stabilised, in order of reach.
METHOD = np.dtype([("first", "i8"), ("last", "i8"), ("reach", "f8")])
SPECIES = np.dtype([("speed", "f8"), ("population", "f8")])

# The pair is held to this share of the tolerance. That costs it little, and it then damps a neutral
# oscillation by under 1e-5 in a radian.
_PAIR_SHARE = 0.03
# The stabilised method commits all of its estimated error, and in a moving pattern those errors add up.
_STABILISED_SHARE = 0.3
# Held back by stability, the pair is several digits more accurate. That is worth this multiple of the work.
_PAIR_PREMIUM = 4.0
_CHANGES_IN_A_SWING = 10.0
_RARE_SLACK = 30.0

_bare = jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)


@_bare
def is_due(control: Any) -> bool:
    """Whether to try another step before Python takes over."""
    return control.time < control.until and control.age < control.oldest


@_bare
def propose(control: Any, methods: Any) -> int:
    """Set `taken` to a stable step that divides the time to `limit` evenly, and return its method."""
    index = len(methods) - 1 if control.stabilised else 0
    h = min(control.step, control.longest, methods[index].reach / control.radius)
    remaining = control.limit - control.time
    control.taken = remaining / np.ceil(remaining / h * (1 - 1e-12))
    if control.stabilised:
        index = 1
        while index < len(methods) - 1 and methods[index].reach < control.taken * control.radius:
            index += 1
    return index


@jit(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
def _largest(block: int) -> float:
    """The greatest lane of a block, or nan if one is nan."""
    largest = -math.inf
    for address in range(block, block + BLOCK, DOUBLE):
        if peek(address) > largest or math.isnan(peek(address)):
            largest = peek(address)
    return largest


@_bare
def judge(control: Any, methods: Any, index: int, species: Any, errors: int) -> bool:
    """Accept or reject the step in hand, and choose the next."""
    h, stages = control.taken, methods[index].last - methods[index].first
    order, share = (3, _STABILISED_SHARE) if index else (5, _PAIR_SHARE)
    tolerance = share * control.tolerance
    round_off = 1e-13 + 4e-16 * stages * stages
    signal, rare, broken = 1e-30, 0.0, False
    for i in range(len(species)):
        at = errors + i * MEASURES
        high, low = _largest(at + ERROR), _largest(at + MINUS_ERROR)
        top, bottom = _largest(at + VALUE), _largest(at + MINUS_VALUE)
        change = max(_largest(at + CHANGE), h * species[i].speed)
        # A species that only the estimate has moved is about to start, at the pace that the estimate shows.
        moved = change if change > 1e-6 * max(top, bottom) else max(change, high, low)
        floor = round_off * max(top, bottom) + moved * control.slack / h + NEGLIGIBLE
        swing = top + bottom + _CHANGES_IN_A_SWING * change
        signal = max(signal, (high + low) / (tolerance * (top + bottom) + floor))
        signal = max(signal, max(high, low) / (tolerance * swing + floor))
        if species[i].population and bottom < 1e-6 * top:
            rare = max(rare, _largest(at + RELATIVE) / (_RARE_SLACK * tolerance + round_off))
        broken |= math.isnan(_largest(at + BROKEN))
    # A cell that fills from exactly zero has a relative error that no step reduces. So this third test, and
    # it alone, is waived for a step that resolves every rate.
    resolved = 5 * control.tolerance ** (1 / 3) / control.radius
    excess = max(signal ** (1 / order), min(rare ** (1 / order), h / resolved))
    if broken or excess > 1:
        control.step = h * (0.1 if broken else max(0.1, 0.8 / excess))
        control.age += 0.2 * control.oldest
        return False
    for i in range(len(species)):
        change = _largest(errors + i * MEASURES + CHANGE)
        species[i].speed = max(change / h, 0.9 * species[i].speed)
    control.time = control.limit if h == control.limit - control.time else control.time + h
    control.step = min(0.85 * h / excess, 3 * max(h, min(control.step, control.longest)))
    control.steps += 1
    # The slack and the waiver rely on the radius, so after either that is estimated again soon.
    control.age += control.oldest if h < 100 * control.slack else 1.0 if rare <= 1 else 0.2 * control.oldest
    if control.switching:
        pair_cost = (methods[0].last - methods[0].first) * control.radius / methods[0].reach
        wanted = min(control.step, control.longest) * control.radius
        better = _PAIR_PREMIUM * stages / h > pair_cost if index else wanted > 1.5 * methods[0].reach
        control.urge = control.urge + 1 if better else 0.0
        if control.urge >= (4.0 if index else control.patience):
            control.stabilised, control.urge = 1 - control.stabilised, 0.0
            control.patience = min(2 * control.patience, 128.0)
    return True


@_bare
def integrate(system: Any, work: Any, stages: Any, control: Any, methods: Any, species: Any) -> None:
    """Take error-controlled steps without returning to Python."""
    while is_due(control):
        index = propose(control, methods)
        chosen = stages[methods[index].first : methods[index].last]
        run_in_turn(system, work, chosen, True, control.taken, 1, len(chosen))
        if judge(control, methods, index, species, work.errors):
            system.source, system.target = system.target, system.source
