"""Section 6: the numbers of the four examples of Theorem 5.1, and Figure 6."""

from typing import Any

from replicate import Diagram, Erratum, Figure, Model, Panel, Point, bifurcations, dispersion, quantities

from .paper import at, mu, paper, situation, states, theta

# By statement: γ1, α2, l, and a range of d that holds every threshold of E3.
EXAMPLES = {
    "1a": (1.4, 0.5, 2, (0.01, 1000)),
    "1b": (0.8, 1.2, 100, (0.5, 1000)),
    "2": (1.3, 0.6, 4, (0.01, 1000)),
    "3": (5, 0.12, 100, (0.05, 100)),
}

SQUARE_OF_MU = paper.finding(
    "square-in-figure-6",
    "The caption of Figure 6 gives the eigenvalue μ_j as jπ/l, without its square.",
    grade="cosmetic",
    doubt="our transcription",
    cause="An exponent is lost. Section 5 and the values of Section 6 have it.",
)


def example(statement: str) -> tuple[Model, float]:
    """An example's model and length."""
    gamma1, alpha2, length, _ = EXAMPLES[statement]
    return at(gamma1, alpha2), length


def diagram(statement: str) -> Diagram:
    """The bifurcations in d of an example's modes."""
    model, length = example(statement)
    return bifurcations(model, d=EXAMPLES[statement][-1], length=length, dim=1)


def thresholds(statement: str, kind: str) -> dict[int, Point]:
    """The points of E3 by mode: "turing" for a steady-state bifurcation, "wave" for a Hopf bifurcation."""
    prey = states(example(statement)[0])[-1]["u"]
    points = [point for point in diagram(statement).of(kind) if abs(point.state["u"] - prey) < 1e-6]
    return {point.mode or 0: point for point in sorted(points, key=lambda point: point.mode or 0)}


def least(statement: str) -> Point:
    """The first steady-state bifurcation of E3 as d grows."""
    return min(thresholds(statement, "turing").values(), key=lambda point: point.parameters["d"])


def mu_and_d(points: dict[int, Point]) -> tuple[list[float], list[float]]:
    """The μ_j and the d_j of some thresholds."""
    return [(point.k or 0) ** 2 for point in points.values()], [p.parameters["d"] for p in points.values()]


def statement_met(model: Model, length: float) -> str:
    """The statement of Theorem 5.1 whose hypotheses hold."""
    if situation(model) != "u* > û3":
        return "none"
    size, alpha2, mu1 = theta(states(model)[-1]), model.parameters["alpha2"], mu(1, length)
    if size > max(alpha2, mu1):
        return "3" if size > alpha2 + mu1 else "2"
    return "1a" if size > alpha2 else "1b" if size > mu1 else "none"


def trace_zeros() -> dict[int, float]:
    """The d > 0 at which each mode of the last example has zero trace. The trace is linear in d."""
    model, length = example("3")
    traces = []
    for d in (1, 2):
        waves = dispersion(states(model.moved({"d": d}))[-1], dim=1)
        traces.append(
            waves.eigenvalues([wave.k for wave in waves.modes(length, count=60)[1:]]).sum(axis=1).real
        )
    zeros = 1 + traces[0] / (traces[0] - traces[1])
    return {mode: float(d) for mode, d in enumerate(zeros, start=1) if d > 0}


@paper.table(
    "Section 6",
    printed="""
        statement | θ3     | û3     | v̂3
        (1a)      | 0.5371 | 0.7366 | 0.9296
        (1b)      | 0.4873 | 0.5748 | 1.7995
        (2)       | 0.7394 | 0.5551 | 0.8734
        (3)       | 0.7870 | 0.7067 | 0.2151
    """,
)
def examples(statement: str) -> dict[str, float]:
    """The state E3 of each example, and its θ."""
    state = states(example(statement.strip("()"))[0])[-1]
    return {"θ3": quantities(state)["J11"], "û3": state["u"], "v̂3": state["v"]}


@paper.claim(
    "Section 6",
    printed={"1a": "2.4674", "1b": "0.0009869", "2": "0.6169", "3": "0.0009869"},
    insensitive="The eigenvalues of −Δ depend on the domain alone.",
    says="μ1 is 2.4674 for l = 2, 0.6169 for l = 4, and 0.0009869 for l = 100.",
)
def first_eigenvalues() -> dict[str, float]:
    """μ1 on the domain of each example."""
    domains = {name: example(name) for name in EXAMPLES}
    return {
        name: dispersion(states(model)[-1]).modes(size)[1].k ** 2 for name, (model, size) in domains.items()
    }


@paper.claim(
    "Section 6",
    printed=("1a", "1b", "2", "3"),
    says="The four examples meet the hypotheses of statements (1a), (1b), (2) and (3) in turn.",
)
def examples_meet_their_statements() -> list[str]:
    """Each example meets the hypotheses of its statement of Theorem 5.1."""
    return [statement_met(*example(name)) for name in EXAMPLES]


