"""Sections 5.1 to 5.3: bounds, steady states and their stability, with diffusion."""

import functools

import numpy as np

from replicate import (
    Draws,
    Equilibrium,
    Erratum,
    Model,
    NotReproduced,
    Run,
    Simulation,
    dispersion,
    equilibria,
    trajectory,
)

from .paper import LENGTH, Array, anywhere, paper, state_near

few = Draws(paper.model, count=30, a=(0.05, 1), b=(0.05, 1), alpha=(0.2, 2), eta=(0.05, 1), d=(0.5, 20))

NO_PATTERN = paper.finding(
    "non-homogeneous-state-unproved",
    "Proposition 5.3 does not show a non-homogeneous steady state, as Section 8 says it does: "
    "a constant state satisfies it.",
    grade="conclusion",
    cause="The lower and upper solutions enclose a constant coexistence state, so they prove no other.",
)
COMPARISON = paper.finding(
    "comparison-with-initial-value",
    "The proof of Proposition 5.2 bounds u and v by their initial maxima, in place of A(t) and B(t). "
    "The proposition stands.",
    grade="cosmetic",
    cause="The comparison is with the logistic solutions A(t) and B(t), which grow from A0 and B0.",
)


def predator_bound(model: Model) -> float:
    return 1 + model.parameters["b"] / model.parameters["eta"]


@functools.cache
def uneven_run(model: Model, low: tuple[float, float], high: tuple[float, float], time: float) -> Run:
    """A run that starts with each species swinging between two values."""

    def start(x: Array) -> Array:
        share = (1 + np.cos(np.outer([3, 2], np.pi * x / LENGTH))) / 2
        return np.array(low)[:, None] * (1 - share) + np.array(high)[:, None] * share

    return Simulation(model, size=24, dx=LENGTH / 24, time=time, initial=start, frames=2, samples=40).run()


def from_below_the_bounds(model: Model) -> Run:
    return uneven_run(model, (0, 0), (0.5, predator_bound(model) / 2), 40)


@paper.theorem("Proposition 5.2", printed="0 ≤ u ≤ 1 and 0 ≤ v ≤ (η + b)/η for all time", over=few)
def global_bounds(model: Model) -> bool:
    """A solution that starts within these bounds stays within them."""
    series = from_below_the_bounds(model).series
    return bool((series.min >= 0).all() and (series.max <= [1, predator_bound(model)]).all())


@paper.theorem(
    "Proof of Proposition 5.2",
    printed="u(t, x) ≤ A0 = max u0",
    says="The prey never exceeds its initial maximum A0.",
    over=few,
    expect=Erratum(
        "u(t, x) ≤ A(t)", finding=COMPARISON, finds="From A0 = 0.5 it rises above A0, and stays below A(t)."
    ),
)
def comparison_bound(model: Model) -> tuple[bool, bool]:
    """The bound on the prey that the comparison theorem gives."""
    series = from_below_the_bounds(model).series
    highest = series.max[:, 0]
    logistic = 0.5 / (0.5 + 0.5 * np.exp(-series.times))
    return bool((highest <= 0.5).all()), bool((highest <= logistic).all())


@paper.formula(
    "Proof of Proposition 5.2",
    printed=[
        "A = A0/(A0 + (1 - A0)*exp(-t))",
        "B = (eta + b)*B0/(eta*B0 + ((1 - B0)*eta + b)*exp(-(eta + b)*t))",
    ],
    over=few,
)
def comparison_solutions(model: Model) -> dict[str, float]:
    """A(t) is the prey without predators, and B(t) the predator when it is always sated."""
    alone = trajectory(model, [0.2, 0], 2).final
    sated = trajectory(model.moved({"a": 0, "alpha": 0}), [1, 0.3], 2).final
    return {"t": 2, "A0": 0.2, "A": alone["u"], "B0": 0.3, "B": sated["v"]}


def bracket(model: Model) -> tuple[tuple[float, float], tuple[float, float]]:
    """The lower and upper solutions of Proposition 5.3, with the smallest M."""
    a, b, alpha, eta = (model.parameters[name] for name in ("a", "b", "alpha", "eta"))
    return (1 - a, 0.01), (1, 1 + b / (eta * (1 + alpha)))


def meets_proposition_5_3(model: Model) -> bool:
    (least_prey, _), (_, most_predators) = bracket(model)
    return least_prey > 0 and model.parameters["alpha"] + least_prey > most_predators


weak_predation = Draws(
    paper.model, count=50, a=(0.05, 1), b=(0.02, 0.5), alpha=(0.3, 3), eta=(0.1, 1), d=(0.5, 50)
).where(meets_proposition_5_3)


@paper.theorem(
    "Proposition 5.3",
    printed="a positive steady state exists if a < 1 and α - a + 1 > M ≥ 1 + b/(η(1 + α))",
    over=weak_predation,
)
def steady_state_exists(model: Model) -> bool:
    """A steady state lies between the constant lower and upper solutions."""
    lower, upper = bracket(model)
    return any(((lower <= state.vector) & (state.vector <= upper)).all() for state in equilibria(model))


@paper.theorem(
    "Abstract, Section 8",
    printed="the steady state of Proposition 5.3 is not constant",
    says="The lower and upper solutions of Proposition 5.3 show that a non-homogeneous steady state exists.",
    over=weak_predation,
    expect=NotReproduced(
        "false",
        finding=NO_PATTERN,
        finds="On every set tried that meets the hypotheses, the constant state is stable to all waves, "
        "and a start that spans the two solutions becomes flat.",
        impact="The existence of a non-homogeneous steady state is not proved by Proposition 5.3. "
        "The patterns of Section 7, at other parameters, do exist.",
    ),
    assumes="A pattern counts as found if a mode grows, or if a start that spans the bracket stays uneven.",
)
def steady_state_is_patterned(model: Model) -> bool:
    """Under the same hypotheses there is a non-homogeneous steady state."""
    uneven = np.ptp(uneven_run(model, *bracket(model), 200).final["u"]) > 1e-3
    return bool(uneven) or any(map(unstable, equilibria(model).positive))


paper.note(
    "(5.4) and (5.5)",
    "The left side of (5.4) and the right side of (5.5) have the upper solution for v, "
    "where the lower one is meant. It may be a slip of our transcription.",
)


def unstable(state: Equilibrium) -> bool:
    return dispersion(state, dim=1).fastest().growth > 0


@paper.theorem(
    "Propositions 5.4 to 5.6",
    printed="E0 and E1 are unstable, and E2 is stable exactly if α < a",
    over=anywhere,
)
def axial_states_with_diffusion(model: Model) -> bool:
    """Diffusion does not change the stability of the axial states."""
    found = [unstable(state_near(model, u, v)) for u, v in ((0, 0), (1, 0), (0, 1))]
    return found == [True, True, model.parameters["alpha"] > model.parameters["a"]]


@paper.theorem("Proposition 5.7", printed="E* is stable if (u* + α)²/v* > a", over=anywhere)
def coexistence_with_diffusion(model: Model) -> bool | None:
    """No wave grows on a coexistence state that meets this condition."""
    a, alpha = model.parameters["a"], model.parameters["alpha"]
    states = [state for state in equilibria(model).positive if (state["u"] + alpha) ** 2 / state["v"] > a]
    return not any(map(unstable, states)) if states else None
