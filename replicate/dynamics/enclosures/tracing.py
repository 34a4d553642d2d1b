"""Floats that remember what they stand for, so that a claim need only return them to have them enclosed.

Inside `tracing()`, the numbers of an equilibrium or a bifurcation point are `Traced`. So is the result of
arithmetic on them and on whole numbers. Anything else gives a plain float, which has no enclosure: a number
is never matched to one by its value. Nothing is verified until `Traced.enclosure` is called.
"""

import contextlib
import operator
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, TypeVar

from flint import arb

from replicate.dynamics.enclosures.balls import BITS, NotEnclosedError, Number, power
from replicate.dynamics.enclosures.points import Candidate, verify
from replicate.dynamics.roots.exact import working_precision

P = TypeVar("P")

_DIGITS = 16
_MOST_OPERATIONS = 100  # behind one number, so that a long loop holds no memory
_is_tracing = ContextVar("is_tracing", default=False)


@contextlib.contextmanager
def tracing() -> Iterator[None]:
    """Trace numbers within this block. Outside it, the library returns plain floats."""
    token = _is_tracing.set(True)
    try:
        yield
    finally:
        _is_tracing.reset(token)


def _arithmetic(on_floats: Callable[..., Any], on_balls: Callable[..., Number] | None = None) -> Any:
    def method(*operands: Any) -> Any:
        result = on_floats(*(float(x) if isinstance(x, Traced) else x for x in operands))
        is_root = on_balls is power and type(operands[1]) is float and operands[1] == 0.5
        if type(result) is not float or not (is_root or all(type(x) in (Traced, int) for x in operands)):
            return result
        operations = 1 + sum(x._operations for x in operands if isinstance(x, Traced))
        if operations > _MOST_OPERATIONS:
            return result

        def ball() -> Number:
            balls = [x._ball() if isinstance(x, Traced) else arb(x) for x in operands]
            # `power` would pass over the negative part of a base.
            is_real = on_balls is not power or balls[0] >= 0 or balls[1].is_integer()
            return (on_balls or on_floats)(*balls) if is_real else arb("nan")

        return Traced(result, ball, operations)

    return method


class Traced(float):
    """A float with the means to enclose the exact number that it approximates."""

    __slots__ = ("_ball", "_operations")
    _ball: Callable[[], Number]
    _operations: int

    def __new__(cls, value: float, ball: Callable[[], Number], operations: int = 0) -> "Traced":
        self = super().__new__(cls, value)
        self._ball, self._operations = ball, operations
        return self

    def enclosure(self) -> tuple[Decimal, Decimal]:
        """Bounds of the exact number, rounded outwards. Raises `NotEnclosedError` with a reason."""
        with working_precision(BITS):
            ball = self._ball()
            if not ball.is_finite():
                raise NotEnclosedError("it is computed by a division by zero, or a root of zero")
            return _decimal(ball.lower(), ROUND_FLOOR), _decimal(ball.upper(), ROUND_CEILING)

    def __reduce__(self) -> tuple[type[float], tuple[float]]:
        return float, (float(self),)

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(lambda x, y: y - x)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(lambda x, y: y / x)
    __neg__, __abs__ = _arithmetic(operator.neg), _arithmetic(abs)
    __pow__ = _arithmetic(operator.pow, power)


def traced(found: Any, values: dict[str, Any]) -> dict[str, Any]:
    """Quantities of an `Equilibrium` or a `Point`, by name. A declared name has the model's meaning."""
    if not _is_tracing.get():
        return values
    declared = found.model.species + found.model.parameter_names
    return {name: _traced(found, name, value, declared=name in declared) for name, value in values.items()}


def traced_point(point: P) -> P:
    """A `Point` whose parameters, state, k and ω are traced."""
    if not _is_tracing.get():
        return point
    found: Any = point
    changes: Mapping[str, Any] = {
        **{name: traced(found, dict(getattr(found, name))) for name in ("parameters", "state")},
        **{name: _traced(found, name, getattr(found, name), declared=False) for name in ("k", "omega")},
    }
    result: P = replace(found, **changes)
    return result


def _traced(found: Any, name: str, value: Any, *, declared: bool) -> Any:
    def ball() -> Number:
        solution = verify(_candidate(found))
        return solution.declared[name] if declared else solution.derived(name)

    return Traced(value, ball) if isinstance(value, float) else value


def _candidate(found: Any) -> Candidate:
    state = Candidate(found.model, found.model.equations, tuple(found.vector.tolist()))
    if not hasattr(found, "type"):
        return state
    return replace(
        state,
        type=found.type,
        varied=tuple(found.parameters),
        omega=found.omega and float(-found.omega if (found.speed or 0) > 0 else found.omega),
        k=found.k and float(found.k),
        mode=found.mode,
        length=found.length,
        dim=found.dim,
    )


def _decimal(end: Number, rounding: str) -> Decimal:
    fraction = end.fmpq()
    return Context(_DIGITS, rounding).divide(Decimal(int(fraction.p)), Decimal(int(fraction.q)))
