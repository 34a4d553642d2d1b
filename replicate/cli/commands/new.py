"""`replicate new`."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from replicate.cli import shared


def command(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="The folder to make.")],
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="The model: a .tex or .ode file, or an example."),
    ] = None,
    system: Annotated[
        int | None, typer.Option("--system", metavar="N", help="Which of a manuscript's systems to take.")
    ] = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Start a paper of your own: a model, claims and a figure."""
    from replicate.claims.scaffold import new_paper

    folder = new_paper(name, source, system=system)
    understood = _understood(folder) if source is not None else {}
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    if as_json:
        shared.print_json({"folder": str(folder), "files": files, **understood})
        return
    argument = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    shared.echo(f"Made {folder}: {', '.join(files)}")
    if understood:
        shared.echo(*_described(folder, **understood), f"Then begin with:  replicate analyse {argument}")
    else:
        shared.echo(
            f"Check it with:  replicate run {argument}",
            "Then put your equations in model.toml and the paper's claims in paper.py.",
        )


def _understood(folder: Path) -> dict[str, Any]:
    """Typeset the model beside its file, and return what was read."""
    from replicate.model.reading.files import load_model, plain_tables
    from replicate.model.translating.draft import OMITTED
    from replicate.report.pages import render
    from replicate.storage import write_atomically

    model = load_model(folder / "model.toml")
    tables, omitted = plain_tables(model), re.findall(f"(?m)^# {OMITTED}(.*)", model.text)
    write_atomically(folder / "equations.html", render("equations.html", model=model, omitted=omitted))
    return {
        "equations": {name: _right_side(name, table) for name, table in tables["species"].items()},
        "definitions": tables.get("definitions", {}),
        "parameters": {name: value for name, value in model.parameters.items() if name not in model.unset},
        "needs_values": model.unset,
        "not_read": omitted,
    }


def _right_side(species: str, table: dict[str, Any]) -> str:
    text = table.get("equation", table.get("reaction"))
    return f"{text} + ({table['diffusion']}) Δ{species}" if table.get("diffusion") else str(text)


def _described(
    folder: Path,
    equations: dict[str, str],
    definitions: dict[str, str],
    parameters: dict[str, float],
    needs_values: list[str],
    not_read: list[str],
) -> list[str]:
    lines = [
        "",
        *(f"  ∂{species}/∂t = {text}" for species, text in equations.items()),
        *(f"  {head} = {text}" for head, text in definitions.items()),
        "",
        f"Compare these with your source. They are typeset in {folder / 'equations.html'}.",
    ]
    if parameters:
        lines.append("Values: " + ", ".join(f"{name} = {value:g}" for name, value in parameters.items()))
    if not_read:
        lines.append("These edge conditions and starts were not read. Nothing crosses the model's edges:")
        lines += [f"  {each}" for each in not_read]
    if needs_values:
        lines.append(f"Still to be given values in model.toml: {', '.join(needs_values)}")
    return lines
