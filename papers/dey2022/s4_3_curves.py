"""Section 4 and Figure 2: the global curves, where they end, and what lies between them."""

import itertools

import numpy as np

from replicate import Branch, Diagram, NotReproduced, bifurcations

from .paper import paper, temporal
from .s4_1_regions import PORTRAITS, REGION_12, portrait, region_at
from .s4_2_thresholds import cut, surrounded


def diagram() -> Diagram:
    return bifurcations(temporal, eta=(0.08, 0.2), alpha=(0.18, 0.25), cycles=True)


def extent(curve: Branch) -> list[float]:
    """The values of eta at a curve's ends, smaller first."""
    return sorted(end.parameters["eta"] for end in curve.ends)


def global_curves() -> dict[str, Branch]:
    """The curves under the paper's names. The first of each kind is the one that starts further left."""
    first, second = sorted(diagram().branches_of("cycle-fold"), key=extent)
    left, middle, right = sorted(diagram().branches_of("homoclinic"), key=extent)
    return {"SNLC_I": first, "SNLC_II": second, "HC_I": left, "HC_II": right, "HC_III": middle}


@paper.claim(
    "Section 4",
    printed={"cycle-fold": ("Bautin point",) * 2, "homoclinic": ("Bogdanov-Takens point",) * 2 + ("none",)},
    says="A fold of cycles leaves each Bautin point, and HC_I and HC_II leave the Bogdanov-Takens points.",
    full=True,
)
def origins_of_global_curves() -> dict[str, list[str]]:
    """The point of codimension two at which each global curve starts. HC_III has none."""

    def origin(curve: Branch) -> str:
        return next((end.reason for end in curve.ends if end.reason.endswith("point")), "none")

    return {type: sorted(map(origin, diagram().branches_of(type))) for type in ("cycle-fold", "homoclinic")}


@paper.claim(
    "Section 4",
    printed={"encloses": "E1* and E3*", "stable": True},
    says="On HC_III a large stable cycle round all three states appears or disappears.",
    full=True,
    assumes="At η = 0.104.",
)
def third_homoclinic() -> dict[str, object]:
    """The states inside the loop of HC_III, and whether the cycle beside it is stable."""
    loop = cut(0.104, (0.2205, 0.2215)).only("homoclinic")
    cycles = region_at(0.104, loop.parameters["alpha"] - 1e-5).cycles
    return {"encloses": surrounded(loop), "stable": [cycle.stable for cycle in cycles] == [True]}


@paper.claim(
    "Section 4",
    printed="one point on each fold",
    says="HC_I, SNLC_I and HC_III end at one point of SN_II, and HC_II, SNLC_II and HC_III at one of SN_I.",
    expect=NotReproduced(
        {
            "HC_I": "0.09985",
            "HC_II": "0.10734",
            "HC_III": ("0.10023", "0.10671"),
            "SNLC_I": "0.102",
            "SNLC_II": "0.108",
        },
        finding=REGION_12,
        finds="HC_I meets SN_II at η = 0.09985, and HC_III at 0.10023. HC_III meets SN_I at 0.10671, "
        "and HC_II at 0.10734. SNLC_I and SNLC_II cross the folds, and end near η = 0.102 and 0.108.",
    ),
    full=True,
)
def junctions() -> object:
    """The values of η at which the global curves end."""
    ends = {name: extent(curve) for name, curve in global_curves().items()}
    upper = ends["HC_I"][0], ends["SNLC_I"][1], ends["HC_III"][0]
    lower = ends["HC_II"][0], ends["SNLC_II"][1], ends["HC_III"][1]
    if max(np.ptp(upper), np.ptp(lower)) < 1e-5:
        return "one point on each fold"
    return {
        "HC_I": upper[0],
        "HC_II": lower[0],
        "HC_III": ends["HC_III"],
        "SNLC_I": upper[1],
        "SNLC_II": lower[1],
    }


def census() -> set[str]:
    """The phase portraits that occur. A line's bifurcations are solved for, so its slivers count too."""
    corners = [point.parameters["eta"] for point in diagram()]
    corners += [eta for curve in global_curves().values() for eta in extent(curve)]
    found = set()
    for left, right in itertools.pairwise(np.unique(np.round(corners, 4))):
        eta, window = round((left + right) / 2, 5), (0.19, 0.24)
        edges = sorted({*window, *(point.parameters["alpha"] for point in cut(eta, window))})
        for low, high in itertools.pairwise(edges):
            found.add(portrait(region_at(eta, (low + high) / 2)))
    return found


@paper.claim(
    "Section 4, Table 1",
    printed={"not found": "none", "not listed": 0},
    says="The curves divide the plane into fourteen regions, with the portraits of Table 1.",
    expect=NotReproduced(
        {"not found": "R12", "not listed": 2},
        finding=REGION_12,
        finds="We find every portrait but that of R12, and two more: R12 with E1* unstable, "
        "and a tristable one in which both cycles surround E1* alone.",
    ),
    assumes="The plane is searched on a line of constant η between each two neighbouring codimension-two "
    "points or ends of curves, at a point between each two bifurcations of the line.",
    full=True,
)
def search_for_regions() -> dict[str, object]:
    """Each portrait of Table 1 occurs somewhere in the plane, and no other does."""
    found = census()
    missing = [name for name, text in PORTRAITS.items() if text not in found]
    return {"not found": ", ".join(missing) or "none", "not listed": len(found - {*PORTRAITS.values()})}
