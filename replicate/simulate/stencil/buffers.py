"""Memory for fields, laid out for the compiled code.

A *run* is the cells along the last axis. A *row* is all that share a place on the first axis: one run in a
plane, and a slab of `lines` runs in a box. A 1-D grid is one row.
"""

import functools
import itertools
import math
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from replicate.simulate.grid import Array, Grid

# Doubles in a cache line, and in the widest vector.
_LINE = 8
# Doubles in a huge page, and at most in a block of records.
_HUGE_PAGE, _BLOCK = 2**18, 2**20


def aligned(count: int) -> Array:
    """Zeros that start on a cache line, with one line to spare at each end."""
    return _placed(np.zeros(count + 3 * _LINE), count, _LINE)


def _placed(memory: Array, count: int, unit: int) -> Array:
    """So many doubles of it, from a multiple of `unit` that lies at least a line in."""
    first = _LINE + (-memory.ctypes.data // memory.itemsize - _LINE) % unit
    return memory[first : first + count]


def run_width(cells: int) -> int:
    """The doubles that a run takes up, with room for two ghost cells at either end."""
    return (-(-cells // _LINE) + 1) * _LINE


def records(shape: tuple[int, ...], most: int) -> Iterator[tuple[Array, int]]:
    """Unfilled arrays whose runs lie as far apart as those of a `Buffer`, and their addresses.

    Fresh memory costs more than a step does. So they come in blocks of up to `most`, on huge pages if they
    are large, and a block is used again once nothing refers to any array in it.
    """
    whole = *shape[:-1], run_width(shape[-1])
    count = math.prod(whole) * max(1, min(most, _BLOCK // math.prod(whole)))
    unit, free = _HUGE_PAGE if count > _HUGE_PAGE else _LINE, list[Array]()
    while True:
        memory = free.pop() if free else _placed(np.empty(count + 3 * unit), count, unit)
        block = np.asarray(memory.data)  # views of this keep it alive, and not just `memory`
        weakref.finalize(block, free.append, memory)
        block = block.reshape(-1, *whole)[..., : shape[-1]]
        yield from zip(block, itertools.count(block.ctypes.data, block.strides[0]))


def box(size: tuple[int, ...]) -> tuple[int, int, int]:
    """The rows of a grid, the lines in a row and the cells in a run."""
    rows, lines = (*size[:-1], 1, 1)[:2]
    return rows, lines, size[-1]


@functools.lru_cache(maxsize=64)
def _ghosts(cells: int, periodic: bool) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The places of a run's ghost cells, and of the cells that they copy."""
    ghosts = np.array([0, 1, cells + 2, cells + 3])
    return ghosts, np.pad(np.arange(2, cells + 2), 2, "wrap" if periodic else "symmetric")[ghosts]


@functools.lru_cache(maxsize=64)
def row_numbers(rows: int, periodic: bool) -> NDArray[np.int64]:
    """The row that each entry of a row table stands for: beyond an edge, its mirror image or the far side."""
    return np.pad(np.arange(rows, dtype=np.int64), rows + 2, "wrap" if periodic else "symmetric")


class RowTable:
    """The addresses of rows, in the order of `row_numbers`. `address` is that of the entry for row 0."""

    def __init__(self, first: int, stride: int, numbers: NDArray[np.int64]) -> None:
        self._entries = first + stride * numbers
        self.address: int = self._entries.ctypes.data + self._entries.itemsize * ((len(numbers) + 2) // 3)


class Buffer:
    """Fields stored by (row, species, line, cell). Each run starts on a cache line.

    `width` is the bytes from one run to the next, `pitch` from one species, and `stride` from one row.
    """

    def __init__(self, grid: Grid, species: int) -> None:
        self.rows, lines, self.cells = box(grid.size)
        shape = self.rows, species, lines, run_width(self.cells)
        self._ghosts, self._copied = _ghosts(self.cells, grid.periodic)
        memory = aligned(_LINE + math.prod(shape))
        self.address: int = memory[_LINE:].ctypes.data
        self.stride, self.pitch, self.width = (memory.itemsize * math.prod(shape[i:]) for i in (1, 2, 3))
        self.table = RowTable(self.address, self.stride, row_numbers(self.rows, grid.periodic))
        # Shifted, so that each run begins with its left ghosts.
        self.runs = memory[_LINE - 2 : -2].reshape(shape)
        inside = self.runs[..., 2 : self.cells + 2].swapaxes(0, 1)
        self.fields: Array = (inside[:, 0, 0], inside[:, :, 0], inside)[len(grid.size) - 1]

    def fill(self, fields: Array) -> None:
        """Copy in an array of shape (species, *size), and set the ghost cells."""
        self.fields[...] = fields
        self.set_ghosts()

    def set_ghosts(self) -> None:
        self.runs[..., self._ghosts] = self.runs[..., self._copied]
