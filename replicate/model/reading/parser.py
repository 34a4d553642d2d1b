"""The grammar of expressions. Text becomes a sympy expression by recursive descent, and never runs as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}        a bare power is an implicit product
signed  = {"+" | "-"} power
power   = atom ["^" signed | superscript]
atom    = number | name | function bracket | "√" atom | bracket
"""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping

import sympy

from replicate.errors import InputError, unknown
from replicate.model.names import resolve, spelled_out
from replicate.model.reading import arithmetic, limits
from replicate.model.reading.pasted import check_pasted
from replicate.model.reading.tokens import Token, comma_advice, plain_text, refusal, tokenize

_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def parse_expression(text: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The expression that `text` writes, with each declared name replaced by its entry in `names`."""
    return Parser(text, names).whole()


def parse_number(text: str) -> float:
    """The value of a constant as it would be written in a model file: `2e-5`, `2×10⁻⁵` or `1/3`."""
    return float(parse_expression(text, {}))


class Parser:
    def __init__(self, text: str, names: Mapping[str, sympy.Expr], functions: Collection[str] = ()) -> None:
        self.written, self.text = text, plain_text(text, [*names, *functions])
        self.names = names
        self.tokens = tokenize(self.text)
        self.position = 0
        self.depth = 0

    def whole(self) -> sympy.Expr:
        if len(self.tokens) == 1:
            raise InputError("the expression is empty. Write 0 if there is no term.")
        for text in dict.fromkeys([self.written, self.text]):
            check_pasted(text, self.names)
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
                if divided and factor.is_number and factor.is_zero:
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
                self.check_gap()
                factors.append(self.power())

    def check_gap(self) -> None:
        """Refuse an implicit product where copying may have dropped the operator."""
        gap = self.text[self.last.start : self.next.start]
        if "\u00ad" in gap:
            raise self.error(self.next, "an invisible soft hyphen stands before this. Write - or * there.")
        if "\n" in gap and self.next.kind == "name" and self.last.kind != "sign":
            raise self.error(
                self.next,
                "a line break between two factors is ambiguous, since a copied fraction looks the same. "
                "Write * or (…)/(…).",
            )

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
            return self.applied("exp", exponent) if euler else self.raised(base, exponent)

    def raised(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        return arithmetic.power(base, exponent)

    def applied(self, function: str, *arguments: sympy.Expr) -> sympy.Expr:
        return arithmetic.call(function, *arguments)

    def atom(self) -> sympy.Expr:
        if not self.starts_atom():
            raise self.unexpected("a number, a name or a bracket")
        if self.next.text in _CLOSERS:
            return self.bracket(several=False)[0]
        token = self.take()
        if token.kind == "number":
            with self.located(token):
                return arithmetic.number(token.text)
        if token.text == "√":
            with self.nested(token):
                argument = self.atom()
            if self.starts_atom() and self.last.text not in _CLOSERS.values():
                raise self.error(token, "it is ambiguous where the root ends. Write sqrt(…).")
            with self.located(token):
                return self.applied("sqrt", argument)
        return self.name(token)

    def name(self, token: Token) -> sympy.Expr:
        declared = resolve(token.text, self.names)
        if token.text not in self.names and _is_raised(token.text[0] if declared else token.text[-1]):
            raise self.error(token, "a raised letter is not read. Write the power with ^, as in u^n.")
        if declared:
            return self.names[declared]
        if resolve(token.text, ["pi"]):
            return arithmetic.pi()
        is_step = token.text == "H" and self.next.text in _CLOSERS
        function = "step" if is_step else resolve(token.text.lower(), arithmetic.FUNCTIONS)
        if function is None:
            raise self.error(token, self.unknown_name(token.text))
        count = 2 if function in arithmetic.TWO_ARGUMENTS else 1
        apply = functools.partial(self.applied, function)
        # Within a single argument, a comma is likely a decimal one.
        return self.called(token._replace(text=function), count, apply, several=count > 1)

    def called(
        self, token: Token, count: int, function: Callable[..., sympy.Expr], *, several: bool = True
    ) -> sympy.Expr:
        if self.next.text not in _CLOSERS:
            raise self.error(token, f"{token.text} needs its argument in brackets: {token.text}(…).")
        arguments = self.bracket(several=several)
        if len(arguments) != count:
            wanted = "1 argument" if count == 1 else f"{count} arguments"
            raise self.error(token, f"{token.text} takes {wanted}, not {len(arguments)}.")
        with self.located(token):
            return function(*arguments)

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
            return self.error(token, comma_advice(self.last.text, self.tokens[self.position + 1].text))
        if token.text in ("∇", "∂", "Δ"):
            return self.error(token, "a derivative in space belongs in a species' `equation`.")
        found = "the end" if token.kind == "end" else repr(token.text)
        return self.error(token, f"expected {wanted}, but found {found}.")

    def unknown_name(self, name: str) -> str:
        if name == "e":
            return (
                "unknown name 'e'. Write exp(…) for an exponential and 1e-5 for a power of ten, "
                "or declare it."
            )
        undeclared = [t.text for t in self.tokens if t.kind == "name" and not self.is_known(t.text)]
        readings = {each: found for each in undeclared if (found := _readings(each, self.names))}
        if name in readings:
            others = "".join(
                f" Likewise, write {' or '.join(found)} for {each!r}."
                for each, found in readings.items()
                if each != name
            )
            advice = f"Write {' or '.join(readings[name])}, or declare it.{others}"
            return f"{name!r} is ambiguous: it is not declared, but reads as names run together. {advice}"
        if self.next.text in _CLOSERS and len(name) > 2:
            return unknown("name or function", name, [*self.names, *arithmetic.FUNCTIONS])
        return unknown("name", name, self.names)

    def is_known(self, name: str) -> bool:
        return bool(resolve(name, self.names) or resolve(name.lower(), ["pi", *arithmetic.FUNCTIONS]))


def _is_raised(letter: str) -> bool:
    return unicodedata.decomposition(letter).startswith("<super>")


def _readings(name: str, declared: Collection[str]) -> list[str]:
    """Up to three ways to read `name` as a run of declared names that lost their superscripts and subscripts.

    So u2v is u^2*v, and k1u is k_1*u.
    """
    name = spelled_out(name)
    spellings = [(spelled_out(each), each) for each in declared]
    spellings += [(plain.replace("_", ""), each) for plain, each in spellings if "_" in plain.strip("_")]
    splits: dict[int, list[list[str]]] = {0: [[]]}
    for start in range(min(len(name), 60)):
        for factors in splits.get(start, [])[:3]:
            for plain, each in spellings:
                if name.startswith(plain, start):
                    end = start + len(plain)
                    splits.setdefault(end, []).append([*factors, each])
                    if re.match("[2-9]", name[end:]):
                        splits.setdefault(end + 1, []).append([*factors, f"{each}^{name[end]}"])
    return ["*".join(factors) for factors in splits.get(len(name), [])[:3]]
