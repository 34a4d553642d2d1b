"""Trajectories and cycles, alone or in the portrait of a region."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from replicate.errors import InputError
from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.results.portraits import default_box, of_equilibria, species_pairs
from replicate.figures.text import symbol

if TYPE_CHECKING:
    from replicate.dynamics.cycles.cycle import Cycle
    from replicate.dynamics.regions import Region
    from replicate.dynamics.trajectories import Trajectory
    from replicate.figures.layers import Array

_PARTS = 6  # into which each step is cut


def overview(region: "Region") -> Figure:
    """The portrait, or its projections."""
    return Figure(*(of_region(Panel(), region, species=pair) for pair in species_pairs(region.model)))


def of_region(panel: Panel, region: "Region", **options: Any) -> Panel:
    """The phase portrait with its cycles, dashed if unstable."""
    model = region.model
    pair = options.get("species") or model.species[:2]
    if region.cycles and len(model.species) == 2 and len(pair) == 2:
        states = [item.vector for item in region.equilibria]
        states += [np.array(list(end.values())) for it in region.cycles for end in (it.minimum, it.maximum)]
        xlim, ylim = default_box(model, states)[[model.species_index(name) for name in pair]].tolist()
        panel = panel._suggest(xlim=tuple(xlim), ylim=tuple(ylim))
    panel = of_equilibria(panel, region.equilibria, **options)
    for cycle in region.cycles:
        panel = of_cycle(panel, cycle, species=pair)
    return panel


def of_cycle(
    panel: Panel,
    cycle: "Cycle",
    *,
    species: str | Sequence[str] | None = None,
    label: str = "",
    colour: str = "",
) -> Panel:
    """One turn of a cycle, in the plane of two `species` or as one of them against time."""
    style, name = ("solid", "stable cycle") if cycle.stable else ("dashed", "unstable cycle")
    colour = colour or ("" if label else "black")
    return _path(panel, cycle, species, label=label or name, colour=colour, style=style)


def of_trajectory(
    panel: Panel,
    trajectory: "Trajectory",
    *,
    species: str | Sequence[str] | None = None,
    label: str = "",
    colour: str = "",
    style: str = "solid",
    noisy: bool = False,
) -> Panel:
    """A trajectory, in the plane of two `species` or as one of them against time."""
    colour = colour or ("" if label else "blue")
    look = {"label": label, "colour": colour, "style": style, "noisy": noisy}
    return _path(panel, trajectory, species, faint=True, arrow=True, **look)


def _path(
    panel: Panel, path: "Cycle | Trajectory", species: str | Sequence[str] | None, **look: Any
) -> Panel:
    model = path.model
    names = [species] if isinstance(species, str) else list(species or model.species[: 3 if panel.z else 2])
    if len(names) not in ((3,) if panel.z else (1, 2)):
        raise InputError(
            f"species must give one name for each axis, or one to draw against time, not {species!r}."
        )
    times, states = _smooth(path)
    columns = [states[model.species_index(name)] for name in names]
    if len(names) == 1:
        panel = panel._suggest(x="t" + "′" * ("t" in model.species), y=symbol(names[0]))
        look.update(arrow=False, faint=False)
        return panel.curve(times, columns[0], **look)
    return panel._suggest(x=symbol(names[0]), y=symbol(names[1])).curve(*columns, **look)


def _smooth(path: "Cycle | Trajectory") -> tuple["Array", "Array"]:
    """A high-order method takes steps too long to join by straight lines, so cubics fill them in."""
    from scipy.interpolate import CubicHermiteSpline

    times, states = path.times, np.array(list(path.states.values()))
    with np.errstate(all="ignore"):
        rates = path.model.rates(states)
    if not 1 < len(times) < 20_000 or not np.isfinite(rates).all() or not np.diff(times).all():
        return times, states
    # Slopes are limited by those of the chords, or a stiff or coarse step would swing wide.
    chords = np.abs(np.diff(states) / np.diff(times))
    most = 3 * np.maximum(np.pad(chords, ((0, 0), (1, 0))), np.pad(chords, ((0, 0), (0, 1))))
    sign = np.sign(times[-1] - times[0])
    fine = np.interp(np.arange(_PARTS * (len(times) - 1) + 1) / _PARTS, np.arange(len(times)), times)
    return fine, CubicHermiteSpline(sign * times, states, sign * np.clip(rates, -most, most), axis=1)(
        sign * fine
    )
