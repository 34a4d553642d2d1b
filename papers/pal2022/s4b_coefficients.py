"""Section 4.2: the paper's formulas (20) to (34) for the coefficients, against the core's own reduction."""

import functools

import numpy as np

from replicate import Erratum, Model, amplitude_equations, dispersion, quantities

from .findings import RESONANT_TERM
from .paper import paper, tabulated, turing_points
from .s4a_linear_analysis import TURING

# The paper's abbreviations, without the Taylor coefficients that are zero. So that no expression grows large,
# the null vectors come from the core. The first claim shows that they are the paper's.
LINEAR = {"f01": "J12", "g10": "J21", "g01": "J22", "psi": "exp(-k^2*sigma^2/2)"}
QUADRATIC = LINEAR | {
    "f11": "-(1 + 2*alpha*v)",
    "f02": "-alpha*u",
    "g11": "1 + 2*alpha*v",
    "g02": "alpha*u",
    "F1": "f11*f1*g1 + f02*g1^2 - eta/kappa*f1^2*psi",
    "G1": "g11*f1*g1 + g02*g1^2",
}
# (29) has the responses ξ at the wavenumbers 0, 2k and √3 k. There, P and Q are the operator's diagonal.
MEAN = QUADRATIC | {
    "P0": "-eta/kappa*u",
    "xi_u0": "-2*(g01*F1 - f01*G1)/(P0*g01 - f01*g10)",
    "xi_v0": "-2*(P0*G1 - g10*F1)/(P0*g01 - f01*g10)",
}
SELF = MEAN | {
    "P1": "-4*k^2 - eta/kappa*u*psi^4",
    "Q1": "g01 - 4*d*k^2",
    "xi_u1": "-(Q1*F1 - f01*G1)/(P1*Q1 - f01*g10)",
    "xi_v1": "-(P1*G1 - g10*F1)/(P1*Q1 - f01*g10)",
    "F2": "f11*(f1*(xi_v0 + xi_v1) + g1*(xi_u0 + xi_u1)) + 2*f02*g1*(xi_v0 + xi_v1)"
    " - eta/kappa*f1*(xi_u0 + xi_u1*psi^4 + (xi_u0 + xi_u1)*psi) - 3*alpha*f1*g1^2",
    "G2": "g11*(f1*(xi_v0 + xi_v1) + g1*(xi_u0 + xi_u1)) + 2*g02*g1*(xi_v0 + xi_v1) + 3*alpha*f1*g1^2",
}
CROSS = MEAN | {
    "P2": "-3*k^2 - eta/kappa*u*psi^3",
    "Q2": "g01 - 3*d*k^2",
    "xi_u2": "-2*(Q2*F1 - f01*G1)/(P2*Q2 - f01*g10)",
    "xi_v2": "-2*(P2*G1 - g10*F1)/(P2*Q2 - f01*g10)",
    "F3": "f11*(f1*(xi_v0 + xi_v2) + g1*(xi_u0 + xi_u2)) + 2*f02*g1*(xi_v0 + xi_v2)"
    " - eta/kappa*f1*(xi_u0 + xi_u2*psi^3 + (xi_u0 + xi_u2)*psi) - 6*alpha*f1*g1^2",
    "G3": "g11*(f1*(xi_v0 + xi_v2) + g1*(xi_u0 + xi_u2)) + 2*g02*g1*(xi_v0 + xi_v2) + 6*alpha*f1*g1^2",
}
# Not in the paper: ζ is what (29b) leaves out, and (F5, G5) is what it adds to (F3, G3).
MISSING = {
    "q": "(f2*F1 + g2*G1)/(f1*f2 + g1*g2)",
    "T": "g01 - eta/kappa*u*psi - (1 + d)*k^2",
    "zeta_u": "2*(q*f1 - F1)/T",
    "zeta_v": "2*(q*g1 - G1)/T",
    "G5": "g11*(f1*zeta_v + g1*zeta_u) + 2*g02*g1*zeta_v",
    "F5": "-G5 - 2*eta/kappa*f1*zeta_u*psi",
}


