"""Sections 5.4 and 5.5, and Figures 4 and 5: the Turing threshold and those of the modes."""

from replicate import (
    Draws,
    Equilibrium,
    Figure,
    Model,
    Panel,
    Point,
    bifurcations,
    dispersion,
    equilibria,
    quantities,
)

from .paper import JACOBIAN, LENGTH, near_onset, onsets, paper, spatial, temporal

LINEAR = JACOBIAN | {"det": "a10*b01 - a01*b10"}


@paper.theorem(
    "Section 5.4",
    printed="one coexistence state if η < η_CP1 and α > a",
    over=Draws(temporal, count=50, eta=(0.07, 0.099), alpha=(0.2, 0.26)),
)
def unique_state(model: Model) -> bool:
    """To the left of the cusp and above the transcritical line there is a single coexistence state."""
    return len(equilibria(model).positive) == 1


@paper.formula(
    "(5.16)",
    printed="0 = rate^2 - T*rate + H",
    where={**LINEAR, "T": "a10 + b01 - (1 + d)*k^2", "H": "d*k^4 - (d*a10 + b01)*k^2 + det"},
    over=near_onset(30),
    insensitive="It holds for any two species, whatever their kinetics.",
)
def dispersion_relation(model: Model) -> list[dict[str, complex]]:
    """The growth rates of a wave of wavenumber k."""
    return [
        {**quantities(state), "k": k, "rate": rate}
        for state in equilibria(model).positive
        for k in (0.05, 0.3)
        for rate in dispersion(state, dim=1).eigenvalues(k)
    ]


@paper.formula(
    "Section 5.4",
    printed=["d = (-m + sqrt(m^2 - a10^2*b01^2))/a10^2", "det = (d*a10 + b01)^2/(4*d)"],
    where={**LINEAR, "m": "2*a01*b10 - a10*b01"},
    over=near_onset(6),
)
def turing_threshold(model: Model) -> tuple[Point, ...]:
    """At d_c the least value of H is zero."""
    return bifurcations(model, d=(1, 200), dim=1).of("turing")


@paper.formula(
    "Section 5.5",
    printed=["kL^2 = (m - sqrt(m^2 - 4*d*det))/(2*d)", "kR^2 = (m + sqrt(m^2 - 4*d*det))/(2*d)"],
    where={**LINEAR, "m": "d*a10 + b01"},
    over=near_onset(30),
)
def unstable_band(model: Model) -> list[dict[str, float]]:
    """Beyond d_c the waves between k_L and k_R grow."""
    return [
        {**quantities(state), "kL": low, "kR": high}
        for state in equilibria(model).positive
        if state.stable
        for low, high in dispersion(state, dim=1).bands()
    ]


@paper.formula("(5.17)", printed="d = (b01*k^2 - det)/(k^4 - a10*k^2)", where=LINEAR, over=onsets)
def mode_threshold(model: Model) -> Point:
    """The value of d at which the mode with wavenumber k = nπ/L starts to grow."""
    return onsets()[model]


@paper.figure("Figure 4", full=True)
def figure_4() -> Figure:
    """The thresholds of modes 3, 4 and 5 for L = 60, with the Turing and Hopf curves."""
    window = {"eta": (0.05, 0.07), "d": (8.0, 20.0)}
    modes = bifurcations(spatial, window, length=LENGTH, dim=1)
    panel = Panel().plot(bifurcations(spatial, window, dim=1), types=["turing", "hopf"])
    for mode, colour in ((3, "blue"), (4, "purple"), (5, "orange")):
        for curve in modes.branches_of("turing", mode=mode):
            panel = panel.curve(*curve.parameters.values(), label=f"$M_{mode}$", colour=colour, smooth=True)
    panel = panel.text(0.055, 14, "Turing-Hopf").text(0.062, 17, "Turing").text(0.068, 11, "stable")
    return Figure(panel.inset((0.0648, 0.0662), (12.5, 18)))


def example() -> Equilibrium:
    return equilibria(spatial.at(eta=0.063)).positive.only()


@paper.claim("Section 7, Figure 5", printed=(3, 4, 5))
def growing_modes() -> tuple[int, ...]:
    """The modes that grow at η = 0.063, d = 12."""
    return dispersion(example(), dim=1).modes(LENGTH).unstable


@paper.figure("Figure 5")
def figure_5() -> Figure:
    """The largest growth rate at η = 0.063, d = 12, with the modes of L = 60."""
    return Figure(Panel(xlim=(0, 0.11)).plot(dispersion(example(), dim=1), length=LENGTH, squared=True))
