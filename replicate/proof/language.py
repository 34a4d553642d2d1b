"""From the text of a statement to its structure, in the symbols of a `Setting`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from replicate.errors import InputError
from replicate.model.names import NAME, resolve
from replicate.model.reading import arithmetic
from replicate.model.reading.parser import Parser
from replicate.model.reading.statements import Comparison, Statement, parse_statement
from replicate.model.reading.tokens import Token
from replicate.model.special import Power
from replicate.proof import logic
from replicate.proof.logic import Signs
from replicate.proof.setting import Setting, hurwitz

_SIGNS = {
    "<": logic.NEGATIVE,
    "<=": logic.NONPOSITIVE,
    "=": logic.ZERO,
    "!=": logic.NONZERO,
    ">=": logic.NONNEGATIVE,
    ">": logic.POSITIVE,
}
_COUNT = re.compile(r"count\s*(?:\((?P<which>.*)\))?", re.DOTALL)
_MOST_COUNTED = 5
_MOST_SPECIES_FOR_STABILITY = 6


@dataclass(frozen=True)
class Compare:
    """left − right has one of the signs `allowed`.

    It is neither true nor false unless each of `parts` has a value. sympy may have cancelled those.
    """

    left: sympy.Expr
    right: sympy.Expr
    allowed: Signs
    parts: tuple[sympy.Expr, ...] = ()


@dataclass(frozen=True)
class Logic:
    word: str  # and, or, not, or if; `some` is "for some k"
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AtLeast:
    """So many equilibria meet `which`."""

    number: int
    which: "Condition"


Condition: TypeAlias = Compare | Logic | AtLeast
TRUE, FALSE = Logic("and", ()), Logic("or", ())


def comparisons(condition: Condition, *, quantified: bool) -> Iterator[Compare]:
    """Those of a condition, with or without the ones inside `count` and `for`."""
    match condition:
        case Compare():
            yield condition
        case AtLeast(_, which) if quantified:
            yield from comparisons(which, quantified=True)
        case Logic(word, parts) if quantified or word != "some":
            for part in parts:
                yield from comparisons(part, quantified=quantified)


def free_symbols(condition: Condition, setting: Setting) -> set[sympy.Symbol]:
    """What a condition depends on. The state in a `count`, and the wave in a `for`, are its own."""
    match condition:
        case Compare(left, right, _, parts):
            found = sympy.Tuple(left, right, *parts).free_symbols
            return found | ({setting.k, *setting.state} if found & setting.L.symbols else set())
        case AtLeast(_, which):
            return free_symbols(which, setting) - setting.state_symbols
    found = set().union(*(free_symbols(part, setting) for part in condition.parts))
    return found - setting.wave_symbols if condition.word == "some" else found


def counts(condition: Condition) -> bool:
    return isinstance(condition, AtLeast) or (
        isinstance(condition, Logic) and any(map(counts, condition.parts))
    )


def without_state(condition: Condition, setting: Setting, truth: bool) -> Condition:
    """What is left of a condition when each comparison that names the state leans towards this truth."""
    if isinstance(condition, Logic):
        word = condition.word
        turned = {"not": [True], "if": [True, False]}.get(word, [False] * len(condition.parts))
        parts = zip(condition.parts, turned, strict=True)
        return Logic(word, tuple(without_state(part, setting, truth != turn) for part, turn in parts))
    if free_symbols(condition, setting) & setting.state_symbols:
        return TRUE if truth else FALSE
    return condition


def conjuncts(condition: Condition) -> list[Condition]:
    if isinstance(condition, Logic) and condition.word == "and":
        return [each for part in condition.parts for each in conjuncts(part)]
    return [condition]


def constant(value: float | str) -> sympy.Expr:
    """A number exactly as it is written."""
    return _ExactParser(str(value), {}, None, {}).whole()


class Reader:
    """Reads statements that may use the abbreviations `where`, which are defined in order."""

    def __init__(self, setting: Setting, where: Mapping[str, str]) -> None:
        self.setting = setting
        self._names = {name: value for name, value in setting.names.items() if name not in where}
        self._parts: dict[str, list[sympy.Expr]] = {}
        for name, text in where.items():
            if name in setting.declared or not NAME.fullmatch(name):
                raise InputError(
                    f"`where` needs a name that is no parameter, species or variable, not {name!r}."
                )
            self._names[name], self._parts[name] = self._expression(text)
        self._words = [word for word in ("stable", "stable_k") if word not in self._names]

    def condition(self, text: str, *, nested: bool = False) -> Condition:
        if not isinstance(text, str):
            raise InputError(f"a statement is text, such as 'trace < 0', not {text!r}.")
        return self._condition(parse_statement(text, self._words), nested)

    def _condition(self, statement: Statement, nested: bool) -> Condition:
        if isinstance(statement, Comparison):
            return self._count(statement, nested) or self._comparison(statement)
        word, quantifies = statement.word, bool(statement.variable)
        if word in self._words:
            return self._stable(wave=word == "stable_k")
        if quantifies and nested:
            raise InputError("`count` and `for` cannot stand inside one another.")
        if quantifies and self._names.get(statement.variable) != self.setting.k:
            name = "k" if self._names.get("k") == self.setting.k else "wavenumber"
            raise InputError(f"only the wave can be quantified. Write 'for {word} {name}: …'.")
        parts = tuple(self._condition(part, nested or quantifies) for part in statement.parts)
        if word == "all":
            return _not(Logic("some", (_not(*parts),)))
        if word == "iff":
            return Logic(
                "and", (Logic("or", (_not(parts[0]), parts[1])), Logic("or", (parts[0], _not(parts[1]))))
            )
        return Logic(word, parts)

    def _comparison(self, comparison: Comparison) -> Compare:
        (left, first), (right, second) = map(self._expression, (comparison.left, comparison.right))
        parts = tuple(dict.fromkeys([*first, *second]))
        self.setting.check(sympy.Tuple(left, right, *parts).free_symbols)
        return Compare(left, right, _SIGNS[comparison.sign], parts)

    def _stable(self, *, wave: bool) -> Condition:
        minors = (self.setting.L if wave else self.setting.J).minors
        self.setting.check(minors, stability=True)
        if len(minors) > _MOST_SPECIES_FOR_STABILITY:
            raise InputError(
                f"A proof cannot handle `stable` with over {_MOST_SPECIES_FOR_STABILITY} species."
            )
        return Logic("and", tuple(Compare(each, sympy.S.Zero, logic.POSITIVE) for each in hurwitz(minors)))

    def _count(self, comparison: Comparison, nested: bool) -> Condition | None:
        """A comparison of `count` with a whole number, in terms of lower bounds."""
        left, right = (_COUNT.fullmatch(side) for side in (comparison.left, comparison.right))
        if "count" in self._names or not (match := left or right):
            return None
        if nested:
            raise InputError("`count` and `for` cannot stand inside one another.")
        number = comparison.right if left else comparison.left
        if number not in map(str, range(_MOST_COUNTED + 1)):
            raise InputError(
                f"`count` is compared with a whole number up to {_MOST_COUNTED}, not {number!r}."
            )
        which = self.condition(match["which"], nested=True) if match["which"] else TRUE
        reached = AtLeast(int(number), which) if int(number) else TRUE
        passed = AtLeast(int(number) + 1, which)
        sign = comparison.sign if left else comparison.sign.translate(str.maketrans("<>", "><"))
        exactly = Logic("and", (reached, _not(passed)))
        cases = {">=": reached, ">": passed, "<": _not(reached), "<=": _not(passed), "=": exactly}
        return cases.get(sign, _not(exactly))

    def _expression(self, text: str) -> tuple[sympy.Expr, list[sympy.Expr]]:
        parser = _ExactParser(text, self._names, self.setting, self._parts)
        return parser.whole(), parser.parts


def _not(condition: Condition) -> Logic:
    return Logic("not", (condition,))


class _ExactParser(Parser):
    """Rounds no number, and notes in `parts` whatever may be undefined, before sympy can cancel it."""

    def __init__(
        self,
        text: str,
        names: Mapping[str, sympy.Expr],
        setting: Setting | None,
        inherited: Mapping[str, list[sympy.Expr]],
    ) -> None:
        super().__init__(text, names)
        self.setting, self.inherited = setting, inherited
        self.parts: list[sympy.Expr] = []

    def signed(self) -> sympy.Expr:
        divides = self.position > 0 and self.last.text == "/"
        value = super().signed()
        if divides and not value.is_Rational:
            self.parts.append(_raised(value, sympy.S.NegativeOne))
        return value

    def raised(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if not (exponent.is_Integer and exponent >= 0):
            self.parts.append(_raised(base, exponent))
        return arithmetic.power(base, exponent) if exponent.is_Integer else _raised(base, exponent)

    def applied(self, function: str, *arguments: sympy.Expr) -> sympy.Expr:
        if function == "sqrt":
            return self.raised(arguments[0], sympy.S.Half)
        if function in ("log", "ln", "log10", "tan"):
            self.parts.append((sympy.tan if function == "tan" else sympy.log)(*arguments, evaluate=False))
        return arithmetic.call(function, *arguments)

    def whole(self) -> sympy.Expr:
        with arithmetic.exactly():
            return super().whole()

    def name(self, token: Token) -> sympy.Expr:
        declared = resolve(token.text, self.names)
        if token.text == "diff" and not declared and self.setting and self.next.text == "(":
            return self._derivative(token, self.setting, *self.bracket(several=True))
        self.parts += self.inherited.get(declared or "", [])
        return super().name(token)

    def _derivative(self, token: Token, setting: Setting, value: sympy.Expr, *by: sympy.Expr) -> sympy.Expr:
        if not by or not set(by) <= {*setting.declared.values(), setting.k}:
            raise self.error(token, "write diff(E, u, …), with a species, a parameter or k after each comma.")
        setting.check(value.free_symbols)
        # A derivative is one of the state, or of the wave, even where it turns out to be constant.
        self.parts += sorted(value.free_symbols & setting.state_symbols, key=str)
        value = setting.written_out(value)
        for symbol in by:
            value = setting.derivative(value, symbol)
        return value


def _raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power that sympy leaves alone."""
    return Power(base, exponent, 0, 0)
