"""The results of a run in the terminal. The tally comes last, where it stays in sight."""

import enum
import shutil
import textwrap
from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from replicate.claims.printed.wording import counted, in_words, is_encoding
from replicate.claims.results import PaperRecord, Result, Results
from replicate.cli.shared import echo
from replicate.report import summary
from replicate.report.entries import entries

_STYLES = {
    "reproduced": "green",
    "erratum": "yellow",
    "not-reproduced": "magenta",
    "unverifiable": "cyan",
    "skipped": "dim",
    "error": "red",
    "changed": "red",
}
_WIDTH = 100
_SUMMARY_LINES = 78  # which leaves two of 80 for the report's address and the prompt
_MOST_FAILURES = 10  # that a summary lists, or a paper shows in full
_FEW_CLAIMS = 3  # are shown in full
_SMALL_PAPER = 25  # claims, up to which naming a paper shows everything


class Detail(enum.Enum):
    """How much is shown."""

    SUMMARY = "the findings that touch a conclusion, a line or two each"
    PAPER = "those in full, and the others a line or two each"
    EVERYTHING = "every claim in a table, and every finding in full"


def print_verdicts(results: Results, detail: Detail, *, explain: bool) -> None:
    """The findings, whatever failed, and the tally."""
    if detail is Detail.PAPER and len(results.claims) <= _SMALL_PAPER:
        detail = Detail.EVERYTHING
    failed = [claim for claim in results.claims if not claim.passed]
    in_full = {Detail.SUMMARY: [], Detail.PAPER: failed[:_MOST_FAILURES], Detail.EVERYTHING: failed}[detail]
    listed = list(_failures(failed[len(in_full) :]))
    closing = list(_closing(results, detail))
    if detail is Detail.EVERYTHING:
        for paper in results.papers:
            echo(_paper_table(paper, [claim for claim in results.claims if claim.paper == paper.id]))
    if detail is Detail.SUMMARY:
        tally_lines = len(results.papers) + 6
        echo(*_conclusions(results, _SUMMARY_LINES - len(listed) - tally_lines - len(closing)))
    else:
        echo(*_findings(results, detail))
    if detail is Detail.EVERYTHING and len(results.claims) > _FEW_CLAIMS:
        echo(*_unverifiable(results))
    for claim in results.claims:
        few = len(results.claims) <= _FEW_CLAIMS and not claim.finding
        if claim in in_full or few or (explain and claim.suggestions):
            echo(str(claim), f"  {'repeat':<10} {summary.command(results, [claim], claim.id)}", "")
    echo(*listed, *([] if results.settings else [_tally_table(results)]), *closing)


