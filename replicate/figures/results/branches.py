"""Bifurcation diagrams: branches against one parameter, or curves in the plane of two."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from replicate.errors import InputError, unknown
from replicate.figures.layers import Array
from replicate.figures.panel import Panel
from replicate.figures.results.stretches import stretches
from replicate.figures.text import symbol

if TYPE_CHECKING:
    from replicate.dynamics.diagram import Branch, Diagram
    from replicate.dynamics.point import Point

# type: (short name, full name, colour, marker)
_TYPES = {
    "equilibrium": ("", "equilibrium", "black", ""),
    "cycle": ("", "cycle", "blue", ""),
    "fold": ("SN", "fold", "blue", "dot"),
    "transcritical": ("TC", "transcritical", "grey", "square"),
    "hopf": ("H", "Hopf", "red", "diamond"),
    "turing": ("T", "Turing", "green", "triangle"),
    "wave": ("W", "wave", "sky", "triangle"),
    "cycle-fold": ("LPC", "fold of cycles", "orange", "dot"),
    "homoclinic": ("HC", "homoclinic", "purple", "star"),
    "heteroclinic": ("HET", "heteroclinic", "indigo", "star"),
    "torus": ("NS", "torus", "olive", "diamond"),
    "cycle-branch": ("BPC", "branch point of cycles", "sky", "square"),
    "period-doubling": ("PD", "period doubling", "wine", "square"),
    "bogdanov-takens": ("BT", "Bogdanov-Takens", "black", "dot"),
    "cusp": ("CP", "cusp", "black", "triangle"),
    "bautin": ("GH", "Bautin", "black", "diamond"),
    "fold-hopf": ("ZH", "fold-Hopf", "black", "square"),
    "transcritical-hopf": ("TCH", "transcritical-Hopf", "black", "plus"),
    "turing-hopf": ("TH", "Turing-Hopf", "black", "star"),
    "hopf-hopf": ("HH", "double Hopf", "black", "cross"),
    "turing-turing": ("TT", "Turing-Turing", "black", "circle"),
}
_MEASURES = {"maximum": "max", "rms": "rms"}
_MOST_NAMED = 8  # of one type; any more are known by their marker alone


def of_diagram(
    panel: Panel,
    diagram: "Diagram",
    *,
    species: str | None = None,
    types: Collection[str] | None = None,
    modes: Collection[int] | None = None,
    axes: Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
    label: str = "",
    colour: str = "",
    z: float | None = None,
) -> Panel:
    """Branches of `species`, dashed where unstable, or for two parameters the curves in the plane of `axes`.

    `types` and `modes` choose what is drawn, and `names` renames types. A `label` or `colour` applies to
    every curve, to tell several diagrams apart. `z` lifts the diagram into a three-dimensional panel.
    """
    types = [types] if isinstance(types, str) else types
    for kind in [*(types or ()), *(names or ())]:
        if kind not in _TYPES:
            raise InputError(unknown("type", str(kind), _TYPES))
    varied = list(axes or diagram.window)
    if sorted(varied) != sorted(diagram.window):
        raise InputError(f"axes must order the parameters varied, {', '.join(diagram.window)}, not {axes!r}.")
    species = diagram.model.species[0 if species is None else diagram.model.species_index(species)]
    plane = len(varied) == 2
    prefix = f"{_MEASURES[_measure(diagram, species)]} " if diagram.grid else ""
    panel = panel._suggest(x=symbol(varied[0]), y=prefix + symbol(varied[1] if plane else species))
    panel = panel._suggest(xlim=diagram.window[varied[0]], ylim=diagram.window[varied[1]] if plane else None)

    def wanted(item: "Branch | Point") -> bool:
        return (types is None or item.type in types) and (modes is None or item.mode in (None, *modes))

    for kind, (short, full, hue, marker) in _TYPES.items():
        name = (names or {}).get(kind)
        branches = [branch for branch in diagram.branches if branch.type == kind and wanted(branch)]
        for branch in branches:
            for points, style, detail in _lines(diagram, branch, varied, species):
                if len(points):
                    few = len({other.mode for other in branches}) <= _MOST_NAMED
                    panel = panel.curve(
                        points[:, 0],
                        points[:, 1],
                        z,
                        label=label or detail.replace("{}", name or full),
                        text=f"$n={branch.mode}$" * (branch.mode is not None and few and plane),
                        style=style,
                        smooth=True,
                        colour=colour or ("" if label else hue),
                    )
        found = [point for point in diagram.points if point.type == kind and wanted(point)]
        if found:
            across = [point.parameters[varied[0]] for point in found]
            up = [
                point.parameters[varied[1]] if plane else _height(diagram, point, species) for point in found
            ]
            texts = [
                (name or short) + _subscript(point) if len(found) <= _MOST_NAMED else "" for point in found
            ]
            legend = f"{name or short}: {full}"
            panel = panel.points(
                across, up, z, text=texts, label=legend, marker=marker, colour="black" if plane else hue
            )
    return panel


def _subscript(point: "Point") -> str:
    modes = ",".join(str(mode) for mode in (point.mode, point.second_mode) if mode)
    return f"$_{{{modes}}}$" if modes else " "  # a lone letter would be set as a variable


def _measure(diagram: "Diagram", species: str) -> str:
    """What stands for a profile. The maximum of one that is negative would hide it on the axis."""
    return "rms" if diagram.model.ranges[diagram.model.species_index(species), 0] < 0 else "maximum"


def _height(diagram: "Diagram", point: "Point", species: str) -> float:
    """A point on a branch of cycles is marked at the cycle's maximum."""
    if point.profile:
        return float(getattr(point.profile, _measure(diagram, species))[species])
    return float((point.state if point.cycle is None else point.cycle.maximum)[species])


