"""Pasted text that the grammar would accept, but with another value than the page showed.

Copying flattens superscripts, so that 2 × 10⁻⁵ arrives as 2 × 10−5, which is 15. What is left to tell by is
the typography: print sets a binary minus between spaces and the sign of an exponent close, and nobody writes
a constant as 10-5. Each such spelling is refused with both of its readings. Ordinary typing, such as
`u/10-1` or `10-2*u`, is not touched.
"""

import re
from collections.abc import Collection

from replicate.model.names import SUPERSCRIPTS
from replicate.model.reading.tokens import DASHES, INVISIBLE, PLAIN_SIGNS, TIMES, refusal

# The start of a number that is not itself an exponent, or the end of a name.
_START = r"(?<![\w.^])(?<!\*\*)(?<!\^[-− ])(?<!\*\*[- ])"
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_MANTISSA = rf"{_START}(?P<m>{_DECIMAL})"
_MINUS = rf"[-{DASHES}]"
_RAISED = rf"\s*(?:[\^ˆ⁻⁺{SUPERSCRIPTS}]|\*\*)"
_CLOSE = r"(?!\s+\S\s)\s*"  # before a sign that lacks a space on at least one side
_AFTER_SIGN = rf"(?:^|[-+{DASHES}{TIMES}(\[{{,])\s*{_START}"
_BY = rf"\s*(?:[{TIMES}]|[xX])\s*"
_LOST = "this is ambiguous: a superscript may have been lost in copying. "
_POWER_OF_TEN = _LOST + "Write {m}e{sign}{n} for the power of ten, or {m}*10 {sign} {n} for the sum."
_BARE_POWER = _LOST + "Write 1e-{n} for the power of ten, or 10 - {n} for the difference."

# Each pattern, and its refusal, in which the pattern's groups are filled in. The first that matches counts.
_SPELLINGS = {
    # 0·5
    rf"{_START}(?P<m>[0-9]+)[·⋅∙](?!10(?:{_RAISED}|\s*{_MINUS}\s*[0-9]))(?P<n>[0-9]+)(?![0-9.]|{_RAISED})": (
        "a raised dot between digits is ambiguous. Write {m}.{n} for the decimal, or {m}*{n} for the product."
    ),
    # 2 × 10−5, 2 × 10 − 5, 2*10-5
    rf"{_MANTISSA}{_BY}10\s*(?P<sign>{_MINUS})\s*(?P<n>{_DECIMAL})": _POWER_OF_TEN,
    rf"{_MANTISSA}(?:{_BY}|\s*\*\s*)10{_CLOSE}(?P<sign>{_MINUS}|\+)\s*(?P<n>[0-9]+)(?![0-9.])": _POWER_OF_TEN,
    # 2 × 105
    rf"{_MANTISSA}{_BY}10\s*(?P<n>[1-9][0-9]?)(?![0-9.]|{_RAISED})": (
        _LOST + "Write {m}e{n} for the power of ten, or {m}*10{n} for the product."
    ),
    # 2 10^-5, 2 x 10^-5
    rf"{_MANTISSA}(?:\s+|\s*[xX]\s*)10{_RAISED}": "a times sign is missing. Write {m}*10^…, or {m}e….",
    # u/2×10⁻⁵
    rf"/\s*(?P<m>{_DECIMAL})\s*[{TIMES}]\s*10{_RAISED}": (
        "it is ambiguous whether the power of ten divides. Write /({m}*10^…), or /{m}*10^… if it multiplies."
    ),
    # 10−5 u, and 10-5 where no * ties the 5 to another factor
    rf"{_START}10{_CLOSE}[{DASHES}]\s*(?P<n>{_DECIMAL})": _BARE_POWER,
    rf"{_AFTER_SIGN}10{_CLOSE}-\s*(?P<n>[0-9]+)(?=\s*(?:$|[-+)\]}},])|\s+[\w(])": _BARE_POWER,
    # 2 e-5, 2e −5, and Fortran's 1.5d-3, where e or d may well be a parameter
    rf"{_MANTISSA}(?![eE]\S[0-9])\s*(?P<e>[eE]){_CLOSE}(?P<sign>{_MINUS}|\+)\s*(?P<n>[0-9]+)": (
        "this is ambiguous. Write {m}e{sign}{n} without spaces for the number, or {m}*{e} {sign} {n}."
    ),
    rf"{_START}(?P<m>1|[0-9]*\.[0-9]+|[0-9]+\.)(?P<e>[dD])(?P<sign>{_MINUS}|\+)(?P<n>[0-9]+)": (
        "this is ambiguous. Write {m}e{sign}{n} for the number, or {m}*{e} {sign} {n}."
    ),
    # 1 000
    rf"{_START}(?P<m>[0-9]{{1,3}}|[0-9]*\.[0-9]{{3}})[\s'’](?P<n>[0-9]{{3}})(?![0-9])": (
        "write a number without separators, as {m}{n}, or a product with *."
    ),
    # 0.52(3), 0.5 [12]
    rf"^\s*{_MINUS}?(?P<m>[0-9]*\.[0-9]+(?=\()|{_DECIMAL}(?=\s*\[))\s*[(\[](?P<n>[0-9]+)[)\]]\s*$": (
        "the bracket may hold an uncertainty or a reference. Write {m} alone, or {m}*{n} for the product."
    ),
}
_INTERVAL = re.compile(rf"\s*({_DECIMAL})(?!\s+-\s)\s*{_MINUS}\s*({_DECIMAL})\s*")
_EXPONENT_OR_NAME = re.compile(rf"{_START}(?!1[eE])({_DECIMAL})([eE][0-9]+)")
# u*10-5*v, (1 + u)−1 and e−u: ambiguous only if the sign is set closer than its neighbours.
_CLOSE_SIGN = re.compile(
    rf"[-+*{DASHES}{TIMES}]\s*{_START}10(?=-[0-9])"
    rf"|(?:[^\W\d]\w*|[)\]}}])(?=[{DASHES}][0-9]+(?![0-9.]))"
    rf"|(?<!\w)e(?=[{DASHES}][^\W\d])"
)
_SPACED_SIGN = re.compile(rf"\S\s+(?:{_MINUS}|\+)\s")


