"""Printed values, the tolerance that their digits set, and their comparison with computed ones."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from replicate.errors import InputError

Printed: TypeAlias = str | int | bool | Sequence["Printed"] | Mapping[str, "Printed"]

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"(?P<real>[-+]?{_UNSIGNED})(?:(?P<imaginary>[-+]{_UNSIGNED})[ij])?")
_ROUND_OFF = 1 + 1e-9  # so that a difference of exactly one unit is within one unit


@dataclass(frozen=True)
class Tolerance:
    """A tolerance in place of the printed digits: `absolute` + `relative` × |printed|. It needs a reason."""

    absolute: float = 0.0
    _: KW_ONLY
    relative: float = 0.0
    reason: str

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise InputError("a tolerance needs a reason, which the report shows.")
        if not (0 <= self.absolute < math.inf and 0 <= self.relative < math.inf):
            raise InputError(
                f"a tolerance must be finite and not negative: {self.absolute}, {self.relative}."
            )

    def __str__(self) -> str:
        parts = [f"{self.absolute:g}"] * (self.absolute > 0) + [f"{100 * self.relative:g}%"] * (
            self.relative > 0
        )
        return f"±{' + '.join(parts) or 0} ({self.reason})"


def digits(text: str) -> list[Decimal]:
    """The real part of a printed number, and its imaginary part if it has one. Empty for a category."""
    match = _NUMBER.fullmatch("".join(text.replace("−", "-").split()))
    return [Decimal(part) for part in match.groups() if part] if match else []


def unit(number: Decimal) -> float:
    """One unit in the last printed place."""
    return 10.0 ** int(number.as_tuple().exponent)


def significant(number: Decimal) -> int:
    """How many digits are printed, leading zeros aside."""
    return len(number.as_tuple().digits) if number else 0


def validate(printed: object) -> None:
    """Refuse a printed value that has lost its digits, or that nothing could fail to match."""
    if isinstance(printed, str) and re.fullmatch(r"[-+−]?\d+,\d+", printed.strip()):
        raise InputError(f"write {printed!r} with a decimal point, or as a tuple if it is two numbers.")
    if isinstance(printed, float):
        raise InputError(f'write the printed number as a string, "{printed}": its digits set the tolerance.')
    if isinstance(printed, Mapping) and not printed:
        raise InputError("the printed value is empty, so the claim could not fail.")
    if isinstance(printed, Mapping | list | tuple):
        for item in printed.values() if isinstance(printed, Mapping) else printed:
            validate(item)
    elif not isinstance(printed, str | int):
        raise InputError(f"a printed value is text, a whole number, or a tuple or dict of them: {printed!r}.")


def plain(value: Any) -> Any:
    """A value as JSON: a complex number becomes {real, imag}, and one that is not finite becomes text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return {"real": plain(value.real), "imag": plain(value.imag)}
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(value)
    raise InputError(
        f"a claim returns numbers, text, booleans, or tuples or dicts of them, not {type(value).__name__}."
    )


def agrees(printed: Printed, computed: Any, tolerance: Tolerance | None = None) -> bool:
    """Whether a computed value, in its `plain` form, is the printed one. Counts and categories are exact."""
    return all(_leaf_agrees(leaf, value, tolerance) for leaf, value in leaves(printed, computed))


def describe_tolerance(printed: Printed, computed: Any, tolerance: Tolerance | None = None) -> str:
    """The tolerance that `agrees` applies, in words."""
    if tolerance is not None:
        return str(tolerance)
    units = [
        f"±{unit(part):g}"
        for leaf, value in leaves(printed, computed)
        if isinstance(leaf, str) and not isinstance(value, int)
        for part in digits(leaf)
    ]
    return ", ".join(dict.fromkeys(units)) or "exact"


def leaves(printed: Printed, computed: Any) -> Iterator[tuple[Printed, Any]]:
    """Each printed item beside its computed one. Where the shapes differ, the whole parts are paired."""
    if isinstance(printed, Mapping) and isinstance(computed, Mapping):
        for key, item in printed.items():
            yield from leaves(item, computed.get(key))
    elif isinstance(printed, list | tuple) and isinstance(computed, list) and len(printed) == len(computed):
        for item, value in zip(printed, computed, strict=True):
            yield from leaves(item, value)
    else:
        yield printed, computed


def _leaf_agrees(printed: Printed, computed: Any, tolerance: Tolerance | None) -> bool:
    if isinstance(printed, bool) or isinstance(computed, bool):
        return printed is computed
    if not isinstance(printed, str | int):
        return False
    parts = digits(str(printed))
    if not parts or isinstance(computed, str):
        return printed == computed
    is_complex = isinstance(computed, Mapping) and set(computed) == {"real", "imag"}
    values = [computed["real"], computed["imag"]] if is_complex else [computed, 0.0]
    if not all(isinstance(value, int | float) for value in values):
        return False
    if len(parts) == 1:
        parts.append(parts[0] * 0)  # a real number's imaginary part is zero, to as many places
    exact = isinstance(printed, int) or isinstance(computed, int)
    for part, value in zip(parts, values, strict=True):
        if tolerance is not None:
            allowed = tolerance.absolute + tolerance.relative * abs(float(part))
        else:
            allowed = 0.0 if exact else unit(part)
        if abs(value - float(part)) > allowed * _ROUND_OFF:
            return False
    return True
