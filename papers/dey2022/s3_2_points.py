"""Sections 3 and 4: the cusp, Hopf, Bautin and Bogdanov-Takens points at a = 0.2, b = 0.15."""

import functools

import numpy as np

from replicate import Erratum, Model, NotReproduced, Point, bifurcations, equilibria

from .paper import families, paper, plane, temporal


def place(point: Point) -> tuple[float, float]:
    return point.parameters["eta"], point.parameters["alpha"]


def merging(point: Point) -> str:
    """Which two coexistence states meet at a point of a fold curve."""
    third = max(equilibria(point.model).positive, key=lambda state: abs(state["u"] - point.state["u"]))
    return "E2* and E3*" if third["u"] < point.state["u"] else "E1* and E2*"


@paper.claim(
    "Section 3.2",
    printed={"SN_I": "E1* and E2*", "SN_II": "E2* and E3*"},
    expect=Erratum(
        {"SN_I": "E2* and E3*", "SN_II": "E1* and E2*"},
        cause="The names are swapped here, relative to Sections 2.2 and 4 and the values printed there.",
    ),
    assumes="SN_I is the fold with the smaller α, as in Section 4.",
)
def fold_names() -> dict[str, str]:
    """The states that merge at each fold."""
    lower, upper = bifurcations(temporal.at(eta=0.11), alpha=(0.2, 0.25)).of("fold")
    return {"SN_I": merging(lower), "SN_II": merging(upper)}


@paper.claim("Section 4", printed=("0.099", "0.227"))
def cusp_1() -> tuple[float, float]:
    """The two fold curves meet at the cusp CP1."""
    return place(plane(temporal).of("cusp")[0])


@paper.formula(
    "Proposition 3.3",
    printed=[
        "u = (1 - 2*alpha)/3",
        "eta = a*b*u/(alpha*(alpha - a) - (alpha^2 - 2*alpha + a)*u + (1 - 2*alpha)*u^2 - u^3)",
    ],
    over=families,
)
def cusp_1_formula(model: Model) -> list[dict[str, float]]:
    """At CP1 the cubic has a triple root."""
    return [{**point.parameters, **point.state} for point in plane(model).of("cusp") if point.state["u"] > 0]


@paper.formula("Proposition 3.4", printed=["alpha = a", "eta = b/(1 - a)"], over=families)
def cusp_2_formula(model: Model) -> list[dict[str, float]]:
    """At CP2 a fold curve meets the transcritical line of E2."""
    return [{**point.parameters} for point in plane(model).of("cusp") if point.state["u"] == 0]


@paper.claim(
    "Section 4",
    printed=("0.2", "0.1875"),
    expect=Erratum(
        ("0.187500", "0.200000"),
        cause="It is given as (α, η), while CP1 and the diagram are in the order (η, α).",
        slip=lambda: place(plane(temporal).of("cusp")[-1])[::-1],
    ),
)
def cusp_2() -> tuple[float, float]:
    """The place of CP2 in the plane of η and α."""
    return place(plane(temporal).of("cusp")[-1])


@functools.cache
def hopf(eta: float) -> Point:
    """The lower of the two Hopf points in α, which is the one whose prey the paper's values are near."""
    return bifurcations(temporal.at(eta=eta), alpha=(0.2, 0.25)).of("hopf")[0]


def criticality(point: Point) -> str:
    return "supercritical" if (point.l1 or 0) < 0 else "subcritical"


@paper.claim("Section 3.4", printed={"alpha": "0.22122", "u": "0.04801", "v": "1.28156"})
def hopf_at_095() -> dict[str, float]:
    """The Hopf point for η = 0.095."""
    return {**hopf(0.095).parameters, **hopf(0.095).state}


@paper.claim(
    "Section 3.4",
    printed="subcritical",
    expect=Erratum(
        "supercritical",
        cause="Here l1 = -0.180, as the paper's own GH2 at η = 0.09705 implies. "
        "The subcritical point at this η is the other one, α = 0.232710.",
        impact="The example of a subcritical Hopf bifurcation is supercritical: its small cycle is stable.",
    ),
)
def hopf_at_095_type() -> str:
    """The direction of that Hopf bifurcation."""
    return criticality(hopf(0.095))


@paper.claim(
    "Section 3.4",
    printed={"alpha": "0.22379", "u": "0.05084", "v": "1.30333"},
    expect=NotReproduced(
        {"alpha": "0.222463", "u": "0.045800", "v": "1.279884"},
        remark="The printed state is an equilibrium for η = 0.09154, but its trace is 0.0056. "
        "The other Hopf point at this η has α = 0.237720.",
    ),
)
def hopf_at_0915() -> dict[str, float]:
    """The Hopf point for η = 0.0915."""
    return {**hopf(0.0915).parameters, **hopf(0.0915).state}


@paper.claim("Section 3.4", printed="supercritical")
def hopf_at_0915_type() -> str:
    """The direction of that Hopf bifurcation."""
    return criticality(hopf(0.0915))


@paper.claim("Section 3.5", printed=("0.09399", "0.23412"))
def bautin_1() -> tuple[float, float]:
    """The first Lyapunov coefficient vanishes at GH1."""
    return place(plane(temporal).of("bautin")[0])


@paper.claim("Section 3.5", printed=("0.09705", "0.22049"))
def bautin_2() -> tuple[float, float]:
    """The first Lyapunov coefficient vanishes at GH2."""
    return place(plane(temporal).of("bautin")[-1])


@paper.claim("Section 4", printed=(True, True))
def subcritical_beyond_bautin() -> list[bool]:
    """Each Hopf curve is supercritical to the left of its Bautin point, and subcritical to the right."""
    found = []
    for curve in plane(temporal).branches_of("hopf"):
        eta, l1 = curve.parameters["eta"], np.asarray(curve.l1)
        (turn,) = (
            point.parameters["eta"]
            for point in plane(temporal).of("bautin")
            if np.isclose(eta, place(point)[0], atol=0, rtol=1e-9).any()
        )
        clear = np.isfinite(l1) & (abs(eta - turn) > 1e-9)
        found.append(bool((np.sign(l1) == np.sign(eta - turn))[clear].all()))
    return found


@paper.claim("Section 3.6", printed=("0.10037", "0.22556"))
def bogdanov_takens_1() -> tuple[float, float]:
    """A Hopf curve ends on a fold curve at BT1."""
    return place(plane(temporal).of("bogdanov-takens")[0])


@paper.claim("Section 3.6", printed=("0.12413", "0.21001"))
def bogdanov_takens_2() -> tuple[float, float]:
    """The other Hopf curve ends on the other fold curve at BT2."""
    return place(plane(temporal).of("bogdanov-takens")[-1])


@paper.claim(
    "Section 3.6",
    printed={"BT1": "E1*", "BT2": "E3*"},
    expect=Erratum({"BT1": "E3*", "BT2": "E1*"}, cause="The two states are swapped."),
)
def bogdanov_takens_states() -> dict[str, str]:
    """The state that merges with the saddle E2* at each Bogdanov-Takens point."""
    found = enumerate(plane(temporal).of("bogdanov-takens"), 1)
    return {f"BT{n}": "E1*" if "E1*" in merging(point) else "E3*" for n, point in found}


paper.note("Section 4", "Proposition 3.2 is cited for the axial states, which are those of Proposition 2.1.")