@paper.claim("Section 6, statement (1b)", printed="10.8285")
def least_threshold_1b() -> float:
    """At (0.8, 1.2) on l = 100, the least d at which a steady pattern branches from E3."""
    return least("1b").parameters["d"]


@paper.claim(
    "Section 6, statements (1b) and (2)",
    printed={"1b": 0, "2": 0},
    assumes="d runs from 0.5, or 0.01, to 1000.",
    says="The examples of statements (1b) and (2) have no Hopf bifurcation.",
)
def no_hopf_points() -> dict[str, int]:
    """In these two examples no mode of E3 has a Hopf bifurcation."""
    return {name: len(thresholds(name, "wave") | thresholds(name, "hopf")) for name in ("1b", "2")}


@paper.claim(
    "Section 6, statement (2)",
    printed={"J0": 1, "d1": "6.9855", "θ3 < θ2 < α2 + μ1": True},
    says="At (γ1, α2) = (1.3, 0.6) on l = 4, θ3 < θ2 < α2 + μ1, and one mode bifurcates, at d = 6.9855.",
)
def threshold_2() -> dict[str, Any]:
    """At (1.3, 0.6) on l = 4, one mode bifurcates from E3."""
    model, length = example("2")
    lower, upper = map(theta, states(model))
    return {
        "J0": len(thresholds("2", "turing")),
        "d1": least("2").parameters["d"],
        "θ3 < θ2 < α2 + μ1": upper < lower < model.parameters["alpha2"] + mu(1, length),
    }


@paper.claim(
    "Section 6, Figure 6a",
    printed={"J0": 28, "j": 17, "d": "0.5726", "μ": "0.2852"},
    says="There are 28 steady-state bifurcations. Mode 17 has the least, at d = 0.5726, with μ = 0.2852.",
)
def thresholds_3() -> dict[str, Any]:
    """At (5, 0.12) on l = 100, the number of steady-state bifurcations of E3, and the first of them."""
    first = least("3")
    count = len(thresholds("3", "turing"))
    return {"J0": count, "j": first.mode, "d": first.parameters["d"], "μ": (first.k or 0) ** 2}


@paper.claim(
    "Section 6, Figure 6b",
    printed={"zeros of the trace": 25, "Hopf modes": (21, 22, 23, 24, 25)},
    says="The trace vanishes for 25 modes, and those from 21 to 25 have a Hopf bifurcation.",
)
def hopf_count() -> dict[str, Any]:
    """Only five of the zeros of the trace are Hopf bifurcations."""
    return {"zeros of the trace": len(trace_zeros()), "Hopf modes": list(thresholds("3", "wave"))}


@paper.table(
    "Section 6, Figure 6b",
    printed="""
        j  | dH     | μ
        21 | 0.5325 | 0.4352
        22 | 0.3963 | 0.4777
        23 | 0.2775 | 0.5221
        24 | 0.1733 | 0.5685
        25 | 0.0813 | 0.6169
    """,
)
def hopf_points(j: int) -> dict[str, float | None]:
    """The Hopf points of the last example, and the eigenvalues of their modes."""
    point = thresholds("3", "wave").get(j)
    if point is None:
        return {"dH": None, "μ": None}
    return {"dH": point.parameters["d"], "μ": (point.k or 0) ** 2}


@paper.formula(
    "Caption of Figure 6",
    printed="mu = j*pi/l",
    over=lambda: [example("3")[0]],
    expect=Erratum("mu = (j*pi/l)^2", finding=SQUARE_OF_MU, finds="They are (jπ/l)²."),
    insensitive="The eigenvalues of −Δ depend on the domain alone.",
    says="The eigenvalues on the axes are μ_j = jπ/l.",
)
def eigenvalue_of_a_mode(model: Model) -> list[dict[str, float]]:
    """The μ_j on the axes of Figure 6."""
    modes = dispersion(states(model)[-1], dim=1).modes(100, count=29)
    return [{"j": j, "l": 100, "mu": wave.k**2} for j, wave in enumerate(modes)]


@paper.figure("Figure 6", full=True)
def figure_6() -> Figure:
    """The thresholds of E3 at (5, 0.12) on l = 100: steady-state points, and zeros of the trace."""
    steady = Panel(r"$\mu_j$", r"$d_j^S$", log="y")
    steady = steady.points(*mu_and_d(thresholds("3", "turing")), label="steady-state point", colour="black")
    hopf = thresholds("3", "wave")
    others = {j: d for j, d in trace_zeros().items() if j not in hopf}
    zeros = Panel(r"$\mu_j$", r"$d_j^H$", log="y").points(
        [mu(j, 100) for j in others],
        list(others.values()),
        label="zero trace only",
        marker="circle",
        colour="blue",
    )
    return Figure(steady, zeros.points(*mu_and_d(hopf), label="Hopf point", colour="red"))


paper.note(
    "Section 6, last example",
    "It is twice said to illustrate Theorem 5.2. Since u* > û3 there, the theorem is 5.1.",
)
