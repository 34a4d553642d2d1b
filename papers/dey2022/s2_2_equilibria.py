"""Sections 2.2, 2.3 and 3.2: the equilibria, how many there are, and their linearisation."""

from collections.abc import Sequence

import numpy as np

from replicate import Draws, Equilibrium, Erratum, Figure, Model, Panel, bifurcations, equilibria

from .paper import JACOBIAN, anywhere, paper, state_near, temporal

# Each panel of Figure 1: its case, and our (eta, alpha) for it.
CASES = {
    "I": (0.11, 0.24),
    "II(a)": (0.125, 0.205),
    "II(b)": (0.1, 0.205),
    "II(c)": (0.17, 0.205),
    "III(a)": (0.1, 0.19),
    "III(b)": (0.15, 0.19),
}
round_the_folds = Draws(temporal, count=120, eta=(0.1, 0.17), alpha=(0.19, 0.22))

JACOBIAN_LETTER = paper.finding(
    "jacobian-a-for-alpha",
    "One entry of the Jacobian (3.2) has a in place of α.",
    grade="cosmetic",
    cause="One letter differs. The same matrix is right in Proposition 5.7.",
    doubt="our transcription",
)


@paper.formula(
    "(2.4), (2.5)",
    printed=["0 = u^3 + a2*u^2 + a1*u + a0", "v = (1 - u)*(alpha + u)/a"],
    where={"a2": "2*alpha - 1", "a1": "alpha^2 - 2*alpha + a + a*b/eta", "a0": "alpha*(a - alpha)"},
    over=anywhere,
)
def coexistence_cubic(model: Model) -> Sequence[Equilibrium]:
    """The prey at each coexistence state is a root of this cubic, which then gives the predator."""
    return equilibria(model).positive


def folds(alpha: float) -> list[float]:
    """The values of eta at which two coexistence states merge, smallest first."""
    found = bifurcations(temporal.at(alpha=alpha), eta=(0.05, 0.2)).of("fold")
    return [point.parameters["eta"] for point in found]


@paper.theorem(
    "Section 2.2",
    printed="I: one state. II: three between the folds, and one outside. "
    "III: two past the fold, and none before.",
    over=lambda: [
        model
        for alpha in (0.24, 0.22, 0.21, 0.19)
        for model in Draws(temporal.at(alpha=alpha), count=40, eta=(0.08, 0.16))
    ],
    assumes="The cases are tried at α = 0.24 (I), 0.22 and 0.21 (II), and 0.19 (III).",
)
def number_of_states(model: Model) -> bool:
    """The number of coexistence states, by where α lies relative to a and the cusp, and η to the folds."""
    a, alpha, eta = (model.parameters[name] for name in ("a", "alpha", "eta"))
    counts = (0, 2) if alpha < a else (1, 3, 1) if alpha < 0.227 else (1,)
    passed = [eta > fold for fold in folds(alpha)]
    return len(passed) == len(counts) - 1 and len(equilibria(model).positive) == counts[sum(passed)]


@paper.theorem(
    "Section 3.2",
    printed="if a2 < 0, a1 > 0 and a0 < 0, there are three states where G has extremes of opposite sign, "
    "and otherwise one",
    over=round_the_folds,
)
def signs_of_the_cubic(model: Model) -> bool | None:
    """The signs of the cubic G, and of its coefficients, give the number of coexistence states."""
    a, b, alpha, eta = (model.parameters[name] for name in ("a", "b", "alpha", "eta"))
    a2, a1, a0 = 2 * alpha - 1, alpha**2 - 2 * alpha + a + a * b / eta, alpha * (a - alpha)
    if not (a2 < 0 < a1 and a0 < 0):
        return None
    cubic = np.polynomial.Polynomial([a0, a1, a2, 1])
    opposite = a2**2 > 3 * a1 and cubic(cubic.deriv().roots()).prod() < 0
    return len(equilibria(model).positive) == (3 if opposite else 1)


paper.note("Section 3.2", "Two states are said to merge where G'(u_s) = 0. G(u_s) = 0 is meant.")


