"""Choose each step and its method, and judge its error.

The error of each species is held against three scales, so that a small signal is followed as closely as a
large one:

* its variation over the grid, against the variation of the field: a pattern that grows from faint noise;
* its size, against that variation and the recent change in a step: a faint, nearly neutral oscillation;
* in each cell, against the population there: recovery from 1e-100, and the leading edge of a front.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.jit import jit, record
from replicate.simulate.grid import Array
from replicate.simulate.schemes import Scheme

# Half-finished runs store CONTROL and SPECIES, so their layout is fixed. `step` is the next step to try and
# `taken` the one in hand. `radius` bounds the eigenvalues. `votes` counts successive steps for a switch.
CONTROL = record(
    doubles="time steps step taken radius radius_age stabilised votes votes_needed "
    "until limit longest slack tolerance radius_lifetime switching"
)
SPECIES = record(doubles="speed population")
# For each species, maxima over the cells of: ± the error, ± the new value, the size of the change, and the
# error relative to the value. `broken` is not 0 after an overflow.
MEASURES = record(doubles="high low top bottom change relative broken")
# `stages` includes the estimate, and `first` counts the stages of the schemes before. `round_off` is what a
# step may add to a field, as a share of its size.
SCHEME = record("first stages", "reach order share round_off")

# Error control cannot vouch even for the sign of anything smaller, so under it a value underflows to 0 here.
NEGLIGIBLE = 1e-290
# An error under this share of a field's size may be round-off, whatever the method.
ROUND_OFF = 1e-13
# Held back by stability, the pair is several digits more accurate. That is worth these multiples of the
# work of a stabilised step that makes no error, and of one that makes all that it aims at.
_LEAST_PREMIUM, _MOST_PREMIUM = 1.5, 4.0
# Steps aim at this share of the longest that would pass.
_SAFETY = 0.85
# An oscillation's swing is about this many times its change in a step.
_CHANGES_IN_A_SWING = 10.0
# A rare population matters through its logarithm, so its error may be this multiple of the tolerance.
_RARE_SLACK = 30.0

_bare = jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)


@functools.cache
def described(schemes: tuple[Scheme, ...]) -> NDArray[Any]:
    """What `propose` and `judge` need to know of each scheme."""
    rows, first = [], 0
    for each in schemes:
        count = len(each.stages) + 1
        rows.append((first, count, each.reach, each.error_order, each.share, ROUND_OFF + 4e-16 * count**2))
        first += count
    return np.array(rows, dtype=SCHEME)


def measured(old: Array, new: Array, error: Array) -> NDArray[Any]:
    """The MEASURES of a step, for those who do not take them in compiled code."""
    relative = np.abs(error) / (np.maximum(np.abs(old), np.abs(new)) + NEGLIGIBLE)
    each = np.array([error, -error, new, -new, np.abs(new - old), relative, 0 * error])
    maxima = each.reshape(len(each), len(old), -1).max(axis=2)
    return np.ascontiguousarray(maxima.T).view(MEASURES)[:, 0]


@_bare
def propose(control: Any, schemes: Any) -> int:
    """Set `taken` to a stable step that divides the time to `limit` evenly, and return its scheme's index."""
    last = len(schemes) - 1 if control.stabilised else 0
    h = min(min(control.step, control.longest), schemes[last].reach / control.radius)
    remaining = control.limit - control.time
    control.taken = remaining / np.ceil(remaining / h * (1 - 1e-12))
    index = 1 if control.switching and control.stabilised else 0
    while index < last and schemes[index].reach < control.taken * control.radius:
        index += 1
    return index


@_bare
def judge(control: Any, schemes: Any, index: int, species: Any, measures: Any) -> bool:
    """Accept or reject the step in hand, and choose the next."""
    h, scheme = control.taken, schemes[index]
    tolerance, round_off = scheme.share * control.tolerance, scheme.round_off
    signal, rare, broken = 1e-30, 0.0, False
    for i in range(len(species)):
        found = measures[i]
        error, size, spread = (
            max(found.high, found.low),
            max(found.top, found.bottom),
            found.top + found.bottom,
        )
        change = max(found.change, h * species[i].speed)
        # A species that only the estimate has moved is about to start, at the pace that the estimate shows.
        moved = change if change > 1e-6 * size else max(change, error)
        floor = round_off * size + moved * control.slack / h + NEGLIGIBLE
        # A field that has become flat keeps ripples of round-off, which the estimate multiplies by hλ.
        floor += 2 * scheme.reach * spread if spread < 4 * round_off * size else 0.0
        signal = max(signal, (found.high + found.low) / (tolerance * spread + floor))
        signal = max(signal, error / (tolerance * (spread + _CHANGES_IN_A_SWING * change) + floor))
        if species[i].population and found.bottom < 1e-6 * found.top:
            rare = max(rare, found.relative / (_RARE_SLACK * tolerance + round_off))
        broken |= found.broken != 0
    # A cell that fills from exactly zero has a relative error that no step reduces. So this third test, and
    # it alone, is waived for a step that resolves every rate.
    resolved = 5 * control.tolerance ** (1 / 3) / control.radius
    excess = max(signal ** (1 / scheme.order), min(rare ** (1 / scheme.order), h / resolved))
    soon = 0.2 * control.radius_lifetime
    if broken or excess > 1:
        control.step = h * (0.1 if broken else max(0.1, 0.8 / excess))
        control.radius_age += soon
        return False
    for i in range(len(species)):
        species[i].speed = max(measures[i].change / h, 0.9 * species[i].speed)
    control.time = control.limit if h == control.limit - control.time else control.time + h
    control.step = min(_SAFETY * h / excess, 3 * max(h, min(control.step, control.longest)))
    control.steps += 1
    # The slack and the waiver rely on the radius, so after either that is estimated again soon.
    control.radius_age += control.radius_lifetime if h < 100 * control.slack else 1.0 if rare <= 1 else soon
    if control.switching:
        _vote(control, schemes[0], scheme.stages, min(excess / _SAFETY, 1.0))
    return True


@jit(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
def _vote(control: Any, pair: Any, stages: int, used: float) -> None:
    """Switch once enough steps in a row favour it. Each switch doubles the votes needed to leave the pair."""
    if control.stabilised:
        premium = _LEAST_PREMIUM + (_MOST_PREMIUM - _LEAST_PREMIUM) * (used * used)
        better = premium * stages / control.taken > pair.stages * control.radius / pair.reach
    else:
        better = min(control.step, control.longest) * control.radius > 1.5 * pair.reach
    control.votes = control.votes + 1 if better else 0.0
    if control.votes >= (4.0 if control.stabilised else control.votes_needed):
        control.stabilised, control.votes = 1 - control.stabilised, 0.0
        control.votes_needed = min(2 * control.votes_needed, 128.0)
