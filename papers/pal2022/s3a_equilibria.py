"""Section 3: the equilibria of the kinetics, and their stability."""

from replicate import Erratum, Figure, Panel, equilibria

from .findings import INVERTED_TRACE, TWO_STATES
from .paper import base, paper

PREY_ONLY = "u > 0 and v = 0"


paper.statement(
    "coexistence_cubic",
    "Equations (4) to (6)",
    "A coexistence state lies on both nullclines, and its prey density solves a cubic.",
    printed=[
        "u = kappa/eta*(eta - (1 + alpha*v)*v)",
        "u = 1/(1 + alpha*v)",
        "0 = alpha*eta*u^3 - alpha*kappa*eta*u^2 - kappa*u + kappa",
        "v = (1/u - 1)/alpha",
    ],
)


paper.statement(
    "prey_nullcline",
    "Section 3",
    "The prey's nullcline, by implicit differentiation at each coexistence state.",
    printed=["slope < 0", "curvature < 0"],
    where={"slope": "-J12/J11", "curvature": "diff(slope, v) + slope*diff(slope, u)"},
    says="The prey's nullcline u = n1(v) falls, and is concave.",
)


paper.statement(
    "one_coexistence_state",
    "Section 3",
    "Above κ = 1 the nullclines cross once.",
    printed="if kappa > 1 then count = 1",
)


paper.statement(
    "two_coexistence_states",
    "Section 3",
    "Below κ = 1 the nullclines cross twice.",
    given="kappa < 1",
    printed="count = 2",
    expect=Erratum(
        ["count <= 2", "if count = 1 then determinant = 0"],
        finding=TWO_STATES,
        finds="Off the fold there are two or none. With κ = 0.65 and α = 10, there are none for η < 0.862.",
    ),
    says="For κ < 1 there are two coexistence states.",
)


paper.statement(
    "descartes_bound",
    "Section 3",
    "The rule of signs and equation (6) limit the coexistence states.",
    printed=["count <= 2", "u < 1"],
)


@paper.figure("Figure 1", assumes="The parameters are not printed: those of Section 5, and κ = 1.15 in (a).")
def figure_1() -> Figure:
    """The nullclines cross once for κ > 1, and twice for κ < 1."""
    return Figure(
        *(
            Panel(title=rf"$\kappa$ = {kappa}", xlim=(-0.04, 1.25), ylim=(-0.01, 0.3)).plot(
                equilibria(base.at(kappa=kappa)), starts=[], manifolds=False
            )
            for kappa in (1.15, 0.65)
        )
    )


paper.statement(
    "origin_is_a_saddle",
    "Section 3",
    "E0 is a saddle: rare prey grow, and rare predators starve.",
    at="equilibria",
    printed="count(u = 0 and v = 0 and J11 > 0 > J22 and J12 = 0 and J21 = 0) = 1",
)


paper.statement(
    "prey_only_jacobian",
    "Theorem 1, proof",
    "The predator-free state E1 and its Jacobian.",
    at="equilibria",
    given=PREY_ONLY,
    printed=["u = kappa", "J11 = -eta", "J12 = -kappa", "J21 = 0", "J22 = -1 + kappa"],
)


paper.statement(
    "theorem_1_stability",
    "Theorem 1",
    "E1 is stable for κ < 1, and a saddle for κ > 1, where rare predators can invade.",
    at="equilibria",
    printed=[
        f"if kappa < 1 then count({PREY_ONLY} and stable) = 1",
        f"if kappa > 1 then count({PREY_ONLY} and determinant < 0) = 1",
    ],
)


paper.statement(
    "coexistence_jacobian",
    "Equation (8), and the proofs of Theorems 4 and 5",
    "The Jacobian at a coexistence state, with its trace and determinant.",
    printed=[
        "J11 = -eta*u/kappa",
        "J12 = -(1 + 2*alpha*v)*u",
        "J21 = (1 + alpha*v)*v",
        "J22 = alpha*u*v",
        "trace = (alpha*v - eta/kappa)*u",
        "determinant = u*v*((1 + alpha*v)*(1 + 2*alpha*v) - eta*alpha*u/kappa)",
    ],
)


paper.statement(
    "theorem_3",
    "Theorem 3",
    "A sufficient condition for coexistence to be stable.",
    printed="if alpha > kappa*v/eta and kappa*(1 + alpha*v)*(1 + 2*alpha*v) > eta*alpha*u then stable",
    expect=Erratum(
        "if alpha < eta/(kappa*v) and kappa*(1 + alpha*v)*(1 + 2*alpha*v) > eta*alpha*u then stable",
        finding=INVERTED_TRACE,
        finds="The first condition must be α < η/(κv): the inequality is reversed as well.",
        impact="With η = 0.92, κ = 0.65 and α = 11, a state meets both printed conditions and is unstable.",
    ),
    says="A coexistence state is stable if α > κv/η and its determinant is positive.",
)


@paper.claim(
    "Section 5.2",
    printed={"stable": 1, "saddles": 1, "all": 2},
    says="At η = 0.92, κ = 0.65 and α = 10 there are two coexistence states: one stable, and one a saddle.",
)
def published_states() -> dict[str, int]:
    """The coexistence states of the published parameter set."""
    found = equilibria(base).positive
    stable, saddles = sum(state.stable for state in found), sum(state.kind == "saddle" for state in found)
    return {"stable": stable, "saddles": saddles, "all": len(found)}
