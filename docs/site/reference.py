"""The API reference: the docstrings of the public names, added to docs/reference.md."""

import inspect
import re

from sphinx.application import Sphinx

import replicate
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


def _directive(name: str) -> str:
    if not inspect.isclass(value := getattr(replicate, name)):
        return f".. autofunction:: replicate.{name}\n"
    foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("replicate")]
    options = [f":members: {', '.join(ONLY.get(name, []))}", ":undoc-members:"]
    if name not in ONLY:
        options.append(f":inherited-members: {', '.join(foreign)}")
    # The constructor of a result is not public.
    return "\n   ".join([f".. autoclass:: replicate.{name}{'' if name in BUILT else '()'}", *options]) + "\n"


def _add_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page != "docs/reference":
        return
    topics: dict[str, list[str]] = {package: [] for package in TOPICS}
    for name in sorted(replicate.__all__, key=lambda name: (name[0].isupper(), name)):
        topics[getattr(replicate, name).__module__.split(".")[1]].append(_directive(name))
    for package, directives in topics.items():
        source[0] += f"\n## {TOPICS[package]}\n\n```{{eval-rst}}\n" + "\n".join(directives) + "```\n"


def _as_rst(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """Docstrings are written for `help`, where |x| is a modulus and $x$ is mathematics."""

    def convert(found: re.Match[str]) -> str:
        return found[1] or (f":math:`{found[2]}`" if found[2] else r"\|")

    lines[:] = [re.sub(r"(`[^`]*`)|\$([^$]+)\$|\|", convert, line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_reference)
    app.connect("autodoc-process-docstring", _as_rst)
