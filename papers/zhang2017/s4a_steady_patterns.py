"""Section 4: the existence of non-constant steady states, and their bounds, on an interval."""

import functools
import math

from replicate import (
    Draws,
    Erratum,
    Model,
    NotReproduced,
    SteadyPattern,
    Unverifiable,
    dispersion,
    pattern_branches,
)

from .paper import (
    AROUND_FOLD,
    CASE_C,
    KINETIC,
    NEAR_FOLD,
    QUADRATIC,
    U_STAR,
    at,
    base,
    mu,
    paper,
    situation,
    states,
    theta,
)

LENGTH = 8
SEARCH = "Ω is an interval, and steady states are sought on the branches that leave the uniform ones."
SAMPLED = f"{SEARCH} Its length is {LENGTH}."

DEGREE_ARGUMENT = paper.finding(
    "degree-argument",
    "Theorem 4.4 and Corollaries 4.2 and 4.3 promise a non-constant steady state on any domain, but a small "
    "domain has none.",
    grade="conclusion",
    cause="The homotopy γ1 → tγ1 passes through tγ1 = α1m1, where Theorem 4.1 gives no lower bound and E2 "
    "leaves through u = 0. So the degree is 0 at t = 1, not 1, and E2 and E3 alone can account for it.",
)
EMPTY_SITUATION = paper.finding(
    "empty-third-situation",
    "Theorem 4.5, in which both coexistence states are stable, treats a case that cannot occur: u* < û2 "
    "never holds, and E2 is always a saddle.",
    grade="conclusion",
    cause="Appendix A has g2 < 0. By (4.3) that forces θ2 > δ2α2/γ2 > 0, and so û2 < u* by Appendix C.",
)


def last_mode(model: Model, index: int, length: float = LENGTH) -> int:
    """The highest mode with H_i < 0, or 0. It is the paper's m for E2 (index 0), and p for E3 (index 1)."""
    waves = dispersion(states(model)[index], dim=1)
    negative = waves.eigenvalues([wave.k for wave in waves.modes(length)]).prod(axis=-1).real < 0
    return int(max(negative.nonzero()[0], default=0))


@functools.cache
def steady_patterns(model: Model, length: float = LENGTH) -> tuple[SteadyPattern, ...]:
    """The states of mode m, or of any if m = 0, followed in γ1 from near α1·m1, where no wave grows on E2."""
    p = model.parameters
    window = (1.01 * p["alpha1"] * p["m1"], 1.2 * p["gamma1"])
    mode = last_mode(model, 0, length) or None
    return pattern_branches(model, gamma1=window, length=length, modes=mode).at(p["gamma1"])


def on_a_small_domain(d: float) -> dict[str, bool]:
    """The hypothesis (4.15) and the conclusion, at (4, 0.1) on (0, 1)."""
    model = at(4, 0.1, d=d)
    return {
        "hypotheses": situation(model) == "û2 < u* < û3",
        "non-constant state": bool(steady_patterns(model, 1)),
    }


EXISTS = {"hypotheses": True, "non-constant state": True}
NONE_EXISTS = {"hypotheses": True, "non-constant state": False}


@paper.claim(
    "Theorem 4.4 and Corollary 4.2",
    printed=EXISTS,
    says="If û2 < u* < û3 there is a non-constant positive steady state (in the corollary, for large d). "
    "The case m = 0, a domain too small for any wave to grow on E2, is included.",
    expect=Erratum(
        NONE_EXISTS,
        finding=DEGREE_ARGUMENT,
        finds="At (γ1, α2) = (4, 0.1) on (0, 1) the hypotheses hold, with m = 0, and continuation finds no "
        "such state at d = 1000. An energy estimate excludes one for every d once "
        "μ1 > α1 + γ1(α2/γ2)√(1 + α1/(β1m2)), which here is l < 1.229.",
        impact="The three statements need a further hypothesis. With m ≥ 1 we found no counterexample.",
    ),
)
def theorem_4_4() -> dict[str, bool]:
    """û2 < u* < û3 gives a non-constant state, at least for large d: (4, 0.1), d = 1000, l = 1."""
    return on_a_small_domain(d=1000)


@paper.claim(
    "Corollary 4.3",
    printed=EXISTS,
    says="If u* > û2 there is a non-constant positive steady state for all small d, also when m = 0.",
    expect=Erratum(
        NONE_EXISTS,
        finding=DEGREE_ARGUMENT,
        finds="At (γ1, α2) = (4, 0.1) on (0, 1) the hypotheses hold, with m = 0, and continuation finds no "
        "such state at d = 0.01. The energy estimate for Theorem 4.4 excludes one for every d.",
    ),
)
def corollary_4_3() -> dict[str, bool]:
    """u* > û2 gives a non-constant state for small d: (4, 0.1), d = 0.01, l = 1."""
    return on_a_small_domain(d=0.01)


def modes_below(bound: float) -> int:
    """How many of μ1, μ2, … lie below a bound."""
    return int(math.sqrt(bound / mu(1, LENGTH)))


