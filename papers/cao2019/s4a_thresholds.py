"""Section 4: the coexistence state and its thresholds at the published parameters."""

from math import floor, pi

from replicate import Erratum, bifurcations, dispersion, equilibria

from .linear import ACTIVATED, MEETS_HOPF_LINE, SYMBOLS, mode, symbols
from .paper import base, paper


@paper.claim("Section 4", printed=[("0.4059", "1.3139")])
def coexistence_state() -> list[list[float]]:
    """There is one coexistence state."""
    return [list(state.state.values()) for state in equilibria(base).positive]


@paper.claim("Captions of Figures 6 to 10", printed=[("0.4058560903", "1.313932244")])
def coexistence_state_in_full() -> list[list[float]]:
    """The simulations start round that state."""
    return coexistence_state()


@paper.claim(
    "Section 4",
    printed={"alpha1": "0.2350", "beta1": "0.3064", "alpha2": "0.2276", "beta2": "0.0131", "(H2)": True},
    says="α1 = 0.2350, β1 = 0.3064, α2 = 0.2276 and β2 = 0.0131, so that α2 β1 > α1 β2.",
)
def jacobian_entries() -> dict[str, float]:
    """The entries of the Jacobian, which meet (H2)."""
    found = symbols(equilibria(base).positive[0])
    return found | {"(H2)": found["Theta"] > 0}


@paper.claim("Section 4", printed="0.0559")
def hopf_threshold() -> float:
    """Coexistence gives way to oscillation as r grows past r0."""
    return bifurcations(base, r=(0.01, 1)).only("hopf").parameters["r"]


@paper.claim("Section 4", printed=("0.0001314", "-0.06665", "0.23500"))
def turing_curve_coefficients() -> tuple[float, float, float]:
    """d1 β2, −Θ and α1, the numbers in r_k(d2)."""
    found = symbols(equilibria(base).positive[0])
    return found["d1"] * found["beta2"], -found["Theta"], found["alpha1"]


@paper.claim("Section 4", printed={"k*": 1, "k0*": 1, "d_1*": "1.2290"})
def critical_mode() -> dict[str, float | None]:
    """On the Hopf line only mode 1 can lose stability, and it does so at d2 = d_1*."""
    on_the_line = base.at(r=hopf_threshold())
    first = bifurcations(on_the_line, d2=(0.1, 10), length=pi).of("turing", positive=True)[0]
    modes = dispersion(equilibria(on_the_line.at(d2=1e7)).positive[0]).modes(pi)
    last = max(k for k, wave in enumerate(modes) if wave.growth > 0)
    return {"k*": last, "k0*": first.mode, "d_1*": first.parameters["d2"]}


LOST_ROOT = paper.finding(
    "last-mode-without-root",
    "Section 4, as we have it, restates the highest mode k* without its square root; the value 1 is right.",
    grade="cosmetic",
    cause="The root of Theorem 2.1 is left out, which may be a slip of our transcription.",
    doubt="our transcription",
)

paper.statement(
    "last_mode_as_restated",
    "Section 4",
    "The modes whose Turing curve meets the Hopf line.",
    printed=f"{MEETS_HOPF_LINE} iff n < beta2*l^2/d1",
    says="The highest mode with a Turing-Hopf point is k* = ⌈β2 l²/d1⌉ − 1.",
    given=[*ACTIVATED, "trace = 0", mode("n"), "n = 1 or n = 2 or n >= 3"],
    where=SYMBOLS,
    variables="n l",
    expect=Erratum(
        f"{MEETS_HOPF_LINE} iff n < sqrt(beta2*l^2/d1)",
        finding=LOST_ROOT,
        finds="It is ⌈√(β2 l²/d1)⌉ − 1. Both forms give 1 in Section 4, but with l = 2 the printed one gives "
        "5 for 2.",
    ),
)


def critical_wavenumber() -> float:
    """√x*, the wavenumber that first grows on the Hopf line when k is continuous."""
    diagram = bifurcations(base.at(r=hopf_threshold()), d2=(0.1, 10), dim=1)
    return diagram.only("turing", positive=True).k or 0


FLOOR = paper.finding(
    "floor-for-k-m",
    "Section 4 writes k_m = 1 as the floor of a number that is 0.806; k_m is 1 all the same, by its full "
    "definition.",
    grade="cosmetic",
    cause="The max(1, ·) in the definition of k_m is left out of this line.",
)


@paper.claim(
    "Section 4",
    printed=1,
    says="With l = 1, k_m is the floor of √x*, and that is 1.",
    expect=Erratum(
        0,
        finding=FLOOR,
        finds="√x* is 0.806, so its floor is 0.",
        slip=lambda: max(1, floor(critical_wavenumber())),
    ),
)
def mode_below_the_minimum() -> int:
    """⌊l√x*⌋, the last mode before the minimum of d_k* over a continuous k."""
    return floor(critical_wavenumber())
