"""The tally and the disagreements as one Markdown page.

python -m replicate.report.findings REPORT_DIR > docs/findings.md
"""

import re
import sys
from collections.abc import Iterator

from replicate.claims.results import Results
from replicate.display import show
from replicate.errors import InputError
from replicate.report import summary
from replicate.report.site import read_results

# An underscore inside a word is not markup, and names such as d_T are full of them.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~&#]|(?<![^\W_])_|_(?![^\W_])")


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _code(text: str) -> str:
    text = " ".join(text.split())
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if len(fence) > 1 else f"`{text}`"


def tally_table(results: Results) -> str:
    """The number of claims with each verdict, by paper, as a Markdown table."""
    verdicts = [verdict for verdict, count in results.tally().items() if count]
    rows = [["paper", "claims", *verdicts], ["---", *["--:"] * (len(verdicts) + 1)]]
    names = {paper.id: _text(paper.id) for paper in results.papers}
    for paper, name in [*names.items(), *[(None, "**all**")] * (len(names) > 1)]:
        tally = results.tally(paper)
        rows.append([name, str(sum(tally.values())), *(str(tally[verdict]) for verdict in verdicts)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def findings(results: Results) -> str:
    """The page. It holds no date or timing, so it changes only when a finding does."""
    return "\n\n".join(_paragraphs(results)) + "\n"


def _paragraphs(results: Results) -> Iterator[str]:
    yield "# Findings"
    yield f"What `replicate run{' --full' * results.full}` finds. This page is generated from its results."
    if results.settings:
        yield f"Parameters were overridden ({_code(show(results.settings))}), so these are not findings."
    if failed := [f"{claim.paper}: {claim.id}" for claim in results.claims if not claim.passed]:
        yield f"These claims did not give their recorded result: {', '.join(map(_code, failed))}."
    yield tally_table(results)
    yield "\n".join(
        f"- `{verdict}`: {summary.MEANINGS[verdict]}" for verdict, count in results.tally().items() if count
    )
    yield "## Papers"
    yield "\n".join(
        f"- **{_text(paper.id)}**: "
        + ". ".join(
            _text(part).rstrip(".")
            for part in (
                paper.authors,
                paper.title,
                paper.citation,
                paper.doi and f"doi:{paper.doi}",
                paper.version and f"Checked: {paper.version}",
            )
            if part
        )
        + "."
        for paper in results.papers
    )
    for heading, found in summary.ranked(results).items():
        yield f"## {heading}"
        for entry in found:
            claim = entry.first
            yield f"### {_text(entry.paper.id)}, {_text(claim.source)}: {claim.verdict}"
            if claim.statement:
                yield _text(claim.statement)
            general = claim.kind in ("formula", "theorem")
            # A value's pin is as true as its last digits, and the same on every processor.
            pinned = claim.passed and claim.verdict != "skipped" and not general
            lines = {
                "Printed": _code(entry.values("printed")),
                "Computed": _text(entry.values("pinned" if pinned else "computed")),
                "Correction": _code(show(claim.pinned)) * (claim.expected == "erratum" and general),
                "Cause" if claim.expected == "erratum" else "Remark": _text(claim.cause),
                "Impact": _text(claim.impact),
                "Assumed": _text(" ".join(each.rstrip(".") + "." for each in claim.assumptions)),
                "Repeat": _code(summary.command(results, entry)),
            }
            yield "\n".join(f"- {label}: {text}" for label, text in lines.items() if text)


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(findings(read_results(sys.argv[1] if sys.argv[1:] else "report")).encode())
    except InputError as error:
        sys.exit(str(error))
