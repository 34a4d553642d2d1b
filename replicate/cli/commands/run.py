"""`replicate run`."""

import contextlib
import functools
import gc
import os
from pathlib import Path
from typing import Annotated

import typer

from replicate.cli import shared


def command(
    papers: shared.PapersArgument = None,
    full: Annotated[bool, typer.Option("--full", help="Also run slow claims and robustness checks.")] = False,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Compute every claim again.")] = False,
    select: shared.SelectOption = None,
    report: Annotated[Path | None, typer.Option(metavar="DIR", help="Write an HTML report.")] = None,
    settings: shared.SetOption = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Search at length for the cause of each number that differs.")
    ] = False,
    update_goldens: Annotated[
        bool, typer.Option("--update-goldens", help="Rewrite the goldens of figures that changed.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show every claim in a table, and every finding in full.")
    ] = False,
    workers: shared.WorkersOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread the claims over this Dask cluster.")
    ] = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Check papers' claims, and report the mistakes that they show."""
    # Workers start at once, as copies of this process, only while it has no other thread.
    if workers != 1:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # Imports and claims make many lasting objects, which each collection walks.

    from replicate.claims.running.runner import run_claims
    from replicate.cli.verdicts import Detail, print_verdicts
    from replicate.report.site import check_directory, write_report

    values = shared.parse_settings(settings)
    if report is not None:
        shared.check_folder(report)
        check_directory(report)
    with contextlib.ExitStack() as stack:
        executor = None
        bar = functools.cache(lambda: stack.enter_context(shared.progress("Checking claims")))  # has a thread
        if scheduler is not None:
            from replicate.sweep.cluster import cluster

            executor = stack.enter_context(cluster(scheduler))
        results = run_claims(
            *papers or (),
            full=full,
            select=select,
            settings=values,
            cache=not no_cache,
            explain=explain,
            update_goldens=update_goldens,
            workers=workers,
            executor=executor,
            progress=lambda share: bar()(share),
        )
    if as_json:
        shared.print_json(results.to_dict())
    else:
        detail = Detail.EVERYTHING if verbose or select else Detail.PAPER if papers else Detail.SUMMARY
        print_verdicts(results, detail, explain=explain)
    if report is not None:
        shared.tell(f"Wrote {write_report(results, report)}")
    if not results.passed:
        raise typer.Exit(1)
