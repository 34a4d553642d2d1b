"""`replicate bifurcations`: thresholds in one parameter, or curves in two."""

from typing import Annotated

import typer

from replicate.cli import shared


def command(
    model: shared.ModelArgument,
    vary: shared.VaryOption,
    cycles: Annotated[bool, typer.Option("--cycles", help="Follow periodic orbits too.")] = False,
    length: Annotated[
        float | None, typer.Option(metavar="L", help="Use the modes cos(nπx/L) on (0, L), not continuous k.")
    ] = None,
    dim: Annotated[int, typer.Option(metavar="1|2", help="Dimensions of space; it matters to kernels.")] = 2,
    settings: shared.SetOption = None,
    as_json: shared.JsonOption = False,
    plot: shared.PlotOption = None,
) -> None:
    """Find every bifurcation while one or two parameters vary."""
    from replicate.dynamics.bifurcations import bifurcations

    ranges = shared.parse_ranges(vary)
    opened = shared.open_model(model, settings)
    shared.check_output(plot)
    with shared.progress("Following branches"):
        diagram = bifurcations(opened, ranges, cycles=cycles, length=length, dim=dim)
    if as_json:
        shared.print_json(diagram.to_dict())
        for warning in diagram.warnings:
            shared.tell(warning)
    else:
        shared.echo(diagram, diagram.extents, *diagram.warnings)
    shared.save_plot(diagram, plot)
