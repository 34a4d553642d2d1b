"""Appendices A and A.2: the Jacobian, and the second and third derivatives of the kinetics at E2."""

from collections.abc import Sequence

import numpy as np

from replicate import Draws, Equilibrium, Erratum, Model, equilibria

from .paper import paper

SETS = Draws(
    paper.model,
    count=40,
    r=(2, 4),
    m=(1, 2.5),
    h=(0.002, 0.2),
    k=(5, 30),
    a=(0.5, 2),
    e=(0.3, 0.8),
    d=(0.05, 0.2),
)
SUM = {"S": "a*u + v"}
SUM_AND_DIFFERENCE = SUM | {"P": "a*u - v"}
ORDERS = ("uu", "uv", "vv", "uuu", "uuv", "uvv", "vvv")
DIRECTION = np.array([0.6, -0.8])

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


def derivatives(model: Model) -> list[dict[str, float]]:
    """At each coexistence state: F1uu to F2vvv, and the form A³F of F1 in one direction (u1, u2)."""
    return [
        state.state
        | {f"F{i}{along}": value for along in ORDERS for i, value in enumerate(state.derivative(*along), 1)}
        | {
            "A3F": state.derivative(DIRECTION, DIRECTION, DIRECTION)[0],
            "u1": DIRECTION[0],
            "u2": DIRECTION[1],
        }
        for state in equilibria(model).positive
    ]


@paper.formula(
    "Appendix A",
    printed="J11 = r*(1 - u/k) - r*u/k - m*u/S + m*a*u*v/S^2",
    where=SUM,
    over=SETS,
    says="The third term of ζ11 is −mu/(au + v).",
    expect=Erratum(
        "J11 = r*(1 - u/k) - r*u/k - m*v/S + m*a*u*v/S^2",
        finding=JACOBIAN_LETTER,
        finds="The entry is exact with −mv/(au + v), but not as it stands.",
    ),
)
def jacobian_11(model: Model) -> Sequence[Equilibrium]:
    """The entry ζ11 of the Jacobian."""
    return equilibria(model).positive


@paper.formula(
    "Appendix A",
    printed=[
        "J12 = -m*u/S + m*u*v/S^2",
        "J21 = e*m*v/S - e*m*a*u*v/S^2",
        "J22 = e*m*u/S - e*m*u*v/S^2 - d - 2*h*v",
    ],
    where=SUM,
    over=SETS,
)
def jacobian_others(model: Model) -> Sequence[Equilibrium]:
    """The entries ζ12, ζ21 and ζ22 of the Jacobian."""
    return equilibria(model).positive


@paper.formula(
    "Appendix A.2",
    printed=[
        "F1uu = -2*r/k + a*m*v/S^2 - a*m*v*P/S^3",
        "F1uv = -a*m*u/S^2 + a*m*u*P/S^3",
        "F2uu = -e*a*m*v/S^2 + e*a*m*v*P/S^3",
        "F2uv = e*a*m*u/S^2 - e*a*m*u*P/S^3",
        "F2vv = -e*m*u/S^2 - e*m*u*P/S^3 - 2*h",
    ],
    where=SUM_AND_DIFFERENCE,
    over=SETS,
    assumes="∂²F2/∂u∂y is ∂²F2/∂u∂v, since the kinetics have no y.",
)
def second_derivatives(model: Model) -> list[dict[str, float]]:
    """Five of the six second derivatives."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="F1uu = m*u/S^2 + m*u*P/S^3",
    where=SUM_AND_DIFFERENCE,
    over=SETS,
    says="The third entry of the list gives ∂²F1/∂u² as mu/(au + v)² + mu(au − v)/(au + v)³.",
    expect=Erratum(
        "F1vv = m*u/S^2 + m*u*P/S^3",
        finding=REPEATED_LABEL,
        finds="The formula is exact for ∂²F1/∂v², but not as it is labelled.",
    ),
)
def second_derivative_vv(model: Model) -> list[dict[str, float]]:
    """The third of the second derivatives."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed=[
        "F1uuu = -2*a^2*m*v/S^3 + 2*a^2*m*v*(a*u - 2*v)/S^4",
        "F1uvv = -m*P/S^3 - m*(P^2 - 2*a*u*v)/S^4",
        "F2uuu = 2*e*a^2*m*v/S^3 - 2*e*a^2*m*v*(a*u - 2*v)/S^4",
        "F2uuv = -e*a*m*P/S^3 + e*a*m*(P^2 - 2*a*u*v)/S^4",
        "F2uvv = e*m*P/S^3 + e*m*(P^2 - 2*a*u*v)/S^4",
        "F2vvv = 2*e*m*u/S^3 + 2*e*m*u*(2*a*u - v)/S^4",
    ],
    where=SUM_AND_DIFFERENCE,
    over=SETS,
)
def third_derivatives(model: Model) -> list[dict[str, float]]:
    """Six of the eight third derivatives."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="F1uuv = a*m*P/S^3 + a*m*(P^2 - 2*a*u*v)/S^4",
    where=SUM_AND_DIFFERENCE,
    over=SETS,
    says="The second term of ∂³F1/∂u²∂v is +am((au − v)² − 2auv)/(au + v)⁴.",
    expect=Erratum(
        "F1uuv = a*m*P/S^3 - a*m*(P^2 - 2*a*u*v)/S^4",
        finding=UUV_SIGN,
        finds="The formula is exact with a minus sign there, but not as it stands.",
    ),
)
def third_derivative_uuv(model: Model) -> list[dict[str, float]]:
    """∂³F1/∂u²∂v."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="F1vvv = -2*m*u/S^3 + 2*m*u*(a*u - 2*v)/S^4",
    where=SUM,
    over=SETS,
    says="The second term of ∂³F1/∂v³ is +2mu(au − 2v)/(au + v)⁴.",
    expect=Erratum(
        "F1vvv = -2*m*u/S^3 - 2*m*u*(2*a*u - v)/S^4",
        finding=VVV_TERM,
        finds="The formula is exact with −2mu(2au − v)/(au + v)⁴, but not as it stands.",
    ),
)
def third_derivative_vvv(model: Model) -> list[dict[str, float]]:
    """∂³F1/∂v³."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="A3F = F1uuu*u1^3 + F1uuv*u1^2*u2 + F1uvv*u2^2*u1 + F1vvv*u2^3",
    over=SETS,
    says="In A³F(U, U, U) the terms in u1²u2 and u1u2² each have the factor 1.",
    expect=Erratum(
        "A3F = F1uuu*u1^3 + 3*F1uuv*u1^2*u2 + 3*F1uvv*u2^2*u1 + F1vvv*u2^3",
        finding=MIXED_TERMS,
        finds="The formula is exact with a factor 3 on each, but not as it stands.",
    ),
)
def cubic_form(model: Model) -> list[dict[str, float]]:
    """The third derivative of F1 along U = (u1, u2)."""
    return derivatives(model)


paper.note(
    "Appendix A.2",
    "Our transcription has ∂y for ∂u or ∂v in three places, and gives only the row of F1 in A²F and A³F.",
)
