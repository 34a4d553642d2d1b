"""XPPAUT's expressions in the plain grammar.

XPPAUT ranks its operators in its own way: all group from the left, ^ too, and a comparison binds as tightly
as ^. The translation has the brackets that keep that meaning.
"""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from replicate.errors import InputError, unknown

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|[A-Za-z_]\w*|\*\*|[<>=!]=|\S")
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_RANKS = (
    dict.fromkeys(["+", "-", "|"], _SUM)
    | dict.fromkeys(["*", "/", "&"], _PRODUCT)
    | dict.fromkeys(["^", "**", "<", ">", "<=", ">=", "==", "!="], _POWER)
)
_SAME = ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs", "exp", "ln", "log", "log10", "sqrt")
_REFUSED = {
    **dict.fromkeys(["ran", "normal", "poisson"], "a random number"),
    **dict.fromkeys(["sum", "shift", "ishift", "del_shft"], "arithmetic on arrays"),
    **dict.fromkeys(["mod", "flr", "ceil"], "rounding"),
    **dict.fromkeys(["asin", "acos", "atan2", "erf", "erfc", "lgamma"], "a special function"),
    **dict.fromkeys(["besseli", "besselj", "bessely"], "a Bessel function"),
    "int": "a Volterra integral",
}


class _Text(NamedTuple):
    """An expression, the rank of its last operator, and whether it can only be 0 or 1."""

    text: str
    rank: int = _ATOM
    is_truth: bool = False

    def above(self, rank: int) -> str:
        return self.text if self.rank > rank else f"({self.text})"


class XppautTranslator:
    """`names` maps each lower-case name to its spelling. `used` gathers those that the text holds."""

    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        self.names, self.used = names, set[str]()
        self.tokens = ["", *reversed(_TOKEN.findall(text.lower()))]
        self.step = "heaviside" if "step" in names else "step"

    def whole(self) -> str:
        value = self.expression(_SUM)
        self.expect("")
        return value.text

    def expression(self, lowest: int) -> _Text:
        left = self.operand(lowest)
        while (rank := _RANKS.get(self.tokens[-1], -1)) >= lowest:
            left = self.joined(left, self.tokens.pop(), self.expression(rank + 1))
        return left

    def joined(self, a: _Text, sign: str, b: _Text) -> _Text:
        match sign:
            case "+" | "-":
                return _Text(f"{a.text} {sign} {b.above(_SUM)}", _SUM)
            case "*" | "/":
                return _Text(f"{a.above(_SUM)}{sign}{b.above(_PRODUCT)}", _PRODUCT)
            case "^" | "**":
                return _Text(f"{a.above(_POWER)}^{b.above(_POWER)}", _POWER)
            case ">=":
                return _Text(f"{self.step}({self.joined(a, '-', b).text})", is_truth=True)
            case "<=":
                return self.joined(b, ">=", a)
            case "<" | ">" | "!=":
                return self.negated(self.joined(a, {"<": ">=", ">": "<=", "!=": "=="}[sign], b))
            case "==":
                return self.joined(self.joined(a, ">=", b), "&", self.joined(a, "<=", b))
            case "&":
                return self.joined(self.truth(a), "*", self.truth(b))._replace(is_truth=True)
        return self.negated(self.joined(self.negated(a), "&", self.negated(b)))

    def truth(self, value: _Text) -> _Text:
        return value if value.is_truth else self.joined(value, "!=", _Text("0"))

    def negated(self, value: _Text) -> _Text:
        return self.joined(_Text("1"), "-", self.truth(value))._replace(is_truth=True)

    def operand(self, lowest: int) -> _Text:
        token = self.tokens[-1]
        if token == "(":
            return self.arguments(1)[0]
        if not (token in ("+", "-") or re.match(r"\w|\.[0-9]", token)):
            raise InputError(f"expected a number or a name, but found {_shown(token)}.")
        self.tokens.pop()
        if token in ("+", "-"):
            value = self.expression(max(lowest, _POWER))
            return value if token == "+" else _Text(f"-{value.above(_PRODUCT)}", _SUM)
        if re.fullmatch(NUMBER, token):
            # A signed exponent keeps 2e1 a number, even if e1 is declared.
            return _Text(re.sub("e(?=[0-9])", "e+", token))
        if token in self.names:
            self.used.add(token)
            arguments = self.arguments() if self.tokens[-1] == "(" else []
            listed = ", ".join(each.text for each in arguments)
            return _Text(self.names[token] + (f"({listed})" if arguments else ""))
        return _Text(token) if token in ("t", "pi") else self.built_in(token)

    def built_in(self, name: str) -> _Text:
        if name in _SAME or name in ("max", "min"):
            arguments = self.arguments(1 if name in _SAME else 2)
            return _Text(f"{name}({', '.join(each.text for each in arguments)})")
        zero = _Text("0")
        others: dict[str, tuple[int, Callable[..., _Text]]] = {
            "heav": (1, lambda a: _Text(f"{self.step}({a.text})", is_truth=True)),
            "sign": (1, lambda a: self.joined(self.joined(a, ">=", zero), "-", self.joined(a, "<=", zero))),
            "not": (1, self.negated),
            "delay": (2, lambda a, lag: _Text(f"{a.above(_POWER)}(t - {lag.above(_SUM)})", _POWER)),
            "if": (1, self.choice),
        }
        if name in others:
            count, build = others[name]
            return build(*self.arguments(count))
        if name in _REFUSED:
            raise InputError(f"{name} ({_REFUSED[name]}) is not supported.")
        raise InputError(unknown("name", name, self.names.values()))

    def choice(self, condition: _Text) -> _Text:
        self.expect("then")
        first = self.joined(self.truth(condition), "*", *self.arguments(1))
        self.expect("else")
        return self.joined(first, "+", self.joined(self.negated(condition), "*", *self.arguments(1)))

    def arguments(self, count: int | None = None) -> list[_Text]:
        self.expect("(")
        found = [self.expression(_SUM)]
        while self.tokens[-1] == "," and len(found) != count:
            self.tokens.pop()
            found.append(self.expression(_SUM))
        self.expect(")" if count in (None, len(found)) else ",")
        return found

    def expect(self, token: str) -> None:
        if self.tokens[-1] != token:
            raise InputError(f"expected {_shown(token)}, but found {_shown(self.tokens[-1])}.")
        self.tokens.pop()


def _shown(token: str) -> str:
    return repr(token) if token else "the end of the line"
