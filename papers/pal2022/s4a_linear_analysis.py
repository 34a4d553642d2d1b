"""Section 4.1: the dispersion relation and the Turing threshold."""

import numpy as np

from replicate import Draws, Erratum, Model, Point, coexistence, dispersion, equilibria

from .findings import LOST_FACTOR, WIDE_KERNEL
from .paper import base, paper, tabulated, turing_points

ENTRIES = {
    "a11": "0",
    "a12": "-(1 + 2*alpha*v)*u",
    "a21": "(1 + alpha*v)*v",
    "a22": "alpha*u*v",
    "psi": "exp(-sigma^2*k^2/2)",
}


@paper.formula(
    "Equations (10) to (12)",
    printed=[
        "M11 = a11 - eta/kappa*u*psi - k^2",
        "M12 = a12",
        "M21 = a21",
        "M22 = a22 - d*k^2",
        "0 = lambda^2 - T*lambda + D",
    ],
    where=ENTRIES
    | {
        "T": "a11 - eta/kappa*u*psi + a22 - (1 + d)*k^2",
        "D": "(a11 - eta/kappa*u*psi - k^2)*(a22 - d*k^2) - a12*a21",
    },
    over=Draws(base, count=40, eta=(0.8, 3), kappa=(0.65, 2), alpha=(10, 30), d=(0.05, 2), sigma=(0, 3)),
)
def characteristic_equation(model: Model) -> list[dict[str, complex]]:
    """The matrix M that governs a wave of wavenumber k, and its eigenvalues."""
    return [
        {**state.state, "k": k, "lambda": rate}
        | dict(zip(["M11", "M12", "M21", "M22"], dispersion(state).operator(k).flat, strict=True))
        for state in equilibria(model).positive[:1]
        for k in (0.3, 1.7)
        for rate in dispersion(state).eigenvalues(k)
    ]


@paper.theorem(
    "Section 4.1, after (12)",
    printed="if tr J < 0, then T(k) < 0 for every k, d and σ",
    over=Draws(base, count=100, d=(0.05, 1), sigma=(0, 4)),
    expect=Erratum(
        "if tr J < 0, then T(k) < 0 for every k and d, provided that σ² ≤ 2κ(1 + d)/(ηu)",
        finding=WIDE_KERNEL,
        finds="T(k) can be positive. It does stay negative if σ² ≤ 2κ(1 + d)/(ηu).",
        impact="D(k) > 0 does not ensure stability: with the parameters of Section 5 and d = 0.2, "
        "oscillating waves grow from σ = 2.354. The paper's simulations have σ ≤ 1.5, and are not affected.",
    ),
    says="If the state is stable without diffusion, T(k) < 0 for every k and d, at any given σ.",
)
def trace_stays_negative(model: Model) -> tuple[bool, bool | None] | None:
    """A state that is stable without diffusion can lose stability only through the determinant."""
    state = coexistence(model)
    if not state.stable or not state.vector.all():
        return None
    relation = dispersion(state)
    negative = bool((np.trace(relation.operator(np.linspace(0, 3, 301)), axis1=1, axis2=2) < 0).all())
    eta, kappa, d, sigma = (model.parameters[name] for name in ("eta", "kappa", "d", "sigma"))
    return negative, negative if sigma**2 <= 2 * kappa * (1 + d) / (eta * state["u"]) else None


@paper.formula(
    "Equation (14)",
    printed="d = (a22*(a11 - u*psi - k^2) - a12*a21)/(k^2*(a11 - u*psi - k^2))",
    where=ENTRIES,
    over=tabulated,
    expect=Erratum(
        "d = (a22*(a11 - eta/kappa*u*psi - k^2) - a12*a21)/(k^2*(a11 - eta/kappa*u*psi - k^2))",
        finding=LOST_FACTOR,
        finds="It holds with (η/κ) u exp(−k²σ²/2) in both places.",
    ),
    says="The formula for d_T has the competition term u exp(−k²σ²/2), twice.",
)
def critical_diffusivity(model: Model) -> tuple[Point, ...]:
    """The threshold d_T, given the critical wavenumber."""
    return turing_points(model)


@paper.formula(
    "Equation (15)",
    printed="0 = 2*a22*(a11 - u*psi - k^2)^2 - a12*a21*(2*a11 - 4*k^2 - u*(2 - k^2*sigma^2)*psi)",
    where=ENTRIES,
    over=tabulated,
    expect=Erratum(
        "0 = 2*a22*(a11 - eta/kappa*u*psi - k^2)^2"
        " - a12*a21*(2*a11 - 4*k^2 - eta/kappa*u*(2 - k^2*sigma^2)*psi)",
        finding=LOST_FACTOR,
        finds="It holds with (η/κ) u exp(−k²σ²/2) in both places.",
    ),
    says="The equation for k_T has the competition term u exp(−k²σ²/2), twice.",
)
def critical_wavenumber(model: Model) -> tuple[Point, ...]:
    """The equation for the critical wavenumber k_T."""
    return turing_points(model)
