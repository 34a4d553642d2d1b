"""A model's state on a grid, and explicit steps from it."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.model import Model
from replicate.simulate import step_control
from replicate.simulate.grid import Array, Grid
from replicate.simulate.schemes import Recall, Scheme, abscissae
from replicate.simulate.stencil import passes
from replicate.simulate.stencil.buffers import Buffer, RowTable, aligned, box, row_numbers
from replicate.simulate.stencil.convolution import Averages
from replicate.simulate.stencil.edge_code import Faces, openings
from replicate.simulate.stencil.flux_code import averaged_terms
from replicate.simulate.stencil.forecast import ERROR_ORDER, Forecast
from replicate.simulate.stencil.levels import LEVEL, SYSTEM, Pass, filled, pass_for
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.stencil.stage_code import Planned, Stencil, compile_stencil
from replicate.simulate.stencil.team import Team
from replicate.simulate.stencil.threads import available_threads

# Cell updates between returns to Python, which then notices Ctrl-C.
_WORK_IN_A_CALL = 50_000_000
# The most stages of equal steps that share the cost of starting a pass.
_STAGES_IN_A_PASS = 32


@functools.lru_cache(maxsize=256)
def _repeated(scheme: Scheme, steps: int, reach: int, sliding: bool) -> Pass:
    return pass_for(scheme.repeated(steps), reach, steps=steps, sliding=sliding)


@functools.cache
def _embedded(scheme: Scheme, reach: int) -> Pass:
    assert scheme.estimate
    return pass_for([*scheme.stages, scheme.estimate], reach, embedded=True)


@functools.cache
def _all_embedded(schemes: tuple[Scheme, ...], reach: int) -> Pass:
    """The levels of one scheme after another's, and the most slots that any needs."""
    each = [_embedded(scheme, reach) for scheme in schemes]
    return Pass(np.concatenate([one.levels for one in each]), max((one.rings for one in each), key=len))


