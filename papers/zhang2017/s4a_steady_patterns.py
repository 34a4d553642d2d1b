"""Section 4: the existence of non-constant steady states, and their bounds, on an interval."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from replicate import (
    Erratum,
    Model,
    NotReproduced,
    SteadyPattern,
    dispersion,
    pattern_branches,
)

from .paper import ANYWHERE, KINETIC, NEAR_FOLD, at, mu, paper, situation, states, theta

LENGTHS = (3, 4, 5, 6, 8)
SEARCH = "Ω is an interval, and steady states are sought on the branches that leave the uniform ones."
DEGREE = (
    "The homotopy γ1 → tγ1 passes through tγ1 = α1m1, where Theorem 4.1 gives no lower bound and E2 leaves "
    "through u = 0. So the degree is 0 at t = 1, not 1, and E2 and E3 alone can account for it."
)
SMALL_DOMAIN = (
    "An energy estimate excludes non-constant states for every d once μ1 > α1 + γ1(α2/γ2)√(1 + α1/(β1m2)), "
    "which here is l < 1.229."
)


def last_mode(model: Model, index: int, length: float) -> int:
    """The highest mode with H_i < 0, or 0. It is the paper's m for E2 (index 0), and p for E3 (index 1)."""
    waves = dispersion(states(model)[index], dim=1)
    modes = waves.modes(length)
    signs = waves.eigenvalues([wave.k for wave in modes]).prod(axis=-1).real < 0
    return max((mode for mode, negative in enumerate(signs) if negative), default=0)


@functools.cache
def steady_patterns(model: Model, length: float, mode: int | None = None) -> tuple[SteadyPattern, ...]:
    """The non-constant states. They are followed in γ1 from near α1·m1, where E2 has no growing wave."""
    p = model.parameters
    window = (1.01 * p["alpha1"] * p["m1"], 1.2 * p["gamma1"])
    return pattern_branches(model, gamma1=window, length=length, modes=mode).at(p["gamma1"])


def verdict(hypotheses: bool, model: Model, length: float) -> dict[str, bool]:
    """A theorem's two halves at one point."""
    return {"hypotheses": hypotheses, "non-constant state": bool(steady_patterns(model, length))}


EXISTS = {"hypotheses": True, "non-constant state": True}
NONE_EXISTS = {"hypotheses": True, "non-constant state": False}


@paper.claim(
    "Theorem 4.4 and Corollary 4.2",
    printed=EXISTS,
    assumes=SEARCH,
    expect=Erratum(
        NONE_EXISTS,
        cause=f"{DEGREE} {SMALL_DOMAIN} With m ≥ 1 we found no counterexample.",
        impact="The hypotheses allow any domain (m = 0), but a small one has no non-constant steady state.",
    ),
)
def theorem_4_4() -> dict[str, bool]:
    """û2 < u* < û3 gives a non-constant state, at least for large d: (4, 0.1), d = 1000, l = 1."""
    model = at(4, 0.1, d=1000)
    return verdict(situation(model) == 2, model, 1)


@paper.claim(
    "Corollary 4.3",
    printed=EXISTS,
    assumes=SEARCH,
    expect=Erratum(
        NONE_EXISTS, cause=f"As for Theorem 4.4. {SMALL_DOMAIN} With m ≥ 1 we found no counterexample."
    ),
)
def corollary_4_3() -> dict[str, bool]:
    """u* > û2 gives a non-constant state for small d: (4, 0.1), d = 0.01, l = 1."""
    model = at(4, 0.1, d=0.01)
    return verdict(situation(model) in (1, 2), model, 1)


# Each of these gives the mode that a statement relies on, or 0 outside its hypotheses.
Hypothesis = Callable[[Model, float], int]


def mode_at_e3(model: Model, length: float) -> int:
    """Theorem 4.3."""
    return last_mode(model, 0, length) if situation(model) == 1 and last_mode(model, 1, length) else 0


def mode_between_thetas(model: Model, length: float) -> int:
    """Corollary 4.1."""
    if situation(model) != 1:
        return 0
    p, q = (int(math.sqrt(theta(state) / mu(1, length))) for state in states(model))
    return p if p > q else 0


def mode_at_e2_only(model: Model, length: float) -> int:
    """Theorem 4.4 with m ≥ 1."""
    return last_mode(model, 0, length) if situation(model) == 2 else 0


def mode_without_diffusion(model: Model, length: float) -> int:
    """Corollary 4.3 with m ≥ 1."""
    if situation(model) not in (1, 2):
        return 0
    return int(math.sqrt(-states(model)[0].determinant / model.parameters["alpha2"] / mu(1, length)))


