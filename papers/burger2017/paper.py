"""Bürger, Ruiz-Baier and Tian: oscillations and patterns that a predator's gestation delay drives.

The paper's u1 and u2 are u and v here. Its μ is the squared wavenumber of a mode.
"""

import math

import numpy as np
from numpy.typing import NDArray

from replicate import Draws, Model, Paper, Point, bifurcations, coexistence

paper = Paper(
    "burger2017",
    title="Stability analysis and finite volume element discretization for delay-driven "
    "spatio-temporal patterns in a predator-prey model",
    authors="Bürger, Ruiz-Baier, Tian",
    citation="Math. Comput. Simul. 132, 28-52 (2017)",
    doi="10.1016/j.matcom.2016.06.002",
    version="published",
)

base = paper.model.at(a1=2, a2=0.2, b11=0.2, b12=0.5, b21=0.2, b22=0.2, d1=0.1, d2=0.1)

Array = NDArray[np.float64]

MISSING_TERM = paper.finding(
    "characteristic-term-missing",
    "The characteristic equation lacks a term, so the critical delay is 1.8828, not 1.6373, and "
    "Theorem 2.4 asserts an instability that needs b12·b21 > b11·b22.",
    grade="conclusion",
    cause="In going from the determinant (2.6) to (2.7), the product of the diagonal entries, "
    "P = (b11 u* + d1 μ)(b22 v* + d2 μ), is left out.",
)

HELD = "The start is held constant over the past."


def draws(count: int, **ranges: tuple[float, float]) -> Draws:
    """Random sets that all meet the condition (2.4), a1/b11 > a2/b21. `ranges` replaces some of ours."""
    rates = {"a1": (1, 3), "a2": (0.05, 0.2), "d1": (0.05, 0.5), "d2": (0.05, 0.5), "tau": (0.5, 6)}
    interactions = {"b11": (0.1, 0.4), "b12": (0.1, 0.8), "b21": (0.1, 0.8), "b22": (0.1, 0.4)}
    return Draws(paper.model, rates | interactions | ranges, count=count)


#: The paper's parameters, and a set in which no two are equal, on which to try formulas for Hopf points.
OSCILLATING = [base, base.moved({"a1": 0.7, "a2": 0.15, "b11": 0.12, "b12": 0.4, "b21": 0.35, "b22": 0.18})]


def hopf_points(model: Model) -> list[Point]:
    """The critical delays of the uniform mode, from 0.1 to 12. On so short an interval no other has any."""
    return list(bifurcations(model, tau=(0.1, 12), length=0.1).of("hopf", positive=True))


def crossing(model: Model, mu: float = 0, *, slip: bool) -> dict[str, float]:
    """ω* and the first two critical delays, from λ² + Rλ + P + Q exp(−λτ) = 0.

    The slip sets P = 0, which gives the paper's (2.9) and (2.11).
    """
    p, (u, v) = model.parameters, coexistence(model).vector
    prey, predator = p["b11"] * u + p["d1"] * mu, p["b22"] * v + p["d2"] * mu
    r, product, q = prey + predator, 0 if slip else prey * predator, p["b12"] * p["b21"] * u * v
    half = r**2 / 2 - product
    omega = math.sqrt(math.sqrt(half**2 + q**2 - product**2) - half)
    first = math.acos((omega**2 - product) / q) / omega
    return {"omega": omega, "tau0": first, "tau1": first + 2 * math.pi / omega}
