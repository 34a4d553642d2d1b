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
        float | None, typer.Option(metavar="L", help="Work on (0, L) with zero flux. A mean needs it.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the page.")] = Path("analysis"),
    no_simulation: Annotated[bool, typer.Option("--no-simulation", help="Leave the simulation out.")] = False,
    settings: shared.SetOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Derive what a paper would, check it by simulation, and write one page."""
    from replicate.report.analysis import analyse
    from replicate.report.site import check_directory

    subject, ranges = shared.open_model(model, settings), shared.parse_ranges(vary)
    shared.check_folder(out)
    check_directory(out)
    with shared.progress("Analysing") as progress:
        analysis = analyse(subject, ranges, length=length, simulate=not no_simulation, progress=progress)
    if as_json:
        shared.print_json(analysis.to_dict())
    else:
        shared.echo(str(analysis), "")
    shared.tell(f"Wrote {analysis.save(out)}")
