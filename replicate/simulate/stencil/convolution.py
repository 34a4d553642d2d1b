"""Nonlocal terms on the grid of the explicit methods: convolution with weights that are never negative.

A zero-flux boundary mirrors the field, as it does for the Laplacian. A kernel that is a product of short 1-D
ones is applied directly, which keeps the relative accuracy of tiny populations; any other by transform.
"""

import functools
import math
from typing import Any

import numpy as np
from numba import types

from replicate.model.jit import callback
from replicate.model.model import Model
from replicate.simulate.grid import Array, Grid
from replicate.simulate.stencil.buffers import Buffer, aligned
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

# A Gaussian has 2e-9 of its mass beyond this many standard deviations.
_GAUSSIAN_REACH = 6
# The widest reach, in cells, at which summing directly beats a transform: in 1-D, and in 2-D.
_DIRECT_REACH = (256, 64)
# A kernel this many times wider than the domain is as good as flat.
_FLAT = 1000


def line_weights(kernel: str, width: float) -> Array:
    """Weights at offsets 0, 1, … for a 1-D kernel whose width is given in cells.

    A top-hat gives each cell the share of it that it covers. A Gaussian is sampled, and one narrower than the
    grid is sampled at the width that gives the weights the right variance.
    """
    if width < 1e-8:
        return np.ones(1)
    if kernel == "tophat":
        return _normalised(np.minimum(width + 0.5 - np.arange(math.ceil(width + 0.5)), 1))
    offsets = np.arange(math.ceil(_GAUSSIAN_REACH * width) + 1)
    low, high = width, width + (width < 1.5)
    while True:
        middle = (low + high) / 2
        weights = _normalised(np.exp(-0.5 * (offsets / middle) ** 2))
        if high - low < 1e-12:
            return weights
        low, high = (middle, high) if 2 * weights @ offsets**2 < width**2 else (low, middle)


def _normalised(weights: Array) -> Array:
    return weights / (2 * weights.sum() - weights[0])


def disk_weights(radius: float) -> Array:
    """One quadrant of weights for a disk: the share of it that lies in each cell."""
    edges = np.minimum(np.append(0, np.arange(math.ceil(radius + 0.5)) + 0.5) / radius, 1)
    x, y = np.meshgrid(edges, edges, indexing="ij", sparse=True)
    # The area of the unit disk inside (0, x) × (0, y): a rectangle, then the part under the arc.
    corner = np.minimum(x, np.sqrt(1 - y**2))
    under = [(s * np.sqrt(1 - s**2) + np.arcsin(s)) / 2 for s in (x, corner)]
    shares = np.diff(np.diff(corner * y + under[0] - under[1], axis=0), axis=1) / np.pi
    shares[0] *= 2
    shares[:, 0] *= 2
    return np.maximum(shares, 0)


def _symbol(kernel: str, width: float, grid: Grid) -> Array | None:
    """What the weights multiply each coefficient of `grid.transform` by; None for a very wide kernel."""
    if width > (_FLAT if len(grid.size) == 1 else 2) * max(grid.size):
        return None

    def summed(weights: Array, axis: int) -> Array:
        count = grid.size[axis]
        period = count if grid.periodic else 2 * count
        folded = np.zeros((period, *weights.shape[1:]))
        np.add.at(folded, np.arange(len(weights)) % period, weights)
        np.add.at(folded, -np.arange(1, len(weights)) % period, weights[1:])
        last = grid.periodic and axis == len(grid.size) - 1
        return np.fft.fft(folded, axis=0).real[: count // 2 + 1 if last else count]

    if kernel == "tophat" and len(grid.size) == 2 and width > 0.5:
        return summed(summed(disk_weights(width), 0).T, 1).T
    lines = [summed(line_weights(kernel, width), axis) for axis in range(len(grid.size))]
    return functools.reduce(np.multiply.outer, lines)


class Averages:
    """The averaged fields. `addresses` tells the compiled code where they are, and how to fill them."""

    def __init__(self, model: Model, grid: Grid, layout: Buffer) -> None:
        averages, dim = model.equations.averages, len(grid.size)
        kernels = [
            (item.kernel, width / grid.dx) for item, width in zip(averages, model.widths(), strict=True)
        ]
        self._grid, self._species = grid, [average.species for average in averages]
        self._buffer = Buffer(grid, len(averages))
        self.addresses = {"averaged": self._buffer.address, "averaged_stride": self._buffer.stride}
        if all(_is_direct(kernel, width, dim) for kernel, width in kernels):
            self._plan([line_weights(*kernel) for kernel in kernels], layout)
            return
        symbols = [_symbol(*kernel, grid) for kernel in kernels]
        exact = model.transforms(grid.wavenumbers(), dim)
        self._symbols = np.array([exact[i] if symbol is None else symbol for i, symbol in enumerate(symbols)])

    def fill(self, fields: Array) -> None:
        """Average by transform."""
        coefficients = self._grid.transform(fields[self._species])
        coefficients *= self._symbols
        self._buffer.fields[...] = self._grid.inverse(coefficients)

    def _plan(self, weights: list[Array], layout: Buffer) -> None:
        """Lay out what `_convolve` reads: a header, then one record for each average."""
        reach = max(map(len, weights)) - 1
        mode: Any = "wrap" if self._grid.periodic else "symmetric"
        rows = np.pad(np.arange(layout.rows) * layout.stride, reach, mode)
        cells = np.pad(np.arange(layout.cells) * DOUBLE, reach, mode)
        margin = -(-reach // LANES) * LANES
        line = aligned(layout.cells + 2 * margin + 4 * LANES)
        plan = [
            len(weights),
            layout.rows,
            layout.cells * DOUBLE,
            self._buffer.stride,
            line[margin:].ctypes.data,
        ]
        plan += [rows[reach:].ctypes.data, cells[reach:].ctypes.data]
        for number, (species, values) in enumerate(zip(self._species, weights, strict=True)):
            target = self._buffer.address + number * self._buffer.pitch
            plan += [species * layout.pitch, target, values.ctypes.data, (len(values) - 1) * DOUBLE]
        self._alive = (table := np.array(plan), weights, rows, cells, line)
        self.addresses |= {"average": _compiled_convolution().address, "plan": table.ctypes.data}


def _is_direct(kernel: str, width: float, dim: int) -> bool:
    if kernel == "gaussian":
        return _GAUSSIAN_REACH * width <= _DIRECT_REACH[dim - 1]
    return width <= (_DIRECT_REACH[0] if dim == 1 else 0.5)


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
