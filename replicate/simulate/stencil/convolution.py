"""Nonlocal terms on the grid of the explicit methods: convolution with weights that are never negative.

A zero-flux boundary mirrors the field, as it does for the Laplacian. A kernel that is a product of short 1-D
ones is applied directly on a line or a plane, which keeps the relative accuracy of tiny populations;
any other by transform. The mean over the domain is one more such average.
"""

from typing import Any

import numpy as np

from replicate.model.jit import jit, record
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.operators import DIRECT_REACH, grid_symbol, grid_weights
from replicate.simulate.stencil.buffers import Buffer, aligned, run_width
from replicate.simulate.stencil.compiled import compiled
from replicate.simulate.stencil.flux_code import averaged_terms
from replicate.simulate.stencil.levels import filled
from replicate.simulate.stencil.simd import (
    BLOCK,
    DOUBLE,
    LANES,
    load,
    peek,
    peek_address,
    poke,
    spread,
    store,
)

# Weights on one side of a kernel, and those times the cells, from which it costs several stages.
_DEAR_TAPS, _DEAR_WORK = 12, 200_000
# The sums that are taken together.
_AT_ONCE = 4
# For each average, `averages` has the offset of its species, its own address, and the address and the size of
# its weights. The offsets of rows and of cells go on beyond the edges. `lines` are `line` bytes apart.
_PLAN = record(
    "averages size rows length row_offsets cell_offsets block_offsets lines line buffer width stride"
)

_inner = jit(_nrt=False, forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True)


