"""Theorem 5 and Section 5.1: the bifurcation surfaces in (α, η, κ), from slices of constant κ."""

import numpy as np

from replicate import Diagram, Erratum, Figure, Model, Panel, bifurcations, equilibria

from .findings import INVERTED_TRACE
from .paper import paper, temporal
from .s3b_bifurcations import NULL_VECTORS

WINDOW = {"alpha": (1.0, 20.0), "eta": (0.05, 3.0)}
KAPPAS = (0.5, 0.55, 0.65, 0.75, 0.85, 0.925, 0.975, 1.15, 1.5)
DOUBLE_ZERO = "trace = 0 and determinant = 0"


def plane(model: Model) -> Diagram:
    return bifurcations(model, WINDOW)


paper.statement(
    "theorem_5_alpha",
    "Theorem 5",
    "The first condition for a Bogdanov-Takens point, that of zero trace.",
    given=DOUBLE_ZERO,
    printed="alpha = kappa*v/eta",
    says="At the Bogdanov-Takens point, α = κv/η.",
    expect=Erratum("alpha = eta/(kappa*v)", finding=INVERTED_TRACE, finds="There α = η/(κv)."),
)


paper.statement(
    "theorem_5_eta",
    "Theorem 5",
    "The second condition for a Bogdanov-Takens point, that of zero determinant.",
    given=DOUBLE_ZERO,
    printed="eta = kappa*(2 - u)/(alpha*u^3)",
)


paper.statement(
    "theorem_5_nondegeneracy",
    "Theorem 5",
    "J is a Jordan block, and neither coefficient of the normal form x'' = a x² + b x x' is zero.",
    given=DOUBLE_ZERO,
    printed=["J12 != 0", "a != 0", "b != 0"],
    # Up to factors that are not zero: a is the fold's quadratic term, and b the trace's slope along z.
    where=NULL_VECTORS | {"a": "B1 + w2*B2", "b": "diff(trace, u) + z2*diff(trace, v)"},
    says="The double zero is a Bogdanov-Takens bifurcation.",
)


@paper.claim(
    "Section 5.1",
    printed="touch",
    says="The Hopf and saddle-node surfaces touch along the Bogdanov-Takens curve.",
    assumes="The slice κ = 0.65.",
)
def surfaces_touch() -> str:
    """Where they touch, half the distance from the curve leaves a quarter of the gap between them."""
    alpha, eta = plane(temporal).only("bogdanov-takens").parameters.values()

    def gap(distance: float) -> float:
        diagram = bifurcations(temporal.moved({"alpha": alpha - distance}), eta=(0.9 * eta, 1.1 * eta))
        return diagram.only("hopf").parameters["eta"] - diagram.only("fold").parameters["eta"]

    return "touch" if round(gap(0.2) / gap(0.1)) == 4 else "cross"


@paper.claim(
    "Section 5.1",
    printed={"κ < 1": ("fold", "hopf"), "κ > 1": ("hopf",)},
    says="The saddle-node surface lies below the plane κ = 1, and the Hopf surface on both sides of it.",
)
def surfaces_on_each_side() -> dict[str, list[str]]:
    """The bifurcations met as α varies, at η = 0.92 and one κ on each side."""
    found = {}
    for side, kappa in {"κ < 1": 0.65, "κ > 1": 1.15}.items():
        diagram = bifurcations(temporal.at(kappa=kappa), alpha=(0.01, 100))
        found[side] = sorted({point.type for point in diagram})
    return found


@paper.claim(
    "Section 5.1",
    printed={"below SN": 0, "between SN and TC": 2, "above TC": 1},
    says="There are no coexistence states below the saddle-node surface, two up to κ = 1, and one above.",
)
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
