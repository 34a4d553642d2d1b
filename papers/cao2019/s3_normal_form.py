"""Figure 2, and at its Turing-Hopf points the formulas for the normal form in Section 3 and the appendix."""

import functools
import itertools
from typing import Any

import numpy as np

from replicate import Erratum, Figure, Model, TuringHopf, dispersion, turing_hopf

from .paper import base, paper
from .planes import BASIS, LONGER, SCALE, WAVENUMBER, long_plane, named, stability_plane, turing_hopf_points

# Each dual vector is (1, -x/α2) over its product with the critical vector.
DUALS = WAVENUMBER | {
    "x1": "r*alpha1 - d1*m",
    "x2": "r*alpha1 - omega*i",
    "psi1_u": "1/(1 + x1^2/(-r*beta1*alpha2))",
    "psi1_v": "x1/(-alpha2)*psi1_u",
    "psi2_u": "1/(1 + x2^2/(-r*alpha2*beta1))",
    "psi2_v": "x2/(-alpha2)*psi2_u",
}


@paper.figure("Figure 2", assumes=f"No parameters are printed. Taken: those of Section 4, with l = {SCALE}.")
def figure_2() -> Figure:
    """E* is stable below the Hopf line and the lowest Turing curve, whose mode changes at a corner."""
    return Figure(stability_plane(long_plane(base)))


@functools.cache
def forms(model: Model) -> list[TuringHopf]:
    """The core's normal form at each Turing-Hopf point."""
    return [turing_hopf(point, basis="sqrt2-cos") for point in turing_hopf_points(model)]


def linear_parts(model: Model) -> list[dict[str, Any]]:
    """At each point, the predator's share of the critical vectors, and how their eigenvalues move."""
    return [
        named(form.point)
        | {"i": 1j, "omega": form.omega, "phi1": form.vector["v"], "phi2": form.hopf_vector["v"]}
        | {"a1_d2": form.turing_growth["d2"], "a1_r": form.turing_growth["r"], "b2_r": form.hopf_growth["r"]}
        for form in forms(model)
    ]


# The first, second and third derivatives of each rate along (p, q).
FORMS = {
    f"{form}_{species}": f"p*diff({lower}, u) + q*diff({lower}, v)"
    for species, rate in (("u", "F1"), ("v", "F2"))
    for form, lower in (("A", rate), ("Q", f"A_{species}"), ("C", f"Q_{species}"))
}

paper.statement(
    "quadratic_and_cubic_terms",
    "Section 3",
    "Q and C, the second and third derivatives of the kinetics along a direction (p, q).",
    printed=[
        "Q_u = (2*r*eta*beta*v/S^3 - 2*r/K)*p^2 - 2*r*eta/S^2*p*q",
        "Q_v = 2*gamma*beta*(beta*xi - 1)*v/S^3*p^2 - 2*gamma*(beta*xi - 1)/S^2*p*q - 2*g*q^2",
        "C_u = -6*r*eta*beta^2*v/S^4*p^3 + 6*r*eta*beta/S^3*p^2*q",
        "C_v = -6*gamma*beta^2*(beta*xi - 1)*v/S^4*p^3 + 6*gamma*beta*(beta*xi - 1)/S^3*p^2*q",
    ],
    where={"S": "1 + beta*u"} | FORMS,
    variables="p q",
    real="p q",
)


@paper.formula(
    "Section 3",
    printed=[
        "phi1 = x1/(r*beta1)",
        "phi2 = x2/(r*beta1)",
        "0 = -psi1_u*r*beta1 - psi1_v*(beta2 + d2*m)",
        "0 = -psi2_u*r*beta1 - psi2_v*(beta2 + omega*i)",
        "1 = psi1_u + psi1_v*phi1",
        "1 = psi2_u + psi2_v*phi2",
        "0 = 1 - (r*alpha1 + omega*i)/alpha2*phi2",
    ],
    says="φ1 and φ2 are the critical vectors, and ψ1 and ψ2 left eigenvectors with ψ1 φ1 = ψ2 φ2 = 1. The "
    "conjugate of ψ2 times φ2 is 0.",
    where=DUALS,
    over=[base],
    assumes=LONGER,
)
def critical_vectors(model: Model) -> list[dict[str, Any]]:
    """φ1 and φ2 are the critical vectors, and ψ1 and ψ2 their duals. The conjugate of ψ2 annuls φ2."""
    return linear_parts(model)


