"""A model's state on a grid, with the memory and threads that explicit steps need."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.model import Model
from replicate.simulate import step_control
from replicate.simulate.grid import Array, Grid
from replicate.simulate.schemes import MOST_STAGES, MOST_TERMS, Recall, Scheme, abscissae
from replicate.simulate.stencil import passes
from replicate.simulate.stencil.buffers import Buffer, aligned, box
from replicate.simulate.stencil.convolution import Averages
from replicate.simulate.stencil.edge_code import Faces, openings
from replicate.simulate.stencil.flux_code import averaged_terms
from replicate.simulate.stencil.forecast import ERROR_ORDER, Forecast
from replicate.simulate.stencil.row_code import MOST_REACH, SURROUNDINGS
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.stencil.stage_code import PAIRS, Planned, Stencil, compile_stencil
from replicate.simulate.stencil.threads import Team, available_threads

# Cell updates that repay waking one more thread.
_WORK_FOR_A_THREAD = 250_000
# Cell updates between returns to Python, which then notices Ctrl-C.
_WORK_IN_A_CALL = 50_000_000
# Stages of a delayed model that share the cost of one call from Python.
_PLANNED_STAGES = 32
# In bands, more than this many would push the rings out of the cache with their records.
_STAGES_WITH_RECORDS = 16


@functools.lru_cache(maxsize=256)
def _repeated_table(scheme: Scheme, steps: int, reach: int, five_points: bool = False) -> NDArray[Any]:
    stages = passes.table(scheme.repeated(steps), reach, steps)
    return passes.sliding(stages) if five_points and not stages["count"].any() else stages


@functools.cache
def _embedded_table(schemes: tuple[Scheme, ...], reach: int) -> NDArray[Any]:
    return np.concatenate(
        [passes.table([*each.stages, each.estimate], reach) for each in schemes if each.estimate]
    )


class _Workspace:
    """One thread's scratch memory."""

    def __init__(self, species: int) -> None:
        self.errors = aligned(species * passes.MEASURES // DOUBLE)
        self._levels = aligned(passes.LEVEL // DOUBLE * (MOST_STAGES + 2))
        self._terms = aligned(PAIRS // DOUBLE + 2 * MOST_TERMS)
        self._rings, self._surroundings = aligned(0), aligned(SURROUNDINGS // DOUBLE)
        addresses = tuple(
            each.ctypes.data
            for each in (self._levels, self._terms, self._rings, self.errors, self._surroundings)
        )
        self.record = np.array([addresses], dtype=passes.WORK)[0]

    def reserve(self, doubles: int) -> None:
        if doubles > len(self._rings):
            self._rings = aligned(doubles)
            self.record["rings"] = self._rings.ctypes.data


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
        mode: Any = "wrap" if grid.periodic else "symmetric"
        self._lines = np.pad(np.arange(lines) * layout.width, MOST_REACH, mode)
        # In a box, one row serves for all.
        inside = (
            np.full((1, lines, cells), True) if grid.inside is None else grid.inside.reshape(rows, lines, -1)
        )
        self._holes = aligned(len(inside) * layout.pitch // DOUBLE).reshape(len(inside), lines, -1)
        self._holes[...] = np.nan
        self._holes[..., :cells][inside] = 0.0
        self.addresses = {
            "others": self._others.address,
            "others_stride": self._others.stride,
            "holes": self._holes.ctypes.data,
            "holes_stride": 0 if grid.inside is None else layout.pitch,
            "lines": 0 if stencil.given is None else self._lines[MOST_REACH:].ctypes.data,
        }
        for part in (self.averages, self._faces):
            self.addresses |= part.addresses if part else {}


class Lattice:
    """Runs tables of stages from the state into a spare buffer, which then becomes the state."""

    def __init__(self, model: Model, grid: Grid, fields: Array, recall: Recall | None = None) -> None:
        # Delayed fields are either planned some steps ahead, or recalled from Python before each level.
        self._planner: Recall | None = recall if recall and recall.horizon else None
        self._recall: Recall | None = None if self._planner else recall
        planned = Planned(*self._planner.layout) if self._planner else Planned()
        species, stencil = len(model.species), compile_stencil(model, grid, planned)
        buffers = [Buffer(grid, species) for _ in range(2)]
        self._buffers = {buffer.address: buffer for buffer in buffers}
        self._slots = np.zeros(MOST_TERMS + 2, dtype=np.int64)
        self._prepared: NDArray[Any] | None = None
        self._stage, self._reach, self._five_points = stencil.stage, stencil.reach, stencil.given is None
        self._constants = stencil.constants(model, grid.dx)
        self._habitat = _Habitat(model, grid, stencil, buffers[0])
        self._averages = self._habitat.averages
        self._team = Team(1 if grid.small else available_threads())
        self._workspaces = [_Workspace(species) for _ in range(self._team.size)]
        self._grid, self._measures = grid, np.zeros(species, step_control.MEASURES)
        state, ends = buffers[0], (0, (buffers[0].cells - 1) * DOUBLE)
        state.fill(fields)
        self._rows, self._stride = state.rows, state.stride
        self._work = self._workspaces[0].record
        self._system = np.zeros(1, passes.SYSTEM)[0]
        values = {
            "stage": stencil.stage.address,
            "constants": self._constants.ctypes.data,
            "species": species,
            "rows": state.rows,
            "length": state.cells * DOUBLE,
            "width": state.width,
            "pitch": state.pitch,
            "stride": state.stride,
            "periodic": grid.periodic,
            "before": ends[grid.periodic],
            "after": ends[not grid.periodic],
            "source": state.address,
            "target": buffers[1].address,
            "slots": self._slots.ctypes.data,
            "reach": stencil.reach,
        }
        for name, value in (values | self._habitat.addresses).items():
            self._system[name] = value
        self._dear = self._averages if self._averages and self._averages.dear else None
        simple = model.equations.is_classical and not recall and stencil.given is None
        self._forecast = Forecast(model, self._dear, state) if self._dear and simple else None
        self._in_bands = not (grid.small or self._recall) and state.rows >= 16 and self._averages is None
        # Whether a loop over steps can do without Python.
        self._compiled = not (self._in_bands or recall) and not self._dear

    @property
    def fields(self) -> Array:
        return self._buffers[self._system["source"]].fields

    def fill(self, fields: Array) -> None:
        self._buffers[self._system["source"]].fill(fields)

    def steps_in_a_call(self, scheme: Scheme) -> int:
        """How many steps to give `repeat` at a time."""
        in_a_pass = self._steps_in_a_pass(scheme)
        return in_a_pass * max(
            1, _WORK_IN_A_CALL // (in_a_pass * len(scheme.stages) * (self._grid.cells + 100))
        )

    def repeat(self, scheme: Scheme, h: float, steps: int, clock: tuple[int, float] = (0, 0.0)) -> None:
        """Take equal steps. With the `clock` (first, dt), step n starts at the time (first + n) dt."""
        self._system["steps"], self._system["dt"] = clock
        if self._compiled:
            passes.repeat_in_turn(
                self._system,
                self._work,
                self._with_buffers(_repeated_table(scheme, 1, self._reach)),
                h,
                steps,
            )
            return
        count = -(-steps // self._steps_in_a_pass(scheme))
        for i in range(count):
            together = steps * (i + 1) // count - steps * i // count
            if self._planner:
                plan = self._planner.plan([h * share for share in abscissae(scheme.stages)], together)
                self._system["transfers"], self._system["transfers_stride"] = (
                    plan.ctypes.data,
                    plan.strides[0],
                )
            self._run(_repeated_table(scheme, together, self._reach, self._five_points), h)
            self._system["source"], self._system["target"] = self._system["target"], self._system["source"]
            self._system["steps"] += together

    def integrate(self, schemes: tuple[Scheme, ...], control: Any, species: NDArray[Any]) -> None:
        """Try one error-controlled step, or more."""
        stages, described = _embedded_table(schemes, self._reach), step_control.described(schemes)
        if self._compiled:
            passes.integrate(
                self._system,
                self._work,
                self._with_buffers(stages),
                control,
                described,
                species,
                self._measures,
            )
            return
        index, self._system["time"] = step_control.propose(control, described), control["time"]
        first, count, *_ = described[index].item()
        stages, h = stages[first : first + count], float(control["taken"])
        if self._forecast and schemes[index].error_order <= ERROR_ORDER:
            self._forecast.begin(self.fields, (h * stages["abscissa"]).tolist())
            self._run_in_turn(stages, h, True, self._forecast)
        else:
            self._run(stages, h, embedded=True)
        passes.conclude(self._system, self._work, control, described, index, species, self._measures)

    def _steps_in_a_pass(self, scheme: Scheme) -> int:
        """How many steps should share one crossing of memory, for their rings to stay in the cache."""
        stages = min(max(8, min(2**20 // (4 * self._stride), self._rows // 6)), 32) if self._in_bands else 1
        if self._planner:
            stages = min(stages, _STAGES_WITH_RECORDS) if self._in_bands else _PLANNED_STAGES
            stages = min(stages, self._planner.horizon * self._reach * len(scheme.stages))
        return max(1, stages // (self._reach * len(scheme.stages)))

    def _with_buffers(self, stages: NDArray[Any]) -> NDArray[Any]:
        """These stages, once there are whole buffers for their levels."""
        if stages is not self._prepared:
            for slot in range(np.count_nonzero(self._slots), stages["slot"].max() + 1):
                buffer = Buffer(self._grid, int(self._system["species"]))
                self._buffers[buffer.address], self._slots[slot] = buffer, buffer.address
            self._prepared = stages
        return stages

    def _run(self, stages: NDArray[Any], h: float, *, embedded: bool = False) -> None:
        """Fill the spare buffer and, for an embedded method, the errors in `work`."""
        if self._in_bands and 2 * self._reach * len(stages) <= self._rows:
            self._run_in_bands(stages, h, embedded)
        else:
            self._run_in_turn(stages, h, embedded)

    def _run_in_turn(
        self, stages: NDArray[Any], h: float, embedded: bool, forecast: Forecast | None = None
    ) -> None:
        if self._dear or self._recall:
            inputs = [self._system["source"], *self._slots[self._with_buffers(stages)["slot"][:-1]]]
            for level, (address, abscissa) in enumerate(
                zip(inputs, stages["abscissa"].tolist(), strict=True), 1
            ):
                buffer = self._buffers[address]
                if self._recall:
                    self._recall.recall(float(h) * abscissa, buffer.fields)
                    buffer.set_ghosts()
                if forecast:
                    forecast.fill(level - 1, buffer)
                elif self._dear:
                    self._dear.fill(buffer)
                passes.run_in_turn(self._system, self._work, stages, embedded, h, level, level)
        else:
            passes.run_in_turn(
                self._system, self._work, self._with_buffers(stages), embedded, h, 1, len(stages)
            )

    def _run_in_bands(self, stages: NDArray[Any], h: float, embedded: bool) -> None:
        rows, work = self._rows, self._grid.cells * len(stages)
        ring_doubles = int(stages["depth"].sum()) * self._stride // DOUBLE
        # Neighbouring bands both compute the rows near their border, so a band must be much wider than that.
        count = max(
            1, min(self._team.size, work // _WORK_FOR_A_THREAD, rows // (2 * self._reach * len(stages)))
        )

        def band(index: int) -> None:
            workspace = self._workspaces[index]
            workspace.reserve(ring_doubles)
            low, high = rows * index // count, rows * (index + 1) // count
            passes.run_wavefront(self._system, workspace.record, stages, embedded, h, low, high)

        self._team.run(band, count)
        first, *others = self._workspaces[:count]
        for other in others if embedded else ():
            np.maximum(first.errors, other.errors, out=first.errors)
