"""Remark 4.1 and Appendix D: persistence and global stability where predation is weak."""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from replicate import Draws, Model, Run, Simulation

from .paper import KINETIC, base, excess, paper, states

WEAK = Draws(
    base,
    count=60,
    alpha1=(1, 3),
    beta1=(0.3, 3),
    gamma1=(0.05, 0.6),
    m1=(0.2, 1),
    alpha2=(0.3, 1.5),
    gamma2=(0.3, 2),
    m2=(0.03, 1),
    d=(0.1, 10),
)
FAR_START = "Each set is run to t = 100 on (0, 20), from waves that span densities of 0.01 to 5."
EPSILON = 1e-3
CONDITION_D_1 = "alpha1*m1 > 2*gamma1 and gamma2 > alpha2*m1"


@functools.cache
def run_from_afar(model: Model) -> Run:
    """A run from a start that is nowhere near uniform."""
    return Simulation(
        model,
        size=40,
        dx=0.5,
        time=100,
        initial=lambda x: {"u": 0.01 + 5 * np.cos(0.4 * x) ** 8, "v": 0.01 + 5 * np.sin(0.7 * x) ** 2},
        frames=2,
        samples=50,
    ).run()


def box(model: Model) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The lower and upper bounds of Proposition D.1 on (u, v)."""
    alpha1, beta1, _, m1, alpha2, gamma2, m2 = (model.parameters[name] for name in KINETIC)
    low = np.array([-excess(model) / (m1 * beta1), alpha2 * m2 / gamma2])
    return low, np.array([alpha1 / beta1, alpha2 * (m2 * beta1 + alpha1) / (beta1 * gamma2)])


def condition_d_1(model: Model) -> bool:
    """α1m1 > 2γ1 and γ2 > α2m1."""
    alpha1, _, gamma1, m1, alpha2, gamma2, _ = (model.parameters[name] for name in KINETIC)
    return alpha1 * m1 > 2 * gamma1 and gamma2 > alpha2 * m1


@paper.theorem(
    "Proposition D.1",
    printed="in time (α1m1 − γ1)/(m1β1) < u < α1/β1 and α2m2/γ2 < v < α2(m2β1 + α1)/(β1γ2), to within ε",
    over=WEAK,
    assumes=[FAR_START, f"The bounds are tested from t = 50, with ε = {EPSILON}."],
)
def persistence(model: Model) -> bool | None:
    """If α1m1 > γ1 both species persist everywhere."""
    if excess(model) >= 0:
        return None
    low, high = box(model)
    series = run_from_afar(model).series
    late = series.times >= 50
    return bool(np.all(series.min[late] > low - EPSILON) and np.all(series.max[late] < high + EPSILON))


@paper.theorem(
    "Remark 4.1 and Theorem D.1",
    printed="E1 is globally stable if α1m1 > 2γ1 and γ2 > α2m1",
    over=WEAK,
    assumes=FAR_START,
)
def global_stability(model: Model) -> bool | None:
    """Under (D.1) even a very uneven start ends at E1."""
    if not condition_d_1(model):
        return None
    final = run_from_afar(model).fields[-1].T
    return [np.allclose(final, state.vector, rtol=EPSILON) for state in states(model)] == [True]


paper.statement(
    "gradient_term",
    "Theorem D.1, proof",
    "The weight 2û1 − u of |∇u|² in the Lyapunov functional's rate is positive within the bound on u.",
    given=CONDITION_D_1,
    printed="2*u > alpha1/beta1",
)


def lyapunov_rates(model: Model, u: float, v: float) -> tuple[float, float]:
    """The prey's and the predator's part of dW/dt under the kinetics. The latter has the weight α."""
    e1, rates = states(model)[-1], model.rates([u, v])
    return (u - e1["u"]) / u**2 * rates[0], (v - e1["v"]) / v * rates[1]


paper.statement(
    "lyapunov_identity",
    "Theorem D.1, proof",
    "The kinetic part of the Lyapunov functional's rate is a quadratic form in the departure from E1.",
    at="states",
    variables="u1 v1",
    given=["alpha1 = beta1*u1 + gamma1*v1/(m1*v1 + u1)", "alpha2 = gamma2*v1/(m2 + u1)"],
    printed=[
        "(u - u1)/u^2*F1 = (u - u1)^2*(-beta1/u + gamma1*v1/S) - (u - u1)*(v - v1)*gamma1*u1/S",
        "(v - v1)/v*F2 = (u - u1)*(v - v1)*alpha2/(m2 + u) - (v - v1)^2*gamma2/(m2 + u)",
    ],
    where={"S": "u*(m1*v1 + u1)*(m1*v + u)"},
)


@paper.theorem(
    "Theorem D.1, proof",
    printed="under (D.1) some weight α > 0 keeps the kinetic part of dW/dt from being positive",
    over=WEAK.where(condition_d_1),
    assumes="It is tried at 16 × 16 points within the bounds of Proposition D.1.",
)
def lyapunov_weight(model: Model) -> bool:
    """One α serves for all the densities that remain in the long run."""
    grid = itertools.product(*np.linspace(*box(model), 18)[1:-1].T)
    prey, predator = np.transpose([lyapunov_rates(model, u, v) for u, v in grid])
    # prey + α·predator ≤ 0 bounds α from below where the predator's part is negative, and else from above.
    limits = -prey / predator
    return bool(limits[predator < 0].max(initial=0) < limits[predator > 0].min(initial=np.inf))


paper.note("Theorem D.1, proof", "In our copy the hypothesis α1m1 > 2γ1 is once quoted with γ2 for γ1.")
