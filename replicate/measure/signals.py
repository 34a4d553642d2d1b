"""What one time series does: how often it swings, when it repeats, and where its size is heading."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from replicate.measure.spectrum import Array

Trend = Literal["steady", "growing", "falling", "vanishing"]

_OVERSAMPLING = 4


def swings(values: Array, size: float) -> int:
    """How many times the series turns round after moving by more than `size`."""
    turns, direction = 0, 0
    low = high = float(values[0])
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        heading = 1 if value - low > size else -1 if high - value > size else 0
        if heading:
            turns += heading == -direction
            direction, low, high = heading, value, value
    return turns


@dataclass(frozen=True)
class Recurrence:
    """How nearly a series repeats."""

    period: float
    mismatch: float
    """Half the mean squared difference from itself a third of its length later, at the best such lag, over
    its variance: 0 if it repeats exactly, and near 1 if it has forgotten its past."""


def recurrence(times: Array, values: Array) -> Recurrence | None:
    """The period by the difference function d(lag) = <(x(t + lag) - x(t))^2> / (2 var x).

    This is the YIN method (de Cheveigné and Kawahara, 2002). Unlike a spectral peak, it finds the full
    period of a spiky or many-peaked cycle. None if the series does not hold two cycles.
    """
    if times.size < 8 or not np.ptp(values):
        return None
    even, step = np.linspace(times[0], times[-1], _OVERSAMPLING * times.size, retstep=True)
    difference = _difference_function(CubicSpline(times, (values - values.mean()) / np.ptp(values))(even))
    before, at, after = difference[:-2], difference[1:-1], difference[2:]
    dips = np.flatnonzero((at < before) & (at <= after) & (at < 0.8 * np.maximum.accumulate(at)))
    if not dips.size:
        return None
    # The vertex of the parabola through each dip.
    slope, curvature = (after - before)[dips] / 2, (after - 2 * at + before)[dips]
    lags, depths = dips + 1 - slope / curvature, np.maximum(at[dips] - slope**2 / (2 * curvature), 0.0)

    strict = depths.min() < 1e-4
    period = float(lags[np.argmax(depths <= depths.min() + (0.005 if strict else 0.15))])
    # Each later repeat that is as close divides the error of the first.
    for lag in lags[(lags > period) & (depths <= depths.min() + 0.005)]:
        if abs(lag / period - round(lag / period)) < 0.05:
            period = float(lag / round(lag / period))
    late = lags >= min(even.size / 3, lags[-1])
    return Recurrence(period * float(step), float(depths[late].min()))


def _difference_function(values: Array) -> Array:
    size = values.size
    lags = np.arange(int(0.55 * size))
    products = fft.irfft(np.abs(fft.rfft(values, 2 * size)) ** 2)[lags]
    energy = np.concatenate([[0.0], np.cumsum(values**2)])
    squares = energy[size - lags] + energy[size] - energy[lags]
    return (squares - 2 * products) / (2 * (size - lags) * values.var())


def trend(first: float, second: float, third: float, *, tolerance: float) -> Trend:
    """Where a size measured at three equal intervals is heading.

    It is steady if it last changed by less than `tolerance` of itself, or if its changes shrink so that,
    summed as a geometric series (Aitken's extrapolation), under a tenth of it remains to come.
    """
    earlier, latest = second - first, third - second
    if abs(latest) <= tolerance * third:
        return "steady"
    if earlier * latest <= 0:
        if 0.5 * second < third < 2 * second and abs(latest) <= 3 * abs(earlier):
            return "steady"
    elif abs(latest) < abs(earlier):
        remaining = latest * (latest / (earlier - latest))
        if abs(remaining) <= 0.1 * third:
            return "steady"
        if third + remaining <= 0.1 * third:
            return "vanishing"
    return "growing" if latest > 0 else "falling"


def in_words(heading: Trend) -> str:
    return "growing" if heading == "growing" else "fading"
