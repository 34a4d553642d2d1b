"""The test functions that are watched along a branch of equilibria, or along a curve of bifurcations.

A test is named "family" or "family detail". The families:

    fold         det ∂G/∂u
    invasion i   G_i, for an absent species
    hopf         the product of λ_i + λ_j
    double i/n   the real part of a multiple eigenvalue, whose crossing changes the sign of neither
    turing, wave one for each mode of a bounded domain; for continuous k, see `linear`
    cusp         the derivative of det ∂G/∂u along the null vector
    takens       the sum of the products of all eigenvalues but one
    meeting      det ∂G/∂u with the invader present: a fold curve meets the transcritical curve
    bautin       l1, times the factors that cancel its poles
    zero         the product of the eigenvalues other than ±iω
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array, Node
from replicate.dynamics.eigenvalues import INPUT_ERROR, nudged
from replicate.dynamics.local import algebra
from replicate.dynamics.local.linear import Linearisation
from replicate.dynamics.local.lyapunov import first_lyapunov
from replicate.dynamics.local.systems import System

MOST_MODES = 400
#: Eigenvalues that lie within this many of their own errors of each other are one multiple eigenvalue.
_MULTIPLE = 100
_FAMILIES = {
    "equilibrium": ("fold", "invasion", "hopf", "double", "turing", "wave"),
    "fold": ("cusp", "takens"),
    "transcritical": ("meeting",),
    "hopf": ("bautin", "zero", "invasion", "turing"),
    "turing": ("hopf", "turing"),
    "wave": (),
}


@dataclass(frozen=True, eq=False)
class Monitored(System):
    """A system with its test functions, for the first `modes` modes. `null` orients a fold's null vector."""

    modes: int = 0
    null: Array | None = None

    def rebased(self, node: Node) -> Node:
        system = self.with_units_for(node.x).adapted(node.x)
        return node if system is self else Node(system, node.x, node.tangent)

    def adapted(self, x: Array) -> Self:
        """This system with the modes and the null vector that suit a solution."""
        length = self.window.length
        if self.type == "fold":
            null = self._null_vector(x)
            return self if self.null is not None and null @ self.null > 0.9 else replace(self, null=null)
        if length is not None and "turing" in _FAMILIES[self.type]:
            critical = math.sqrt(self.linear(x).largest_critical()) * length / math.pi
            if self.modes < min(1.3 * critical + 2, MOST_MODES):
                return replace(self, modes=min(int(1.7 * critical) + 4, MOST_MODES))
        return self

    def tests(self, x: Array) -> dict[str, float]:
        linear = self.linear(x)
        if not math.isfinite(linear.jacobian.sum()):
            return {}
        families = _FAMILIES[self.type]
        return {name: value for each in families for name, value in self._family(each, x, linear).items()}

    def is_rounding(self, name: str, node: Node) -> bool:
        """Whether a test is no further from zero than the last digits of the unknowns can move it."""
        value, size = node.tests.get(name, math.nan), self.size(node.x)
        trials = (node.x + (factors - 1) * size for factors, _ in nudged(np.ones(len(size)), size)[:2])
        return any(abs(value) <= abs(self.test(name, x) - value) for x in trials)

    def lies_on(self, path: Path, x: Array) -> bool:
        return path.contains(x)

    def repeated(self, x: Array, values: list[complex]) -> list[complex]:
        """The eigenvalues that a symmetry makes multiple, on or above the real axis, by real part."""
        widest = _MULTIPLE * INPUT_ERROR * max(map(abs, values))
        if all(abs(a - b) > widest for a, b in itertools.combinations(values, 2)):
            return []
        spectrum = self.spectrum(x, whole=False)
        tolerances = _MULTIPLE * (spectrum.real_errors + spectrum.imag_errors)
        found: list[complex] = []
        for i, j in itertools.combinations(range(len(values)), 2):
            a, b, tolerance = spectrum.values[i], spectrum.values[j], tolerances[i]
            new = all(abs(a - other) > 2 * tolerance for other in found)
            if new and abs(a - b) <= tolerance and a.imag >= -tolerance:
                found.append(complex((a + b).real / 2, a.imag if a.imag > tolerance else 0.0))
        return found[::-1]

    def test(self, name: str, x: Array) -> float:
        linear, (family, _, detail) = self.linear(x), name.partition(" ")
        if not math.isfinite(linear.jacobian.sum()):
            return math.nan
        if family in ("turing", "wave") and self.window.length is not None:
            return self._modes(family, linear, [int(detail)])[name]
        return self._family(family, x, linear).get(name, math.nan)

    def _family(self, family: str, x: Array, linear: Linearisation) -> dict[str, float]:
        face, size = self.face, len(linear.jacobian)
        match family:
            case "fold" if size:
                return {family: float(algebra.determinant(self.gradient(x)[:, :size]))}
            case "invasion" if face.absent:
                rates = face.kinetics.rates(linear.u, linear.p).tolist()
                return {f"invasion {i}": rates[i] for i in face.absent}
            case "hopf" if size > 1:
                return {family: algebra.hopf_test(linear.eigenvalues)}
            case "double" if size > 1:
                repeated = self.repeated(x, linear.eigenvalues)
                return {f"double {i}/{len(repeated)}": value.real for i, value in enumerate(repeated)}
            case "turing" | "wave" if self.window.length is None:
                return {name: value for name, (value, _) in self.tangencies(family, x, linear).items()}
            case "turing" | "wave" if len(linear.whole_jacobian[linear.block]) > 1 or family == "turing":
                # Two mode curves cross at one point, which is left to the curve of the lower mode.
                return self._modes(family, linear, list(range((self.mode or 0) + 1, self.modes + 1)))
            case "cusp":
                direction = self._null_vector(x) * face.floors
                change = face.kinetics.hessian(linear.u, linear.p)[face.rows][face.block] @ direction
                return {family: float(algebra.determinant_slope(self.gradient(x)[:, :size], change))}
            case "takens" if size > 1:
                products = map(math.prod, itertools.combinations(linear.eigenvalues, size - 1))
                return {family: sum(products, 0j).real}
            case "meeting" if self.invader is not None:
                block = face.invaded_by(self.invader).block
                return {family: float(algebra.determinant(face.kinetics.gradient(linear.u, linear.p)[block]))}
            case "bautin" | "zero" if size > 2 or family == "bautin":
                omega = math.sqrt(max(x[-1], 0.0))
                rest = algebra.without(linear.eigenvalues, 1j * omega, -1j * omega)
                factor = 1.0 if family == "zero" else omega**3 * first_lyapunov(linear, omega)
                return {family: algebra.vanishing_product(rest) * factor}
        return {}

    def tangencies(self, type: str, x: Array, linear: Linearisation) -> dict[str, tuple[float, float]]:
        """The tests for continuous k, less the one that is zero all along this curve."""
        return linear.tangencies(type, self.q(x) if self.type == type else None)

    def _modes(self, type: str, linear: Linearisation, modes: list[int]) -> dict[str, float]:
        if not modes or not linear.waves.is_spatial:
            return {}
        q = self.mode_q(1) * np.square(modes)
        if type == "turing":
            values = algebra.determinant(linear.waves.operator(q))
        else:
            values = algebra.hopf_tests(linear.operator(q))
        return {f"{type} {mode}": value for mode, value in zip(modes, values.tolist(), strict=True)}

    def _null_vector(self, x: Array) -> Array:
        """Of ∂G/∂u, in units of the face's floors."""
        gradient = self.gradient(x)
        rows = np.abs(gradient) @ self.size(x)
        matrix = gradient[:, : len(gradient)] * self.face.floors / np.maximum(rows, 1e-300)[:, None]
        null = np.linalg.svd(np.nan_to_num(matrix))[2][-1]
        return -null if self.null is not None and null @ self.null < 0 else null
