"""The tally and the findings as one Markdown page.

python -m replicate.report.findings REPORT_DIR > docs/findings.md
"""

import re
import sys
from collections.abc import Iterator, Mapping

from replicate.claims.claim import Finding
from replicate.claims.printed.wording import sentence
from replicate.claims.results import IN_DOUBT, PaperRecord, Results
from replicate.display import show
from replicate.errors import InputError
from replicate.report import summary
from replicate.report.site import read_results

# An underscore inside a word is not markup, and names such as d_T are full of them.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~&#]|(?<![^\W_])_|_(?![^\W_])")

_HEADINGS = {
    "conclusion": "of them, change a conclusion",
    "number": "change a number",
    IN_DOUBT: "further, perhaps our own mistake",
}


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _code(text: str) -> str:
    text = " ".join(text.split())
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if len(fence) > 1 else f"`{text}`"


def tally_table(results: Results) -> str:
    """The findings by grade and paper, as a Markdown table whose headings need no legend."""
    rows = summary.tally(results)
    lines = [
        [_HEADINGS.get(column, column) for column in rows[0]],
        ["---", *["--:"] * (len(rows[0]) - 1)],
        *([_text(value) for value in row.values()] for row in rows),
    ]
    if len(rows) > 1:
        lines[-1][0] = "**all**"
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def findings(results: Results) -> str:
    """The page. It holds no date or timing, so it changes only when a finding does."""
    return "\n\n".join(_paragraphs(results)) + "\n"


def _paragraphs(results: Results) -> Iterator[str]:
    groups = summary.accounts(results)
    run = "replicate run --full" if results.full else "replicate run"
    yield "# Findings"
    yield (
        f"What `{run}` finds; this page is generated from its results. A finding is one mistake, however "
        "many claims it spoils. [The report](report.md) has every claim, formula, assumption and figure."
    )
    if results.settings:
        yield f"Parameters were overridden ({_code(show(results.settings))}), so no difference is a finding."
    if failed := [f"{claim.paper}: {claim.id}" for claim in results.claims if not claim.passed]:
        yield f"These claims did not give their recorded result: {', '.join(map(_code, failed))}."
    yield tally_table(results)
    yield f"{summary.claim_counts(results)} A redrawn figure is not compared with the published one."
    yield "## Contents"
    yield "\n".join([*_contents(groups), "- [Papers](#papers)"])
    for group, accounts in groups.items():
        heading, meaning = summary.GROUPS[group]
        yield f"## {heading}"
        yield meaning
        brief = [account for account in accounts if account.finding.grade != "conclusion"]
        for account in accounts:
            if account not in brief:
                yield from _in_full(account)
        if brief and brief != accounts:
            yield "### Numbers and cosmetic slips in doubt"
        if brief:
            yield "\n".join(map(_in_brief, brief))
    yield "## Papers"
    yield "\n".join(map(_citation, results.papers))


def _contents(groups: Mapping[str, list[summary.Account]]) -> Iterator[str]:
    for group, accounts in groups.items():
        heading, _ = summary.GROUPS[group]
        yield f"- [{heading}](#{_anchor(heading)}) ({len(accounts)})"
        for finding in (account.finding for account in accounts):
            if finding.grade == "conclusion":
                link = f"[{_text(finding.paper)}](#{_anchor(_title(finding))})"
                yield f"  - {link}: {_text(finding.summary)}"


def _in_full(account: summary.Account) -> Iterator[str]:
    finding = account.finding
    yield f"### {_text(_title(finding))}"
    yield f"**{_text(finding.summary)}**{_doubt(finding)}"
    lines = []
    for entry in account.entries:
        matters = account.remarks(entry).get("It matters", "")
        says, finds = _text(entry.says()), _text(entry.finds())
        lines.append(
            f"- *{_text(entry.first.source)} says:* {says} *We find:* {finds} {_text(matters)}".rstrip()
        )
    yield "\n".join([*lines, f"- *Why:* {_text(account.why)}", f"- *Repeat:* {_code(account.command)}"])


def _in_brief(account: summary.Account) -> str:
    finding = account.finding
    place = _text(f"{finding.paper}, {account.sources}")
    words = _text(finding.summary)
    if finding.grade == "number":
        entry = account.entries[0]
        words += f" *It says:* {_text(entry.says())} *We find:* {_text(entry.finds())}"
    if finding.cause:
        words += f" *Why:* {_text(finding.cause)}"
    return f"- **{place}.** {words}{_doubt(finding)} {_code(account.command)}"


def _title(finding: Finding) -> str:
    return f"{finding.paper}: {finding.id}"


def _anchor(heading: str) -> str:
    """As GitHub derives it."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def _doubt(finding: Finding) -> str:
    return f" *In doubt: {_text(finding.doubt)}.*" if finding.doubt else ""


def _citation(paper: PaperRecord) -> str:
    doi, version = paper.doi and f"doi:{paper.doi}", paper.version and f"Checked: {paper.version}"
    parts = filter(None, (paper.authors, paper.title, paper.citation, doi, version))
    return f"- **{_text(paper.id)}**: {_text(' '.join(map(sentence, parts)))}"


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(findings(read_results(sys.argv[1] if sys.argv[1:] else "report")).encode())
    except InputError as error:
        sys.exit(str(error))