class Averages:
    """Fills the first fields of `buffer`. `addresses` tells the compiled code how to, unless that is so
    `dear` that a call from Python is lost beside it.
    """

    def __init__(self, model: Model, grid: Grid, layout: Buffer, buffer: Buffer) -> None:
        equations, sizes = model.equations, model.sizes()
        averages = averaged_terms(equations)
        kernels = [(average.operator, sizes[average.operator] / grid.dx) for average in averages]
        self._grid, self._species = grid, [equations.state.index(average.argument) for average in averages]
        self.buffer, self.addresses = buffer, dict[str, int]()
        # A mean is marked by having no weights at all.
        weights = [
            np.ones(0) if kernel[0].trait is Trait.MEAN else grid_weights(*kernel, grid) for kernel in kernels
        ]
        reach = DIRECT_REACH[len(grid.size) - 1]
        lines = [each for each in weights if each is not None and each.ndim == 1 and len(each) - 1 <= reach]
        self._direct = 0
        if len(lines) == len(averages) and len(grid.size) < 3:
            self._direct, taps = self._plan(lines, layout), sum(map(len, lines))
            self.dear = taps >= _DEAR_TAPS * len(lines) and taps * grid.cells >= _DEAR_WORK
        else:
            self._symbols, self.dear = np.array([grid_symbol(*kernel, grid) for kernel in kernels]), True
        if not self.dear:
            self.addresses = {"average": _convolve.address, "plan": self._direct}

    def fill(self, level: Buffer) -> None:
        if self._direct:
            _convolve.call(self._direct, level.address)
        else:
            coefficients = self._grid.transform(level.fields[self._species])
            coefficients *= self._symbols
            self.buffer.fields[: len(self._species)] = self._grid.inverse(coefficients)
            self.buffer.set_ghosts()

    def _plan(self, weights: list[Array], layout: Buffer) -> int:
        """Lay out what `_convolve` reads, and give its address."""
        margin = -(-max(map(len, weights)) // LANES) * LANES + _AT_ONCE * LANES
        mode: Any = "wrap" if self._grid.periodic else "symmetric"
        rows = np.pad(np.arange(layout.rows) * layout.stride, margin, mode)
        cells = np.pad(np.arange(layout.cells) * DOUBLE, margin, mode)
        blocks = np.arange(-margin, margin) * BLOCK
        line = run_width(layout.cells + 2 * margin)
        lines = aligned(_AT_ONCE * line)
        # The middle cell is counted from both sides.
        halved = [np.concatenate([each[:1] / 2, each[1:]]) for each in weights]
        averages = np.array(
            [
                (
                    species * layout.pitch,
                    self.buffer.address + i * self.buffer.pitch,
                    each.ctypes.data,
                    each.nbytes,
                )
                for i, (species, each) in enumerate(zip(self._species, halved, strict=True))
            ]
        )
        tables = {"row_offsets": rows, "cell_offsets": cells, "block_offsets": blocks, "lines": lines}
        plan = filled(
            _PLAN,
            **{name: table[margin:].ctypes.data for name, table in tables.items()},
            averages=averages.ctypes.data,
            size=averages.nbytes,
            rows=layout.rows,
            length=layout.cells * DOUBLE,
            line=line * DOUBLE,
            buffer=self.buffer.address,
            width=self.buffer.width,
            stride=self.buffer.stride,
        )
        self._alive = plan, averages, halved, tables
        return int(plan.ctypes.data)


@_inner
def _added(sums: Any, before: int, after: int, offsets: int, weights: int, size: int, apart: int) -> Any:
    """Add Σ_k w_k (before[i − k] + after[i + k]) to the i-th of four sums, where `offsets` places each block.

    Neighbouring sums read the same blocks a term later, so each term loads two blocks and not eight.
    """
    x0, x1, x2, x3 = sums
    b0, b1 = load(before + peek_address(offsets + DOUBLE)), load(before + peek_address(offsets + 2 * DOUBLE))
    b2, a1 = load(before + peek_address(offsets + 3 * DOUBLE)), load(after + peek_address(offsets))
    a2, a3 = load(after + peek_address(offsets + DOUBLE)), load(after + peek_address(offsets + 2 * DOUBLE))
    k, end = 0, weights + size
    while weights < end:
        b0, b1, b2, b3 = load(before + peek_address(offsets - k)), b0, b1, b2
        a0, a1, a2, a3 = a1, a2, a3, load(after + peek_address(offsets + 3 * DOUBLE + k))
        w = spread(peek(weights))
        x0, x1, x2, x3 = x0 + w * (b0 + a0), x1 + w * (b1 + a1), x2 + w * (b2 + a2), x3 + w * (b3 + a3)
        k, weights = k + DOUBLE, weights + apart
    return x0, x1, x2, x3


@_inner
def _down_the_columns(plan: Any, source: int, row: int, weights: int, size: int) -> None:
    """Fill the lines for four rows from this one on, and extend each past its ends."""
    zero, lines, line, length = spread(0.0), plan.lines, plan.line, plan.length
    offsets, cells = plan.row_offsets + row * DOUBLE, plan.cell_offsets
    for at in range(0, length, BLOCK):
        if plan.rows == 1:
            store(lines + at, load(source + at))
            continue
        sums = _added((zero, zero, zero, zero), source + at, source + at, offsets, weights, size, DOUBLE)
        store(lines + at, sums[0])
        store(lines + line + at, sums[1])
        store(lines + 2 * line + at, sums[2])
        store(lines + 3 * line + at, sums[3])
    for first in range(lines, lines + min(_AT_ONCE, plan.rows) * line, line):
        for k in range(0, size - DOUBLE, DOUBLE):
            poke(first - DOUBLE - k, peek(first + peek_address(cells - DOUBLE - k)))
            poke(first + length + k, peek(first + peek_address(cells + length + k)))


@_inner
def _along(plan: Any, line: int, target: int, weights: int, size: int) -> None:
    """Weights that lie a block apart are taken together. What falls past the end goes among the ghosts."""
    zero, offsets, last = spread(0.0), plan.block_offsets, plan.width - BLOCK
    for at in range(0, plan.length, _AT_ONCE * BLOCK):
        sums = zero, zero, zero, zero
        for k in range(0, min(size, BLOCK), DOUBLE):
            sums = _added(sums, line + at - k, line + at + k, offsets, weights + k, size - k, BLOCK)
        store(target + at, sums[0])
        store(target + min(at + BLOCK, last), sums[1])
        store(target + min(at + 2 * BLOCK, last), sums[2])
        store(target + min(at + 3 * BLOCK, last), sums[3])


@_inner
def _mean(plan: Any, source: int, target: int) -> None:
    rows, length, mean = plan.rows, plan.length, 0.0
    for row in range(rows):
        first, total = source + peek_address(plan.row_offsets + row * DOUBLE), 0.0
        for at in range(first, first + length, DOUBLE):
            total += peek(at)
        mean += total / (rows * length // DOUBLE)
    for row in range(rows):
        for at in range(0, length, BLOCK):
            store(target + row * plan.stride + at, spread(mean))


@compiled(_PLAN)
def _convolve(plan: Any, level: int) -> None:
    """Fill each average of a level, and then the ghost cells of the whole buffer."""
    for average in range(plan.averages, plan.averages + plan.size, 4 * DOUBLE):
        source, target = level + peek_address(average), peek_address(average + DOUBLE)
        weights, size = peek_address(average + 2 * DOUBLE), peek_address(average + 3 * DOUBLE)
        if not size:
            _mean(plan, source, target)
            continue
        for row in range(plan.rows):
            if row % _AT_ONCE == 0:
                _down_the_columns(plan, source, row, weights, size)
            _along(plan, plan.lines + row % _AT_ONCE * plan.line, target + row * plan.stride, weights, size)
    for run in range(plan.buffer, plan.buffer + plan.rows * plan.stride, plan.width):
        for ghost in (-2 * DOUBLE, -DOUBLE, plan.length, plan.length + DOUBLE):
            poke(run + ghost, peek(run + peek_address(plan.cell_offsets + ghost)))