def shortest(hypothesis: Hypothesis, model: Model) -> tuple[float, int] | None:
    """The first of the lengths that meets a hypothesis, with its mode."""
    return next(((length, mode) for length in LENGTHS if (mode := hypothesis(model, length))), None)


def meeting(hypothesis: Hypothesis, d: float | None = None) -> Callable[[], Iterable[Model]]:
    """The first 12 of the random sets that meet a hypothesis, with this d if one is given."""

    def models() -> Iterator[Model]:
        drawn = (model.moved({"d": d}) if d else model for model in NEAR_FOLD)
        return itertools.islice((model for model in drawn if shortest(hypothesis, model)), 12)

    return models


def found(hypothesis: Hypothesis, model: Model) -> tuple[SteadyPattern, ...]:
    """The states of the mode that a hypothesis singles out."""
    domain = shortest(hypothesis, model)
    return steady_patterns(model, *domain) if domain else ()


@paper.theorem(
    "Theorem 4.3",
    printed="a non-constant state exists if u* > û3 and a μ_j lies between the μ− and μ+ of E3",
    over=meeting(mode_at_e3),
    assumes=[SEARCH, "The positions of μ± among the μ_j are read as hypotheses."],
    full=True,
)
def theorem_4_3(model: Model) -> bool:
    """A growing stationary mode at E3 comes with a non-constant steady state."""
    return bool(found(mode_at_e3, model))


paper.note(
    "Theorem 4.3, proof",
    f"{DEGREE} The proof therefore has a gap, though we found no counterexample to this theorem.",
)


@paper.theorem(
    "Corollary 4.1",
    printed="a non-constant state exists for large d if u* > û3 and a μ_j lies between θ3 and θ2",
    over=meeting(mode_between_thetas, d=1000),
    assumes=[SEARCH, "Large d is 1000."],
    full=True,
)
def corollary_4_1(model: Model) -> bool:
    """For a fast predator it is enough that E2 has a growing stationary mode that E3 lacks."""
    return bool(found(mode_between_thetas, model))


@paper.theorem(
    "Theorem 4.4, if m ≥ 1",
    printed="a non-constant state exists",
    over=meeting(mode_at_e2_only),
    assumes=SEARCH,
    full=True,
)
def theorem_4_4_with_a_mode(model: Model) -> bool:
    """The conclusion holds on a domain that is long enough for a wave to grow on E2."""
    return bool(found(mode_at_e2_only, model))


@paper.theorem(
    "Corollary 4.3, if m ≥ 1",
    printed="a non-constant state exists for small d",
    over=meeting(mode_without_diffusion, d=0.01),
    assumes=[SEARCH, "Small d is 0.01."],
    full=True,
)
def corollary_4_3_with_a_mode(model: Model) -> bool:
    """The conclusion holds where μ1 < −g2/α2."""
    return bool(found(mode_without_diffusion, model))


@paper.theorem(
    "Theorem 4.1 and (B.1)",
    printed="0 < u < α1/β1 and α2m2/γ2 < v < α2(β1m2 + α1)/(β1γ2)",
    over=lambda: [*meeting(mode_at_e2_only)(), *meeting(mode_at_e3)()],
    assumes=[SEARCH, "The theorem's lower bound on u has no printed value, so only u > 0 is tested."],
    full=True,
)
def a_priori_bounds(model: Model) -> bool | None:
    """Every non-constant steady state lies inside a box that does not depend on d."""
    alpha1, beta1, _, _, alpha2, gamma2, m2 = (model.parameters[name] for name in KINETIC)
    capacity = alpha1 / beta1
    box = {"u": (0, capacity), "v": (alpha2 * m2 / gamma2, alpha2 * (m2 + capacity) / gamma2)}
    inside = [
        low < pattern.minimum[name] < pattern.maximum[name] < high
        for pattern in found(mode_at_e2_only, model) + found(mode_at_e3, model)
        for name, (low, high) in box.items()
    ]
    return all(inside) if inside else None


@paper.theorem(
    "Theorem 4.5, and its use in Section 5",
    printed="E2 and E3 are both stable if u* < û2",
    over=lambda: [*ANYWHERE, *NEAR_FOLD],
    expect=NotReproduced(
        "vacuous",
        remark="The hypothesis cannot hold: g2 < 0 forces θ2 > δ2α2/γ2 > 0, and so û2 < u*. "
        "The proof's g2 > 0 is at odds with Section 2 and Appendix A, where E2 is a saddle.",
        impact="Situation (3) of Section 4 is empty, and E2 is never stable.",
    ),
)
def theorem_4_5(model: Model) -> bool | None:
    """The third situation has two stable coexistence states."""
    return all(state.stable for state in states(model)) if situation(model) == 3 else None
