r"""An expression in LaTeX, in the plain grammar.

Only the spelling changes: `\frac{uv}{1+u}` becomes `u v/(1 + u)`. Products stay implicit, so the parser still
refuses what print leaves ambiguous, such as 1/2u or Δuv.
"""

import re
from collections.abc import Collection

from replicate.errors import InputError
from replicate.model.names import GREEK, NAME, resolve
from replicate.model.translating.latex_tokens import Stream, Token, joined, tokenize

_BRACKETS = {"(": (")", "({})"), "[": ("]", "[{}]"), r"\{": (r"\}", "{{{}}}"), "|": ("|", "abs({})")}
_SIGNS = {"+": "+", "-": "-", "/": "/", "*": "*", ",": ",", r"\cdot": "*", r"\times": "*", r"\div": "/"}
_PREFIXES = {r"\nabla": "∇", r"\Delta": "Δ", r"\partial": "∂"}
_OPERATORS = {"div": "∇·", "grad": "∇"}
FUNCTIONS = (
    *("exp", "ln", "log", "sqrt", "sin", "cos", "tan", "arctan", "sinh", "cosh", "tanh", "abs", "max", "min"),
    *("log10", "atan", "step", "heaviside", "lap", "laplacian", "mean"),
)
_SLOPES = ("dx", "dy", "dz")
_PLAIN_WORDS = (*FUNCTIONS, *_SLOPES, *_OPERATORS, "e", "pi", "x", "y", "z", "t")
_FONTS = {
    rf"\{each}"
    for each in ("mathrm", "mathit", "mathbf", "mathsf", "boldsymbol", "bm", "text", "textrm", "operatorname")
}
_FONT_SWITCHES = (r"\rm", r"\it", r"\bf")
_ACCENTS = {r"\bar": "bar", r"\overline": "bar", r"\hat": "hat", r"\widehat": "hat"} | dict.fromkeys(
    [r"\tilde", r"\widetilde"], "tilde"
)
_STARS = ("*", r"\ast", r"\star")
_ADVICE = {
    **dict.fromkeys([r"\int", r"\iint", r"\langle"], "Write an average as mean(…), or under [nonlocal]."),
    **dict.fromkeys([r"\ast", r"\star"], "Declare a convolution under [nonlocal]."),
    **dict.fromkeys([r"\sum", r"\prod"], "Write its terms out."),
    **dict.fromkeys([r"\pm", r"\mp"], "Choose one sign."),
    "=": "Give only the right-hand side.",
    "'": "Write a derivative in space as u_x, and a name without a prime.",
}
# What follows the ∂ or d of a denominator: x, x^2, or x∂y.
_DENOMINATOR = re.compile(r"(?:\\partial|d)([xyzt])(?:\^([1-8]))?")


class _Fraction(str):
    """A quotient in brackets, which it does not need where it is a whole summand."""


def is_latex(text: str, known: Collection[str]) -> bool:
    """Whether text is LaTeX. Without a command, u^{2} is plain text too, unless it has an unknown name."""
    if re.search(r"[\\$]", text):
        return True
    names = NAME.findall(re.sub(r"(?<![\w.])[0-9.]+[eE][-+]?[0-9]+", "", text)) if "{" in text else []
    unknown = [name for name in names if not (resolve(name, known) or name.lower() in _PLAIN_WORDS)]
    return bool(unknown and re.search(r"[_^]\{", text))


def translate_latex(text: str, declared: Collection[str]) -> str:
    """The expression in plain text, with each name spelled as it is declared."""
    layout = ("$", "$$", r"\(", r"\)", r"\[", r"\]", "&", r"\\", r"\quad", "\n\n")
    if re.search(r"(?<!\\)%", text):
        raise InputError("% starts a comment in LaTeX. Take it out, or write a percentage as a decimal.")
    tokens = [token for token in tokenize(text) if token.text not in layout]
    while tokens and tokens[-1].text in (",", ".", ";"):
        tokens.pop()
    return LatexTranslator(declared).whole(tokens)


