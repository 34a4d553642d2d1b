"""numba compilation, with machine code kept in the package's own cache.

numba's cache needs a writable source folder, fails on damaged files, shares one index between processes and
misses changes to a callee in another file. Its store is replaced here; its serialisation is kept.
"""

import functools
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import caching, ccallback, serialize, sigutils

from replicate.model import cache


def jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached. Division by zero gives inf or nan as in NumPy, which lets loops vectorise."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**{"error_model": "numpy", **options})(function)
        if not numba.config.DISABLE_JIT:
            dispatcher._cache = _Cache(function, options)
        return dispatcher

    return decorate


def callback(signature: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.cfunc`, cached: a function pointer that a generic kernel takes as an argument."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = ccallback.CFunc(
            function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy", **options}
        )
        compiled._cache = _Cache(function, {"cfunc": True, **options})
        compiled.compile()
        return compiled

    return decorate


class _Cache(caching.NullCache):
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function = function
        self._options = {
            name: sorted(value) if isinstance(value, set) else value for name, value in options.items()
        }

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        data = cache.fetch("compiled", self._key(signature, context.codegen()))
        if data is None:
            return None
        return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses of this process
            cache.store("compiled", self._key(signature, result.codegen), serialize.dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str:
        function = self._function
        return cache.digest(
            sys.version,
            numba.__version__,
            codegen.magic_tuple(),
            function.__qualname__,
            function.__code__.co_firstlineno,
            [cell.cell_contents for cell in function.__closure__ or ()],
            sorted(self._options.items()),
            str(sigutils.normalize_signature(signature)[0]),
            sorted({_stamp(reached.__module__) for reached in _reached(function, set())}),
        )


def _reached(function: FunctionType, seen: set[FunctionType]) -> set[FunctionType]:
    """A function, and every function that it calls by a global name, directly or not."""
    seen.add(function)
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        callee = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # jitted, or an intrinsic
        if isinstance(callee, FunctionType) and callee not in seen:
            _reached(callee, seen)
    return seen


@functools.cache
def _stamp(module: str) -> str:
    """What identifies a module's code. A generated module has no file, and its name does."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return module + (cache.digest_files([Path(file)]) if file else "")
