"""Section 2 and the appendices: the uniform state, and the linearisation about it."""

from replicate import Erratum, Figure, Panel, equilibria, trajectory

from .paper import base, paper, state

STARTS = {"A": (7, 0.4), "B": (8, 0.05), "C": (2, 0.3)}

SUM_OF_ROOTS = paper.finding(
    "sum-of-roots",
    "Appendix C gives the sum of the two growth rates as B, where it is −B. The argument goes on with the "
    "right sign.",
    grade="cosmetic",
    cause="A minus sign is missing.",
)


paper.statement(
    "unique_state", "Section 2.1", "The kinetics have exactly one positive equilibrium.", printed="count = 1"
)
paper.statement(
    "state_in_closed_form",
    "Section 2.1",
    "The positive equilibrium.",
    printed=["u1 = alpha", "u2 = beta/alpha"],
)


@paper.claim("(2.4)", printed="(6, 0.1667)")
def example_state() -> dict[str, float]:
    """The equilibrium at α = 6, β = 1."""
    return state(base).state


paper.statement(
    "nullclines",
    "Section 2.2",
    "The values of u2 at which each reaction vanishes.",
    printed=["F1 = 0 iff u2 = ((beta + 1)*u1 - alpha)/u1^2", "F2 = 0 iff u2 = beta/u1"],
    at="states",
)


@paper.claim(
    "Section 2.2, Figure 1",
    printed=dict.fromkeys(STARTS, "(6.000, 0.1667)"),
    says="Without diffusion, the orbits from (7, 0.4), (8, 0.05) and (2, 0.3) all end at (6, 0.1667).",
)
def orbits_converge() -> dict[str, list[float]]:
    """Where the three orbits of Figure 1 end."""
    orbits = {name: trajectory(base, start, 30) for name, start in STARTS.items()}
    return {name: [orbit["u1"][-1], orbit["u2"][-1]] for name, orbit in orbits.items()}


@paper.figure("Figure 1")
def figure_1() -> Figure:
    """The nullclines, and the orbits from A, B and C.

    By eye it agrees with the published figure: A and B first move almost vertically to the nullcline of u2,
    and C arches over it to u2 = 0.38.
    """
    panel = Panel(xlim=(1.5, 10), ylim=(0, 0.55)).plot(equilibria(base), starts=[])
    for (name, start), colour in zip(STARTS.items(), ("indigo", "red", "purple"), strict=True):
        panel = panel.plot(trajectory(base, start, 30), colour=colour)
        panel = panel.points(*start, text=name, marker="circle", colour=colour)
    return Figure(panel)


paper.statement(
    "jacobian",
    "Appendix A",
    "The Jacobian of the kinetics at the equilibrium.",
    printed=["J11 = beta - 1", "J12 = alpha^2", "J21 = -beta", "J22 = -alpha^2"],
)

COEFFICIENTS = {
    "mu": "k^2",
    "B": "alpha^2 + 1 - beta + (D11 + D22)*mu",
    "C": "(D11*D22 - D12*D21)*mu^2 + (alpha^2*D11 + (1 - beta)*D22 - beta*D12 + alpha^2*D21)*mu + alpha^2",
}

paper.statement(
    "characteristic_polynomial",
    "Appendices A and C",
    "A mode's growth rates are the roots of λ² + Bλ + C. Appendix A has the case D12 = D21 = 0.",
    printed=["trace_k = -B", "determinant_k = C"],
    where=COEFFICIENTS,
    real="D12 D21",
)
paper.statement(
    "sum_of_growth_rates",
    "Appendix C",
    "The sum of the two growth rates of a mode.",
    printed="trace_k = B",
    says="The two roots of λ² + Bλ + C add up to B.",
    where=COEFFICIENTS,
    expect=Erratum("trace_k = -B", finding=SUM_OF_ROOTS, finds="They add up to −B."),
)
