"""Sections 5.1 to 5.3: bounds, steady states and their stability, with diffusion."""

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

from .paper import E2, LENGTH, ON_THE_RATES, POSITIVE, Array, paper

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


def uneven_run(model: Model, low: tuple[float, float], high: tuple[float, float], time: float) -> Run:
    """A run that starts with each species swinging between two values."""

    def start(x: Array) -> Array:
        share = (1 + np.cos(np.outer([3, 2], np.pi * x / LENGTH))) / 2
        return np.array(low)[:, None] * (1 - share) + np.array(high)[:, None] * share

    return Simulation(model, size=24, dx=LENGTH / 24, time=time, initial=start, frames=2, samples=40).run()


paper.statement(
    "global_bounds",
    "Proposition 5.2",
    "A solution that starts within 0 ≤ u ≤ 1 and 0 ≤ v ≤ (η + b)/η stays there.",
    printed=["if u >= 1 then F1 < 0", "if v >= (eta + b)/eta then F2 < 0", *POSITIVE],
    at="states",
    assumes=f"{ON_THE_RATES} without cross-diffusion, a rectangle that the kinetics keep is invariant.",
)


paper.statement(
    "comparison_bound",
    "Proof of Proposition 5.2",
    "The bound on the prey that the comparison theorem gives.",
    printed="F1 <= 0",
    says="The prey never exceeds its initial maximum: u(t, x) ≤ A0.",
    at="states",
    expect=Erratum(
        "F1 <= u*(1 - u)", finding=COMPARISON, finds="It can rise above A0, and stays below A(t)."
    ),
    assumes=f"{ON_THE_RATES} a bound holds from all starts exactly if F1 is at most its rate, which is 0 for "
    "A0, and A (1 - A) for A(t).",
)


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


paper.statement(
    "steady_state_exists",
    "Proposition 5.3",
    "A positive steady state lies between the constant lower and upper solutions.",
    given="a < 1 and alpha - a + 1 > M >= 1 + b/(eta*(1 + alpha))",
    printed=["count(1 - a < u < 1) >= 1", "count(v > M) = 0"],
    variables="M",
)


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


paper.statement(
    "axial_states_with_diffusion",
    "Propositions 5.4 to 5.6",
    "With diffusion too, E0 and E1 are unstable, and E2 is stable exactly if α < a.",
    printed=[
        "if v = 0 then trace > 0 or determinant < 0",
        f"if {E2} and alpha < a then stable_k",
        f"if {E2} and alpha > a then determinant < 0",
    ],
    at="equilibria",
)


paper.statement(
    "coexistence_with_diffusion",
    "Proposition 5.7",
    "No wave grows on a coexistence state that meets this condition.",
    printed="if (u + alpha)^2/v > a then for all k: stable_k",
)
