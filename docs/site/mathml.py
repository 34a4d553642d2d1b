"""Mathematics as MathML, made at build time, so that a reader needs no script, font or network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

# What the converter sets well only in another spelling: systems, moduli, and a function with no brackets.
_SPELLINGS = {
    r"\{aligned\}": "{align*}",
    r"\\lvert(?![a-zA-Z])": r"\\left|",
    r"\\rvert(?![a-zA-Z])": r"\\right|",
    r"(\\(?:sin|cos|tan|sinh|cosh|tanh|exp|log|ln|det|max|min)) +(?=[\w\\])": r"\1\\,",
}
# TeX sets these upright, as in the Laplacian Δ.
_CAPITAL_GREEK = re.compile(r"<mi>(?=&#x003[9A][0-9A-F];)")


def _typeset(writer: HTML5Translator, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    latex = node.astext()
    for pattern, spelling in _SPELLINGS.items():
        latex = re.sub(pattern, spelling, latex)
    mathml = convert(latex, display="block" if block else "inline")
    mathml = _CAPITAL_GREEK.sub(r'<mi mathvariant="normal">', mathml)
    if "\\" in mathml:  # it passes an unknown command through as text
        getLogger(__name__).warning("cannot typeset %s", node.astext(), location=node)
    writer.body.append(f'<div class="math">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
