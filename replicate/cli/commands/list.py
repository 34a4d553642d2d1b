"""`replicate list`."""

from replicate.cli import shared


def command(
    papers: shared.PapersArgument = None,
    select: shared.SelectOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """List the papers, or the claims of those named."""
    from replicate.claims.running.listing import list_claims

    listing = list_claims(*papers or (), select=select)
    if as_json:
        shared.print_json(listing.to_dict())
    else:
        shared.echo(listing)
