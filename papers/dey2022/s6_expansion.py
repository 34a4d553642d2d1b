"""Section 6 and Appendices B and C: the printed steps of the weakly nonlinear expansion.

In the formulas Φ = (1, f), the adjoint vector is (g, 1), and d2 = 1. A vector's entries end in u and v.
"""

import functools
import itertools
import math

import numpy as np

from replicate import Equilibrium, Erratum, Model, StuartLandau, stuart_landau

from .paper import TRANSCRIBED, onsets, paper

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
ADJOINT = f"The adjoint vector stands where Φ is needed. {TRANSCRIBED}"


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
    named = {"k": form.k, "sigma": form.s, "l": form.l, "Phiv": form.vector["v"]}
    return named | taylor_coefficients(point.equilibrium) | corrections(form)


@paper.formula("(6.8)", printed="Phiv = (k^2 - a10)/a01", over=onsets)
def critical_vector(model: Model) -> dict[str, float]:
    """The predator's part in the critical mode, when the prey's is 1."""
    return expansion(model)


@paper.theorem("Section 6", printed="σ > 0", over=onsets)
def growth_beyond_threshold(model: Model) -> bool:
    """The linear coefficient of the amplitude equation is positive beyond the threshold."""
    return expansion(model)["sigma"] > 0


def second_order(coefficient: str) -> list[str]:
    forcing = f"-(a20 + {coefficient}*f + a02*f^2)/2", "-(b20 + b11*f + b02*f^2)/2"
    return operator(0, "k20", *forcing) + operator(2, "k22", *forcing)


@paper.formula(
    "(B.1)",
    printed=second_order("a10"),
    where=VECTORS,
    over=onsets,
    expect=Erratum(second_order("a11"), cause=f"h20 has a10 in place of a11. {TRANSCRIBED}"),
)
def second_order_terms(model: Model) -> dict[str, float]:
    """The shift of the mean and the second harmonic."""
    return expansion(model)


@paper.formula(
    "(B.2)",
    printed="sigma = k^2*f/(g^2 + 1)",
    where=VECTORS,
    over=onsets,
    expect=Erratum(
        "sigma = -k^2*f/(g + f)",
        cause="G11 has the wrong sign, and the denominator is the adjoint vector's product with itself, not "
        "with Φ. The values in Section 7 are those of the corrected formula.",
    ),
)
def linear_coefficient(model: Model) -> dict[str, float]:
    """The linear coefficient, from the solvability condition."""
    return expansion(model)


@paper.formula(
    "(B.2)",
    printed="l = (G31u*g + G31v)/(g^2 + 1)",
    where=FORCING,
    over=onsets,
    expect=Erratum("l = (G31u*g + G31v)/(g + f)", cause=ADJOINT),
)
def cubic_coefficient(model: Model) -> dict[str, float]:
    """The Landau coefficient, from the solvability condition."""
    return expansion(model)


@paper.formula(
    "Appendix B, (C.1)",
    printed=operator(3, "C33", "cubicu", "cubicv"),
    where=FORCING,
    over=onsets,
    expect=Erratum(
        operator(3, "C33", "cubicu - beatu", "cubicv - beatv"),
        cause="G33 lacks the product of the mode with its second harmonic.",
    ),
)
def third_harmonic(model: Model) -> dict[str, float]:
    """The third harmonic is forced by G33."""
    return expansion(model)


@paper.formula(
    "(C.1)",
    printed=operator(1, "C11", "sigma*g", "-k^2*f + sigma") + operator(1, "C31", "G31u - l*g", "G31v - l"),
    where=FORCING,
    over=onsets,
    expect=Erratum(
        operator(1, "C11", "sigma", "k^2*f + sigma*f") + operator(1, "C31", "G31u - l", "G31v - l*f"),
        cause=f"{ADJOINT} G11 has the wrong sign, as in (B.2).",
    ),
)
def third_order_terms(model: Model) -> dict[str, float]:
    """The third-order corrections to the mode itself."""
    return expansion(model)


paper.note(
    "Appendix C",
    """The adjoint vector stands for Φ in I and in the denominators of σ', l' and r', as it does in (B.2).
    H20, H40, D20 and D40 lack their factors A² and A⁴. The H_ij and I_ij themselves are not printed.""",
)
