"""Section 2 and Appendices A and C: the coexistence states, and the signs of θ and g."""

from replicate import Erratum

from .paper import CASE_B, CASE_C, QUADRATIC, U_STAR, paper

CASE_A = "alpha1*m1 = gamma1 and alpha1*gamma2 > beta1*m1*alpha2*m2"
# With the state named only inside a count, this also covers parameters that might have none.
ONE_AND_STABLE = ["count = 1", "count(not stable) = 0"]
ROOTS = QUADRATIC | {"u2": "(-b - sqrt(b^2 - 4*a*c))/(2*a)", "u3": "(-b + sqrt(b^2 - 4*a*c))/(2*a)"}
OTHER_STATE = {"uj": "c/(a*u)", "vj": "alpha2*(m2 + uj)/gamma2", "delta_j": "gamma1*uj^2/(m1*vj + uj)^2"}
# The derivative of θ by u along the prey's nullcline, on which every coexistence state lies.
SLOPE = {"dv": "-J11/J12", "slope": "diff(J11, u) + dv*diff(J11, v)"}

SIGN_OF_B = paper.finding(
    "sign-of-b-dropped",
    "Condition (4.4) restates (2.4) without b < 0, so on its own it does not give two coexistence states.",
    grade="cosmetic",
    cause="For b > 0 both roots are negative. The text refers back to (2.4), which is complete.",
)
STRAY_V = paper.finding(
    "stray-v-in-f2",
    "Where Section 2 repeats the predator's rate as F2, its denominator reads u + m2·v for u + m2.",
    grade="cosmetic",
    doubt="our transcription",
    cause="A v follows m2, as it follows m1 in F1. The model (2.2) and the Jacobian do not have it.",
)
INDEX_OF_DELTA = paper.finding(
    "index-of-delta",
    "The determinant g_i is written with δ_j for δ_i, in (4.3) and in Appendix A.",
    grade="cosmetic",
    doubt="our transcription",
    cause="No j is defined there. The Jacobian whose determinant is meant has δ_i.",
)
SQUARE_OF_BETA = paper.finding(
    "square-of-beta1",
    "In Appendix C the leading term of the quadratic for θ has β1 for β1².",
    grade="cosmetic",
    doubt="our transcription",
    cause="A square is lost. The value of the discriminant and the root u* are those of the corrected form.",
)


paper.statement(
    "case_a_state",
    "Section 2, Case A",
    "On the line γ1 = α1·m1 there is a single coexistence state E0, which is stable.",
    given=CASE_A,
    printed=ONE_AND_STABLE,
)


paper.statement(
    "case_a_formula",
    "Section 2, Case A",
    "The closed form of E0.",
    given=CASE_A,
    printed=[
        "u = (alpha1*gamma2 - beta1*m1*alpha2*m2)/(beta1*m1*alpha2 + beta1*gamma2)",
        "v = alpha2*(m2 + u)/gamma2",
    ],
)


paper.statement(
    "case_b_state",
    "Section 2, Case B",
    "Where predation is weak there is a single coexistence state E1, which is stable.",
    given=CASE_B,
    printed=ONE_AND_STABLE,
)


paper.statement(
    "roots_of_the_quadratic",
    "Equations (2.3) and (2.5)",
    "E1 and E3 are the larger root of a quadratic, and E2 the smaller.",
    printed=[f"u = u3 or ({CASE_C} and u = u2)", "v = alpha2*(m2 + u)/gamma2"],
    where=ROOTS,
)


paper.statement(
    "case_c_states",
    "Section 2, Case C",
    "Where predation is strong, E2 and E3 exist under condition (2.4), and not otherwise.",
    given=CASE_C,
    printed=["count >= 1 iff b < 0 and b^2 >= 4*a*c", "count = 2 iff b < 0 and b^2 > 4*a*c"],
    where=QUADRATIC,
    assumes="Where b² = 4ac, the two states of (2.4) are meant to coincide.",
)


paper.statement(
    "condition_4_4",
    "Condition (4.4)",
    "The condition that Theorems 4.3 to 4.5 assume gives E2 and E3.",
    given=[CASE_C, "b^2 > 4*a*c"],
    printed="count = 2",
    where=QUADRATIC,
    expect=Erratum(
        "if b < 0 then count = 2",
        finding=SIGN_OF_B,
        finds="Many parameter sets meet both inequalities and have no coexistence state. With b < 0 as well, "
        "there are always two.",
    ),
    says="With α1m1 < γ1, the inequality b² > 4ac ensures that E2 and E3 exist.",
)


