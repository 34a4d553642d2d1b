"""Sections 3 and 4: the cusp, Hopf, Bautin and Bogdanov-Takens points at a = 0.2, b = 0.15."""

import numpy as np

from replicate import Erratum, Model, NotReproduced, Point, bifurcations, equilibria, quantities

from .paper import paper, plane, temporal

HOPF_DIRECTION = paper.finding(
    "hopf-example-is-supercritical",
    "The example of a subcritical Hopf point (η = 0.095, α = 0.22122) is supercritical. "
    "Both kinds do occur in the model.",
    grade="number",
    cause="The point lies to the left of the paper's own GH2 (η = 0.09705), on the supercritical side. "
    "The subcritical point at this η is the other one, α = 0.232710.",
)
HOPF_PLACE = paper.finding(
    "second-hopf-example",
    "For η = 0.0915 the Hopf point lies at α = 0.22246, not at 0.22379.",
    grade="number",
)
OUTER_STATES = paper.finding(
    "outer-states-exchanged",
    "E1* and E3* are exchanged where the text names the states of the folds, "
    "the Bogdanov-Takens points and HC_I.",
    grade="cosmetic",
    cause="The paper numbers the states by increasing u, and these passages fit the opposite order. "
    "The thresholds themselves hold.",
)
CUSP_ORDER = paper.finding(
    "cusp-coordinates-order",
    "The cusp CP2 is given as (α, η), and the other points of the plane as (η, α).",
    grade="cosmetic",
    cause="The two coordinates are exchanged. Proposition 3.4 gives both rightly.",
)


def place(point: Point) -> tuple[float, float]:
    return point.parameters["eta"], point.parameters["alpha"]


def merging(point: Point) -> str:
    """Which two coexistence states meet at a point of a fold curve."""
    third = max(equilibria(point.model).positive, key=lambda state: abs(state["u"] - point.state["u"]))
    return "E2* and E3*" if third["u"] < point.state["u"] else "E1* and E2*"


@paper.claim(
    "Section 3.2",
    printed={"SN_I": "E1* and E2*", "SN_II": "E2* and E3*"},
    says="E1* merges with E2* at the fold SN_I, and E2* with E3* at SN_II.",
    expect=Erratum(
        {"SN_I": "E2* and E3*", "SN_II": "E1* and E2*"},
        finding=OUTER_STATES,
        finds="E2* merges with E3* at SN_I, and E1* with E2* at SN_II, as Section 4 has it.",
    ),
    assumes="SN_I is the fold with the smaller α, as Section 4 defines it.",
)
def fold_names() -> dict[str, str]:
    """The states that merge at each fold."""
    lower, upper = bifurcations(temporal.at(eta=0.11), alpha=(0.2, 0.25)).of("fold")
    return {"SN_I": merging(lower), "SN_II": merging(upper)}


@paper.claim("Section 4", printed=("0.099", "0.227"))
def cusp_1() -> tuple[float, float]:
    """The two fold curves meet at the cusp CP1."""
    return place(plane(temporal).only("cusp", positive=True))


@paper.claim(
    "Section 4",
    printed=("0.2", "0.1875"),
    says="In the plane of η and α, CP2 is the point (0.2, 0.1875).",
    expect=Erratum(
        ("0.187500", "0.200000"),
        finding=CUSP_ORDER,
        finds="It lies at η = 0.1875, α = 0.2.",
        slip=lambda: place(plane(temporal).only("cusp", positive=False))[::-1],
    ),
)
def cusp_2() -> tuple[float, float]:
    """The place of CP2 in the plane of η and α."""
    return place(plane(temporal).only("cusp", positive=False))


def hopf_points(eta: float) -> tuple[Point, ...]:
    """The two Hopf points in α. The paper's examples are at or near the first."""
    return bifurcations(temporal.at(eta=eta), alpha=(0.2, 0.25)).of("hopf")


def criticality(point: Point) -> str:
    return "supercritical" if (point.l1 or 0) < 0 else "subcritical"


@paper.claim("Section 3.4", printed={"alpha": "0.22122", "u": "0.04801", "v": "1.28156"})
def hopf_at_095() -> dict[str, float]:
    """The Hopf point for η = 0.095."""
    return quantities(hopf_points(0.095)[0])


@paper.claim(
    "Section 3.4",
    printed="subcritical",
    says="The Hopf bifurcation at η = 0.095, α = 0.22122 is subcritical.",
    expect=Erratum(
        "supercritical",
        finding=HOPF_DIRECTION,
        finds="It is supercritical: the first Lyapunov coefficient is negative, and the cycle stable.",
    ),
)
def hopf_at_095_type() -> str:
    """The direction of that Hopf bifurcation."""
    return criticality(hopf_points(0.095)[0])


