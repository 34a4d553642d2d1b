"""Compilation by numba. Where that is turned off or cannot be imported, functions stay as they are."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from replicate.errors import ComputationError

try:
    from replicate.model import numba_internals

    #: Why nothing can be compiled, or "".
    OBSTACLE = "NUMBA_DISABLE_JIT is set" if numba_internals.DISABLED else ""
except Exception as error:  # a changed library can fail in any way
    OBSTACLE = f"numba cannot be used ({type(error).__name__}: {error})"


def jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached. Division by zero gives inf or nan as in NumPy, which lets loops vectorise."""
    return lambda function: function if OBSTACLE else numba_internals.dispatcher(function, options)


def callback(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.cfunc`, cached: a function pointer that a generic kernel takes as an argument."""
    if OBSTACLE:
        raise ComputationError(f"this computation needs compiled code, and {OBSTACLE}.")
    return lambda function: numba_internals.cfunc(function, signature, options)


def record(integers: str = "", doubles: str = "") -> np.dtype[Any]:
    """A type of record for compiled code, with fields of these names."""
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in doubles.split()])


@functools.cache
def interpreted(function: Any) -> Any:
    """A function made by `jit` as plain Python. As in compiled code, a record's fields are its attributes."""
    plain = _uncompiled(function)
    return lambda *arguments: plain(*map(_with_attributes, arguments))


def _with_attributes(value: Any) -> Any:
    if isinstance(value, np.void | np.ndarray) and value.dtype.names:
        return np.asarray(value).view((np.record, value.dtype))[()]
    return value


def _uncompiled(function: Any) -> Any:
    """The function's source, and likewise that of those that it calls."""
    source = getattr(function, "py_func", function)
    named = {name: source.__globals__.get(name) for name in source.__code__.co_names}
    callees = {name: _uncompiled(value) for name, value in named.items() if hasattr(value, "py_func")}
    return FunctionType(source.__code__, source.__globals__ | callees)


def seconds_compiling() -> float:
    """The time that this thread has spent compiling, or loading compiled code."""
    return 0.0 if OBSTACLE else numba_internals.compiling.seconds
