"""`replicate bifurcations`: thresholds in one parameter, or curves in two."""

from typing import Annotated

import typer

from replicate.cli import shared
from replicate.errors import InputError


def command(
    model: shared.ModelArgument,
    vary: shared.VaryOption,
    cycles: Annotated[bool, typer.Option("--cycles", help="Follow periodic orbits too.")] = False,
    patterns: Annotated[
        bool, typer.Option("--patterns", help="Follow patterned steady states too (needs --length).")
    ] = False,
    length: Annotated[
        float | None,
        typer.Option(
            metavar="L",
            parser=shared.parse_length,
            help="Use the modes cos(nπx/L) on (0, L), not continuous k. With edges or coefficients in "
            "x, follow the steady states on (0, L); --vary length=LO:HI varies L.",
        ),
    ] = None,
    dim: Annotated[int, typer.Option(metavar="1|2", help="Dimensions of space; it matters to kernels.")] = 2,
    settings: shared.SetOption = None,
    as_json: shared.JsonOption = False,
    plot: shared.PlotOption = None,
) -> None:
    """Find every bifurcation while one or two parameters vary."""
    from replicate.dynamics.bifurcations import bifurcations
    from replicate.dynamics.patterns.branches import branches_from, check_model

    ranges = shared.parse_ranges(vary)
    opened = shared.open_model(model, settings, ranges)
    if patterns and (length is None or len(ranges) != 1):
        raise InputError("--patterns needs --length and exactly one --vary.")
    if patterns:
        check_model(opened)
    shared.check_output(plot)
    with shared.progress("Following branches"):
        diagram = bifurcations(opened, ranges, cycles=cycles, length=length, dim=dim)
    payload, tables, warnings = diagram.to_dict(), [diagram, diagram.extents], diagram.warnings
    drawn: object = diagram
    if patterns:
        with shared.progress("Following patterns") as progress:
            drawn = patterned = branches_from(diagram, progress=progress)
        warnings = tuple(dict.fromkeys([*warnings, *patterned.warnings]))
        payload |= patterned.to_dict() | {"warnings": list(warnings)}
        tables.append(patterned)
    if as_json:
        shared.print_json(payload)
        for warning in warnings:
            shared.tell(warning)
    else:
        shared.echo(*tables, *([str(diagram.grid)] if diagram.grid else []), *warnings)
    shared.save_plot(drawn, plot)
