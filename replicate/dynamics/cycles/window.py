"""The parameters that a path of cycles may vary."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from replicate.display import show
from replicate.dynamics.local.window import Range
from replicate.model.model import Array, Model

TILT = -1  # the place of the field's own parameter


def untilted(model: Model) -> Array:
    """A model's parameter vector, with a tilt of 0."""
    return np.append(model.values, 0.0)


@dataclass(frozen=True, eq=False)
class Window:
    """The `ranges` of a whole diagram, and those of them that are `free` on one path."""

    ranges: tuple[Range, ...] = ()
    free: tuple[Range, ...] = ()

    @cached_property
    def indices(self) -> list[int]:
        return [span.index for span in self.free]

    def with_tilt(self, low: float = -1.0, high: float = 1.0) -> "Window":
        """This window with the tilt as its last free parameter. Pinning that isolates a solution."""
        tilt = Range("tilt", TILT, low, high)
        return Window((*self.ranges, tilt), (*self.free, tilt))

    def units(self, p: Array) -> Array:
        """For each parameter near p, the change that counts as large."""
        units = np.ones(len(p))
        for span in self.ranges:
            units[span.index] = span.scale(p[span.index])
        return units

    def natural_units(self, p: Array) -> Array:
        """The same for questions that rounding error decides, which a narrow window makes no easier."""
        units = self.units(p)
        for span in self.ranges:
            units[span.index] = max(units[span.index], 0.2 * abs(p[span.index]))
        return units

    def distance(self, p: Array, other: Array) -> float:
        return float(np.abs((p - other) / self.units(p)).max())

    def natural_distance(self, p: Array, other: Array) -> float:
        return float(np.abs((p - other) / self.natural_units(p)).max())

    def corners(self, p: Array) -> Array:
        """The parameter vectors at the window's corners. Without ranges, that is p alone."""
        corners = np.tile(p, (2 ** len(self.ranges), 1))
        corners[:, [span.index for span in self.ranges]] = list(
            product(*((span.low, span.high) for span in self.ranges))
        )
        return corners

    def holds(self, p: Array) -> bool:
        return all(span.holds(p[span.index]) for span in self.ranges)

    def named(self, p: Array) -> dict[str, float]:
        return {span.name: float(p[span.index]) for span in self.ranges}

    def place(self, p: Array) -> str:
        return show(self.named(p))


FIXED = Window()  # no parameter varies
