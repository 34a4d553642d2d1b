"""Memory for fields, laid out for the compiled code."""

import numpy as np

from replicate.simulate.grid import Array, Grid
from replicate.simulate.stencil.simd import BLOCK, DOUBLE, LANES


def aligned(count: int) -> Array:
    """Zeros that start on a cache line, with one block to spare at each end."""
    memory = np.zeros(count + 3 * LANES)
    first = LANES + -memory.ctypes.data % BLOCK // DOUBLE
    return memory[first : first + count]


class Buffer:
    """Fields stored by (row, species, cell). A 1-D grid is one row.

    Each run of cells starts on a cache line and has two ghost cells at either end. `pitch` is the bytes from
    one species to the next, and `stride` from one row to the next.
    """

    def __init__(self, grid: Grid, species: int) -> None:
        self.rows, self.cells = (1, *grid.size)[-2:]
        width = (-(-self.cells // LANES) + 1) * LANES
        self.pitch, self.stride = width * DOUBLE, species * width * DOUBLE
        cells = np.pad(np.arange(2, self.cells + 2), 2, "wrap" if grid.periodic else "symmetric")
        self._ghosts = np.array([0, 1, self.cells + 2, self.cells + 3])
        self._copied = cells[self._ghosts]
        memory = aligned(LANES + self.rows * species * width)
        self.address: int = memory[LANES:].ctypes.data
        # Shifted, so that each run begins with its left ghosts.
        self._runs = memory[LANES - 2 : -2].reshape(self.rows, species, width)
        inside = self._runs[:, :, 2 : self.cells + 2].swapaxes(0, 1)
        self.fields: Array = inside if len(grid.size) == 2 else inside[:, 0]

    def fill(self, fields: Array) -> None:
        """Copy in an array of shape (species, *size), and set the ghost cells."""
        self.fields[...] = fields
        self.set_ghosts()

    def set_ghosts(self) -> None:
        self._runs[:, :, self._ghosts] = self._runs[:, :, self._copied]
