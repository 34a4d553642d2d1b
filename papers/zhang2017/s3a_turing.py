"""Section 3 and Appendix A: the Turing threshold, and the linear problem that Sections 4 and 5 use."""

from replicate import Erratum

from .paper import CASE_B, CASE_C, E3, LINEAR, paper

CONDITION_4_8 = "(alpha2 - d*theta)^2 > 4*d*g"
# As a quadratic in μ, H has one positive root if it rises from g < 0, and two if it dips from g > 0.
ROOT_OF_E2 = "if g < 0 then for some k: determinant_k > 0"
DIPS = "(for some k: determinant_k < 0)"
ROOTS = LINEAR | {
    "root": "sqrt((alpha2 - d*theta)^2 - 4*d*g)",
    "low": "(theta*d - alpha2 - root)/(2*d)",
    "high": "(theta*d - alpha2 + root)/(2*d)",
}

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


paper.statement(
    "no_turing_instability_at_e1",
    "Theorem 4.2 and Appendix A",
    "No wave grows on E1, whatever d is.",
    given=CASE_B,
    printed="stable_k",
)


paper.statement(
    "turing_condition",
    "Condition (A.5)",
    "The criterion for diffusive instability.",
    given=[E3, "stable"],
    printed=["trace_k < 0", f"{DIPS} iff d*theta - alpha2 > 2*sqrt(g*d)"],
    where=LINEAR,
)


paper.statement(
    "unstable_band",
    "Section 4, μ±, and equation (A.3)",
    "The determinant is negative for k² between μ− (low) and μ+ (high), and the critical k² lies midway.",
    given=CONDITION_4_8,
    printed=[
        "determinant_k = d*(mu - low)*(mu - high)",
        "if k > 0 then diff(determinant_k, k) = 0 iff mu = (d*theta - alpha2)/(2*d)",
    ],
    where=ROOTS,
)


paper.statement(
    "trace_and_determinant",
    "Equations (4.10) and (5.6)",
    "The trace T and determinant D, also called H, of the mode with eigenvalue μ.",
    printed=["trace_k = -(1 + d)*mu + theta - alpha2", "determinant_k = d*mu^2 + (alpha2 - d*theta)*mu + g"],
    where=LINEAR,
)


paper.statement(
    "fixed_point_index",
    "Proposition 4.1",
    "Each mode multiplies the index by the sign of det(μ − D⁻¹J), which is that of H.",
    given="H != 0",
    printed=["if H < 0 then determinant_k/d < 0", "if H > 0 then determinant_k/d > 0"],
    where=LINEAR | {"H": "d*mu^2 + (alpha2 - d*theta)*mu + g"},
    says="The index of E_i is (−1)^σ, where σ counts the modes with H_i(d; μ_j) < 0.",
    assumes="The signs are proved. That they give the index is the Leray-Schauder formula, taken as known.",
)


paper.statement(
    "signs_of_mu",
    "Equation (4.12)",
    "The signs of the roots from which the proof of Theorem 4.3 counts the modes.",
    given=[CASE_C, "theta > 0", CONDITION_4_8],
    printed=[ROOT_OF_E2, f"if g > 0 then {DIPS}"],
    where=LINEAR,
    says="If u* > û3 and (α2 − dθ)² > 4dg, then E2 has one positive root μ, and E3 has two.",
    expect=Erratum(
        [ROOT_OF_E2, f"if g > 0 and d*theta > alpha2 then {DIPS}"],
        finding=NEGATIVE_ROOTS,
        finds="Both roots of E3 are negative where dθ3 < α2, as at (γ1, α2) = (1.4, 0.5) with d = 0.1. "
        "Where dθ3 > α2 the signs are as printed.",
    ),
)


paper.statement(
    "linearised_operator",
    "Section 5, L(d)",
    "The last entry of the operator L(d), applied to a mode on which ∂²/∂x² is −μ.",
    where=LINEAR,
    printed="L22 = d*mu - alpha2",
    expect=Erratum(
        "L22 = -d*mu - alpha2",
        finding=SIGN_OF_DIFFUSION,
        finds="The entry is +d ∂²/∂x² − α2, which is −dμ − α2 on a mode.",
    ),
    says="The last entry of the linearised operator is −d ∂²/∂x² − α2.",
)


paper.note("Section 5", "In our copy the operator whose eigenvalues are μ_j reads −∂/∂x², for −∂²/∂x².")
paper.note("Equation (5.5)", "μ stands for the growth rate here, and for an eigenvalue of −Δ elsewhere.")
