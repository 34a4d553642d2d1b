"""The mathematics of a LaTeX manuscript, cut into clauses such as one equation or one condition."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from replicate.model.translating.latex_tokens import Stream, Token, joined, tokenize

_DISPLAY = re.compile(
    r"\\begin\{(equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath|"
    r"numcases|subnumcases|empheq|IEEEeqnarray|cases|aligned|array)\*?\}"
)
_DELIMITERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_HIDDEN = {r"\iffalse": r"\fi"} | {
    rf"\begin{{{name}}}": rf"\end{{{name}}}" for name in ("comment", "verbatim", "lstlisting")
}
_TAKES_ARGUMENT = re.compile(r"\\begin\{(array|align(ed)?at|(sub)?numcases|empheq|IEEEeqnarray)\*?\}")
_PROSE = (r"\text", r"\mbox", r"\hbox", r"\textrm", r"\mathrm", r"\intertext")
_PROSE_WORD = re.compile(r"(in|on|for|forall|at|and|with|where|if|when|otherwise|subjectto)\W*$|for|where")
_BREAKS = ("&", r"\\", r"\quad")
_JOINERS = ("=", "+", "-", r"\times", r"\cdot", r"\equiv", ":")


class Display(NamedTuple):
    """One piece of mathematics. `paragraph` counts the blank lines before it."""

    clauses: list[list[Token]]
    inline: bool
    paragraph: int


def displays(text: str) -> Iterator[Display]:
    """Each displayed or inline formula. A text with none is taken as one formula."""
    tokens = tokenize(text)
    stream, paragraph, found = Stream(tokens), 0, False
    while stream and (opener := stream.take()).text != r"\end{document}":
        paragraph += opener.text == "\n\n"
        if opener.text in _HIDDEN:
            _through(stream, _HIDDEN[opener.text])
        elif opener.text in _DELIMITERS or _DISPLAY.fullmatch(opener.text):
            found = True
            inside = _through(stream, _DELIMITERS.get(opener.text, opener.text.replace("begin", "end", 1)))
            inside = inside if opener.text in _DELIMITERS else [opener, *inside]
            yield Display(_clauses(inside), opener.text in ("$", r"\("), paragraph)
    if not found and r"\documentclass" not in text:
        yield Display(_clauses(tokens), False, 0)


def _through(stream: Stream, closer: str) -> list[Token]:
    found = []
    while stream and (token := stream.take()).text != closer:
        found.append(token)
    return found


def _clauses(tokens: list[Token]) -> list[list[Token]]:
    """A break in the layout ends a clause, unless an operator or an open bracket carries it over."""
    clauses: list[list[Token]] = [[]]
    depth, broken = 0, False
    for token in _without_environments(Stream(tokens)):
        if token.text in _BREAKS or (token.text in (",", ";") and depth <= 0):
            if token.text not in _BREAKS:
                clauses.append([])
            broken = True
            continue
        last = clauses[-1][-1].text if clauses[-1] else "+"
        if broken and depth <= 0 and last not in _JOINERS and token.text not in _JOINERS:
            clauses.append([])
        # A long product or sum may repeat its sign on the next line.
        if not (broken and clauses[-1] and last == token.text in ("+", r"\times")):
            clauses[-1].append(token._replace(spaced=token.spaced or broken))
        depth += (token.text in ("(", "[", "{", r"\{")) - (token.text in (")", "]", "}", r"\}"))
        broken = False
    trimmed = (clause[:-1] if clause and clause[-1].text == "." else clause for clause in clauses)
    return [clause for clause in trimmed if joined(clause).strip("{}")]


def _without_environments(stream: Stream) -> Iterator[Token]:
    """The tokens with labels left out, and with prose and the marks of environments as commas."""
    while stream:
        token = stream.take()
        if token.text in (r"\label", r"\tag", r"\eqno"):
            stream.skip("*")
            stream.until(")") if stream.skip("(") else stream.argument()
        elif token.text == r"\{" and stream.peek().text.startswith(r"\begin"):
            continue
        elif token.text.startswith((r"\begin{", r"\end{")):
            if _TAKES_ARGUMENT.fullmatch(token.text):
                stream.option()
                stream.argument()
            stream.skip(r"\}")
            yield token._replace(text=r"\\")
        elif token.text == r"\\":
            if (
                stream.peek().text == "["
                and re.match(r"[-0-9.]", stream.peek(1).text)
                and not stream.peek().spaced
            ):
                stream.option()
            yield token
        elif token.text in _PROSE:
            words = stream.argument()
            if _PROSE_WORD.match(joined(words)):
                yield token._replace(text=",")
            else:
                yield from (token, token._replace(text="{"), *words, token._replace(text="}"))
        elif token.text != "\n\n":
            yield token
