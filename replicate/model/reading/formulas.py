"""Formulas that come beside a model, and may use its parameters and definitions: a start, and a domain."""

import sympy

from replicate.errors import InputError
from replicate.model.habitat import TIME
from replicate.model.model import Model
from replicate.model.reading.files import scope_of
from replicate.model.reading.statements import Comparison, Statement, parse_statement
from replicate.model.special import Step


def parse_start(model: Model, text: str) -> sympy.Expr:
    """An expression in place, time and parameters."""
    return scope_of(model).field(text, "a start")


def parse_domain(model: Model, text: str) -> sympy.Expr:
    """A function of place that is negative where the statement holds, and zero on the rim."""
    scope = scope_of(model)

    def level(statement: Statement) -> sympy.Expr:
        if isinstance(statement, Comparison):
            if statement.sign in ("=", "!="):
                raise InputError("a domain is given by < or >, as in (x-10)^2 + (y-10)^2 < 100.")
            difference = scope.field(statement.left, "a domain") - scope.field(statement.right, "a domain")
            return difference if statement.sign.startswith("<") else -difference
        parts = [level(part) for part in statement.parts]
        if statement.word == "not":
            return -parts[0]
        return _largest(parts) if statement.word == "and" else -_largest([-part for part in parts])

    found = level(parse_statement(text))
    if found.has(TIME):
        raise InputError("a domain cannot change in time.")
    return found


def _largest(parts: list[sympy.Expr]) -> sympy.Expr:
    """Halving keeps the expression small, since each maximum repeats its arguments."""
    if len(parts) == 1:
        return parts[0]
    a, b = _largest(parts[::2]), _largest(parts[1::2])
    return a * Step(a - b) + b * (1 - Step(a - b))