class LatexTranslator:
    """With `rates`, a dot or a prime is a derivative in time, and all those are spelled u_t."""

    def __init__(self, declared: Collection[str], *, rates: bool = False) -> None:
        self.declared, self.rates = declared, rates
        self.spellings: dict[str, str] = {}

    def whole(self, tokens: list[Token]) -> str:
        return _written(self.parts(Stream(tokens), ""))

    def parts(self, stream: Stream, closer: str) -> list[str]:
        """The signs and factors up to `closer`. A bar closes only after a factor."""
        parts: list[str] = []
        while stream.peek().text != closer or (closer == "|" and not _ends_in_factor(parts)):
            if stream.peek().text == "{":
                self.open_group(stream)
            elif stream.peek().text in _SIGNS:
                parts.append(_SIGNS[stream.take().text])
            else:
                parts.append(self.factor(stream))
        return parts

    def open_group(self, stream: Stream) -> None:
        r"""Braces print nothing, so they group nothing. {a \over b} and {\rm div} are respelled."""
        brace, group = stream.peek(), stream.argument()
        texts = [token.text for token in group]
        opener, closer = brace, brace._replace(text="}")
        if r"\over" in texts:
            inner = Stream(group)
            above, below = inner.until(r"\over"), [inner.take() for _ in range(len(inner))]
            group = [brace._replace(text=r"\frac"), opener, *above, closer, opener, *below, closer]
        elif texts and texts[0] in _FONT_SWITCHES:
            group = [brace._replace(text=r"\mathrm"), opener, *group[1:], closer]
        elif re.search("[-+]", _outside_brackets(texts)[1:]):
            raise InputError(r"braces round a sum print nothing in LaTeX. Use ( ) or \{ \}, or no brackets.")
        stream.push([token._replace(spaced=True) for token in group[:1]] + group[1:])

    def factor(self, stream: Stream) -> str:
        token = stream.take()
        if token.text in _BRACKETS:
            closer, form = _BRACKETS[token.text]
            inner = _written(self.parts(stream, closer))
            stream.take()
            return self.scripted(stream, form.format(inner))
        if re.fullmatch("[0-9.]", token.text):
            return self.scripted(stream, _number(token, stream))
        if token.text == r"\frac":
            return self.fraction(stream.argument(), stream.argument(), stream)
        if token.text == r"\sqrt":
            degree, inner = stream.option(), self.whole(stream.argument())
            root = f"sqrt({inner})" if degree is None else f"(({inner})^(1/({self.whole(degree)})))"
            return self.scripted(stream, root)
        if token.text == r"\dot" and self.rates:
            stream.push(stream.argument())
            return self.factor(stream) + "_t"
        if token.text in _PREFIXES and not (token.text == r"\Delta" and resolve("Δ", self.declared)):
            return self.prefix(_PREFIXES[token.text], stream)
        word, upright = self.word(token, stream)
        if not resolve(word, self.declared) and word in _OPERATORS:
            return _OPERATORS[word]
        if not resolve(word, self.declared) and word in (*FUNCTIONS, *_SLOPES):
            return self.function(word, stream)
        return self.named(word, upright, stream)

    def word(self, token: Token, stream: Stream) -> tuple[str, bool]:
        """A name's stem, and whether it is set upright. Of a run of letters, that is the first."""
        if token.text in _FONTS:
            return _label(stream.argument()), token.text != r"\mathit"
        if token.text in _ACCENTS:
            inner = stream.argument()
            if not re.fullmatch(r"(\\[A-Za-z]+|\w)(_.*)?", joined(inner)):
                raise InputError(f"{token.text} over several symbols is not read.")
            stream.push(inner[1:])
            return f"{_label(inner[:1])}_{_ACCENTS[token.text]}", False
        if token.text.removeprefix("\\") in FUNCTIONS:
            return token.text[1:], True
        if not token.text.isalpha():
            return self.greek(token), False
        run = token.text
        while (following := stream.peek(len(run) - 1)).text.isalnum() and not following.spaced:
            run += following.text
        is_call = run in (*FUNCTIONS, *_OPERATORS) or (run in _SLOPES and run[1] not in self.declared)
        if len(run) > 1 and (is_call or resolve(run, self.declared)):
            if all(letter in self.declared for letter in run):
                raise InputError(f"{run} is ambiguous: a name, or a product. Use \\mathrm or spaces.")
            for _ in run[1:]:
                stream.take()
            return run, False
        return token.text, False

    def greek(self, token: Token) -> str:
        if token.text in _STARS:
            raise _unread(token)
        command = _label([token])
        plain = {"ell": "l"}.get(command, command.removeprefix("var"))
        # `lambda` cannot be a keyword argument in Python.
        new = "λ" if command == "lambda" else command
        name = resolve(command, self.declared) or resolve(plain, self.declared) or new
        if self.spellings.setdefault(name, command) != command:
            raise InputError(f"\\{command} and \\{self.spellings[name]} would both be {name}. Declare each.")
        return name

    def named(self, stem: str, upright: bool, stream: Stream) -> str:
        index, power = self.scripts(stream)
        star = "_star" if power and joined(power) in _STARS else ""
        name = self.indexed(stem, _label(index) if index else "", star)
        if self.rates and stream.skip("'"):
            name += "_t"
        if not power or star:
            return name
        exponent = self.whole(power)
        if name == "e" and upright:
            return f"exp({exponent})"
        if name == "e" and "e" in self.declared and not exponent.isdecimal():
            raise InputError(r"e^… is ambiguous, since e is also a name. Write \exp(…) or (e)^….")
        return f"e^({exponent})" if name == "e" else _raised(name, exponent)

    def indexed(self, stem: str, index: str, star: str) -> str:
        """The declared name that a stem and its subscript spell, else a derivative, else a new name."""
        spellings = [f"{stem}{index}{star}", f"{stem}_{index}{star}"] if index else [stem + star]
        for spelling in spellings:
            if found := resolve(spelling, self.declared):
                return found
        if (split := re.fullmatch(r"(\w+?)([xyz]+|t+)", index)) and not star:
            base = self.indexed(stem, split[1], "")
            if base in self.declared or (self.rates and split[1].isdecimal()):
                return f"{base}_{split[2]}"
        return spellings[0] if index.isdecimal() else spellings[-1]

    def scripts(self, stream: Stream) -> tuple[list[Token] | None, list[Token] | None]:
        """The subscript and the superscript that come next, in either order."""
        found: dict[str, list[Token]] = {}
        while (mark := stream.peek().text) in ("_", "^") and mark not in found:
            stream.take()
            first = stream.peek()
            if re.match(r"[0-9]\.?[0-9]|[-+]", joined(map(stream.peek, range(3)))):
                raise InputError(f"in LaTeX, {mark} takes one character. Use braces: {mark}{{…}}.")
            found[mark] = [stream.take(), *stream.argument()] if first.text in _FONTS else stream.argument()
        if re.fullmatch(r"\(\w\)", joined(found.get("^", []))):
            raise InputError("a superscript in brackets is an index, and is not read. Use a subscript.")
        return found.get("_"), found.get("^")

    def scripted(self, stream: Stream, text: str) -> str:
        index, power = self.scripts(stream)
        if index and not re.fullmatch("[xyz]+|t", _label(index)):
            raise InputError(f"the subscript {joined(index)} is no derivative, and is not read.")
        if index:
            text = self.derivative(text, _label(index))
        return _raised(text, self.whole(power)) if power else text

    def derivative(self, operand: str, axes: str) -> str:
        name = re.fullmatch(r"\(?(\w+)\)?(?:\([xyzt, ]+\))?", operand)
        if name and (axes == "t" or name[1] in self.declared) and f"{name[1]}_{axes}" not in self.declared:
            return f"{name[1]}_{axes}"
        return f"{operand}_{axes}" if _is_bracketed(operand) else f"({operand})_{axes}"

    def prefix(self, sign: str, stream: Stream) -> str:
        index, power = self.scripts(stream)
        axes, order = _label(index) if index else "", f"^{self.whole(power)}" if power else ""
        if sign != "∂" and axes not in ("", "x"):
            raise InputError(f"{sign} with the subscript {axes} is not read.")
        if axes == "t" and not order:
            return self.derivative(self.next_factor(stream), axes)
        return f"∂_{axes}{order}" if sign == "∂" and axes else sign + order

    def fraction(self, above: list[Token], below: list[Token], stream: Stream) -> str:
        above, below = _with_plain_d(above), _with_plain_d(below)
        bare = re.sub("[{}]", "", joined(below))
        steps = _DENOMINATOR.findall(bare) if not _DENOMINATOR.sub("", bare) else []
        axes = "".join(axis * int(order or 1) for axis, order in steps)
        top = Stream(above)
        # With a species x, du/dx is a quotient.
        is_rate = r"\partial" in bare or not any(axis in self.declared for axis in axes)
        if not (axes and is_rate and top.skip(r"\partial", "d")):
            quotient = _closed(self.whole(above), r"[\w^. ]+") + "/" + _closed(self.whole(below), r"[\w^.]+")
            # Round brackets that open with x or t could be the arguments of the name before them.
            text = f"[{quotient}]" if re.match(r"[xyzt]\b", quotient) else f"({quotient})"
            return _Fraction(text) if stream.peek().text not in ("^", "_") else self.scripted(stream, text)
        if (joined(top.argument()) if top.skip("^") else "1") != str(len(axes)):
            raise InputError(f"the orders of the derivative {joined(above)}/{joined(below)} differ.")
        if top:
            return self.derivative(_written(self.parts(top, "")), axes)
        return self.derivative(self.next_factor(stream), axes) if axes == "t" else f"∂_{axes}"

    def function(self, name: str, stream: Stream) -> str:
        index, power = self.scripts(stream)
        if index and (name, _label(index)) != ("log", "10"):
            raise InputError(f"\\{name} with a subscript is not read.")
        if power and not joined(power).isdecimal():
            raise InputError(f"it is ambiguous what the superscript of \\{name} means.")
        if stream.peek().text == "{":
            argument = self.whole(stream.argument())
        elif (opener := stream.peek().text) in ("(", "[", r"\{"):
            stream.take()
            argument = _written(self.parts(stream, _BRACKETS[opener][0]))
            stream.take()
        else:
            argument = self.factor(stream)
            following = stream.peek().text
            if following not in ("", "+", "-", ",", ")", "]", r"\}") and following[1:] not in FUNCTIONS:
                raise InputError(f"it is ambiguous how far \\{name} reaches. Add brackets.")
        call = f"{name}{'10' if index else ''}({argument})"
        return _raised(call, joined(power)) if power else self.scripted(stream, call)

    def next_factor(self, stream: Stream) -> str:
        if stream.peek().text == "{":
            self.open_group(stream)
        return self.factor(stream)


