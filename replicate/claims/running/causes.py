"""Why does a number differ? Causes that lie outside the claim: in another claim, or in a parameter."""

import contextlib
import functools
import itertools
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from replicate.claims.claim import DISAGREEMENTS, Context
from replicate.claims.printed.digits import leaves, significant, unit
from replicate.claims.printed.misprints import swapped
from replicate.claims.printed.notation import digits
from replicate.claims.results import Result
from replicate.claims.running.judge import judge
from replicate.claims.running.library import golden_folder
from replicate.claims.running.loading import load_paper
from replicate.claims.variant import AS_PUBLISHED, Variant
from replicate.errors import InputError
from replicate.model.model import Adjustment, Array

Fixed = tuple[str, float]  # a parameter, and one of the values that the paper gives it

_NUMERIC_KINDS = ("value", "table")
_BRIEF_SECONDS = 10  # for a whole paper
_THOROUGH_SECONDS = 120  # for each claim
_ROUNDED_DIGITS = 3  # a parameter with fewer was chosen, not rounded
_TYPED_DIGITS = 10  # a value with more was computed, not printed
_NUDGE = 1e-4  # relative; large beside a threshold's own error, and small enough for a slope
_SECANT_STEPS = 16


def with_causes(folder: Path, results: Sequence[Result], *, thorough: bool) -> list[Result]:
    """One paper's results, with more suggestions for the numbers that differ. No verdict changes."""
    differing = [
        result
        for result in results
        if result.kind in _NUMERIC_KINDS and result.verdict in DISAGREEMENTS and _pairs(result)
    ]
    more: dict[str, list[str]] = {result.id: [] for result in results}
    for first, second in itertools.permutations(differing, 2):
        if swapped((first.printed, first.computed), (second.printed, second.computed)):
            more[first.id].append(f"it is swapped with {second.id} ({second.source})")
    search = _ParameterSearch(folder, time.monotonic() + _BRIEF_SECONDS)
    for result in differing:
        if thorough:
            search.deadline = time.monotonic() + _THOROUGH_SECONDS
        elif result.passed:
            continue
        try:
            for suggestion in search.causes(result):
                more[result.id].append(suggestion)
        except TimeoutError:
            advice = "" if thorough else "; --explain gives it longer"
            more[result.id].append(f"(the search among parameters ran out of time{advice})")
    return [replace(result, suggestions=(*result.suggestions, *more[result.id])) for result in results]


@dataclass(frozen=True)
class _Recorder(Adjustment):
    """Changes nothing, and notes each value that its parameter is given."""

    seen: list[float] = field(default_factory=list, repr=False, compare=False)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)  # so that the paper loads afresh

    def apply(self, value: float) -> float:
        self.seen.append(value)
        return value


