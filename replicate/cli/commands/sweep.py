"""`replicate sweep`: a map of pattern type over parameters."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from replicate.cli import shared
from replicate.cli.simulation import SimulationOptions, SpeciesOption, with_options
from replicate.errors import InputError

if TYPE_CHECKING:
    from replicate.sweep.result import Sweep

_LONGEST_TABLE = 60


@with_options
def command(
    model: shared.ModelArgument,
    vary: Annotated[
        list[str],
        typer.Option("--vary", metavar="NAME=LO:HI:N", help="N even values, ends included. Repeats."),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for points and results.")],
    options: SimulationOptions,
    seeds: Annotated[int, typer.Option("--seeds", help="Runs at each point, counting up from --seed.")] = 1,
    species: SpeciesOption = None,
    stop_early: Annotated[bool, typer.Option(help="End a run once it is extinct or settled.")] = True,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option("--workers", help="Local processes: one for each core unless told; 0 for none."),
    ] = None,
    settings: shared.SetOption = None,
    plot: shared.PlotOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Simulate and classify every point of a grid of parameters. The same command resumes."""
    from replicate.sweep.grid import check_count
    from replicate.sweep.running import run_sweep
    from replicate.sweep.store import DATASET, TABLE

    axes = _axes(vary)
    if seeds < 1 or options.seed < 0:
        raise InputError(f"--seeds must be at least 1 and --seed at least 0, not {seeds} and {options.seed}.")
    check_count(seeds)
    opened = shared.open_model(model, settings, axes)
    for name in shared.parse_settings(settings):
        if opened.index(name) in map(opened.index, axes):
            raise InputError(f"{name} is given to both --set and --vary; choose one.")
    shared.check_output(plot)
    arguments = options.arguments()
    seed = arguments.pop("seed")
    try:
        with shared.progress("Sweeping") as advance:
            sweep = run_sweep(
                opened,
                axes,
                seeds=range(seed, seed + seeds),
                out=out,
                scheduler=scheduler,
                workers=workers,
                species=species,
                stop_early=stop_early,
                progress=lambda done, total: advance(done / total),
                **arguments,
            )
    except KeyboardInterrupt:
        shared.tell(f"Interrupted. Finished points are in {out}; the same command resumes.")
        raise typer.Exit(130) from None
    if as_json:
        shared.print_json(sweep.to_dict())
    else:
        shared.echo(sweep if sweep.patterns.size <= _LONGEST_TABLE else sweep._caption())
    _summarise(sweep)
    shared.tell(f"Wrote {out / DATASET} and {out / TABLE}")
    figure = sweep._figure()
    if plot:
        shared.tell(f"Wrote {figure.save(plot)}")
    shared.tell(f"Wrote {sweep._add_map(figure)}")
    if sweep.failed:
        raise typer.Exit(1)


def _axes(vary: list[str]) -> dict[str, list[float]]:
    import numpy as np

    from replicate.sweep.grid import check_count

    axes = {}
    for name, (low, high, count) in shared.parse_assignments("--vary", vary, "LO:HI:N").items():
        given = f"--vary {name}={low:g}:{high:g}:{count:g}"
        if count < 1 or count != int(count):
            raise InputError(f"{given}: N must be a whole number from 1.")
        if count == 1 and low != high:
            raise InputError(f"{given}: one value cannot reach from LO to HI. Make them equal, or N larger.")
        if count > 1 and low >= high:
            raise InputError(f"{given}: LO must be less than HI.")
        check_count(int(count))
        axes[name] = np.linspace(low, high, int(count)).tolist()
    return axes


def _summarise(sweep: "Sweep") -> None:
    total = sweep.patterns.size
    shared.tell(f"Computed {sweep._computed} of {total} points; {total - sweep._computed} were stored.")
    for column, verb in (("warnings", "had warnings"), ("error", "failed")):
        if messages := [message for message in sweep._words[column].flat if message]:
            shared.tell(f"{len(messages)} of {total} points {verb}. The first: {messages[0]}")
