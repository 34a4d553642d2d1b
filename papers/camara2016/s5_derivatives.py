"""Appendices A and A.2: the Jacobian, and the second and third derivatives of the kinetics at E2."""

import functools

import numpy as np

from replicate import Draws, Erratum, Model, equilibria

from .paper import TRANSCRIBED, paper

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
ORDERS = ("u", "v", "uu", "uv", "vv", "uuu", "uuv", "uvv", "vvv")
DIRECTION = np.array([0.6, -0.8])


@functools.cache
def derivatives(model: Model) -> list[dict[str, float]]:
    """At each coexistence state: F1u to F2vvv, and the forms A²F and A³F of F1 in one direction (u1, u2)."""
    return [
        state.state
        | {f"F{i}{along}": value for along in ORDERS for i, value in enumerate(state.derivative(*along), 1)}
        | {f"A{order}F": state.derivative(*[DIRECTION] * order)[0] for order in (2, 3)}
        | {"u1": DIRECTION[0], "u2": DIRECTION[1]}
        for state in equilibria(model).positive
    ]


@paper.formula(
    "Appendix A",
    printed="F1u = r*(1 - u/k) - r*u/k - m*u/S + m*a*u*v/S^2",
    where=SUM,
    over=SETS,
    expect=Erratum(
        "F1u = r*(1 - u/k) - r*u/k - m*v/S + m*a*u*v/S^2",
        cause="The third term has u for v. The paper's thresholds follow the correct entry: the printed one "
        f"would give a trace of 0.866 at the Hopf point of Figure 6. {TRANSCRIBED}",
    ),
)
def jacobian_11(model: Model) -> list[dict[str, float]]:
    """The entry ζ11 of the Jacobian."""
    return derivatives(model)


@paper.formula(
    "Appendix A",
    printed=[
        "F1v = -m*u/S + m*u*v/S^2",
        "F2u = e*m*v/S - e*m*a*u*v/S^2",
        "F2v = e*m*u/S - e*m*u*v/S^2 - d - 2*h*v",
    ],
    where=SUM,
    over=SETS,
)
def jacobian_others(model: Model) -> list[dict[str, float]]:
    """The entries ζ12, ζ21 and ζ22 of the Jacobian."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed=[
        "F1uu = -2*r/k + a*m*v/S^2 - a*m*v*P/S^3",
        "F1uv = -a*m*u/S^2 + a*m*u*P/S^3",
        "F1vv = m*u/S^2 + m*u*P/S^3",
        "F2uu = -e*a*m*v/S^2 + e*a*m*v*P/S^3",
        "F2uv = e*a*m*u/S^2 - e*a*m*u*P/S^3",
        "F2vv = -e*m*u/S^2 - e*m*u*P/S^3 - 2*h",
    ],
    where=SUM_AND_DIFFERENCE,
    over=SETS,
    assumes="The second entry that is labelled ∂²F1/∂u² is ∂²F1/∂v², and ∂²F2/∂u∂y is ∂²F2/∂u∂v.",
)
def second_derivatives(model: Model) -> list[dict[str, float]]:
    """All six second derivatives."""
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
    expect=Erratum(
        "F1uuv = a*m*P/S^3 - a*m*(P^2 - 2*a*u*v)/S^4",
        cause=f"The second term has the wrong sign, as the printed F2uuv shows. {TRANSCRIBED}",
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
    expect=Erratum(
        "F1vvv = -2*m*u/S^3 - 2*m*u*(2*a*u - v)/S^4",
        cause=f"The second term has the sign and bracket of F1uuu, not those of F2vvv. {TRANSCRIBED}",
    ),
)
def third_derivative_vvv(model: Model) -> list[dict[str, float]]:
    """∂³F1/∂v³."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="A2F = F1uu*u1^2 + F1uv*u1*u2 + F1uv*u2*u1 + F1vv*u2^2",
    over=SETS,
    assumes="Each ∂y is whichever of ∂u and ∂v makes the derivative a mixed one.",
)
def quadratic_form(model: Model) -> list[dict[str, float]]:
    """The second derivative of F1 along U = (u1, u2)."""
    return derivatives(model)


@paper.formula(
    "Appendix A.2",
    printed="A3F = F1uuu*u1^3 + F1uuv*u1^2*u2 + F1uvv*u2^2*u1 + F1vvv*u2^3",
    over=SETS,
    expect=Erratum(
        "A3F = F1uuu*u1^3 + 3*F1uuv*u1^2*u2 + 3*F1uvv*u2^2*u1 + F1vvv*u2^3",
        cause="Each mixed derivative occurs in three orders. No condition of Theorem 2 uses this form.",
    ),
)
def cubic_form(model: Model) -> list[dict[str, float]]:
    """The third derivative of F1 along U = (u1, u2)."""
    return derivatives(model)


paper.note(
    "Appendix A.2",
    f"""∂y stands for ∂u or ∂v in three places, ∂²F1/∂u² labels two entries, and A²F and A³F show only the
    row of F1. {TRANSCRIBED}""",
)
