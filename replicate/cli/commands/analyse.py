"""`replicate analyse`."""

from pathlib import Path
from typing import Annotated

import typer

from replicate.cli import shared


def command(
    model: shared.ModelArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LO:HI", help="Where to seek thresholds. Default: near each value."),
    ] = None,
    length: Annotated[
        float | None,
        typer.Option(
            metavar="L", parser=shared.parse_length, help="Work on (0, L) with zero flux. A mean needs it."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the page.")] = Path("analysis"),
    no_simulation: Annotated[bool, typer.Option("--no-simulation", help="Leave the simulation out.")] = False,
    settings: shared.SetOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Derive what a paper would, check it by simulation, and write one page."""
    from replicate.report.analysis import analyse
    from replicate.report.site import check_directory

    ranges = shared.parse_ranges(vary)
    subject = shared.open_model(model, settings, ranges)
    if ranges and (unset := shared.find_model(model).unset):
        values = ", ".join(f"{name} = {subject.parameters[name]:g}" for name in unset)
        shared.tell(f"Where the model file has no value, the state is analysed at {values}.")
    shared.check_folder(out)
    check_directory(out)
    with shared.progress("Analysing") as progress:
        analysis = analyse(subject, ranges, length=length, simulate=not no_simulation, progress=progress)
    if as_json:
        shared.print_json(analysis.to_dict())
    else:
        shared.echo(str(analysis), "")
    shared.tell(f"Wrote {analysis.save(out)}")
