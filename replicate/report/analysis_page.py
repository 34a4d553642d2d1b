"""An analysis as one self-contained page."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.plot import plot
from replicate.model.model import Model
from replicate.report.folder import write_folder
from replicate.report.pages import Picture, picture, render
from replicate.report.site import INDEX

if TYPE_CHECKING:
    from replicate.report.analysis import Analysis

_FACTORED_OPERATIONS = 60  # factoring a longer term can take minutes


def write_analysis(analysis: "Analysis", directory: Path) -> Path:
    """Write `index.html`, replacing an earlier one but no file of the user's."""
    relation, trial = analysis.dispersion, analysis._trial
    eventful = [Panel().plot(diagram) for diagram in analysis.diagrams.values() if diagram.points]
    pictures = {
        "equilibria": _drawn(analysis.equilibria if len(analysis.equilibria) else None),
        "dispersion": _drawn(relation),
        "thresholds": _drawn(Figure(*eventful) if eventful else None),
        "amplitude": _drawn(analysis.amplitude),
        "simulation": _drawn(trial.run if trial else None),
    }
    page = render(
        "analysis.html",
        analysis=analysis,
        trial=trial,
        pictures=pictures,
        derivatives=_derivatives(analysis.model),
    )
    write_folder(directory, {INDEX: page})
    return directory / INDEX


def _drawn(result: Any) -> Picture | None:
    if result is None:
        return None
    return picture((result if isinstance(result, Figure) else plot(result))._bytes("png"))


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
