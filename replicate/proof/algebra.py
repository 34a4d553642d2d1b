"""Expressions as ratios of polynomials, each with the condition under which it has a value.

A root or a switch becomes one more variable, with a condition that defines it exactly. A function such as exp
becomes a variable of which only some facts are known. A proof then holds for every function with those facts,
but a point that the solver finds may be no true one.
"""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import flint
import sympy

from replicate.dynamics.roots.polynomials import Polynomial
from replicate.model.special import Power, Quotient, Scale, Step, Z, taylor
from replicate.model.terms.mean import IsZero
from replicate.model.terms.tophat import Hyp0F1
from replicate.proof import logic
from replicate.proof.effort import UndecidedError
from replicate.proof.logic import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    REAL,
    ZERO,
    Formula,
    Ring,
    Signs,
    both,
    either,
)
from replicate.proof.setting import Jump, Kink

_HIGHEST_ROOT = 12
_HIGHEST_POWER = 100
_PI = flint.fmpq(3141592653589793, 10**15), flint.fmpq(3141592653589794, 10**15)


@dataclass(frozen=True, eq=False)
class Value:
    """top/bottom wherever `defined` holds, and there bottom is not zero.

    It is in lowest terms, so a sum or product needs the common divisors of its small parts only (Henrici).
    """

    ring: Ring
    top: Polynomial
    bottom: Polynomial
    defined: Formula = True

    def _like(self, other: Any) -> "Value":
        return other if isinstance(other, Value) else Value(self.ring, self.ring.one * other, self.ring.one)

    def _with(self, other: "Value", top: Polynomial, bottom: Polynomial) -> "Value":
        checked = self.ring.checked
        return Value(self.ring, checked(top), checked(bottom), both(self.defined, other.defined))

    def __add__(self, other: Any) -> "Value":
        other, times = self._like(other), self.ring.times
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = self.ring.checked(times(self.top, theirs) + times(other.top, mine))
        cancelled = top.gcd(common)
        return self._with(other, top / cancelled, times(self.bottom / cancelled, theirs))

    def __mul__(self, other: Any) -> "Value":
        other, times = self._like(other), self.ring.times
        first, second = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top = times(self.top / first, other.top / second)
        return self._with(other, top, times(self.bottom / second, other.bottom / first))

    def __sub__(self, other: Any) -> "Value":
        other = self._like(other)
        return self + Value(self.ring, -other.top, other.bottom, other.defined)

    def __pow__(self, power: int) -> "Value":
        if abs(power) > _HIGHEST_POWER:
            raise UndecidedError(f"it has a power beyond {_HIGHEST_POWER}")
        base = self
        if power < 0:
            defined = both(self.defined, self.ring.sign(NONZERO, self.top))
            base = Value(self.ring, self.bottom, self.top or self.ring.one, defined)
        top = bottom = self.ring.one
        for _ in range(abs(power)):
            top = self.ring.checked(self.ring.times(top, base.top))
            bottom = self.ring.checked(self.ring.times(bottom, base.bottom))
        return Value(self.ring, top, bottom, base.defined)

    def where(self, defined: Formula) -> "Value":
        return Value(self.ring, self.top, self.bottom, both(self.defined, defined))

    def has(self, signs: Signs) -> Formula:
        """The condition that it has one of these signs, given that it is defined."""
        return self.ring.sign(signs, self.top, *([] if signs in (ZERO, NONZERO) else [self.bottom]))

    @property
    def constant(self) -> flint.fmpq | None:
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return self.top.leading_coefficient() / self.bottom.leading_coefficient()

    @property
    def key(self) -> tuple[str, str, Formula]:
        scale = self.bottom.leading_coefficient()
        return str(self.top / scale), str(self.bottom / scale), self.defined


