"""Cycles, and their folds and period doublings, as boundary value problems for the continuation engine.

Each is y' = F(y, scalars) on [0, 1] with side conditions. The unknowns are y at the nodes, log(period), any
other scalars, the log stretch of each leg but the first, and the free parameters. A problem is built round a
reference orbit, which gives it its mesh, its units and its phase:
∫ (x - x_ref) · x_ref' dt = 0 (Doedel 1981).
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from replicate.dynamics.continuation import End, Node, Path, Problem, Settings, correct, follow, trace
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.endings import SHRINKS, ending, shrinkage
from replicate.dynamics.cycles.numerics.collocation import DEGREE, Mesh, solve_linear
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.cycles.phases import Legs
from replicate.dynamics.cycles.window import Window
from replicate.dynamics.local.systems import EDGE
from replicate.errors import ComputationError
from replicate.model.model import Array

SETTINGS = Settings(
    first=0.05, largest=0.25, smallest=1e-5, turn=0.45, steps=1500, tolerance=1e-7, location=1e-9, halvings=3
)
_PERIOD_SCALE = 2.0  # the change in log(period) that counts as length 1
AT_ORIGIN = 2e-4  # the natural distance from a Bautin or Bogdanov-Takens point at which a curve ends
_SHORT_OF_ORIGIN = 5e-3  # the equations are singular there, and rounding error can stop a path this early
_MORE_ITERATIONS = replace(SETTINGS, iterations=16)
_LOOSE = replace(SETTINGS, tolerance=1e-5)


@dataclass(frozen=True, eq=False)
class Periodic(Problem):
    """x' = period · f(x), x(1) = x(0).

    `trail` holds the earlier references of the same path, and `origins` the parameters of the local
    bifurcations at which its orbits may shrink to nothing.
    """

    reference: Orbit
    window: Window
    trail: tuple[Orbit, ...] = ()
    origins: tuple[Array, ...] = ()

    # The layout of the unknowns.

    @cached_property
    def function(self) -> Array:
        """y at the nodes of the reference."""
        return self.reference.values

    @cached_property
    def units(self) -> Array:
        """The size of each component of y."""
        return self.reference.scale

    @cached_property
    def legs(self) -> Legs:
        return Legs.of(self.reference)

    @cached_property
    def stretches(self) -> slice:
        """The place of the legs' stretches among the scalars."""
        first = 1 + len(self.extras()[0])
        return slice(first, first + len(self.legs) - 1)

    def extras(self) -> tuple[Array, Array]:
        """The other scalars at the reference, and their sizes."""
        return np.empty(0), np.empty(0)

    @cached_property
    def start(self) -> Array:
        """The reference as a vector of unknowns."""
        orbit, stretches = self.reference, np.zeros(len(self.legs) - 1)
        scalars = [math.log(orbit.period)], self.extras()[0], stretches, orbit.p[self.window.indices]
        return np.concatenate([self.function.ravel(), *scalars])

    @cached_property
    def _scale(self) -> Array:
        nodes = len(self.function)
        stretches = np.full(len(self.legs) - 1, math.sqrt(len(self.legs)))
        parameters = self.window.units(self.reference.p)[self.window.indices]
        sizes = [_PERIOD_SCALE], self.extras()[1], stretches, parameters
        return np.concatenate([np.tile(self.units * math.sqrt(nodes), nodes), *sizes])

    def scale(self, x: Array) -> Array:
        return self._scale

    def __post_init__(self) -> None:
        first = self.function.size + self.stretches.stop
        bounds = {i: (span.low, span.high, EDGE) for i, span in enumerate(self.window.free, first)}
        object.__setattr__(self, "bounds", bounds)

    def split(self, x: Array) -> tuple[Array, Array]:
        """y at the nodes, and the scalars."""
        return x[: self.function.size].reshape(self.function.shape), x[self.function.size :]

    def parameters(self, scalars: Array) -> Array:
        p = self.reference.p.copy()
        p[self.window.indices] = scalars[-len(self.window.free) :]
        return p

    def orbit(self, x: Array) -> Orbit:
        y, scalars = self.split(x)
        values = np.where(self.reference.field.absent, 0.0, y[:, : len(self.reference.scale)])
        edges = np.append(0, np.cumsum(self.reference.mesh.widths * self.pace(scalars)[::DEGREE]))
        mesh, p = Mesh(edges / edges[-1]), self.parameters(scalars)
        return replace(self.reference, mesh=mesh, values=values, period=float(edges[-1]), p=p)

    def cycle(self, x: Array) -> Cycle:
        widths = self.reference.mesh.widths
        defects = self._defects(x).reshape(len(widths), -1) * widths[:, None]
        return Cycle(self.orbit(x), float(max(np.abs(defects).max(), np.abs(self.conditions(x)).max())))

    # The equations.

    def pace(self, scalars: Array) -> Array:
        """Time for each unit of the mesh, at the Gauss points."""
        return np.exp(scalars[0] + np.append(0, scalars[self.stretches]))[self._owner]

    @cached_property
    def _owner(self) -> Array:
        return np.repeat(self.legs.owner, DEGREE)

    def by_scalars(self, function: Callable[[Array], Array], scalars: Array) -> Array:
        """Derivatives in the scalars, on a new last axis, of terms that are proportional to the pace."""
        terms = function(scalars)
        slopes = np.zeros((*terms.shape, len(scalars)))
        slopes[np.arange(len(terms)), ..., self.stretches.start - 1 + self._owner] = terms
        slopes[..., : self.stretches.start] = 0
        slopes[..., 0] = terms
        for index, step in self.differences(scalars).items():
            moved = scalars.copy()
            moved[index] += step
            slopes[..., index] = (function(moved) - terms) / step
        return slopes

    def field(self, y: Array, scalars: Array) -> Array:
        """F at the Gauss points."""
        return self.pace(scalars)[:, None] * self.reference.field.rates(y, self.parameters(scalars))

    def gradient(self, y: Array, scalars: Array) -> Array:
        """∂F/∂y at the Gauss points."""
        jacobians = self.reference.field.linearise(y, self.parameters(scalars))[1]
        return self.pace(scalars)[:, None, None] * jacobians

    def conditions(self, x: Array) -> Array:
        """The residuals of the side conditions."""
        rows, levels = self._linear_conditions
        return rows @ x - levels

    def condition_rows(self, x: Array) -> Array:
        """Their gradients."""
        return self._linear_conditions[0]

    def integral(self, weight: Array, first: int = 0) -> Array:
        """The row for the mean of weight · y over the nodes, on the components from `first`."""
        row = np.zeros(len(self.start))
        chosen = slice(first, first + weight.shape[1])
        self.split(row)[0][:, chosen] = weight / self.units[chosen] ** 2
        return row / np.linalg.norm(row * self._scale)

    @cached_property
    def velocity(self) -> Array:
        """The reference's velocity at each node, times the time that the node stands for."""
        return np.gradient(self.reference.values, axis=0)

    def closure(self, signs: Array) -> Array:
        """The rows for y(1) = signs · y(0)."""
        size = len(signs)
        rows = np.zeros((size, len(self.start)))
        rows[:, :size] = np.diag(-signs / self.units)
        rows[:, self.function.size - size : self.function.size] = np.diag(1 / self.units)
        return rows

    def rows(self) -> tuple[Array, list[Array]]:
        """The rows whose value must be zero, and those that must keep their value at the reference."""
        phases = [self.integral(self.velocity * hat[:, None]) for hat in self.legs.weights]
        return self.closure(np.ones(len(self.units))), phases

    @cached_property
    def _linear_conditions(self) -> tuple[Array, Array]:
        vanishing, kept = self.rows()
        levels = [0.0] * len(vanishing) + [row @ self.start for row in kept]
        return np.vstack([vanishing, *kept]), np.array(levels)

    def _defects(self, x: Array) -> Array:
        y, scalars = self.split(x)
        points, slopes = self.reference.mesh.collocate(y, self.reference.stages)
        return (slopes - self.field(points, scalars)) / self.units

    def residual(self, x: Array) -> Array:
        return np.concatenate([self._defects(x).ravel(), self.conditions(x)])

    def solver(self, x: Array, row: Array) -> Callable[[Array], Array]:
        mesh, stages, units = self.reference.mesh, self.reference.stages, self.units
        y, scalars = self.split(x)
        points = mesh.collocate(y, stages)[0]
        columns = self.by_scalars(partial(self.field, points), scalars)
        columns /= units[:, None]
        matrices = self.gradient(points, scalars) * (units / units[:, None])
        stretch = np.append(np.tile(units, len(y)), np.ones(len(scalars)))
        borders = np.vstack([self.condition_rows(x), row]) * stretch
        return lambda right: stretch * solve_linear(stages, mesh.widths, matrices, columns, borders, right)

    def differences(self, scalars: Array) -> dict[int, float]:
        """A difference step for each scalar, other than the period, that F depends on."""
        free = self.window.free
        return {i: 1e-7 * span.size(scalars[i]) for i, span in enumerate(free, -len(free))}

    def solve(self) -> Node | None:
        """The solution nearest the reference with the last parameter held fixed."""
        row = np.zeros(len(self.start))
        row[-1] = 1 / self._scale[-1]
        with np.errstate(all="ignore"):
            return correct(self, self.start, row, _MORE_ITERATIONS)

    # Following a path.

    def followed(self, change: Array, origin: str, settings: Settings = SETTINGS) -> Path | None:
        """The path that leaves a bifurcation, `origin`, as the orbit moves by `change` at its nodes."""
        direction = np.zeros(len(self.start))
        self.split(direction)[0][:, : change.shape[1]] = change
        try:
            path = follow(self, self.start, direction, settings)
        except ComputationError:
            return None
        return replace(path, ends=(End(origin), path.ends[1]))

    def traced(self, settings: Settings = SETTINGS) -> Path | None:
        """The path through the reference, both ways, from the last parameter that it can start along."""
        for place in range(1, len(self.window.free) + 1):
            direction = np.zeros(len(self.start))
            direction[-place] = 1
            with suppress(ComputationError):
                return trace(self, self.start, direction, settings)
        return None

    @property
    def history(self) -> tuple[Orbit, ...]:
        return *self.trail, self.reference

    def moved(self, x: Array, orbit: Orbit) -> Self:
        """This problem round a new reference: the solution x, which `orbit` holds on a new mesh."""
        return replace(self, reference=orbit, trail=self.history)

    def rebased(self, node: Node) -> Node:
        """The same solution on a mesh adapted to it; on the old mesh, if it cannot be found on the new."""
        orbit = self.orbit(node.x)
        problem = self.moved(node.x, orbit.remeshed())
        tangent = problem._adopted(self, orbit.mesh, node.tangent)
        return correct(problem, problem.start, problem._heading(tangent), _LOOSE) or node

    def _adopted(self, old: "Periodic", mesh: Mesh, tangent: Array) -> Array:
        """A tangent of the previous problem, whose nodes have moved to `mesh`, in this problem's layout."""
        (direction, rest), new, owner = old.split(tangent), self.reference.mesh, self.legs.owner
        stretching = rest[0] + np.append(0, rest[old.stretches])[old.legs.owner]
        stretching = stretching[np.searchsorted(mesh.edges[1:-1], new.within(np.array([0.5])))]
        means = np.bincount(owner, stretching * new.widths) / np.bincount(owner, new.widths)
        scalars = means[:1], rest[1 : old.stretches.start], means[1:] - means[0], rest[old.stretches.stop :]
        return np.concatenate([mesh.interpolate(direction, new.nodes).ravel(), *scalars])

    def _heading(self, tangent: Array) -> Array:
        """The row that measures progress along a tangent by the orbit's shape, period and parameters alone.

        Sliding along the orbit is left out. It depends on the legs, so it can change sign when they change.
        """
        row = tangent / self._scale**2
        by_node, by_scalar = self.split(row)
        shape, along = by_node[:, : self.velocity.shape[1]], self.velocity / self.reference.scale**2
        sliding = np.sum(shape * self.velocity, axis=1) / (np.sum(along * self.velocity, axis=1) + 1e-300)
        shape -= sliding[:, None] * along
        shares = np.bincount(self.legs.owner, self.reference.mesh.widths)[1:]
        scalars = self.split(tangent)[1]
        by_scalar[0] = (scalars[0] + shares @ scalars[self.stretches]) / _PERIOD_SCALE**2
        by_scalar[self.stretches] = shares * by_scalar[0]
        return row

    def stop(self, node: Node) -> End | None:
        orbit = self.orbit(node.x)
        return (
            End(SHRINKS) if self._nears_origin(orbit, AT_ORIGIN) else ending(self.history, orbit, self.window)
        )

    def stalled(self, node: Node) -> End:
        arrived = self._nears_origin(self.orbit(node.x), _SHORT_OF_ORIGIN)
        return End(SHRINKS) if arrived else super().stalled(node)

    def _nears_origin(self, orbit: Orbit, distance: float) -> bool:
        near = any(self.window.natural_distance(orbit.p, p) < distance for p in self.origins)
        return near and shrinkage(self.history, orbit) < 0.3


def orbit_of(node: Node) -> Orbit:
    assert isinstance(node.problem, Periodic)
    return node.problem.orbit(node.x)


def cycle_of(node: Node) -> Cycle:
    assert isinstance(node.problem, Periodic)
    return node.problem.cycle(node.x)


def end_orbits(paths: Iterable[Path]) -> list[tuple[End, Orbit]]:
    """Each end of these paths, with the orbit there."""
    return [(end, orbit_of(path.nodes[-side])) for path in paths for side, end in enumerate(path.ends)]
