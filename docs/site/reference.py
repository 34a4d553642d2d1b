"""The API reference: the docstrings of the public names, added to docs/reference.md."""

import inspect
import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, GoogleDocstring

import replicate
from replicate.dynamics.dispersion import Modes, Wave
from replicate.dynamics.normal_forms.convention import Convention
from replicate.dynamics.normal_forms.result import Solution
from replicate.dynamics.normal_forms.unfolding import Boundary, Sector
from replicate.simulate.frame import Frame
from replicate.simulate.series import Series
from tests.interface import BUILT, ONLY

TOPICS = {
    "model": "Models",
    "dynamics": "Equilibria, bifurcations and normal forms",
    "proof": "Proofs",
    "simulate": "Simulation",
    "measure": "Measuring patterns",
    "sweep": "Sweeps",
    "figures": "Figures",
    "claims": "Papers and claims",
    "report": "Reports",
    "errors": "Errors",
}
# Users meet these classes inside results, and never import them.
PARTS = [Wave, Modes, Solution, Sector, Boundary, Convention, Frame, Series]
_MARKUP = re.compile(r"(?:(?P<code>`[^`]+`)|\$(?P<math>[^$\n]+)\$)(?=(?P<joined>[\w(=\[])?)|(?P<sign>[|*])")


def _directive(value: Any) -> str:
    name = value.__name__
    if not inspect.isclass(value):
        return f".. autofunction:: replicate.{name}\n"
    module = value.__module__ if value in PARTS else "replicate"
    # The constructor of a result is not public.
    lines = [f".. autoclass:: {module}.{name}{'' if name in BUILT else '()'}"]
    lines.append(f":members: {', '.join(sorted(ONLY.get(name, [])))}")
    if name not in ONLY:
        foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("replicate")]
        lines.append(f":inherited-members: {', '.join(foreign)}")
    return "\n   ".join(lines) + "\n"


def _add_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page != "docs/reference":
        return
    public = [*(getattr(replicate, name) for name in replicate.__all__), *PARTS]
    topics: dict[str, list[str]] = {package: [] for package in TOPICS}
    for value in sorted(public, key=lambda value: (inspect.isclass(value), value.__name__)):
        topics[value.__module__.split(".")[1]].append(_directive(value))
    for package, directives in topics.items():
        source[0] += f"\n## {TOPICS[package]}\n\n```{{eval-rst}}\n" + "\n".join(directives) + "```\n"


def _as_rst(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """Docstrings are written for `help`, where |x| is a modulus, * a product and $x$ mathematics."""

    def convert(found: re.Match[str]) -> str:
        if found["sign"]:
            return "\\" + found["sign"]
        inline = found["code"] or f":math:`{found['math']}`"
        return inline + ("\\ " if found["joined"] else "")

    lines[:] = _MARKUP.sub(convert, "\n".join(lines)).split("\n")
    # Napoleon would take what stands before a colon in a property's docstring for its type.
    if what not in ("attribute", "property"):
        lines[:] = [*GoogleDocstring(lines, Config(napoleon_use_ivar=True), what=what).lines(), ""]


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_reference)
    app.connect("autodoc-process-docstring", _as_rst)
