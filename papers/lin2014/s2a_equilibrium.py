"""Section 2 and the appendices: the uniform state, and the linearisation about it."""

from replicate import Equilibrium, Erratum, Figure, Model, Panel, equilibria, quantities, trajectory

from .paper import anywhere, base, is_well_posed, paper, state, waves

STARTS = {"A": (7, 0.4), "B": (8, 0.05), "C": (2, 0.3)}
some = anywhere.where(is_well_posed, first=20)

SUM_OF_ROOTS = paper.finding(
    "sum-of-roots",
    "Appendix C gives the sum of the two growth rates as B, where it is −B. The argument goes on with the "
    "right sign.",
    grade="cosmetic",
    cause="A minus sign is missing.",
)


@paper.theorem("Section 2.1", printed="one positive equilibrium for all α, β > 0", over=some)
def unique_state(model: Model) -> bool:
    """The kinetics have exactly one positive equilibrium."""
    found = equilibria(model)
    return found.complete and len(found.positive) == 1


@paper.formula("Section 2.1", printed=["u1 = alpha", "u2 = beta/alpha"], over=some)
def state_in_closed_form(model: Model) -> Equilibrium:
    """The positive equilibrium."""
    return state(model)


@paper.claim("(2.4)", printed="(6, 0.1667)")
def example_state() -> dict[str, float]:
    """The equilibrium at α = 6, β = 1."""
    return state(base).state


@paper.formula("Section 2.2", printed=["G1 = ((beta + 1)*u1 - alpha)/u1^2", "G2 = beta/u1"], over=some)
def nullclines(model: Model) -> list[dict[str, float]]:
    """The values of u2 at which each reaction vanishes."""
    points = []
    for u1 in (0.5, 3.0, 8.0):
        low, high = model.rates([u1, 0]), model.rates([u1, 1])
        first, second = low / (low - high)  # both reactions are linear in u2
        points.append({"u1": u1, "G1": first, "G2": second})
    return points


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


@paper.formula(
    "Appendix A", printed=["J11 = beta - 1", "J12 = alpha^2", "J21 = -beta", "J22 = -alpha^2"], over=some
)
def jacobian(model: Model) -> Equilibrium:
    """The Jacobian of the kinetics at the equilibrium."""
    return state(model)


COEFFICIENTS = {
    "B": "alpha^2 + 1 - beta + (D11 + D22)*mu",
    "C": "(D11*D22 - D12*D21)*mu^2 + (alpha^2*D11 + (1 - beta)*D22 - beta*D12 + alpha^2*D21)*mu + alpha^2",
}


def growth_rates(model: Model) -> list[dict[str, complex]]:
    """The two growth rates of a few waves, with μ = k²."""
    relation = waves(model)
    rates = {k: relation.eigenvalues(k) for k in (0.5, 3.0)}
    return [
        {**quantities(relation.equilibrium), "mu": k**2, "lambda1": first, "lambda2": second}
        for k, (first, second) in rates.items()
    ]


@paper.formula(
    "Appendices A and C",
    printed=["0 = lambda1^2 + B*lambda1 + C", "lambda1*lambda2 = C"],
    where=COEFFICIENTS,
    over=some,
)
def characteristic_polynomial(model: Model) -> list[dict[str, complex]]:
    """The growth rates of a mode with eigenvalue μ. Appendix A has the case D12 = D21 = 0."""
    return growth_rates(model) + growth_rates(model.moved({"D12": 0, "D21": 0}))


@paper.formula(
    "Appendix C",
    printed="lambda1 + lambda2 = B",
    says="The two roots of λ² + Bλ + C add up to B.",
    where=COEFFICIENTS,
    over=some,
    expect=Erratum("lambda1 + lambda2 = -B", finding=SUM_OF_ROOTS, finds="They add up to −B."),
)
def sum_of_growth_rates(model: Model) -> list[dict[str, complex]]:
    """The sum of the two growth rates of a mode."""
    return growth_rates(model)
