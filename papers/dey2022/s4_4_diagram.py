"""Figure 2: the plane of η and α, to scale."""

from dataclasses import dataclass

from replicate import Figure, Panel, Point, bifurcations

from .paper import Array, paper, temporal
from .s4_1_regions import PLACES
from .s4_3_curves import diagram

CURVES = {
    "fold": ("fold", "blue", "solid"),
    "hopf": ("Hopf, subcritical", "red", "dashed"),
    "cycle-fold": ("fold of cycles", "orange", "solid"),
    "homoclinic": ("homoclinic", "purple", "solid"),
}
POINTS = {
    "cusp": ("CP", "cusp", "triangle"),
    "bogdanov-takens": ("BT", "Bogdanov-Takens", "dot"),
    "bautin": ("GH", "Bautin", "diamond"),
}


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
            panel = marked(panel, point, 1, float(self.height(**point.parameters)))
        return panel


def marked(panel: Panel, point: Point, number: int, y: float) -> Panel:
    short, full, marker = POINTS[point.type]
    text, label = f"{short}$_{number}$", f"{short}: {full}"
    return panel.points(point.parameters["eta"], y, text=text, label=label, marker=marker, colour="black")


def named(panel: Panel, **places: tuple[float, float]) -> Panel:
    """Write names at places. A curve's name, such as SN_I, is set upright."""
    for name, place in places.items():
        stem, _, index = name.partition("_")
        panel = panel.text(*place, rf"{stem}$_\mathrm{{{index}}}$" if index else name)
    return panel


def whole_plane() -> Panel:
    panel = Panel().plot(diagram(), types=[*CURVES, "transcritical"])
    for type in POINTS:
        for number, point in enumerate(diagram().of(type), 1):
            panel = marked(panel, point, number, point.parameters["alpha"])
    panel = named(panel, **{name: PLACES[name] for name in ("R2", "R3", "R6", "R11", "R13")})
    panel = named(panel, R1=(0.15, 0.228), R4=(0.126, 0.203), R5=(0.165, 0.19), R7=(0.092, 0.209))
    panel = named(panel, R8=(0.085, 0.234), H_1=(0.092, 0.245), H_2=(0.085, 0.2215), TC=(0.1, 0.2025))
    panel = named(panel, SN_I=(0.14, 0.185), SN_II=(0.147, 0.2075))
    return panel.inset((0.093, 0.1025), (0.2225, 0.2355)).inset((0.101, 0.113), (0.2135, 0.2215))


def near_the_cusp() -> Panel:
    panel = Shear(0.1, 0.22604, 1.26).panel((0.0994, 0.1008), (0.225, 0.227), (-3, 22))
    panel = named(panel, R1=(0.0998, 18), R2=(0.1007, 16), R10=(0.1005, 6), R12=(0.10047, 13.5))
    panel = named(panel, R8=(0.10005, -1), R9=(0.09975, 0.3), R13=(0.0997, 9), R14=(0.09992, 1.2))
    panel = named(panel, SN_I=(0.10065, -1.5), SN_II=(0.10003, 8.5), SNLC_I=(0.09955, 15.3))
    panel = named(panel, H_1=(0.09948, 2.8), HC_I=(0.09997, 2.1), HC_III=(0.1007, 12.3))
    return panel.inset((0.0996, 0.1002), (-1.5, 4))


def near_the_second_junction() -> Panel:
    shear = Shear(0.1074, 0.21635, 0.42)
    panel = shear.panel((0.1064, 0.1086), (0.2157, 0.2177), (-25, 40))
    panel = named(panel, R2=(0.1073, 36.5), R3=(0.108, 15), R4=(0.108, -13), R7=(0.1068, -13))
    panel = named(panel, R8=(0.1066, 36), R11=(0.1068, 15), SN_I=(0.10727, 20), H_2=(0.1082, 33))
    panel = named(panel, SNLC_II=(0.1067, 3.5), HC_II=(0.1084, 3.3))
    window = (0.1073, 0.1078), (-0.5, 1.5)
    detail = shear.panel(window[0], (0.2161, 0.2165), window[1]).text(0.10745, 0.1, "tristable")
    return panel.inset(*window, detail=detail)


@paper.figure("Figure 2", full=True, assumes="The published diagram is a sketch; this one is computed.")
def figure_2() -> Figure:
    """The local and global bifurcation curves, and the regions. In (b) and (c), α is measured from a line.

    R12 marks where two cycles surround three states, though E1* is unstable there.
    """
    return Figure(whole_plane(), near_the_cusp(), near_the_second_junction(), columns=1, aspect=1.45)
