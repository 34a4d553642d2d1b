"""Sections 2 and 8, and Appendix A: the scaling, what it implies, and the bounds on solutions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from replicate import Draws, Equilibrium, Erratum, Model, equilibria, load_model, trajectory

from .paper import paper, state_near
from .s2_2_equilibria import folds

dimensional = load_model(Path(__file__).with_name("dimensional.toml"))
in_any_units = Draws(dimensional, dict.fromkeys(dimensional.parameters, (0.3, 3)), count=40)
bounded = Draws(paper.model, count=60, a=(0.05, 2), b=(0.05, 2), alpha=(0.05, 2), eta=(0.05, 2))
as_in_the_proof = bounded.where(lambda model: model.parameters["b"] <= model.parameters["a"])

SCALED_GAIN = paper.finding(
    "scaled-conversion-rate",
    "The scaled parameter b is e/(h r1), not e b1 r2/(b2 r1² h). Results stated in terms of b are unchanged.",
    grade="number",
    cause="The printed b equals e a, which holds only if prey and predator are scaled by the same unit. "
    "So e ≤ 1 does not give the b ≤ a of Appendix A; Proposition 5.2 bounds solutions without it.",
)
PREDATION_TERM = paper.finding(
    "predation-term-letter",
    "The predation term of (2.2a) reads a v v in place of a u v.",
    grade="cosmetic",
    cause="One letter differs. (2.3a) and (5.1) have the right term, and all our checks use it.",
    doubt="our transcription",
)


def scaled(original: Model, *, b_as_printed: bool = False) -> Model:
    """System (2.2) at the parameters that Section 2 derives from those of (2.1)."""
    r1, r2, b1, b2, m, h, e = original.parameters.values()
    a = b1 * r2 / (b2 * r1**2 * h)
    return paper.model.at(
        a=a, alpha=b1 / (m * h * r1), eta=r2 / r1, b=e * a if b_as_printed else e / (h * r1)
    )


def same_rate(original: Model, model: Model, species: int) -> bool:
    """Whether a species changes at the same rate in both systems, once the units are converted."""
    r1, r2, b1, b2, *_ = original.parameters.values()
    units, state = np.array([r1 / b1, r2 / b2]), np.array([0.3, 1.7])
    converted = Equilibrium(original, units * state).derivative() / (r1 * units)
    return bool(np.isclose(Equilibrium(model, state).derivative()[species], converted[species], rtol=1e-9))


@paper.theorem("Section 2", printed="a = b1 r2/(b2 r1² h) and α = b1/(m h r1)", over=in_any_units)
def prey_scaling(original: Model) -> bool:
    """These parameters turn the prey's equation (2.1a) into (2.2a)."""
    return same_rate(original, scaled(original), 0)


@paper.theorem(
    "Section 2",
    printed="η = r2/r1 and b = e b1 r2/(b2 r1² h)",
    says="The scaling turns (2.1b) into (2.2b) with b = e b1 r2/(b2 r1² h).",
    over=in_any_units,
    expect=Erratum(
        "η = r2/r1 and b = e/(h r1)", finding=SCALED_GAIN, finds="The two equations agree with b = e/(h r1)."
    ),
)
def predator_scaling(original: Model) -> tuple[bool, bool]:
    """These parameters turn the predator's equation (2.1b) into (2.2b)."""
    as_printed, corrected = scaled(original, b_as_printed=True), scaled(original)
    return same_rate(original, as_printed, 1), same_rate(original, corrected, 1)


@paper.formula(
    "(2.2a)",
    printed="F1 = u*(1 - u) - a*v*v/(alpha + u)",
    says="Prey is eaten at the rate a v v/(α + u).",
    over=bounded,
    expect=Erratum(
        "F1 = u*(1 - u) - a*u*v/(alpha + u)",
        finding=PREDATION_TERM,
        finds="The rate that follows from (2.1a) is a u v/(α + u).",
    ),
)
def prey_equation(model: Model) -> dict[str, float]:
    """The prey's scaled rate of change."""
    return {"u": 0.3, "v": 1.7, "F1": model.rates(np.array([0.3, 1.7]))[0]}


