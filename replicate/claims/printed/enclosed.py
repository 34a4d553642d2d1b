"""Printed values held against enclosures, and not against floats."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from replicate.claims.printed.digits import Printed, Tolerance, agrees, centre, leaves
from replicate.dynamics.enclosures.balls import NotEnclosedError
from replicate.dynamics.enclosures.tracing import Traced

# Covers the rounding in `agrees`, which compares floats.
_SLACK_IN_ULPS = 4


@dataclass(frozen=True)
class Enclosed:
    """Whether each of some printed values holds, as it does for every number within `bounds`."""

    verdicts: tuple[bool, ...]
    bounds: tuple[tuple[str, str], ...]


def enclosed(value: Any, candidates: Sequence[tuple[Printed, Tolerance | None]]) -> Enclosed | None:
    """Decide printed values by the enclosures of what a claim returned.

    None if it returned anything that is not traced. Raises `NotEnclosedError` if a traced number cannot be
    verified, or if its enclosure lies across the edge of a tolerance.
    """
    value = _listed(value)
    compared = [list(leaves(printed, value)) for printed, _ in candidates]
    if not all(
        pairs and all(isinstance(x, Traced) and centre(leaf) is not None for leaf, x in pairs)
        for pairs in compared
    ):
        return None
    bounds = {id(x): x.enclosure() for pairs in compared for _, x in pairs}
    verdicts = [
        [_agrees_throughout(leaf, bounds[id(x)], tolerance) for leaf, x in pairs]
        for pairs, (_, tolerance) in zip(compared, candidates, strict=True)
    ]
    shown = (bounds[id(x)] for _, x in compared[0])
    return Enclosed(tuple(map(all, verdicts)), tuple((f"{low:g}", f"{high:g}") for low, high in shown))


def _agrees_throughout(
    printed: Printed, bounds: tuple[Decimal, Decimal], tolerance: Tolerance | None
) -> bool:
    low, high = bounds
    slack = _SLACK_IN_ULPS * math.ulp(float(max(-low, high))) if low != high else 0.0
    first, last = float(low) - slack, float(high) + slack
    # What agrees is an interval round the printed value, so these three points decide.
    nearest = min(max(centre(printed) or 0.0, first), last)
    verdict, *others = {agrees(printed, x, tolerance) for x in (first, nearest, last)}
    if others:
        raise NotEnclosedError("its enclosure lies across the edge of the tolerance")
    return verdict


def _listed(value: Any) -> Any:
    """A value in the shape of its `plain` form, with its numbers as they are."""
    if isinstance(value, Mapping):
        return {str(key): _listed(item) for key, item in value.items()}
    return list(map(_listed, value)) if isinstance(value, list | tuple) else value
