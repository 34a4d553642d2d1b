"""Section 6 and Appendices B and C: the printed steps of the weakly nonlinear expansion.

In the formulas Φ = (1, f), the adjoint vector is (g, 1), and d2 = 1. A vector's entries end in u and v.
"""

import functools
import itertools
import math

import numpy as np

from replicate import Equilibrium, Erratum, Model, StuartLandau, stuart_landau

from .paper import JACOBIAN, NEUTRAL, onsets, paper

VECTORS = {"f": "(k^2 - a10)/a01", "g": "b10/(k^2 - a10)"}
FORCING = {
    **VECTORS,
    **{f"cubic{s}": f"-({c}30 + {c}21*f + {c}12*f^2 + {c}03*f^3)/4" for s, c in ("ua", "vb")},
    **{f"beat{s}": f"k22v*({c}11/2 + {c}02*f) + k22u*({c}11*f/2 + {c}20)" for s, c in ("ua", "vb")},
    **{
        f"G31{s}": f"-(beat{s} + k20v*({c}11 + 2*{c}02*f) + k20u*({c}11*f + 2*{c}20)) + 3*cubic{s}"
        for s, c in ("ua", "vb")
    },
}

ADJOINT = paper.finding(
    "adjoint-vector-for-mode",
    "Appendices B and C have the adjoint vector where the mode Φ is needed, "
    "in the solvability conditions and in (C.1).",
    grade="cosmetic",
    cause="Φ carries a stray bar. The σ and l of Section 7 are those of the formulas without it.",
    doubt="our transcription",
)
FORCING_SIGN = paper.finding(
    "sign-of-g11",
    "The vector G11 of Appendix B has the wrong sign.",
    grade="cosmetic",
    cause="It comes from -d2 M P1, where the second derivative brings another minus sign. "
    "The σ of Section 7 has the right one.",
    doubt="our transcription",
)
SECOND_ORDER_INDEX = paper.finding(
    "index-in-h20",
    "The second-order forcing h20 of Appendix B has a10 in place of a11.",
    grade="cosmetic",
    cause="One index differs. The l of Section 7 is that of a11.",
    doubt="our transcription",
)
THIRD_HARMONIC = paper.finding(
    "terms-missing-from-g33",
    "The forcing G33 of the third harmonic lacks its quadratic terms. "
    "The cubic amplitude equation is unchanged.",
    grade="cosmetic",
    cause="The product of the mode with its second harmonic also has a part in cos 3kx.",
)


def operator(harmonic: int, vector: str, first: str, second: str) -> list[str]:
    """The two rows of L_j × vector = (first, second)."""
    square = f"{harmonic}^2*k^2"
    return [
        f"(a10 - {square})*{vector}u + a01*{vector}v = {first}",
        f"b10*{vector}u + (b01 - d*{square})*{vector}v = {second}",
    ]


def taylor_coefficients(state: Equilibrium) -> dict[str, float]:
    """The a_ij and b_ij of (6.1), to third order."""
    found = {}
    for i, j in itertools.product(range(4), repeat=2):
        if 0 < i + j <= 3:
            terms = state.derivative(*"u" * i, *"v" * j) / (math.factorial(i) * math.factorial(j))
            found[f"a{i}{j}"], found[f"b{i}{j}"] = terms
    return found


def corrections(form: StuartLandau) -> dict[str, float]:
    """The vectors of P2 and P3, read off the computed profile as its cosine coefficients."""
    phases = np.pi * (np.arange(8) + 0.5) / 8

    def harmonic(n: int, order: int, distance: float = 0) -> list[float]:
        above, below = (
            form.profile(phases / form.k, 1, form.value(distance), order=o) for o in (order, order - 1)
        )
        return [np.mean((above[s] - below[s]) * np.cos(n * phases)) * (2 if n else 1) for s in "uv"]

    vectors = {"k20": harmonic(0, 2), "k22": harmonic(2, 2), "C31": harmonic(1, 3), "C33": harmonic(3, 3)}
    vectors["C11"] = list(np.subtract(harmonic(1, 3, 1), vectors["C31"]))
    return {
        name + s: value for name, vector in vectors.items() for s, value in zip("uv", vector, strict=True)
    }


@functools.cache
def expansion(model: Model) -> dict[str, float]:
    """Every quantity that the appendices name, at one of the thresholds."""
    point = onsets()[model]
    form = stuart_landau(point, order=3)
    named = {"k": form.k, "sigma": form.s, "l": form.l}
    return named | taylor_coefficients(point.equilibrium) | corrections(form)


# A neutral wave's growth rate λ solves λ² - trace_k λ + determinant_k = 0, and σ is its slope in d.
SIGMA = {"sigma": "diff(determinant_k, d)/trace_k"}

paper.statement(
    "critical_vector",
    "(6.8)",
    "The critical mode is (1, f).",
    given=NEUTRAL,
    printed=["L11 + L12*f = 0", "L21 + L22*f = 0"],
    where=JACOBIAN | {"f": VECTORS["f"]},
    insensitive="It holds for any two species, whatever their kinetics.",
)


paper.statement(
    "growth_beyond_threshold",
    "Section 6",
    "The linear coefficient of the amplitude equation is positive beyond the threshold.",
    given=NEUTRAL,
    printed="sigma > 0",
    where=SIGMA,
)


def second_order(coefficient: str) -> list[str]:
    forcing = f"-(a20 + {coefficient}*f + a02*f^2)/2", "-(b20 + b11*f + b02*f^2)/2"
    return operator(0, "k20", *forcing) + operator(2, "k22", *forcing)


