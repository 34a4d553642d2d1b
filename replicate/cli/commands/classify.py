"""`replicate classify`: name the pattern in a run file, an array, a table or a picture."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replicate.cli.shared import JsonOption, PlotOption, check_output, echo, print_json, tell
from replicate.errors import InputError

if TYPE_CHECKING:
    from replicate.figures.figure import Figure
    from replicate.measure.classification import Classification
    from replicate.measure.field import Field
    from replicate.simulate.simulation import Run


def command(
    file: Annotated[Path, typer.Argument(help="A run file, or one field as .npy, .csv or an image.")],
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="The species, or column, that hot and cold refer to.")
    ] = None,
    dx: Annotated[float | None, typer.Option(help="The length of one cell or pixel of a field.")] = None,
    colormap: Annotated[
        str | None, typer.Option(metavar="NAME", help="An image's matplotlib colour map. Found if left out.")
    ] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Name the pattern in a run or a single field, and give the evidence."""
    from replicate.measure.classifier import classify_loaded
    from replicate.measure.reading.files import read

    check_output(plot)
    if plot is not None and plot.exists() and file.exists() and plot.samefile(file):
        raise InputError(f"--plot {plot} would overwrite the picture being classified. Give another name.")
    source = read(file, species=species, colormap=colormap)
    found = classify_loaded(source, species, dx, twin=True)
    for note in found.notes:
        tell(note)
    if as_json:
        print_json(found.to_dict())
    else:
        caption, _, table = str(found).partition("\n")
        echo(caption, *(["", table] if table else []))
    if plot is not None:
        _figure(source, found, dx).save(plot)
        tell(f"Wrote {plot}")


def _figure(source: "Run | Field", found: "Classification", dx: float | None) -> "Figure":
    """The field as it was read, beside its spectrum."""
    import numpy as np

    from replicate.figures.figure import Figure
    from replicate.figures.panel import Panel
    from replicate.measure.field import Field
    from replicate.measure.geometry.domain import levelled
    from replicate.measure.spectrum import Spectrum

    if isinstance(source, Field):
        values, dx, periodic = source.values, dx or source.dx or 1.0, False
    else:
        values, dx = source.final[found.species or ""], source.simulation.dx
        periodic = source.simulation.boundary == "periodic"
    picture = Panel().plot(found, field=values, dx=dx)
    if found.wavelength is None:
        return Figure(picture)
    k, power = Spectrum(levelled(values), periodic=periodic).radial()
    peak = 2 * np.pi / found.wavelength
    shown = k / dx <= max(4 * peak, k[8 % k.size] / dx)
    spectrum = Panel("wavenumber", "share of variance").curve(k[shown] / dx, power[shown])
    return Figure(picture, spectrum.line(x=peak, text=f"wavelength {found.wavelength:.4g}"))
