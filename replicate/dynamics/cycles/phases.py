"""Phase conditions that keep every fast jump of a relaxation cycle at its place in the mesh.

With one period and one phase condition, two jumps drift against each other as a parameter varies, and a step
may move them only by their own width. So such a cycle is cut into legs of equal arclength. Each leg has its
own duration, and each cut its own phase condition.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.cycles.numerics.collocation import DEGREE
from replicate.dynamics.cycles.orbit import Orbit
from replicate.model.model import Array

_LEGS = 8
_SPIKY = 40  # the greatest speed, in sizes of the orbit for each period, that one leg copes with well


@dataclass(frozen=True, eq=False)
class Legs:
    """The leg of each mesh interval, and for each cut a weight at every node. The weights sum to one."""

    owner: NDArray[np.intp]
    weights: Array

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def single(cls, orbit: Orbit) -> "Legs":
        return cls(np.zeros(len(orbit.mesh.widths), np.intp), np.ones((1, len(orbit.values))))

    @classmethod
    def of(cls, orbit: Orbit) -> "Legs":
        arclength = orbit.arclength
        if not np.max(np.diff(arclength) / np.diff(orbit.mesh.nodes)) > _SPIKY:
            return cls.single(orbit)
        edges = arclength[::DEGREE]
        cuts = np.unique(np.abs(edges - np.linspace(0, edges[-1], _LEGS + 1)[1:-1, None]).argmin(axis=1))
        cuts = cuts[(cuts > 0) & (cuts < len(edges) - 1)]
        hats = [
            np.interp(arclength, edges[[0, *cuts]], peak, period=edges[-1]) for peak in np.eye(len(cuts) + 1)
        ]
        return cls(np.searchsorted(cuts, np.arange(len(edges) - 1), side="right"), np.array(hats))
