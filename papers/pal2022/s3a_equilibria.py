"""Section 3: the equilibria of the kinetics, and their stability."""

from collections.abc import Sequence

from replicate import Draws, Equilibrium, Erratum, Figure, Model, Panel, equilibria

from .findings import INVERTED_TRACE, TWO_STATES
from .paper import base, paper

DRAWS = Draws(base, count=150, eta=(0.1, 5), kappa=(0.3, 3), alpha=(0.5, 50))


def prey_only(model: Model) -> list[Equilibrium]:
    """E1, in a list."""
    return [state for state in equilibria(model) if state["u"] > 0 and state["v"] == 0]


@paper.formula(
    "Equations (4) to (6)",
    printed=[
        "u = kappa/eta*(eta - (1 + alpha*v)*v)",
        "u = 1/(1 + alpha*v)",
        "0 = alpha*eta*u^3 - alpha*kappa*eta*u^2 - kappa*u + kappa",
        "v = (1/u - 1)/alpha",
    ],
    over=DRAWS,
)
def coexistence_cubic(model: Model) -> Sequence[Equilibrium]:
    """A coexistence state lies on both nullclines, and its prey density solves a cubic."""
    return equilibria(model).positive


@paper.theorem("Section 3", printed="the prey's nullcline u = n1(v) falls, and is concave", over=DRAWS)
def prey_nullcline(model: Model) -> bool | None:
    """Its slope and curvature, by implicit differentiation at each coexistence state."""
    truths = []
    for state in equilibria(model).positive:
        (by_u, by_v), _ = state.jacobian
        slope = -by_v / by_u
        curvature = -state.derivative((slope, 1), (slope, 1))[0] / by_u
        truths.append(slope < 0 and curvature < 0)
    return all(truths) if truths else None


@paper.theorem("Section 3", printed="exactly one coexistence state if κ > 1", over=DRAWS)
def one_coexistence_state(model: Model) -> bool | None:
    """Above κ = 1 the nullclines cross once."""
    return len(equilibria(model).positive) == 1 if model.parameters["kappa"] > 1 else None


@paper.theorem(
    "Section 3",
    printed="two coexistence states if κ < 1",
    says="For κ < 1 there are two coexistence states.",
    over=DRAWS,
    expect=Erratum(
        "two coexistence states or none if κ < 1",
        finding=TWO_STATES,
        finds="There are two or none. With κ = 0.65 and α = 10, there are none for η < 0.862.",
    ),
)
def two_coexistence_states(model: Model) -> tuple[bool, bool] | None:
    """Below κ = 1 the nullclines cross twice."""
    count = len(equilibria(model).positive)
    return (count == 2, count in (0, 2)) if model.parameters["kappa"] < 1 else None


@paper.theorem("Section 3", printed="at most two coexistence states, each with u < 1", over=DRAWS)
def descartes_bound(model: Model) -> bool | None:
    """The rule of signs and equation (6) limit the coexistence states."""
    found = equilibria(model).positive
    return len(found) <= 2 and all(state["u"] < 1 for state in found) if found else None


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


@paper.theorem("Section 3", printed="E0 is a saddle, unstable along u and stable along v", over=DRAWS)
def origin_is_a_saddle(model: Model) -> bool:
    """Rare prey grow, and rare predators starve."""
    origin = equilibria(model)[0]
    (prey, _), (_, predator) = origin.jacobian
    return not origin.vector.any() and origin.kind == "saddle" and prey > 0 > predator


@paper.formula(
    "Theorem 1, proof",
    printed=["u = kappa", "J11 = -eta", "J12 = -kappa", "J21 = 0", "J22 = -1 + kappa"],
    over=DRAWS,
)
def prey_only_jacobian(model: Model) -> list[Equilibrium]:
    """The predator-free state E1 and its Jacobian."""
    return prey_only(model)


@paper.theorem("Theorem 1", printed="E1 is stable for κ < 1 and unstable for κ > 1", over=DRAWS)
def theorem_1_stability(model: Model) -> bool:
    """Rare predators can invade exactly when the carrying capacity exceeds 1."""
    return [state.stable for state in prey_only(model)] == [model.parameters["kappa"] < 1]


@paper.formula(
    "Equation (8), and the proofs of Theorems 4 and 5",
    printed=[
        "J11 = -eta*u/kappa",
        "J12 = -(1 + 2*alpha*v)*u",
        "J21 = (1 + alpha*v)*v",
        "J22 = alpha*u*v",
        "trace = (alpha*v - eta/kappa)*u",
        "determinant = u*v*((1 + alpha*v)*(1 + 2*alpha*v) - eta*alpha*u/kappa)",
    ],
    over=DRAWS,
)
def coexistence_jacobian(model: Model) -> Sequence[Equilibrium]:
    """The Jacobian at a coexistence state, with its trace and determinant."""
    return equilibria(model).positive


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
