"""A statement about a model, as conditions on the signs of polynomials.

A comparison with an undefined side is neither true nor false. `and`, `or` and `not` follow Kleene's logic, in
which a part that is undefined matters only if the others leave the answer open.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Mapping
from fractions import Fraction

import flint
import sympy

from replicate.dynamics.roots.polynomials import rational
from replicate.proof import logic
from replicate.proof.algebra import Algebra, Value
from replicate.proof.counting import at_least
from replicate.proof.effort import Effort, UndecidedError
from replicate.proof.language import AtLeast, Compare, Condition, Logic
from replicate.proof.logic import NONNEGATIVE, POSITIVE, REAL, ZERO, Formula, Ring, both, either
from replicate.proof.quantifiers import never
from replicate.proof.setting import Setting, principal_minors

_FEW_VARIABLES = 12
_SPARE_VARIABLES = 40
_COPIES = 12
Translator = Callable[[sympy.Expr], Value]


class Encoding:
    """The variables of one proof. The wave's is q = k², which halves the degrees."""

    def __init__(self, setting: Setting, effort: Effort, *, is_small: bool) -> None:
        self.setting = setting
        spare = _FEW_VARIABLES if is_small else _COPIES * len(setting.state) + _SPARE_VARIABLES
        self.ring = Ring(len(setting.unknowns) + spare, effort, may_grow=is_small)
        self.algebra = Algebra(self.ring)
        self.index = {symbol: self.ring.variable(signs) for symbol, signs in setting.unknowns.items()}
        self.q = self.ring.variable(NONNEGATIVE)
        own = zip(setting.parameters, setting.model.values, strict=True)
        self.guess: dict[int, Fraction] = {self.index[p]: rational(x) for p, x in own if p in self.index}
        self.here = Place(self, self.index, self.q, {})