def _conclusions(results: Results, room: int) -> list[Text | str]:
    """The findings that touch a conclusion, firm ones first, in as many lines each as there is room for."""
    findings = [finding for finding in results.findings if finding.grade == "conclusion"]
    room -= 5  # for two headings, the gaps after them, and a count of the rest
    shown, most = findings[: max(room, 0)], max(1, min(3, room // max(len(findings), 1)))
    lines: list[Text | str] = []
    for doubtful, heading in enumerate(
        ["Findings that change a conclusion", "In doubt, but would change one"]
    ):
        if group := [finding for finding in shown if bool(finding.doubt) == doubtful]:
            lines.append(Text(heading, style="bold"))
            for finding in group:
                doubt = f"({finding.doubt}) " if finding.doubt else ""
                lines += _wrapped(doubt + finding.summary, f"  {finding.paper}  ", most)
            lines.append("")
    return [*lines, f"  and {len(findings) - len(shown)} more"] if shown != findings else lines


def _findings(results: Results, detail: Detail) -> Iterator[Text | str]:
    for group, accounts in summary.accounts(results).items():
        # A difference that is not on record is shown as a failure.
        if accounts := [account for account in accounts if account.entries[0].first.passed]:
            yield Text(summary.GROUPS[group][0], style="bold")
            for account in accounts:
                finding = account.finding
                name = f"{finding.paper}: {finding.id}" if len(results.papers) > 1 else finding.id
                label = f"{name} ({account.standing})" if finding.doubt else name
                yield from _wrapped(f"{label}: {finding.summary}", "- ")
                if detail is Detail.EVERYTHING or finding.grade == "conclusion":
                    yield from _prose(account)
            yield ""


def _prose(account: summary.Account) -> Iterator[str]:
    rows = []
    for entry in account.entries:
        rows += [("It says", f"{entry.first.source}: {entry.says()}"), ("We find", entry.finds())]
        rows += account.remarks(entry).items()
    for label, text in [*rows, ("Why", account.why)]:
        yield from _wrapped(text, f"    {label:<12}")
    yield f"    {'Repeat':<12}{account.command}"


def _unverifiable(results: Results) -> Iterator[Text | str]:
    """What we find on an assumption of ours, where the record words it."""
    worded = [
        claim for claim in results.claims if claim.verdict == "unverifiable" and claim.passed and claim.finds
    ]
    if not worded:
        return
    yield Text("No verdict: these rest on an assumption of ours", style="bold")
    for paper in results.papers:
        for entry in entries(claim for claim in worded if claim.paper == paper.id):
            for part in entry.by_record():
                yield from _wrapped(f"{paper.id} -k {part.id}: {part.first.cause}", "- ")
                yield from _wrapped(part.finds(), f"    {'We find':<12}")
    yield ""


def _failures(failed: Sequence[Result]) -> Iterator[Text | str]:
    if not failed:
        return
    yield Text("Not as recorded", style="bold red")
    for claim in failed[:_MOST_FAILURES]:
        found = f"{claim.summary}: " if claim.summary else ""
        yield from _wrapped(f"{claim.paper} -k {claim.id}: {found}{claim.message}", "  ", 2)
    if len(failed) > _MOST_FAILURES:
        yield f"  and {len(failed) - _MOST_FAILURES} more"


def _closing(results: Results, detail: Detail) -> Iterator[Text | str]:
    total = len(results.claims)
    notes = [summary.headline(results), summary.claim_counts(results), summary.certainty_counts(results)]
    if "skipped" in results._standings():
        more = len(results.unchecked_findings)
        resting = f", and {counted(more, 'more finding')} on record" if more else ""
        notes.append(f"--full checks the skipped claims{resting}.")
    if cached := sum(claim.cached for claim in results.claims):
        notes.append(f"{cached} of {total} results came from the cache; --no-cache computes them again.")
    if edited := results.provenance.get("edited"):
        notes.append(f"Edited during the run, so run again: {', '.join(edited)}.")
    if detail is not Detail.EVERYTHING:
        notes.append("See more with: replicate run PAPER, -k CLAIM or FINDING, --verbose, or --report DIR.")
    for note in notes:
        yield from _wrapped(note)
    if failed := sum(not claim.passed for claim in results.claims):
        yield Text(f"{failed} of {total} claims did not come out as recorded.", style="bold red")
    else:
        yield "Every verdict is the recorded one."


def _wrapped(text: str, label: str = "", most: int | None = None) -> list[str]:
    """Text in a column after its label, cut short after `most` lines."""
    width = min(_WIDTH, shutil.get_terminal_size((_WIDTH, 0)).columns)
    return textwrap.wrap(
        text,
        max(width, len(label) + 30),
        initial_indent=label,
        subsequent_indent=" " * len(label),
        max_lines=most,
        placeholder=" …",
        break_on_hyphens=False,
    )


def _paper_table(paper: PaperRecord, claims: Sequence[Result]) -> Table:
    title = Text(f"{paper.id}: {paper.title}", style="bold")
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("claim", "source", "the paper", "computed"):
        table.add_column(heading, overflow="fold")
    table.add_column("verdict", no_wrap=True)
    for claim in claims:
        verdict = Text(claim._standing, style=_STYLES.get(claim._standing, ""))
        if not claim.passed:
            verdict.append(" FAILED", style="bold red")
        if claim._is_decided and claim.certainty != "numerical":
            verdict.append(f"\n{claim.certainty}", style="dim not bold default")
        words = claim.says or claim.statement
        said = words if words and is_encoding(claim.printed) else in_words(claim.printed)
        said = "" if claim.ours or claim.kind == "figure" else textwrap.shorten(said, 60, placeholder=" …")
        computed = claim.summary or textwrap.shorten(claim.message, 60, placeholder=" …")
        table.add_row(*map(Text, (claim.id, claim.source, said, computed)), verdict)
    return table


def _tally_table(results: Results) -> Table:
    rows = summary.tally(results)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1))
    for column in rows[0]:
        if column == "paper":
            table.add_column(column, max_width=20, overflow="fold")
        else:
            table.add_column(column.replace(" re", "\nre"), justify="right", no_wrap=True)
    for place, row in enumerate(rows):
        table.add_row(*map(Text, row.values()), style="bold" if place == len(results.papers) else "")
    return table
