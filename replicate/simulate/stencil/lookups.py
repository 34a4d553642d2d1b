"""Fill a level's delayed fields, and record its species, row by row while they are in the cache."""

from typing import Any

from replicate.model.jit import jit
from replicate.simulate.schemes import TRANSFER
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, load, peek, peek_address, poke, spread, store

_SIZE = TRANSFER.itemsize

_inner = jit(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


@_inner
def transfer(system: Any, level: int, row: int, out: int) -> None:
    """Carry out a level's transfers on one row of the grid, which is at `out`."""
    first, skip = system.transfers + (level - 1) * system.transfers_stride, row * system.length
    for entry in range(first, first + system.transfers_stride, _SIZE):
        field = out + peek_address(entry) * system.pitch
        earlier, later = peek_address(entry + DOUBLE), peek_address(entry + 2 * DOUBLE)
        if later:
            _blend(field, earlier + skip, later + skip, peek(entry + 3 * DOUBLE), system.length)
        elif earlier:
            _blend(earlier + skip, field, field, 0.0, system.length)


@_inner
def _blend(out: int, a: int, b: int, weight: float, length: int) -> None:
    """out = a + weight (b − a). Records have no padding, so the last block overlaps the one before."""
    if length < BLOCK:
        for at in range(0, length, DOUBLE):
            poke(out + at, peek(a + at) + weight * (peek(b + at) - peek(a + at)))
        return
    for start in range(0, length, BLOCK):
        at = min(start, length - BLOCK)
        store(out + at, load(a + at) + spread(weight) * (load(b + at) - load(a + at)))
