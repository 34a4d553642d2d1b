"""Explicit Runge-Kutta methods, written as the stages that the stencil runs.

With Y₀ the state and F the right-hand side, stage j computes

    Y_j = Y_{j-1} + Σ_k weight_k (Y_k - Y_{j-1}) + h slope F(Y_{j-1}).

Any explicit method with a nonzero subdiagonal has this form. It stores no slopes, and keeps a uniform steady
state and, without reactions, the total mass. An *embedded* method ends with one more stage, which differs
from the new state by the estimate of the error.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_TERMS = 6

# `slot` is the whole buffer that may hold the stage, and `depth` the rows that a ring for it needs.
STAGE = np.dtype(
    [(name, "i8") for name in ("count", "slot", "depth")]
    + [("slope", "f8"), ("level", "i8", MOST_TERMS), ("weight", "f8", MOST_TERMS)],
    align=True,
)


@dataclass(frozen=True)
class Stage:
    slope: float
    weights: dict[int, float]


@dataclass(frozen=True, eq=False)
class Scheme:
    """A method that is stable for h λ in (-reach, 0). `estimate` is the embedded stage, if it has one."""

    name: str
    stages: tuple[Stage, ...]
    reach: float
    estimate: Stage | None = None

    def repeated(self, steps: int) -> list[Stage]:
        """Several steps as one list of stages."""
        return [
            Stage(stage.slope, {level + first: weight for level, weight in stage.weights.items()})
            for first in range(0, steps * len(self.stages), len(self.stages))
            for stage in self.stages
        ]


def from_tableau(rows: Sequence[Sequence[float]]) -> list[Stage]:
    """The stages Y_j = Y₀ + h Σ_k rows[j-1][k] F(Y_k), with every earlier slope eliminated."""
    tableau = np.array([[*row, *[0.0] * (len(rows) - len(row))] for row in rows])
    stages = []
    for j, row in enumerate(tableau):
        weights = np.linalg.solve(tableau[:j, :j].T, row[:j])
        stages.append(Stage(row[j], dict(enumerate([1 - weights.sum(), *weights][:j]))))
    return stages


EULER = Scheme("euler", tuple(from_tableau([[1]])), 2.0)
HEUN = Scheme("heun", tuple(from_tableau([[1], [1 / 2, 1 / 2]])), 2.0)

# Dormand and Prince (1980): order 5, with an embedded method of order 4. It is stable down to -3.3, but
# hardly damps there.
*_STAGES, _ESTIMATE = from_tableau(
    [
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
        [5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40],
    ]
)
DORMAND_PRINCE = Scheme("rk45", tuple(_STAGES), 3.0, _ESTIMATE)

# Round-off grows as the square of the number of stages, which is why the list ends.
CHEBYSHEV_STAGES = (*range(2, 21), *range(22, 41, 2), *range(44, 81, 4), *range(88, 161, 8))


@functools.cache
def chebyshev(s: int) -> Scheme:
    """Runge-Kutta-Chebyshev of order 2 with s stages and damping 2/13, stable down to about -0.65 s².

    Stage j applies a_j + b_j T_j(w₀ + w₁ hλ) to a linear problem. The error is estimated as
    0.8 (Y₀ - Y_s) + 0.4 h (F(Y₀) + F(Y_s)). Sommeijer, Shampine and Verwer (1998).
    """
    w0 = 1 + 2 / (13 * s**2)
    value, first, second = [1.0, w0], [0.0, 1.0], [0.0, 0.0]
    for _ in range(s - 1):
        second.append(4 * first[-1] + 2 * w0 * second[-1] - second[-2])
        first.append(2 * value[-1] + 2 * w0 * first[-1] - first[-2])
        value.append(2 * w0 * value[-1] - value[-2])
    w1 = first[s] / second[s]
    b = [second[max(j, 2)] / first[max(j, 2)] ** 2 for j in range(s + 1)]
    opening = b[1] * w1  # Y₁ - Y₀ = opening h F(Y₀), which stands in for h F(Y₀) below.
    stages = [Stage(opening, {})]
    for j in range(2, s + 1):
        mu, nu, slope = 2 * w0 * b[j] / b[j - 1], -b[j] / b[j - 2], 2 * w1 * b[j] / b[j - 1]
        gamma = -(1 - b[j - 1] * value[j - 1]) * slope / opening
        weights = {0: 1 - mu - nu - gamma, 1: gamma}
        weights[j - 2] = weights.get(j - 2, 0.0) + nu
        weights.pop(j - 1, None)
        stages.append(Stage(slope, weights))
    estimate = Stage(0.4, {0: 0.8 - 0.4 / opening, 1: 0.4 / opening})
    return Scheme("rkc", tuple(stages), (1 + w0) / w1, estimate)


def table(stages: Sequence[Stage]) -> NDArray[Any]:
    """Stages as records for the compiled code, each with the storage that it needs."""
    last_read = {level: j for j, stage in enumerate(stages, 1) for level in (j - 1, *stage.weights)}
    held: dict[int, int] = {}
    records = []
    for j, stage in enumerate(stages, 1):
        held = {slot: until for slot, until in held.items() if until >= j}
        slot = next(slot for slot in itertools.count() if slot not in held)
        held[slot] = last_read.get(j, j)
        depth = 1 << max(2, held[slot] - j).bit_length()
        padding = [0] * (MOST_TERMS - len(stage.weights))
        levels, weights = [*stage.weights, *padding], [*stage.weights.values(), *padding]
        records.append((len(stage.weights), slot, depth, stage.slope, levels, weights))
    return np.array(records, dtype=STAGE)
