"""The records that the compiled code reads, and the memory that each level of a pass needs.

A *level* is the result of one stage; level 0 is the state. A *pass* computes a list of them. Each level lives
in a *slot*, and each slot has a *row table*: the address of every row, also beyond the edges. So the compiled
code need not know whether a slot is a whole buffer or a ring of a few rows, nor what lies beyond an edge.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.jit import record
from replicate.simulate.schemes import MOST_TERMS, Stage, abscissae

# A level advances by this many rows at a time, so that most find their neighbours in the nearest cache.
ROWS_AT_ONCE = 8
# The slots of the state and of the next one. The others follow.
SOURCE, TARGET, SCRATCH = range(3)


def filled(kind: np.dtype[Any], **values: Any) -> NDArray[Any]:
    """An array of one record, whose other fields are 0."""
    return np.array([tuple(values.get(name, 0) for name in kind.names or ())], kind)


# Sizes count bytes, and all that points to something is an address.
SYSTEM = record(
    # Compiled functions. `average` fills the averages from a level by its `plan`. It and `measure` may be 0.
    "stage band measure average plan "
    # The layout of a `Buffer`. The ghost cells of a run copy the cells at the offsets `before` and `after`.
    "species length width pitch stride periodic before after "
    # Row tables: of the state, of the next one, of the averages and given fields, of the `holes` (0 for a
    # cell of the domain, and nan for any other), and of the offset of each row in a record of the past.
    "source target others holes past "
    # What a stage reads: its constants; `reach` cells each way; the offset of each line in a row; the faces
    # on edges, which each row has in so many `openings`; and a plan of `transfers` for each level.
    "constants reach lines faces openings transfers transfers_stride "
    # If not 0, the offset from the averages to their trends. They were then computed `known` into the step.
    "trends "
    # The pass in hand: `count` levels, in so many bands. This record itself is at `address`.
    "levels count bands first_band address",
    # It takes steps of length `h`, `together`, from the time `time` + `steps` × `dt`.
    "h together time steps dt known",
)
# A stage reads the slot `input` and `count` others, which it weights. It takes its slope `abscissa` into the
# `step`-th step of the pass, and is its `number`-th stage.
LEVEL = record(
    "input output count step number " + " ".join(f"slot{k}" for k in range(MOST_TERMS)),
    "slope abscissa " + " ".join(f"weight{k}" for k in range(MOST_TERMS)),
)


@dataclass(frozen=True, eq=False)
class Pass:
    """`rings` has, for each scratch slot, its first row in a thread's memory, its depth, and its shift."""

    levels: NDArray[Any]
    rings: tuple[tuple[int, int, int], ...]

    @functools.cached_property
    def address(self) -> int:
        return int(self.levels.ctypes.data)


def pass_for(
    stages: Sequence[Stage], reach: int, *, steps: int = 1, embedded: bool = False, sliding: bool = False
) -> Pass:
    """The pass for the stages of so many steps. Unless they are `embedded`, the last fills the target.

    If they may slide, and have no terms, all share one ring, where each level overwrites the row that it has
    just left behind. That is in the nearest cache. It needs a stage that reads nothing diagonally.
    """
    last = len(stages)
    if sliding and not any(stage.weights for stage in stages):
        slots = [SOURCE, *range(SCRATCH, SCRATCH + last)]
        rings = [(0, 2 * last + ROWS_AT_ONCE, shift) for shift in range(last - 1)]
    else:
        slots, lives = _shared_slots(stages, embedded)
        depths = [reach * (life + 1) + ROWS_AT_ONCE for life in lives]
        firsts = itertools.accumulate(depths, initial=0)
        rings = [(first, depth, 0) for first, depth in zip(firsts, depths, strict=False)]
    if not embedded:
        slots[last:] = [TARGET]
    times = itertools.product(range(steps), abscissae(stages[: last // steps]))
    records = []
    for j, (stage, (step, abscissa)) in enumerate(zip(stages, times, strict=True)):
        count, padding = len(stage.weights), [0] * (MOST_TERMS - len(stage.weights))
        read, weights = [slots[level] for level in stage.weights], stage.weights.values()
        records.append(
            (*slots[j : j + 2], count, step, j, *read, *padding, stage.slope, abscissa, *weights, *padding)
        )
    return Pass(np.array(records, dtype=LEVEL), tuple(rings))


def _shared_slots(stages: Sequence[Stage], embedded: bool) -> tuple[list[int], list[int]]:
    """Each level's slot, and for each scratch slot the number of stages from its first use to its last.

    A stage may overwrite a level that it is the last to weight, since it reads that only cell by cell.
    """
    last_read = {level: j for j, stage in enumerate(stages, 1) for level in (j - 1, *stage.weights)}
    slots, first_used, last_used = [SOURCE], dict[int, int](), dict[int, int]()
    for j in range(1, len(stages) + embedded):
        free = (slot for slot, until in last_used.items() if until <= j and slot != slots[-1])
        slots.append(max(free, key=last_used.__getitem__, default=SCRATCH + len(last_used)))
        first_used.setdefault(slots[-1], j)
        last_used[slots[-1]] = last_read.get(j, j)
    return slots, [last_used[slot] - first for slot, first in first_used.items()]
