"""Section 2: the scaled model, its equilibria, and their folds as competition g varies."""

import numpy as np

from replicate import Diagram, Figure, Panel, Point, bifurcations, equilibria

from .linear import H1
from .paper import base, paper

COLOURS = {0.1: "blue", 0.7: "green", 0.9: "red"}


paper.statement(
    "scaling",
    "Equations (1.3) and (2.1)",
    "With the printed η, β and γ, the rates of (2.1) are those of (1.3).",
    printed=[
        "F1 = r*u*(1 - u/K) - attack*u*v/S",
        "F2 = theta*attack*(u + xi)*v/S - d*v - g*v^2",
    ],
    where={
        "attack": "eta*r*(1 + alpha*xi)",
        "h": "beta*(1 + alpha*xi)/attack",
        "theta": "gamma*(1 + alpha*xi)/attack",
        "S": "1 + alpha*xi + attack*h*u",
    },
    variables="alpha",
    at="states",
    assumes="The printed definitions of η, β and γ are solved for h, θ and the attack rate a(1 − c).",
)
paper.statement(
    "boundary_equilibria",
    "Section 2",
    "These are the states in which a species is absent.",
    printed=[
        "u*v = 0 iff (v = 0 and (u = 0 or u = K)) or (u = 0 and v = (gamma*xi - d)/g)",
        "count(u = 0 and v = 0) = 1",
        "count(u = K and v = 0) = 1",
        "count(u = 0 and v > 0) >= 1 iff gamma*xi - d > 0",
    ],
    says="They are (0, 0), (K, 0), and (0, (γξ − d)/g) if γξ > d.",
    at="equilibria",
)
paper.statement(
    "coexistence_cubic",
    "Section 2",
    "The prey density of a coexistence state solves the cubic h(u), and fixes the predator's.",
    printed=[
        "0 = u^3*beta^2*g + u^2*beta*(2 - K*beta)*g + u*(eta*K*(gamma - d*beta) + (1 - 2*K*beta)*g)"
        " - K*(eta*d + g - eta*gamma*xi)",
        "v = (K - u)*(1 + beta*u)/(eta*K)",
    ],
)
paper.statement(
    "coexistence_under_h1",
    "Section 2, (H1)",
    "A sufficient condition for coexistence.",
    printed="count(u < K) >= 1",
    says="(H1) gives a coexistence state with u < K.",
    given=H1,
)


def branches(xi: float) -> Diagram:
    """The equilibria against g. Equal diffusivities leave the bifurcations of the kinetics."""
    return bifurcations(base.at(xi=xi, d2=0.01), g=(0.002, 0.2))


def thresholds(xi: float) -> dict[str, Point]:
    """The folds g1 and g2, and g0, where a coexistence state meets the prey-free one."""
    diagram = branches(xi)
    folds = dict(zip(["g1", "g2"], diagram.of("fold", positive=True), strict=False))
    return folds | dict(zip(["g0"], diagram.of("transcritical"), strict=False))


THRESHOLDS = """
    xi  | g1     | g2     | g0
    0.1 | 0.0264 | 0.0517 |
    0.7 | 0.0275 | 0.104  | 0.080
    0.9 | 0.0279 |        | 0.160
"""


@paper.table("Section 2, on Figure 1", printed=THRESHOLDS)
def folds(xi: float) -> dict[str, float]:
    """The number of coexistence states changes at these values of g, and g1 and g2 are saddle-nodes."""
    return {name: point.parameters["g"] for name, point in thresholds(xi).items()}


@paper.claim(
    "Section 2, on Figure 1",
    printed={"0.1": (1, 3, 1), "0.7": (0, 2, 3, 1), "0.9": (0, 2, 1)},
    says="As g grows there are 1, 3 and 1 coexistence states for ξ = 0.1; 0, 2, 3 and 1 for ξ = 0.7; and "
    "0, 2 and 1 for ξ = 0.9.",
)
def counts_between_folds() -> dict[str, list[int]]:
    """For each ξ, the number of coexistence states between the thresholds, as g grows."""
    counts = {}
    for xi in COLOURS:
        edges = np.array([0, *sorted(folds(xi).values()), 0.2])
        middles = (edges[1:] + edges[:-1]) / 2
        counts[str(xi)] = [len(equilibria(base.at(xi=xi, g=g)).positive) for g in middles]
    return counts


@paper.claim(
    "Section 2, on Figure 1",
    printed={"0.1": (2, 2), "0.7": (1, 2), "0.9": (1,)},
    says="For ξ = 0.1 there are two coexistence states at g1 and at g2. For ξ = 0.7 there is one at g1 and "
    "two at g2, and for ξ = 0.9 one at g1.",
)
def counts_at_folds() -> dict[str, list[int]]:
    """For each ξ, the number of coexistence states at g1 and g2 themselves."""

    def count(fold: Point) -> int:
        # Round-off splits the double state, or loses it.
        return 1 + sum(abs(state["u"] - fold.state["u"]) > 1e-3 for state in equilibria(fold.model).positive)

    return {str(xi): list(map(count, branches(xi).of("fold", positive=True))) for xi in COLOURS}


@paper.figure("Figure 1")
def figure_1() -> Figure:
    """The prey density of the coexistence states against g, for three quantities of additional food."""
    panel = Panel("g", "$u_*$", xlim=(0, 0.2), ylim=(-3, 52))
    for xi, colour in COLOURS.items():
        for branch in branches(xi).branches:
            u, v = branch.states["u"], branch.states["v"]
            if (u * v > 0).any():
                label = rf"$\xi$ = {xi}"
                panel = panel.curve(branch.parameters["g"], u, label=label, colour=colour, smooth=True)
        for name, point in thresholds(xi).items():
            panel = panel.points(point.parameters["g"], point.state["u"], text=name, colour=colour)
    return Figure(panel.inset((0.024, 0.03), (17, 31)))
