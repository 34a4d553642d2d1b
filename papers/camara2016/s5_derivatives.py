"""Appendices A and A.2: the Jacobian, and the second and third derivatives of the kinetics at E2."""

from replicate import Erratum

from .paper import paper

SUM = {"S": "a*u + v"}
SUM_AND_DIFFERENCE = SUM | {"P": "a*u - v"}
ALONG = "u1*diff({0}, u) + u2*diff({0}, v)"

JACOBIAN_LETTER = paper.finding(
    "jacobian-u-for-v",
    "The entry ζ11 of the Jacobian in Appendix A has u for v in its third term.",
    grade="cosmetic",
    cause="One letter differs. The paper's thresholds follow the correct entry: this one would give a trace "
    "of 0.866 at the Hopf point of Figure 6.",
    doubt="our transcription",
)
REPEATED_LABEL = paper.finding(
    "second-derivative-label",
    "Appendix A.2 labels two different expressions ∂²F1/∂u²; the second is ∂²F1/∂v².",
    grade="cosmetic",
    cause="One letter of the label differs.",
    doubt="our transcription",
)
UUV_SIGN = paper.finding(
    "third-derivative-uuv-sign",
    "The second term of ∂³F1/∂u²∂v in Appendix A.2 has the wrong sign.",
    grade="cosmetic",
    cause="One sign differs: the paper's ∂³F2/∂u²∂v is right, and must be −e times this derivative. No "
    "condition of Theorem 2 uses it.",
    doubt="our transcription",
)
VVV_TERM = paper.finding(
    "third-derivative-vvv-term",
    "The second term of ∂³F1/∂v³ in Appendix A.2 has the wrong sign and bracket.",
    grade="cosmetic",
    cause="The sign and bracket are those of ∂³F1/∂u³. The paper's ∂³F2/∂v³ is right, and must be −e times "
    "this derivative. No condition of Theorem 2 uses it.",
    doubt="our transcription",
)
MIXED_TERMS = paper.finding(
    "cubic-form-factors",
    "The two mixed terms of the cubic form A³F in Appendix A.2 lack their factor 3.",
    grade="cosmetic",
    cause="Each mixed derivative occurs in three orders, and is counted once. No condition of Theorem 2 uses "
    "this form.",
    doubt="our transcription",
)

