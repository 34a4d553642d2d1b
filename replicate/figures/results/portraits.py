"""Phase portraits of the kinetics: nullclines, trajectories, manifolds, cycles and equilibria."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import InputError
from replicate.figures import checks
from replicate.figures.figure import Figure
from replicate.figures.layers import Array, Curve
from replicate.figures.panel import Panel
from replicate.figures.results.orbits import orbit
from replicate.figures.text import symbol

if TYPE_CHECKING:
    from replicate.dynamics.equilibria import Equilibria
    from replicate.dynamics.equilibrium import Equilibrium
    from replicate.model.model import Model

_STARTS = np.array([[0.9, 0.85], [0.15, 0.9], [0.9, 0.12], [0.08, 0.1]])
_MARKERS = {
    "stable": "dot",
    "saddle": "half",
    "unstable": "circle",
    "non-hyperbolic": "diamond",
    "non-smooth": "cross",
}


def overview(found: "Equilibria") -> Figure:
    """The portrait or, for three species and more, its projections on neighbouring pairs."""
    return Figure(*(of_equilibria(Panel(), found, species=pair) for pair in species_pairs(found.model)))


def species_pairs(model: "Model") -> list[tuple[str, ...]]:
    """The planes of an overview."""
    names = model.species
    return list(itertools.pairwise(names) if len(names) > 3 else itertools.combinations(names, 2)) or [names]


def of_model(panel: Panel, model: "Model", **options: Any) -> Panel:
    """The portrait of a model's kinetics."""
    from replicate.dynamics.equilibria import equilibria

    return of_equilibria(panel, equilibria(model), **options)


def of_equilibria(
    panel: Panel,
    found: "Equilibria",
    *,
    species: Sequence[str] | None = None,
    starts: ArrayLike | None = None,
    time: float | None = None,
    nullclines: bool = True,
    manifolds: bool = True,
    texts: Sequence[str] = (),
) -> Panel:
    """The portrait in the plane of two `species`, with a trajectory from each of `starts` (whole states).

    Nullclines and the manifolds of saddles are drawn only for two species. `texts` name the equilibria.
    """
    from replicate.model.terms.operator import UNDELAYED

    model = found.model
    model.require("A phase portrait", *UNDELAYED)
    if texts and len(texts) != len(found):
        raise InputError(
            f"there are {len(found)} equilibria but {len(texts)} texts; use '' to leave one out."
        )
    if len(model.species) == 1:
        return _phase_line(panel, found, texts)
    shown = [model.species_index(name) for name in species or model.species[:2]]
    if len(set(shown)) != 2 or len(shown) != 2:
        raise InputError(f"species must name two different species, not {species!r}.")
    box = default_box(model, [item.vector for item in (*found, *found.continuum)])
    planar = len(model.species) == 2
    rate = max(
        (np.abs(item.eigenvalues).max(initial=0) for item in found if item.kind != "non-smooth"), default=0.0
    )
    time = 1e7 / (rate or 1.0) if time is None else time
    ends = {sign: _sinks(found, sign) for sign in (1, -1)}
    if planar and not (panel.xlim and panel.ylim):
        box = _widened(found, box, time)
    panel = panel._suggest(x=symbol(model.species[shown[0]]), y=symbol(model.species[shown[1]]))
    if planar:
        panel = panel._suggest(xlim=tuple(box[shown[0]]), ylim=tuple(box[shown[1]]))
    box[shown] = [panel.xlim or box[shown[0]], panel.ylim or box[shown[1]]]
    for start in _starts(model, box, starts):
        path = orbit(model, start, box, time=time, length=4.0 if planar else 12.0, ends=ends[1])
        # In three dimensions and more a trajectory may be chaotic.
        panel = panel.curve(*path[:, shown].T, colour="grey", faint=True, arrow=True, noisy=not planar)
    if planar and nullclines:
        panel = _nullclines(panel, model, box, shown)
    for saddle in found if planar and manifolds else ():
        for sign, start in _departures(saddle, box):
            path = orbit(model, start, box, time=sign * time, length=4.0, ends=ends[sign])[::sign]
            label, colour = ("unstable manifold", "red") if sign > 0 else ("stable manifold", "indigo")
            panel = panel.curve(*path[:, shown].T, label=label, colour=colour, faint=True, arrow=True)
    return _marks(panel, found, texts, [item.vector[shown] for item in (*found, *found.continuum)])


def default_box(model: "Model", states: Sequence[Array]) -> Array:
    """Limits for each species that show these states with room to spare, and zero if it bounds the range."""
    floor, ceiling = model.ranges.T
    points = np.array(states) if len(states) else np.clip(np.zeros((1, len(floor))), floor, ceiling)
    low, high = np.where(floor == 0, 0.0, points.min(axis=0)), points.max(axis=0)
    size = np.where(high > low, high - low, np.abs(high))
    size[size == 0] = size.max() or 1.0
    room = np.where((high > low) & (len(points) > 1), 0.3, 1.0) * size
    return np.column_stack(
        [np.maximum(low - room, floor - 0.04 * size), np.minimum(high + room, ceiling + 0.04 * size)]
    )


