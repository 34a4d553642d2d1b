"""What papers claim, without checking it."""

from dataclasses import dataclass
from typing import Any

from replicate.claims.running.runner import PaperName, Selection, select_claims
from replicate.display import Tabular


@dataclass(frozen=True, repr=False)
class Listing(Tabular):
    """Papers and their claims. Its rows are the claims if papers were named, else the papers."""

    _selections: tuple[Selection, ...]
    _by_claim: bool

    def records(self) -> list[dict[str, Any]]:
        return self.to_dict()["claims" if self._by_claim else "papers"]

    def to_dict(self) -> dict[str, Any]:
        """`papers` and `claims`, as plain JSON."""
        return {
            "papers": [
                {"id": each.paper.id, "authors": each.paper.authors, "title": each.paper.title}
                | {"claims": len(each.claims), "notes": len(each.paper._notes)}
                for each in self._selections
            ],
            "claims": [
                {"paper": each.paper.id, "id": claim.id, "source": claim.source, "kind": claim.kind}
                | {"expected": claim.expected, "full": claim.full}
                for each in self._selections
                for claim in each.claims
            ],
        }

    def _caption(self) -> str:
        return "Claims" if self._by_claim else "Papers"

    def __repr__(self) -> str:
        return str(self)


def list_claims(*papers: PaperName, select: str | None = None) -> Listing:
    """The claims of papers given by id or folder; with none given, of those that come with the package."""
    return Listing(tuple(select_claims(papers, select)), bool(papers or select))
