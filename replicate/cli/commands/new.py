"""`replicate new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from replicate.cli import shared


def command(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="The folder to make.")],
    as_json: shared.JsonOption = False,
) -> None:
    """Start a paper of your own: a model, claims and a figure."""
    from replicate.claims.scaffold import new_paper

    folder = new_paper(name)
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    if as_json:
        shared.print_json({"folder": str(folder), "files": files})
        return
    argument = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    shared.echo(
        f"Made {folder}: {', '.join(files)}",
        f"Check it with:  replicate run {argument}",
        "Then put your equations in model.toml and the paper's claims in paper.py.",
    )
