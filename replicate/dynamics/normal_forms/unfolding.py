"""The unfolding of two competing amplitudes,

    ρ_i' = ρ_i (σ_i + Σ cubic[i, j] ρ_j²),

where ρ_0 belongs to a stationary pattern and ρ_1 to a uniform oscillation. The growth rates σ are linear in
two parameters, so every bifurcation lies on a half-line from the origin.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.normal_forms.result import Solution
from replicate.model.terms.operator import Array


@dataclass(frozen=True)
class Boundary:
    """A half-line from a Turing-Hopf point, in the plane of the two parameters.

    Attributes:
        name: "turing" or "hopf" for a bifurcation of the uniform state, "turing-of-oscillation" or
            "hopf-of-pattern" where the oscillating pattern is born, and "torus" where that starts to be
            modulated.
        direction: The unit vector along it.
    """

    name: str
    direction: tuple[float, float]

    @property
    def slope(self) -> float:
        """The change in the second parameter over that in the first; infinite if vertical."""
        across, up = self.direction
        return up / across + 0.0 if across else math.inf


@dataclass(frozen=True)
class Sector:
    """A region of the parameter plane beside a Turing-Hopf point.

    Attributes:
        start: The `Boundary` at which it begins.
        end: The next one clockwise.
        direction: A unit vector from the point into the region.
        stable: The names of its stable solutions.
        unstable: The names of its unstable solutions.
    """

    start: Boundary
    end: Boundary
    direction: tuple[float, float]
    stable: tuple[str, ...]
    unstable: tuple[str, ...]


def is_singular(matrix: Array) -> bool:
    """Whether a 2 × 2 determinant is lost in round-off, however the rows and columns are scaled."""
    along, against = matrix[0, 0] * matrix[1, 1], matrix[0, 1] * matrix[1, 0]
    return bool(abs(along - against) <= 1e-10 * (abs(along) + abs(against)))


def solutions(rates: Array, cubic: Array) -> tuple[Solution, ...]:
    """The steady solutions at the growth rates σ."""
    alone = -rates / np.diag(cubic)
    squares: dict[str, NDArray[np.floating[Any]]] = {"uniform": np.zeros(2)}
    if alone[1] > 0:
        squares["oscillation"] = alone * [0, 1]
    if alone[0] > 0:
        squares["pattern"] = alone * [1, 0]
    if not is_singular(cubic) and ((both := np.linalg.solve(cubic, -rates)) > 0).all():
        squares["oscillating pattern"] = both
    found = []
    for name, square in squares.items():
        sizes = np.sqrt(square + 0.0)
        jacobian = np.diag(rates + cubic @ square) + 2 * cubic * np.outer(sizes, sizes)
        found.append(Solution(name, tuple(sizes.tolist()), tuple(np.linalg.eigvals(jacobian).tolist())))
    return tuple(found)


def sectors(growth: Array, cubic: Array) -> tuple[Sector, ...]:
    """The sectors of the parameter plane, where σ = `growth` × the offsets of the parameters.

    Angles are taken in the plane of σ, where they do not depend on the units of the parameters.
    """
    (a, b), (c, d) = growth
    orientation = math.copysign(1, a * d - b * c)

    def direction(rates: Array) -> tuple[float, float]:
        across, up = orientation * np.array([[d, -b], [-c, a]]) @ rates
        return float(across / math.hypot(across, up)) + 0.0, float(up / math.hypot(across, up)) + 0.0

    def angle(rates: Array) -> float:
        """Clockwise in the parameter plane, from the edge of the quadrant where both modes decay."""
        first, second = rates if orientation > 0 else rates[::-1]
        return math.atan2(-first, -second) % math.tau

    # Of boundaries that coincide, as they do for modes that are not coupled, the first is kept.
    by_angle = {round(angle(rates), 12): (name, rates) for name, rates in reversed(_critical_rates(cubic))}
    rays = [by_angle[key] for key in sorted(by_angle)]
    found = []
    for (name, rates), (next_name, next_rates) in zip(rays, [*rays[1:], rays[0]], strict=True):
        inside = rates / np.linalg.norm(rates) + next_rates / np.linalg.norm(next_rates)
        present = solutions(inside, cubic)
        found.append(
            Sector(
                Boundary(name, direction(rates)),
                Boundary(next_name, direction(next_rates)),
                direction(inside),
                stable=tuple(solution.name for solution in present if solution.stable),
                unstable=tuple(solution.name for solution in present if not solution.stable),
            )
        )
    return tuple(found)


def _critical_rates(cubic: Array) -> list[tuple[str, Array]]:
    """For each boundary, growth rates that lie on it."""
    rays = [("turing", np.array([0.0, sign])) for sign in (1, -1)]
    rays += [("hopf", np.array([sign, 0.0])) for sign in (1, -1)]
    rays += [("turing-of-oscillation", -cubic[:, 1]), ("hopf-of-pattern", -cubic[:, 0])]
    if cubic[0, 0] * cubic[1, 1] < 0 < np.linalg.det(cubic):
        # The trace at the mixed solution, 2 Σ cubic[i, i] ρ_i², vanishes while its determinant is positive.
        rays.append(("torus", -cubic @ np.abs(np.diag(cubic))[::-1]))
    return rays
