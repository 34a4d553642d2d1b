"""Section 4: the thresholds that crowd together on the line η = 0.1."""

from replicate import Diagram, Erratum, Point, bifurcations, equilibria

from .paper import paper, temporal
from .s3_2_points import OUTER_STATES


def cut(eta: float, alpha: tuple[float, float]) -> Diagram:
    return bifurcations(temporal.at(eta=eta), alpha=alpha, cycles=True)


def crowded(type: str) -> list[float]:
    return [point.parameters["alpha"] for point in cut(0.1, (0.225, 0.227)).of(type)]


@paper.claim("Section 4", printed=("0.22604", "0.226098"))
def folds_at_01() -> list[float]:
    """The values of α on SN_I and SN_II."""
    return crowded("fold")


@paper.claim("Section 4", printed=("0.226044",))
def hopf_at_01() -> list[float]:
    """The value of α on H1."""
    return crowded("hopf")


@paper.claim("Section 4", printed=("0.226184",))
def cycle_fold_at_01() -> list[float]:
    """The value of α on SNLC_I, where a stable and an unstable cycle merge."""
    return crowded("cycle-fold")


def surrounded(loop: Point) -> str:
    """Which of E1* and E3* lie inside a homoclinic loop."""
    first, _, third = equilibria(loop.model).positive
    return " and ".join(
        name for name, state in (("E1*", first), ("E3*", third)) if loop.cycle.encloses(state)
    )


@paper.claim(
    "Section 4",
    printed="E1*",
    says="The unstable cycle that ends on HC_I surrounds E1*.",
    expect=Erratum("E3*", finding=OUTER_STATES, finds="It surrounds E3*."),
    assumes="HC_I is taken where it crosses η = 0.1, at α = 0.2260503.",
)
def first_homoclinic_state() -> str:
    """The state that the loop on HC_I surrounds."""
    return surrounded(cut(0.1, (0.225, 0.227)).only("homoclinic"))


@paper.claim("Section 4", printed=("fold", "hopf", "homoclinic", "fold", "cycle-fold"), ours=True)
def order_at_01() -> list[str]:
    """HC_I, for which no value is printed, lies between H1 and SN_II, where it bounds our R14."""
    return [
        point.type for point in sorted(cut(0.1, (0.225, 0.227)), key=lambda point: point.parameters["alpha"])
    ]
