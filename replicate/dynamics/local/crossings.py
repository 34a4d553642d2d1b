"""Branch points that no invariant plane explains, such as the pitchfork of a symmetric system.

There G = 0 is singular, so Moore's system (1980) is solved instead, for u, p, a vector ψ and a number μ:

    G + μψ = 0,    ψᵀ ∂G/∂u = 0,    ψᵀ (∂G/∂p) d = 0,    ψᵀψ = 1.

It is regular at a simple branch point, where μ = 0. `across` is the direction d in which the parameters move.
In two parameters a branch point lasts along a curve only if the model's structure keeps μ at zero.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array, Node, Problem, norm
from replicate.dynamics.local.detection import Monitored
from replicate.dynamics.local.systems import System
from replicate.dynamics.local.window import ParameterBox


@dataclass(frozen=True, eq=False)
class Crossing(Monitored):
    """Moore's system. Each G_i is divided by `weights[i]`, its typical size."""

    weights: Array = field(default_factory=lambda: np.ones(0))
    across: tuple[float, ...] = (1.0,)

    def residual(self, x: Array) -> Array:
        species, free = self._layout
        psi, mu = x[free:-1], x[-1]
        rates = self.face.kinetics.rates(*self.split(x))[self.face.rows] / self.weights
        projected = (psi / self.weights) @ self.gradient(x) * self.size(x)[:free]
        along = projected[species:] @ self.across
        return np.concatenate([rates + mu * psi, projected[:species], [along, psi @ psi - 1]])

    def jacobian(self, x: Array) -> Array:
        return Problem.jacobian(self, x)

    def widened(self, window: ParameterBox, x: Array) -> tuple["Crossing", Array]:
        system, x = super().widened(window, x)
        return replace(system, across=tuple(float(i in self.window.indices) for i in window.indices)), x

    def rebased(self, node: Node) -> Node:
        """Keep d across the curve: the system is singular where d runs along it."""
        species, free = self._layout
        along = (node.tangent / self.size(node.x))[species:free]
        along = along / norm(along)
        if not abs(along @ self.across) > 0.8:
            return node
        return Node(replace(self, across=(-along[1], along[0])), node.x, node.tangent)

    def lies_on(self, path: Path, x: Array) -> bool:
        """By the state and the parameters alone: ψ and μ depend on where the curve was started."""
        offsets = ((np.array([node.x for node in path.nodes]) - x) / self.scale(x))[:, : self._layout[1]]
        distances, chords = np.linalg.norm(offsets, axis=1), np.linalg.norm(np.diff(offsets, axis=0), axis=1)
        return bool((distances[:-1] + distances[1:] < 1.02 * chords + 1e-7).any())

    def persists(self, x: Array) -> bool:
        return bool(abs(x[-1]) < 1e-11)


def crossing_near(system: System, x: Array) -> tuple[Crossing, Array] | None:
    """The branch point at a singular equilibrium x of a one-parameter system, if it is one and not a fold."""
    size, (u, p) = system.size(x), system.split(x)
    species = len(system.face.present)
    gradient = system.gradient(x) * size
    curvature = np.abs(system.face.kinetics.hessian(u, p)[system.face.rows][system.face.block])
    weights = np.abs(gradient).sum(axis=1) + curvature @ size[:species] @ size[:species]
    # A row may vanish to second order, as at a pitchfork: its size is then that of G a little way off.
    weights += sum(np.abs(np.nan_to_num(system.residual(x + sign * 0.1 * size))) for sign in (1, -1))
    if not np.isfinite(weights).all() or not weights.all():
        return None
    left, singular, _ = np.linalg.svd(gradient / weights[:, None])
    if singular[-1] > 1e-3:
        return None
    crossing = Crossing(
        system.window, system.face, "transcritical", units=(1.0,) * (species + 1), weights=weights
    )
    solution = crossing.refined(np.concatenate([x, left[:, -1], [0.0]]))
    if solution is None or not crossing.persists(solution) or norm((solution[: len(x)] - x) / size) > 1e-3:
        return None
    return crossing, solution
