"""`replicate list`."""

from replicate.cli import shared


def command(
    papers: shared.PapersArgument = None,
    select: shared.SelectOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """List the papers and the example models, or the claims of the papers named."""
    from replicate.claims.running.listing import list_claims
    from replicate.model.examples import examples

    listing = list_claims(*papers or (), select=select)
    if as_json:
        shared.print_json(listing.to_dict() | {"examples": list(examples())})
        return
    shared.echo(listing)
    if not papers and not select:
        shared.echo("\nExample models, as in `replicate analyse brusselator`")
        shared.echo("\n".join(f"  {name}" for name in examples()))
