"""The threads that share a pass, and the memory in which each keeps its levels."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.simulate.grid import Grid
from replicate.simulate.stencil import passes
from replicate.simulate.stencil.buffers import Buffer, RowTable, aligned, row_numbers
from replicate.simulate.stencil.levels import ROWS_AT_ONCE, SCRATCH, Pass
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.step_control import MEASURES

# Cell updates that repay the use of one more thread.
_WORK_FOR_A_THREAD = 30_000
_ALL_ROWS = 2**40


class _Rings:
    """One thread's memory for the levels between the state and the next."""

    def __init__(self, grid: Grid, layout: Buffer) -> None:
        self._rows, self._stride = row_numbers(layout.rows, grid.periodic), layout.stride
        if grid.periodic:  # rows beyond the edges are computed too
            self._rows = np.arange(-layout.rows - 2, 2 * layout.rows + 2)
        self._memory = aligned(0)
        self._laid_out: dict[Pass, tuple[NDArray[np.int64], list[RowTable]]] = {}

    def slots(self, which: Pass) -> int:
        """The address of the row tables for a pass."""
        if which not in self._laid_out:
            rows = max((first + depth for first, depth, _ in which.rings), default=0)
            if (doubles := rows * self._stride // DOUBLE) > len(self._memory):
                self._memory, self._laid_out = aligned(doubles), {}
            tables = [
                RowTable(self._memory.ctypes.data, self._stride, first + (self._rows - shift) % depth)
                for first, depth, shift in which.rings
            ]
            self._laid_out[which] = np.array([0] * SCRATCH + [table.address for table in tables]), tables
        return int(self._laid_out[which][0].ctypes.data)


class Team:
    """Deals out the rows of a pass. After one that measures, `errors` has the MEASURES of all bands."""

    def __init__(self, size: int, grid: Grid, layout: Buffer, system: NDArray[Any]) -> None:
        self.size, self._grid, self._rows, self._species = size, grid, layout.rows, len(layout.fields)
        self._system, self._address = system[0], system.ctypes.data
        self._bands = aligned(size * passes.BAND.itemsize // DOUBLE).view(passes.BAND)
        self._maxima = [aligned(self._species * MEASURES.itemsize // DOUBLE) for _ in range(size)]
        self.errors = self._maxima[0].view(MEASURES)
        self._bands["errors"] = [each.ctypes.data for each in self._maxima]
        self._system["first_band"] = self._bands.ctypes.data
        self._rings = [_Rings(grid, layout) for _ in range(size)]
        self._whole: list[Buffer] = []
        self._whole_slots = np.zeros(SCRATCH, np.int64)
        self._pool = ThreadPoolExecutor(max(1, size - 1), "replicate")  # it starts no thread until asked
        self._serving: dict[int, Future[None]] = {}
        self._dealt: object = None
        self._count = 1

    def in_turn(self, slots: int) -> list[Buffer]:
        """Make one band of all rows, with whole buffers for so many scratch slots, and return those."""
        if slots > len(self._whole):
            self._whole += [Buffer(self._grid, self._species) for _ in range(slots - len(self._whole))]
            self._whole_slots = np.array([0] * SCRATCH + [each.table.address for each in self._whole])
        if self._dealt is not self._whole_slots:
            self._dealt, self._count = self._whole_slots, 1
            self._deal(0, 0, _ALL_ROWS, self._whole_slots.ctypes.data)
        return self._whole

    def in_bands(self, which: Pass, reach: int) -> None:
        """Make as many bands as repay their threads."""
        if self._dealt is which:
            return
        stages = len(which.levels)
        # Neighbouring bands both compute the rows near their border, so a band must be much wider than that.
        most = min(self._grid.cells * stages // _WORK_FOR_A_THREAD, self._rows // (2 * reach * stages))
        self._dealt, self._count = which, max(1, min(self.size, most))
        for index, rings in enumerate(self._rings[: self._count]):
            self._deal(index, self._rows * self._grid.periodic, ROWS_AT_ONCE, rings.slots(which))

    def run(self, count: int = 1) -> None:
        """Run the system's pass so many times."""
        for index in range(1, self._count):
            if index not in self._serving or self._serving[index].done():
                passes.serve.compile()
                self._serving[index] = self._pool.submit(self._serve, index)
        passes.run.call(self._address, count)
        for other in self._maxima[1 : self._count]:
            np.maximum(self._maxima[0], other, out=self._maxima[0])

    def _deal(self, index: int, beyond: int, at_once: int, slots: int) -> None:
        """Give a band its share of the rows. Its earlier levels may reach so many `beyond` the edges."""
        band, rows = self._bands[index], self._rows
        band["low"], band["high"] = rows * index // self._count, rows * (index + 1) // self._count
        band["lowest"], band["highest"] = -beyond, rows + beyond
        band["at_once"], band["slots"] = at_once, slots
        self._system["bands"] = self._count

    def _serve(self, index: int) -> None:
        """As a method, it keeps alive the memory that it looks at."""
        passes.serve.call(self._address, self._bands[index:].ctypes.data)
