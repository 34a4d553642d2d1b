"""What a simulation produces: frames as it goes, and the whole run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from replicate.simulate.grid import Array
from replicate.simulate.series import Series

if TYPE_CHECKING:
    import xarray

    from replicate.simulate.simulation import Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """The fields (species, *size) at one time, with all that is needed to carry on bit for bit.

    `series` holds the samples since the previous kept frame. `steps`, `seconds` and `warnings` cover the run
    so far. `state` belongs to the stepper. A checkpoint is not `kept`, and has the index of the last frame
    that was.
    """

    index: int
    time: float
    fields: Array
    steps: int
    seconds: float
    method: str
    dt: float
    state: Array
    series: Series
    warnings: tuple[str, ...]
    kept: bool = True

    def __repr__(self) -> str:
        return f"Frame({self.index}, time={self.time:g}, steps={self.steps})"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished simulation. `fields` is shaped (times, species, *size).

    `method` and `dt` are those of the last step. `seconds` counts stepping alone, without compiling.
    """

    simulation: "Simulation"
    times: Array
    fields: Array
    series: Series
    method: str
    dt: float
    steps: int
    seconds: float
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_frames(cls, simulation: "Simulation", frames: Iterable[Frame]) -> "Run":
        """Gather frames, holding no more than one copy of their fields."""
        fields = np.empty((simulation.frames, len(simulation.model.species), *simulation.size))
        times, parts = [], []
        for place, frame in enumerate(frames):
            fields[place] = frame.fields
            times.append(frame.time)
            parts.append(frame.series)
        totals = frame.method, frame.dt, frame.steps, frame.seconds, frame.warnings
        return cls(simulation, np.array(times), fields[: len(times)], Series.join(parts), *totals)

    @property
    def final(self) -> dict[str, Array]:
        """Each species' field at the end."""
        return dict(zip(self.simulation.model.species, self.fields[-1], strict=True))

    def to_dict(self) -> dict[str, Any]:
        """A summary as plain JSON. The statistics are of the final fields."""
        final = self.final
        statistics = {
            statistic: {name: float(getattr(field, statistic)()) for name, field in final.items()}
            for statistic in ("mean", "min", "max")
        }
        return {
            "time": float(self.times[-1]),
            "steps": self.steps,
            "method": self.method,
            "dt": self.dt,
            **statistics,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
        }

    def to_xarray(self) -> "xarray.Dataset":
        """One variable for each species, on (time, x[, y]). A dimension with a species' name gains `_`."""
        import xarray

        model = self.simulation.model
        coordinates = {}
        for name, values in zip(("time", "x", "y"), (self.times, *self.simulation.coordinates), strict=False):
            while name in model.species:
                name += "_"
            coordinates[name] = values
        variables = {name: (tuple(coordinates), self.fields[:, i]) for i, name in enumerate(model.species)}
        return xarray.Dataset(
            variables, coordinates, {"title": model.name, "method": self.method, "dt": self.dt}
        )

    def __repr__(self) -> str:
        size = "×".join(map(str, self.simulation.size))
        return (
            f"Run({self.simulation.model.name!r}, {size} cells, time={self.times[-1]:g}, {len(self.times)} "
            f"frames, {self.steps} steps of {self.method})"
        )
