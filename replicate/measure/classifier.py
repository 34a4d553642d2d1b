"""Name the pattern in a run, a field or a file. `docs/methods/classifier.md` gives the rules."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from replicate.errors import InputError
from replicate.measure.classification import Classification
from replicate.measure.field import Field, checked
from replicate.measure.reading.files import read
from replicate.measure.snapshot import classify_field

if TYPE_CHECKING:
    from replicate.simulate.simulation import Run


def classify(
    source: "Run | ArrayLike | str | os.PathLike[str]",
    *,
    species: str | None = None,
    dx: float | None = None,
    colormap: str | None = None,
    twin: bool = True,
) -> Classification:
    """Name the pattern in a run, an array of one to three dimensions, or a file that holds either.

    Args:
        source: A `Run`, one field as an array, or the path of a run file, an array or a picture. One field
            cannot show motion, and gets a spatial type only.
        species: The species that hot and cold refer to. The default is the first that has not died out.
        dx: The width of a field's cells. Without it, lengths are in cells. A run knows its own.
        colormap: The name of a picture's colour map.
        twin: Test motion that does not repeat for chaos, by continuing the run beside a perturbed twin.

    Returns:
        The `Classification`. Its `pattern` is "undecided" if the evidence is not clear, and `reason` says
        why.
    """
    if isinstance(source, str | os.PathLike):
        return classify_loaded(read(Path(source), species=species, colormap=colormap), species, dx, twin)
    if colormap is not None:
        raise InputError("only a picture has a colour map. Leave that option out.")
    # Asking for the attribute, not the class, spares a plain array the import of the simulator.
    loaded = source if hasattr(source, "simulation") else Field(checked(source))
    return classify_loaded(loaded, species, dx, twin)  # type: ignore[arg-type]


def classify_loaded(
    source: "Run | Field", species: str | None, dx: float | None, twin: bool
) -> Classification:
    """Classify what `read` returns."""
    if not isinstance(source, Field):
        from replicate.measure.runs import classify_run

        if dx is not None and dx != source.simulation.dx:
            raise InputError(
                f"the run records dx = {source.simulation.dx:g}, not {dx:g}. Leave that option out."
            )
        return classify_run(source, species, twin=twin)
    if dx is not None and not (math.isfinite(dx) and dx > 0):
        raise InputError(f"dx must be a positive number, not {dx}.")
    notes = source.notes
    if species is not None and source.species is None:
        notes += (f"There is only one field, and it was taken to be {species!r}.",)
    found = classify_field(source.values, dx=dx or source.dx or 1.0)
    return replace(found, species=source.species or species, notes=notes)