paper.statement(
    "jacobian_11",
    "Appendix A",
    "The entry ζ11 of the Jacobian.",
    printed="J11 = r*(1 - u/k) - r*u/k - m*u/S + m*a*u*v/S^2",
    says="The third term of ζ11 is −mu/(au + v).",
    where=SUM,
    expect=Erratum(
        "J11 = r*(1 - u/k) - r*u/k - m*v/S + m*a*u*v/S^2",
        finding=JACOBIAN_LETTER,
        finds="The entry is exact with −mv/(au + v), but not as it stands.",
    ),
)
paper.statement(
    "jacobian_others",
    "Appendix A",
    "The entries ζ12, ζ21 and ζ22 of the Jacobian.",
    printed=[
        "J12 = -m*u/S + m*u*v/S^2",
        "J21 = e*m*v/S - e*m*a*u*v/S^2",
        "J22 = e*m*u/S - e*m*u*v/S^2 - d - 2*h*v",
    ],
    where=SUM,
)
paper.statement(
    "second_derivatives",
    "Appendix A.2",
    "Five of the six second derivatives.",
    printed=[
        "diff(F1, u, u) = -2*r/k + a*m*v/S^2 - a*m*v*P/S^3",
        "diff(F1, u, v) = -a*m*u/S^2 + a*m*u*P/S^3",
        "diff(F2, u, u) = -e*a*m*v/S^2 + e*a*m*v*P/S^3",
        "diff(F2, u, v) = e*a*m*u/S^2 - e*a*m*u*P/S^3",
        "diff(F2, v, v) = -e*m*u/S^2 - e*m*u*P/S^3 - 2*h",
    ],
    where=SUM_AND_DIFFERENCE,
    assumes="∂²F2/∂u∂y is ∂²F2/∂u∂v, since the kinetics have no y.",
)
paper.statement(
    "second_derivative_vv",
    "Appendix A.2",
    "The third of the second derivatives.",
    printed="diff(F1, u, u) = m*u/S^2 + m*u*P/S^3",
    says="The third entry of the list gives ∂²F1/∂u² as mu/(au + v)² + mu(au − v)/(au + v)³.",
    where=SUM_AND_DIFFERENCE,
    expect=Erratum(
        "diff(F1, v, v) = m*u/S^2 + m*u*P/S^3",
        finding=REPEATED_LABEL,
        finds="The formula is exact for ∂²F1/∂v², but not as it is labelled.",
    ),
)
paper.statement(
    "third_derivatives",
    "Appendix A.2",
    "Six of the eight third derivatives.",
    printed=[
        "diff(F1, u, u, u) = -2*a^2*m*v/S^3 + 2*a^2*m*v*(a*u - 2*v)/S^4",
        "diff(F1, u, v, v) = -m*P/S^3 - m*(P^2 - 2*a*u*v)/S^4",
        "diff(F2, u, u, u) = 2*e*a^2*m*v/S^3 - 2*e*a^2*m*v*(a*u - 2*v)/S^4",
        "diff(F2, u, u, v) = -e*a*m*P/S^3 + e*a*m*(P^2 - 2*a*u*v)/S^4",
        "diff(F2, u, v, v) = e*m*P/S^3 + e*m*(P^2 - 2*a*u*v)/S^4",
        "diff(F2, v, v, v) = 2*e*m*u/S^3 + 2*e*m*u*(2*a*u - v)/S^4",
    ],
    where=SUM_AND_DIFFERENCE,
)
paper.statement(
    "third_derivative_uuv",
    "Appendix A.2",
    "∂³F1/∂u²∂v.",
    printed="diff(F1, u, u, v) = a*m*P/S^3 + a*m*(P^2 - 2*a*u*v)/S^4",
    says="The second term of ∂³F1/∂u²∂v is +am((au − v)² − 2auv)/(au + v)⁴.",
    where=SUM_AND_DIFFERENCE,
    expect=Erratum(
        "diff(F1, u, u, v) = a*m*P/S^3 - a*m*(P^2 - 2*a*u*v)/S^4",
        finding=UUV_SIGN,
        finds="The formula is exact with a minus sign there, but not as it stands.",
    ),
)
paper.statement(
    "third_derivative_vvv",
    "Appendix A.2",
    "∂³F1/∂v³.",
    printed="diff(F1, v, v, v) = -2*m*u/S^3 + 2*m*u*(a*u - 2*v)/S^4",
    says="The second term of ∂³F1/∂v³ is +2mu(au − 2v)/(au + v)⁴.",
    where=SUM,
    expect=Erratum(
        "diff(F1, v, v, v) = -2*m*u/S^3 - 2*m*u*(2*a*u - v)/S^4",
        finding=VVV_TERM,
        finds="The formula is exact with −2mu(2au − v)/(au + v)⁴, but not as it stands.",
    ),
)
paper.statement(
    "cubic_form",
    "Appendix A.2",
    "The third derivative of F1 along U = (u1, u2).",
    printed="A3F = diff(F1, u, u, u)*u1^3 + diff(F1, u, u, v)*u1^2*u2"
    " + diff(F1, u, v, v)*u2^2*u1 + diff(F1, v, v, v)*u2^3",
    says="In A³F(U, U, U) the terms in u1²u2 and u1u2² each have the factor 1.",
    where={"A1F": ALONG.format("F1"), "A2F": ALONG.format("A1F"), "A3F": ALONG.format("A2F")},
    variables="u1 u2",
    real="u1 u2",
    expect=Erratum(
        "A3F = diff(F1, u, u, u)*u1^3 + 3*diff(F1, u, u, v)*u1^2*u2"
        " + 3*diff(F1, u, v, v)*u2^2*u1 + diff(F1, v, v, v)*u2^3",
        finding=MIXED_TERMS,
        finds="The formula is exact with a factor 3 on each, but not as it stands.",
    ),
    insensitive="The factor 3 is that of the chain rule, whatever the kinetics.",
)


paper.note(
    "Appendix A.2",
    "Our transcription has ∂y for ∂u or ∂v in three places, and gives only the row of F1 in A²F and A³F.",
)
