"""Section 2 and Appendix A: the scaled equations, and the bounds on their solutions."""

from pathlib import Path

import numpy as np

from replicate import Draws, Equilibrium, Erratum, Model, load_model, trajectory

from .paper import TRANSCRIBED, paper, state_near

dimensional = load_model(Path(__file__).with_name("dimensional.toml"))
in_any_units = Draws(dimensional, dict.fromkeys(dimensional.parameters, (0.3, 3)), count=40)
bounded = Draws(paper.model, count=60, a=(0.05, 2), b=(0.05, 2), alpha=(0.05, 2), eta=(0.05, 2))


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
    over=in_any_units,
    expect=Erratum(
        "η = r2/r1 and b = e/(h r1)", cause="b is taken to be e a, as if both species had one unit."
    ),
)
def predator_scaling(original: Model) -> tuple[bool, bool]:
    """These parameters turn the predator's equation (2.1b) into (2.2b)."""
    return same_rate(original, scaled(original, b_as_printed=True), 1), same_rate(
        original, scaled(original), 1
    )


@paper.theorem("Section 8", printed="the prey persists if r1 b2 > m r2", over=in_any_units)
def persistence_in_original_units(original: Model) -> bool:
    """The prey invades the predator-only state exactly when r1 b2 > m r2."""
    r1, r2, _, b2, m, *_ = original.parameters.values()
    return state_near(scaled(original), 0, 1).stable == (r1 * b2 < m * r2)


paper.note(
    "(2.2a)", f"The predation term reads a v v for a u v; (2.3a) and (5.1) have it right. {TRANSCRIBED}"
)


@paper.theorem("Appendix A", printed="0 ≤ u ≤ max(u0, 1), and v ≥ 0", over=bounded)
def prey_is_bounded(model: Model) -> bool:
    """Solutions stay non-negative, and the prey never passes the larger of its start and 1."""
    paths = [trajectory(model, [u, 0.5], 30, within={"u": (-1, 3), "v": (-1, 100)}) for u in (0.5, 2)]
    return all(path["u"].max() <= max(path["u"][0], 1) and min(*path["u"], *path["v"]) >= 0 for path in paths)


@paper.theorem(
    "Appendix A",
    printed="u ≤ 1, u + v ≤ 1 + (1 + η)²/(4η) is invariant",
    over=bounded,
    expect=Erratum(
        "it is invariant if b ≤ a",
        cause="The proof uses b ≤ a, which follows from the printed b = e a but not from b = e/(h r1). "
        "Solutions are bounded all the same, by Proposition 5.2.",
    ),
)
def invariant_region(model: Model) -> tuple[bool, bool | None]:
    """No solution that starts on the edge of this region leaves it."""
    a, b, eta = (model.parameters[name] for name in ("a", "b", "eta"))
    bound = 1 + (1 + eta) ** 2 / (4 * eta)
    box = {"u": (-1, 2), "v": (-1, 2 * bound)}
    paths = [trajectory(model, [u, bound - u], 10, within=box) for u in (0.1, 0.5, 1)]
    stays = all((path["u"] + path["v"]).max() <= bound * (1 + 1e-9) for path in paths)
    return stays, stays if b <= a else None
