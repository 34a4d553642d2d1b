"""Printed formulas, written as text and held against quantities that the core computes."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import mpmath
import sympy

from replicate.claims.claim import Erratum, Expectation, Outcome
from replicate.claims.kinds.theorem import Models, Truth, try_theorem
from replicate.claims.printed.digits import Printed, Tolerance
from replicate.claims.printed.misprints import formula_slips
from replicate.errors import InputError
from replicate.model.equations import symbols
from replicate.model.model import Model
from replicate.model.reading.parser import parse_expression

Quantities: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
Sides: TypeAlias = tuple[complex, complex]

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
    wrong: list[Sides] = []

    def failures(formula: Printed, cases: list[dict[str, Any]]) -> list[Sides]:
        equations = list(map(str, formula)) if isinstance(formula, list | tuple) else [str(formula)]
        found = (_failure(equation, where, case, within) for case in cases for equation in equations)
        return [sides for sides in found if sides]

    def trial(model: Model) -> tuple[Truth, Truth] | None:
        found = compute(model)
        if not found:
            return None
        cases = [{**model.parameters, **case} for case in ([found] if isinstance(found, Mapping) else found)]
        wrong.extend(as_printed := failures(printed, cases))
        return not as_printed, not failures(expect.correction, cases) if isinstance(expect, Erratum) else None

    outcome = try_theorem(trial, over, expect, str(tolerance or "±1e-7 of the size of the terms"))
    return replace(outcome, suggestions=formula_slips(wrong))


def _failure(
    equation: str, where: Mapping[str, str], case: dict[str, Any], within: Tolerance
) -> Sides | None:
    """The values of the two sides, if they differ."""
    with mpmath.workdps(_DIGITS):
        values = [mpmath.mpmathify(complex(value)) for value in case.values()]
        values = [value if value.imag else value.real for value in values]
        try:
            left, right = _terms(equation, tuple(where.items()), tuple(case))(*values)
        except ZeroDivisionError:
            return math.nan, math.nan
        size = sum(map(abs, [*left, *right]))
        if mpmath.isfinite(size) and abs(sum(left) - sum(right)) <= within.absolute + within.relative * size:
            return None
        return complex(sum(left)), complex(sum(right))


@functools.lru_cache(maxsize=256)
def _terms(equation: str, where: tuple[tuple[str, str], ...], names: tuple[str, ...]) -> Callable[..., Any]:
    """The summands of each side, as a function of the named quantities."""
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
    terms = [list(sympy.Add.make_args(side)) for side in (left, right)]
    return sympy.lambdify(arguments, terms, modules="mpmath")