def _widened(found: "Equilibria", box: Array, time: float) -> Array:
    """The box grown to hold the paths that leave unstable equilibria and stay bounded, cycles among them."""
    model, spans = found.model, np.ptp(box, axis=1)
    starts = [start for item in found for sign, start in _departures(item, box) if sign > 0]
    starts += [item.vector + 0.02 * spans for item in found if item.kind == "unstable focus"]
    vast = box + 100 * spans[:, None] * [-1, 1]
    for start in starts:
        path = orbit(model, start, vast, time=time, length=2.0, ends=np.empty((0, 2)), steps=600)
        if np.all((vast[:, 0] < path) & (path < vast[:, 1])):
            low, high = path.min(axis=0), path.max(axis=0)
            wanted = np.column_stack([low - 0.06 * (high - low), high + 0.06 * (high - low)])
            box = np.column_stack([np.minimum(box, wanted)[:, 0], np.maximum(box, wanted)[:, 1]])
    margin = 0.04 * np.ptp(box, axis=1)
    floor, ceiling = model.ranges.T
    low = np.where(box[:, 0] < floor, floor - margin, box[:, 0])
    return np.column_stack([low, np.where(box[:, 1] > ceiling, ceiling + margin, box[:, 1])])


def _allowed(model: "Model", box: Array) -> Array:
    """The part of the box that is strictly inside the species' ranges."""
    margin = 1e-6 * np.ptp(box, axis=1)
    return np.clip(box, (model.ranges[:, 0] + margin)[:, None], (model.ranges[:, 1] - margin)[:, None])


def _starts(model: "Model", box: Array, starts: ArrayLike | None) -> Array:
    count = len(model.species)
    if starts is None:
        low, high = _allowed(model, box).T
        return low + (high - low) * (_STARTS if count == 2 else np.full((1, count), 0.45))
    states = checks.numbers("starts", starts)
    if states.size and (states.shape[-1:] != (count,) or np.isnan(states).any()):
        raise InputError(f"each of the starts needs a finite value for each of {', '.join(model.species)}.")
    return states.reshape(-1, count)


def _sinks(found: "Equilibria", sign: int) -> Array:
    """The equilibria that attract, forwards in time or backwards."""
    states = [item.vector for item in found if np.all(sign * item.eigenvalues.real < 0)]
    return np.reshape(states, (-1, len(found.model.species)))


def _departures(saddle: "Equilibrium", box: Array) -> list[tuple[int, Array]]:
    """A state on each branch of a saddle's manifolds, with the direction of time in which it leaves."""
    if saddle.kind != "saddle":
        return []
    spans = np.ptp(box, axis=1)
    rates, vectors = np.linalg.eig(saddle.jacobian * spans / spans[:, None])
    floor, ceiling = saddle.model.ranges.T
    found = []
    for rate, vector in zip(rates.real, vectors.real.T, strict=True):
        step = 1e-4 * spans * np.where(np.abs(vector) > 1e-12, vector, 0.0)
        for start in (saddle.vector + step, saddle.vector - step):
            if np.all((floor < start) & (start < ceiling)):  # a manifold along an axis would hide the axis
                found.append((1 if rate > 0 else -1, start))
    return found


def _nullclines(panel: Panel, model: "Model", box: Array, shown: list[int]) -> Panel:
    x, y = (np.linspace(low, high, 257) for low, high in _allowed(model, box)[shown])
    if not (x[0] < x[-1] and y[0] < y[-1]):
        return panel
    with np.errstate(all="ignore"):
        rates = model.rates(np.array(np.meshgrid(x, y, indexing="ij"))[shown])
        for index, colour in enumerate(("sky", "green")):
            label = f"{symbol(model.species[index])} nullcline"
            curve = Panel().contour(x, y, rates[index], label=label, colour=colour)._layers[0]
            assert isinstance(curve, Curve)
            # A rate also changes sign across a pole, where it is large instead of small.
            there = np.abs(model.rates(curve.points.T[shown])[index])
            kept = there <= 0.2 * np.quantile(np.nan_to_num(np.abs(rates[index]), posinf=0), 0.75)
            if kept.any():
                panel = panel._with(replace(curve, points=np.where(kept[:, None], curve.points, np.nan)))
    return panel


def _marks(panel: Panel, found: "Equilibria", texts: Sequence[str], places: Sequence[Any]) -> Panel:
    """The isolated equilibria by stability, then the samples of a continuum."""
    for item, (x, y), text in itertools.zip_longest(found, np.reshape(places, (-1, 2)), texts):
        if item is None:
            panel = panel.points(x, y, label="on a continuum", marker="plus", colour="black")
        else:
            kind = item.kind.split()[0].removesuffix("-focus")
            panel = panel.points(x, y, text=text or "", label=kind, marker=_MARKERS[kind], colour="black")
    return panel


def _phase_line(panel: Panel, found: "Equilibria", texts: Sequence[str]) -> Panel:
    """For one species, its rate of change against its value."""
    model, items = found.model, (*found, *found.continuum)
    name = symbol(model.species[0])
    panel = panel._suggest(x=name, y=f"rate of change of {name}")
    panel = panel._suggest(xlim=tuple(default_box(model, [item.vector for item in items])[0]))
    low, high = _allowed(model, np.array([panel.xlim]))[0]
    values = np.linspace(low, high, 401)
    with np.errstate(all="ignore"):
        panel = panel.line(y=0).curve(values, model.rates(values[None])[0], colour="blue")
    return _marks(panel, found, texts, [(item.vector[0], 0.0) for item in items])
