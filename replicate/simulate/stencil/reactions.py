"""A model's compiled stage, used for its reactions alone."""

import numpy as np

from replicate.model.model import Model
from replicate.simulate import extinction
from replicate.simulate.grid import Array
from replicate.simulate.stencil.buffers import aligned, run_width
from replicate.simulate.stencil.levels import LEVEL, SYSTEM, filled
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.stencil.stage_code import Planned, classical_stencil


class Reactions:
    """The reactions alone on a list of cells: fill `variables` (species, then averages) and call."""

    def __init__(self, model: Model, cells: int) -> None:
        species, averages = len(model.species), len(model.equations.averages)
        # The species that each variable is, or is the average of.
        state = model.equations.state
        self.sources = np.array(
            [*range(species), *(state.index(each.argument) for each in model.equations.averages)]
        )
        width = run_width(cells)
        stencil = classical_stencil(model.equations, extinction.floored(model), Planned())
        variables, rates, zeros = (aligned(rows * width) for rows in (species + averages, species, species))
        self.padded = variables.reshape(-1, width), rates.reshape(-1, width)
        self.variables, self.rates = (array[:, :cells] for array in self.padded)
        constants = stencil.constants(model, 1.0)
        constants[:species] = 0
        # Four slots of one row, which is its own neighbour.
        row, pitch = variables.ctypes.data, width * DOUBLE
        tables = np.repeat([row, rates.ctypes.data, zeros.ctypes.data, row + species * pitch], 3)
        slots = tables.ctypes.data + DOUBLE * np.arange(1, len(tables), 3)
        layout = {"length": cells * DOUBLE, "width": pitch, "pitch": pitch}
        system = filled(SYSTEM, **layout, constants=constants.ctypes.data, others=slots[3], h=1)
        # With no diffusion, and z = 0 at weight 1 to cancel y exactly, the stage gives f.
        level = filled(LEVEL, input=0, output=1, slope=1, count=1, slot0=2, weight0=1)
        self.stage = stencil.stage
        self.arguments = system.ctypes.data, level.ctypes.data, slots.ctypes.data, 0, DOUBLE
        self._alive = zeros, constants, tables, slots, system, level

    def __call__(self) -> Array:
        """The rates, shape (species, cells). The next call overwrites them."""
        self.stage.call(*self.arguments)
        return self.rates

    def uniform(self, states: Array, where: Array | None = None) -> Array:
        """The kinetics of states (species, cells), each taken as uniform."""
        self.variables[...] = states[self.sources]
        return self()
