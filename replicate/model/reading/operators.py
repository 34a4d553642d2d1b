"""The grammar of an `equation`: that of expressions, with operators as they are typed or printed.

atom     = (prefix power | "∂" power "/" axes | plain atom) {subscript | "(" ["x" ","] "t" ["-" sum] ")"}
prefix   = "Δ" | "∇²" | "∇·" | "∇" | "∂" subscript | "∂" "/" axes
axes     = "∂" ("x" | "y" | "z") [order] {axes}

A declared name is always the user's, also `lap`, `dx`, `Δ` or `t`.
"""

import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping

import sympy

from replicate.model.habitat import AXES, PLACE, TIME
from replicate.model.names import resolve
from replicate.model.reading.calculus import Calculus
from replicate.model.reading.parser import Parser
from replicate.model.reading.tokens import Token

#: A function that the model file defines: the number of its arguments, and the function.
Defined = tuple[int, Callable[..., sympy.Expr]]

PREFIXES = ("Δ", "∇", "∂")
SUBSCRIPT = re.compile(r"(?P<base>.*?)_(?P<axes>[xyz]+|t+)")
#: What follows a name to give its arguments: (x, t − τ) opens a delay, and (x, t) says nothing.
DELAY = re.compile(r"\( (x , )?(y , )?(z , )?t [-+,)]")
_ARGUMENTS = re.compile(r"\( [xyzt]( , [xyzt])* \)")
_COORDINATES = dict(zip(AXES, PLACE, strict=True)) | {"t": TIME}
_HIGHEST_ORDER = 8


