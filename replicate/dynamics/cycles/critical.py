"""Problems for curves in two parameters: cycles with a multiplier ±1, or a long period."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from replicate.dynamics.continuation import End, Node
from replicate.dynamics.cycles.endings import common_ending, rests
from replicate.dynamics.cycles.numerics.collocation import solve_linear
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.cycles.phases import Legs
from replicate.dynamics.cycles.problems import Periodic
from replicate.model.model import Array


def eigenfunction(orbit: Orbit, multiplier: int) -> tuple[Array, float]:
    """The (v, σ) of `Critical` at a cycle that nearly has this multiplier, by a step of inverse iteration."""
    size, nodes, fold = len(orbit.scale), len(orbit.values), multiplier == 1
    rates, jacobians = orbit.field.linearise(orbit.gauss, orbit.p)
    matrices = orbit.period * jacobians * (orbit.scale / orbit.scale[:, None])
    scalars = 1 if fold else 0  # σ
    columns = (orbit.period * rates / orbit.scale)[..., None][..., :scalars].copy()
    borders = np.zeros((size + scalars, nodes * size + scalars))
    borders[:size, :size] = -multiplier * np.eye(size)
    borders[:size, (nodes - 1) * size : nodes * size] = np.eye(size)
    if fold:
        borders[-1, :-1] = (np.gradient(orbit.values, axis=0) / orbit.scale).ravel()
    right = np.random.default_rng(0).normal(size=nodes * size + scalars)
    right[(nodes - 1) * size :] = 0
    solution = solve_linear(orbit.stages, orbit.mesh.widths, matrices, columns, borders, right)
    solution /= np.sqrt(np.sum(solution[: nodes * size] ** 2) / nodes)
    return solution[: nodes * size].reshape(nodes, size) * orbit.scale, float(solution[-1]) if fold else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Critical(Periodic):
    """A cycle with v' = period · (J v + σ f) and v(1) = multiplier · v(0), where v has a fixed size.

    At a fold the multiplier is 1, σ is the relative change of the period, and v is normal to the flow on
    average. At a period doubling it is -1, and σ = 0 (Doedel, Keller and Kernévez 1991).
    """

    multiplier: int
    variation: Array = field(repr=False)
    sigma: float

    @cached_property
    def function(self) -> Array:
        return np.hstack([self.reference.values, self.variation])

    @cached_property
    def units(self) -> Array:
        size = np.sqrt(np.sum((self.variation / self.reference.scale) ** 2) / len(self.variation))
        return np.append(self.reference.scale, 3 * size * self.reference.scale)

    def extras(self) -> tuple[Array, Array]:
        if self.multiplier < 0:
            return super().extras()
        size = 3 * (self.units[-1] / self.reference.scale[-1] + abs(self.sigma))
        return np.array([self.sigma]), np.array([size])

    def _sigma(self, scalars: Array) -> float:
        return scalars[1] if self.multiplier > 0 else 0.0

    def field(self, y: Array, scalars: Array) -> Array:
        x, v = np.hsplit(y, 2)
        rates, jacobians = self.reference.field.linearise(x, self.parameters(scalars))
        linear = np.einsum("pij,pj->pi", jacobians, v) + self._sigma(scalars) * rates
        return self.pace(scalars)[:, None] * np.hstack([rates, linear])

    def gradient(self, y: Array, scalars: Array) -> Array:
        (x, v), size = np.hsplit(y, 2), y.shape[1] // 2
        step = 1e-5 * min(self.units[0] / self.units[size], 1 / np.abs(v * self.reference.field.signs).max())
        here, ahead, behind = (Periodic.gradient(self, x + h * v, scalars) for h in (0, step, -step))
        matrices = np.zeros((len(y), 2 * size, 2 * size))
        matrices[:, :size, :size] = matrices[:, size:, size:] = here
        # Second derivatives are symmetric, so ∂(J v)/∂x is the derivative of J along v.
        matrices[:, size:, :size] = (ahead - behind) / (2 * step) + self._sigma(scalars) * here
        return matrices

    def differences(self, scalars: Array) -> dict[int, float]:
        return super().differences(scalars) | ({1: 1.0} if self.multiplier > 0 else {})

    def rows(self) -> tuple[Array, list[Array]]:
        size = len(self.reference.scale)
        closure = self.closure(np.repeat([1.0, self.multiplier], size))
        kept = [*super().rows()[1], self.integral(self.variation, size)]
        if self.multiplier > 0:
            # Adding a multiple of the flow to v gives another solution, so any level fixes that freedom.
            kept.append(self.integral(self.velocity, size))
        return closure, kept

    def moved(self, x: Array, orbit: Orbit) -> Self:
        y, scalars = self.split(x)
        variation = self.orbit(x).mesh.interpolate(np.hsplit(y, 2)[1], orbit.mesh.nodes)
        sigma = self._sigma(scalars)
        return replace(self, reference=orbit, trail=self.history, variation=variation, sigma=sigma)


class PlanarFold(Periodic):
    """Folds in the plane: ∮ div f dt = 0. Unlike the variational equation, it copes with canards."""

    def _divergence(self, points: Array, scalars: Array) -> Array:
        """The terms of the quadrature."""
        jacobians = self.gradient(points, scalars)
        return self.reference.mesh.weights * (jacobians[:, 0, 0] + jacobians[:, 1, 1])

    def conditions(self, x: Array) -> Array:
        y, scalars = self.split(x)
        integral = self._divergence(self.reference.mesh.collocate(y)[0], scalars).sum()
        return np.append(super().conditions(x), integral)

    def condition_rows(self, x: Array) -> Array:
        mesh, (y, scalars), row = self.reference.mesh, self.split(x), np.zeros(len(x))
        points = mesh.collocate(y)[0]
        steps = np.where(self.reference.field.signs, 1e-4 * np.minimum(self.units, 1), 1e-4 * self.units)
        slopes = [
            (self._divergence(points + shift, scalars) - self._divergence(points - shift, scalars))
            / (2 * shift.sum())
            for shift in np.diag(steps)
        ]
        by_node, by_scalar = self.split(row)
        by_node[:] = mesh.pull_back(np.column_stack(slopes))
        by_scalar[:] = self.by_scalars(partial(self._divergence, points), scalars).sum(axis=0)
        return np.vstack([super().condition_rows(x), row])


class LongPeriod(Periodic):
    """Cycles of one fixed, long period, for a limit that is no loop through one saddle: mostly heteroclinic.

    They approach it exponentially fast in that period.
    """

    @cached_property
    def legs(self) -> Legs:
        return Legs.single(self.reference)

    def rows(self) -> tuple[Array, list[Array]]:
        closure, kept = super().rows()
        period = np.zeros(len(self.start))
        period[self.function.size] = 1
        return closure, [*kept, period]

    def stop(self, node: Node) -> End | None:
        orbit = self.orbit(node.x)
        if not rests(orbit, 0.3):
            return End("the period is no longer long enough to stand for infinity", finished=False)
        return common_ending(self.history, orbit, self.window)