@functools.cache
def reduction(model: Model, species: str = "u") -> list[dict[str, float]]:
    """The core's null vectors, and the coefficients for one species' amplitudes, at the Turing point."""
    found = []
    for point in turing_points(model):
        form = amplitude_equations(point, species=species)
        right, left = dispersion(point.equilibrium).vectors(form.k)
        f1, g1 = np.sign(right[0]) * right
        f2, g2 = -np.sign(left[0]) * left / np.linalg.norm(left)
        coefficients = {"tau0": form.tau0, "h0": form.h0, "m1": form.m1, "m2": form.m2}
        found.append(quantities(point) | {"f1": f1, "g1": g1, "f2": f2, "g2": g2} | coefficients)
    return found


paper.statement(
    "null_vectors",
    "Equations (20) and (22)",
    "The unit null vectors of the linear operator and of its adjoint, at the threshold.",
    real="sigma",
    given=TURING,
    printed=[
        "L11*f1 + L12*g1 = 0",
        "L21*f1 + L22*g1 = 0",
        "L11*f2 + L21*g2 = 0",
        "L12*f2 + L22*g2 = 0",
        "f1^2 + g1^2 = 1 and f1 > 0",
        "f2^2 + g2^2 = 1 and f2 < 0",
    ],
    where={
        **LINEAR,
        "a": "-eta/kappa*u*psi - k^2",
        "f1": "-f01/sqrt(a^2 + f01^2)",
        "g1": "a/sqrt(a^2 + f01^2)",
        "f2": "-g10/sqrt(a^2 + g10^2)",
        "g2": "a/sqrt(a^2 + g10^2)",
    },
)


@paper.formula(
    "Equations (24) to (27) and (34)",
    printed=["tau0 = (f1*f2 + g1*g2)/(d*k^2*g1*g2)", "h0 = 2*(f2*F1 + g2*G1)/(d*k^2*f1*g1*g2)"],
    where=QUADRATIC,
    over=tabulated,
)
def tau0_and_h0_formulas(model: Model) -> list[dict[str, float]]:
    """The relaxation time and the quadratic coefficient."""
    return reduction(model)


@paper.formula(
    "Equations (29), (31) and (34)",
    printed="m1 = -(f2*F2 + g2*G2)/(d*k^2*f1^2*g1*g2)",
    where=SELF,
    over=tabulated,
)
def m1_formula(model: Model) -> list[dict[str, float]]:
    """The cubic coefficient by which a wave limits itself."""
    return reduction(model)


@paper.formula(
    "Equations (29b), (31) and (34)",
    printed="m2 = -(f2*F3 + g2*G3)/(d*k^2*f1^2*g1*g2)",
    where=CROSS | MISSING,
    over=tabulated,
    expect=Erratum(
        "m2 = -(f2*(F3 + F5) + g2*(G3 + G5))/(d*k^2*f1^2*g1*g2)",
        finding=RESONANT_TERM,
        finds="m2 has one more term. At σ = 0 it is 176.05, where the printed formula gives 121.48.",
        cause="The abbreviations from q on are ours, and ζ is the missing particular solution.",
    ),
    says="m2 is −(f2 F3 + g2 G3)/(d_T k_T² f1² g1 g2), with F3 and G3 as in (31).",
)
def m2_formula(model: Model) -> list[dict[str, float]]:
    """The cubic coefficient by which waves 120° apart limit each other."""
    return reduction(model)


@paper.formula(
    "Section 4.2, after (34)",
    printed=[
        "tau0 = (f1*f2 + g1*g2)/(d*k^2*g1*g2)",
        "h0 = 2*(f2*F1 + g2*G1)/(d*k^2*g1^2*g2)",
        "m1 = -(f2*F2 + g2*G2)/(d*k^2*g1^3*g2)",
    ],
    where=SELF,
    over=tabulated,
)
def predator_coefficients(model: Model) -> list[dict[str, float]]:
    """The coefficients for the predator's amplitudes, but for m2, which lacks the same term as the prey's."""
    return reduction(model, "v")


paper.note(
    "Equation (22)",
    "Our copy assigns (f2, g2) to L_T, perhaps by a lost superscript. It is checked as the adjoint's null "
    "vector, which the sentence before asks for.",
)
paper.note(
    "Equation (28)",
    "The complex conjugate is added to the waves only. Added to (X0, Y0) too, it would double that term.",
)
