"""Section 4.2: the paper's formulas (20) to (34) for the coefficients, against the core's own reduction."""

import functools

import numpy as np

from replicate import Erratum, Model, amplitude_equations, dispersion

from .paper import paper, tabulated, turing_points

# Each group of abbreviations builds on quantities that an earlier claim has checked. So that no expression
# grows large, those come from the core. ξ is the second-order response at 0, 2k and √3 k, from (29).
TAYLOR = {
    "f11": "-(1 + 2*alpha*v)",
    "f02": "-alpha*u",
    "g11": "1 + 2*alpha*v",
    "g02": "alpha*u",
    "psi": "exp(-k^2*sigma^2/2)",
}
SECOND_ORDER = TAYLOR | {
    "F1": "f11*f1*g1 + f02*g1^2 - eta/kappa*f1^2*psi",
    "G1": "g11*f1*g1 + g02*g1^2",
}


def response(index: int, squared: int, factor: int) -> dict[str, str]:
    """(29): -factor × the inverse of the linear operator at wavenumber √squared k, applied to (F1, G1)."""
    prey, predator = f"(-{squared}*k^2 - eta/kappa*u*psi^{squared})", f"(g01 - {squared}*d*k^2)"
    determinant = f"({prey}*{predator} - f01*g10)"
    return {
        f"xi_u{index}": f"-{factor}*({predator}*F1 - f01*G1)/{determinant}",
        f"xi_v{index}": f"-{factor}*({prey}*G1 - g10*F1)/{determinant}",
    }


def cubic(number: int, index: int, squared: int, factor: int) -> dict[str, str]:
    """F2 and G2, or F3 and G3, of (31), without the Taylor coefficients that are zero."""
    prey, predator = f"(xi_u0 + xi_u{index})", f"(xi_v0 + xi_v{index})"
    mixed, third = f"(f1*{predator} + g1*{prey})", f"{factor}*alpha*f1*g1^2"
    competition = f"eta/kappa*f1*(xi_u0 + xi_u{index}*psi^{squared} + {prey}*psi)"
    return {
        f"F{number}": f"f11*{mixed} + 2*f02*g1*{predator} - {competition} - {third}",
        f"G{number}": f"g11*{mixed} + 2*g02*g1*{predator} + {third}",
    }


SELF = SECOND_ORDER | response(0, 0, 2) | response(1, 4, 1) | cubic(2, 1, 4, 3)
CROSS = SECOND_ORDER | response(0, 0, 2) | response(2, 3, 2) | cubic(3, 2, 3, 6)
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
def reduction(model: Model) -> list[dict[str, float]]:
    """The core's values at the Turing point, under the paper's names. A final v marks the predator's."""
    found = []
    for point in turing_points(model):
        prey, predator = (amplitude_equations(point, species=name) for name in "uv")
        f1, g1 = amplitude_equations(point, unit_norm=True).vector.values()
        left = np.linalg.svd(dispersion(point.equilibrium).operator(prey.k)).U[:, -1]
        f2, g2 = -np.sign(left[0]) * left
        (_, f01), (g10, g01) = point.equilibrium.jacobian
        found.append(
            {**point.parameters, **point.state, "k": prey.k, "f1": f1, "g1": g1}
            | {"f2": f2, "g2": g2, "f01": f01, "g10": g10, "g01": g01}
            | {name: getattr(prey, name) for name in ("tau0", "h0", "m1", "m2")}
            | {f"{name}v": getattr(predator, name) for name in ("tau0", "h0", "m1")}
            | {"m2v": predator.m2 - predator.m2_resonant, "m2u": prey.m2 - prey.m2_resonant}
        )
    return found


@paper.formula(
    "Equations (20) and (22)",
    printed=[
        "f1 = -f01/sqrt(a^2 + f01^2)",
        "g1 = a/sqrt(a^2 + f01^2)",
        "f2 = -g10/sqrt(a^2 + g10^2)",
        "g2 = a/sqrt(a^2 + g10^2)",
    ],
    where={"a": "-eta/kappa*u*exp(-k^2*sigma^2/2) - k^2"},
    over=tabulated,
)
def null_vectors(model: Model) -> list[dict[str, float]]:
    """The unit null vectors of the linear operator and of its adjoint, at the threshold."""
    return reduction(model)


@paper.formula(
    "Equations (24) to (27) and (34)",
    printed=["tau0 = (f1*f2 + g1*g2)/(d*k^2*g1*g2)", "h0 = 2*(f2*F1 + g2*G1)/(d*k^2*f1*g1*g2)"],
    where=SECOND_ORDER,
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
        cause="(29b) takes the second-order term at k_T along (f1, g1). But (21) also needs a particular "
        "solution ζ there, which adds F5 and G5. The abbreviations from q on are ours.",
        impact="At σ = 0, m2 is 176.05 where the formula gives 121.48. That moves every threshold of "
        "Theorem 6 but μ2.",
    ),
)
def m2_formula(model: Model) -> list[dict[str, float]]:
    """The cubic coefficient by which waves 120° apart limit each other."""
    return reduction(model)


@paper.formula(
    "Section 4.2, after (34)",
    printed=["tau0v = tau0", "h0v = h0*f1/g1", "m1v = m1*f1^2/g1^2", "m2v = m2u*f1^2/g1^2"],
    over=tabulated,
    assumes="They are written as multiples of the prey's. Both m2 leave out the term that (29b) lacks.",
)
def predator_coefficients(model: Model) -> list[dict[str, float]]:
    """For the predator's amplitudes, g1 takes the place of f1 in the denominators."""
    return reduction(model)


paper.note("Equation (22)", "The vector (f2, g2) is assigned to L_T, but is the null vector of its adjoint.")
paper.note(
    "Equation (28)",
    "The complex conjugate is added to the waves only. Added to (X0, Y0) too, it would double that term.",
)
