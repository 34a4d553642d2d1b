"""The parameters that a path may vary."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from replicate.display import show
from replicate.dynamics.cycles.dense import Array
from replicate.model.model import Model

TILT = -1  # the place of the chart's own parameter


@dataclass(frozen=True, eq=False)
class Window:
    """Places in a chart's parameter vector, the range of each, and a unit of change for every parameter."""

    free: list[int]
    limits: list[tuple[float, float]]
    widths: Array
    names: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, ranges: Mapping[str, tuple[float, float]]) -> "Window":
        free, widths = [model.index(name) for name in ranges], np.ones(len(model.values) + 1)
        widths[free] = [high - low for low, high in ranges.values()]
        return cls(free, list(ranges.values()), widths, dict(zip(ranges, free, strict=True)))

    def along(self, axis: int) -> "Window":
        """The window in which only one of these parameters is free."""
        return replace(self, free=[self.free[axis]], limits=[self.limits[axis]])

    def with_tilt(self) -> "Window":
        """This window with the tilt as a last unknown, which is pinned to solve for an isolated point."""
        return replace(self, free=[*self.free, TILT], limits=[*self.limits, (-np.inf, np.inf)])

    def distance(self, p: Array, other: Array) -> float:
        return float(np.abs((p - other) / self.widths).max())

    def values(self, p: Array) -> dict[str, float]:
        """The parameters of the whole diagram, by name."""
        return {name: float(p[index]) for name, index in self.names.items()}

    def place(self, p: Array) -> str:
        return show(self.values(p))
