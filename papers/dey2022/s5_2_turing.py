"""Sections 5.4 and 5.5, and Figures 4 and 5: the Turing threshold and those of the modes."""

from replicate import (
    Equilibrium,
    Figure,
    Panel,
    bifurcations,
    dispersion,
    equilibria,
)

from .paper import JACOBIAN, LENGTH, NEUTRAL, paper, spatial

ANY_KINETICS = "It holds for any two species, whatever their kinetics."
LINEAR = JACOBIAN | {"det": "a10*b01 - a01*b10"}


paper.statement(
    "unique_state",
    "Section 5.4",
    "To the left of the cusp CP1 and above the transcritical line there is a single coexistence state.",
    printed="if eta < 0.099 and alpha > a then count = 1",
    fixed={"a": 0.2, "b": 0.15},
    assumes="It is proved up to η = 0.099, just short of the cusp.",
)


paper.statement(
    "dispersion_relation",
    "(5.16)",
    "The growth rates of a wave of wavenumber k have this sum T and this product H.",
    printed=["trace_k = a10 + b01 - (1 + d)*k^2", "determinant_k = d*k^4 - (d*a10 + b01)*k^2 + det"],
    where=LINEAR,
    insensitive=ANY_KINETICS,
)


paper.statement(
    "turing_threshold",
    "Section 5.4",
    "At d_c the least value of H is zero.",
    given=[NEUTRAL, "diff(determinant_k, k) = 0"],
    printed=["d = (-m + sqrt(m^2 - a10^2*b01^2))/a10^2", "det = (d*a10 + b01)^2/(4*d)"],
    where={**LINEAR, "m": "2*a01*b10 - a10*b01"},
)


paper.statement(
    "unstable_band",
    "Section 5.5",
    "Beyond d_c the waves between k_L and k_R grow, and no others.",
    given="stable and m > 0 and m^2 > 4*d*det",
    printed="determinant_k < 0 iff (m - sqrt(m^2 - 4*d*det))/(2*d) < k^2 < (m + sqrt(m^2 - 4*d*det))/(2*d)",
    where={**LINEAR, "m": "d*a10 + b01"},
    insensitive=ANY_KINETICS,
)


paper.statement(
    "mode_threshold",
    "(5.17)",
    "The value of d at which the mode with wavenumber k = nπ/L starts to grow.",
    given=NEUTRAL,
    printed="d = (b01*k^2 - det)/(k^4 - a10*k^2)",
    where=LINEAR,
    insensitive=ANY_KINETICS,
)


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