class Algebra:
    """The ring of one proof, and what is known of the variables that stand for roots and functions."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.facts: dict[int, Formula] = {}
        #: The variables of which less is known than their value, and the function that each stands for.
        self.vague: dict[int, str] = {}
        #: For some of them, a condition under which the facts do give the value.
        self.anchors: dict[int, Formula] = {}
        #: The variables in the arguments of each.
        self.depends: dict[int, set[int]] = {}
        self._known: dict[Any, Value] = {}

    def number(self, value: Any) -> Value:
        return Value(self.ring, self.ring.one * value, self.ring.one)

    def variable(self, index: int) -> Value:
        return Value(self.ring, self.ring.gen(index), self.ring.one)

    def involved(self, formula: Formula) -> list[int]:
        """The variables for roots and functions on which a formula depends, however indirectly."""
        needed = logic.variables(formula)
        for index in reversed(self.facts):
            if index in needed:
                needed |= self.depends[index]
        return [index for index in self.facts if index in needed]

    def with_facts(self, formula: Formula) -> Formula:
        return both(formula, *(self.facts[index] for index in self.involved(formula)))

    def translator(
        self, given: Mapping[sympy.Symbol, Value], derive: Callable[[sympy.Symbol], Value]
    ) -> Callable[[sympy.Expr], Value]:
        """From expressions to values. `derive` gives those of the symbols that are not `given`."""

        @functools.cache
        def value(node: sympy.Expr) -> Value:
            if node.is_Symbol:
                return given[node] if node in given else derive(node)
            if node.is_Rational:
                return self.number(flint.fmpq(int(node.p), int(node.q)))
            if node.is_Add or node.is_Mul:
                return functools.reduce(
                    Value.__add__ if node.is_Add else Value.__mul__, map(value, node.args)
                )
            if isinstance(node, Quotient):
                x, formula, order = node.args
                if value(x).has(NONZERO) is not True:
                    raise UndecidedError("the model has a removable 0/0 that is not algebraic")
                return value((formula.expr / Z ** taylor(formula.expr)[0]).diff(Z, order).xreplace({Z: x}))
            return self._function(node, list(map(value, node.args)))

        return value

    def _function(self, node: sympy.Expr, arguments: list[Value]) -> Value:
        if node is sympy.pi:
            return self._new("pi", [], POSITIVE, lambda y: self._between(y, *_PI))
        if node is sympy.E:
            return self._exp(self.number(1))
        if not arguments:
            raise UndecidedError(f"the number {node} is not known exactly")
        x = arguments[0]
        match node:
            case Power() if node.args[0] is sympy.E and not any(node.args[2:]):
                return self._exp(arguments[1])
            case sympy.Pow():
                return self._power(*arguments)
            case Power() if node.args[3] == 0:
                n, order = arguments[1], int(node.args[2])
                falling = math.prod((n - step for step in range(order)), start=self.number(1))
                return falling * self._power(x, n - order) if falling.top else falling.where(x.defined)
            case Step() | Kink():
                return self._step(x, two_sided=isinstance(node, Kink))
            case Jump() if x.has(ZERO) is False:
                return self.number(0).where(x.defined)
            case Jump():
                apart = x.has(NONZERO)
                return self._new(
                    "the slope at a jump", [x], REAL, lambda y: either(x.has(ZERO), y.has(ZERO)), anchor=apart
                )
            case sympy.Abs():
                return x * (self._step(x) * 2 - 1)
            case Scale():  # It cancels, so only its sign counts.
                return self._step(x + arguments[1]) * 2 - 1
            case IsZero():
                return self._step(x * -1)
            case sympy.exp():
                return self._exp(x)
            case sympy.log():
                x = x.where(x.has(POSITIVE))
                return self._new(
                    "log",
                    [x],
                    REAL,
                    lambda y: both(
                        _alike(y, x - 1), (y - x + 1).has(NONPOSITIVE), (y * x - x + 1).has(NONNEGATIVE)
                    ),
                )
            case sympy.tanh():
                return self._new("tanh", [x], REAL, lambda y: both(_alike(y, x), self._between(y, -1, 1)))
            case sympy.sinh() | sympy.atan():
                return self._new(node.func.__name__, [x], REAL, lambda y: _alike(y, x))
            case sympy.cosh():
                return self._new("cosh", [x], POSITIVE, lambda y: (y - 1).has(NONNEGATIVE))
            case sympy.sin() | sympy.cos():
                return self._new(node.func.__name__, [x], REAL, lambda y: (y * y - 1).has(NONPOSITIVE))
            case Hyp0F1() if node.args[0] >= sympy.S.Half and arguments[1].has(NONPOSITIVE) is True:
                return self._new(
                    "the top-hat kernel",
                    arguments,
                    REAL,
                    lambda y: both(
                        (y * y - 1).has(NONPOSITIVE), either(arguments[1].has(NONZERO), (y - 1).has(ZERO))
                    ),
                )
        raise UndecidedError(f"nothing exact is known of the function {node.func.__name__}")

    def _power(self, x: Value, exponent: Value) -> Value:
        x, n = x.where(exponent.defined), exponent.constant
        if n is not None and n.q == 1:
            return x ** int(n.p)
        if n is not None and n.q <= _HIGHEST_ROOT:
            x, order = x.where(x.has(NONNEGATIVE)), int(n.q)
            signs = POSITIVE if x.has(POSITIVE) is True else NONNEGATIVE
            root = self._new(order, [x], signs, lambda y: (y**order - x).has(ZERO), exact=True)
            return x ** int(n.floor()) * root ** int(n.p % n.q) if n > 0 else root ** int(n.p)
        if x.has(POSITIVE) is not True:
            raise UndecidedError("it has a power that is not algebraic, of a base that may not be positive")
        # xⁿ⁻¹ is xⁿ/x, so that a power and its derivatives share one variable.
        whole = 0
        if exponent.bottom.is_constant():
            origin = [flint.fmpq(0)] * self.ring.size
            whole = int((exponent.top(*origin) / exponent.bottom(*origin)).floor())
        rest = exponent - whole
        return x**whole * self._new("a power", [x, rest], POSITIVE, lambda y: _alike(y - 1, (x - 1) * rest))

    def _exp(self, x: Value) -> Value:
        if not x.top:
            return x + 1
        if x.top.leading_coefficient() * x.bottom.leading_coefficient() < 0:
            return self._exp(x * -1) ** -1

        def facts(y: Value) -> Formula:
            """The tangents at 0 to exp(x) and to exp(−x) lie below them."""
            tangents = (y - x - 1).has(POSITIVE), (y * x - y + 1).has(POSITIVE)
            return either(both(x.has(ZERO), (y - 1).has(ZERO)), both(x.has(NONZERO), *tangents))

        return self._new("exp", [x], POSITIVE, facts, anchor=x.has(ZERO))

    def _step(self, x: Value, *, two_sided: bool = False) -> Value:
        """With `two_sided`, it is either 0 or 1 at x = 0."""
        above, below = x.has(NONNEGATIVE), x.has(NONPOSITIVE if two_sided else NEGATIVE)
        if above is False or below is False:
            return self.number(int(below is False)).where(x.defined)

        def facts(y: Value) -> Formula:
            return either(both(above, (y - 1).has(ZERO)), both(below, y.has(ZERO)))

        name = "the slope at a corner" if two_sided else "step"
        return self._new(name, [x], NONNEGATIVE, facts, exact=not two_sided, anchor=x.has(NONZERO))

    def _between(self, y: Value, low: Any, high: Any) -> Formula:
        return both((y - low).has(POSITIVE), (y - high).has(NEGATIVE))

    def _new(
        self,
        name: Any,
        arguments: Iterable[Value],
        signs: Signs,
        facts: Callable[[Value], Formula],
        *,
        exact: bool = False,
        anchor: Formula = False,
    ) -> Value:
        """The variable for a function's value. Where that has none, the variable is free."""
        arguments = list(arguments)
        if (key := (name, *(each.key for each in arguments))) not in self._known:
            defined = both(*(each.defined for each in arguments))
            index = self.ring.variable(signs)
            self.facts[index] = either(logic.negation(defined), both(defined, facts(self.variable(index))))
            self._known[key] = self.variable(index).where(defined)
            self.depends[index] = {
                place
                for each in arguments
                for polynomial in (each.top, each.bottom)
                for place, degree in enumerate(polynomial.degrees())
                if degree > 0
            } | logic.variables(defined)
            if not exact:
                self.vague[index], self.anchors[index] = name, anchor
        return self._known[key]


def _alike(first: Value, second: Value) -> Formula:
    """The condition that two values have the same sign."""
    return either(*(both(first.has(signs), second.has(signs)) for signs in (NEGATIVE, ZERO, POSITIVE)))
