"""`replicate prove`."""

from typing import Annotated

import typer

from replicate.cli import shared


def command(
    model: shared.ModelArgument,
    claim: Annotated[str, typer.Option("--claim", metavar="TEXT", help="Such as 'trace < 0 or u > 1'.")],
    assume: Annotated[
        list[str] | None, typer.Option("--assume", metavar="TEXT", help="A hypothesis. Repeats.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Fix a parameter. Repeats.")
    ] = None,
    real: Annotated[
        list[str] | None, typer.Option("--real", metavar="NAME", help="Free a parameter's sign. Repeats.")
    ] = None,
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="The time limit.")] = 20,
    as_json: shared.JsonOption = False,
) -> None:
    """Prove or refute a statement, for all positive parameters and every positive equilibrium."""
    from replicate.proof.prove import prove

    shared.parse_settings(settings)  # It refuses what is no number, but rounds the rest.
    pairs = (text.partition("=") for text in settings or [])
    fixed = {name.strip(): value.replace("_", "") for name, _, value in pairs}
    found = shared.find_model(model)
    # A proof is about all values, so a parameter needs none.
    found = found.moved(dict.fromkeys(found.unset, 1.0))
    proof = prove(found, claim, assume or (), fixed=fixed, real=real or (), timeout=timeout)
    if as_json:
        shared.print_json(proof.to_dict())
    else:
        shared.echo(str(proof))
