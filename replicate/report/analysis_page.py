"""An analysis as one self-contained page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sympy

from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.plot import plot
from replicate.model.model import Model
from replicate.report.folder import write_folder
from replicate.report.pages import Picture, picture, render
from replicate.report.site import INDEX

_FACTORED_OPERATIONS = 60  # factoring a longer term can take minutes


def write_analysis(directory: Path, model: Model, drawn: Mapping[str, Any], **values: Any) -> Path:
    """Write `index.html` from the template's `values` and the results to be `drawn`, sparing other files."""
    pictures = {name: _drawn(result) if result else None for name, result in drawn.items()}
    page = render("analysis.html", pictures=pictures, derivatives=_derivatives(model), **values)
    write_folder(directory, {INDEX: page})
    return directory / INDEX


def _drawn(result: Any) -> Picture:
    figure = Figure(*map(Panel().plot, result)) if isinstance(result, list) else plot(result)
    return picture(figure._bytes("png"))


def _derivatives(model: Model) -> list[tuple[str, str, str]]:
    """Each non-zero entry of the Jacobian: its row, its column, and its formula in the user's names."""
    equations = model.equations
    names = [*model.species, *(average.name for average in equations.averages)]
    variables = dict(zip([*equations.state, *equations.averaged], names, strict=True))
    own = variables | dict(zip(equations.parameters, model.parameter_names, strict=True))
    renamed = {symbol: sympy.Symbol(name) for symbol, name in own.items()}
    entries = []
    for species, reaction in zip(model.species, equations.reactions, strict=True):
        for variable, name in variables.items():
            terms = [term.diff(variable) for term in sympy.Add.make_args(reaction)]
            entry = sum(t.factor() if sympy.count_ops(t) < _FACTORED_OPERATIONS else t for t in terms)
            if entry != 0:
                entries.append((species, name, str(entry.xreplace(renamed))))
    return entries
