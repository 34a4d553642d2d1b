"""What a simulation yields as it goes."""

from dataclasses import dataclass

from replicate.simulate.delays.past import Past
from replicate.simulate.grid import Array
from replicate.simulate.series import Series


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """The fields at one time, with all that is needed to carry on bit for bit.

    Attributes:
        index: Its place among the kept frames, from 0. A checkpoint has the index of the last that was kept.
        time: The time since the start of the run.
        fields: The values, of shape `(species, *size)`.
        steps: The number of steps so far.
        seconds: The time spent on them.
        method: The scheme in use.
        dt: The step in use.
        state: What the stepper needs to carry on.
        series: The samples since the previous kept frame.
        warnings: Those of the run so far.
        kept: False for a checkpoint between two frames.
        past: With delays, the whole state, which includes the past. Otherwise it is None.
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
