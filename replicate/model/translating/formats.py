"""Formats of model that are not read, so that a refusal can name them."""

import re
from pathlib import Path

_RETYPE = "Type its equations into a model file; `replicate new NAME` makes one to start from."
# Each format: its suffixes, a mark in its text, and what to do.
_FORMATS = {
    "SBML": (".sbml", r"<sbml\b", "Export it as an XPPAUT .ode file, as COPASI can."),
    "COPASI": (".cps", r"<COPASI\b", "Export it from COPASI as an XPPAUT .ode file."),
    "CellML": (".cellml", r"www\.cellml\.org", _RETYPE),
    "Virtual Cell": (".vcml", r"<vcml\b", _RETYPE),
    "Morpheus": ("", r"<MorpheusModel\b", _RETYPE),
    "XML": (".xml", r"\A\s*<\?xml", _RETYPE),
    "LaTeX": (".tex", r"\\(documentclass|begin\{(equation|align))", "Use `replicate new NAME --from FILE`."),
    "XPPAUT": ("", r"(?im)^\s*(par|param|params|init) +\w+ *=", "Give it the suffix .ode."),
    "Antimony": (".ant .antimony", r"(?m)^[^#\"']*(->|=>).*;", _RETYPE),
    "BioNetGen": (".bngl", r"(?m)^\s*begin reaction rules", _RETYPE),
    "MATLAB": (".m", r"(?m)^\s*function\b.*=", _RETYPE),
    "Mathematica": (".nb .wl", r"\bNDSolve\[", _RETYPE),
    "Julia": (".jl", r"(?m)^using \w", _RETYPE),
    "Python": (".py .ipynb", r"(?m)^(import|def) \w", _RETYPE),
    "Fortran": (".f .f90", r"(?im)^\s*subroutine func\b", _RETYPE),
    "R": (".r", r"<- *function", _RETYPE),
    "Berkeley Madonna": (".mmd", r"(?im)^\s*STOPTIME\b", _RETYPE),
    "NEURON": (".mod", r"(?m)^\s*NEURON *\{", _RETYPE),
    "JSON": (".json", r'\A\s*\{\s*"', _RETYPE),
    "YAML": (".yaml .yml", r"\A---\n", _RETYPE),
}


def other_format(path: Path, text: str) -> str | None:
    """Word the refusal of a file that is no model, if it is in a known format."""
    if re.search(r"(?m)^\s*\[\s*species\b", text):
        return None
    by_text = [name for name, (_, mark, _) in _FORMATS.items() if re.search(mark, text[:20_000])]
    by_suffix = [name for name, (suffixes, *_) in _FORMATS.items() if path.suffix.lower() in suffixes.split()]
    # Several formats are kinds of XML, and only their text tells them apart.
    for name in by_text + by_suffix if by_suffix == ["XML"] else by_suffix + by_text:
        return f"{path} looks like {name}, and is not read as a model. {_FORMATS[name][2]}"
    return None
