"""`replicate audit`."""

from collections import Counter
from typing import Annotated

import typer

from replicate.cli import shared


def command(
    papers: shared.PapersArgument = None,
    full: Annotated[bool, typer.Option("--full", help="Also audit the slow claims.")] = False,
    select: shared.SelectOption = None,
    workers: shared.WorkersOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Perturb the model, and report the claims that nothing flips."""
    from replicate.claims.audit.audit import Audit, audit_claims

    with shared.progress("Perturbing models") as progress:
        audit = audit_claims(*papers or (), full=full, select=select, workers=workers, progress=progress)
    if as_json:
        shared.print_json(audit.to_dict())
    else:
        if notable := tuple(claim for claim in audit.claims if claim.status != "flips"):
            shared.echo(Audit(notable))
        counts = Counter(claim.status for claim in audit.claims)
        shared.echo(
            "; ".join(f"{status}: {count}" for status, count in counts.items()) or "No claim to audit."
        )
        shared.echo(
            "The audit is clean."
            if audit.passed
            else 'Make these claims pass and depend on the model, or say why not with insensitive="…".'
        )
    if not audit.passed:
        raise typer.Exit(1)
