"""Defining systems: the equations of an equilibrium on a face, with those that make it critical.

The unknowns are the species that are present, the free parameters, and the system's own (q = k², κ = ω²).

    equilibrium      G = 0
    fold             and det ∂G/∂u = 0
    transcritical    and G_i = 0 for an absent species i
    hopf             and λ² + κ divides the characteristic polynomial of J, with κ ≥ 0
    turing           and det L(q) = 0; for continuous k also ∂/∂q det L = 0, with q ≥ 0
    wave             and λ² + κ divides that of L(q); for continuous k also Re ∂λ/∂q = 0
    mode 0           with conserved totals, a Turing or wave point in the limit q → 0⁺: see `long_waves`

The Hopf system stays regular at κ = 0, so its curve lands on a Bogdanov-Takens point and ends there.
With a delay, det(λI − L(q, λ)) takes the polynomial's place. With drift a wave's own unknown is ω, which has
a sign, and it solves det(iωI − L(q, iω)) = 0.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array, End, Node, Problem, Settings, correct, norm
from replicate.dynamics.local import algebra, rightmost, tolerances
from replicate.dynamics.local.faces import Face
from replicate.dynamics.local.linear import LONGEST, Linearisation
from replicate.dynamics.local.window import ParameterBox
from replicate.dynamics.neutral import pinned_jacobian
from replicate.dynamics.spectra.eigenvalues import (
    INPUT_ERROR,
    Eigenvalues,
    determinant,
    determinant_slope,
    eigenvalues_with_errors,
)
from replicate.dynamics.waves import Waves, roots_with_errors

EDGE = "edge of the window"
SINGULAR = "the kinetics are singular here"
NO_FREQUENCY = "the frequency falls to 0"
NO_WAVENUMBER = "k falls to 0"
CORNER = "a corner of the kinetics"

#: Relative distances from a corner: to be clear of it for a difference quotient, and to count as on it.
_BESIDE_CORNER, _ON_CORNER = 1e-7, 1e-6


@dataclass(frozen=True, eq=False)
class System(Problem):
    """One row of the table above. `units` are typical sizes of the system's own unknowns.

    One that is not `confined` may leave the window.
    """

    window: ParameterBox
    face: Face
    type: str = "equilibrium"
    mode: int | None = None
    invader: int | None = None
    units: tuple[float, ...] = ()
    confined: bool = True
    switch: int | None = None
    note: ClassVar[str] = ""

    @cached_property
    def own(self) -> tuple[str, ...]:
        """The names of the system's own unknowns."""
        if self.mode == 0:
            return ()
        if self.type == "wave" and self.window.drifts:
            return "q", "omega"
        kappa = ("kappa",) if self.type in ("hopf", "wave") else ()
        return ("q", *kappa) if self.type in ("turing", "wave") and self.mode is None else kappa

    @cached_property
    def bounds(self) -> dict[int, tuple[float, float, str]]:  # type: ignore[override]
        model, limits = self.window.model, []
        for i in self.face.present:
            low, high = model.ranges[i].tolist()
            where = "0" if (low, high) == (0, math.inf) else "the end of its range"
            limits.append((low, high, f"{model.species[i]} reaches {where}"))
        margin = 0.0 if self.confined else math.inf
        limits += [(span.low - margin, span.high + margin, EDGE) for span in self.window.ranges]
        reasons = {"q": NO_WAVENUMBER, "kappa": NO_FREQUENCY}
        limits += [(0.0, math.inf, reasons[name]) for name in self.own if name in reasons]
        return dict(enumerate(limits))

    @cached_property
    def _layout(self) -> tuple[int, int]:
        return len(self.face.present), len(self.face.present) + len(self.window.ranges)

    @cached_property
    def _entries(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where this system's part of ∂G/∂(u, p) lies in the whole."""
        columns = [*self.face.present, *(len(self.window.model.species) + i for i in self.window.indices)]
        return self.face.rows[:, None], np.array(columns)

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        """The same, in the flattened whole, from which they are taken faster."""
        (rows, columns), model = self._entries, self.window.model
        return np.asarray(rows * (len(model.species) + len(model.values)) + columns)

    def join(self, u: Array, p: Array, own: tuple[float, ...] = ()) -> Array:
        return np.concatenate([u[self.face.rows], p[self.window.indices], own])

    def starting_at(self, u: Array, p: Array, own: tuple[float, ...]) -> tuple[Self, Array]:
        """This system with units that suit a solution, and that solution."""
        x = self.join(u, p, own)
        return replace(self, units=replace(self, units=own).units_at(x)), x

    def units_at(self, x: Array) -> tuple[float, ...]:
        """The size below which each own unknown counts as small: a share of how far u and p can move it.

        This is its own scale, to which a faster rate elsewhere in the model adds nothing.
        """
        free, step = self._layout[1], 1e-6
        direction = step * self.size(x) * np.cos(np.arange(len(x)) ** 2)  # any in general position
        direction[free:] = 0
        units = []
        for name, value in zip(self.own, x[free:].tolist(), strict=True):
            changes = (abs(self._estimate(name, x + sign * direction) - value) for sign in (-1, 1))
            # The smaller change is taken, since the estimate may jump to another root on one side.
            change = min(filter(math.isfinite, changes), default=0.0)
            units.append(max(0.1 * abs(value), 0.02 * change / step) or 1.0)
        return tuple(units)

    def _estimate(self, name: str, x: Array) -> float:
        """An own unknown, found afresh from the state and the parameters in x."""
        linear, q = self.linear(x), self.q(x)
        if not np.isfinite(linear.jacobian).all():
            return math.nan
        if self.window.needs_roots(self.type):
            return linear.estimate(name, q, self.omega(x))
        if name == "q":
            roots = (root for _, root in linear.tangencies(self.type).values())
            return min(roots, key=lambda root: abs(root - q), default=math.nan)
        return algebra.opposite_pair(algebra.eigenvalues(linear.operator(q).real))

    def with_units_for(self, x: Array) -> Self:
        """This system, with smaller units where a curve has fallen through decades of k or ω."""
        if not self.units or np.all(np.abs(x[self._layout[1] :]) > self.units):
            return self
        units = np.minimum(self.units_at(x), self.units)
        return self if np.all(2 * units > self.units) else replace(self, units=tuple(units))

    def split(self, x: Array) -> tuple[Array, Array]:
        """The whole state and the whole parameter vector."""
        species, free = self._layout
        u = self.face.state(x[:species]) if self.face.absent else x[:species]
        return u, self.window.values(x[species:free])

    def linear(self, x: Array) -> Linearisation:
        return Linearisation(self.window, self.face, *self.split(x))

    def spectrum(self, x: Array, *, whole: bool = True, error: float = INPUT_ERROR) -> Eigenvalues:
        """Of the kinetics, or of the species that are present. Each unknown errs by a share of its size."""
        (u, p), (species, free), size = self.split(x), self._layout, self.size(x)
        u_sizes, p_sizes = self.face.state(size[:species]), np.abs(p)
        p_sizes[self.window.indices] = size[species:free]

        def moved(u_factors: Array, p_factors: Array) -> tuple[Array, Array]:
            return u + (u_factors - 1) * u_sizes, p + (p_factors - 1) * p_sizes

        def jacobian(*factors: Array) -> Array:
            matrix = pinned_jacobian(self.window.model, *moved(*factors))
            return matrix if whole else matrix[self.face.block]

        def waves(*factors: Array) -> Waves:
            return Linearisation(self.window, self.face, *moved(*factors)).waves

        ones = np.ones(len(u)), np.ones(len(p))
        if self.window.is_delayed:
            return roots_with_errors(waves, *ones, input_error=error)
        return eigenvalues_with_errors(jacobian, *ones, error)

    def omega(self, x: Array) -> float:
        """Im λ at a Hopf or wave point."""
        if self.mode == 0:
            return 0.0
        return float(x[-1]) if "omega" in self.own else math.sqrt(max(x[-1], 0.0))

    def q(self, x: Array) -> float:
        return float(x[self._layout[1]]) if "q" in self.own else self.mode_q(self.mode or 0)

    def mode_q(self, mode: int) -> float:
        return (mode * math.pi / (self.window.length or 1.0)) ** 2

    def size(self, x: Array) -> Array:
        """The magnitudes that errors are relative to. Unlike the scale, they ignore a narrow window."""
        return np.maximum(np.abs(x), self._floors)

    def scale(self, x: Array) -> Array:
        result = self.size(x)
        for i, span in enumerate(self.window.ranges, self._layout[0]):
            result[i] = span.scale(x.item(i))
        if self.units:
            result[self._layout[1] :] *= 3  # squares change faster, and no test function lives on them alone
        return result

    @cached_property
    def _floors(self) -> Array:
        return np.concatenate([self.face.floors, [span.size(0) for span in self.window.ranges], self.units])

    def gradient(self, x: Array) -> Array:
        """∂G/∂(u, p) for the species that are present and the free parameters."""
        return self.face.kinetics.gradient(*self.split(x)).take(self._places)

    def determinant(self, u: Array, p: Array) -> float:
        """det ∂G/∂u."""
        return float(determinant(self.face.kinetics.gradient(u, p).take(self._places[:, : self._layout[0]])))

    def residual(self, x: Array) -> Array:
        rates = self.face.kinetics.rates(*self.split(x))[self.face.rows]
        return rates if self.type == "equilibrium" else np.concatenate([rates, self.conditions(x)])

    def jacobian(self, x: Array) -> Array:
        """Exact for G. The conditions are differenced, which slows Newton's method but does not bias it."""
        if self.type == "equilibrium":
            return self.gradient(x)
        species, free = self._layout
        base = self.conditions(x)
        matrix = np.zeros((species + len(base), len(x)))
        matrix[:species, :free] = self.gradient(x)
        for i, step in enumerate((3e-8 * self.size(x)).tolist()):
            moved = x.copy()
            moved[i] += -step if i in self.bounds and x[i] + step > self.bounds[i][1] else step
            matrix[species:, i] = (self.conditions(moved) - base) / (moved[i] - x[i])
        return matrix

    def conditions(self, x: Array) -> Array:
        """The equations beyond G = 0."""
        if self.type == "fold":
            return np.array([self.determinant(*self.split(x))])
        if self.invader is not None:
            return self.face.kinetics.rates(*self.split(x))[self.invader : self.invader + 1]
        linear, q = self.linear(x), self.q(x)
        if self.mode == 0:
            return np.array([linear.long_waves(self.type)])
        if not q and "q" in self.own and self.window.model.equations.totals:
            q = LONGEST
        if self.window.needs_roots(self.type):
            return rightmost.conditions(linear.waves, q, float(x[-1]), self.own)
        if self.type == "hopf":
            return np.array(algebra.remainder(linear.eigenvalues, float(x[-1])))
        if self.type == "turing" and self.mode is not None:
            return np.array([determinant(linear.waves.operator(q))])
        if self.type == "turing":
            matrix = linear.steady_operator(q)
            return np.array([determinant(matrix), determinant_slope(matrix, linear.steady_slope(q))])
        matrix = linear.operator(q)
        if self.mode is not None:
            return np.array(algebra.remainder(algebra.eigenvalues(matrix), float(x[-1])))
        slope = linear.waves.slope(q)[linear.block]
        # With P = det(L - λ), ∂λ/∂q = -P_q / P_λ.
        identity = np.eye(len(matrix))
        shifted = matrix - 1j * math.sqrt(abs(x[-1])) * identity
        by_q, by_lambda = (determinant_slope(shifted, change) for change in (slope, identity))
        divides = algebra.remainder(algebra.eigenvalues(matrix), float(x[-1]))
        return np.array([*divides, (by_q / by_lambda).real])

    def error(self, x: Array) -> float:
        """The largest residual, each equation being divided by the size of its gradient."""
        residual, slopes = np.abs(self.residual(x)), np.abs(self.jacobian(x)) @ self.size(x)
        return float(np.max(residual / np.where(residual > 0, slopes, 1.0), initial=0.0))

    def inside(self, x: Array) -> bool:
        slack = tolerances.PAST_BOUND * self.size(x)
        return all(low - slack[i] <= x[i] <= high + slack[i] for i, (low, high, _) in self.bounds.items())

    def refined(self, x: Array) -> Array | None:
        """The solution near x of a system with one free parameter, which is square."""
        pin = np.zeros(len(x) + 1)
        pin[-1] = 1
        node = correct(_Square(self), np.append(x, 0.0), pin, Settings(tolerance=1e-12, iterations=12))
        return None if node is None else node.x[:-1]

    def widened(self, window: ParameterBox, x: Array) -> tuple[Self, Array]:
        """This system and solution in a window with more free parameters."""
        system = replace(self, window=window)
        return system, system.join(*self.split(x), tuple(x[self._layout[1] :]))

    def direction(self, x: Array) -> Array:
        """A tangent to the curve of solutions, along which the first parameter does not fall."""
        scale = self.scale(x)
        matrix = self.jacobian(x) * scale
        matrix /= np.abs(matrix).max(axis=1, keepdims=True, initial=1e-300)
        tangent = np.linalg.svd(np.vstack([matrix, np.zeros(len(x))]))[2][-1] * scale
        return tangent if tangent[self._layout[0]] >= 0 else -tangent

    def stop(self, node: Node) -> End | None:
        u, _ = self.split(node.x)
        (species, free), kinetics = self._layout, self.face.kinetics
        motion = node.tangent / self.size(node.x)
        escaped = np.abs(u) > kinetics.ceilings
        if norm(motion[species:free]) < INPUT_ERROR * norm(motion):
            # On an asymptote the parameters have stopped, and all that follows is their rounding error.
            escaped |= (np.abs(u) > kinetics.largest) & (u * self.face.state(motion[:species]) > 0)
        for i in escaped.nonzero()[0].tolist():
            return End(f"{self.window.model.species[i]} grows without bound")
        if "q" in self.own and self.q(node.x) > 1e12 * self.units[0]:
            return End("k grows without bound")
        if "omega" in self.own and node.tangent[free] < 0 and self.linear(node.x).is_long(self.q(node.x)):
            return End(NO_WAVENUMBER)  # L holds √q, so the curve cannot land on q = 0.
        if self.type != "equilibrium" and self.is_singular(node.x):
            return End(SINGULAR)
        # A regular curve lands on an edge. One that only creeps towards it is heading for a degenerate limit.
        return End(EDGE) if self._nears_edge(node, 1e-7 if self.type == "equilibrium" else 1e-4) else None

    def _nears_edge(self, node: Node, distance: float) -> bool:
        """Whether the path is heading for an edge of the window at which a parameter is zero."""
        return self.confined and any(
            span.low * span.high == 0
            and node.x[i] * node.tangent[i] < 0
            and 1e-12 < abs(node.x[i]) / span.scale(0) < distance
            for i, span in enumerate(self.window.ranges, self._layout[0])
        )

    def is_on_zero_edge(self, x: Array) -> bool:
        """Whether a parameter is all but zero at the end of its range, where models tend to be degenerate."""
        spans = enumerate(self.window.ranges, self._layout[0])
        return any(span.low * span.high == 0 and abs(x[i]) < 1e-3 * span.scale(0) for i, span in spans)

    def has_idle_rate(self, x: Array) -> bool:
        """Whether the parameters switch some species' whole rate off, as r = 0 does to r u (1 - u)."""
        model, (u, p), (species, free) = self.window.model, self.split(x), self._layout
        state = u + self.face.kinetics.floors * np.linspace(0.0137, 0.0291, len(u))
        beside = self.window.values(x[species:free] + 0.1 * self.size(x)[species:free])
        return bool((np.abs(model.rates(state, p)) < 1e-8 * np.abs(model.rates(state, beside))).any())

    def switches(self, x: Array) -> tuple[Array, Array]:
        """The argument of each abs, min and max, and its gradient by relative changes of the unknowns."""
        if not self.face.kinetics.has_corners:
            return np.zeros(0), np.zeros((0, len(x)))
        table = self.face.kinetics.switches(*self.split(x))
        gradients = np.pad(table[:, 1 + self._entries[1]], [(0, 0), (0, len(x) - self._layout[1])])
        return table[:, 0], gradients * self.size(x)

    def corners_at(self, x: Array) -> list[int]:
        """The switches that are all but zero."""
        values, gradients = self.switches(x)
        return np.flatnonzero(np.abs(values) < _ON_CORNER * np.linalg.norm(gradients, axis=1)).tolist()

    def beside_corner(self, x: Array, switch: int, side: float) -> Array:
        """The place next to x at which a switch is just positive (side 1), or just negative (side -1)."""
        value, normal = (part[switch] for part in self.switches(x))
        distance = side * _BESIDE_CORNER - value / norm(normal)
        return np.asarray(x + distance * normal / norm(normal) * self.size(x))

    def past_corner(self, node: Node) -> Node | None:
        size = self.size(node.x)
        for switch in self.corners_at(node.x):
            normal = self.switches(node.x)[1][switch] / size
            side = np.sign(normal @ node.tangent)
            onward = self.direction(self.beside_corner(node.x, switch, side))
            onward *= side * np.sign(normal @ onward) / norm(onward / size)
            found = correct(self, node.x + 2 * _ON_CORNER * onward, onward / size**2, Settings())
            crossed = found and side * self.switches(found.x)[0][switch] > 0
            if found and crossed and norm((found.x - node.x) / size) < 10 * _ON_CORNER:
                return found
        return None

    def stalled(self, node: Node) -> End:
        if self.is_singular(node.x):
            return End(SINGULAR)
        if self.type != "equilibrium" and set(self.corners_at(node.x)) - {self.switch}:
            return End(CORNER)  # The Jacobian jumps, so the state is not critical beyond it.
        return End(EDGE) if self.is_on_zero_edge(node.x) else super().stalled(node)

    def is_singular(self, x: Array) -> bool:
        """Whether the kinetics have no value once the species that are nearly zero are set to zero."""
        u, p = self.split(x)
        # A curve's equations are differenced, so they fail further from the singularity than a branch's.
        small = 1e-4 if len(self.window.ranges) == 1 else 1e-2
        snapped = np.where(np.abs(u) < small * self.face.kinetics.floors, 0.0, u)
        return not np.isfinite(self.window.model.jacobian(snapped, p)).all()


class _Square(Problem):
    """A square system with an idle last unknown, so that the engine's corrector can solve it."""

    def __init__(self, system: System) -> None:
        self.system = system

    def residual(self, x: Array) -> Array:
        return self.system.residual(x[:-1])

    def jacobian(self, x: Array) -> Array:
        return np.column_stack([self.system.jacobian(x[:-1]), np.zeros(len(x) - 1)])

    def scale(self, x: Array) -> Array:
        return np.append(self.system.size(x[:-1]), 1.0)
