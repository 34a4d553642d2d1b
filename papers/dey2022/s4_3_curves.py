"""Section 4 and Figure 2: the global curves, where they end, and what lies between them."""

import functools
import itertools

import numpy as np

from replicate import Branch, Diagram, NotReproduced, bifurcations

from .paper import paper, temporal
from .s4_1_regions import BESIDE_HC_I, PORTRAITS, portrait, region_at
from .s4_2_thresholds import cut, surrounded


@functools.cache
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
    full=True,
)
def origins_of_global_curves() -> dict[str, list[str]]:
    """A fold of cycles leaves each Bautin point, and all homoclinic curves but one leave a BT point."""

    def origin(curve: Branch) -> str:
        return next((end.reason for end in curve.ends if end.reason.endswith("point")), "none")

    return {type: sorted(map(origin, diagram().branches_of(type))) for type in ("cycle-fold", "homoclinic")}


@paper.claim(
    "Section 4", printed={"encloses": "E1* and E3*", "stable": True}, full=True, assumes="At η = 0.104."
)
def third_homoclinic() -> dict[str, object]:
    """On HC_III a large stable cycle round all three states disappears."""
    loop = cut(0.104, (0.2205, 0.2215)).only("homoclinic")
    cycles = region_at(0.104, loop.parameters["alpha"] - 1e-5).cycles
    return {"encloses": surrounded(loop), "stable": [cycle.stable for cycle in cycles] == [True]}


@paper.claim(
    "Section 4",
    printed="one point on each fold",
    expect=NotReproduced(
        {
            "HC_I": "0.09985",
            "HC_II": "0.10734",
            "HC_III": ("0.10023", "0.10671"),
            "SNLC_I": "0.102",
            "SNLC_II": "0.108",
        },
        remark="These are the values of η at the ends. The homoclinic curves end at four different points of "
        "the folds, with a saddle-node on a cycle between them. The folds of cycles cross SN_II and SN_I, "
        "and end on HC_III and HC_II.",
        impact="We find two phase portraits that Table 1 lacks, and none like its R12.",
    ),
    full=True,
)
def junctions() -> object:
    """HC_I, SNLC_I and HC_III end at one point of SN_II, and HC_II, SNLC_II and HC_III at one of SN_I."""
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


@functools.cache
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
    expect=NotReproduced(
        {"not found": "R12", "not listed": 2},
        remark="The two that Table 1 lacks are R12 with E1* unstable, and the tristable one, "
        "in which both cycles surround E1* alone.",
    ),
    assumes="The plane is searched on a line of constant η between each two neighbouring codimension-two "
    "points or ends of curves, at a point between each two bifurcations of the line. R14 counts as listed.",
    full=True,
)
def search_for_regions() -> dict[str, object]:
    """Each portrait of Table 1 occurs somewhere in the plane, and no other does."""
    missing = [name for name, text in PORTRAITS.items() if text not in census()]
    return {
        "not found": ", ".join(missing) or "none",
        "not listed": len(census() - {*PORTRAITS.values(), BESIDE_HC_I}),
    }
