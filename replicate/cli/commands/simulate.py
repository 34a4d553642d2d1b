"""`replicate simulate`: one run, and the name of its pattern."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from replicate.cli import shared
from replicate.cli.simulation import SimulationOptions, SpeciesOption, with_options
from replicate.errors import InputError

if TYPE_CHECKING:
    from replicate.measure.classification import Classification
    from replicate.simulate.grid_error import GridError
    from replicate.simulate.simulation import Run, Simulation


@with_options
def command(
    model: shared.ModelArgument,
    options: SimulationOptions,
    species: SpeciesOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="RUN.nc", help="Keep the run. The same command resumes it."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace another run under that name.")
    ] = False,
    settings: shared.SetOption = None,
    plot: shared.PlotOption = None,
    animation: Annotated[
        Path | None, typer.Option("--animate", metavar="FILE.gif", help="Film the run.")
    ] = None,
    estimate: Annotated[
        bool,
        typer.Option(
            "--grid-error", help="Estimate the error in space on finer grids, and name a dx to use."
        ),
    ] = False,
    as_json: shared.JsonOption = False,
) -> None:
    """Simulate a model in one, two or three dimensions, and classify the result."""
    from replicate.measure.classifier import classify
    from replicate.simulate.simulation import Simulation

    opened = shared.open_model(model, settings)
    if species is not None:
        species = opened.species[opened.species_index(species)]
    simulation = Simulation(opened, **options.arguments())
    shared.check_output(out, ())
    shared.check_output(plot)
    shared.check_output(animation, (".gif",))
    if out is not None and out.resolve() in [path.resolve() for path in (plot, animation) if path]:
        raise InputError(f"{out} is named for both the run and a picture of it.")
    run = _run(simulation, out, overwrite)
    for warning in run.warnings:
        shared.tell(f"Warning: {warning}")
    with shared.progress("Classifying"):
        found = classify(run, species=species)
    if as_json:
        shared.print_json(
            run.to_dict()
            | {"pattern": found.pattern, "speed": found.speed, "classification": found.to_dict()}
            | ({"grid_error": _grid_error(run).to_dict()} if estimate else {})
        )
    else:
        shared.echo(*_summary(run, found))
        if estimate:
            shared.echo(repr(_grid_error(run)))
    shared.save_plot(run, plot)
    if animation is not None:
        from replicate.figures.animation import animate

        shared.tell(f"Wrote {animate(run, animation, species=species)}")


def _run(simulation: "Simulation", out: Path | None, overwrite: bool) -> "Run":
    from replicate.simulate.runfile.resume import write_run

    with shared.progress("Simulating") as advance:

        def progress(time: float) -> None:
            advance(time / simulation.time)

        if out is None:
            return simulation.run(progress=progress)
        stored = out.exists() and not overwrite
        try:
            run = write_run(simulation, out, overwrite=overwrite, progress=progress)
        except KeyboardInterrupt:
            shared.tell("Interrupted. The same command resumes from the last checkpoint.")
            raise typer.Exit(130) from None
    shared.tell(f"{out} already holds this run." if stored else f"Wrote {out}")
    return run


def _grid_error(run: "Run") -> "GridError":
    from replicate.simulate.grid_error import grid_error

    with shared.progress("Refining") as advance:
        return grid_error(run, progress=advance)


def _summary(run: "Run", found: "Classification") -> list[Any]:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from replicate.display import show

    facts = run.to_dict()
    table = Table("species", "mean", "min", "max", box=box.SIMPLE_HEAD)
    for name in run.simulation.model.species:
        table.add_row(Text(name), *(show(facts[column][name], 6) for column in ("mean", "min", "max")))
    measured = {"wavelength": found.wavelength, "period": found.period, "speed": found.speed}
    return [
        f"Reached time {facts['time']:g} in {run.steps:,} steps of {run.method} ({run.seconds:.3g} s).",
        table,
        f"Pattern: {found._caption()}",
        *(f"{name.capitalize()}: {value:.4g}" for name, value in measured.items() if value is not None),
    ]
