"""Section 4: the coexistence state and its thresholds at the published parameters."""

import functools
from math import floor, pi

from replicate import Erratum, Model, bifurcations, dispersion

from .linear import DRAWS, ON_A_LONGER_INTERVAL, SCALE, activated, symbols
from .paper import base, interior, paper, states


@paper.claim("Section 4", printed=[("0.4059", "1.3139")])
def coexistence_state() -> list[list[float]]:
    """There is one coexistence state."""
    return [state.vector.tolist() for state in states(base).positive]


@paper.claim("Captions of Figures 6 to 10", printed=[("0.4058560903", "1.313932244")])
def coexistence_state_in_full() -> list[list[float]]:
    """The simulations start round that state."""
    return coexistence_state()


@paper.claim(
    "Section 4",
    printed={"alpha1": "0.2350", "beta1": "0.3064", "alpha2": "0.2276", "beta2": "0.0131", "(H2)": True},
)
def jacobian_entries() -> dict[str, float]:
    """The entries of the Jacobian, which meet (H2)."""
    found = symbols(states(base).positive[0])
    return found | {"(H2)": found["Theta"] > 0}


@paper.claim("Section 4", printed="0.0559")
def hopf_threshold() -> float:
    """Coexistence gives way to oscillation as r grows past r0."""
    return bifurcations(base, r=(0.01, 1)).only("hopf").parameters["r"]


@paper.claim("Section 4", printed=("0.0001314", "-0.06665", "0.23500"))
def turing_curve_coefficients() -> tuple[float, float, float]:
    """d1 β2, −Θ and α1, the numbers in r_k(d2)."""
    found = symbols(states(base).positive[0])
    return found["d1"] * found["beta2"], -found["Theta"], found["alpha1"]


@paper.claim("Section 4", printed={"k*": 1, "k0*": 1, "d_1*": "1.2290"})
def critical_mode() -> dict[str, float | None]:
    """On the Hopf line only mode 1 can lose stability, and it does so at d2 = d_1*."""
    on_the_line = base.at(r=hopf_threshold())
    first = interior(bifurcations(on_the_line, d2=(0.1, 10), length=pi), "turing")[0]
    modes = dispersion(states(on_the_line.at(d2=1e7)).positive[0]).modes(pi)
    last = max(k for k, wave in enumerate(modes) if wave.growth > 0)
    return {"k*": last, "k0*": first.mode, "d_1*": first.parameters["d2"]}


@paper.theorem(
    "Section 4",
    printed="k* = ⌈β2 l²/d1⌉ − 1",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum(
        "k* = ⌈√(β2 l²/d1)⌉ − 1",
        cause="The root of Theorem 2.1 is left out, which may be a slip of our transcription. At the "
        "parameters of Section 4 both forms give 1.",
    ),
)
def last_mode_as_restated(model: Model) -> tuple[bool, bool] | None:
    """The highest mode whose Turing curve meets the Hopf line."""
    if not (state := activated(model)):
        return None
    last = max(state.undamped(1e7, state.r0))
    return last < state.beta2 * SCALE**2 / state.d1 <= last + 1, last == state.last_mode


@functools.cache
def critical_wavenumber() -> float:
    """√x*, the wavenumber that first grows on the Hopf line when k is continuous."""
    (point,) = interior(bifurcations(base.at(r=hopf_threshold()), d2=(0.1, 10), dim=1), "turing")
    return point.k or 0


@paper.claim(
    "Section 4",
    printed=1,
    expect=Erratum(
        0,
        cause="l√x* is 0.806. k_m is indeed 1, but through the max(1, ·) of its definition, which is left "
        "out here.",
        slip=lambda: max(1, floor(critical_wavenumber())),
    ),
)
def mode_below_the_minimum() -> int:
    """⌊l√x*⌋, the last mode before the minimum of d_k* over a continuous k."""
    return floor(critical_wavenumber())
