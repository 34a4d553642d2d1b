"""`replicate amplitude`: the amplitude equations at a threshold, and what they predict."""

from typing import Annotated

import typer

from replicate.cli import shared


def command(
    model: shared.ModelArgument,
    vary: shared.VaryOption,
    length: Annotated[
        float | None,
        typer.Option(
            metavar="L", parser=shared.parse_length, help="Use the modes cos(nπx/L) of the interval (0, L)."
        ),
    ] = None,
    mode: Annotated[
        int | None, typer.Option(metavar="N", help="With --length, take this mode's threshold.")
    ] = None,
    dim: Annotated[
        int, typer.Option(min=1, max=2, help="Without --length: 1 for the line, 2 for the plane.")
    ] = 2,
    latex: Annotated[bool, typer.Option("--latex", help="Write the equations in LaTeX.")] = False,
    settings: shared.SetOption = None,
    plot: shared.PlotOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Derive the amplitude equations at a Turing or wave point, and say what they predict.

    One --vary gives stripes and hexagons in the plane or, with --length, the Stuart-Landau equation to fifth
    order. At a wave point, or with drift, it gives travelling and standing waves. Two give the
    Turing-Hopf normal form and its regions.
    """
    from replicate.dynamics.normal_forms.selection import normal_form

    ranges = shared.parse_ranges(vary)
    shared.check_output(plot)
    result = normal_form(
        shared.open_model(model, settings, ranges), ranges, length=length, dim=dim, mode=mode
    )
    if as_json:
        shared.print_json(result.to_dict())
    else:
        shared.echo(result.describe(latex=latex))
    shared.save_plot(result, plot)
