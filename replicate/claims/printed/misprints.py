"""The usual slips between a computed number and its printed form. They are suggestions, never verdicts."""

import cmath
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import mul
from typing import Any

from replicate.claims.printed.digits import Printed, agrees, leaves, significant
from replicate.claims.printed.notation import PLAIN_NUMBER, digits

_SLIPS: dict[str, Callable[[Any], Any]] = {
    "the sign is wrong": lambda x: -x,
    "the reciprocal is printed": lambda x: 1 / x,
    "a factor of 2 too large": lambda x: 2 * x,
    "a factor of 2 too small": lambda x: x / 2,
    **{f"a factor of {10**n} too large": partial(mul, 10**n) for n in (1, 2, 3)},
    **{f"a factor of {10**n} too small": partial(mul, 10**-n) for n in (1, 2, 3)},
}
# With fewer digits than these, some slip would fit nearly any number.
_DIGITS_FOR_ARITHMETIC = 2
_DIGITS_FOR_TYPING = 3


def misprints(printed: Printed, computed: Any) -> tuple[str, ...]:
    """The slips that would turn a computed value into the printed one."""
    pairs = list(leaves(printed, computed))
    numbers = [(str(text), value) for text, value in pairs if isinstance(value, float)]
    wrong = [pair for pair in numbers if not agrees(*pair)]
    found = [
        f"{first[0]} and {second[0]} are swapped"
        for first, second in itertools.combinations(numbers, 2)
        if (first in wrong or second in wrong) and swapped(first, second)
    ]
    for text, value in wrong:
        found += [f"{text}: {slip}" if len(pairs) > 1 else slip for slip in _number_slips(text, value)]
    return tuple(dict.fromkeys(found))


def swapped(first: tuple[Printed, Any], second: tuple[Printed, Any]) -> bool:
    """Whether each of two (printed, computed) pairs prints the other's value."""
    return agrees(first[0], second[1]) and agrees(second[0], first[1])


def formula_slips(sides: Sequence[tuple[complex, complex]]) -> tuple[str, ...]:
    """The slips that turn a formula's left side into its right side, wherever the two differ."""
    return tuple(
        f"in the right side, {name}"
        for name, slip in _SLIPS.items()
        if sides and all(left and cmath.isclose(slip(left), right, rel_tol=1e-6) for left, right in sides)
    )


def _number_slips(text: str, value: float) -> Iterator[str]:
    if len(parts := digits(text)) != 1 or value == 0:
        return
    if significant(parts[0]) >= _DIGITS_FOR_ARITHMETIC:
        yield from (name for name, slip in _SLIPS.items() if agrees(text, slip(value)))
    if significant(parts[0]) >= _DIGITS_FOR_TYPING and PLAIN_NUMBER.fullmatch(text):
        mantissa, *exponent = re.split("(?=[eE])", text)
        for name, candidates in _retypings(mantissa).items():
            fitting = [meant for each in candidates if agrees(meant := "".join([each, *exponent]), value)]
            if fitting:
                nearest = min(fitting, key=lambda meant: abs(float(digits(meant)[0]) - value))
                yield f"{name}: {nearest} fits"


def _retypings(text: str) -> dict[str, list[str]]:
    """What a number could have been before one slip of the hand."""
    places = [place for place, letter in enumerate(text) if letter.isdigit()]
    neighbours = list(itertools.pairwise(places))
    return {
        "two digits are swapped": [
            text[:i] + text[j] + text[i + 1 : j] + text[i] + text[j + 1 :] for i, j in neighbours
        ],
        "a digit is dropped": [f"{text[:i]}{digit}{text[i:]}" for i in places for digit in range(10)],
        "a digit is doubled": [text[:j] + text[j + 1 :] for i, j in neighbours if text[i] == text[j]],
        "one digit is wrong": [f"{text[:i]}{digit}{text[i + 1 :]}" for i in places for digit in range(10)],
    }
