"""What a golden keeps of each thing in a view, as plain JSON, and how two such records are compared.

Positions are fractions of the axes. Things of one kind and look are pooled, so neither their order nor the
way a curve is split into branches matters.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from replicate.display import show
from replicate.figures.geometry import inside, outline, stray
from replicate.figures.golden import statistics
from replicate.figures.layers import (
    Array,
    ClassMap,
    Curve,
    Facts,
    FieldLayer,
    Layer,
    Points,
    Shade,
    Surface,
    Thumbnail,
)
from replicate.figures.view import View

Record = dict[str, Any]
_SAMPLES = 40  # along each side of a field
_NOISY_TOLERANCE = 0.1


def digest(view: View) -> dict[str, Record]:
    """One record for each pool of things that can be seen, under a name that a person can read."""
    pools: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for layer in view.layers:
        for kind, name, content in _parts(layer, view):
            if kind not in ("lines", "marks"):
                count = sum(key[0] == kind and key[1].startswith(name) for key in pools)
                name += f" {count + 1}" * bool(count)
            pools[kind, name] += content if isinstance(content, list) else [content]
    decimals = 2 - int(np.floor(np.log10(view.panel.tolerance)))
    return {
        name: {"kind": kind, "data": [np.round(part, decimals).tolist() for part in parts]}
        if kind in ("lines", "marks")
        else {"kind": kind, "data": parts[0]}
        for (kind, name), parts in sorted(pools.items())
        if parts
    }


def _name(noun: str, layer: Curve | Points | Shade | Surface, text: str = "") -> str:
    look = layer.look
    words = [look.colour, "faint" if look.faint else "", look.style.replace("solid", ""), noun]
    return " ".join(filter(None, words + [f'"{part}"' for part in (look.label, text) if part]))


def _parts(layer: Layer, view: View) -> Iterator[tuple[str, str, Any]]:
    """The kind, name and content of what a layer adds."""
    unit, error = view.window.unit, view.panel.tolerance / 5
    match layer:
        case Curve(noisy=True):
            yield "series", _name("noisy curve", layer, layer.text), statistics.of_curve(unit(layer.points))
        case Curve():
            yield (
                "lines",
                _name("curve", layer, layer.text),
                outline(unit(layer.points), error, smooth=layer.smooth),
            )
        case Shade():
            yield (
                "lines",
                _name("region", layer),
                outline(unit(np.vstack([layer.points, layer.points[:1]])), error),
            )
        case Surface():
            rows = [piece for row in layer.points for piece in outline(unit(row), error)]
            yield "lines", _name("surface", layer), rows
        case Points():
            for point, text in zip(unit(layer.points), layer.texts, strict=True):
                if inside(point, 0.3):
                    yield "marks", _name("point" if layer.look.style else "text", layer, text), point
        case ClassMap():
            runs = [[str(name), len(list(run))] for name, run in itertools.groupby(layer.names.ravel())]
            yield "classes", "class map", {"extent": _extent(layer, view), "runs": runs}
        case FieldLayer(noisy=True):
            # A moving pattern has the class of its run: that of a snapshot changes from frame to frame.
            moving = any(isinstance(it, Facts) and it.values.get("moving") for it in view.layers)
            yield "pattern", f"field {layer.label}".strip(), statistics.of_field(layer, named=not moving)
        case FieldLayer():
            yield "values", f"field {layer.label}".strip(), _samples(layer) | {"extent": _extent(layer, view)}
        case Thumbnail() if inside(point := unit(layer.points[0])):
            yield "marks", "place of a thumbnail", point
            yield "pattern", "thumbnail", statistics.of_field(layer.field, named=True)
        case Facts():
            yield "facts", "run", dict(layer.values)


def _extent(layer: FieldLayer | ClassMap, view: View) -> list[float]:
    corners = view.window.unit(np.column_stack([layer.x[[0, -1]], layer.y[[0, -1]]]))
    return np.nan_to_num(corners).round(6).ravel().tolist()


def _samples(field: FieldLayer) -> Record:
    """A lattice of values, and the means of all rows and columns, which see what falls between its points."""
    low, high = field.limits
    values = np.nan_to_num((field.values - low) / (high - low), nan=-1.0)
    rows, columns = (np.unique(np.linspace(0, n - 1, _SAMPLES).round().astype(int)) for n in values.shape)
    means = [
        np.add.reduceat(values.mean(axis=1 - axis), at) / np.diff(at, append=at[-1] + 1)
        for axis, at in enumerate((rows, columns))
    ]
    kept = np.concatenate([values[np.ix_(rows, columns)].ravel(), *means, [values.min(), values.max()]])
    return {"shape": list(values.shape), "limits": [low, high], "values": kept.round(5).tolist()}


def differences(expected: dict[str, Record], view: View) -> Iterator[str]:
    """What moved, in sentences. The view must be in the window that `expected` was recorded in."""
    actual = digest(view)
    for name in dict.fromkeys([*expected, *actual]):
        old, new = expected.get(name), actual.get(name)
        kind = (old or new or {})["kind"]
        if kind in ("lines", "marks"):
            before, after = ([np.array(part) for part in (side or {}).get("data", [])] for side in (old, new))
            change = _moved(before, after, stray if kind == "lines" else _stray_mark, view)
        elif old is None or new is None or old["kind"] != new["kind"]:
            change = "is gone" if new is None else "is new"
        else:
            tolerance = max(view.panel.tolerance, _NOISY_TOLERANCE * (kind in ("series", "pattern")))
            change = _COMPARISONS[kind](old["data"], new["data"], tolerance)
        if change:
            yield f"{name} {change}"


def _stray_mark(these: list[Array], those: list[Array], tolerance: float) -> tuple[float, Array] | None:
    others = np.array(those)
    for point in these:
        away = np.linalg.norm(others - point, axis=1).min() if those else np.inf
        if inside(point) and away > tolerance:
            return float(away), point
    return None


def _moved(before: list[Array], after: list[Array], search: Callable[..., Any], view: View) -> str:
    lost, gained = (search(*pair, view.panel.tolerance) for pair in ((before, after), (after, before)))
    if not lost and not gained:
        return ""
    if not before or not after:
        return "is gone" if before else "is new"
    distance, point = lost or gained
    where = show(view.window.data(point), 5)
    if lost and gained:
        return f"moved by {f'{distance:.2%}' if distance < 1 else 'much'} of the panel near {where}"
    return f"{'no longer' if lost else 'now also'} appears at {where}"


def _placed(old: Record, new: Record, tolerance: float) -> bool:
    return bool(np.allclose(old["extent"], new["extent"], rtol=0, atol=tolerance))


def _classes(old: Record, new: Record, tolerance: float) -> str:
    before, after = (
        np.array([name for name, count in side["runs"] for _ in range(count)]) for side in (old, new)
    )
    if before.shape != after.shape or not _placed(old, new, tolerance):
        return "is on another grid"
    changed = np.count_nonzero(before != after)
    return f"changed in {changed} of {before.size} cells" * bool(changed > tolerance * before.size)


def _values(old: Record, new: Record, tolerance: float) -> str:
    if old["shape"] != new["shape"] or not _placed(old, new, tolerance):
        return "is on another grid"
    before, after = (
        side["limits"][0] + np.ptp(side["limits"]) * np.array(side["values"]) for side in (old, new)
    )
    change = np.abs(after - before).max() / np.ptp(old["limits"])
    return f"changed by up to {change:.2%} of its range" * bool(change > tolerance)


def _facts(old: Record, new: Record, tolerance: float) -> str:
    def same(before: object, after: object) -> bool:
        if isinstance(before, float) and isinstance(after, float):
            return abs(after - before) <= 1e-5 * abs(before)
        return before == after

    changes = [
        f"{name} {show(new.get(name))}, not {show(old.get(name))}"
        for name in {**old, **new}
        if not same(old.get(name), new.get(name))
    ]
    return "now has " + "; ".join(changes) if changes else ""


_COMPARISONS: dict[str, Callable[[Record, Record, float], str]] = {
    "classes": _classes,
    "values": _values,
    "facts": _facts,
    "series": statistics.curve_change,
    "pattern": statistics.field_change,
}
