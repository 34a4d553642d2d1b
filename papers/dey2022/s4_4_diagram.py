"""Figure 2: the plane of η and α, to scale."""

from dataclasses import dataclass

from replicate import Figure, Panel, bifurcations

from .paper import Array, paper, temporal
from .s4_1_regions import PLACES, TRISTABLE
from .s4_3_curves import diagram

CURVES = {
    "fold": ("fold", "blue", "solid"),
    "hopf": ("Hopf, subcritical", "red", "dashed"),
    "cycle-fold": ("fold of cycles", "orange", "solid"),
    "homoclinic": ("homoclinic", "purple", "solid"),
}
POINTS = {"cusp": ("CP", "cusp", "triangle"), "bogdanov-takens": ("BT", "Bogdanov-Takens", "dot")}


@dataclass(frozen=True)
class Shear:
    """Heights above a falling line. Regions that are too thin for any inset open up when measured from it."""

    eta: float
    alpha: float
    fall: float

    def height(self, eta: Array | float, alpha: Array | float) -> Array | float:
        return 1e5 * (alpha - self.alpha + self.fall * (eta - self.eta))

    def panel(
        self, eta: tuple[float, float], alpha: tuple[float, float], heights: tuple[float, float]
    ) -> Panel:
        """The curves in a window, computed afresh for its size."""
        detail = bifurcations(temporal, eta=eta, alpha=alpha, cycles=True)
        name = rf"$10^5\,[\alpha - {self.alpha} + {self.fall}\,(\eta - {self.eta})]$"
        panel = Panel("eta", name, xlim=eta, ylim=heights)
        for curve in detail.branches:
            label, colour, style = CURVES[curve.type]
            place = curve.parameters["eta"], self.height(**curve.parameters)
            panel = panel.curve(*place, label=label, colour=colour, style=style, smooth=True)
        for point in detail:
            short, full, marker = POINTS[point.type]
            where = point.parameters["eta"], self.height(**point.parameters)
            panel = panel.points(
                *where, text=f"{short}$_1$", label=f"{short}: {full}", marker=marker, colour="black"
            )
        return panel


def named(panel: Panel, **places: tuple[float, float]) -> Panel:
    for name, place in places.items():
        panel = panel.text(*place, name)
    return panel


def whole_plane() -> Panel:
    panel = named(
        Panel().plot(diagram()), **{name: PLACES[name] for name in ("R2", "R3", "R6", "R11", "R13")}
    )
    panel = named(panel, R1=(0.15, 0.228), R4=(0.126, 0.203), R5=(0.165, 0.19), R7=(0.092, 0.209))
    panel = named(panel, R8=(0.085, 0.234), R10=(0.104, 0.2205))
    return panel.inset((0.093, 0.1025), (0.2225, 0.2355)).inset((0.101, 0.113), (0.2135, 0.2215))


def near_the_cusp() -> Panel:
    panel = Shear(0.1, 0.22604, 1.26).panel((0.0994, 0.1008), (0.225, 0.227), (-3, 22))
    panel = named(
        panel, R1=(0.0998, 18), R2=(0.1007, 16), R10=(0.1005, 6), R12=(0.10047, 13.5), R13=(0.0998, 9)
    )
    panel = named(panel, R8=(0.10005, -1), R9=(0.09975, 0.3), R14=(0.09992, 1.2))
    return panel.inset((0.0996, 0.1002), (-1.5, 4))


def near_the_second_junction() -> Panel:
    shear = Shear(0.1074, 0.21635, 0.42)
    panel = shear.panel((0.1064, 0.1086), (0.2157, 0.2177), (-25, 40))
    panel = named(
        panel, R2=(0.1073, 36.5), R3=(0.108, 15), R4=(0.108, -13), R7=(0.1068, -13), R8=(0.1066, 36)
    )
    window = (0.1072, 0.108), (-0.8, 1.8)
    detail = shear.panel(window[0], (0.216, 0.2165), window[1])
    detail = detail.text(TRISTABLE[0], float(shear.height(*TRISTABLE)), "tristable")
    return named(panel, R11=(0.1068, 15)).inset(*window, detail=detail)


@paper.figure("Figure 2", full=True, assumes="The published diagram is a sketch; this one is computed.")
def figure_2() -> Figure:
    """The local and global bifurcation curves, and the regions. In (b) and (c), α is measured from a line.

    R12 marks where two cycles surround three states, though E1* is unstable there.
    """
    return Figure(whole_plane(), near_the_cusp(), near_the_second_junction(), columns=1, aspect=1.45)
