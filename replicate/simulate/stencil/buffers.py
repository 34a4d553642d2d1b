"""Memory for fields, laid out for the compiled code.

A *run* is the cells along the last axis. A *row* is all that share a place on the first axis: one run in a
plane, and a slab of `lines` runs in a box. A 1-D grid is one row.
"""

import math

import numpy as np

from replicate.simulate.grid import Array, Grid

# Doubles in a cache line, and in the widest vector.
_LINE = 8


def aligned(count: int) -> Array:
    """Zeros that start on a cache line, with one line to spare at each end."""
    return _on_a_line(np.zeros(count + 3 * _LINE))


def _on_a_line(memory: Array) -> Array:
    first = _LINE + -memory.ctypes.data // memory.itemsize % _LINE
    return memory[first : first + len(memory) - 3 * _LINE]


def run_width(cells: int) -> int:
    """The doubles that a run takes up, with room for two ghost cells at either end."""
    return (-(-cells // _LINE) + 1) * _LINE


def padded(shape: tuple[int, ...]) -> Array:
    """An unfilled array whose runs lie as far apart as those of a `Buffer`."""
    whole = *shape[:-1], run_width(shape[-1])
    return _on_a_line(np.empty(math.prod(whole) + 3 * _LINE)).reshape(whole)[..., : shape[-1]]


def box(size: tuple[int, ...]) -> tuple[int, int, int]:
    """The rows of a grid, the lines in a row and the cells in a run."""
    rows, lines = (*size[:-1], 1, 1)[:2]
    return rows, lines, size[-1]


class Buffer:
    """Fields stored by (row, species, line, cell). Each run starts on a cache line.

    `width` is the bytes from one run to the next, `pitch` from one species, and `stride` from one row.
    """

    def __init__(self, grid: Grid, species: int) -> None:
        self.rows, lines, self.cells = box(grid.size)
        shape = self.rows, species, lines, run_width(self.cells)
        cells = np.pad(np.arange(2, self.cells + 2), 2, "wrap" if grid.periodic else "symmetric")
        self._ghosts = np.array([0, 1, self.cells + 2, self.cells + 3])
        self._copied = cells[self._ghosts]
        memory = aligned(_LINE + math.prod(shape))
        self.address: int = memory[_LINE:].ctypes.data
        self.stride, self.pitch, self.width = (memory.itemsize * math.prod(shape[i:]) for i in (1, 2, 3))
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