@paper.theorem("Section 4", printed="E2* is always a saddle", over=round_the_folds)
def middle_state_is_a_saddle(model: Model) -> bool | None:
    """E2* is the middle one of three coexistence states, or the first of two."""
    states = equilibria(model).positive
    return states[-2].kind == "saddle" if len(states) > 1 else None


@paper.figure(
    "Figure 1", assumes="The paper gives no parameters; a = 0.2, b = 0.15 and those shown are ours."
)
def figure_1() -> Figure:
    """The non-trivial nullclines, and the coexistence states where they cross, in the six cases."""
    panels = []
    for case, (eta, alpha) in CASES.items():
        found = equilibria(temporal.at(eta=eta, alpha=alpha))
        first = 2 if len(found.positive) == 2 else 1
        names = {tuple(state.vector): f"$E_{n}^*$" for n, state in enumerate(found.positive, first)}
        panel = Panel(title=rf"{case}: $\eta$ = {eta}, $\alpha$ = {alpha}", xlim=(-0.03, 0.8), ylim=(0.8, 2))
        texts = [names.get(tuple(state.vector), "") for state in found]
        panels.append(panel.plot(found, starts=[], manifolds=False, texts=texts))
    return Figure(*panels, columns=3)


@paper.formula(
    "(2.6)",
    printed=[
        "a10 = 1 - 2*u - a*v/(u + alpha) + a*u*v/(u + alpha)^2",
        "a01 = -a*u/(u + alpha)",
        "b10 = b*v/(u + alpha) - b*u*v/(u + alpha)^2",
        "b01 = eta*(1 - 2*v) + b*u/(u + alpha)",
    ],
    where=JACOBIAN,
    over=anywhere,
)
def jacobian(model: Model) -> Sequence[Equilibrium]:
    """The Jacobian at any equilibrium."""
    return equilibria(model)


@paper.formula(
    "(2.7)",
    printed=["a10 = 1 - a/alpha", "a01 = 0", "b10 = b/alpha", "b01 = -eta"],
    where=JACOBIAN,
    over=anywhere,
)
def jacobian_without_prey(model: Model) -> Equilibrium:
    """The Jacobian at E2."""
    return state_near(model, 0, 1)


@paper.theorem(
    "Proposition 2.1",
    printed="E0 has the eigenvalues 1 and η, and E1 has -1 and η + b/(1 + α). "
    "E2 is stable if α < a, and otherwise a saddle.",
    over=anywhere,
)
def axial_states(model: Model) -> bool:
    """E0 repels, E1 is a saddle, and the stability of E2 turns on the sign of α - a."""
    a, b, alpha, eta = (model.parameters[name] for name in ("a", "b", "alpha", "eta"))
    empty, prey, predator = (state_near(model, u, v) for u, v in ((0, 0), (1, 0), (0, 1)))
    return (
        np.allclose(empty.eigenvalues, [max(1, eta), min(1, eta)])
        and np.allclose(prey.eigenvalues, [eta + b / (1 + alpha), -1])
        and predator.kind == ("stable node" if alpha < a else "saddle")
    )


SIMPLIFIED = ["a10 = a*u*v/(u + alpha)^2 - u", "a01 = -a*u/(u + alpha)", "b01 = -eta*v"]


@paper.formula(
    "(3.2)",
    printed=[*SIMPLIFIED, "b10 = a*b*v/(u + alpha)^2"],
    says="The lower left entry is a b v/(u + α)².",
    where=JACOBIAN,
    over=anywhere,
    expect=Erratum(
        [*SIMPLIFIED, "b10 = alpha*b*v/(u + alpha)^2"],
        finding=JACOBIAN_LETTER,
        finds="It is α b v/(u + α)². The other three entries hold.",
    ),
)
def jacobian_at_coexistence(model: Model) -> Sequence[Equilibrium]:
    """The Jacobian at a coexistence state, simplified by the equilibrium conditions."""
    return equilibria(model).positive
