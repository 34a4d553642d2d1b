"""Generated functions of state and parameters that need no compiler."""

import math
from collections.abc import Iterable, Sequence
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from replicate.model.cache import load_source
from replicate.model.codegen import assignments

_SCALAR_NUMPY = SimpleNamespace(
    **{name: value for name, value in vars(math).items() if not name.startswith("_")},
    arctan=math.atan,
    power=math.pow,
    sign=np.sign,
)


def function_source(state: Sequence[sympy.Symbol], parameters: Sequence[sympy.Symbol], array: Any) -> str:
    """A module that evaluates a sympy expression, or a matrix or nested list of them."""
    entries = np.array(array.tolist() if hasattr(array, "tolist") else array, dtype=object)
    results = [f"r{index}" for index in range(entries.size)]
    body = [
        f"[{_listed(state)}] = u",
        f"[{_listed(parameters)}] = p",
        *assignments(results, (sympy.S.One * entry for entry in entries.flat)),
        f"return [{_listed(results)}]",
    ]
    return f"import numpy as np\nSHAPE = {entries.shape}\ndef evaluate(u, p):\n    " + "\n    ".join(body)


class Function:
    """f(u, p) as an array. Trailing axes of u and p are broadcast, and follow the result's own axes.

    Where the expression is undefined the result is nan or inf, without a warning.
    """

    def __init__(self, source: str) -> None:
        module = load_source(source)
        self._shape = module.SHAPE
        self._on_arrays = module.evaluate
        # The same code on Python floats is several times faster than on NumPy scalars.
        self._on_floats = FunctionType(module.evaluate.__code__, {"np": _SCALAR_NUMPY})

    def __call__(self, u: ArrayLike, p: ArrayLike) -> NDArray[np.float64]:
        u, p = np.asarray(u, dtype=float), np.asarray(p, dtype=float)
        if u.ndim == p.ndim == 1:
            try:
                return np.array(self._on_floats(u.tolist(), p.tolist())).reshape(self._shape)
            except (ArithmeticError, ValueError):
                pass  # NumPy gives nan or inf where Python raises
        with np.errstate(all="ignore"):
            entries = self._on_arrays(u, p)
        trailing = np.broadcast_shapes(u.shape[1:], p.shape[1:])
        result = np.empty((len(entries), *trailing))
        for index, entry in enumerate(entries):
            result[index] = entry
        return result.reshape(self._shape + trailing)


def _listed(names: Iterable[object]) -> str:
    return ", ".join(map(str, names))
