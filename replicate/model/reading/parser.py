"""The grammar of expressions. Text becomes a sympy expression by recursive descent, and never runs as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}        a bare power is an implicit product
signed  = {"+" | "-"} power
power   = atom ["^" signed | superscript]
atom    = number | name | function bracket | "√" atom | bracket
"""

import contextlib
import re
from collections.abc import Iterator, Mapping

import sympy

from replicate.errors import InputError, unknown
from replicate.model.names import resolve
from replicate.model.reading import arithmetic, limits
from replicate.model.reading.tokens import Token, refusal, tokenize

_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def parse_expression(text: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The expression that `text` writes, with each declared name replaced by its entry in `names`."""
    return _Parser(text, names).whole()


class _Parser:
    def __init__(self, text: str, names: Mapping[str, sympy.Expr]) -> None:
        self.text = text
        self.names = names
        self.tokens = tokenize(text)
        self.position = 0
        self.depth = 0

    def whole(self) -> sympy.Expr:
        if len(self.tokens) == 1:
            raise InputError("the expression is empty. Write 0 if there is no term.")
        value = self.sum()
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        with self.located(self.tokens[0]):
            return arithmetic.checked(value)

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product())
        return sympy.Add(*terms)

    def product(self) -> sympy.Expr:
        factors = [self.signed()]
        divided = False
        while True:
            token = self.next
            if token.text in ("*", "/"):
                self.take()
                divided = token.text == "/"
                factor = self.signed()
                if divided and factor.is_zero:
                    raise self.error(token, "this divides by zero.")
                factors.append(1 / factor if divided else factor)
            elif not self.starts_atom():
                return sympy.Mul(*factors)
            elif divided:
                raise self.error(
                    token,
                    "a product after a division is ambiguous: 1/2u could be 1/(2*u) or (1/2)*u. "
                    "Write the one you mean, with brackets or *.",
                )
            elif token.kind == "number":
                raise self.error(
                    token,
                    f"an operator is missing before this number. Write *{token.text} for a factor or "
                    f"^{token.text} for a power, and a number without spaces.",
                )
            else:
                factors.append(self.power())

    def signed(self) -> sympy.Expr:
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        value = self.power()
        return -value if negative else value

    def power(self) -> sympy.Expr:
        # An undeclared e is Euler's number only under an exponent: alone, it is a forgotten parameter.
        euler = self.next.text == "e" and "e" not in self.names and self.tokens[self.position + 1].text == "^"
        base = self.take() if euler else self.atom()
        token = self.next
        if token.kind == "raised":
            with self.located(token):
                exponent = arithmetic.number(self.take().text)
        elif token.text == "^":
            self.take()
            signed = self.next.text in ("+", "-")
            with self.nested(token):
                exponent = self.signed()
            if (signed or euler) and self.starts_atom() and self.last.text not in _CLOSERS.values():
                raise self.error(self.next, "it is ambiguous where the exponent ends. Put it in brackets.")
        else:
            return base
        with self.located(token):
            return arithmetic.call("exp", [exponent]) if euler else arithmetic.power(base, exponent)

    def atom(self) -> sympy.Expr:
        if not self.starts_atom():
            raise self.unexpected("a number, a name or a bracket")
        token = self.next
        if token.text in _CLOSERS:
            return self.bracket(several=False)[0]
        self.take()
        if token.kind == "number":
            with self.located(token):
                return arithmetic.number(token.text)
        if token.text == "√":
            with self.nested(token):
                argument = self.atom()
            if self.starts_atom() and self.last.text not in _CLOSERS.values():
                raise self.error(token, "it is ambiguous where the root ends. Write sqrt(…).")
            with self.located(token):
                return arithmetic.call("sqrt", [argument])
        return self.name(token)

    def name(self, token: Token) -> sympy.Expr:
        if declared := resolve(token.text, self.names):
            return self.names[declared]
        if resolve(token.text, ["pi"]):
            return sympy.pi.evalf(17)
        function = resolve(token.text.lower(), arithmetic.FUNCTIONS)
        if function is None:
            raise self.error(token, self.unknown_name(token.text))
        if self.next.text not in _CLOSERS:
            raise self.error(token, f"{function} needs its argument in brackets: {function}(…).")
        arguments = self.bracket(several=function in arithmetic.TWO_ARGUMENTS)
        with self.located(token):
            return arithmetic.call(function, arguments)

    def bracket(self, *, several: bool) -> list[sympy.Expr]:
        opener = self.take()
        with self.nested(opener):
            items = [self.sum()]
            while several and self.next.text == ",":
                self.take()
                items.append(self.sum())
        if self.next.kind == "end":
            raise self.error(opener, f"this {opener.text!r} is never closed.")
        if self.next.text != _CLOSERS[opener.text]:
            raise self.unexpected(repr(_CLOSERS[opener.text]))
        self.take()
        return items

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    @property
    def last(self) -> Token:
        return self.tokens[self.position - 1]

    def take(self) -> Token:
        self.position += 1
        return self.last

    def starts_atom(self) -> bool:
        return self.next.kind in ("number", "name") or self.next.text in (*_CLOSERS, "√")

    @contextlib.contextmanager
    def nested(self, token: Token) -> Iterator[None]:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise self.error(token, f"brackets and powers are nested beyond the limit of {limits.NESTING}.")
        yield
        self.depth -= 1

    @contextlib.contextmanager
    def located(self, token: Token) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(token, str(error)) from None

    def error(self, token: Token, problem: str) -> InputError:
        return refusal(self.text, token.start, problem)

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        if token.text == "," and self.last.kind == self.tokens[self.position + 1].kind == "number":
            spelling = f"{self.last.text}.{self.tokens[self.position + 1].text}"
            return self.error(token, f"a decimal comma is ambiguous. Write {spelling}, with a point.")
        found = "the end" if token.kind == "end" else repr(token.text)
        return self.error(token, f"expected {wanted}, but found {found}.")

    def unknown_name(self, name: str) -> str:
        if factors := _factorise(name, self.names):
            return (
                f"{name!r} is ambiguous: it is not declared, but reads as a product. "
                f"Write {'*'.join(factors)}, or declare it."
            )
        if self.next.text in _CLOSERS and len(name) > 2:
            return unknown("name or function", name, [*self.names, *arithmetic.FUNCTIONS])
        return unknown("name", name, self.names)


def _factorise(name: str, declared: Mapping[str, sympy.Expr]) -> list[str] | None:
    """`name` as a run of declared names, where digits after one are a lost superscript: u2v is u^2*v."""
    splits: dict[int, list[str]] = {0: []}
    for start in range(min(len(name), 60)):
        if start not in splits:
            continue
        for candidate in declared:
            if match := re.match(re.escape(candidate) + "([2-9]?)", name[start:]):
                splits.setdefault(start + len(candidate), [*splits[start], candidate])
                splits.setdefault(start + match.end(), [*splits[start], f"{candidate}^{match[1]}"])
    return splits.get(len(name))