@paper.theorem("Section 8", printed="the prey persists if r1 b2 > m r2", over=in_any_units)
def persistence_in_original_units(original: Model) -> bool:
    """The prey invades the predator-only state exactly when r1 b2 > m r2."""
    r1, r2, _, b2, m, *_ = original.parameters.values()
    return state_near(scaled(original), 0, 1).stable == (r1 * b2 < m * r2)


def as_in_section_4() -> Iterator[Model]:
    """Sets in the original units that scale to a = 0.2, b = 0.15, with α on either side of a."""
    for alpha in (0.19, 0.21):
        for original in Draws(dimensional, count=20, r1=(1.5, 2), r2=(0.17, 0.3), b1=(0.3, 3), h=(0.3, 3)):
            r1, r2, b1, _, _, h, _ = original.parameters.values()
            b2, m, e = b1 * r2 / (0.2 * r1**2 * h), b1 / (alpha * h * r1), 0.15 * h * r1
            yield original.moved({"b2": b2, "m": m, "e": e})


@paper.theorem(
    "Section 8",
    printed="the predator survives alone if b2/m < r2/r1 < η_SN_I, "
    "and either alone or with the prey if r2/r1 > max(b2/m, η_SN_I)",
    over=as_in_section_4,
)
def outcomes_in_original_units(original: Model) -> bool:
    """The stable states are those of R6 under the first condition, and those of R5 under the second."""
    r1, r2, _, b2, m, *_ = original.parameters.values()
    model = scaled(original)
    has_prey = sorted(state["u"] > 0 for state in equilibria(model) if state.stable)
    if r2 / r1 < b2 / m:
        return all(has_prey)
    fold = min(folds(round(model.parameters["alpha"], 10)), default=np.inf)
    return has_prey == ([False] if r2 / r1 < fold else [False, True])


@paper.theorem("Appendix A", printed="0 ≤ u ≤ max(u0, 1), and v ≥ 0", over=bounded)
def prey_is_bounded(model: Model) -> bool:
    """Solutions stay non-negative, and the prey never passes the larger of its start and 1."""
    paths = [trajectory(model, [u, 0.5], 30, within={"u": (-1, 3), "v": (-1, 100)}) for u in (0.5, 2)]
    return all(path["u"].max() <= max(path["u"][0], 1) and min(*path["u"], *path["v"]) >= 0 for path in paths)


def total_bound(model: Model) -> float:
    """The paper's C."""
    eta = model.parameters["eta"]
    return 1 + (1 + eta) ** 2 / (4 * eta)


@paper.theorem(
    "Appendix A",
    printed="if b ≤ a, then u ≤ 1, u + v ≤ C = 1 + (1 + η)²/(4η) is invariant",
    over=as_in_the_proof,
)
def invariant_region(model: Model) -> bool:
    """No solution that starts on the edge of this region leaves it."""
    bound = total_bound(model)
    box = {"u": (-1, 2), "v": (-1, 2 * bound)}
    paths = [trajectory(model, [u, bound - u], 10, within=box) for u in (0.1, 0.5, 1)]
    return all((path["u"] + path["v"]).max() <= bound * (1 + 1e-9) for path in paths)


@paper.theorem("Appendix A", printed="if b ≤ a, then u + v ≤ C - (C - u0 - v0) exp(-t)", over=as_in_the_proof)
def attracting_region(model: Model) -> bool:
    """A solution that starts outside the region approaches it at least this fast."""
    bound, times = total_bound(model), np.linspace(0.1, 20, 40)
    path = trajectory(model, [2, 2 * bound - 2], times, within={"u": (-1, 3), "v": (-1, 3 * bound)})
    return bool((path["u"] + path["v"] <= bound * (1 + np.exp(-path.times))).all())
