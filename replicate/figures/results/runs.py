"""Simulations: snapshots, space-time plots, profiles and time series."""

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
_CLASSES: "WeakKeyDictionary[Run, Classification]" = WeakKeyDictionary()  # a run may fill many panels
_TOLERANCE = 2e-3  # an adaptive stepper may choose other steps on another processor


def overview(run: "Run") -> Figure:
    """A row for each species: its final state, in one dimension its history too, and its range over time."""
    kinds = ("field", "series") if run.fields.ndim == 4 else ("space-time", "profile", "series")
    names = run.simulation.model.species
    found = _classified(run)
    panels = [
        _drawn(Panel(), run, kind, index, None, _noisy(run, found))
        for index in range(len(names))
        for kind in kinds
    ]
    if found.pattern != "undecided":  # which may be chaos: drawing does not run the twin that would tell
        panels[0] = panels[0].replace(
            title=", ".join(filter(None, [panels[0].title, literal(found._label())]))
        )
    return Figure(*(panel._with(_facts(run, found)) for panel in panels), columns=len(kinds))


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
    label: str = "",
    colour: str = "",
    style: str = "solid",
) -> Panel:
    """One view of one species; by default the final field or, in one dimension, the space-time plot.

    `time` picks the nearest frame of a field or profile, and is a window (start, end) for the other kinds.
    Unless told, the run counts as `noisy` if it starts from noise or moves without repeating.
    `origin` is where each axis of space starts.
    """
    flat = run.fields.ndim == 3
    kind = kind or ("space-time" if flat else "field")
    if kind not in _KINDS:
        raise InputError(unknown("kind of plot", str(kind), _KINDS))
    if kind in (("field",) if flat else ("profile", "space-time")):
        raise InputError(
            f"a run in {1 if flat else 2} dimensions has no {kind}; use {'profile' if flat else 'field'}."
        )
    index = 0 if species is None else run.simulation.model.species_index(species)
    found = _classified(run)
    noisy = _noisy(run, found) if noisy is None else noisy
    look = {"label": label, "colour": colour, "style": style}
    panel = _drawn(panel, run, kind, index, time, noisy, limits, origin, **look)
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
    **look: Any,
) -> Panel:
    names, series = run.simulation.model.species, run.series
    if checks.numbers("origin", origin).ndim:
        raise InputError(f"origin is one number, for every axis of space, not {origin!r}.")
    places = [origin + centres for centres in run.simulation.coordinates]
    name = symbol(names[index])
    x, y, t = (axis + "′" * (axis in names) for axis in "xyt")  # a species may be called x
    scale = float(np.nanmax(np.abs([series.min[:, index], series.max[:, index]]), initial=0.0))
    panel = replace(panel, tolerance=max(panel.tolerance, _TOLERANCE))
    look = look | {"noisy": noisy, "colour": look.get("colour") or ("" if look.get("label") else "blue")}
    if kind in ("field", "profile"):
        frame = _frame(run, time)
        values = np.asarray(run.fields[frame, index], dtype=float)
        panel = panel._suggest(x=x, title=f"$t$ = {run.times[frame]:.6g}")
        if kind == "field":
            limits = limits or colour_limits(values, scale)
            return panel._suggest(y=y).field(values, *places, label=name, limits=limits, noisy=noisy)
        panel = panel._suggest(y=name, xlim=(origin, places[0][0] + places[0][-1] - origin))
        if np.ptp(values) < 1e-4 * scale:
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
    """A profile or a field, on cells of side `dx`."""
    table = checks.numbers("a field", values)
    if table.ndim not in (1, 2):
        raise InputError(f"only an array of one or two dimensions can be plotted, not shape {table.shape}.")
    places = [(np.arange(count) + 0.5) * dx for count in table.shape]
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
