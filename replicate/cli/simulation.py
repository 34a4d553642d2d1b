"""The options that `simulate` and `sweep` share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from replicate.errors import InputError

SizeOption = Annotated[str, typer.Option("--size", metavar="NX[xNY]", help="Cells, as in 400 or 200x200.")]
DxOption = Annotated[float, typer.Option("--dx", help="The width of a cell.")]
TimeOption = Annotated[float, typer.Option("--time", help="How long to run, in the model's unit.")]
DtOption = Annotated[float | None, typer.Option("--dt", help="A fixed step. Left out, it is chosen for you.")]
MethodOption = Annotated[
    str | None,
    typer.Option(
        "--method", metavar="NAME", help="auto (the default), euler, heun, rk45, rkc, etdrk2 or etdrk4."
    ),
]
ToleranceOption = Annotated[
    float,
    typer.Option(
        "--tolerance", help="The error allowed in a step, relative to the signal. Unused with --dt."
    ),
]
BoundaryOption = Annotated[str, typer.Option("--boundary", metavar="neumann|periodic", help="At every edge.")]
InitialOption = Annotated[
    Path | None,
    typer.Option(
        "--initial",
        metavar="FILE",
        help="An .npy array shaped (species, *size), or a run file to go on from. "
        "Left out: the coexistence equilibrium with a little noise.",
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", help="The seed of the noise.")]
NoiseOption = Annotated[
    float | None,
    typer.Option(
        "--noise", help="Its standard deviation. Left out: 1% of the equilibrium, or 0 with --initial."
    ),
]
FramesOption = Annotated[
    int | None, typer.Option("--frames", help="How many frames to keep, the first and last included.")
]
SpeciesOption = Annotated[
    str | None,
    typer.Option("--species", metavar="NAME", help="The species to classify. Left out: the first."),
]


def parse_size(text: str) -> tuple[int, ...]:
    """The cell counts of `--size`."""
    if not re.fullmatch(r"\s*\d{1,9}(\s*[xX×]\s*\d{1,9})?\s*", text):
        raise InputError(f"--size {text}: expected whole numbers of cells, as in 400 (1-D) or 200x200 (2-D).")
    return tuple(map(int, re.findall(r"\d+", text)))


def read_initial(path: Path | None) -> Any:
    """The array or run that `--initial` names. It is never unpickled."""
    if path is None:
        return None
    import numpy as np

    if path.suffix.lower() == ".nc":
        from replicate.simulate.runfile.resume import open_run

        return open_run(path)
    try:
        return np.lib.format.open_memmap(path, mode="r")  # mapped: a wrong shape is refused unread
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(f"{path} is not an array of numbers written by numpy.save: {error}") from None
