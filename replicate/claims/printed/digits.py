"""Printed values, the tolerance that their digits set, and their comparison with computed ones."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from replicate.claims.printed.notation import both_signs, components, digits, uncertain
from replicate.errors import InputError

# A key is text, except in a pinned table, whose rows may be labelled by numbers or tuples.
Printed: TypeAlias = str | int | bool | Sequence["Printed"] | Mapping[Any, "Printed"]

_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_ROUND_OFF = 1 + 1e-9  # so that a difference of exactly one unit is within one unit


@dataclass(frozen=True)
class Tolerance:
    """A tolerance in place of the printed digits, of `absolute` + `relative` × |printed|.

    Args:
        absolute: The difference allowed, in the value's own unit.
        relative: The further difference allowed, as a share of the printed value.
        reason: Why the digits do not serve. The report shows it.
    """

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
        parts = [(self.absolute, ""), (100 * self.relative, "%")]
        return f"±{' + '.join(f'{size:g}{sign}' for size, sign in parts if size) or 0} ({self.reason})"


def is_numeric(text: str) -> bool:
    """Whether printed text is a number, or several, in any notation that is read."""
    if items := components(text):
        return all(map(is_numeric, items))
    return bool(digits(text) or both_signs(text) or uncertain(text))


def centre(printed: Printed) -> float | None:
    """The real part of one printed number. None for anything else."""
    parts = _parts(printed, 0.0) if isinstance(printed, str | int) and not isinstance(printed, bool) else []
    return parts[0][0] if parts else None


def unit(number: Decimal) -> float:
    """One unit in the last printed place."""
    return 10.0 ** int(number.as_tuple().exponent)


def significant(number: Decimal) -> int:
    """How many digits are printed, leading zeros aside."""
    return len(number.as_tuple().digits) if number else 0


def validate(printed: object) -> None:
    """Refuse a printed value that has lost its digits, or that nothing could fail to match."""
    if isinstance(printed, str) and re.fullmatch(r"[-+−]?\d+,\d+", printed.strip()):
        raise InputError(
            f"the comma in {printed!r} is ambiguous. Write it with a decimal point, without the comma, "
            "or in brackets if it is two numbers."
        )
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
        f"±{margin:g}"
        for leaf, value in leaves(printed, computed)
        if isinstance(leaf, str) and not isinstance(value, str)
        for _, margin in _parts(leaf, value)
        if margin
    ]
    return ", ".join(dict.fromkeys(units)) or "exact"


def leaves(printed: Printed, computed: Any) -> Iterator[tuple[Printed, Any]]:
    """Each printed item beside its computed one. Where the shapes differ, the whole parts are paired."""
    if isinstance(printed, str) and not isinstance(computed, str):
        printed, computed = _spelled_out(printed, computed)
    if isinstance(printed, list | tuple) and isinstance(computed, Mapping) and not _complex(computed):
        computed = list(computed.values())  # a state, in the order of its species
    if isinstance(printed, Mapping) and isinstance(computed, Mapping):
        for key, item in printed.items():
            yield from leaves(item, computed.get(key))
    elif isinstance(printed, list | tuple) and isinstance(computed, list) and len(printed) == len(computed):
        for item, value in zip(printed, computed, strict=True):
            yield from leaves(item, value)
    else:
        yield printed, computed


def check_comparable(printed: Printed, computed: Any, *, recorded: bool) -> None:
    """Refuse text beside a number: their difference says nothing about the paper.

    With a `recorded` disagreement words are deliberate, as in "none" against 0.25, unless they hold a
    decimal number that could not be read.
    """
    for leaf, value in leaves(printed, computed):
        if not isinstance(leaf, str) or leaf == value or value is None:
            continue
        if isinstance(value, str):
            # A whole number may be a label, such as region 2.
            if is_numeric(leaf) and not (recorded or leaf.isdigit() or value in ("nan", "inf", "-inf")):
                raise InputError(f"the printed {leaf!r} is a number, but the function returns {value!r}.")
        elif isinstance(value, bool):
            if leaf.casefold() not in _TRUTHS:
                raise InputError(f"the function returns {value}, so print True or False, not {leaf!r}.")
        elif value and isinstance(value, list | Mapping) and not _complex(value):
            if not recorded:
                raise InputError(f"the printed {leaf!r} is one value, but the function returns several.")
        elif (
            value not in ([], {}) and not is_numeric(leaf) and (not recorded or re.search(r"\d[.,]\d", leaf))
        ):
            raise InputError(
                f"the printed {leaf!r} is read as text, but the function returns a number. Numbers look "
                "like 0.0559, 2×10⁻⁵, 1/3, 5%, R ≈ 1.0, 1,234.5, 0.1 ± 0.5i or (0.5, 0.3), with no unit."
            )


def _spelled_out(text: str, computed: Any) -> tuple[Printed, Any]:
    """Text that stands for several numbers, in the shape of what was computed."""
    if items := components(text):
        return items, computed
    if pair := both_signs(text):
        if isinstance(computed, list):
            return (pair if agrees(pair, computed) else pair[::-1]), computed
        value = _complex(computed) or (0, 0)
        return (pair[1] if value[len(digits(pair[0])) - 1] < 0 else pair[0]), computed
    return text, computed


def _complex(computed: Any) -> tuple[float, float] | None:
    """The real and imaginary parts of a `plain` value, if it is a finite number."""
    is_complex = isinstance(computed, Mapping) and set(computed) == {"real", "imag"}
    parts = (computed["real"], computed["imag"]) if is_complex else (computed, 0.0)
    return parts if all(isinstance(part, int | float) for part in parts) else None


def _parts(printed: str | int, computed: Any) -> list[tuple[float, float]]:
    """The real and imaginary parts of a printed number, each with how far it may be off."""
    if stated := uncertain(str(printed)):
        return [(float(stated[0]), float(stated[1])), (0.0, float(stated[1]))]
    parts = digits(str(printed))
    if len(parts) == 1:
        parts.append(parts[0] * 0)  # a real number's imaginary part is zero, to as many places
    is_count = isinstance(printed, int) or isinstance(computed, int)
    return [(float(part), 0.0 if is_count and unit(part) <= 1 else unit(part)) for part in parts]


def _leaf_agrees(printed: Printed, computed: Any, tolerance: Tolerance | None) -> bool:
    if isinstance(printed, bool) or isinstance(computed, bool):
        return _TRUTHS.get(str(printed).casefold()) is computed
    if not isinstance(printed, str | int) or isinstance(computed, str):
        return printed == computed
    parts, values = _parts(printed, computed), _complex(computed)
    if not parts or values is None:
        return False
    for (part, margin), value in zip(parts, values, strict=True):
        allowed = tolerance.absolute + tolerance.relative * abs(part) if tolerance else margin
        if abs(value - part) > allowed * _ROUND_OFF:
            return False
    return True
