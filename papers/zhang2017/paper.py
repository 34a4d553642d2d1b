"""Ratio-dependent predation by a generalist. Points of the parameter plane are written (γ1, α2)."""

import functools
import math
from typing import Any, Literal

from replicate import Draws, Equilibria, Equilibrium, Model, Paper, Simulation, equilibria

paper = Paper(
    "zhang2017",
    title="Hopf and steady state bifurcation analysis in a ratio-dependent predator–prey model",
    authors="Zhang, Liu, Banerjee",
    citation="Elsevier, online 29 July 2016",
    version="published",
)
base = paper.model.at(alpha1=2, beta1=0.8, m1=0.2, gamma2=0.45, m2=0.1)

KINETIC = ("alpha1", "beta1", "gamma1", "m1", "alpha2", "gamma2", "m2")
# Few of those lie in the band below the fold where θ3 > 0, so these are drawn around it.
# Few random sets lie in the band below the fold where θ3 > 0, so these are drawn around it.
AROUND_FOLD = {
    "alpha1": (1.8, 2.4),
    "beta1": (0.3, 3),
    "gamma1": (1.1, 1.7),
    "m1": (0.1, 0.3),
    "alpha2": (0.35, 0.75),
    "gamma2": (0.4, 0.5),
    "m2": (0.03, 0.3),
}
NEAR_FOLD = Draws(base, AROUND_FOLD, count=180, d=(0.1, 100))

QUADRATIC = {
    "a": "beta1*(m1*alpha2 + gamma2)",
    "b": "beta1*m1*alpha2*m2 + alpha2*(gamma1 - alpha1*m1) - alpha1*gamma2",
    "c": "alpha2*m2*(gamma1 - alpha1*m1)",
}
U_STAR = {"u_star": "(alpha1*m1 - gamma1 + sqrt(gamma1*(gamma1 - alpha1*m1)))/(m1*beta1)"}
LINEAR = {"theta": "J11", "g": "determinant", "mu": "k^2"}
CASE_B, CASE_C = "alpha1*m1 > gamma1", "alpha1*m1 < gamma1"
# Section 2 proves that the sign of g tells E2 from E3, and that θ > 0 is the paper's û < u*.
E2, E3 = f"{CASE_C} and determinant < 0", f"{CASE_C} and determinant > 0"

NOISE = "The size of the noise is not printed: a standard deviation of 0.01 in both species."


def at(gamma1: float, alpha2: float, d: float = 1) -> Model:
    """The published model at a point of the plane."""
    return base.at(gamma1=gamma1, alpha2=alpha2, d=d)


@functools.cache
def states(model: Model) -> Equilibria:
    """The coexistence states: E0 or E1 alone, or E2 and E3, or none."""
    return equilibria(model).positive


def theta(state: Equilibrium) -> float:
    """The paper's θ, the prey's effect on itself."""
    return float(state.jacobian[0, 0])


def mu(mode: int, length: float) -> float:
    """The eigenvalue μ_j of −Δ on (0, l)."""
    return (mode * math.pi / length) ** 2


def excess(model: Model) -> float:
    """γ1 − α1·m1, whose sign tells Cases A, B and C apart."""
    p = model.parameters
    return p["gamma1"] - p["alpha1"] * p["m1"]


def u_star(model: Model) -> float:
    """Equation (4.5), in which the hypotheses of the theorems are stated."""
    p = model.parameters
    return (math.sqrt(p["gamma1"] * excess(model)) - excess(model)) / (p["m1"] * p["beta1"])


def situation(model: Model) -> Literal["u* > û3", "û2 < u* < û3", "u* < û2"] | None:
    """Which of Section 4's three situations holds. None without E2 and E3."""
    if len(states(model)) != 2 or excess(model) <= 0:
        return None
    lower, upper = (state["u"] for state in states(model))
    return "u* > û3" if u_star(model) > upper else "û2 < u* < û3" if u_star(model) > lower else "u* < û2"


def disturbed(model: Model, **settings: Any) -> Simulation:
    """A simulation that starts from E3 with small Gaussian noise."""
    return Simulation(model, initial=states(model)[-1], noise=0.01, **settings)
