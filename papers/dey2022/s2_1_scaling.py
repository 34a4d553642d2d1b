"""Sections 2 and 8, and Appendix A: the scaling, what it implies, and the bounds on solutions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from replicate import Draws, Erratum, Model, equilibria, load_model

from .paper import E2, ON_THE_RATES, POSITIVE, paper
from .s2_2_equilibria import folds

dimensional = load_model(Path(__file__).with_name("dimensional.toml"))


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


# System (2.1) at the state that (u, v) stands for. Time is measured in units of 1/r1.
UNSCALED = "r1 r2 b1 b2 m h e"
STATE = {"N": "u*r1/b1", "P": "v*r2/b2", "eaten": "m*N*P/(1 + m*h*N)"}
SCALING = ["a = b1*r2/(b2*r1^2*h)", "alpha = b1/(m*h*r1)", "eta = r2/r1"]


paper.statement(
    "prey_scaling",
    "Section 2",
    "These parameters turn the prey's equation (2.1a) into (2.2a).",
    given=SCALING[:2],
    printed="F1 = (r1*N - b1*N^2 - eaten)*b1/r1^2",
    where=STATE,
    variables=UNSCALED,
    at="states",
)


paper.statement(
    "predator_scaling",
    "Section 2",
    "These parameters turn the predator's equation (2.1b) into (2.2b).",
    given=SCALING[1:],
    printed="F2 = rate iff b = e*b1*r2/(b2*r1^2*h)",
    says="The scaling turns (2.1b) into (2.2b) with b = e b1 r2/(b2 r1² h).",
    where=STATE | {"rate": "(r2*P - b2*P^2 + e*eaten)*b2/(r1*r2)"},
    variables=UNSCALED,
    at="states",
    expect=Erratum(
        "F2 = rate iff b = e/(h*r1)", finding=SCALED_GAIN, finds="The two equations agree with b = e/(h r1)."
    ),
)


paper.statement(
    "prey_equation",
    "(2.2a)",
    "The prey's scaled rate of change.",
    printed="F1 = u*(1 - u) - a*v*v/(alpha + u)",
    says="Prey is eaten at the rate a v v/(α + u).",
    at="states",
    expect=Erratum(
        "F1 = u*(1 - u) - a*u*v/(alpha + u)",
        finding=PREDATION_TERM,
        finds="The rate that follows from (2.1a) is a u v/(α + u).",
    ),
)


paper.statement(
    "persistence_in_original_units",
    "Section 8",
    "The prey invades the predator-only state if r1 b2 > m r2, and not if r1 b2 < m r2.",
    given=[E2, *SCALING],
    printed=["J11 > 0 iff r1*b2 > m*r2", "stable iff r1*b2 < m*r2"],
    variables=UNSCALED,
    at="equilibria",
)


def scaled(original: Model) -> Model:
    """System (2.2) at the parameters that Section 2 derives from those of (2.1), with b corrected."""
    r1, r2, b1, b2, m, h, e = original.parameters.values()
    return paper.model.at(a=b1 * r2 / (b2 * r1**2 * h), alpha=b1 / (m * h * r1), eta=r2 / r1, b=e / (h * r1))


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


paper.statement(
    "prey_is_bounded",
    "Appendix A",
    "Solutions stay positive, and the prey never passes the larger of its start and 1.",
    printed=["if u >= 1 then F1 < 0", *POSITIVE],
    at="states",
    assumes=f"{ON_THE_RATES} a species that falls no faster than in proportion to itself stays positive.",
)


TOTAL_BOUND = {"C": "1 + (1 + eta)^2/(4*eta)"}

paper.statement(
    "invariant_region",
    "Appendix A",
    "The region u ≤ 1, u + v ≤ C is invariant: the flow crosses its edges inwards.",
    given="b <= a",
    printed=["if u = 1 then F1 < 0", "if u + v = C then F1 + F2 <= 0"],
    where=TOTAL_BOUND,
    at="states",
    assumes=f"{ON_THE_RATES} by Nagumo's theorem, a region is invariant if no rate points out of it.",
)


paper.statement(
    "attracting_region",
    "Appendix A",
    "Every solution has u + v ≤ C - (C - u0 - v0) exp(-t).",
    given="b <= a",
    printed="F1 + F2 <= C - (u + v)",
    where=TOTAL_BOUND,
    at="states",
    assumes=f"{ON_THE_RATES} by Grönwall's lemma, the two bounds are equivalent.",
)
