"""An analysis as one self-contained page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from replicate.errors import ReplicateError
from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.plot import plot
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.report.folder import write_folder
from replicate.report.linearisation import jacobian_entries, wave_entries
from replicate.report.pages import Illustration, picture, render
from replicate.report.site import INDEX
from replicate.report.trial import Growth


def write_analysis(directory: Path, model: Model, drawn: Mapping[str, Any], **values: Any) -> Path:
    """Write `index.html` from the template's `values` and the results to be `drawn`, sparing other files."""
    pictures: dict[str, Illustration | None] = dict.fromkeys(drawn)
    undrawn = []
    for name, result in drawn.items():
        try:
            pictures[name] = _drawn(result) if result else None
        except ReplicateError as error:
            undrawn.append(f"No figure of the {name}: {error}")
    delayed = Trait.DELAY in model.equations.traits
    linear = {"derivatives": jacobian_entries(model), "waves": wave_entries(model)}
    page = render("analysis.html", pictures=pictures, undrawn=undrawn, delayed=delayed, **linear, **values)
    write_folder(directory, {INDEX: page})
    return directory / INDEX


def _drawn(result: Any) -> Illustration:
    if isinstance(result, Growth):
        result = Panel().plot(result.relation, length=result.length)
    figure = Figure(*map(Panel().plot, result)) if isinstance(result, list) else plot(result)
    return picture(figure._bytes("png"))