def check_pasted(text: str, declared: Collection[str]) -> None:
    """Refuse an expression that may have changed its value on the way from a page."""
    text = re.sub(f"[{INVISIBLE}]", " ", text)
    for pattern, problem in _SPELLINGS.items():
        for match in re.finditer(pattern, text):
            # A declared name is always the user's, also the x10 of 2x10.
            if not any(name in declared for name in re.findall(r"[xX][0-9]+", match[0])):
                parts = {group: part.translate(PLAIN_SIGNS) for group, part in match.groupdict().items()}
                raise refusal(text, match.start(), problem.format(**parts))
    if (interval := _INTERVAL.fullmatch(text)) and float(interval[1]) < float(interval[2]):
        low, high = interval.groups()
        raise refusal(text, 0, f"this reads as a range. Give one value, or the difference as {low} - {high}.")
    for match in _EXPONENT_OR_NAME.finditer(text):
        number, name = match.groups()
        if name in declared:
            advice = f"Write {number}*{name} for the product, or {number}e+{name[1:]} for the number."
            raise refusal(text, match.start(), f"this is ambiguous, since {name} is declared. {advice}")
    for match in _CLOSE_SIGN.finditer(text):
        sign = match.end()
        is_exponent = re.fullmatch(r"[eE]", match[0]) and text[: match.start()][-1:] in set("0123456789.")
        if not is_exponent and _SPACED_SIGN.search(_bracket_round(text, sign)):
            raise refusal(
                text, sign, _LOST + "Write ^(-…) for a power, or a space on each side of the minus."
            )


def _bracket_round(text: str, place: int) -> str:
    """The contents of the innermost bracket that holds this place, or else the whole text."""
    opened = []
    for index, letter in enumerate(text):
        if letter in "([{":
            opened.append(index)
        elif letter in ")]}" and opened and (start := opened.pop()) < place < index:
            return text[start + 1 : index]
    return text