class _ParameterSearch:
    """Checks a claim again with one printed parameter value changed."""

    def __init__(self, folder: Path, deadline: float) -> None:
        self.folder, self.deadline = folder, deadline
        self.context = Context(golden=golden_folder(folder), full=True)
        self.result = functools.cache(self._result)

    def causes(self, target: Result) -> Iterator[str]:
        printed, allowed, computed = np.array(_pairs(target)).T
        slopes = dict(self.slopes(target, computed))
        rounded = {
            fixed: slope for fixed, slope in slopes.items() if _digit_count(fixed[1]) >= _ROUNDED_DIGITS
        }
        reach = sum(abs(slope) * unit(_decimal(value)) / 2 for (_, value), slope in rounded.items())
        if rounded and np.all(abs(printed - computed) <= reach + allowed):
            values = ", ".join(f"{name}={value:.10g}" for name, value in rounded)
            yield f"it lies within what the rounding of {values} allows"
        worst = int(np.argmax(abs(printed - computed) / allowed))
        for fixed, slope in slopes.items():
            value = self.solve(target, fixed, worst, slope[worst])
            if value is not None and (suggestion := self.misprint(target, fixed, value)):
                yield suggestion

    def slopes(self, target: Result, computed: Array) -> Iterator[tuple[Fixed, Array]]:
        """The derivative of the claim's numbers in each printed value that they depend on."""
        recorders = [_Recorder(name, 1.0, 0.0) for name in load_paper(self.folder).model.parameter_names]
        self.result(target.id, Variant(tuple(recorders)))
        for recorder in recorders:
            scaled = self.numbers(target, Variant((Adjustment(recorder.parameter, 1 + _NUDGE, 0.0),)))
            if scaled is None or _same(scaled, computed):
                continue
            for value in dict.fromkeys(recorder.seen):
                if value == 0 or _digit_count(value) > _TYPED_DIGITS:
                    continue
                fixed = recorder.parameter, value
                nudged = self.numbers(target, _reading(fixed, value * (1 + _NUDGE)))
                if nudged is not None and not _same(nudged, computed):
                    yield fixed, (nudged - computed) / (value * _NUDGE)
                    if _same(nudged, scaled):
                        break  # this value accounts for all of the parameter's effect

    def solve(self, target: Result, fixed: Fixed, leaf: int, slope: float) -> float | None:
        """The value that gives one printed number, by secant steps that back off where the claim fails."""
        printed, allowed, computed = _pairs(target)[leaf]
        value, miss = fixed[1], computed - printed
        longest = abs(value)
        for _ in range(_SECANT_STEPS):
            if abs(miss) < allowed / 20:
                return value
            if slope == 0:
                break
            step = float(np.clip(-miss / slope, -longest, longest))
            numbers = self.numbers(target, _reading(fixed, value + step))
            if numbers is None or abs(numbers[leaf] - printed) >= abs(miss):
                longest = abs(step) / 3
                continue
            slope = (numbers[leaf] - printed - miss) / step
            value, miss, longest = value + step, numbers[leaf] - printed, 2 * abs(step)
        return None

    def misprint(self, target: Result, fixed: Fixed, value: float) -> str | None:
        """The shortest rounding of `value` that explains the claim, if it breaks no other."""
        for count in range(1, _TYPED_DIGITS):
            variant = _reading(fixed, rounded := float(f"{value:.{count}g}"))
            if not self.holds(target.id, variant):
                continue
            mended = 0
            for other in load_paper(self.folder)._claims.values():
                if other.kind in _NUMERIC_KINDS and other.check and not other.full and other.id != target.id:
                    before, after = self.holds(other.id, AS_PUBLISHED), self.holds(other.id, variant)
                    if before and not after:
                        return None
                    mended += after and not before
            also = f", mend {mended} more" if mended else ""
            change = f"{fixed[0]}={rounded:.10g} in place of {fixed[1]:.10g}"
            return f"{change} would give it{also}, and break no other"
        return None

    def holds(self, id: str, variant: Variant) -> bool:
        result = self.result(id, variant)
        return result is not None and result.verdict == "reproduced"

    def numbers(self, target: Result, variant: Variant) -> Array | None:
        result = self.result(target.id, variant)
        pairs = _pairs(result) if result else []
        return np.array(pairs)[:, 2] if len(pairs) == len(_pairs(target)) else None

    def _result(self, id: str, variant: Variant) -> Result | None:
        if time.monotonic() > self.deadline:
            raise TimeoutError
        with contextlib.suppress(InputError):  # such as a negative diffusivity
            paper = load_paper(self.folder, variant)
            return judge(paper.id, paper._claims[id], self.context)
        return None


def _pairs(result: Result) -> list[tuple[float, float, float]]:
    """For each real number of a result: as printed, a unit of its last place, and as computed."""
    return [
        (float(parts[0]), unit(parts[0]), value)
        for text, value in leaves(result.printed, result.computed)
        if isinstance(value, float) and len(parts := digits(str(text))) == 1
    ]


# Thresholds are refined to about 1e-10, so a smaller change is no change.
_same = functools.partial(np.allclose, rtol=1e-9, atol=0)


def _reading(fixed: Fixed, value: float) -> Variant:
    return Variant((Adjustment(fixed[0], 0.0, float(value), only=fixed[1]),))


def _decimal(value: float) -> Decimal:
    return Decimal(repr(value)).normalize()


def _digit_count(value: float) -> int:
    return significant(_decimal(value))
