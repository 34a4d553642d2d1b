"""Simulations: snapshots, space-time plots, profiles and time series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import InputError, unknown
from replicate.figures import checks
from replicate.figures.figure import Figure
from replicate.figures.layers import Array, Facts, Limits, colour_limits
from replicate.figures.panel import Panel
from replicate.figures.text import literal, symbol

if TYPE_CHECKING:
    from replicate.measure.classification import Classification
    from replicate.simulate.simulation import Run

_KINDS = ("field", "profile", "space-time", "series", "mean", "phase")
_PLANES = ("xy", "xz", "yz")
_CLASSES: "WeakKeyDictionary[Run, Classification]" = WeakKeyDictionary()  # a run may fill many panels
_THINNEST = 8  # a shorter axis of an array more likely counts species or colours
_TOLERANCE = 2e-3  # an adaptive stepper may choose other steps on another processor


def overview(run: "Run") -> Figure:
    """A row for each species: its final state, in one dimension its history too, and its range over time.

    In three dimensions the final state is shown in the three planes through the middle.
    """
    dim = len(run.simulation.size)
    planes = _PLANES if dim == 3 else _PLANES[:1]
    views = [("space-time", "xy"), ("profile", "xy")] if dim == 1 else [("field", plane) for plane in planes]
    views.append(("series", "xy"))
    names = run.simulation.model.species
    found = _classified(run)
    panels = [
        _drawn(Panel(), run, kind, index, None, _noisy(run, found), cut=(plane, None))
        for index in range(len(names))
        for kind, plane in views
    ]
    if found.pattern != "undecided":  # which may be chaos: drawing does not run the twin that would tell
        panels[0] = panels[0].replace(
            title=", ".join(filter(None, [panels[0].title, literal(found._label())]))
        )
    return Figure(*(panel._with(_facts(run, found)) for panel in panels), columns=len(views))


def of_run(
    panel: Panel,
    run: "Run",
    *,
    kind: str | None = None,
    species: str | None = None,
    time: float | Limits | None = None,
    limits: Limits | None = None,
    noisy: bool | None = None,
    origin: float = 0.0,
    plane: str | None = None,
    depth: float | None = None,
    label: str = "",
    colour: str = "",
    style: str = "solid",
) -> Panel:
    """One view of one species; by default the final field or, in one dimension, the space-time plot.

    `time` picks the nearest frame of a field or profile, and is a window (start, end) for the other kinds.
    Unless told, the run counts as `noisy` if it starts from noise or moves without repeating.
    `origin` is where each axis of space starts. In three dimensions a field is a slice in the `plane` "xy",
    "xz" or "yz", at this `depth` along the third axis; by default it is "xy", through the middle.
    """
    dim = len(run.simulation.size)
    flat = dim == 1
    if dim < 3 and (plane, depth) != (None, None):
        raise InputError(f"plane and depth choose a slice in three dimensions, and this run has {dim}.")
    kind = kind or ("space-time" if flat else "field")
    if kind not in _KINDS:
        raise InputError(unknown("kind of plot", str(kind), _KINDS))
    if kind in (("field",) if flat else ("profile", "space-time")):
        raise InputError(f"a run in {dim} dimensions has no {kind}; use {'profile' if flat else 'field'}.")
    index = 0 if species is None else run.simulation.model.species_index(species)
    found = _classified(run)
    noisy = _noisy(run, found) if noisy is None else noisy
    look = {"label": label, "colour": colour, "style": style}
    panel = _drawn(panel, run, kind, index, time, noisy, limits, origin, (plane or "xy", depth), **look)
    return panel._with(_facts(run, found))


def _classified(run: "Run") -> "Classification":
    from replicate.measure.classifier import classify

    if run not in _CLASSES:
        _CLASSES[run] = classify(run, twin=False)
    return _CLASSES[run]


def _noisy(run: "Run", found: "Classification") -> bool:
    return any(run.simulation.noise) or found.pattern in ("chaos", "spiral", "target", "undecided")


def _facts(run: "Run", found: "Classification") -> Facts:
    """The class of the run, and its parameters, since statistics cannot see a small change in one."""
    parameters = {f"parameter {name}": value for name, value in run.simulation.model.parameters.items()}
    return Facts({"pattern": found._label(), "moving": found.moving is not False, **parameters})


def _drawn(
    panel: Panel,
    run: "Run",
    kind: str,
    index: int,
    time: Any,
    noisy: bool,
    limits: Limits | None = None,
    origin: float = 0.0,
    cut: tuple[str, float | None] = ("xy", None),
    **look: Any,
) -> Panel:
    names, series = run.simulation.model.species, run.series
    if checks.numbers("origin", origin).ndim:
        raise InputError(f"origin is one number, for every axis of space, not {origin!r}.")
    places = [origin + centres for centres in run.simulation.coordinates]
    name = symbol(names[index])
    x, y, z, t = (axis + "′" * (axis in names) for axis in "xyzt")  # a species may be called x
    scale = float(np.nanmax(np.abs([series.min[:, index], series.max[:, index]]), initial=0.0))
    panel = replace(panel, tolerance=max(panel.tolerance, _TOLERANCE))
    look = look | {"noisy": noisy, "colour": look.get("colour") or ("" if look.get("label") else "blue")}
    if kind in ("field", "profile"):
        frame = _frame(run, time)
        values = np.asarray(run.fields[frame, index], dtype=float)
        title = f"$t$ = {run.times[frame]:.6g}"
        if kind == "field":
            limits = limits or colour_limits(values, scale)
        if values.ndim == 3:
            axis, cell = slice_of(values, places, *cut)
            labels = [x, y, z]
            title += f", ${labels.pop(axis)}$ = {places.pop(axis)[cell]:.4g}"
            values, (x, y) = values.take(cell, axis), labels
        panel = panel._suggest(x=x, title=title)
        if kind == "field":
            return panel._suggest(y=y).field(values, *places, label=name, limits=limits, noisy=noisy)
        panel = panel._suggest(y=name, xlim=(origin, places[0][0] + places[0][-1] - origin))
        if np.nanmax(values) - np.nanmin(values) < 1e-4 * scale:
            panel = panel._suggest(ylim=colour_limits(values, scale))
        return panel.curve(places[0], values, smooth=True, **look)
    if kind == "space-time":
        chosen = _window(run.times, time)
        values = np.asarray(run.fields[chosen, index], dtype=float).T
        panel, limits = panel._suggest(x=x, y=t), limits or colour_limits(values, scale)
        return panel.field(
            values, places[0], run.times[chosen], label=name, limits=limits, spatial=False, noisy=noisy
        )
    chosen = _window(series.times, time)
    times, means = series.times[chosen], series.mean[chosen]
    if kind == "phase":
        if len(names) == 1:
            raise InputError("a phase plot needs two species, and this model has one.")
        other = (index + 1) % len(names)
        panel = panel._suggest(x=f"mean {name}", y=f"mean {symbol(names[other])}")
        return panel.curve(means[:, index], means[:, other], arrow=True, faint=True, **look)
    panel = panel._suggest(x=t, y=name if kind == "series" else f"mean {name}", xlim=(times[0], times[-1]))
    if kind == "series":
        for extreme in (series.min, series.max):
            panel = panel.curve(
                times,
                extreme[chosen, index],
                label="minimum and maximum in space",
                colour="grey",
                faint=True,
                noisy=noisy,
            )
        look["label"] = look.get("label") or "mean in space"
    return panel.curve(times, means[:, index], faint=_swings(means[:, index]) > 40, **look)


def slice_of(
    field: Array, places: Sequence[Array], plane: str = "xy", depth: float | None = None
) -> tuple[int, int]:
    """The axis across a plane, and the cell along it: the nearest to `depth`, or the middle of the domain."""
    if plane not in _PLANES:
        raise InputError(unknown("plane", str(plane), _PLANES))
    axis = 2 - _PLANES.index(plane)
    cells = np.flatnonzero(~np.isnan(np.moveaxis(field, axis, 0)).all(axis=(1, 2)))
    if depth is None:
        return axis, int(cells[cells.size // 2])
    wanted, centres = checks.numbers("depth", depth), places[axis][cells]
    half = np.ptp(places[axis][:2]) / 2
    low, high = centres[0] - half, centres[-1] + half
    if wanted.ndim or not low - 1e-9 * half <= wanted <= high + 1e-9 * half:
        raise InputError(f"depth must be one number from {low:g} to {high:g}, not {depth!r}.")
    return axis, int(cells[np.argmin(np.abs(centres - wanted))])


def _swings(values: Array) -> int:
    return int(np.count_nonzero(np.diff(values > values.mean() + 0.01 * np.ptp(values))))


def _frame(run: "Run", time: Any) -> int:
    if time is None:
        return -1
    wanted = checks.numbers("time", time)
    if wanted.ndim or not run.times[0] <= wanted <= run.times[-1] * (1 + 1e-9):
        raise InputError(f"time must be one number from {run.times[0]:g} to {run.times[-1]:g}, not {time!r}.")
    return int(np.argmin(np.abs(run.times - wanted)))


def _window(times: Array, time: Any) -> slice:
    start, end = (times[0], times[-1]) if time is None else checks.limits("time", time)
    chosen = slice(int(np.searchsorted(times, start)), int(np.searchsorted(times, end, side="right")))
    if len(times[chosen]) < 2:
        raise InputError(
            f"the run has fewer than two samples from t = {start:g} to {end:g}. "
            "Widen that window, or keep more with `frames` or `samples`."
        )
    return chosen


def of_array(
    panel: Panel, values: ArrayLike, *, dx: float = 1.0, label: str = "", noisy: bool = False
) -> Panel:
    """A profile or a field, on cells of side `dx`. Of three dimensions, the slice through the middle."""
    table = checks.numbers("a field", values)
    if table.ndim not in (1, 2, 3) or (table.ndim == 3 and min(table.shape) < _THINNEST):
        raise InputError(f"only an array that is one field can be plotted, not shape {table.shape}.")
    places = [(np.arange(count) + 0.5) * dx for count in table.shape]
    if table.ndim == 3:
        axis, cell = slice_of(table, places)
        table, where = table[..., cell], f"$z$ = {places.pop(axis)[cell]:.4g}"
        panel = panel.replace(title=", ".join(filter(None, [panel.title, where])))
    if table.ndim == 1:
        return panel._suggest(x="x", y=label).curve(places[0], table, colour="blue", noisy=noisy)
    return panel._suggest(x="x", y="y").field(table, *places, label=label, noisy=noisy)


def of_classification(
    panel: Panel, found: "Classification", *, field: ArrayLike | None = None, dx: float = 1.0
) -> Panel:
    """The `field` that was classified, under its name; without it, the evidence."""
    panel = panel._suggest(title=literal(found._label()))
    if field is not None:
        return of_array(panel, field, dx=dx, label=symbol(found.species or ""), noisy=True)
    rows = [row for row in found.records() if np.isfinite(row["value"])]
    texts = [f"{literal(row['measure'].replace('_', ' '))}: {row['value']:g}" for row in rows]
    sizes = np.arcsinh([row["value"] for row in rows])
    panel = panel._suggest(x="arsinh of the value", y="measure").line(x=0)
    return panel.points(sizes, np.arange(len(rows)) + 1, text=texts, colour="blue")