class _Habitat:
    """What a pass reads besides the species. `addresses` tells the compiled code where it all is."""

    def __init__(self, model: Model, grid: Grid, stencil: Stencil, layout: Buffer) -> None:
        averaged, given = len(averaged_terms(model.equations)), stencil.given or ()
        self._others = Buffer(grid, averaged + len(given))
        for field, each in zip(self._others.fields[averaged:], given, strict=True):
            field[...] = each.on(model, grid)
        self._others.set_ghosts()
        self.averages = Averages(model, grid, layout, self._others) if averaged else None
        self._faces = Faces(walls, grid, layout) if (walls := list(openings(model, grid).values())) else None
        rows, lines, cells = box(grid.size)
        # In a box, one row serves for all.
        inside = (
            np.full((1, lines, cells), True) if grid.inside is None else grid.inside.reshape(rows, lines, -1)
        )
        self._holes = aligned(len(inside) * layout.pitch // DOUBLE).reshape(len(inside), lines, -1)
        self._holes[...] = np.nan
        self._holes[..., :cells][inside] = 0.0
        numbers = row_numbers(rows, grid.periodic)
        self._tables = {
            "others": self._others.table,
            "holes": RowTable(self._holes.ctypes.data, 0 if grid.inside is None else layout.pitch, numbers),
            "past": RowTable(0, layout.pitch, numbers),
            "lines": RowTable(0, layout.width, row_numbers(lines, grid.periodic)),
        }
        self.addresses = {name: table.address for name, table in self._tables.items()}
        for part in (self.averages, self._faces):
            self.addresses |= part.addresses if part else {}


class Lattice:
    """Runs passes from the state into a spare buffer, which then becomes the state."""

    def __init__(self, model: Model, grid: Grid, fields: Array, recall: Recall | None = None) -> None:
        # Delayed fields are either planned some steps ahead, or recalled from Python before each level.
        self._planner: Recall | None = recall if recall and recall.horizon else None
        self._recall: Recall | None = None if self._planner else recall
        transfers = Planned(*self._planner.layout) if self._planner else Planned()
        species, stencil = len(model.species), compile_stencil(model, grid, transfers)
        state, spare = Buffer(grid, species), Buffer(grid, species)
        state.fill(fields)
        self._buffers = {buffer.table.address: buffer for buffer in (state, spare)}
        self._grid, self._rows, self._stride = grid, state.rows, state.stride
        self._slides, self._reach = stencil.slides, stencil.reach
        self._constants = stencil.constants(model, grid.dx)
        self._habitat = _Habitat(model, grid, stencil, state)
        ends = 0, (state.cells - 1) * DOUBLE
        system = filled(
            SYSTEM,
            stage=stencil.stage.address,
            band=passes.band.address,
            constants=self._constants.ctypes.data,
            species=species,
            length=state.cells * DOUBLE,
            width=state.width,
            pitch=state.pitch,
            stride=state.stride,
            periodic=grid.periodic,
            before=ends[grid.periodic],
            after=ends[not grid.periodic],
            source=state.table.address,
            target=spare.table.address,
            reach=stencil.reach,
            **self._habitat.addresses,
        )
        self._system, system["address"] = system[0], system.ctypes.data
        averages = self._habitat.averages
        self._dear = averages if averages and averages.dear else None
        simple = model.equations.is_classical and not recall and stencil.given is None
        self._forecast = Forecast(model, grid, self._dear) if self._dear and simple else None
        self._in_bands = not (grid.small or self._recall) and state.rows >= 16 and averages is None
        self._team = Team(available_threads() if self._in_bands else 1, grid, state, system)
        # Whether a loop over error-controlled steps can do without Python.
        self._compiled = not (self._in_bands or recall) and not self._dear

    @property
    def _state(self) -> Buffer:
        return self._buffers[int(self._system["source"])]

    @property
    def fields(self) -> Array:
        return self._state.fields

    def fill(self, fields: Array) -> None:
        self._state.fill(fields)

    def steps_in_a_call(self, scheme: Scheme) -> int:
        """How many steps to give `repeat` at a time."""
        in_a_pass = self._steps_in_a_pass(scheme)
        return in_a_pass * max(
            1, _WORK_IN_A_CALL // (in_a_pass * len(scheme.stages) * (self._grid.cells + 100))
        )

    def repeat(self, scheme: Scheme, h: float, steps: int, clock: tuple[int, float] = (0, 0.0)) -> None:
        """Take equal steps. With the `clock` (first, dt), step n starts at the time (first + n) dt."""
        system = self._system
        (system["steps"], system["dt"]), system["h"] = clock, h
        count = -(-steps // self._steps_in_a_pass(scheme))
        fewest, longer = divmod(steps, count)
        for together, times in ((fewest + 1, longer), (fewest, count - longer)):
            if times:
                system["together"] = together
                self._repeat(scheme, together, times)

    def integrate(self, schemes: tuple[Scheme, ...], control: Any, species: NDArray[Any]) -> None:
        """Try one error-controlled step, or more."""
        system, described, errors = self._system, step_control.described(schemes), self._team.errors
        if self._compiled:
            every, system["measure"] = _all_embedded(schemes, self._reach), passes.measure.address
            self._team.in_turn(len(every.rings))
            passes.integrate(system, every.address, control, described, species, errors)
            return
        index = step_control.propose(control, described)
        system["time"], system["h"] = control["time"], control["taken"]
        forecast = self._forecast if schemes[index].error_order <= ERROR_ORDER else None
        self._run(_embedded(schemes[index], self._reach), passes.measure.address, forecast=forecast)
        if step_control.judge(control, described, index, species, errors):
            system["source"], system["target"] = system["target"], system["source"]

    def _steps_in_a_pass(self, scheme: Scheme) -> int:
        """How many steps should share one crossing of memory, for their rings to stay in the cache."""
        stages = 1 if self._recall else _STAGES_IN_A_PASS
        if self._in_bands:
            # The rows that two bands both compute should be few beside their own.
            cached, narrow = 2**19 // self._stride, self._rows // (8 * self._team.size)
            stages = min(max(8, min(cached, narrow)), stages)
        if self._planner:
            stages = min(stages, self._planner.horizon * self._reach * len(scheme.stages))
        return max(1, stages // (self._reach * len(scheme.stages)))

    def _fits_rings(self, stages: int) -> bool:
        return self._in_bands and 2 * self._reach * stages <= self._rows

    def _repeat(self, scheme: Scheme, together: int, times: int) -> None:
        """So many passes, of so many steps each."""
        sliding = self._slides and self._fits_rings(together * len(scheme.stages))
        which = _repeated(scheme, together, self._reach, sliding)
        if not (self._planner or self._recall or self._dear):
            self._run(which, times=times)
            return
        for _ in range(times):
            if self._planner:
                offsets = [float(self._system["h"]) * share for share in abscissae(scheme.stages)]
                plan = self._planner.plan(offsets, together)
                self._system["transfers"] = plan.ctypes.data
                self._system["transfers_stride"] = plan.strides[0]
            self._run(which)

    def _run(
        self, which: Pass, measure: int = 0, *, times: int = 1, forecast: Forecast | None = None
    ) -> None:
        """Fill the spare buffer. Then `measure` the errors or, with no such function, make it the state."""
        system, team, count = self._system, self._team, len(which.levels)
        system["levels"], system["count"], system["measure"] = which.address, count, measure
        if self._fits_rings(count):
            team.in_bands(which, self._reach)
        else:
            scratch = team.in_turn(len(which.rings))
            if self._dear or self._recall:
                self._all_but_the_last_level(which, scratch, forecast)
                system["measure"] = measure
        team.run(times)

    def _all_but_the_last_level(self, which: Pass, scratch: list[Buffer], forecast: Forecast | None) -> None:
        """Python sets the delayed fields and the dear averages of each level that is not forecast."""
        system = self._system
        buffers = [self._state, self._buffers[int(system["target"])], *scratch]
        slots, offsets = which.levels["input"].tolist(), (system["h"] * which.levels["abscissa"]).tolist()
        stops = forecast.begin(self.fields, offsets) if forecast else range(len(slots))
        system["measure"], band = 0, (int(system["address"]), int(system["first_band"]))
        for number, following in itertools.pairwise([*stops, len(slots)]):
            buffer = buffers[slots[number]]
            if self._recall:
                self._recall.recall(offsets[number], buffer.fields)
                buffer.set_ghosts()
            if forecast:
                forecast.fill(number, buffer)
            elif self._dear:
                self._dear.fill(buffer)
            system["levels"], system["count"] = which.address + number * LEVEL.itemsize, following - number
            system["known"] = offsets[number]
            system["trends"] = forecast.offset if forecast and following > number + 1 else 0
            if following < len(slots):
                passes.band.call(*band)
