"""Options and output that the commands share. Nothing heavy is imported until a command runs."""

import contextlib
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from replicate.errors import InputError

if TYPE_CHECKING:
    from replicate.model.model import Model

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, a paper's id or folder, or an example.")
]
PapersArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PAPER]...", help="Ids or folders. Default: the bundled papers."),
]
SelectOption = Annotated[
    str | None,
    typer.Option(
        "-k",
        metavar="TEXT",
        help="Only the claims whose id or source holds this text, or those of the finding with this id.",
    ),
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="Processes. Default: one for each core.")
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeats.")
]
VaryOption = Annotated[
    list[str], typer.Option("--vary", metavar="NAME=LO:HI", help="A parameter and its range.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the result (.png, .pdf or .svg).")
]


def find_model(name: str) -> "Model":
    """The model that MODEL names."""
    from replicate.claims.running import library
    from replicate.model.reading.files import load_model

    return load_model(library.find_model(name))


def open_model(
    name: str, settings: list[str] | None, varied: Mapping[str, Sequence[float]] | None = None
) -> "Model":
    """The same, with `--set` applied. A parameter that is varied needs no value of its own."""
    from replicate.model.names import resolve

    model = find_model(name)
    ends = {each: values[-1] for each, values in (varied or {}).items() if resolve(each, model.unset)}
    return model.at(**ends | parse_settings(settings))


def parse_settings(settings: list[str] | None) -> dict[str, float]:
    """The values of `--set NAME=VALUE`."""
    return {name: value for name, (value,) in parse_assignments("--set", settings, "VALUE").items()}


def parse_ranges(ranges: list[str] | None) -> dict[str, tuple[float, float]]:
    """The ranges of `--vary NAME=LO:HI`."""
    parsed = {name: (low, high) for name, (low, high) in parse_assignments("--vary", ranges, "LO:HI").items()}
    for name, (low, high) in parsed.items():
        if low >= high:
            raise InputError(f"--vary {name}={low:g}:{high:g}: LO must be less than HI.")
    return parsed


def parse_assignments(option: str, given: list[str] | None, form: str) -> dict[str, list[float]]:
    """The numbers of a repeated option `NAME=form`, where `form` separates them by colons."""
    parsed: dict[str, list[float]] = {}
    for text in given or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or value.count(":") != form.count(":"):
            raise InputError(f"{option} {text}: expected NAME={form}.")
        if name in parsed:
            raise InputError(f"{option} names {name} twice.")
        parsed[name] = [_number(f"{option} {text}", part) for part in value.split(":")]
    return parsed


def parse_length(given: str | float) -> float:
    """The value of `--length` or `--dx`. Papers give these in multiples of π, as in `2pi` or `pi/100`."""
    try:
        return float(given)
    except ValueError:
        from replicate.model.reading.parser import parse_number

        try:
            return parse_number(str(given))
        except InputError as error:
            raise typer.BadParameter(f"{given!r} is not a number: {error}") from None


def _number(place: str, text: str) -> float:
    from replicate.model.reading.parser import parse_number

    try:
        return parse_number(re.sub(r"(?<=\d)_(?=\d)", "", text))  # 1_000, as Python writes it
    except InputError as error:
        raise InputError(f"{place}: {text!r} is not a number: {error}") from None


def check_output(path: Path | None, suffixes: tuple[str, ...] = (".png", ".pdf", ".svg")) -> None:
    """Refuse an output file that cannot be written. Call it before the work, so that none is lost."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file.")
    check_folder(path.parent)


def check_folder(path: Path) -> None:
    """Make an output folder, or say why it cannot be written."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write in {path}: permission denied.")


def save_plot(result: Any, path: Path | None) -> None:
    """Draw a result for `--plot`, if that was given."""
    if path is not None:
        from replicate.figures.plot import plot

        plot(result).save(path)
        tell(f"Wrote {path}")


def print_json(payload: Mapping[str, Any]) -> None:
    """The one JSON object of `--json`."""
    print(json.dumps(payload, indent=2, allow_nan=False))


def echo(*items: object) -> None:
    """Print text, tables and `Tabular` results on stdout. Text is never read as markup."""
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = 160
    for item in items:
        console.print(item, soft_wrap=isinstance(item, str))


def tell(message: str) -> None:
    """A warning or a word of progress, on stderr."""
    print(message, file=sys.stderr)


@contextlib.contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """A bar on stderr, if that is a terminal. Yields a function that takes the fraction done."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(escape(description), total=None)
        yield lambda fraction: bar.update(task, total=1, completed=fraction)
