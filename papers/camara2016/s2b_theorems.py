"""Theorems 1 and 2: the bifurcations of E2 without diffusion and with it."""

from replicate import Erratum, NotReproduced

from .closed_forms import D_TB, M_HB, M_TB, THETA_1, THETA_3, written
from .paper import NO_TRANSCRITICAL, paper

THETA_2_IS = "θ2 is the root that equals v* at the Hopf point."
THETA_3_IS = "The ± in θ3 is −. The printed form fails with + as well."
HOPF = "trace = 0 and determinant > 0"
TAKENS = "trace = 0 and determinant = 0"
MEANING = "As in Section 3.2, the prefix Turing means that a stationary wave with k > 0 grows at the point."

HOPF_INDEX = paper.finding(
    "hopf-threshold-index",
    "The closed form of the Hopf threshold m[hb] in Appendix A.1 has θ3 in place of θ2 in its first term.",
    grade="number",
    cause="One index differs. The other terms all use θ2, and θ3 belongs to the Takens-Bogdanov point.",
    doubt="our transcription",
)
TAKENS_M_FACTOR = paper.finding(
    "takens-m-factor",
    "In the closed form of the Takens-Bogdanov value m[tb], one term of the denominator lacks a factor aer.",
    grade="number",
    cause="Three letters are missing from one term.",
    doubt="our transcription",
)
TAKENS_D_FACTOR = paper.finding(
    "takens-d-factor",
    "The closed form of the Takens-Bogdanov value d[tb] in Appendix A.1 lacks an overall factor e.",
    grade="number",
    cause="One letter is missing from the prefactor.",
    doubt="our transcription",
)

paper.statement(
    "saddle_node_threshold",
    "Theorem 1(i), (A.1)",
    "E2 has a saddle-node bifurcation at m[sn].",
    printed="m = r*(k^2*a^2*h^2 + 2*k*theta1*h*a - d^2 - 2*d*theta1)/(4*k*theta1*h*a)",
    given="determinant = 0",
    where={"theta1": THETA_1},
    assumes="The ± in θ1 is −.",
)
paper.statement(
    "hopf_cubic",
    "Appendix A.1",
    "The cubic equation for θ2.",
    printed="0 = (4*r*h^2*k*a^2 - 6*h^2*a*k*e*r + h^3*a^2*k^2*e + h*r^2*e + 4*r*e^2*k*h^2)*Z^3"
    " + (d*r^2*e + 4*r*e^2*k*h*d + 2*r^2*e^2*k*h + 8*r*d*k*a^2*h - 10*d*a*h*k*e*r + 2*r*e^2*k^2*a*h^2"
    " + d*a^2*h^2*k^2*e)*Z^2 + (r^2*e^2*k*d - h*r^2*k^2*a^2*e + 2*r^2*e^2*k^2*a*h + 4*r*d^2*k*a^2"
    " - 4*r*e*d^2*k*a + r*e^2*k*d^2 + r*e^2*k^2*a*h*d)*Z + r^2*e^2*k^2*a*d - d*r^2*k^2*a^2*e",
    given=HOPF,
    where={"Z": "v"},
    assumes=THETA_2_IS,
)
paper.statement(
    "hopf_threshold",
    "Theorem 1(ii), Appendix A.1",
    "E2 has a Hopf bifurcation at m[hb].",
    printed=written(M_HB, "theta3"),
    says="E2 has a Hopf bifurcation at m = m[hb], a quotient whose first term is 2a³h²k²θ3d.",
    given=HOPF,
    where={"theta2": "v", "theta3": THETA_3},
    assumes=[THETA_2_IS, THETA_3_IS],
    expect=Erratum(
        written(M_HB, "theta2"),
        finding=HOPF_INDEX,
        finds="The formula is exact with 2a³h²k²θ2d, but not as it stands.",
    ),
)
paper.statement(
    "takens_theta_3",
    "Appendix A.1",
    "θ3, whose meaning is not printed, is u*/(a h k²) at the double zero eigenvalue.",
    printed=f"u/(a*h*k^2) = {THETA_3}",
    given=TAKENS,
    assumes="The ± in θ3 is −.",
    ours=True,
)
paper.statement(
    "takens_m",
    "Theorem 1(iii), Appendix A.1",
    "The Takens-Bogdanov point has m = m[tb].",
    printed=written(M_TB, "2*theta3*k*h"),
    says="The Takens-Bogdanov point has m = m[tb], a quotient with the term 2θ3kh in its denominator.",
    given=TAKENS,
    where={"theta3": THETA_3},
    assumes=THETA_3_IS,
    expect=Erratum(
        written(M_TB, "2*theta3*k*h*a*e*r"),
        finding=TAKENS_M_FACTOR,
        finds="The formula is exact with 2θ3kh·aer, but not as it stands.",
    ),
)
paper.statement(
    "takens_d",
    "Theorem 1(iii), Appendix A.1",
    "The Takens-Bogdanov point has d = d[tb].",
    printed=written(D_TB, "a*k*h"),
    says="The Takens-Bogdanov point has d = d[tb], a quotient with the prefactor akh.",
    given=TAKENS,
    where={"theta3": THETA_3},
    assumes=THETA_3_IS,
    expect=Erratum(
        written(D_TB, "a*e*k*h"),
        finding=TAKENS_D_FACTOR,
        finds="The formula is exact with the prefactor aekh, but not as it stands.",
    ),
)
paper.statement(
    "hopf_is_transversal",
    "Theorem 1(ii)",
    "The eigenvalues cross the imaginary axis at a speed other than zero, that of the trace along E2.",
    printed="speed != 0",
    says="A Hopf bifurcation takes place as m passes m[hb].",
    given=HOPF,
    where={
        "u_m": "(J12*diff(F2, m) - J22*diff(F1, m))/determinant",
        "v_m": "(J21*diff(F1, m) - J11*diff(F2, m))/determinant",
        "speed": "diff(trace, m) + u_m*diff(trace, u) + v_m*diff(trace, v)",
    },
)

