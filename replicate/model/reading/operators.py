"""The grammar of an `equation`: that of expressions, with operators as they are typed or printed.

atom     = (prefix power | "∂" power "/" axes | plain atom) {subscript | "(" ["x" ","] "t" ["-" sum] ")"}
prefix   = "Δ" | "∇²" | "∇·" | "∇" | "∂" subscript | "∂" "/" axes
axes     = "∂" ("x" | "y") [order] {axes}

A declared name is always the user's, also `lap`, `dx`, `Δ` or `t`.
"""

import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping

import sympy

from replicate.model.names import resolve
from replicate.model.reading.calculus import Calculus
from replicate.model.reading.parser import Parser
from replicate.model.reading.tokens import Token

#: A function that the model file defines: the number of its arguments, and the function.
Defined = tuple[int, Callable[..., sympy.Expr]]

PREFIXES = ("Δ", "∇", "∂")
SUBSCRIPT = re.compile(r"(?P<base>.*?)_(?P<axes>[xy]+|[zt]+)")
_TIME = sympy.Dummy("t", real=True)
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
        super().__init__(text, names)
        self.functions, self.calculus, self.species = functions, calculus, species
        self.tokens = list(with_operators(self.tokens, [*names, *functions]))
        self.in_delay = False
        self.operators: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
            "lap": calculus.lap,
            "laplacian": calculus.lap,
            "div": calculus.div,
            "grad": calculus.grad,
            "mean": calculus.mean,
            "dx": functools.partial(calculus.derivative, axis=0),
            "dy": functools.partial(calculus.derivative, axis=1),
        }

    def starts_atom(self) -> bool:
        return super().starts_atom() or self.next.text in PREFIXES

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
        if text == "t" and self.in_delay:
            return _TIME
        if text in ("x", "y", "z", "t"):
            problem = f"unknown name {text!r}. Coefficients that vary in place or time are not supported."
            raise self.error(token, problem)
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
        if set(axes) - set("xy") or len(axes) > _HIGHEST_ORDER:
            raise self.error(token, f"derivatives are along x or y, and of order {_HIGHEST_ORDER} at most.")
        with self.located(token):
            for axis in sorted(axes):
                value = self.calculus.derivative(value, "xy".index(axis))
        return value

    def starts_delay(self, value: sympy.Expr) -> bool:
        ahead = " ".join(token.text for token in self.tokens[self.position : self.position + 7])
        if not (re.match(r"\( (x , )?(y , )?t [-+,)]", ahead) and self.calculus.varies(value)):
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
        self.in_delay = True
        with self.nested(opener):
            delay = _TIME - self.sum()
        self.in_delay = False
        while self.next.text == "," and self.tokens[self.position + 1].text in ("x", "y"):
            self.position += 2
        if self.next.text != ")":
            raise self.unexpected("')'")
        self.take()
        if delay.has(_TIME):
            raise self.error(opener, "a delay that changes in time is not supported. Write t - tau.")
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
