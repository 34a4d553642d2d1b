"""What stays the same when noise or chaos changes every value of a field or a curve."""

from typing import Any

import numpy as np

from replicate.figures.geometry import inside
from replicate.figures.layers import Array, FieldLayer

_FLAT = 0.01  # a spread under this fraction of the colour range or axis is not visible


def _spread(values: Array) -> dict[str, float]:
    if not values.size:
        return dict.fromkeys(("mean", "deviation", "low", "high"), 0.0)
    low, high = np.quantile(values, [0.02, 0.98])
    return {
        "mean": float(values.mean()),
        "deviation": float(values.std()),
        "low": float(low),
        "high": float(high),
    }


def of_field(field: FieldLayer, *, named: bool) -> dict[str, Any]:
    """The spread of the values, the length over which they vary and, if `named`, the pattern's type."""
    from replicate.measure.snapshot import classify_field

    values = field.values
    record: dict[str, Any] = _spread(values[np.isfinite(values)]) | {"span": float(np.ptp(field.limits))}
    if record["deviation"] < _FLAT * record["span"]:
        return record | {"pattern": "uniform", "length": 0.0}
    # 2π σ / rms |∇u| is the wavelength of a plane wave, here as a fraction of the picture.
    slopes = [
        np.nanmean((np.diff(values, axis=axis) * n) ** 2) for axis, n in enumerate(values.shape) if n > 1
    ]
    record["length"] = float(2 * np.pi * record["deviation"] / np.sqrt(sum(slopes)))
    fits = named and field.spatial and min(values.shape) >= 8
    return record | {"pattern": classify_field(values).pattern if fits else "not uniform"}


def field_change(old: dict[str, Any], new: dict[str, Any], tolerance: float) -> str:
    """How a noisy field has changed, or nothing. Levels are held to `tolerance` of the colour range."""
    if old["pattern"] != new["pattern"]:
        return f"is now {new['pattern']}, not {old['pattern']}"
    allowed = dict.fromkeys(("mean", "low", "high"), tolerance * old["span"])
    allowed |= {
        "deviation": tolerance * (2 * old["deviation"] + 0.1 * old["span"]),
        "length": 2 * tolerance * old["length"],
    }
    return _beyond(old, new, allowed)


def of_curve(fractions: Array) -> dict[str, float]:
    """A curve's spread in height and how often it swings, or its spread each way if it doubles back."""
    points = fractions[inside(fractions, 0.3)]
    if len(points) > 1 and np.all(np.diff(points[:, 0]) > 0):
        heights = np.interp(np.linspace(points[0, 0], points[-1, 0], 4096), points[:, 0], points[:, 1])
        spread = _spread(heights)
        offset = heights - spread["mean"]
        sides = np.sign(offset[np.abs(offset) > max(spread["deviation"] / 2, _FLAT)])
        return spread | {
            "start": points[0, 0],
            "end": points[-1, 0],
            "swings": float(np.count_nonzero(np.diff(sides))),
        }
    return {
        f"{name} in {axis}": value
        for axis, column in zip("xyz", points.T, strict=False)
        for name, value in _spread(column).items()
    }


def curve_change(old: dict[str, float], new: dict[str, float], tolerance: float) -> str:
    """How a noisy curve has changed, or nothing. Levels are held to `tolerance` of the axis."""
    if old.keys() != new.keys():
        return "has another shape"
    allowed = {name: tolerance / (2 if name.startswith("deviation") else 1) for name in old}
    if "swings" in old:
        allowed["swings"] = 2 + 3 * tolerance * old["swings"]
    return _beyond(old, new, allowed)


def _beyond(old: dict[str, Any], new: dict[str, Any], allowed: dict[str, float]) -> str:
    changes = [
        f"{name} {new[name]:.4g}, not {old[name]:.4g}"
        for name, limit in allowed.items()
        if abs(new[name] - old[name]) > limit
    ]
    return "now has " + "; ".join(changes) if changes else ""
