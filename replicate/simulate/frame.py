"""What a simulation yields as it goes."""

from dataclasses import dataclass

from replicate.simulate.delays.past import Past
from replicate.simulate.grid import Array
from replicate.simulate.series import Series


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """The fields (species, *size) at one time, with all that is needed to carry on bit for bit.

    `series` holds the samples since the previous kept frame. `steps`, `seconds` and `warnings` cover the run
    so far. `state` belongs to the stepper. A checkpoint is not `kept`, and has the index of the last frame
    that was. Only a model with delays has a `past`.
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
    past: Past | None = None

    def __repr__(self) -> str:
        return f"Frame({self.index}, time={self.time:g}, steps={self.steps})"