paper.statement(
    "case_c_stability",
    "Section 2 and Appendix A",
    "Only E3, the root beyond −b/2a, can change its stability.",
    given=[CASE_C, "b^2 > 4*a*c"],
    printed=[
        "determinant < 0 iff u < -b/(2*a)",
        "determinant > 0 iff u > -b/(2*a)",
        "if u > -b/(2*a) then stable iff trace < 0",
    ],
    where=QUADRATIC,
    says="E2 is a saddle, since g2 < 0 < g3, and E3 is stable if its trace is negative.",
)


paper.statement(
    "predator_rate",
    "Section 2, F2",
    "F2 is the right-hand side of equation (2.2).",
    at="states",
    printed="F2 = v*(alpha2 - gamma2*v/(u + m2*v))",
    expect=Erratum(
        "F2 = v*(alpha2 - gamma2*v/(u + m2))",
        finding=STRAY_V,
        finds="The right-hand side of (2.2) is v(α2 − γ2v/(u + m2)).",
    ),
    says="The predator's rate is F2 = v(α2 − γ2v/(u + m2v)).",
)


paper.statement(
    "jacobian",
    "Equation (4.3)",
    "The Jacobian at a coexistence state, whose first row is θ and −δ.",
    printed=[
        "J11 = gamma1*u*v/(m1*v + u)^2 - beta1*u",
        "J12 = -gamma1*u^2/(m1*v + u)^2",
        "J21 = alpha2^2/gamma2",
        "J22 = -alpha2",
    ],
)


paper.statement(
    "determinant_g",
    "Equation (4.3) and Appendix A",
    "g is the determinant of the Jacobian.",
    given=[CASE_C, "determinant != 0"],
    where=QUADRATIC | OTHER_STATE,
    printed="determinant = delta_j*alpha2^2/gamma2 - alpha2*J11",
    says="The determinant at E_i is g_i = δ_j·α2²/γ2 − α2θ_i.",
    expect=Erratum(
        "determinant = -J12*alpha2^2/gamma2 - alpha2*J11",
        finding=INDEX_OF_DELTA,
        finds="That holds for j = i, and not with the δ of the other state.",
    ),
)


paper.statement(
    "predator_in_u",
    "Appendix C",
    "At a coexistence state the prey's equation gives v̂ from û.",
    printed="v = u*(alpha1 - beta1*u)/(gamma1 - m1*(alpha1 - beta1*u))",
)


paper.statement(
    "theta_in_u",
    "Appendix C",
    "θ is a quadratic in the prey density alone.",
    printed="J11 = -(beta1*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
    where={"s": "alpha1*m1 - gamma1"},
    expect=Erratum(
        "J11 = -(beta1^2*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
        finding=SQUARE_OF_BETA,
        finds="The leading term is β1²m1û². The other two are as printed.",
    ),
    says="With s = α1m1 − γ1, θ = −(β1m1û² − 2β1sû + α1s)/γ1.",
)


paper.statement(
    "discriminant_of_theta",
    "Appendix C (i)",
    "The discriminant of f = −γ1θ as a quadratic in û, which is f'² − 2ff''.",
    given=CASE_B,
    printed="gamma1^2*(slope^2 - 2*J11*curvature) = -4*gamma1*beta1^2*(alpha1*m1 - gamma1)",
    where=SLOPE | {"curvature": "diff(slope, u) + dv*diff(slope, v)"},
)


paper.statement(
    "signs_at_e1",
    "Appendix C (i) and Appendix A",
    "At E1 the prey inhibits itself, so it is no activator.",
    given=CASE_B,
    printed="J11 < 0 < determinant",
)


paper.statement(
    "signs_at_e2_and_e3",
    "Equation (4.5) and Appendix C (ii)",
    "θ falls as the prey density grows, and changes sign where that passes u*.",
    given=CASE_C,
    printed=["slope < 0", "J11 > 0 iff u < u_star", "J11 < 0 iff u > u_star"],
    where=SLOPE | U_STAR,
    says="θ2 > θ3, and θi > 0 exactly if ûi < u*.",
)
