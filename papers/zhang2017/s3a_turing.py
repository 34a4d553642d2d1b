"""Section 3 and Appendix A: the Turing threshold, and the linear problem that Sections 4 and 5 use."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from replicate import Erratum, Model, dispersion

from .paper import ANYWHERE, NEAR_FOLD, excess, paper, situation, states, theta

WAVES = (0.3, 1.7)


def varied_diffusion() -> Iterator[Model]:
    """The sets of Case B, with a slow and a fast predator in turn."""
    weak = (model for model in ANYWHERE if excess(model) < 0)
    return (model.moved({"d": d}) for model, d in zip(weak, itertools.cycle((0.01, 1000))))


def linear_problem(model: Model) -> list[dict[str, float]]:
    """θ, g, and the matrix L_j with its trace and determinant, for two waves on each coexistence state."""
    return [
        {"theta": theta(state), "g": state.determinant, "mu": k**2}
        | {"L22": matrix[1, 1], "T": np.trace(matrix), "D": np.linalg.det(matrix)}
        for state in states(model)
        for k, matrix in zip(WAVES, dispersion(state).operator(WAVES), strict=True)
    ]


@paper.theorem("Theorem 4.2 and Appendix A", printed="E1 is stable for every d", over=varied_diffusion)
def no_turing_instability_at_e1(model: Model) -> bool:
    """No wave grows on E1."""
    return [dispersion(state).bands() for state in states(model)] == [()]


@paper.theorem(
    "Condition (A.5)", printed="a stable E3 is Turing unstable exactly if dθ3 − α2 > 2√(g3·d)", over=NEAR_FOLD
)
def turing_condition(model: Model) -> bool | None:
    """The criterion for diffusive instability."""
    if situation(model) != 1 or not (state := states(model)[-1]).stable:
        return None
    d, alpha2 = model.parameters["d"], model.parameters["alpha2"]
    return bool(dispersion(state).bands()) == (
        d * theta(state) - alpha2 > 2 * math.sqrt(state.determinant * d)
    )


@paper.formula(
    "Section 4, μ±, and equation (A.3)",
    printed=[
        "low = (theta*d - alpha2 - root)/(2*d)",
        "high = (theta*d - alpha2 + root)/(2*d)",
        "(low + high)/2 = (d*theta - alpha2)/(2*d)",
    ],
    where={"root": "sqrt((alpha2 - d*theta)^2 - 4*d*g)"},
    over=lambda: (model.moved({"d": 500}) for model in NEAR_FOLD if situation(model) == 1),
)
def unstable_band(model: Model) -> list[dict[str, float]]:
    """Waves grow on a stable E3 for k² between μ− and μ+, and the critical k² lies midway."""
    return [
        {"theta": theta(state), "g": state.determinant, "low": low**2, "high": high**2}
        for state in states(model)
        if state.stable
        for low, high in dispersion(state).bands()
    ]


@paper.formula(
    "Equations (4.10) and (5.6)",
    printed=["T = -(1 + d)*mu + theta - alpha2", "D = d*mu^2 + (alpha2 - d*theta)*mu + g"],
    over=NEAR_FOLD,
)
def trace_and_determinant(model: Model) -> list[dict[str, float]]:
    """The trace T and determinant D, also called H, of the mode with eigenvalue μ."""
    return linear_problem(model)


@paper.formula(
    "Section 5, L(d)",
    printed="L22 = d*mu - alpha2",
    over=NEAR_FOLD,
    expect=Erratum(
        "L22 = -d*mu - alpha2",
        cause="The operator has −d ∂²/∂x² for +d ∂²/∂x², which could be a slip of our transcription. "
        "The matrix L_j(d) below it has the right sign.",
    ),
)
def linearised_operator(model: Model) -> list[dict[str, float]]:
    """The last entry of the operator L(d), applied to a mode on which ∂²/∂x² is −μ."""
    return linear_problem(model)


paper.note("Section 5", "The operator whose eigenvalues are μ_j is written −∂/∂x², for −∂²/∂x².")
paper.note("Equation (5.5)", "μ stands for the growth rate here, and for an eigenvalue of −Δ elsewhere.")
