"""Explicit Runge-Kutta methods, written as the stages that the stencil runs.

With Y₀ the state and F the right-hand side, stage j computes

    Y_j = Y_{j-1} + Σ_k weight_k (Y_k - Y_{j-1}) + h slope F(Y_{j-1}).

Any explicit method with a nonzero subdiagonal has this form. It stores no slopes, and keeps a uniform steady
state and, without reactions, the total mass. An *embedded* method ends with one more stage, which differs
from the new state by the estimate of the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from replicate.simulate.grid import Array

# What the compiled code has room for: stages in a scheme, and weights in a stage.
MOST_STAGES, MOST_TERMS = 160, 6


class Recall(Protocol):
    """What gives a lattice its delayed fields."""

    #: How many steps `plan` can look ahead; 0 if it cannot be used.
    horizon: int
    #: How many of the last species are delayed fields, and which species a plan records.
    layout: tuple[int, tuple[int, ...]]

    def recall(self, offset: float, fields: Array) -> None:
        """Set the delayed fields of a level that lies `offset` into the step, before its slope is taken."""

    def plan(self, offsets: list[float], steps: int) -> NDArray[Any]:
        """Instead, a plan for each level that these steps compute, which also records the steps."""


@dataclass(frozen=True)
class Stage:
    slope: float
    weights: dict[int, float]


@dataclass(frozen=True, eq=False)
class Scheme:
    """A method that is stable for h λ in (-reach, 0).

    `estimate` is the embedded stage, if it has one. The error that it gives is of order h^`error_order`, and
    is held to this `share` of the tolerance.
    """

    name: str
    stages: tuple[Stage, ...]
    reach: float
    estimate: Stage | None = None
    error_order: int = 0
    share: float = 1.0

    def amplification(self, z: NDArray[Any]) -> NDArray[Any]:
        """What a step multiplies a solution of u' = λu by, for z = hλ."""
        levels = [np.ones_like(z)]
        for stage in self.stages:
            y = levels[-1]
            mixed = sum(weight * (levels[level] - y) for level, weight in stage.weights.items())
            levels.append(y + mixed + stage.slope * z * y)
        return levels[-1]

    def repeated(self, steps: int) -> list[Stage]:
        """Several steps as one list of stages."""
        return [
            Stage(stage.slope, {level + first: weight for level, weight in stage.weights.items()})
            for first in range(0, steps * len(self.stages), len(self.stages))
            for stage in self.stages
        ]


def abscissae(stages: Sequence[Stage]) -> list[float]:
    """The share of the step at which each stage takes its slope: its input, for the equation t' = 1."""
    times = [0.0]
    for stage in stages[:-1]:
        mixed = sum(weight * (times[level] - times[-1]) for level, weight in stage.weights.items())
        times.append(float(times[-1] + mixed + stage.slope))
    return times


def from_tableau(rows: Sequence[Sequence[float]]) -> list[Stage]:
    """The stages Y_j = Y₀ + h Σ_k rows[j-1][k] F(Y_k), with every earlier slope eliminated."""
    tableau = np.array([[*row, *[0.0] * (len(rows) - len(row))] for row in rows])
    stages = []
    for j, row in enumerate(tableau):
        weights = np.linalg.solve(tableau[:j, :j].T, row[:j])
        stages.append(Stage(row[j], dict(enumerate([1 - weights.sum(), *weights][:j]))))
    return stages
