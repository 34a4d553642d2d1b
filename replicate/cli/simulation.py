"""The options that `simulate` and `sweep` share."""

import functools
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from replicate.cli import shared
from replicate.errors import InputError

SpeciesOption = Annotated[
    str | None, Option(metavar="NAME", help="The species to classify. Left out: the first.")
]


@dataclass(frozen=True)
class SimulationOptions:
    """Each field is one option, and the argument of `Simulation` with that name."""

    size: Annotated[str, Option(metavar="NX[xNY[xNZ]]", help="Cells, as in 400, 200x200 or 50x50x50.")]
    time: Annotated[float, Option(help="How long to run, in the model's unit.")]
    dx: Annotated[
        float,
        Option(metavar="H", parser=shared.parse_length, help="The width of a cell, as in 0.5 or pi/100."),
    ] = 1.0
    dt: Annotated[float | None, Option(help="A fixed step. Left out, it is chosen for you.")] = None
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="auto (the default), euler, heun, rk45, rkc, etdrk2 or etdrk4."),
    ] = None
    tolerance: Annotated[
        float, Option(help="The error allowed in a step, relative to the signal. Unused with --dt.")
    ] = 1e-4
    boundary: Annotated[
        str, Option(metavar="neumann|periodic", help="At every edge for which the model has no condition.")
    ] = "neumann"
    domain: Annotated[
        str | None,
        Option(metavar="FORMULA", help='A shape within the box, as in "(x-10)^2 + (y-10)^2 < 100".'),
    ] = None
    initial: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FORMULA|FILE",
            help="A species' start, as in 'u=exp(-x^2)'. Repeats. Or an .npy array shaped (species, *size), "
            "or a run file to go on from. Left out: the model's own, or else the coexistence equilibrium "
            "with a little noise.",
        ),
    ] = None
    seed: Annotated[int, Option(help="The seed of the noise.")] = 0
    noise: Annotated[
        float | None,
        Option(help="Its standard deviation. Left out: 1% of the equilibrium, or 0 on any other start."),
    ] = None
    frames: Annotated[int | None, Option(help="How many frames to keep, the first and last included.")] = None

    def arguments(self) -> dict[str, Any]:
        """The keywords for `Simulation`."""
        initial = _parse_initial(self.initial) if self.initial else None
        return vars(self) | {"size": _parse_size(self.size), "initial": initial}


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """A command whose parameter `options` typer sees as the fields of `SimulationOptions`."""
    fields = inspect.signature(SimulationOptions).parameters

    @functools.wraps(command)
    def flattened(**given: Any) -> None:
        options = SimulationOptions(**{name: given.pop(name) for name in fields})
        command(options=options, **given)

    parameters: list[inspect.Parameter] = []
    for name, own in inspect.signature(command).parameters.items():
        parameters += fields.values() if name == "options" else [own]
    flattened.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return flattened


def _parse_size(text: str) -> tuple[int, ...]:
    """The cell counts of `--size`."""
    if not re.fullmatch(r"\s*\d{1,9}(\s*[xX×]\s*\d{1,9}){0,2}\s*", text):
        raise InputError(f"--size {text}: expected whole numbers of cells, as in 400, 200x200 or 50x50x50.")
    return tuple(map(int, re.findall(r"\d+", text)))


def _parse_initial(given: list[str]) -> Any:
    """Formulas by species, or what the last file holds. A file's name may itself hold an equals sign."""
    files = [text for text in given if "=" not in text or _is_file(text)]
    if len(files) == len(given):
        return _read_initial(Path(files[-1]))
    if files:
        raise InputError(f"--initial {files[0]} is not NAME=FORMULA, and a file cannot go with formulas.")
    formulas: dict[str, str] = {}
    for name, _, formula in (text.partition("=") for text in given):
        if name.strip() in formulas:
            raise InputError(f"--initial gives {name.strip()} twice.")
        formulas[name.strip()] = formula.strip()
    return formulas


def _is_file(text: str) -> bool:
    # Unlike Path.exists, this takes a formula that is too long for a name.
    return text.lower().endswith((".npy", ".nc")) or os.path.exists(text)  # noqa: PTH110


def _read_initial(path: Path) -> Any:
    """The array or run that `--initial` names. It is never unpickled."""
    from replicate.measure.reading.files import mapped_array
    from replicate.simulate.runfile.resume import open_run

    return open_run(path) if path.suffix.lower() == ".nc" else mapped_array(path)
