"""What the terminal, the report and the findings page all say about a set of results."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from replicate.claims.claim import CERTAINTIES, DISAGREEMENTS, Finding
from replicate.claims.printed.wording import counted, sentence
from replicate.claims.results import IN_DOUBT, Result, Results
from replicate.report.entries import Entry, entries

# For each standing of a claim: its label, and what that means.
STANDINGS = {
    "reproduced": ("reproduced", "What we compute agrees with what is printed."),
    "erratum": ("erratum", "What is printed fails, and a correction with a known cause holds."),
    "not-reproduced": ("not reproduced", "What we compute differs, and we have no correction."),
    "unverifiable": ("unverifiable", "What is printed does not decide it. Any result of ours is a remark."),
    "redrawn": ("redrawn", "A figure, drawn from the model. It is not compared with the published one."),
    "changed": ("changed", "A figure that differs from our own earlier drawing of it."),
    "ours": ("our check", "A statement of ours, such as a repaired theorem. It is not the paper's."),
    "skipped": ("skipped", "Too slow for the default run: it needs --full."),
    "error": ("error", "The computation did not finish."),
}
# What each certainty of a verdict means.
CERTAINTY = {
    "proved": "Decided by exact algebra, for the model and the statement as we typed them.",
    "enclosed": "Each number lies between bounds that ball arithmetic guarantees, rounding errors included. "
    "A printed value that misses them by more than its tolerance is wrong beyond doubt, but only for the "
    "model and parameters as we typed them, and for the state or point that we take the paper to mean.",
    "sampled": "Tried in floating point on some parameter sets. It may still fail on others.",
    "numerical": "Computed in floating point, with no guaranteed bound on the error.",
}
# For each group of findings: its heading, and what that means.
GROUPS = {
    "conclusion": ("Findings that change a conclusion", "Something that the paper concludes does not hold."),
    "number": ("Findings that change a number", "A value or formula is wrong, and the conclusions stand."),
    "cosmetic": ("Cosmetic findings", "A misprint, a swapped name or rounding. No result is harmed."),
    IN_DOUBT: (
        "Findings in doubt",
        "The mistake may be ours: in our copy of the paper, in an assumption, or in a search that found "
        "nothing. These are not charged to the authors.",
    ),
}


@dataclass(frozen=True)
class Account:
    """A finding, with the disagreements that show it and the command that repeats them."""

    finding: Finding
    entries: list[Entry]
    command: str

    @property
    def sources(self) -> str:
        return "; ".join(dict.fromkeys(entry.first.source for entry in self.entries))

    @property
    def standing(self) -> str:
        """Its grade, and any doubt."""
        grade, doubt = self.finding.grade, self.finding.doubt
        return f"{grade}; in doubt: {doubt}" if doubt else grade

    def remarks(self, entry: Entry) -> dict[str, str]:
        """What is special to one of its disagreements, by label."""
        claim = entry.first
        remarks = {
            "Perhaps": sentence("; ".join(() if claim.passed else claim.suggestions)),
            "Remark": claim.cause.removeprefix(self.finding.cause).strip() if claim.passed else "",
            "It matters": claim.impact if claim.passed and claim.impact not in self.finding.summary else "",
            "Certainty": _beyond_doubt(entry.claims),
            "We assume": " ".join(map(sentence, claim.assumptions)),
        }
        return {label: text for label, text in remarks.items() if text}

    @property
    def why(self) -> str:
        return self.finding.cause or "The cause is not known."


def accounts(results: Results, paper: str | None = None) -> dict[str, list[Account]]:
    """The findings of one paper or all, in each of the `GROUPS` that has any."""
    groups = defaultdict(list)
    for finding in results.findings:
        claims = [c for c in results.claims if (c.paper, c.finding) == (finding.paper, finding.id)]
        if claims and paper in (None, finding.paper):
            parts = [part for entry in entries(claims) for part in entry.by_record()]
            # A finding that no one declared bears the id of its first claim, which would pick just that.
            select = parts[0].id if finding.id in finding.claims and len(claims) > 1 else finding.id
            account = Account(finding, parts, command(results, claims, select))
            groups[IN_DOUBT if finding.doubt else finding.grade].append(account)
    return groups


def headline(results: Results, paper: str | None = None) -> str:
    """The findings in a sentence, with those in doubt apart."""
    if results.settings:
        return "Parameters are overridden, so no difference is a finding."
    grades = results._grades(paper)
    doubtful = grades.pop(IN_DOUBT)
    parts = [
        f"{count} cosmetic"
        if grade == "cosmetic"
        else f"{count} {'changes' if count == 1 else 'change'} a {grade}"
        for grade, count in grades.items()
        if count
    ]
    firm = f"{counted(sum(grades.values()), 'finding')}: {', '.join(parts)}."
    if not parts:
        return f"No firm finding, and {doubtful} in doubt." if doubtful else "No findings."
    return f"{firm} In doubt: {doubtful} more." if doubtful else firm


def claim_counts(results: Results, paper: str | None = None) -> str:
    """The claims in a sentence or two, with figures and our own checks apart."""
    counts = defaultdict(int, results._standings(paper))
    papers = {
        "reproduced": counts["reproduced"],
        "disagreeing": sum(counts[verdict] for verdict in DISAGREEMENTS),
        "unverifiable": counts["unverifiable"],
    }
    listed = ", ".join(f"{count} {name}" for name, count in papers.items() if count)
    apart = [
        (counts["redrawn"], "figure", "redrawn"),
        (counts["changed"], "figure", "changed"),
        (counts["ours"], "check", "of our own"),
        (counts["skipped"], "claim", "skipped"),
        (counts["error"], "claim", "with an error"),
    ]
    others = ", ".join(f"{counted(count, noun)} {how}" for count, noun, how in apart if count)
    if not listed:
        return sentence(others)
    own = f"{counted(sum(papers.values()), 'claim')}: {listed}."
    return f"{own} Besides: {others}." if others else own


def certainties(claims: Iterable[Result]) -> dict[str, int]:
    """The number of checked statements with each certainty that occurs, the surest first."""
    counts = Counter(claim.certainty for claim in claims if claim._is_decided)
    return {certainty: counts[certainty] for certainty in CERTAINTIES if counts[certainty]}


def certainty_counts(results: Results, paper: str | None = None) -> str:
    """What the verdicts rest on, in a sentence."""
    counts = certainties(claim for claim in results.claims if paper in (None, claim.paper))
    listed = ", ".join(f"{count} {certainty}" for certainty, count in counts.items())
    return listed and f"Certainty: {listed}."


def _beyond_doubt(claims: Sequence[Result]) -> str:
    """Why rounding cannot explain a disagreement, if it cannot."""
    found = list(certainties(claims))
    if found == ["enclosed"]:
        bounds = f" in {claims[0]._bounds}" if len(claims) == 1 else ""
        return f"Enclosed{bounds}. That rules out our rounding, but only for the model as we typed it."
    return "Proved, for the model and the statement as we typed them." if found == ["proved"] else ""


def tally(results: Results) -> list[dict[str, str]]:
    """A row for each paper and one for all: findings by grade, then claims and figures."""
    rows = []
    papers: list[str | None] = [paper.id for paper in results.papers]
    for paper in [*papers, None] if len(papers) > 1 else papers:
        grades, counts = results._grades(paper), results._standings(paper)
        decided = sum(counts.get(verdict, 0) for verdict in ("reproduced", *DISAGREEMENTS))
        row = {
            "paper": paper or "all",
            "findings": sum(grades.values()) - grades[IN_DOUBT],
            **grades,
            "claims reproduced": f"{counts.get('reproduced', 0)} of {decided}",
            "figures redrawn": counts.get("redrawn", 0),
        }
        rows.append({column: str(value) for column, value in row.items()})
    return rows


def command(results: Results, claims: Sequence[Result], select: str) -> str:
    """The shell command that checks claims of one paper again, as this run did."""
    argument = next(paper.argument for paper in results.papers if paper.id == claims[0].paper)
    words = ["replicate", "run", f"./{argument}" if argument.startswith("-") else argument, "-k", select]
    if any(claim.full or (results.full and "robustness" in claim.evidence) for claim in claims):
        words.append("--full")
    for name, value in results.settings.items():
        words += ["--set", f"{name}={value!r}"]
    return shlex.join(words)


def seeds(results: Results) -> list[int]:
    """Every seed that the claims' evidence records."""
    records = [claim.evidence for claim in results.claims if "seed" in claim.evidence]
    # An ensemble counts its seeds, from `seed` on.
    return sorted({each["seed"] + step for each in records for step in range(each.get("seeds", 1))})