@paper.formula(
    "(B.1)",
    printed=second_order("a10"),
    says="The prey's entry of h20 and h22 is -(a20 + a10 f + a02 f²)/2.",
    where=VECTORS,
    over=onsets,
    expect=Erratum(second_order("a11"), finding=SECOND_ORDER_INDEX, finds="It is -(a20 + a11 f + a02 f²)/2."),
)
def second_order_terms(model: Model) -> dict[str, float]:
    """The shift of the mean and the second harmonic."""
    return expansion(model)


@paper.formula(
    "Appendix B",
    printed="G11v = -k^2*f",
    says="G11 = (0, -d2 k² f).",
    where=VECTORS | {"G11v": "b10*C11u + (b01 - d*k^2)*C11v - sigma*f"},
    over=onsets,
    expect=Erratum("G11v = k^2*f", finding=FORCING_SIGN, finds="G11 = (0, d2 k² f)."),
)
def linear_forcing(model: Model) -> dict[str, float]:
    """The forcing by the distance from the threshold, recovered from the correction C11 that it causes."""
    return expansion(model)


paper.statement(
    "linear_coefficient",
    "(B.2)",
    "The linear coefficient, from the solvability condition.",
    given=NEUTRAL,
    printed="sigma = k^2*f/(g^2 + 1)",
    says="σ is -⟨G11, Ψ⟩/⟨Ψ, Ψ⟩, where Ψ is the adjoint vector.",
    where=JACOBIAN | VECTORS | SIGMA,
    expect=Erratum(
        "sigma = -k^2*f/(g + f)",
        finding=ADJOINT,
        finds="It is -⟨G11, Ψ⟩/⟨Φ, Ψ⟩, with the sign of G11 reversed.",
    ),
)


@paper.formula(
    "(B.2)",
    printed="l = (G31u*g + G31v)/(g^2 + 1)",
    says="l is ⟨G31, Ψ⟩/⟨Ψ, Ψ⟩, where Ψ is the adjoint vector.",
    where=FORCING,
    over=onsets,
    expect=Erratum("l = (G31u*g + G31v)/(g + f)", finding=ADJOINT, finds="It is ⟨G31, Ψ⟩/⟨Φ, Ψ⟩."),
)
def cubic_coefficient(model: Model) -> dict[str, float]:
    """The Landau coefficient, from the solvability condition."""
    return expansion(model)


@paper.formula(
    "Appendix B, (C.1)",
    printed=operator(3, "C33", "cubicu", "cubicv"),
    says="G33 holds only the cubic Taylor coefficients, such as -(a30 + a21 f + a12 f² + a03 f³)/4.",
    where=FORCING,
    over=onsets,
    expect=Erratum(
        operator(3, "C33", "cubicu - beatu", "cubicv - beatv"),
        finding=THIRD_HARMONIC,
        finds="It also holds the terms in k22 that G31 has.",
    ),
)
def third_harmonic(model: Model) -> dict[str, float]:
    """The third harmonic is forced by G33."""
    return expansion(model)


@paper.formula(
    "(C.1)",
    printed=operator(1, "C11", "sigma*g", "-k^2*f + sigma") + operator(1, "C31", "G31u - l*g", "G31v - l"),
    says="C11 is forced by G11 + σ Ψ, and C31 by G31 - l Ψ, where Ψ is the adjoint vector.",
    where=FORCING,
    over=onsets,
    expect=Erratum(
        operator(1, "C11", "sigma", "k^2*f + sigma*f") + operator(1, "C31", "G31u - l", "G31v - l*f"),
        finding=ADJOINT,
        finds="They are forced by G11 + σ Φ, with the sign of G11 reversed, and by G31 - l Φ.",
    ),
)
def third_order_terms(model: Model) -> dict[str, float]:
    """The third-order corrections to the mode itself."""
    return expansion(model)


@paper.formula(
    "Section 6.1",
    printed="A = sqrt(sigma/l)",
    over=onsets,
    insensitive="It holds for any cubic amplitude equation.",
)
def supercritical_amplitude(model: Model) -> list[dict[str, float]]:
    """The stable amplitude beyond the threshold, if l > 0."""
    form = stuart_landau(onsets()[model], order=3)
    stable = [solution for solution in form.solutions(form.value(1)) if solution.stable]
    return [{"A": solution.amplitude, "sigma": form.s, "l": form.l} for solution in stable]


@paper.formula(
    "Section 6.2",
    printed="A = sqrt((l - sqrt(l^2 - 4*r*sigma))/(2*r))",
    over=onsets,
    insensitive="It holds for any quintic amplitude equation with these signs.",
)
def subcritical_amplitude(model: Model) -> list[dict[str, float]]:
    """The stable amplitude beyond the threshold, if σ > 0, l < 0 and r < 0."""
    form, distance = stuart_landau(onsets()[model]), 0.1
    sigma, cubic = form.s * distance + form.s2 * distance**2, form.l + form.l2 * distance
    if not (sigma > 0 > cubic and form.r < 0):
        return []
    stable = [solution for solution in form.solutions(form.value(distance)) if solution.stable]
    return [{"A": solution.amplitude, "sigma": sigma, "l": cubic, "r": form.r} for solution in stable]


paper.unverifiable(
    "fifth_order_coefficients",
    "Appendix C",
    printed="σ', l' and r' are projections of I11, I31 and I51 on the adjoint vector.",
    missing="The vectors H_ij and I_ij are not printed.",
)
paper.note(
    "Appendix C",
    """The adjoint vector stands for Φ in I and in the denominators of σ', l' and r', as it does in (B.2).
    H20, H40, D20 and D40 lack their factors A² and A⁴. Either may be a slip of our transcription.""",
)
