"""Verdicts in the terminal."""

import textwrap
from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from replicate.claims.claim import VERDICTS
from replicate.claims.results import PaperRecord, Result, Results
from replicate.cli.shared import echo
from replicate.display import show

_STYLES = {
    "reproduced": "green",
    "erratum": "yellow",
    "not-reproduced": "magenta",
    "unverifiable": "cyan",
    "skipped": "dim",
    "error": "red",
}
_FEW = 3  # up to this many claims are shown in full


def print_verdicts(results: Results, *, explain: bool) -> None:
    """A table for each paper, each failure in full, and the tally."""
    for paper in results.papers:
        echo(_paper_table(paper, [claim for claim in results.claims if claim.paper == paper.id]))
    for claim in results.claims:
        if not claim.passed or (explain and claim.suggestions) or len(results.claims) <= _FEW:
            echo(str(claim), "")
    echo(_tally_table(results))
    failed = sum(not claim.passed for claim in results.claims)
    if failed:
        echo(
            Text(f"{failed} of {len(results.claims)} claims did not come out as recorded.", style="bold red")
        )
    else:
        skipped = results.tally()["skipped"]
        echo("Every verdict is the recorded one." + f" --full checks the {skipped} skipped." * (skipped > 0))


def _paper_table(paper: PaperRecord, claims: Sequence[Result]) -> Table:
    title = Text(f"{paper.id}: {paper.title}", style="bold")
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("claim", "source", "printed", "computed"):
        table.add_column(heading, overflow="fold")
    table.add_column("verdict", no_wrap=True)
    for claim in claims:
        verdict = Text(claim.verdict, style=_STYLES[claim.verdict])
        if not claim.passed:
            verdict.append(" FAILED", style="bold red")
        printed = textwrap.shorten(show(claim.printed), 60, placeholder=" …")
        computed = claim.summary or textwrap.shorten(claim.message, 60, placeholder=" …")
        table.add_row(*map(Text, (claim.id, claim.source, printed, computed)), verdict)
    return table


def _tally_table(results: Results) -> Table:
    table = Table("paper", box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1))
    for verdict in VERDICTS:
        table.add_column(Text(verdict, style=_STYLES[verdict]), justify="right", no_wrap=True)
    for paper in results.papers:
        table.add_row(Text(paper.id), *map(str, results.tally(paper.id).values()))
    if len(results.papers) > 1:
        table.add_row("all", *map(str, results.tally().values()), style="bold")
    return table