GROWTH = (
    "a1_d2 = -{}m*psi1_v*phi1",
    "a1_r = {}psi1_u*(alpha1 - beta1*phi1)",
    "b2_r = {}psi2_u*(alpha1 - beta1*phi2)",
)
HALF = paper.finding(
    "half-in-lemma-a-1",
    "With the L1 and D1 of Section 3, the appendix's formulas give half the linear coefficients of the "
    "normal form; the numbers in (4.1) are right.",
    grade="cosmetic",
    cause="The factor ½ in (A.1), which is quoted from another paper, would suit an L1 and a D1 twice those "
    "of Section 3.",
)


@paper.formula(
    "Equation (A.1), with L1 and D1 of Section 3",
    printed=[each.format("1/2*") for each in GROWTH],
    says="The linear coefficients are a1 = ½ ψ1 (L1 − D1 k²/l²) φ1 and b2 = ½ ψ2 L1 φ2.",
    where=DUALS,
    over=[base],
    assumes=LONGER,
    expect=Erratum(
        [each.format("") for each in GROWTH],
        finding=HALF,
        finds="They are those products without the ½, as the paper's own numbers in (4.1) are.",
    ),
)
def linear_coefficients(model: Model) -> list[dict[str, Any]]:
    """The coefficients of μ1 and μ2 in a1 and b2."""
    return linear_parts(model)


def by_the_appendix(form: TuringHopf) -> list[complex]:
    """a300, a111, b210 and b021 by (A.1) and (A.2), which are under test. A final b marks a conjugate."""
    state, omega, root = form.point.equilibrium, form.omega, np.sqrt(2)
    spin = 1j * omega

    def derivative(*vectors: np.ndarray) -> Any:
        return sum(
            state.derivative(*("uv"[i] for i in places))
            * np.prod([v[i] for v, i in zip(vectors, places, strict=True)])
            for places in itertools.product((0, 1), repeat=len(vectors))
        )

    def dual(matrix: np.ndarray, value: complex, vector: np.ndarray) -> Any:
        row = np.array([matrix[1, 0], value - matrix[0, 0]])
        return row / (row @ vector)

    q = c = derivative
    flat, first, second = dispersion(state).operator(form.k * np.arange(3))
    solve, identity = np.linalg.solve, np.eye(2)
    f1, f2 = (np.array(list(vector.values())) for vector in (form.vector, form.hopf_vector))
    p1, p2 = dual(first, 0, f1), dual(flat, spin, f2)
    f2b, p2b = f2.conj(), p2.conj()
    q11, q12, q22, q22b = q(f1, f1), q(f1, f2), q(f2, f2), q(f2, f2b)
    on_f2, on_f2b = np.outer(f2, p2), np.outer(f2b, p2b)

    h200 = -solve(flat, q11) / 2 + (on_f2 - on_f2b) @ q11 / (2 * spin)
    h200_2k = -solve(second, q11) / (2 * root)
    h011 = -solve(flat, q22b) + (on_f2 - on_f2b) @ q22b / spin
    h020 = solve(2 * spin * identity - flat, q22) / 2 - (on_f2 + on_f2b / 3) @ q22 / (2 * spin)
    h110 = solve(spin * identity - first, q12) - f1 * (p1 @ q12) / spin

    turned = (1j * np.outer(q12, p2)).real / omega
    a300 = c(f1, f1, f1) / 4 + turned @ q11 + q(f1, h200 + h200_2k / root)
    a111 = c(f1, f2, f2b) + 2 * turned @ q22b + q(f1, h011) + q(f2, h110.conj()) + q(f2b, h110)
    braces = 2 * q11 * (p1 @ q12) - q22 * (p2 @ q11) + q22b * (p2b @ q11)
    b210 = c(f1, f1, f2) / 2 + braces / (2 * spin) + q(f1, h110) + q(f2, h200)
    braces = 2 / 3 * q22.conj() * (p2b @ q22) - 2 * q22 * (p2 @ q22b) + 4 * q22b * (p2b @ q22b)
    b021 = c(f2, f2, f2b) / 2 + braces / (4 * spin) + q(f2, h011) + q(f2b, h020)
    return [p1 @ a300, p1 @ a111, p2 @ b210, p2 @ b021]


@paper.theorem(
    "Equations (A.1) and (A.2)",
    printed="the formulas for a300, a111, b210 and b021",
    over=[base],
    assumes=[LONGER, BASIS],
)
def cubic_coefficients(model: Model) -> bool | None:
    """The appendix gives the coefficients of the core's own reduction, for modes 1, 2 and 3."""
    agree = [
        np.allclose(by_the_appendix(form), [form.a300, form.a111, form.b210, form.b021], rtol=1e-7, atol=0)
        for form in forms(model)
    ]
    return all(agree) if agree else None


paper.note(
    "Equation (A.1)",
    "a200 = a011 = b110 = 0 holds for any kinetics, since cos(kx/l) and its cube have zero mean. It is not "
    "counted.",
)
