"""Names and labels as matplotlib's mathtext, in such a way that a user's text stays text."""

import re

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|"
    "chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_SYMBOL = re.compile(rf"({_GREEK.pattern}|[A-Za-zα-ωΑ-ΡΣ-Ω])(?:([0-9]+)|_([A-Za-z0-9]+))?")


def literal(text: str) -> str:
    """Text that is drawn as it stands, dollar signs too."""
    return text.replace("$", r"\$")


def symbol(name: str) -> str:
    """A name as it would be printed: `gamma1` and `d_T` become mathematics, `prey_density` stays text."""
    match = _SYMBOL.fullmatch(name)
    if match is None:
        return literal(name)
    letter, index = (
        rf"\{part}" if _GREEK.fullmatch(part) else part for part in (match[1], match[2] or match[3] or "")
    )
    return f"${letter}_{{{index}}}$" if index else f"${letter}$"


def is_brief(label: str) -> bool:
    """Whether a label comes to two characters at most."""
    return len(re.sub(r"[${}_^]", "", re.sub(r"\\[A-Za-z]+", "x", typeset(label)))) <= 2


def typeset(label: str) -> str:
    """An author's label: a bare symbol is set as mathematics, and anything else is left as written."""
    return symbol(label) if _SYMBOL.fullmatch(label) else label
