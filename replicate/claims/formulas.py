"""Printed formulas, written as text and held against quantities that the core computes."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import mpmath
import sympy

from replicate.claims.claim import Erratum, Expectation, Outcome
from replicate.claims.printed import Printed, Tolerance
from replicate.claims.theorems import Models, Truth, try_theorem
from replicate.errors import InputError
from replicate.model.equations import symbols
from replicate.model.model import Model
from replicate.model.parser import parse_expression

Quantities: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]] | None

# Thresholds are refined to about 1e-10, and a formula may amplify that error.
_DEFAULT = Tolerance(relative=1e-7, reason="of the size of the terms")
# Closed forms often cancel badly, which is no fault of the formula.
_DIGITS = 40


def try_formula(
    printed: Printed,
    where: Mapping[str, str],
    compute: Callable[[Model], Quantities],
    over: Models,
    expect: Expectation,
    tolerance: Tolerance | None,
) -> Outcome:
    """Try equations on each model, given its parameters and the quantities that `compute` returns."""
    within = tolerance or _DEFAULT
    readings = [printed, expect.correction] if isinstance(expect, Erratum) else [printed, printed]

    def trial(model: Model) -> tuple[Truth, Truth] | None:
        found = compute(model)
        if not found:
            return None
        cases = [{**model.parameters, **case} for case in ([found] if isinstance(found, Mapping) else found)]
        as_printed = _holds(readings[0], where, cases, within)
        return as_printed, _holds(readings[1], where, cases, within) if readings[1] != printed else None

    return try_theorem(trial, over, expect, str(tolerance or "±1e-7 of the size of the terms"))


def _holds(
    formula: Printed, where: Mapping[str, str], cases: list[dict[str, Any]], within: Tolerance
) -> bool:
    equations = [formula] if isinstance(formula, str) else [str(item) for item in formula]  # type: ignore[union-attr]
    with mpmath.workdps(_DIGITS):
        for case in cases:
            values = [mpmath.mpmathify(complex(value)) for value in case.values()]
            values = [value if value.imag else value.real for value in values]
            for equation in equations:
                try:
                    terms = _terms(equation, tuple(where.items()), tuple(case))(*values)
                except ZeroDivisionError:
                    return False
                if not abs(sum(terms)) <= within.absolute + within.relative * sum(map(abs, terms)):
                    return False
    return True


@functools.lru_cache(maxsize=256)
def _terms(equation: str, where: tuple[tuple[str, str], ...], names: tuple[str, ...]) -> Callable[..., Any]:
    """The summands of left side minus right side, as a function of the named quantities."""
    sides = equation.split("=")
    if len(sides) != 2:
        raise InputError(f"a formula is one equation, 'left = right', not {equation!r}.")
    arguments = symbols("x", len(names))
    known: dict[str, sympy.Expr] = dict(zip(names, arguments, strict=True))
    for name, definition in where:
        if name in names:
            raise InputError(f"`where` defines {name}, which is already a parameter or a computed quantity.")
        known[name] = parse_expression(definition, known)
    left, right = (parse_expression(side, known) for side in sides)
    if left == right:
        raise InputError(f"both sides of {equation!r} are the same expression, so it could not fail.")
    terms = [*sympy.Add.make_args(left), *(-term for term in sympy.Add.make_args(right))]
    return sympy.lambdify(arguments, terms, modules="mpmath", cse=True)
