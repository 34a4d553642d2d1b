"""What `jit.py` needs of numba's internals: machine code in the package's own cache, and a timer.

numba's cache needs a writable source folder, fails on damaged files, shares one index between processes and
misses changes to a callee or a constant in another file. Its store is replaced here; its serialisation is
kept.
"""

import functools
import gc
import pickle
import sys
import threading
import time
from collections.abc import Callable
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import caching, ccallback, event, serialize, sigutils

from replicate.model import cache

DISABLED = bool(numba.config.DISABLE_JIT)


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = numba.njit(**{"error_model": "numpy", **options})(function)
    compiled._cache = _Cache(function, options)
    return compiled


def cfunc(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    compiled: Any = ccallback.CFunc(
        function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy", **options}
    )
    compiled._cache = _Cache(function, {"cfunc": True, **options})
    compiled.compile()
    return compiled


class _CompileTimer(threading.local, event.Listener):
    """The seconds that this thread has spent compiling or loading compiled code.

    The garbage collector pauses meanwhile, or it would spend a tenth of that time searching sympy and numba.
    """

    seconds, _depth, _began, _collecting = 0.0, 0, 0.0, False

    def on_start(self, _event: Any) -> None:
        if not self._depth:
            self._began, self._collecting = time.perf_counter(), gc.isenabled()
            gc.disable()
        self._depth += 1

    def on_end(self, _event: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.perf_counter() - self._began
            if self._collecting:
                gc.enable()


compiling = _CompileTimer()
event.register("numba:compiler_lock", compiling)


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
        function, reached = self._function, _reached(self._function, set())
        return cache.digest(
            sys.version,
            numba.__version__,
            codegen.magic_tuple(),
            function.__qualname__,
            function.__code__.co_firstlineno,
            [cell.cell_contents for cell in function.__closure__ or ()],
            sorted(self._options.items()),
            str(sigutils.normalize_signature(signature)[0]),
            sorted({_stamp(each.__module__) for each in reached}),
            sorted({constant for each in reached for constant in _constants(each)}),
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


def _constants(function: FunctionType) -> list[str]:
    """The global numbers that it names, which are compiled into it wherever they were defined."""
    named = ((name, function.__globals__.get(name)) for name in function.__code__.co_names)
    return [f"{name}={value!r}" for name, value in named if isinstance(value, Number)]


@functools.cache
def _stamp(module: str) -> str:
    """What identifies a module's code. A generated module has no file, and its name does."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return module + (cache.digest_files([Path(file)]) if file else "")
