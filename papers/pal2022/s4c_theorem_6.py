"""Theorem 6: the steady solutions of the amplitude equations, and their stability."""

import functools
from collections.abc import Iterator

from replicate import AmplitudeEquations, Draws, Model, amplitude_equations

from .paper import paper, tabulated, turing_points

ANY_MODEL = "It is about the amplitude equations, whichever model gives their coefficients."


@functools.cache
def cases() -> dict[Model, AmplitudeEquations]:
    """For each row of Table 1, seeded values of d from just above the threshold to far below it."""
    found: dict[Model, AmplitudeEquations] = {}
    for seed, model in enumerate(tabulated()):
        for form in map(amplitude_equations, turing_points(model)):
            for low, high in ((0.2, 0.9), (0.9, 0.99), (0.99, 1), (1, 1.005)):
                draws = Draws(model, count=5, seed=seed, d=(low * form.threshold, high * form.threshold))
                found |= dict.fromkeys(draws, form)
    return found


def coefficients(model: Model) -> dict[str, float]:
    form = cases()[model]
    return {"mu": form.mu(model.parameters["d"]), "h0": form.h0, "m1": form.m1, "m2": form.m2}


def solutions(model: Model, *names: str) -> Iterator[dict[str, float]]:
    """The moduli of the named solutions, and τ0 times their eigenvalues in descending order."""
    form = cases()[model]
    for solution in form.solutions(model.parameters["d"]):
        if solution.name in names:
            moduli = {f"rho{j}": abs(size) for j, size in enumerate(solution.amplitudes, start=1)}
            rates = {f"omega{j}": form.tau0 * rate.real for j, rate in enumerate(solution.eigenvalues, 1)}
            yield coefficients(model) | moduli | rates


@paper.theorem(
    "Theorem 6",
    printed="the uniform state is stable for μ < 0, and stripes for μ > μ3; hexagons exist for μ > μ1, and "
    "the larger are stable for μ < μ4; the smaller hexagons and the mixed states are unstable",
    over=cases,
    assumes="m2 > m1 > 0. The statement asks only for τ0 > 0, and the proof adds this.",
    insensitive=ANY_MODEL,
)
def theorem_6(model: Model) -> bool | None:
    """The printed thresholds agree with the eigenvalues of every solution."""
    form = cases()[model]
    mu, h0, m1, m2 = coefficients(model).values()
    if not (form.tau0 > 0 and m2 > m1 > 0):
        return None
    mu1 = -(h0**2) / (4 * (m1 + 2 * m2))
    mu3 = h0**2 * m1 / (m2 - m1) ** 2
    mu4 = h0**2 * (2 * m1 + m2) / (m2 - m1) ** 2
    predicted = {"uniform": mu < 0, "stripes": mu > mu3, "hexagons": mu1 < mu < mu4}
    found = {solution.name: solution.stable for solution in form.solutions(model.parameters["d"])}
    exist = ("hexagons" in found, "mixed" in found) == (mu > mu1, mu > mu3)
    return exist and all(stable == predicted.get(name, False) for name, stable in found.items())


@paper.formula(
    "Theorem 6 (II), and its proof",
    printed=[
        "rho1 = sqrt(mu/m1)",
        "omega1 + omega2 + omega3 = -2*mu + 2*middle",
        "omega1*omega2*omega3 = -2*mu*(middle^2 - split^2)",
        "omega1 = max(-2*mu, middle + split)",
    ],
    where={"middle": "mu*(1 - m2/m1)", "split": "abs(h0)*sqrt(mu/m1)"},
    over=cases,
    insensitive=ANY_MODEL,
)
def stripe_solution(model: Model) -> list[dict[str, float]]:
    """The amplitude of stripes, whose eigenvalues are −2μ and middle ± split."""
    return list(solutions(model, "stripes"))


@paper.formula(
    "Theorem 6 (III)",
    printed="rho1 = (abs(h0) + branch*sqrt(h0^2 + 4*(m1 + 2*m2)*mu))/(2*(m1 + 2*m2))",
    over=cases,
    insensitive=ANY_MODEL,
)
def hexagon_solutions(model: Model) -> list[dict[str, float]]:
    """The two amplitudes of hexagons, for branch = ±1."""
    branches = {"hexagons": 1, "small hexagons": -1}
    return [each | {"branch": sign} for name, sign in branches.items() for each in solutions(model, name)]


@paper.formula(
    "Theorem 6 (IV)",
    printed=["rho1 = abs(h0)/(m2 - m1)", "rho2 = sqrt((mu - m1*rho1^2)/(m1 + m2))", "rho3 = rho2"],
    over=cases,
    insensitive=ANY_MODEL,
)
def mixed_solution(model: Model) -> list[dict[str, float]]:
    """The amplitudes of the state between stripes and hexagons."""
    return list(solutions(model, "mixed"))


@paper.formula(
    "Equations (35a) and (37)",
    printed=[
        "omega1 + omega2 + omega3 + omega4 = phase + w11 + w22 + w33",
        "omega1^2 + omega2^2 + omega3^2 + omega4^2"
        " = phase^2 + w11^2 + w22^2 + w33^2 + 2*(w12^2 + w13^2 + w23^2)",
    ],
    says="Disturbances of the moduli follow the matrix W of (37), and the sum of the phases follows (35a).",
    where={
        "phase": "-abs(h0)*(rho1^2*rho2^2 + rho2^2*rho3^2 + rho3^2*rho1^2)/(rho1*rho2*rho3)",
        "w11": "mu - 3*m1*rho1^2 - m2*(rho2^2 + rho3^2)",
        "w22": "mu - 3*m1*rho2^2 - m2*(rho1^2 + rho3^2)",
        "w33": "mu - 3*m1*rho3^2 - m2*(rho1^2 + rho2^2)",
        "w12": "abs(h0)*rho3 - 2*m2*rho1*rho2",
        "w13": "abs(h0)*rho2 - 2*m2*rho1*rho3",
        "w23": "abs(h0)*rho1 - 2*m2*rho2*rho3",
    },
    over=cases,
    insensitive=ANY_MODEL,
)
def linearised_amplitudes(model: Model) -> list[dict[str, float]]:
    """They give the sum of the eigenvalues, and of their squares, at hexagons and at mixed states."""
    return list(solutions(model, "hexagons", "small hexagons", "mixed"))


paper.note("Theorem 6", "It is stated for the model (2), but concerns the cubic amplitude equations (36).")
