"""The parameters that vary, their ranges, and the domain that waves live on."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.dispersion import check_domain, dimensions, positive_length
from replicate.dynamics.local import tolerances
from replicate.errors import InputError
from replicate.model.model import Model, check_model
from replicate.model.scalars import is_finite
from replicate.model.terms.operator import Trait
from replicate.model.totals import check_totals, refuse_totals


@dataclass(frozen=True)
class Range:
    """The interval over which one parameter varies. `typical` is its magnitude in the model, or 0."""

    name: str
    index: int
    low: float
    high: float
    typical: float = math.inf

    @cached_property
    def width(self) -> float:
        return self.high - self.low

    @cached_property
    def _natural(self) -> float:
        """The model's own magnitude, unless that is next to 0. A far wider range must still resolve it."""
        return max(self.typical or 1.0, min(1.0, 1e-12 * self.width))

    @cached_property
    def _floor(self) -> float:
        """The smallest magnitude that is resolved on a logarithmic scale."""
        if self.low * self.high > 0:
            return max(min(abs(self.low), abs(self.high)), min(1e-12 * self.width, self._natural))
        return min(self.width * (0.01 if self.low * self.high == 0 else 0.05), self._natural)

    def is_moderate(self, value: float) -> bool:
        """Whether a value is within a decade or so of the model's own, or below it."""
        return abs(value) <= 20 * max(self._natural, self._floor)

    def size(self, value: float) -> float:
        """The magnitude that errors in the parameter are relative to."""
        return max(abs(value), self._floor)

    def scale(self, value: float) -> float:
        """The unit of step length: relative across decades, and absolute in a narrow range."""
        return min(2 * self.size(value), max(self.width / 2, 1e-4 * abs(value)))

    def holds(self, value: float) -> bool:
        slack = tolerances.PAST_BOUND * self.size(value)
        return self.low - slack <= value <= self.high + slack

    def samples(self, count: int) -> list[float]:
        """Values across the range, with more near zero if it spans decades. Zero itself is avoided."""
        # Models tend to be degenerate at zero and at round numbers, so interior samples are shifted.
        fractions = (np.arange(1, count - 1) + 0.0618) / (count - 1)
        inset = min(1e-4 * self.width, 0.01 * self._floor)
        values = [self.low or inset, *(self.low + self.width * fractions).tolist(), self.high or -inset]
        for sign, edge in ((1, self.high), (-1, -self.low)):
            value = min(edge, self.width / (count - 1)) / 4
            while value > min(1.5 * self._floor, self._natural / 4):
                values.append(sign * value)
                value /= 4
        return sorted(value for value in values if self.holds(value))


@dataclass(frozen=True)
class ParameterBox:
    """A model with one or two parameters set free."""

    model: Model
    ranges: tuple[Range, ...]
    length: float | None
    dim: int

    @cached_property
    def indices(self) -> NDArray[np.intp]:
        return np.array([span.index for span in self.ranges])

    @cached_property
    def drifts(self) -> bool:
        return Trait.DRIFT in self.model.equations.traits

    @cached_property
    def is_delayed(self) -> bool:
        return Trait.DELAY in self.model.equations.traits

    def needs_roots(self, type: str) -> bool:
        """Whether points of this type are beyond a real characteristic polynomial."""
        return (type in ("hopf", "wave") and self.is_delayed) or (type == "wave" and self.drifts)

    def values(self, free: Array) -> Array:
        """The whole parameter vector, given the free parameters."""
        p = self.model.values.copy()
        p[self.indices] = free
        return p

    def named(self, p: Array) -> dict[str, float]:
        return {span.name: float(p[span.index]) for span in self.ranges}

    def line(self, axis: int, p: Array) -> "ParameterBox":
        """The one-parameter window through p, along one axis."""
        return replace(self, model=self.model.with_values(p), ranges=(self.ranges[axis],))


def checked_window(
    model: Model, ranges: Mapping[str, object], length: float | None, dim: int
) -> ParameterBox:
    """The window that a user asked for, or InputError."""
    check_model(model)
    if len(ranges) not in (1, 2):
        raise InputError(f"vary one or two parameters, not {len(ranges)}: give each as name=(low, high).")
    dim = dimensions(model, dim)
    check_domain(model, length)
    spans = checked_ranges(model, ranges)
    window = (
        ParameterBox(model, spans, None, dim)
        if length is None
        else ParameterBox(model, spans, positive_length(length), 1)
    )
    if window.drifts:
        refuse_totals(model, "With drift, the search for bifurcations", "use `dispersion` at single values.")
    # A sum that is conserved at special values only must not pass for a total all over the window.
    check_totals(
        model.with_values(window.values(np.array([span.low + 0.618 * span.width for span in spans])))
    )
    return window


def checked_ranges(model: Model, ranges: Mapping[str, object]) -> tuple[Range, ...]:
    """The ranges, once the model is known to make sense at their corners."""
    spans = tuple(_checked_range(model, name, bounds) for name, bounds in ranges.items())
    if len({span.index for span in spans}) < len(spans):
        raise InputError(f"the parameter {spans[0].name} is varied twice.")
    window = ParameterBox(model, spans, None, 1)
    for corner in itertools.product(*((span.low, span.high) for span in spans)):
        p = window.values(np.array(corner))
        try:
            model.with_values(p).validated()
        except InputError as error:
            place = ", ".join(f"{name}={value:g}" for name, value in window.named(p).items())
            raise InputError(f"at {place}, {error} Narrow the range.") from None
    return spans


def _checked_range(model: Model, name: str, bounds: object) -> Range:
    index = model.index(name)
    bounds = bounds.tolist() if isinstance(bounds, np.ndarray) else bounds
    pair = bounds if isinstance(bounds, tuple | list) else []
    if len(pair) != 2 or not all(map(is_finite, pair)):
        raise InputError(f"the range of {name} must be two finite numbers (low, high), not {bounds!r}.")
    low, high = map(float, pair)
    if not 1e-12 * max(abs(low), abs(high)) < high - low < math.inf:
        raise InputError(f"the range of {name} is ({low!r}, {high!r}); low must be clearly less than high.")
    return Range(model.parameter_names[index], index, low, high, abs(float(model.values[index])))
