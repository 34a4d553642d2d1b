"""Section 4.1: the dispersion relation and the Turing threshold."""

from replicate import Draws, Erratum

from .findings import LOST_FACTOR, WIDE_KERNEL
from .paper import base, paper

TURING = "stable and k > 0 and determinant_k = 0 and diff(determinant_k, k) = 0"
ENTRIES = {
    "a11": "0",
    "a12": "-(1 + 2*alpha*v)*u",
    "a21": "(1 + alpha*v)*v",
    "a22": "alpha*u*v",
    "psi": "exp(-sigma^2*k^2/2)",
}


paper.statement(
    "characteristic_equation",
    "Equations (10) to (12)",
    "The matrix that governs a wave of wavenumber k, with its trace T(k) and determinant D(k).",
    real="sigma",
    printed=[
        "L11 = a11 - eta/kappa*u*psi - k^2",
        "L12 = a12",
        "L21 = a21",
        "L22 = a22 - d*k^2",
        "trace_k = a11 - eta/kappa*u*psi + a22 - (1 + d)*k^2",
        "determinant_k = (a11 - eta/kappa*u*psi - k^2)*(a22 - d*k^2) - a12*a21",
    ],
    where=ENTRIES,
)


paper.statement(
    "trace_stays_negative",
    "Section 4.1, after (12)",
    "A state that is stable without diffusion can lose stability only through the determinant.",
    given="stable",
    printed="trace_k < 0",
    over=Draws(base, count=100, d=(0.05, 1), sigma=(0, 4)),
    expect=Erratum(
        "if sigma^2 <= 2*kappa*(1 + d)/(eta*u) then trace_k < 0",
        finding=WIDE_KERNEL,
        finds="T(k) can be positive. It does stay negative if σ² ≤ 2κ(1 + d)/(ηu).",
        impact="D(k) > 0 does not ensure stability: with the parameters of Section 5 and d = 0.2, "
        "oscillating waves grow from σ = 2.354. The paper's simulations have σ ≤ 1.5, and are not affected.",
    ),
    says="If the state is stable without diffusion, T(k) < 0 for every k and d, at any given σ.",
)


paper.statement(
    "critical_diffusivity",
    "Equation (14)",
    "The threshold d_T, given the critical wavenumber.",
    real="sigma",
    given=TURING,
    printed="d = (a22*(a11 - u*psi - k^2) - a12*a21)/(k^2*(a11 - u*psi - k^2))",
    where=ENTRIES,
    expect=Erratum(
        "d = (a22*(a11 - eta/kappa*u*psi - k^2) - a12*a21)/(k^2*(a11 - eta/kappa*u*psi - k^2))",
        finding=LOST_FACTOR,
        finds="It holds with (η/κ) u exp(−k²σ²/2) in both places.",
    ),
    says="The formula for d_T has the competition term u exp(−k²σ²/2), twice.",
)


paper.statement(
    "critical_wavenumber",
    "Equation (15)",
    "The equation for the critical wavenumber k_T.",
    real="sigma",
    given=TURING,
    printed="0 = 2*a22*(a11 - u*psi - k^2)^2 - a12*a21*(2*a11 - 4*k^2 - u*(2 - k^2*sigma^2)*psi)",
    where=ENTRIES,
    expect=Erratum(
        "0 = 2*a22*(a11 - eta/kappa*u*psi - k^2)^2"
        " - a12*a21*(2*a11 - 4*k^2 - eta/kappa*u*(2 - k^2*sigma^2)*psi)",
        finding=LOST_FACTOR,
        finds="It holds with (η/κ) u exp(−k²σ²/2) in both places.",
    ),
    says="The equation for k_T has the competition term u exp(−k²σ²/2), twice.",
)
