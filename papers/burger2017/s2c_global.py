"""Sections 2.2 and 2.5: bounds, and global stability, tried from starts far from the coexistence state."""

import numpy as np

from replicate import Model, Run, Simulation, coexistence

from .paper import Array, draws, paper

LENGTH, CELLS = 8, 16
FAR = (
    f"Tried on an interval of length {LENGTH}, from one start, held constant over the past: "
    "each species swings between 0.1 and 1.9 times its coexistence value."
)


def from_afar(model: Model, time: float) -> Run:
    state = coexistence(model).vector[:, None]

    def start(x: Array) -> Array:
        return state * (1 + 0.9 * np.cos(np.outer([1, 2], np.pi * x / LENGTH)))

    return Simulation(
        model, size=CELLS, dx=LENGTH / CELLS, time=time, initial=start, frames=2, samples=60
    ).run()


def settles(model: Model) -> bool:
    final = from_afar(model, 100).fields[-1]
    return bool(np.allclose(final, coexistence(model).vector[:, None], rtol=1e-3))


@paper.theorem(
    "Theorem 2.3",
    printed="0 < u ≤ A1 = max(a1/b11, sup ψ1) and 0 < v ≤ max((b21·A1 − a2)/b22, sup ψ2)",
    over=draws(6),
    assumes=[FAR, "A run may pass a bound by 0.1%, for its own error."],
)
def global_bounds(model: Model) -> bool:
    """Both species stay positive and below these bounds."""
    p, series = model.parameters, from_afar(model, 30).series
    prey = max(p["a1"] / p["b11"], series.max[0, 0])
    predator = max((p["b21"] * prey - p["a2"]) / p["b22"], series.max[0, 1])
    return bool((series.min > 0).all() and (series.max <= 1.001 * np.array([prey, predator])).all())


@paper.theorem("Theorem 2.7", printed="at τ = 0 the state is globally stable", over=draws(4), assumes=FAR)
def globally_stable_without_delay(model: Model) -> bool:
    """Without delay, a run ends at the coexistence state."""
    return settles(model.moved({"tau": 0}))


@paper.theorem(
    "Theorem 2.8, Remark 2.1",
    printed="if max(b12, b21) ≤ √(b11·b22), the state is globally stable at any delay",
    over=draws(4, b11=(0.3, 0.4), b22=(0.3, 0.4), b12=(0.2, 0.3), b21=(0.2, 0.3)),
    assumes=FAR,
)
def globally_stable_with_delay(model: Model) -> bool | None:
    """Where competition outweighs predation, a delayed run ends there too."""
    p = model.parameters
    return settles(model) if max(p["b12"], p["b21"]) ** 2 <= p["b11"] * p["b22"] else None
