"""The plane of d2 and r: its bifurcations, and how Figures 2, 3 and 5 draw them."""

import functools
from math import pi

import numpy as np

from replicate import Diagram, Model, Panel, Point, TuringHopf, bifurcations, dispersion, turing_hopf

from .linear import symbols
from .paper import base

# On (0, 3π) the published kinetics have three Turing-Hopf points and several Turing-Turing points.
SCALE = 3
LONGER = f"The parameters of Section 4, with l = {SCALE}."
WAVENUMBER = {"m": "k^2/l^2"}
BASIS = "z1 multiplies √2 cos(kx/l), the mode of unit mean square. The appendix's formulas fix that scale."


def long_plane(model: Model) -> Diagram:
    """The bifurcations for l = SCALE, on which the general formulas are tried."""
    return bifurcations(model, d2=(0.3, 5), r=(0.012, 0.075), length=SCALE * pi)


def turing_hopf_points(model: Model) -> tuple[Point, ...]:
    """Where a Turing curve crosses the Hopf line, for l = SCALE."""
    return long_plane(model).of("turing-hopf", positive=True)


def named(point: Point) -> dict[str, float]:
    """The paper's symbols at a bifurcation, for l = SCALE."""
    return symbols(point.equilibrium) | {"k": point.mode or 0, "l": SCALE}


def published_plane() -> Diagram:
    """The bifurcations of Section 4, where l = 1."""
    return bifurcations(base, d2=(0.2, 2.2), r=(0.02, 0.3), length=pi)


@functools.cache
def published_forms() -> list[TuringHopf]:
    """The normal form at each Turing-Hopf point of that plane."""
    return [turing_hopf(point, basis="sqrt2-cos") for point in published_plane().of("turing-hopf")]


def published_form() -> TuringHopf:
    """The normal form of Section 4, where there is one such point."""
    (form,) = published_forms()
    return form


def stability_plane(diagram: Diagram) -> Panel:
    """The curves of the coexistence state, the region where it is stable, and the corners of that region."""
    (left, right), (bottom, top) = diagram.window["d2"], diagram.window["r"]
    panel = Panel("d2", "r", xlim=(left, right), ylim=(bottom, top))
    curves = [curve for curve in diagram.branches if (curve.states["u"] * curve.states["v"] > 0).all()]
    across = np.linspace(left, right, 400)
    edge = np.full_like(across, top)
    for curve in curves:
        order = np.argsort(curve.parameters["d2"])
        d2, r = (curve.parameters[name][order] for name in ("d2", "r"))
        edge = np.minimum(edge, np.interp(across, d2, r))
    panel = panel.shade(across, np.full_like(across, bottom), edge, label="$E_*$ is stable", colour="sky")
    for curve in curves:
        hopf = curve.type == "hopf"
        panel = panel.curve(
            curve.parameters["d2"],
            curve.parameters["r"],
            text=r"$\mathcal{H}_0$" if hopf else rf"$\mathcal{{L}}_{curve.mode}$",
            label=curve.type.capitalize(),
            colour="red" if hopf else "green",
            smooth=True,
        )

    def is_corner(point: Point) -> bool:
        return dispersion(point.equilibrium).modes(point.length or 0).fastest().growth < 1e-10

    crossings = diagram.of("turing-hopf", positive=True) + diagram.of("turing-turing", positive=True)
    for point in filter(is_corner, crossings):
        text = "$HT$" if point.type == "turing-hopf" else f"$TT_{point.mode}$"
        panel = panel.points(point.parameters["d2"], point.parameters["r"], text=text, colour="black")
    return panel