def _lines(
    diagram: "Diagram", branch: "Branch", varied: list[str], species: str
) -> list[tuple[Array, str, str]]:
    """The polylines of a branch, each with its style and its legend, in which {} is the branch's name."""
    where = np.column_stack([branch.parameters[name] for name in varied])
    marks = np.reshape(
        [[point.parameters[name] for name in varied] for point in diagram.points], (-1, len(varied))
    )
    spans = np.array([np.ptp(diagram.window[name]) for name in varied])
    special = (np.abs(where[:, None] - marks) <= 1e-9 * spans).all(axis=2).any(axis=1)
    if len(varied) == 2:
        known = np.zeros(len(where), dtype=bool) if branch.l1 is None else np.isfinite(branch.l1)
        if branch.type != "hopf" or branch.l1 is None or not known.any():
            return [(where, "solid", "{}")]
        below, above = stretches(
            where, np.interp(np.arange(len(where)), np.flatnonzero(known), branch.l1[known]) < 0, special
        )
        return [(below, "solid", "{}, supercritical"), (above, "dashed", "{}, subcritical")]
    if branch.profiles:
        levels = [getattr(each, _measure(diagram, species))[species] for each in branch.profiles]
        points = np.column_stack([where, levels])
        special[[0, -1]] |= [end.reason.endswith("dies out") for end in branch.ends]
        stable, unstable = stretches(points, branch.stable, special & ~branch.stable)
        without = [each for each in diagram.branches if not any(p.rms[species] for p in each.profiles)]
        if branch in without[1:]:  # dashes on top of one another would look solid
            unstable = unstable[:0]
        return [(stable, "solid", "stable steady state"), (unstable, "dashed", "unstable steady state")]
    robust = _stable_to_waves(diagram, branch, special)
    lines = []
    for heights in [branch.maximum, branch.minimum] if branch.maximum and branch.minimum else [branch.states]:
        points = np.column_stack([where, heights[species]])
        lines += [
            (stretches(points, branch.stable & robust, special)[0], "solid", "stable {}"),
            (stretches(points, branch.stable & ~robust, special)[0], "dotted", "destabilised by diffusion"),
            (stretches(points, branch.stable, special)[1], "dashed", "unstable {}"),
        ]
    return lines


def _stable_to_waves(diagram: "Diagram", branch: "Branch", special: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where no wave grows on a stable equilibrium. That changes only at special points, so few are tried."""
    from replicate.dynamics.dispersion import Dispersion
    from replicate.dynamics.equilibrium import Equilibrium

    robust = np.ones(len(branch), dtype=bool)
    if branch.type != "equilibrium":
        return robust
    stretch = np.cumsum(special)
    for number in np.unique(stretch):
        if len(members := np.flatnonzero((stretch == number) & ~special & branch.stable)):
            at = members[len(members) // 2]
            model = diagram.model.moved({name: values[at] for name, values in branch.parameters.items()})
            state = Equilibrium(model, np.array([values[at] for values in branch.states.values()]))
            # `dispersion` would refuse a stretch on which the problem is ill-posed. Waves grow there too.
            relation = Dispersion(state, 1 if diagram.length else diagram.dim)
            if relation._theory.is_spatial:
                growing = relation.modes(diagram.length).unstable if diagram.length else relation.bands()
                robust[stretch == number] = not growing
    return robust
