"""Theorem 5 and Section 5.1: the bifurcation surfaces in (α, η, κ), from slices of constant κ."""

import functools

import numpy as np

from replicate import Diagram, Erratum, Figure, Model, Panel, bifurcations, equilibria

from .paper import paper, temporal

WINDOW = {"alpha": (1.0, 20.0), "eta": (0.05, 3.0)}
KAPPAS = (0.5, 0.55, 0.65, 0.75, 0.85, 0.925, 0.975, 1.15, 1.5)
# Each of the theorem's two conditions is also that of Theorem 2 or 4, which are tried on more sets.
SLICES = [temporal.at(kappa=kappa) for kappa in (0.65, 0.85)]


@functools.cache
def plane(model: Model) -> Diagram:
    return bifurcations(model, WINDOW)


def takens_points(model: Model) -> list[dict[str, float]]:
    return [
        {**point.parameters, **point.state, "alpha_BT": point.parameters["alpha"]}
        for point in plane(model).of("bogdanov-takens")
    ]


@paper.formula(
    "Theorem 5",
    printed="alpha_BT = kappa*v/eta",
    over=SLICES,
    expect=Erratum("alpha_BT = eta/(kappa*v)", cause="The fraction is inverted, as in Theorem 4."),
)
def theorem_5_alpha(model: Model) -> list[dict[str, float]]:
    """The first condition for a Bogdanov-Takens point, that of zero trace."""
    return takens_points(model)


@paper.formula("Theorem 5", printed="eta = kappa*(2 - u)/(alpha*u^3)", over=SLICES)
def theorem_5_eta(model: Model) -> list[dict[str, float]]:
    """The second condition for a Bogdanov-Takens point, that of zero determinant."""
    return takens_points(model)


@paper.theorem("Theorem 5, proof", printed="the Jacobian is a Jordan block of eigenvalue 0", over=SLICES)
def theorem_5_jordan_block(model: Model) -> bool:
    """Each slice has a Bogdanov-Takens point, whose Jacobian is not zero though its square is."""
    jacobians = [point.equilibrium.jacobian for point in plane(model).of("bogdanov-takens")]
    return len(jacobians) == 1 and all(abs(j @ j).max() < 1e-8 * abs(j).max() ** 2 for j in jacobians)


@paper.claim("Section 5.1", printed={"κ < 1": ("fold", "hopf"), "κ > 1": ("hopf",)})
def surfaces_on_each_side() -> dict[str, list[str]]:
    """The saddle-node surface lies below the plane κ = 1, and the Hopf surface on both sides of it."""
    found = {}
    for side, kappa in {"κ < 1": 0.65, "κ > 1": 1.15}.items():
        diagram = bifurcations(temporal.at(kappa=kappa), alpha=(0.01, 100))
        found[side] = sorted({point.type for point in diagram})
    return found


@paper.claim("Section 5.1", printed={"below SN": 0, "between SN and TC": 2, "above TC": 1})
def states_between_surfaces() -> dict[str, int]:
    """The number of coexistence states as κ rises through the saddle-node and transcritical surfaces."""
    diagram = bifurcations(temporal, kappa=(0.3, 3))
    fold, crossing = (diagram.only(type).parameters["kappa"] for type in ("fold", "transcritical"))
    places = {"below SN": fold - 0.01, "between SN and TC": crossing - 0.01, "above TC": crossing + 0.01}
    return {name: len(equilibria(temporal.at(kappa=kappa)).positive) for name, kappa in places.items()}


@paper.figure("Figure 2", full=True, assumes="The ranges of the axes are not in the text.")
def figure_2() -> Figure:
    """The saddle-node (SN), transcritical (TC) and Hopf (HB) surfaces, and the Bogdanov-Takens curve (BT)."""
    planes = [plane(temporal.at(kappa=kappa)) for kappa in KAPPAS]
    panel = Panel("alpha", "eta", "kappa", xlim=(0, 20), ylim=(0, 3), zlim=(0.5, 1.5))
    for type, label, colour in (("fold", "SN", "blue"), ("hopf", "HB", "green")):
        rows = [
            (*curve.parameters.values(), np.full(len(curve), diagram.model.parameters["kappa"]))
            for diagram in planes
            for curve in diagram.branches_of(type)
        ]
        panel = panel.surface(*zip(*rows, strict=True), label=label, colour=colour)

    def crossing(alpha: float, eta: float) -> float:
        diagram = bifurcations(temporal.at(alpha=alpha, eta=eta), kappa=(0.5, 1.5))
        return diagram.only("transcritical").parameters["kappa"]

    alphas, etas = np.meshgrid(*WINDOW.values())
    takens = [point.model.parameters for diagram in planes for point in diagram.of("bogdanov-takens")]
    alpha, eta, kappa = ([point[name] for point in takens] for name in ("alpha", "eta", "kappa"))
    panel = panel.curve(alpha, eta, kappa, label="BT", colour="red")
    return Figure(
        panel.surface(alphas, etas, np.vectorize(crossing)(alphas, etas), label="TC", colour="grey"),
        panel.replace(title="beneath TC", zlim=(0.5, 1)),
    )


paper.note("Section 5.1", "SN, TC and HB are called global here. They are local, as the same section says.")