def _number(first: Token, stream: Stream) -> str:
    digits = first.text
    while re.fullmatch("[0-9.]", stream.peek().text) and not stream.peek().spaced:
        digits += stream.take().text
    ahead = [stream.peek(place) for place in range(3)]
    if re.match("[eE][-+]?[0-9]", joined(ahead)) and not any(token.spaced for token in ahead):
        raise InputError(rf"{digits}{joined(ahead)}… is ambiguous in LaTeX. Write {digits}\times 10^{{…}}.")
    return digits


def _label(tokens: list[Token]) -> str:
    """A subscript or a word as letters and digits."""
    label = ""
    for token in tokens:
        command = token.text.removeprefix("\\")
        if token.text.isalnum() or command.removeprefix("var").lower() in (*GREEK, "ell", "max", "min"):
            label += command
        elif token.text in (*_STARS, r"\infty", r"\_"):
            label += {r"\infty": "inf", r"\_": "_"}.get(token.text, "star")
        elif token.text not in ("{", "}", ",", *_FONTS, *_FONT_SWITCHES):
            raise _unread(token)
    if not label:
        raise InputError(f"expected a name, but found {joined(tokens) or 'nothing'}.")
    return label


def _unread(token: Token) -> InputError:
    return InputError(f"{token.text} is not read here. {_ADVICE.get(token.text, '')}".strip())