def wave_on_e3(model: Model) -> bool:
    """The hypothesis of Theorem 4.3."""
    return situation(model) == "u* > û3" and last_mode(model, 1) > 0


def mode_between_thetas(model: Model) -> bool:
    """The hypothesis of Corollary 4.1."""
    if situation(model) != "u* > û3":
        return False
    lower, upper = states(model)
    return modes_below(theta(lower)) > modes_below(theta(upper))


def wave_on_e2_only(model: Model) -> bool:
    """The hypothesis of Theorem 4.4, with m ≥ 1."""
    return situation(model) == "û2 < u* < û3" and last_mode(model, 0) > 0


def wave_with_a_slow_predator(model: Model) -> bool:
    """The hypothesis of Corollary 4.3, with m ≥ 1."""
    if situation(model) is None:
        return False
    return modes_below(-states(model)[0].determinant / model.parameters["alpha2"]) > 0


WAVE_ON_E3 = NEAR_FOLD.where(wave_on_e3, first=12)
WAVE_ON_E2_ONLY = NEAR_FOLD.where(wave_on_e2_only, first=12)


@paper.theorem(
    "Theorem 4.3",
    printed="a non-constant state exists if u* > û3 and (4.8) holds, with a μ_j between the μ− and μ+ of E3",
    over=WAVE_ON_E3,
    assumes=SAMPLED,
    full=True,
    expect=Unverifiable(
        "true",
        missing="The wording leaves open whether a μ_j between μ− and μ+ is assumed, or is said to follow "
        "from (4.8). We assume it. Without it the theorem fails on a small domain, as Theorem 4.4 does.",
    ),
)
def theorem_4_3(model: Model) -> bool:
    """A growing stationary mode at E3 comes with a non-constant steady state."""
    return bool(steady_patterns(model))


paper.note(
    "Theorem 4.3 and Corollary 4.1",
    "They rest on the same homotopy as Theorem 4.4, so the proof has the same gap. Where a μ_j lies as they "
    "describe, we found no counterexample.",
)


@paper.theorem(
    "Corollary 4.1",
    printed="a non-constant state exists for large d if u* > û3 and a μ_j lies between θ3 and θ2",
    over=Draws(base.at(d=1000), AROUND_FOLD).where(mode_between_thetas, first=12),
    assumes=[SAMPLED, "Large d is 1000."],
    full=True,
)
def corollary_4_1(model: Model) -> bool:
    """For a fast predator it is enough that E2 has a growing stationary mode that E3 lacks."""
    return bool(steady_patterns(model))


@paper.theorem(
    "Theorem 4.4, if m ≥ 1",
    printed="a non-constant state exists",
    over=WAVE_ON_E2_ONLY,
    assumes=SAMPLED,
    ours=True,
    full=True,
)
def theorem_4_4_with_a_mode(model: Model) -> bool:
    """The conclusion holds on a domain that is long enough for a wave to grow on E2."""
    return bool(steady_patterns(model))


@paper.theorem(
    "Corollary 4.3, if m ≥ 1",
    printed="a non-constant state exists for small d",
    over=Draws(base.at(d=0.01), AROUND_FOLD).where(wave_with_a_slow_predator, first=6),
    assumes=[SAMPLED, "Small d is 0.01."],
    ours=True,
    full=True,
)
def corollary_4_3_with_a_mode(model: Model) -> bool:
    """The conclusion holds where μ1 < −g2/α2."""
    return bool(steady_patterns(model))


@paper.theorem(
    "Theorem 4.1, bounds (B.1)",
    printed="u < α1/β1 and α2m2/γ2 < v < α2(β1m2 + α1)/(β1γ2)",
    over=lambda: [*WAVE_ON_E2_ONLY, *WAVE_ON_E3],
    assumes=[SAMPLED, "The theorem's lower bound on u has no printed value, and is not tested."],
    full=True,
)
def a_priori_bounds(model: Model) -> bool | None:
    """Every non-constant steady state obeys bounds that do not depend on d."""
    alpha1, beta1, _, _, alpha2, gamma2, m2 = (model.parameters[name] for name in KINETIC)
    capacity = alpha1 / beta1
    inside = [
        pattern.maximum["u"] < capacity
        and m2 < pattern.minimum["v"] * gamma2 / alpha2
        and pattern.maximum["v"] * gamma2 / alpha2 < m2 + capacity
        for pattern in steady_patterns(model)
    ]
    return all(inside) if inside else None


paper.statement(
    "theorem_4_5",
    "Theorem 4.5, and its use in Section 5",
    "In the third situation E2 is stable, as well as E3.",
    given=[CASE_C, "u_star < u < -b/(2*a)"],
    printed="stable",
    where=QUADRATIC | U_STAR,
    says="In the third of three situations, u* < û2, both E2 and E3 are locally stable.",
    expect=NotReproduced(
        "vacuous",
        finding=EMPTY_SITUATION,
        finds="No positive parameter values give u* < û2.",
        impact="The theorem is empty rather than false: the model never has two stable coexistence states. "
        "The results for the other two situations do not depend on it.",
    ),
)