class EquationParser(Parser):
    """`species` may be run together, as in Δ(uv). None are given for a `reaction`."""

    def __init__(
        self,
        text: str,
        names: Mapping[str, sympy.Expr],
        functions: Mapping[str, Defined],
        calculus: Calculus,
        species: Collection[str] = (),
    ) -> None:
        super().__init__(text, names, functions)
        self.functions, self.calculus, self.species = functions, calculus, species
        self.tokens = list(with_operators(self.tokens, [*names, *functions]))
        self.operators: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
            "lap": calculus.lap,
            "laplacian": calculus.lap,
            "div": calculus.div,
            "grad": calculus.grad,
            "mean": calculus.mean,
            **{f"d{name}": functools.partial(calculus.derivative, axis=i) for i, name in enumerate(AXES)},
        }

    def starts_atom(self) -> bool:
        return super().starts_atom() or self.next.text in PREFIXES

    def power(self) -> sympy.Expr:
        """Print sets the arguments after a power: u²(t − τ) is u(t − τ)²."""
        value = super().power()
        return self.delayed(value) if self.starts_delay(value) else value

    def atom(self) -> sympy.Expr:
        token = self.next
        if token.kind == "sign" and token.text in PREFIXES:
            with self.nested(self.take()):
                return self.partial(token) if token.text == "∂" else self.nabla(token)
        value = super().atom()
        while True:
            if axes := self.subscript():
                value = self.differentiated(self.last, value, axes)
            elif self.starts_delay(value):
                value = self.delayed(value)
            elif self.skip_arguments(value):
                continue
            else:
                return value

    def name(self, token: Token) -> sympy.Expr:
        text = token.text
        if resolve(text, self.names):
            return super().name(token)
        if function := resolve(text, self.functions):
            return self.called(token, *self.functions[function])
        if text.lower() in self.operators:
            return self.called(token, 1, self.operators[text.lower()])
        if (match := SUBSCRIPT.fullmatch(text)) and (base := resolve(match["base"], self.names)):
            return self.differentiated(token, self.names[base], match["axes"])
        if text in _COORDINATES:
            return _COORDINATES[text]
        if all(letter in self.species for letter in text):
            return sympy.Mul(*(self.names[letter] for letter in text[:-1])) * self.last_factor(text[-1])
        return super().name(token)

    def last_factor(self, species: str) -> sympy.Expr:
        """Of a run such as uv. What follows could belong to it, or to the whole run."""
        if self.next.kind == "raised" or self.next.text == "^" or self.starts_delay(self.names[species]):
            raise self.error(
                self.last, f"this is ambiguous. Write {'*'.join(self.last.text)}, or add brackets."
            )
        if self.tokens[self.position - 2].text in ("/", "^", "√", *PREFIXES):
            raise self.error(self.last, f"this is ambiguous. Write ({'*'.join(self.last.text)}) in brackets.")
        return self.names[species]

    def nabla(self, token: Token) -> sympy.Expr:
        order = self.order() * (2 if token.text == "Δ" else 1)
        if order == 1 and self.next.text == "*":
            self.take()
            operator = self.operators["div"]
        else:
            operator = self.operators["grad" if order == 1 else "lap"]
        if order > 1 and order % 2:
            raise self.error(token, "an odd power of ∇ is not read. Write it with div, grad and lap.")
        value = self.operand(token)
        self.check_varies(token, value)
        with self.located(token):
            for _ in range(max(order // 2, 1)):
                value = operator(value)
        return value

    def partial(self, token: Token) -> sympy.Expr:
        order = self.order()
        if axes := self.subscript():
            axes *= max(order, self.order())
            return self.differentiated(token, self.operand(token), axes)
        value = None if self.next.text == "/" else self.power()
        axes = ""
        if self.next.text == "/":
            self.take()
            while (
                len(axes) < order and self.next.text == "∂" and self.tokens[self.position + 1].kind == "name"
            ):
                self.take()
                axes += self.take().text * self.order()
        if len(axes) != order:
            raise self.error(token, "this derivative is incomplete. Write ∂u/∂x, ∂²u/∂x², or dx(u).")
        return self.differentiated(token, self.operand(token) if value is None else value, axes)

    def order(self) -> int:
        """The power on an operator, as in ∇² or ∇^2."""
        if self.next.text == "^":
            self.take()
        elif self.next.kind != "raised":
            return 1
        if not (self.next.text.isdecimal() and 0 < int(self.next.text) <= _HIGHEST_ORDER):
            raise self.unexpected(f"the order of the derivative, from 1 to {_HIGHEST_ORDER}")
        return int(self.take().text)

    def operand(self, operator: Token) -> sympy.Expr:
        value = self.power()
        if self.starts_atom() and self.last.text not in (")", "]", "}"):
            raise self.error(operator, f"it is ambiguous how far this {operator.text} reaches. Add brackets.")
        return value

    def subscript(self) -> str:
        """The axes of a subscript that stands alone, as after (…) or ∂."""
        match = SUBSCRIPT.fullmatch(self.next.text)
        if not match or match["base"] or resolve(self.next.text, self.names):
            return ""
        self.take()
        return match["axes"]

    def differentiated(self, token: Token, value: sympy.Expr, axes: str) -> sympy.Expr:
        if "t" in axes:
            raise self.error(token, "a derivative in time has no place here. Give only the right-hand side.")
        if set(axes) - set(AXES) or len(axes) > _HIGHEST_ORDER:
            raise self.error(
                token, f"derivatives are along x, y or z, and of order {_HIGHEST_ORDER} at most."
            )
        self.check_varies(token, value)
        with self.located(token):
            for axis in sorted(axes):
                value = self.calculus.derivative(value, AXES.index(axis))
        return value

    def check_varies(self, token: Token, value: sympy.Expr) -> None:
        """ΔT or D_x is more likely a name that was not declared than a way to write 0."""
        if self.calculus.is_constant(value):
            raise self.error(token, "this is the derivative of a constant. Is a name undeclared?")

    def ahead(self) -> str:
        return " ".join(token.text for token in self.tokens[self.position : self.position + 9])

    def skip_arguments(self, value: sympy.Expr) -> bool:
        """Pass over the (x) of m(x), if m is defined in x. Refuse what could be a product or a function."""
        if (
            self.last.kind != "name"
            or self.next.text != "("
            or self.last.text in _COORDINATES.keys() - self.names
        ):
            return False
        name, first = self.last.text, self.tokens[self.position + 1].text
        if first not in _COORDINATES or first in self.names:
            return False
        arguments = _ARGUMENTS.match(self.ahead())
        is_function = self.calculus.varies(value) or value.has(_COORDINATES[first])
        if arguments and is_function:
            self.position += len(arguments[0].split())
        elif arguments or is_function:
            raise self.error(
                self.next,
                f"this is ambiguous. Write {name}*(…) for a product. For a coefficient that varies, "
                f"give its formula under [definitions].",
            )
        return bool(arguments)

    def starts_delay(self, value: sympy.Expr) -> bool:
        if not (DELAY.match(self.ahead()) and self.calculus.varies(value)):
            return False
        if "t" in self.names and self.species and self.last.kind == "name":
            problem = (
                "this is ambiguous, since t is declared. Write * for a product, or rename t for a delay."
            )
            raise self.error(self.next, problem)
        return "t" not in self.names

    def delayed(self, value: sympy.Expr) -> sympy.Expr:
        opener = self.take()
        while self.next.text != "t":
            self.take()
        with self.nested(opener):
            delay = TIME - self.sum()
        while self.next.text == "," and self.tokens[self.position + 1].text in tuple(AXES):
            self.position += 2
        if self.next.text != ")":
            raise self.unexpected("')'")
        self.take()
        with self.located(opener):
            return self.calculus.delayed(value, delay)


def with_operators(tokens: list[Token], declared: Collection[str]) -> Iterator[Token]:
    """The tokens with Δ, a letter, set apart as a sign, and with each subscript written as _xx."""
    remaining = list(reversed(tokens))
    while remaining:
        token = remaining.pop()
        if token.kind != "name" or resolve(token.text, declared):
            yield token
            continue
        text = re.sub("_?(ₓ+)", lambda match: "_" + "x" * len(match[1]) + " ", token.text).rstrip()
        following = "".join(each.text for each in reversed(remaining[-3:]))
        if text.endswith("_") and re.fullmatch(r"\{[xyzt]+\}", following):
            text += following[1:-1]
            del remaining[-3:]
        for piece in re.finditer("[^ ]+" if resolve("Δ", declared) else "Δ|[^Δ ]+", text):
            yield Token("sign" if piece[0] == "Δ" else "name", piece[0], token.start + piece.start())
