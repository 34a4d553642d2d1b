"""`replicate equilibria`."""

from replicate.cli import shared


def command(
    model: shared.ModelArgument,
    settings: shared.SetOption = None,
    as_json: shared.JsonOption = False,
    plot: shared.PlotOption = None,
) -> None:
    """List every uniform steady state, with its stability under the kinetics."""
    from replicate.dynamics.equilibria import equilibria

    shared.check_output(plot)
    found = equilibria(shared.open_model(model, settings))
    if as_json:
        shared.print_json(found.to_dict())
    else:
        shared.echo(found, *found.notes)
    shared.save_plot(found, plot)
