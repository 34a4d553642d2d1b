"""Section 3 and Appendix A: the Turing threshold, and the linear problem that Sections 4 and 5 use."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from replicate import Equilibrium, Erratum, Model, dispersion

from .paper import ANYWHERE, NEAR_FOLD, excess, mu, paper, situation, states, theta

WAVES = (0.3, 1.7)

NEGATIVE_ROOTS = paper.finding(
    "negative-roots-of-h3",
    "The step (4.12) takes the roots μ± of E3 to be positive whenever they are real. For small d both are "
    "negative.",
    grade="cosmetic",
    cause="Condition (4.8) is a square, so it also holds when α2 − dθ3 > 2√(d·g3). The step needs dθ3 > α2, "
    "which the paper's own Turing condition (A.5) includes.",
)
SIGN_OF_DIFFUSION = paper.finding(
    "sign-in-operator-l",
    "The operator L(d) of Section 5 has −d ∂²/∂x² for +d ∂²/∂x².",
    grade="cosmetic",
    doubt="our transcription",
    cause="One sign is turned. The matrix L_j(d) below it, which the analysis uses, is right.",
)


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
    if situation(model) != "u* > û3" or not (state := states(model)[-1]).stable:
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
    over=lambda: (model.moved({"d": 500}) for model in NEAR_FOLD if situation(model) == "u* > û3"),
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


@paper.theorem(
    "Proposition 4.1",
    printed="the index of E_i is (−1)^σ, where σ counts the modes with H_i(d; μ_j) < 0",
    over=NEAR_FOLD.where(situation),
    assumes="Ω is (0, 8), where H_i is positive beyond the twelve modes tried.",
)
def fixed_point_index(model: Model) -> bool:
    """The number of negative eigenvalues of μ_j − D⁻¹J, over all modes, has the parity of σ."""
    d, alpha2 = model.parameters["d"], model.parameters["alpha2"]
    waves = np.array([mu(j, 8) for j in range(12)])

    def holds(state: Equilibrium) -> bool:
        matrices = -np.diag([1, 1 / d]) @ dispersion(state).operator(np.sqrt(waves))
        negative = np.count_nonzero(np.linalg.eigvals(matrices).real < 0)
        sigma = np.count_nonzero(d * waves**2 + (alpha2 - d * theta(state)) * waves + state.determinant < 0)
        return bool(negative % 2 == sigma % 2)

    return all(map(holds, states(model)))


def signs_of_roots(state: Equilibrium) -> list[int]:
    """The signs of μ− and μ+, the zeros of the determinant as a quadratic in μ = k². Empty if not real."""
    k = np.arange(3.0)
    roots = np.roots(np.polyfit(k**2, np.linalg.det(dispersion(state).operator(k)), 2))
    return sorted(int(np.sign(root.real)) for root in roots if not root.imag)


@paper.theorem(
    "Equation (4.12)",
    printed="μ− < 0 < μ+ at E2, and 0 < μ− < μ+ at E3, if u* > û3 and (4.8) holds",
    says="If u* > û3 and (α2 − dθ)² > 4dg, then E2 has one positive root μ, and E3 has two.",
    over=NEAR_FOLD,
    expect=Erratum(
        "the same, if also dθ3 > α2",
        finding=NEGATIVE_ROOTS,
        finds="Both roots of E3 are negative where dθ3 < α2, as at (γ1, α2) = (1.4, 0.5) with d = 0.1. "
        "Where dθ3 > α2 the signs are as printed.",
    ),
)
def signs_of_mu(model: Model) -> tuple[bool, bool | None] | None:
    """The signs of the roots from which the proof of Theorem 4.3 counts the modes."""
    if situation(model) != "u* > û3":
        return None
    d, alpha2, upper = model.parameters["d"], model.parameters["alpha2"], states(model)[1]
    if (alpha2 - d * theta(upper)) ** 2 <= 4 * d * upper.determinant:
        return None
    holds = [signs_of_roots(state) for state in states(model)] == [[-1, 1], [1, 1]]
    return holds, holds if d * theta(upper) > alpha2 else None


@paper.formula(
    "Section 5, L(d)",
    printed="L22 = d*mu - alpha2",
    over=NEAR_FOLD,
    expect=Erratum(
        "L22 = -d*mu - alpha2",
        finding=SIGN_OF_DIFFUSION,
        finds="The entry is +d ∂²/∂x² − α2, which is −dμ − α2 on a mode.",
    ),
    says="The last entry of the linearised operator is −d ∂²/∂x² − α2.",
)
def linearised_operator(model: Model) -> list[dict[str, float]]:
    """The last entry of the operator L(d), applied to a mode on which ∂²/∂x² is −μ."""
    return linear_problem(model)


paper.note("Section 5", "In our copy the operator whose eigenvalues are μ_j reads −∂/∂x², for −∂²/∂x².")
paper.note("Equation (5.5)", "μ stands for the growth rate here, and for an eigenvalue of −Δ elsewhere.")
