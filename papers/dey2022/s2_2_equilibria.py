"""Sections 2.2, 2.3 and 3.2: the equilibria, how many there are, and their linearisation."""

from replicate import Draws, Erratum, Figure, Model, Panel, bifurcations, equilibria

from .paper import E0, E1, E2, JACOBIAN, paper, temporal

# Each panel of Figure 1: its case, and our (eta, alpha) for it.
CASES = {
    "I": (0.11, 0.24),
    "II(a)": (0.125, 0.205),
    "II(b)": (0.1, 0.205),
    "II(c)": (0.17, 0.205),
    "III(a)": (0.1, 0.19),
    "III(b)": (0.15, 0.19),
}
CUBIC = {"a2": "2*alpha - 1", "a1": "alpha^2 - 2*alpha + a + a*b/eta", "a0": "alpha*(a - alpha)"}

JACOBIAN_LETTER = paper.finding(
    "jacobian-a-for-alpha",
    "One entry of the Jacobian (3.2) has a in place of α.",
    grade="cosmetic",
    cause="One letter differs. The same matrix is right in Proposition 5.7.",
    doubt="our transcription",
)


paper.statement(
    "coexistence_cubic",
    "(2.4), (2.5)",
    "The prey at each coexistence state is a root of this cubic, which then gives the predator.",
    printed=["0 = u^3 + a2*u^2 + a1*u + a0", "v = (1 - u)*(alpha + u)/a"],
    where=CUBIC,
)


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


paper.statement(
    "signs_of_the_cubic",
    "Section 3.2",
    "There are three coexistence states where the cubic G has extremes of opposite sign, and otherwise one.",
    given="a2 < 0 and a1 > 0 and a0 < 0",
    printed=["if extremes < 0 then count = 3", "if extremes > 0 then count = 1"],
    where=CUBIC | {"extremes": "a0^2 - (a1^2*a2^2 - 4*a1^3 - 4*a2^3*a0 + 18*a0*a1*a2)/27"},
    assumes="`extremes` is the product of the values of G at the two roots of G'. It is 0 at a fold.",
)


paper.note("Section 3.2", "Two states are said to merge where G'(u_s) = 0. G(u_s) = 0 is meant.")


paper.statement(
    "middle_state_is_a_saddle",
    "Section 4",
    "E2* is always a saddle.",
    printed="determinant < 0 iff 3*u^2 + 2*a2*u + a1 < 0",
    where=CUBIC,
    assumes="E2*, the middle one of three states or the first of two, is the root where the cubic G falls.",
)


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


paper.statement(
    "jacobian",
    "(2.6)",
    "The Jacobian at any equilibrium.",
    printed=[
        "a10 = 1 - 2*u - a*v/(u + alpha) + a*u*v/(u + alpha)^2",
        "a01 = -a*u/(u + alpha)",
        "b10 = b*v/(u + alpha) - b*u*v/(u + alpha)^2",
        "b01 = eta*(1 - 2*v) + b*u/(u + alpha)",
    ],
    where=JACOBIAN,
    at="equilibria",
)


paper.statement(
    "jacobian_without_prey",
    "(2.7)",
    "The Jacobian at E2.",
    given=E2,
    printed=["a10 = 1 - a/alpha", "a01 = 0", "b10 = b/alpha", "b01 = -eta"],
    where=JACOBIAN,
    at="equilibria",
)


paper.statement(
    "axial_states",
    "Proposition 2.1",
    "E0 has the eigenvalues 1 and η, and E1 has -1 and η + b/(1 + α). E2 is stable "
    "if α < a, and a saddle if α > a.",
    printed=[
        f"if {E0} then trace = 1 + eta and determinant = eta",
        f"if {E1} then trace = invasion - 1 and determinant = -invasion",
        f"if {E2} then (stable iff alpha < a) and (determinant < 0 iff alpha > a)",
    ],
    where={"invasion": "eta + b/(1 + alpha)"},
    at="equilibria",
)


SIMPLIFIED = ["a10 = a*u*v/(u + alpha)^2 - u", "a01 = -a*u/(u + alpha)", "b01 = -eta*v"]


paper.statement(
    "jacobian_at_coexistence",
    "(3.2)",
    "The Jacobian at a coexistence state, simplified by the equilibrium conditions.",
    printed=[*SIMPLIFIED, "b10 = a*b*v/(u + alpha)^2"],
    says="The lower left entry is a b v/(u + α)².",
    where=JACOBIAN,
    expect=Erratum(
        [*SIMPLIFIED, "b10 = alpha*b*v/(u + alpha)^2"],
        finding=JACOBIAN_LETTER,
        finds="It is α b v/(u + α)². The other three entries hold.",
    ),
)
