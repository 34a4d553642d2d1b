"""Compiled functions of records and integers, which are called by address."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import types

from replicate.model.jit import callback


class Compiled:
    """It is compiled, or loaded from the cache, when first needed. A caller gives a record's address."""

    def __init__(self, function: Callable[..., None], *records: Any) -> None:
        integers = [types.int64] * (function.__code__.co_argcount - len(records))
        self._function, self._arguments = function, [*map(numba.from_dtype, records), *integers]
        self._code: Any = None

    def compile(self) -> None:
        self._code = self._code or callback(types.void(*self._arguments), _nrt=False)(self._function)

    @functools.cached_property
    def address(self) -> int:
        self.compile()
        return int(self._code.address)

    @functools.cached_property
    def call(self) -> Callable[..., None]:
        """The function, for Python. Other threads run meanwhile."""
        return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(self._arguments))(self.address)


def compiled(*records: Any) -> Callable[[Callable[..., None]], Compiled]:
    """For a function whose first arguments are records of these types."""
    return lambda function: Compiled(function, *records)
