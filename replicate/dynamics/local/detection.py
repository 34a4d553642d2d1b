"""The test functions that are watched along a branch of equilibria, or along a curve of bifurcations.

A test is named "family" or "family detail". The families:

    fold         det ∂G/∂u
    invasion i   G_i, for an absent species
    hopf         the product of λ_i + λ_j
    double i/n   the real part of a multiple eigenvalue, whose crossing changes the sign of neither
    turing, wave one for each mode of a bounded domain; for continuous k, see `linear`
    long type    with conserved totals and continuous k, a threshold in the limit k → 0
    cusp         the derivative of det ∂G/∂u along the null vector
    takens       the sum of the products of all eigenvalues but one
    meeting      det ∂G/∂u with the invader present: a fold curve meets the transcritical curve
    bautin       l1, times the factors that cancel its poles
    zero         the product of the eigenvalues other than ±iω

With a delay "hopf" and "wave", and with drift "wave", are ranks of the rightmost roots: see `rightmost`.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array, Node
from replicate.dynamics.local import algebra, rightmost
from replicate.dynamics.local.linear import Linearisation
from replicate.dynamics.local.lyapunov import first_lyapunov
from replicate.dynamics.local.systems import System
from replicate.dynamics.spectra.eigenvalues import INPUT_ERROR, determinant, determinant_slope, nudged

MOST_MODES = 400
#: Eigenvalues that lie within this many of their own errors of each other are one multiple eigenvalue.
_MULTIPLE = 100
_FAMILIES = {
    "equilibrium": ("fold", "invasion", "hopf", "double", "turing", "wave", "long"),
    "fold": ("cusp", "takens"),
    "transcritical": ("meeting",),
    "hopf": ("bautin", "zero", "invasion", "turing"),
    "turing": ("hopf", "turing"),
    "wave": (),
}
#: Ranks that are watched beyond those in sight, for the roots that arrive within a step.
_SPARE_RANKS = 2
#: The change in ωτ that counts as length 1. Critical delays recur every 2π, so a step must be far less.
_PHASE = 8.0


@dataclass(frozen=True, eq=False)
class Monitored(System):
    """A system with its test functions, for the first `modes` modes. `null` orients a fold's null vector.

    Where roots are watched, `ranks` says how many of each group, and `paces` limit the parameters' scale.
    """

    modes: int = 0
    ranks: Mapping[str, int] = field(default_factory=dict)
    paces: tuple[float, ...] = ()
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
        system = self
        if length is not None and {"turing", "wave"} & set(self._families):
            linear = self.linear(x)
            critical = math.sqrt(linear.largest_critical()) * length / math.pi
            if self.modes < min(1.3 * critical + 2, MOST_MODES):
                system = replace(self, modes=min(int(1.7 * critical) + 4, MOST_MODES))
        return system._with_ranks_for(x) if any(map(self.window.needs_roots, self._families)) else system

    def _with_ranks_for(self, x: Array) -> Self:
        linear = self.linear(x)
        families = filter(self.window.needs_roots, self._families)
        groups = {name: roots for family in families for name, roots in self._roots(family, x).items()}
        ranks = {
            name: max(len(roots) + _SPARE_RANKS, self.ranks.get(name, 0)) for name, roots in groups.items()
        }
        near = (
            root for roots in groups.values() for _, root in roots if root.real > linear.waves.horizon / 3
        )
        frequency, paces = max((abs(root.imag) for root in near), default=0.0), []
        sizes = self.window.model.sizes
        for span in self.window.ranges:
            p, step = linear.p.copy(), 1e-6 * span.size(linear.p[span.index])
            p[span.index] += step
            change = max(
                (abs(sizes(p)[each] - size) for each, size in linear.waves.delays.items()), default=0
            )
            paces.append(_PHASE * step / (frequency * change) if frequency * change else math.inf)
        suited = ranks == self.ranks and np.allclose(paces, self.paces, rtol=0.3, atol=0)
        return self if suited else replace(self, ranks=ranks, paces=tuple(paces))

    def scale(self, x: Array) -> Array:
        result = System.scale(self, x)
        if self.paces:
            free = slice(*self._layout)
            result[free] = np.minimum(result[free], self.paces)
        return result

    @cached_property
    def _families(self) -> tuple[str, ...]:
        families, window = _FAMILIES[self.type], self.window
        if self.mode == 0:
            return ("hopf",) if self.type == "turing" else ()
        if self.type in ("hopf", "wave"):
            others = ("hopf", "wave") if self.type == "hopf" else ("wave",)
            families += tuple(filter(window.needs_roots, others))
        # With drift a wave that stands still is one like any other, and with a delay so is a multiple root.
        left_out = {"turing": window.drifts, "double": window.is_delayed}
        left_out["long"] = window.length is not None or not window.model.equations.totals
        return tuple(each for each in families if not left_out.get(each) and self._has_room_for(each))

    def _has_room_for(self, family: str) -> bool:
        """Whether the face has enough species for a family to have any test."""
        window, size = self.window, len(self.face.present)
        if family == "invasion":
            return bool(self.face.absent)
        if family in ("turing", "wave") and window.length is None and not window.model.equations.held:
            return size >= (2 if family == "turing" else 3)
        if family == "wave" and not window.needs_roots(family):
            return len(window.model.species) > 1
        return window.needs_roots(family) or size >= {"fold": 1, "hopf": 2, "double": 2}.get(family, 0)

    def tests(self, x: Array) -> dict[str, float]:
        linear = self.linear(x)
        tests: dict[str, float] = {}
        for family in self._families if linear.is_finite else ():
            tests |= self._family(family, x, linear)
        return tests

    def root(self, name: str, x: Array) -> rightmost.Root:
        """The q and λ whose real part is the test of this name; λ is real and far left if there is none."""
        group, _, rank = name.rpartition(" ")
        family, _, mode = group.partition(" ")
        roots = self._roots(family, x, int(mode) if mode else None).get(group, [])
        return roots[int(rank)] if int(rank) < len(roots) else (0.0, complex(self.linear(x).waves.horizon))

    def _roots(self, family: str, x: Array, mode: int | None = None) -> dict[str, list[rightmost.Root]]:
        """The rightmost roots of a family, for each mode or for one, less that which defines this curve."""
        return _remembered_roots(self, family, x.tobytes(), mode)

    def _find_roots(self, family: str, x: Array, mode: int | None) -> dict[str, list[rightmost.Root]]:
        linear = self.linear(x)
        known = (self.q(x), 1j * self.omega(x)) if self.type == family else None
        if family == "hopf":
            return {family: rightmost.at_modes(linear.waves, np.zeros(1), known)[0]}
        if self.window.length is None:
            return {family: linear.peaks(known)}
        modes = [mode] if mode else list(range(self.mode or 1, self.modes + 1))
        if not modes or not linear.waves.is_spatial or (not mode and linear.waves.is_ill_posed):
            return {}
        ranked = rightmost.at_modes(linear.waves, np.array([self.mode_q(each) for each in modes]), known)
        return {f"{family} {each}": roots for each, roots in zip(modes, ranked, strict=True)}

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
        if not linear.is_finite:
            return math.nan
        if self.window.needs_roots(family):
            return self.root(name, x)[1].real
        if family in ("turing", "wave") and self.window.length is not None:
            return self._modes(family, linear, range(int(detail), int(detail) + 1))[name]
        return self._family(family, x, linear).get(name, math.nan)

    def _family(self, family: str, x: Array, linear: Linearisation) -> dict[str, float]:
        face, size = self.face, len(linear.jacobian)
        if self.window.needs_roots(family):
            return {
                f"{group} {rank}": roots[rank][1].real if rank < len(roots) else linear.waves.horizon
                for group, roots in self._roots(family, x).items()
                for rank in range(self.ranks.get(group, _SPARE_RANKS))
            }
        match family:
            case "takens" if self.window.is_delayed:
                return {family: rightmost.remainder(linear.waves, 0.0, 0.0)[1]}
            case "bautin" | "zero" if self.window.is_delayed:
                omega = self.omega(x)
                factor = 1.0 if family == "zero" else omega**3 * first_lyapunov(linear, omega)
                return {family: float(determinant(linear.jacobian) / x[-1] * factor)}
            case "fold" if size:
                return {family: self.determinant(linear.u, linear.p)}
            case "invasion":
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
                return self._modes(family, linear, range((self.mode or 0) + 1, self.modes + 1))
            case "long":
                types = ("turing", "wave")[: linear.moving_totals]
                return {f"long {type}": linear.long_waves(type) for type in types}
            case "cusp":
                direction = self._null_vector(x) * face.floors
                change = face.kinetics.hessian(linear.u, linear.p)[face.rows][face.block] @ direction
                return {family: float(determinant_slope(self.gradient(x)[:, :size], change))}
            case "takens" if size > 1:
                products = map(math.prod, itertools.combinations(linear.eigenvalues, size - 1))
                return {family: sum(products, 0j).real}
            case "meeting" if self.invader is not None:
                block = face.invaded_by(self.invader).block
                return {family: float(determinant(face.kinetics.gradient(linear.u, linear.p)[block]))}
            case "bautin" | "zero" if size > 2 or family == "bautin":
                omega = self.omega(x)
                rest = algebra.without(linear.eigenvalues, 1j * omega, -1j * omega)
                factor = 1.0 if family == "zero" else omega**3 * first_lyapunov(linear, omega)
                return {family: algebra.vanishing_product(rest) * factor}
        return {}

    def tangencies(self, type: str, x: Array, linear: Linearisation) -> dict[str, tuple[float, float]]:
        """The tests for continuous k, less the one that is zero all along this curve."""
        return linear.tangencies(type, self.q(x) if self.type == type else None)

    def _modes(self, type: str, linear: Linearisation, modes: range) -> dict[str, float]:
        if not modes or not linear.waves.is_spatial:
            return {}
        names, squares = _mode_names(type, modes)
        q = self.mode_q(1) * squares
        if type == "turing":
            values = determinant(linear.waves.operator(q))
        else:
            values = algebra.hopf_tests(linear.operator(q))
        return dict(zip(names, values.tolist(), strict=True))

    def _null_vector(self, x: Array) -> Array:
        """Of ∂G/∂u, in units of the face's floors."""
        gradient = self.gradient(x)
        rows = np.abs(gradient) @ self.size(x)
        matrix = gradient[:, : len(gradient)] * self.face.floors / np.maximum(rows, 1e-300)[:, None]
        null = np.linalg.svd(np.nan_to_num(matrix))[2][-1]
        return -null if self.null is not None and null @ self.null < 0 else null


@lru_cache(maxsize=256)
def _mode_names(type: str, modes: range) -> tuple[list[str], Array]:
    """The name of each mode's test, and the square of its number."""
    return [f"{type} {mode}" for mode in modes], np.square(modes, dtype=float)


@lru_cache(maxsize=16)
def _remembered_roots(
    system: Monitored, family: str, x: bytes, mode: int | None
) -> dict[str, list[rightmost.Root]]:
    """A node's roots serve its tests, the choice of the next step, and any point that it leads to."""
    return system._find_roots(family, np.frombuffer(x), mode)
