"""Run a list of stages over the grid, in compiled code that serves every model.

A *level* is the result of one stage; level 0 is the state. `run_in_turn` finishes each level before the next.
`run_wavefront` works on all levels at once, each `reach` rows behind the last, and keeps only a ring of rows
for each. The state then crosses memory once for the whole list, and bands of rows are independent. Both do
the same arithmetic on each cell, so they give the same bits.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.jit import jit
from replicate.simulate.schemes import MOST_TERMS, Stage, abscissae
from replicate.simulate.stencil.row_code import FACES, FIRST_OTHER_ROW, LINES, NOW, OTHER_ROWS, ROWS
from replicate.simulate.stencil.simd import (
    BLOCK,
    DOUBLE,
    NO_DENORMALS,
    by_sign,
    call,
    float_mode,
    larger,
    load,
    magnitude,
    peek,
    peek_address,
    poke,
    spread,
    step,
    store,
)
from replicate.simulate.stencil.stage_code import PAIRS, PLAN, ROW, ROWS_AT_ONCE, SLOPE
from replicate.simulate.step_control import NEGLIGIBLE, judge, propose

# Sizes count bytes. `source` holds the state and `target` receives the next one. `slots` lists whole buffers
# for the levels between. `others` holds the averages and the given fields, and `average`, if not 0, is a
# compiled function that fills the averages from a level. `holes` is 0 for a cell of the domain, and nan for
# any other. A stage reads `reach` cells each way. If it reads its surroundings, `lines` points to the offset
# of each line in a row, and `faces` to those on edges. `transfers` may point to a plan for each level.
# A pass begins at the time `time` + `steps` × `dt`.
_SYSTEM_FIELDS = (
    *("stage", "constants", "species", "rows", "length", "width", "pitch", "stride", "periodic"),
    *("before", "after", "source", "target", "slots", "others", "others_stride", "average", "plan"),
    *("holes", "holes_stride", "reach", "lines", "faces", "faces_stride", "transfers", "transfers_stride"),
)
SYSTEM = np.dtype(
    [(name, "i8") for name in _SYSTEM_FIELDS] + [(name, "f8") for name in ("time", "steps", "dt")]
)
# `slot` is the whole buffer that may hold the stage, and `depth` the rows that a ring for it needs. It takes
# its slope `abscissa` into the `step`-th step of the pass.
STAGE = np.dtype(
    [(name, "i8") for name in ("count", "slot", "depth", "step")]
    + [("slope", "f8"), ("abscissa", "f8"), ("level", "i8", MOST_TERMS), ("weight", "f8", MOST_TERMS)],
    align=True,
)
# One thread's scratch memory: for each level a base, and a mask and a shift for its rows; a stage's terms;
# rings; `errors`; and the surroundings that a stage may read.
LEVEL = 3 * DOUBLE
WORK = np.dtype([(name, "i8") for name in ("levels", "terms", "rings", "errors", "surroundings")])

# For each species, `errors` holds a vector of running maxima for each of step control's MEASURES.
MEASURES = 7 * BLOCK
ERROR, MINUS_ERROR, VALUE, MINUS_VALUE, CHANGE, RELATIVE, BROKEN = range(0, MEASURES, BLOCK)

_bare = jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
_inner = jit(_nrt=False, forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True)


def table(stages: Sequence[Stage], reach: int, steps: int = 1) -> NDArray[Any]:
    """The stages of so many steps as records for the compiled code, each with the storage that it needs."""
    times = itertools.product(range(steps), abscissae(stages[: len(stages) // steps]))
    last_read = {level: j for j, stage in enumerate(stages, 1) for level in (j - 1, *stage.weights)}
    held: dict[int, int] = {}
    records = []
    for j, (stage, (number, abscissa)) in enumerate(zip(stages, times, strict=True), 1):
        held = {slot: until for slot, until in held.items() if until >= j}
        slot = next(slot for slot in itertools.count() if slot not in held)
        held[slot] = last_read.get(j, j)
        depth = 1 << (reach * max(2, held[slot] - j) + ROWS_AT_ONCE - 1).bit_length()
        padding = [0] * (MOST_TERMS - len(stage.weights))
        levels, weights = [*stage.weights, *padding], [*stage.weights.values(), *padding]
        records.append((len(stage.weights), slot, depth, number, stage.slope, abscissa, levels, weights))
    return np.array(records, dtype=STAGE)


def sliding(stages: NDArray[Any]) -> NDArray[Any]:
    """The same stages in one ring, where each level overwrites the rows that the last has just left behind.

    Those are in the nearest cache. It needs stages with no terms, that read nothing diagonally.
    """
    shared = stages.copy()
    shared["depth"] = 0
    shared["depth"][0] = 1 << (2 * len(stages) + ROWS_AT_ONCE - 3).bit_length()
    return shared


@_inner
def _within(system: Any, row: int) -> int:
    """The row of the grid that a row stands for: beyond an edge lies its mirror image, or the far side."""
    while row < 0 or row >= system.rows:
        if system.periodic:
            row += system.rows if row < 0 else -system.rows
        else:
            row = -1 - row if row < 0 else 2 * system.rows - 1 - row
    return row


@_inner
def _address(system: Any, work: Any, level: int, row: int) -> int:
    """Where a row of a level is. On a periodic grid, a ring holds rows beyond the edges too."""
    place = work.levels + level * LEVEL
    base, mask, shift = peek_address(place), peek_address(place + DOUBLE), peek_address(place + 2 * DOUBLE)
    if mask < 0 or not system.periodic:
        row = _within(system, row)
    return base + ((row - shift) & mask) * system.stride


@_inner
def _surroundings(system: Any, work: Any, level: int, row: int, time: float) -> int:
    """Lay out what a stage reads round a row of this level, and return its address."""
    table = work.surroundings
    for offset in range(-system.reach, system.reach + 1):
        poke(table + ROWS + DOUBLE * offset, _address(system, work, level, row + offset))
        others = system.others + _within(system, row + offset) * system.others_stride
        poke(table + OTHER_ROWS + DOUBLE * offset, others)
    poke(table + FIRST_OTHER_ROW, system.others)
    poke(table + LINES, system.lines)
    poke(table + FACES, system.faces + row * system.faces_stride)
    poke(table + NOW, time)
    return table


@_inner
def _set_ghosts(system: Any, address: int, size: int) -> None:
    """Set both ghost cells at each end of the runs in this many bytes."""
    inward = -DOUBLE if system.periodic else DOUBLE
    for run in range(address, address + size, system.width):
        poke(run - DOUBLE, peek(run + system.before))
        poke(run + system.length, peek(run + system.after))
        poke(run - 2 * DOUBLE, peek(run + system.before + inward))
        poke(run + system.length + DOUBLE, peek(run + system.after - inward))


@_inner
def _apply(system: Any, work: Any, stage: Any, level: int, row: int, h: float) -> None:
    """Compute one row of one level."""
    poke(work.terms + SLOPE, h * stage.slope)
    poke(work.terms + ROW, _within(system, row))
    poke(work.terms + PLAN, system.transfers + (level - 1) * system.transfers_stride)
    for k in range(stage.count):
        poke(work.terms + PAIRS + 2 * DOUBLE * k, _address(system, work, stage.level[k], row))
        poke(work.terms + PAIRS + 2 * DOUBLE * k + DOUBLE, stage.weight[k])
    out, around = _address(system, work, level, row), system.others + row * system.others_stride
    if system.lines:
        time = system.time + (system.steps + stage.step) * system.dt + h * stage.abscissa
        around = _surroundings(system, work, level - 1, row, time)
    arguments = (
        out,
        _address(system, work, level - 1, row - 1),
        _address(system, work, level - 1, row),
        _address(system, work, level - 1, row + 1),
        around,
        work.terms,
        stage.count,
        system.constants,
        system.length,
        system.width,
        system.pitch,
        system.before,
        system.after,
    )
    call(system.stage, arguments)
    if system.reach > 1:
        _set_ghosts(system, out, system.stride)


@_inner
def _measure(system: Any, work: Any, last: int, row: int) -> None:
    """Move a row of the new state to the target, and compare it with the old state and the embedded one."""
    old, new = system.source + row * system.stride, _address(system, work, last - 1, row)
    target, embedded = system.target + row * system.stride, _address(system, work, last, row)
    zero, one, negligible = spread(0.0), spread(1.0), spread(NEGLIGIBLE)
    for first in range(0, system.stride, system.width):
        species, line = divmod(first, system.pitch)
        errors, holes = work.errors + species * MEASURES, system.holes + row * system.holes_stride + line
        high, low = load(errors + ERROR), load(errors + MINUS_ERROR)
        top, bottom = load(errors + VALUE), load(errors + MINUS_VALUE)
        change, relative, broken = load(errors + CHANGE), load(errors + RELATIVE), load(errors + BROKEN)
        for at in range(first, first + system.length, BLOCK):
            before, after, hole = load(old + at), load(new + at), load(holes + at - first)
            store(target + at, after * step(magnitude(after) - negligible) + zero)
            after = after + hole  # `larger` passes over a nan
            error = load(embedded + at) - after
            high, low = larger(error, high), larger(zero - error, low)
            top, bottom = larger(after, top), larger(zero - after, bottom)
            change = larger(magnitude(after - before), change)
            broken = broken + by_sign(hole + one, error * zero, zero)
            relative = larger(
                magnitude(error) / (larger(magnitude(before), magnitude(after)) + negligible), relative
            )
        poke(target + first - DOUBLE, peek(target + first + system.before))
        poke(target + first + system.length, peek(target + first + system.after))
        for measure in (high, low, top, bottom, change, relative, broken):
            store(errors, measure)
            errors += BLOCK
    if system.reach > 1:
        _set_ghosts(system, target, system.stride)


@_inner
def _begin(system: Any, work: Any, stages: Any, embedded: bool, rings: bool) -> None:
    """Give each level its place, and clear the errors."""
    ring, base, mask, shift = work.rings, system.source, -1, 0
    for level in range(len(stages) + 1):
        stage = stages[level - 1]
        if level == len(stages) and not embedded:
            base, mask, shift = system.target, -1, 0
        elif level and not rings:
            base = peek_address(system.slots + DOUBLE * stage.slot)
        elif level and stage.depth:
            base, mask, ring = ring, stage.depth - 1, ring + stage.depth * system.stride
        elif level:
            shift += 1
        poke(work.levels + level * LEVEL, base)
        poke(work.levels + level * LEVEL + DOUBLE, mask)
        poke(work.levels + level * LEVEL + 2 * DOUBLE, shift)
    for at in range(0, system.species * MEASURES if embedded else 0, BLOCK):
        store(work.errors + at, spread(-1e308))


@_bare
def run_in_turn(system: Any, work: Any, stages: Any, embedded: bool, h: float, first: int, last: int) -> None:
    """Compute levels `first` to `last`, one after another."""
    mode = float_mode(-1, NO_DENORMALS)
    if first == 1:
        _begin(system, work, stages, embedded, False)
    for level in range(first, last + 1):
        if system.average:
            call(system.average, (system.plan, peek_address(work.levels + (level - 1) * LEVEL)))
            if system.lines:
                _set_ghosts(system, system.others, system.rows * system.others_stride)
        for row in range(system.rows):
            _apply(system, work, stages[level - 1], level, row, h)
            if embedded and level == len(stages):
                _measure(system, work, level, row)
    float_mode(0, mode)


@_bare
def run_wavefront(system: Any, work: Any, stages: Any, embedded: bool, h: float, low: int, high: int) -> None:
    """Compute rows `low` to `high` - 1 of the last level. Earlier levels reach further."""
    mode = float_mode(-1, NO_DENORMALS)
    _begin(system, work, stages, embedded, True)
    last, reach = len(stages), system.reach
    for front in range(low - reach * (last - 1), high + reach * (last - 1), ROWS_AT_ONCE):
        for level in range(1, last + 1):
            first, margin = front - reach * (level - 1), reach * (last - level)
            for row in range(max(first, low - margin), min(first + ROWS_AT_ONCE, high + margin)):
                if system.periodic or 0 <= row < system.rows:
                    _apply(system, work, stages[level - 1], level, row, h)
                    if embedded and level == last:
                        _measure(system, work, level, row)
    float_mode(0, mode)


@_bare
def repeat_in_turn(system: Any, work: Any, stages: Any, h: float, steps: int) -> None:
    """Take whole steps without returning to Python."""
    for _ in range(steps):
        run_in_turn(system, work, stages, False, h, 1, len(stages))
        system.source, system.target = system.target, system.source
        system.steps += 1


@_bare
def conclude(
    system: Any, work: Any, control: Any, schemes: Any, index: int, species: Any, measures: Any
) -> None:
    """Judge the step in the target, and make it the state if it passes."""
    for k in range(system.species * MEASURES // BLOCK):
        largest = -math.inf
        for address in range(work.errors + k * BLOCK, work.errors + (k + 1) * BLOCK, DOUBLE):
            if peek(address) > largest or math.isnan(peek(address)):
                largest = peek(address)
        poke(np.int64(measures.ctypes.data) + k * DOUBLE, largest)
    if judge(control, schemes, index, species, measures):
        system.source, system.target = system.target, system.source


@_bare
def integrate(
    system: Any, work: Any, stages: Any, control: Any, schemes: Any, species: Any, measures: Any
) -> None:
    """Take error-controlled steps without returning to Python."""
    while control.time < control.until and control.radius_age < control.radius_lifetime:
        index, system.time = propose(control, schemes), control.time
        first, count = schemes[index].first, schemes[index].stages
        run_in_turn(system, work, stages[first : first + count], True, control.taken, 1, count)
        conclude(system, work, control, schemes, index, species, measures)


@_bare
def rehearse(stage: int) -> None:
    """Call a stage, if there is one, as a pass does. It is quick to compile, and shows that passes can be."""
    mode = float_mode(-1, NO_DENORMALS)
    if stage:
        call(stage, (stage,))
    float_mode(0, mode)
