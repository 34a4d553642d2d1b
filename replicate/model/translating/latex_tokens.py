"""LaTeX as a flat list of tokens, with the author's macros expanded and mere layout taken out."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from replicate.errors import InputError

#: Expansion stops here, since a macro may call itself.
_MOST_EXPANSIONS = 20_000
_MOST_TOKENS = 2_000_000

_DEFINERS = {r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareMathOperator", r"\def"}
_SPACES = {"~", *(rf"\{each}" for each in (",", ";", ":", "!", " ", "\n", ">", "thinspace", "enspace"))}
_STYLES = {rf"\{each}" for each in ("displaystyle", "textstyle", "nonumber", "notag", "limits", "allowbreak")}
_SKIPS = {r"\smallskip", r"\medskip", r"\bigskip", r"\hfill", r"\ensuremath"}
_LAYOUT = _SPACES | _STYLES | _SKIPS
_WITH_ARGUMENT = {rf"\{each}" for each in ("hspace", "vspace", "noalign", "phantom", "hphantom", "vphantom")}
_SIZES = {r"\left", r"\right"} | {
    rf"\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")
}
_SYNONYMS = {
    **dict.fromkeys([r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac"], r"\frac"),
    **dict.fromkeys([r"\triangle", r"\bigtriangleup", r"\varDelta", r"\vartriangle", "Δ", "∆"], r"\Delta"),
    **dict.fromkeys([r"\bigtriangledown", r"\triangledown", "∇"], r"\nabla"),
    **dict.fromkeys([r"\vert", r"\lvert", r"\rvert"], "|"),
    **dict.fromkeys(["−", "–"], "-"),
    **{"∂": r"\partial", "·": r"\cdot", "×": r"\times", r"\lbrace": r"\{", r"\rbrace": r"\}"},
    **{r"\lbrack": "[", r"\rbrack": "]", r"\qquad": r"\quad", r"\cr": r"\\"},
}


class Token(NamedTuple):
    r"""`text` is a character, `\command`, `\begin{name}` or a blank line. `spaced` if a gap precedes it."""

    text: str
    start: int
    spaced: bool = False


class Stream:
    """Tokens to be taken from the front."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self._left = list(tokens)[::-1]

    def __len__(self) -> int:
        return len(self._left)

    def peek(self, ahead: int = 0) -> Token:
        return self._left[-1 - ahead] if ahead < len(self._left) else Token("", -1)

    def take(self) -> Token:
        if not self._left:
            raise InputError("the LaTeX ends too soon. Is a brace or a bracket left open?")
        return self._left.pop()

    def skip(self, *texts: str) -> bool:
        """Take the next token if it is one of these."""
        return self.peek().text in texts and bool(self.take())

    def push(self, tokens: list[Token]) -> None:
        self._left += reversed(tokens)

    def argument(self) -> list[Token]:
        """A group in braces, or one token."""
        return self.until("}") if self.skip("{") else [self.take()]

    def option(self) -> list[Token] | None:
        return self.until("]") if self.skip("[") else None

    def until(self, closer: str) -> list[Token]:
        """The tokens before the next `closer` outside braces, which is dropped."""
        found, depth = [], 0
        while (token := self.take()).text != closer or depth:
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        return found


def joined(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens)


def tokenize(text: str) -> list[Token]:
    return list(_without_layout(Stream(_expanded(Stream(_raw(text))))))


def _raw(text: str) -> Iterator[Token]:
    from pylatexenc import latexwalker, macrospec

    walker = latexwalker.LatexWalker(text, latex_context=macrospec.LatexContextDb(), tolerant_parsing=False)
    forms = {"macro": "\\{}", "begin_environment": "\\begin{{{}}}", "end_environment": "\\end{{{}}}"}
    position, spaced = 0, False
    while True:
        try:
            token = walker.get_token(position)
        except latexwalker.LatexWalkerEndOfStream:
            if text[position:].strip():
                raise InputError("the LaTeX ends in the middle of a command.") from None
            return
        except latexwalker.LatexWalkerError:
            raise InputError(f"this LaTeX is malformed: {text[position : position + 30]!r}.") from None
        if token.tok != "comment":
            written = forms.get(token.tok, "{}").format(token.arg)
            yield Token(written, token.pos, spaced or bool(token.pre_space))
        position, spaced = token.pos + token.len, token.tok == "comment"


class _Macro(NamedTuple):
    arguments: int
    default: list[Token] | None
    body: list[Token]


def _expanded(stream: Stream) -> Iterator[Token]:
    macros: dict[str, _Macro] = {}
    expansions = 0
    while stream:
        token = stream.take()
        if token.text in _DEFINERS:
            stream.skip("*")
            name = joined(stream.argument())
            macros[name] = _defined(token, stream)
        elif token.text in macros:
            expansions += 1
            if expansions > _MOST_EXPANSIONS or len(stream) > _MOST_TOKENS:
                raise InputError(f"the macro {token.text} expands without end.")
            stream.push(_applied(macros[token.text], token, stream))
        else:
            yield token._replace(text=_SYNONYMS.get(token.text, token.text))


def _defined(definer: Token, stream: Stream) -> _Macro:
    if definer.text == r"\def":
        count = joined(stream.until("{")).count("#")
        return _Macro(count, None, stream.until("}"))
    written, default = joined(stream.option() or []), stream.option()
    body = stream.argument()
    if definer.text == r"\DeclareMathOperator":
        body = [Token(r"\operatorname", 0), Token("{", 0), *body, Token("}", 0)]
    return _Macro(int(written) if written.isdecimal() else 0, default, body)


def _applied(macro: _Macro, call: Token, stream: Stream) -> list[Token]:
    arguments = [] if macro.default is None else [stream.option() or macro.default]
    arguments += [stream.argument() for _ in range(min(macro.arguments, 9) - len(arguments))]
    by_number = {str(number): argument for number, argument in enumerate(arguments, 1)}
    body, found = Stream(macro.body), []
    while body:
        token = body.take()
        is_argument = token.text == "#" and body.peek().text in by_number
        found += by_number[body.take().text] if is_argument else [token._replace(start=call.start)]
    return found


def _without_layout(stream: Stream) -> Iterator[Token]:
    spaced = False
    while stream:
        token = stream.take()
        if token.text in _SIZES:
            stream.skip(".")
        elif token.text in _WITH_ARGUMENT:
            stream.skip("*")
            stream.argument()
        elif token.text not in _LAYOUT:
            yield token._replace(spaced=token.spaced or spaced)
            spaced = False
            continue
        spaced = spaced or token.spaced or token.text in _SPACES
