"""Section 2.4: the direction of the Hopf bifurcation. The paper gives formulas, and evaluates none."""

import math

import numpy as np

from replicate import Erratum, Model, Point

from .paper import OSCILLATING, base, hopf_points, paper

MISPRINTS = paper.finding(
    "hopf-coefficient-misprinted",
    "Two misprints in the formulas for C1(0) can reverse the direction that they give to the Hopf "
    "bifurcation. No result of the paper uses them.",
    grade="number",
    cause="In C1(0) the term g21/2 stands inside the bracket that i/(2ωτ) multiplies, and belongs outside. "
    "The matrix that gives E1 has exp(−iωτ) for exp(−2iωτ).",
)


def l1_by_formulas(point: Point, *, repaired: bool) -> float:
    """Re C1(0) of Section 2.4 for the uniform mode, scaled as l1 is: by ωτ, and to a unit eigenvector."""
    b11, b12, b21, b22, tau = (point.model.parameters[name] for name in ("b11", "b12", "b21", "b22", "tau"))
    (u, v), omega = point.vector, point.omega or math.nan
    angle = omega * tau
    lag = np.exp(-1j * angle)

    def matrix(rate: complex, delayed: complex) -> np.ndarray:
        return np.array([[rate + b11 * u, b12 * u], [-b21 * v * delayed, rate + b22 * v]])

    def quadratic(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The second derivative of the kinetics, on vectors of u, v and the delayed u."""
        prey = -2 * b11 * x[0] * y[0] - b12 * (x[0] * y[1] + x[1] * y[0])
        return np.array([prey, b21 * (x[2] * y[1] + x[1] * y[2]) - 2 * b22 * x[1] * y[1]])

    q = np.array([1, -(b11 * u + 1j * omega) / (b12 * u), lag])
    adjoint = np.array([-(b22 * v + 1j * omega) / (b12 * u), 1])
    adjoint *= tau / (adjoint @ q[:2] + tau * b21 * v * lag)
    f20, f11 = quadratic(q, q), quadratic(q, q.conj())
    g20, g11, g02 = adjoint @ f20, adjoint @ f11, adjoint @ f20.conj()
    e1 = np.linalg.solve(matrix(2j * omega, lag**2 if repaired else lag), f20)
    e2 = np.linalg.solve(matrix(0, 1), f11)
    w20 = 1j / angle * (g20 * q + np.conj(g02 * q) / 3) + np.append(e1, e1[0] * lag**2)
    w11 = 1j / angle * (np.conj(g11 * q) - g11 * q) + np.append(e2, e2[0])
    g21 = adjoint @ (quadratic(q.conj(), w20) + 2 * quadratic(q, w11))
    bracket = g11 * g20 - 2 * abs(g11) ** 2 - abs(g02) ** 2 / 3
    c1 = 0.5j / angle * bracket + g21 / 2 if repaired else 0.5j / angle * (bracket + g21 / 2)
    return float(c1.real / angle / np.linalg.norm(q[:2]) ** 2)


@paper.theorem(
    "Section 2.4, Theorem 2.6",
    printed="Re C1(0) is the cubic coefficient of the Hopf normal form",
    says="The formulas of Section 2.4 give the coefficient C1(0), whose real part decides the direction.",
    over=OSCILLATING,
    expect=Erratum(
        "it is, with g21/2 outside the bracket and exp(−2iωτ) in the matrix for E1",
        finding=MISPRINTS,
        finds="At the examples' first critical delay they give l1 = +0.0008, a subcritical onset, where "
        "it is −0.0083 and supercritical. With both misprints repaired they give l1 to six digits.",
    ),
)
def lyapunov_coefficient(model: Model) -> tuple[bool, bool]:
    """The paper's formulas against l1, at the true critical delays."""

    def agrees(repaired: bool) -> bool:
        return all(
            math.isclose(l1_by_formulas(point, repaired=repaired), point.l1 or math.nan, rel_tol=1e-6)
            for point in hopf_points(model)
        )

    return agrees(repaired=False), agrees(repaired=True)


@paper.claim("Theorem 2.6", printed=("-0.008298", "-0.003881"), ours=True)
def supercritical_onsets() -> list[float | None]:
    """At the parameters of the examples l1 is negative at both critical delays: both are supercritical."""
    return [point.l1 for point in hopf_points(base)]


paper.note(
    "(2.14)",
    "Δw is replaced by −μw in the nonlinear equations. Products of a mode with μ > 0 hold other modes, so "
    "this reduction is exact only for μ = 0, and only that case is checked. It is the first to oscillate.",
)
