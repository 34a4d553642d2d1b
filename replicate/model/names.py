"""Names that users declare, and the other spellings that find them."""

import re
import unicodedata
from collections.abc import Collection

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{SUPERSCRIPTS}¼-¾⅐-⅞](?:[^\W{SUPERSCRIPTS}]|[\u0300-\u036f])*")


def resolve(name: str, declared: Collection[str]) -> str | None:
    """The declared name that `name` means: itself, else its only look-alike (`α₁`, `α1`, `alpha1`)."""
    if name in declared:
        return name
    alike = [candidate for candidate in declared if spelled_out(candidate) == spelled_out(name)]
    return alike[0] if len(alike) == 1 else None


def spelled_out(name: str) -> str:
    """A name with typographic variants made plain and Greek letters written in Latin ones."""
    return "".join(map(_in_latin, unicodedata.normalize("NFKC", name)))


def _in_latin(letter: str) -> str:
    match unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", "SMALL", "LETTER", word]:
            return word.lower()
        case ["GREEK", "CAPITAL", "LETTER", word]:
            return word.capitalize()
    return letter


GREEK = frozenset(map(_in_latin, "αβγδεζηθικλμνξοπρστυφχψω"))
