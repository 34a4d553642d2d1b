"""Is it a number? NumPy's scalars count; True and False, which Python takes for 1 and 0, do not."""

import math
import sys
from numbers import Integral, Real
from typing import TypeGuard

from replicate.errors import InputError


def is_finite(value: object) -> TypeGuard[float]:
    """Whether it is a real number within the range of double precision."""
    if isinstance(value, Integral):
        return is_whole(value) and abs(int(value)) <= sys.float_info.max
    return isinstance(value, Real) and math.isfinite(value)


def finite(what: str, value: object) -> float:
    """A value that a user gave, as a float."""
    if not is_finite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    return float(value)


def is_whole(value: object) -> TypeGuard[int]:
    """Whether it is an integer."""
    return isinstance(value, Integral) and not isinstance(value, bool)
