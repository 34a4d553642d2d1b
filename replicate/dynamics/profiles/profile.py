"""A steady state that varies in place, and the grid that it was found on."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from replicate.dynamics.corrector import Array
from replicate.dynamics.profiles.elements import Elements
from replicate.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """A steady state on (0, `length`). `profile(x)` gives each species at any places in it."""

    _species: tuple[str, ...]
    _grid: Elements
    _fields: Array

    @property
    def length(self) -> float:
        """The length of the interval."""
        return float(self._grid.cuts[-1])

    @property
    def mean(self) -> dict[str, float]:
        """The spatial mean of each species."""
        return self._named((self._fields @ self._grid.weights / self.length).tolist())

    @property
    def rms(self) -> dict[str, float]:
        """The root mean square of each species."""
        return self._named(np.sqrt(self._fields**2 @ self._grid.weights / self.length).tolist())

    @cached_property
    def minimum(self) -> dict[str, float]:
        """The smallest value of each species."""
        return self._named(0.0 - self._grid.highest(-field) for field in self._fields)

    @cached_property
    def maximum(self) -> dict[str, float]:
        """The largest value of each species."""
        return self._named(map(self._grid.highest, self._fields))

    def __call__(self, x: ArrayLike) -> dict[str, Array]:
        places = np.asarray(x, dtype=float)
        if not ((places >= 0) & (places <= self.length * (1 + 1e-12))).all():
            raise InputError(f"a profile is defined for x from 0 to {self.length:g}.")
        return self._named(self._grid.at(self._fields, places.ravel()).reshape(-1, *places.shape))

    def to_dict(self) -> dict[str, Any]:
        """The extremes, and the values at the grid's own points. A cut between pieces comes twice."""
        profile = {"x": self._grid.x.tolist(), "values": self._named(self._fields.tolist())}
        return {"minimum": dict(self.minimum), "maximum": dict(self.maximum), "profile": profile}

    def _named(self, values: Iterable[Any]) -> dict[str, Any]:
        return dict(zip(self._species, values, strict=True))

    def __repr__(self) -> str:
        ranges = (
            f"{name} from {self.minimum[name]:.6g} to {self.maximum[name]:.6g}" for name in self._species
        )
        return f"Profile(on (0, {self.length:g}): {', '.join(ranges)})"


@dataclass(frozen=True)
class Resolution:
    """How well a grid resolves a diagram of steady states that vary in place.

    The two changes are infinite if something is not found again on the finer grid.

    Attributes:
        points: The number of grid points that gave the diagram.
        finer_points: The number on which it was checked.
        change: The largest relative change there of any bifurcation point or state.
        growth_change: The largest relative change there of a branch's leading growth rate.
        converged: Whether the changes were small enough to stop refining.
    """

    points: int
    finer_points: int
    change: float
    growth_change: float
    converged: bool

    @property
    def _warning(self) -> str:
        return (
            f"The results have not converged on {self.points} points, the finest grid that is tried. "
            "Trust each only as far as its own change allows."
        )

    def __str__(self) -> str:
        opening = f"Grid: {self.points} points of spectral elements. On {self.finer_points},"
        if np.isinf(self.change):
            return f"{opening} some results are not found again."
        return (
            f"{opening} points and states change by at most {self.change:.1e} of their size, "
            f"and growth rates by {self.growth_change:.1e}."
        )
