"""Nonlocal terms on the grid of the explicit methods: convolution with weights that are never negative.

A zero-flux boundary mirrors the field, as it does for the Laplacian. A kernel that is a product of short 1-D
ones is applied directly on a line or a plane, which keeps the relative accuracy of tiny populations;
any other by transform. The mean over the domain is one more such average.
"""

import functools
from typing import Any

import numpy as np
from numba import types

from replicate.model.jit import callback
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.operators import DIRECT_REACH, grid_symbol, grid_weights
from replicate.simulate.stencil.buffers import Buffer, aligned
from replicate.simulate.stencil.flux_code import averaged_terms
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
            self.addresses = {"average": _compiled_convolution().address, "plan": self._direct}

    def fill(self, level: Buffer) -> None:
        if self._direct:
            _compiled_convolution().ctypes(self._direct, level.address)
        else:
            coefficients = self._grid.transform(level.fields[self._species])
            coefficients *= self._symbols
            self.buffer.fields[: len(self._species)] = self._grid.inverse(coefficients)
        self.buffer.set_ghosts()

    def _plan(self, weights: list[Array], layout: Buffer) -> int:
        """Lay out what `_convolve` reads, and give its address: a header, then a record for each average."""
        reach = max(1, *map(len, weights)) - 1
        mode: Any = "wrap" if self._grid.periodic else "symmetric"
        rows = np.pad(np.arange(layout.rows) * layout.stride, reach, mode)
        cells = np.pad(np.arange(layout.cells) * DOUBLE, reach, mode)
        margin = -(-reach // LANES) * LANES
        line = aligned(layout.cells + 2 * margin + 4 * LANES)
        plan = [
            len(weights),
            layout.rows,
            layout.cells * DOUBLE,
            self.buffer.stride,
            line[margin:].ctypes.data,
        ]
        plan += [rows[reach:].ctypes.data, cells[reach:].ctypes.data]
        for number, (species, values) in enumerate(zip(self._species, weights, strict=True)):
            target = self.buffer.address + number * self.buffer.pitch
            plan += [species * layout.pitch, target, values.ctypes.data, (len(values) - 1) * DOUBLE]
        self._alive = (table := np.array(plan), weights, rows, cells, line)
        return table.ctypes.data


@functools.cache
def _compiled_convolution() -> Any:
    return callback(types.void(types.int64, types.int64), _nrt=False)(_convolve)


def _convolve(plan: int, level: int) -> None:
    """Row by row: sum down the columns into a line, extend the line past its ends, and sum along it.

    Two blocks are summed at a time, to hide the latency of each addition.
    """
    count, rows, length = peek_address(plan), peek_address(plan + 8), peek_address(plan + 16)
    stride, line = peek_address(plan + 24), peek_address(plan + 32)
    row_offsets, cell_offsets = peek_address(plan + 40), peek_address(plan + 48)
    for record in range(plan + 56, plan + 56 + 32 * count, 32):
        source, target = level + peek_address(record), peek_address(record + 8)
        weights, reach = peek_address(record + 16), peek_address(record + 24)
        if reach < 0:
            mean = 0.0
            for row in range(rows):
                first, total = source + peek_address(row_offsets + row * DOUBLE), 0.0
                for at in range(first, first + length, DOUBLE):
                    total += peek(at)
                mean += total / (rows * length // DOUBLE)
            for row in range(rows):
                for at in range(0, length, BLOCK):
                    store(target + row * stride + at, spread(mean))
            continue
        for row in range(rows):
            offsets = row_offsets + row * DOUBLE
            for at in range(0, length, 2 * BLOCK):
                weight, centre = (
                    spread(peek(weights) if rows > 1 else 1.0),
                    source + peek_address(offsets) + at,
                )
                x, y = weight * load(centre), weight * load(centre + BLOCK)
                for k in range(DOUBLE, reach + 1 if rows > 1 else 0, DOUBLE):
                    weight = spread(peek(weights + k))
                    above, below = (
                        source + at + peek_address(offsets - k),
                        source + at + peek_address(offsets + k),
                    )
                    x = x + weight * (load(above) + load(below))
                    y = y + weight * (load(above + BLOCK) + load(below + BLOCK))
                store(line + at, x)
                store(line + at + BLOCK, y)
            for k in range(0, reach, DOUBLE):
                poke(line - DOUBLE - k, peek(line + peek_address(cell_offsets - DOUBLE - k)))
                poke(line + length + k, peek(line + peek_address(cell_offsets + length + k)))
            for at in range(0, length, 2 * BLOCK):
                weight, centre = spread(peek(weights)), line + at
                x, y = weight * load(centre), weight * load(centre + BLOCK)
                for k in range(DOUBLE, reach + 1, DOUBLE):
                    weight = spread(peek(weights + k))
                    x = x + weight * (load(centre - k) + load(centre + k))
                    y = y + weight * (load(centre + BLOCK - k) + load(centre + BLOCK + k))
                store(target + row * stride + at, x)
                store(target + row * stride + at + BLOCK, y)
