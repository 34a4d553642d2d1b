"""Printed formulas, written as text and held against quantities that the core computes."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy
from sympy.printing.pycode import MpmathPrinter

from replicate.claims.claim import Erratum, Expectation, Outcome
from replicate.claims.kinds.theorem import Models, Truth, try_theorem
from replicate.claims.printed.digits import Printed, Tolerance
from replicate.claims.printed.misprints import formula_slips
from replicate.dynamics.enclosures.tracing import traced
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.point import Point
from replicate.errors import InputError
from replicate.model.equations import symbols
from replicate.model.model import Model
from replicate.model.names import resolve
from replicate.model.reading.parser import parse_expression

Case: TypeAlias = Mapping[str, Any] | Equilibrium | Point
Quantities: TypeAlias = Case | Iterable[Case] | None
Sides: TypeAlias = tuple[complex, complex]

# Thresholds are refined to about 1e-10, and a formula may amplify that error.
_DEFAULT = Tolerance(relative=1e-7, reason="of the size of the terms")
# Closed forms often cancel badly, which is no fault of the formula.
_DIGITS = 40
# To sort the terms of each sum would take longer than to try the formula.
_UNSORTED = {"order": "none", "fully_qualified_modules": False, "allow_unknown_functions": True}
_OF_A_POINT = ("k", "omega", "l1", "mode", "period")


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
        cases = [{**model.parameters, **case} for case in _cases(compute(model), where) if case]
        if not cases:
            return None
        wrong.extend(as_printed := failures(printed, cases))
        return not as_printed, not failures(expect.correction, cases) if isinstance(expect, Erratum) else None

    outcome = try_theorem(trial, over, expect, str(tolerance or "±1e-7 of the size of the terms"))
    return replace(outcome, suggestions=formula_slips(wrong))


def quantities(found: Equilibrium | Point) -> dict[str, float]:
    """What a formula may name at an equilibrium or a bifurcation point.

    That is the parameters, the species, J11, J12, …, `trace` and `determinant`, and a point's `k`, `omega`,
    `l1`, `mode` and `period` where it has them. A name that the model declares keeps the model's meaning.

    Args:
        found: An `Equilibrium` or a `Point`.

    Returns:
        Their values by name, in a new dictionary that you may add to.
    """
    derived = {name: getattr(found, name, None) for name in _OF_A_POINT}
    if isinstance(found, Equilibrium) or found.cycle is None:
        state = found if isinstance(found, Equilibrium) else found.equilibrium
        derived |= {f"J{i + 1}{j + 1}": float(entry) for (i, j), entry in np.ndenumerate(state.jacobian)}
        derived |= {"trace": state.trace, "determinant": state.determinant}
    given = {name: value for name, value in derived.items() if value is not None}
    return traced(found, {**given, **found.model.parameters, **found.state})


def _cases(found: Quantities, where: Mapping[str, str]) -> Iterator[Mapping[str, Any]]:
    for case in (
        [found]
        if isinstance(found, Mapping | Equilibrium | Point) or not isinstance(found, Iterable)
        else found
    ):
        if isinstance(case, Equilibrium | Point):
            declared = {*case.model.parameters, *case.state}
            # The paper's abbreviations come before names that its function never asked for.
            yield {
                name: value
                for name, value in quantities(case).items()
                if name in declared or name not in where
            }
        elif isinstance(case, Mapping):
            yield case
        elif case is not None:
            raise InputError(
                "a formula's function returns a dict, an Equilibrium, a Point or a list of them, "
                f"not {type(case).__name__}."
            )


def _failure(
    equation: str, where: Mapping[str, str], case: dict[str, Any], within: Tolerance
) -> Sides | None:
    """The values of the two sides, if they differ."""
    with mpmath.workdps(_DIGITS):
        values = [mpmath.mpc(x) if x.imag else mpmath.mpf(x.real) for x in map(complex, case.values())]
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
    # Python reads the \n of \nu as a line break, which would leave a valid u.
    if resolve("nu", names) and any("\nu" in text for text in (equation, *dict(where).values())):
        raise InputError(r"\nu is LaTeX, which is not read. Write nu.")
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
    return sympy.lambdify(arguments, terms, "mpmath", MpmathPrinter(_UNSORTED), docstring_limit=0)