def _with_plain_d(tokens: list[Token]) -> list[Token]:
    r"""The tokens with \mathrm{d} and {\rm d} as d."""
    texts = [token.text for token in tokens]
    for place in range(len(tokens)):
        for upright in ([r"\mathrm", "{", "d", "}"], [r"\text", "{", "d", "}"], ["{", r"\rm", "d", "}"]):
            if texts[place : place + 4] == upright:
                return [*tokens[:place], tokens[place + 2], *_with_plain_d(tokens[place + 4 :])]
    return tokens


def _outside_brackets(texts: list[str]) -> str:
    text, count = "".join(texts), 1
    while count:
        text, count = re.subn(r"[(\[{][^()\[\]{}]*[)\]}]", "", text)
    return text


def _raised(base: str, exponent: str) -> str:
    return f"{base}^{exponent}" if exponent.isdecimal() else f"{base}^({exponent})"


def _closed(text: str, simple: str) -> str:
    return text if re.fullmatch(simple, text) or _is_bracketed(text) else f"({text})"


def _is_bracketed(text: str) -> bool:
    depth = 0
    for place, letter in enumerate(text, 1):
        depth += (letter in "([{") - (letter in ")]}")
        if depth == 0:
            return place == len(text) > 1
    return False


def _ends_in_factor(parts: list[str]) -> bool:
    return bool(parts) and parts[-1] not in _SIGNS.values()


def _written(parts: list[str]) -> str:
    text = ""
    for before, part, after in zip(["+", *parts], parts, [*parts[1:], "+"], strict=False):
        follows_factor = before not in _SIGNS.values()
        if isinstance(part, _Fraction) and {before, after} <= {"+", "-", ","}:
            part = part[1:-1]
        if part in ("+", "-") and follows_factor:
            part = f" {part} "
        elif part == ",":
            part = ", "
        elif follows_factor and part not in _SIGNS.values():
            is_tight = before in ("∇", "Δ", "∇·") or (part[0] == "(" and not isinstance(part, _Fraction))
            part = part if is_tight else f" {part}"
        text += part
    return text.replace("∇*", "∇·")
