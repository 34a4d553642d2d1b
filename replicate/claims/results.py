"""The verdicts of a run, and their stored form."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from replicate.claims.claim import VERDICTS, Verdict
from replicate.display import Tabular, show
from replicate.errors import InputError, check_version

FORMAT = "replicate-results"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Note:
    """A remark on a paper that no computation can decide."""

    source: str
    text: str


@dataclass(frozen=True, kw_only=True)
class PaperRecord:
    """What the results keep of a paper. `argument` names it on the command line."""

    id: str
    title: str
    authors: str
    citation: str
    doi: str
    version: str
    model_text: str
    argument: str
    notes: tuple[Note, ...] = ()
    _golden: Path | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """One claim and its verdict. It `passed` if the verdict and the value are those recorded."""

    paper: str
    id: str
    kind: str
    source: str
    statement: str
    printed: Any
    says: str = ""  # what the paper says, as a sentence
    ours: bool = False  # the statement is not the paper's
    computed: Any = None
    summary: str = ""  # `computed`, as text
    tolerance: str = ""
    verdict: Verdict
    expected: Verdict
    passed: bool
    message: str = ""  # why it did not pass, or what is missing
    pinned: Any = None  # the recorded correction, or what was found instead
    finds: str = ""  # `pinned`, as a sentence
    by: str = ""  # the approximation that gives it
    finding: str | None = None  # the id of the mistake that it shows
    cause: str = ""
    impact: str = ""
    assumptions: tuple[str, ...] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    suggestions: tuple[str, ...] = ()
    cell: Mapping[str, str] | None = None
    full: bool = False
    seconds: float = 0.0
    cached: bool = False
    _image: bytes | None = field(default=None, compare=False, repr=False)
    _attachments: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON."""
        return _public(self)

    def __str__(self) -> str:
        lines = {
            "claim": self.statement,
            "source": self.source,
            "printed": show(self.printed),
            "computed": self.summary,
            "tolerance": self.tolerance,
            "verdict": self.verdict + f" (expected {self.expected})" * (self.verdict != self.expected),
            "pinned": show(self.pinned),
            "cause": self.cause,
            "assumes": "; ".join(self.assumptions),
            "evidence": show(self.evidence),
            "message": self.message,
            "perhaps": ("\n" + " " * 13).join(self.suggestions),
        }
        body = [f"  {label:<10} {text}" for label, text in lines.items() if text]
        return "\n".join([f"{self.paper}: {self.id}", *body])


@dataclass(frozen=True, kw_only=True, repr=False)
class Results(Tabular):
    """The verdicts of one run. `settings` are the values of `--set`."""

    papers: tuple[PaperRecord, ...]
    claims: tuple[Result, ...]
    full: bool = False
    settings: Mapping[str, float] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every claim that ran got its expected verdict and value."""
        return all(claim.passed for claim in self.claims)

    def tally(self, paper: str | None = None) -> dict[Verdict, int]:
        """The number of claims with each verdict, for one paper or all."""
        counts = Counter(claim.verdict for claim in self.claims if paper in (None, claim.paper))
        return {verdict: counts[verdict] for verdict in VERDICTS}

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "paper": claim.paper,
                "id": claim.id,
                "source": claim.source,
                "printed": show(claim.printed),
                "computed": claim.summary,
                "verdict": claim.verdict,
                "passed": claim.passed,
            }
            for claim in self.claims
        ]

    def to_dict(self) -> dict[str, Any]:
        """The results as plain, versioned JSON."""
        return {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "passed": self.passed,
            "full": self.full,
            "settings": dict(self.settings),
            "provenance": dict(self.provenance),
            "papers": [
                _public(paper) | {"notes": list(map(asdict, paper.notes)), "tally": self.tally(paper.id)}
                for paper in self.papers
            ],
            "claims": [claim.to_dict() for claim in self.claims],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], source: object = "the results") -> "Results":
        """The inverse of `to_dict`. `source` names the input in messages."""
        if not isinstance(stored, Mapping) or stored.get("format") != FORMAT:
            raise InputError(f"{source} does not hold the results of `replicate run`.")
        check_version(source, stored.get("version"), FORMAT_VERSION)
        try:
            papers = [
                paper | {"notes": [Note(**note) for note in paper["notes"]]} for paper in stored["papers"]
            ]
            return cls(
                papers=tuple(_restore(PaperRecord, paper) for paper in papers),
                claims=tuple(_restore(Result, claim) for claim in stored["claims"]),
                full=stored["full"],
                settings=stored["settings"],
                provenance=stored["provenance"],
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"{source} is damaged: {error}.") from None

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.tally().items() if count)
        return f"Results({counts or 'no claims'}; passed={self.passed})"


_TUPLES = ("assumptions", "suggestions", "notes")


def _public(record: Any) -> dict[str, Any]:
    values = {each.name: getattr(record, each.name) for each in fields(record) if each.name[0] != "_"}
    return values | {name: list(values[name]) for name in _TUPLES if name in values}


def _restore(kind: Any, stored: Mapping[str, Any]) -> Any:
    names = [each.name for each in fields(kind) if each.name in stored and each.name[0] != "_"]
    return kind(**{name: tuple(stored[name]) if name in _TUPLES else stored[name] for name in names})