class Place:
    """One state and one wave. `count` and `for` bring in others. `assumed` replaces some expressions."""

    def __init__(
        self,
        encoding: Encoding,
        index: Mapping[sympy.Symbol, int],
        q: int,
        assumed: Mapping[sympy.Expr, Value],
    ) -> None:
        self.encoding, self.index, self.assumed = encoding, index, assumed
        self.setting, self.algebra, self.ring = encoding.setting, encoding.algebra, encoding.ring
        self._q = sympy.Symbol("q", nonnegative=True)
        given = {symbol: self.algebra.variable(place) for symbol, place in {**index, self._q: q}.items()}
        self._translate = self.algebra.translator(given, self._derived)
        self._minors = functools.cache(self._principal_minors)
        # A quantifier keeps its variables, so that equal conditions give equal formulas.
        self._at_least, self._some_wave = functools.cache(self._counted), functools.cache(self._quantified)
        self.q = q

    def value(self, expression: sympy.Expr) -> Value:
        if expression.has(self.setting.k):
            expression = expression.xreplace({self.setting.k: sympy.sqrt(self._q)})
        return self._translate(expression)

    def _derived(self, symbol: sympy.Symbol) -> Value:
        setting = self.setting
        if symbol in self.assumed:
            return self.assumed[symbol]
        if symbol in setting.fixed:
            return self.value(setting.fixed[symbol])
        for matrix in (setting.J, setting.L):
            if symbol == matrix.minors[0]:
                return self.value(sympy.Add(*(row[i] for i, row in enumerate(matrix.entries))))
            if symbol in matrix.minors:
                return self._minors(matrix)[matrix.minors.index(symbol)]
        value = self.value(setting.definition(symbol))
        if self.assumed and symbol in setting.L.symbols:
            entry = sympy.Symbol(f"J{symbol.name[1:]}", real=True)
            return value - self.value(setting.definition(entry)) + self.value(entry)
        return value

    def _principal_minors(self, matrix: object) -> list[Value]:
        entries = (self.setting.J if matrix is self.setting.J else self.setting.L).entries
        return principal_minors(
            [list(map(self.value, row)) for row in entries], lambda x, n: x * flint.fmpq(1, n)
        )

    @functools.cached_property
    def is_equilibrium(self) -> Formula:
        values = map(self.value, self.setting.conditions)
        return both(*(both(value.defined, value.has(ZERO)) for value in values))

    @functools.cached_property
    def is_in_range(self) -> Formula:
        """The condition on the state that a statement is about."""
        if self.setting.at == "states":
            return both(*(self.value(rate).defined for rate in self.setting.equations.kinetics))
        return self.is_equilibrium

    def condition(self, condition: Condition, truth: bool, *, meets: bool = True) -> Formula:
        """Where a condition has this truth value. With `meets` off, where it has not: it may be undefined."""
        match condition:
            case Compare(left, right, allowed, parts):
                value = self.value(left) - self.value(right)
                defined = both(value.defined, *(self.value(part).defined for part in parts))
                if meets:
                    return both(defined, value.has(allowed if truth else REAL - allowed))
                return either(
                    both(defined, value.has(REAL - allowed if truth else allowed)), logic.negation(defined)
                )
            case AtLeast(number, which):
                return self._at_least(number, which, truth == meets)
            case Logic("not", (part,)):
                return self.condition(part, not truth, meets=meets)
            case Logic("if", (hypothesis, conclusion)):
                # As at the top, a hypothesis that is undefined is not met.
                needed = self.condition(hypothesis, True, meets=truth != meets)
                return (either if truth == meets else both)(
                    needed, self.condition(conclusion, truth, meets=meets)
                )
            case Logic("some", (part,)):
                q, wave = self._some_wave(part, truth == meets)
                return self._exists((q,), wave.condition(part, truth, meets=truth), truth == meets)
        join = both if (condition.word == "and") == (truth == meets) else either
        return join(*(self.condition(part, truth, meets=meets) for part in condition.parts))

    def _quantified(self, *_: object) -> tuple[int, "Place"]:
        q = self.ring.variable(NONNEGATIVE)
        return q, Place(self.encoding, self.index, q, self.assumed)

    def _counted(self, number: int, which: Condition, wanted: bool) -> Formula:
        """So many equilibria: by a rule for a polynomial's roots, or else as ordered copies of the state."""
        state, copies, parts = self.setting.state, [], []
        for _ in range(number):
            copies.append(copy := tuple(self.ring.variable(self.setting.unknowns[u]) for u in state))
            place = Place(self.encoding, {**self.index, **dict(zip(state, copy, strict=True))}, self.q, {})
            parts.append(both(place.is_equilibrium, place.condition(which, True)))
        if not any(self.algebra.depends[index] & set(copies[0]) for index in self.algebra.involved(parts[0])):
            with contextlib.suppress(UndecidedError):
                if (counted := at_least(self.ring, number, copies[0], parts[0])) is not None:
                    return counted if wanted else logic.negation(counted)
        for lower, upper in itertools.pairwise(copies):
            order: Formula = False
            for low, high in reversed(list(zip(lower, upper, strict=True))):
                gap = self.ring.gen(high) - self.ring.gen(low)
                order = either(self.ring.sign(POSITIVE, gap), both(self.ring.sign(ZERO, gap), order))
            parts.append(order)
        return self._exists(tuple(itertools.chain(*copies)), both(*parts), wanted)

    def _exists(self, bound: tuple[int, ...], body: Formula, wanted: bool) -> Formula:
        """That some values of the variables meet `body`, or that none do."""
        if wanted:  # The search for a point is one for these values too.
            return body
        algebra = self.algebra
        for index in algebra.involved(body):
            if algebra.depends[index] & set(bound):
                if index in algebra.vague:
                    raise UndecidedError(f"`count` or `for` reaches into {algebra.vague[index]}")
                bound, body = (*bound, index), both(body, algebra.facts[index])
        return never(self.ring, bound, body)