# Each state is at rest for one m and d. These are the slopes by u and v when m and d follow the state.
FOLLOWING = {
    "m_{0}": "-diff(F1, {0})/diff(F1, m)",
    "d_{0}": "-(diff(F2, {0}) + m_{0}*diff(F2, m))/diff(F2, d)",
    "trace_{0}": "diff(trace, {0}) + m_{0}*diff(trace, m) + d_{0}*diff(trace, d)",
    "determinant_{0}": "diff(determinant, {0}) + m_{0}*diff(determinant, m) + d_{0}*diff(determinant, d)",
}
# The quadratic coefficients are multiples of the slopes of tr J and det J along the null vector (1, U2).
paper.statement(
    "takens_is_nondegenerate",
    "Theorem 1(iii)",
    "Neither quadratic coefficient of the normal form is zero, and m and d unfold the point.",
    printed=[
        "diff(trace, u) + U2*diff(trace, v) != 0",
        "diff(determinant, u) + U2*diff(determinant, v) != 0",
        "trace_u*determinant_v != trace_v*determinant_u",
    ],
    says="A Takens-Bogdanov bifurcation takes place at (m[tb], d[tb]).",
    given=TAKENS,
    where={"U2": "-J11/J12"}
    | {name.format(x): text.format(x) for x in "uv" for name, text in FOLLOWING.items()},
)
paper.note(
    "Theorem 1",
    """No hypotheses are printed, and the closed forms give numbers also where there is no such bifurcation.
    m[sn] belongs to a positive state only if θ1 > 0, that is ahk > d; a root θ2 can belong to a saddle.""",
)


ANY_KINETICS = "It holds for any two species, whatever their kinetics."
GROWS = "(for some wavenumber: determinant_k < 0)"
WEIGHTED = {"W": "Dv*J11 + Du*J22"}


def projected(by: str) -> str:
    """A derivative of F, times the left null vector V = (ζ22, −ζ12). That is not zero, as ζ12 < 0."""
    return f"(J22*diff(F1, {by}) - J12*diff(F2, {by}))"


paper.statement(
    "turing_conditions",
    "Theorem 2 (TI)",
    "The conditions hold exactly when E2 is stable without diffusion and a wave grows with it.",
    printed=f"(stable and {GROWS}) iff trace < 0 < determinant and W > 0 and W^2 - 4*Du*Dv*determinant > 0",
    where=WEIGHTED,
    insensitive=ANY_KINETICS,
)
paper.statement(
    "turing_saddle_node_conditions",
    "Theorem 2 (TSNB)",
    "At a fold, the conditions hold exactly when a wave grows.",
    printed=f"{GROWS} iff W > 0 and Dv != Du and VF != 0 and VA2F != 0",
    given="trace < 0 and determinant = 0",
    where=WEIGHTED
    | {
        "U2": "-J11/J12",
        "VF": projected("m"),
        "VA2F": f"{projected('u, u')} + 2*U2*{projected('u, v')} + U2^2*{projected('v, v')}",
    },
    assumes=[MEANING, "λ is m."],
)
paper.statement(
    "turing_transcritical_conditions",
    "Theorem 2 (TTCB)",
    "Where a zero eigenvalue meets the conditions, a wave grows.",
    printed=GROWS,
    says="The model has a Turing-transcritical bifurcation where det J = 0, tr J < 0, Dv ζ11 + Du ζ22 > 0 "
    "and V·F_λ = 0, with two further terms not zero.",
    given=[
        "trace < 0 and determinant = 0 and W > 0",
        " or ".join(f"{projected(name)} = 0" for name in "rkmaedh"),
    ],
    where=WEIGHTED,
    at="equilibria",
    assumes=[MEANING, "λ is any parameter of the kinetics."],
    expect=NotReproduced(
        "vacuous",
        finding=NO_TRANSCRITICAL,
        remark="The origin has no Jacobian, so the conditions cannot be tried there.",
        finds="No equilibrium meets these conditions for any parameter values, even without the two terms.",
    ),
)
paper.statement(
    "turing_hopf_conditions",
    "Theorem 2 (THAB)",
    "At a Hopf point, the conditions hold exactly when a wave grows.",
    printed=f"{GROWS} iff J22*(Du - Dv) > 0 and (J22*(Du - Dv))^2 > 4*Du*Dv*determinant and Dv != Du",
    given=HOPF,
    assumes=MEANING,
    insensitive=ANY_KINETICS,
)
paper.statement(
    "turing_takens_conditions",
    "Theorem 2 (TBTB)",
    "At a double zero eigenvalue, the condition holds exactly when a wave grows.",
    printed=f"{GROWS} iff J22*(Du - Dv) > 0",
    given=TAKENS,
    assumes=MEANING,
    insensitive=ANY_KINETICS,
)
paper.note(
    "Theorem 2",
    "Our transcription has ∇W for ΔW, and a superscript [2] on ζ11 and ζ22 that is not defined.",
)
paper.note(
    "Theorem 2",
    """THAB is an open part of the Hopf surface, on which a Turing mode already grows. The usual Turing-Hopf
    point, which the figures here mark as TH, is the edge of that part.""",
)
