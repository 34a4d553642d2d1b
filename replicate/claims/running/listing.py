"""What papers claim, without checking it."""

from dataclasses import dataclass, replace
from typing import Any

from replicate.claims.claim import Context
from replicate.claims.results import Results
from replicate.claims.running.judge import judge
from replicate.claims.running.runner import PaperName, Selection, select_claims
from replicate.display import Tabular


@dataclass(frozen=True, repr=False)
class Listing(Tabular):
    """Papers and their claims. Its rows are the claims if papers were named, else the papers."""

    _selections: tuple[Selection, ...]
    _by_claim: bool

    def records(self) -> list[dict[str, Any]]:
        if not self._by_claim:
            return list(map(_overview, self._selections))
        rows = self.to_dict()["claims"]
        return [row | {"expected": "redrawn"} if row["kind"] == "figure" else row for row in rows]

    def to_dict(self) -> dict[str, Any]:
        """`papers` and `claims`, as plain JSON."""
        return {
            "papers": [_overview(each) | {"claims": len(each.claims)} for each in self._selections],
            "claims": [
                {"paper": each.paper.id, "id": claim.id, "source": claim.source, "kind": claim.kind}
                | {"expected": claim.expected, "full": claim.full, "ours": claim.ours}
                for each in self._selections
                for claim in each.claims
            ],
        }

    def _caption(self) -> str:
        return "Claims" if self._by_claim else "Papers"

    def __repr__(self) -> str:
        return str(self)


def _overview(chosen: Selection) -> dict[str, Any]:
    """A paper with the findings on its record, and the numbers of its own claims and its figures."""
    paper, context = chosen.paper, Context(golden=chosen.folder)
    skipped = tuple(judge(paper.id, replace(claim, full=True), context) for claim in chosen.claims)
    findings = Results(papers=(), claims=skipped)._with_findings(paper._findings.values()).unchecked_findings
    doubtful = sum(finding.doubt is not None for finding in findings)
    return {
        "id": paper.id,
        "authors": paper.authors,
        "title": paper.title,
        "findings": len(findings) - doubtful,
        "doubtful": doubtful,
        "claims": sum(not claim.ours and claim.kind != "figure" for claim in chosen.claims),
        "figures": sum(claim.kind == "figure" for claim in chosen.claims),
        "notes": len(paper._notes),
    }


def list_claims(*papers: PaperName, select: str | None = None) -> Listing:
    """List what papers claim, without checking it.

    Args:
        *papers: Each a paper's id or folder. With none, those that come with the package.
        select: Keep the claims whose id, source or paper holds this text. The whole id of a claim or a
            finding picks just that.

    Returns:
        A table with a row for each claim, or for each paper if neither argument is given.
    """
    return Listing(tuple(select_claims(papers, select)), bool(papers or select))