@paper.claim(
    "Section 3.4",
    printed={"alpha": "0.22379", "u": "0.05084", "v": "1.30333"},
    says="For η = 0.0915 there is a Hopf point at α = 0.22379, with the state (0.05084, 1.30333).",
    expect=NotReproduced(
        {"alpha": "0.222463", "u": "0.045800", "v": "1.279884"},
        finding=HOPF_PLACE,
        finds="The nearer Hopf point is at α = 0.22246, with the state (0.04580, 1.27988).",
        remark="The printed state is an equilibrium for η = 0.09154, but its trace is 0.0056 and not 0. "
        "The other Hopf point at this η has α = 0.237720.",
    ),
)
def hopf_at_0915() -> dict[str, float]:
    """The Hopf point for η = 0.0915."""
    return quantities(hopf_points(0.0915)[0])


@paper.claim("Section 3.4", printed="supercritical")
def hopf_at_0915_type() -> str:
    """The direction of the Hopf bifurcation for η = 0.0915, whichever of the two is meant."""
    return " and ".join(sorted(set(map(criticality, hopf_points(0.0915)))))


@paper.theorem(
    "Proposition 3.5",
    printed="at α_H the determinant is positive (C1) and the trace rises through zero (C2)",
    over=lambda: [hopf_points(eta)[0].model for eta in (0.095, 0.0915)],
)
def hopf_conditions(model: Model) -> bool:
    """In both examples E1* loses its stability as α grows, with a trace that changes at a non-zero rate."""
    state = equilibria(model).positive.only()
    drift = -np.linalg.solve(state.jacobian, state.derivative("alpha"))
    change = [state.derivative(name, "alpha") + state.derivative(name, drift) for name in "uv"]
    return bool(state.determinant > 0 and np.trace(change) > 0)


@paper.claim("Section 3.5", printed=("0.09399", "0.23412"))
def bautin_1() -> tuple[float, float]:
    """The first Lyapunov coefficient vanishes at GH1."""
    return place(plane(temporal).of("bautin")[0])


@paper.claim("Section 3.5", printed=("0.09705", "0.22049"))
def bautin_2() -> tuple[float, float]:
    """The first Lyapunov coefficient vanishes at GH2."""
    return place(plane(temporal).of("bautin")[-1])


@paper.claim(
    "Section 4",
    printed=(True, True),
    says="Each Hopf curve is supercritical to the left of its Bautin point, and subcritical to the right.",
)
def subcritical_beyond_bautin() -> list[bool]:
    """Along each curve the first Lyapunov coefficient has the sign of η - η_GH."""
    turns = [point.parameters["eta"] for point in plane(temporal).of("bautin")]
    found = []
    for curve in plane(temporal).branches_of("hopf"):
        eta, l1 = curve.parameters["eta"], np.asarray(curve.l1)
        (turn,) = (turn for turn in turns if np.isclose(eta, turn, atol=0, rtol=1e-9).any())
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
    "Proposition 3.7, Section 4",
    printed=(1, 1),
    says="BT1 and BT2 are Bogdanov-Takens bifurcations, and the Hopf curves that leave them are subcritical.",
)
def bogdanov_takens_signs() -> list[int]:
    """The sign of A B in the normal form x'' = A x² + B x x': not 0, and 1 if the cycle is unstable.

    Along the null vector the trace changes at the rate B, and the determinant at the rate -2A.
    """
    signs = []
    for point in plane(temporal).of("bogdanov-takens"):
        state = point.equilibrium
        change = np.column_stack([state.derivative(name, state.null_vectors()[0]) for name in "uv"])
        signs.append(int(np.sign(np.trace(state.jacobian @ change) * np.trace(change))))
    return signs


@paper.claim(
    "Section 3.6",
    printed={"BT1": "E1*", "BT2": "E3*"},
    says="BT1 is a bifurcation of E1*, and BT2 one of E3*.",
    expect=Erratum(
        {"BT1": "E3*", "BT2": "E1*"}, finding=OUTER_STATES, finds="BT1 belongs to E3*, and BT2 to E1*."
    ),
)
def bogdanov_takens_states() -> dict[str, str]:
    """The state that merges with the saddle E2* at each Bogdanov-Takens point."""
    found = enumerate(plane(temporal).of("bogdanov-takens"), 1)
    return {f"BT{n}": "E1*" if "E1*" in merging(point) else "E3*" for n, point in found}


paper.note("Section 4", "Proposition 3.2 is cited for the axial states, which are those of Proposition 2.1.")
