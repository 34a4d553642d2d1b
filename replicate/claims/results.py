"""The verdicts of a run, and their stored form."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from replicate.claims.claim import (
    DISAGREEMENTS,
    GRADES,
    VERDICTS,
    Certainty,
    Finding,
    Verdict,
    least_certainty,
)
from replicate.claims.printed.wording import counted, in_words, is_encoding, quoted, sentence
from replicate.claims.reads import Stamps
from replicate.display import Tabular, show
from replicate.errors import InputError, check_version

FORMAT = "replicate-results"
FORMAT_VERSION = 1

# What a reader is told of a claim. Figures and our own checks say nothing on the paper, so they stand apart.
STANDINGS = (*VERDICTS[:4], "redrawn", "changed", "ours", *VERDICTS[4:])
IN_DOUBT = "in doubt"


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
    """One claim and its verdict.

    Attributes:
        paper: The id of its paper.
        id: The claim's id.
        kind: The kind of claim, such as "value", "table", "formula", "theorem", "pattern" or "figure".
        source: Its place in the paper.
        statement: What is claimed, which is the docstring of its function.
        printed: The value as printed.
        says: What the paper says, as a sentence.
        ours: Whether the statement is ours, and not the paper's.
        computed: The computed value, as plain JSON.
        summary: The same, as text.
        tolerance: The tolerance that was applied, in words.
        verdict: "reproduced", "erratum", "not-reproduced", "unverifiable", "skipped" or "error".
        expected: The verdict on record.
        passed: Whether the verdict and the value are those on record. An erratum can pass.
        certainty: What the verdict rests on. It is "proved" by exact algebra, "enclosed" by ball arithmetic,
            "sampled" on parameter sets, or "numerical".
        enclosures: If enclosed, the decimal bounds of each printed number's value.
        message: Why it did not pass, or what is missing.
        pinned: The correction on record, or what was found instead.
        finds: The same, as a sentence.
        by: The approximation that gives it.
        finding: The id of the mistake that it shows, or None.
        cause: The cause on record of a disagreement.
        impact: Which conclusion of the paper changes, if one does.
        assumptions: What the paper leaves out, and was taken to be.
        evidence: Details of the check, such as a counterexample.
        suggestions: Usual slips that would explain a difference.
        cell: For a cell of a table, its `table`, `heading`, `row` and `column`.
        full: Whether the claim is too slow for the default run.
        seconds: How long the check took.
        cached: Whether the result was remembered from an earlier run.
    """

    paper: str
    id: str
    kind: str
    source: str
    statement: str
    printed: Any
    says: str = ""
    ours: bool = False
    computed: Any = None
    summary: str = ""
    tolerance: str = ""
    verdict: Verdict
    expected: Verdict
    passed: bool
    certainty: Certainty = "numerical"
    enclosures: Sequence[Sequence[str]] = ()
    message: str = ""
    pinned: Any = None
    finds: str = ""
    by: str = ""
    finding: str | None = None
    cause: str = ""
    impact: str = ""
    assumptions: tuple[str, ...] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    suggestions: tuple[str, ...] = ()
    cell: Mapping[str, str] | None = None
    full: bool = False
    seconds: float = 0.0
    cached: bool = False
    _reads: Stamps = field(default_factory=dict, compare=False, repr=False)
    _image: bytes | None = field(default=None, compare=False, repr=False)
    _attachments: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON."""
        return _public(self)

    @property
    def _standing(self) -> str:
        if self.verdict in ("skipped", "error"):
            return self.verdict
        if self.kind == "figure":
            return "redrawn" if self.verdict == "reproduced" else "changed"
        return "ours" if self.ours else self.verdict

    @property
    def _is_decided(self) -> bool:
        """Whether a statement was checked, so that its certainty says something."""
        return self.kind != "figure" and self.verdict not in ("skipped", "error") and bool(self.summary)

    @property
    def _bounds(self) -> str:
        return ", ".join(f"[{low}, {high}]" for low, high in self.enclosures)

    def __str__(self) -> str:
        target = "ours" if self.ours else "encoded as" if is_encoding(self.printed) else "printed"
        as_expected = self.verdict == self.expected or self.kind == "figure"
        lines = {
            "claim": self.statement,
            "source": self.source,
            "says": self.says,
            target: "" if self.kind == "figure" else in_words(self.printed),
            "computed": self.summary,
            "tolerance": self.tolerance,
            "verdict": self._standing if as_expected else f"{self._standing} (expected {self.expected})",
            "certainty": self.certainty if self._is_decided else "",
            "enclosure": self._bounds,
            "pinned": in_words(self.pinned),
            "finds": self.finds if self.passed else "",
            "by": self.by,
            "cause": "" if self.cause == self.message else self.cause,
            "assumes": "; ".join(self.assumptions),
            "evidence": show(self.evidence),
            "message": self.message,
            "perhaps": ("\n" + " " * 13).join(self.suggestions),
        }
        body = [f"  {label:<10} {text}" for label, text in lines.items() if text]
        return "\n".join([f"{self.paper}: {self.id}", *body])


@dataclass(frozen=True, kw_only=True, repr=False)
class Results(Tabular):
    """The verdicts of one run, and the mistakes that they show. It prints as a table.

    Attributes:
        papers: Each paper's id, title, authors, citation, model text and notes.
        claims: The `Result` of each claim.
        findings: The `Finding` for each mistake, gravest first.
        unchecked_findings: Those that are on record, but rest only on claims that were skipped.
        full: Whether the slow claims were run.
        settings: The parameter values that were overridden. Under them, no difference is a finding.
        provenance: What the run was made with, such as the versions of the libraries.
    """

    papers: tuple[PaperRecord, ...]
    claims: tuple[Result, ...]
    findings: tuple[Finding, ...] = ()
    unchecked_findings: tuple[Finding, ...] = ()
    full: bool = False
    settings: Mapping[str, float] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every claim that ran got its expected verdict and value."""
        return all(claim.passed for claim in self.claims)

    def tally(self, paper: str | None = None) -> dict[Verdict, int]:
        """Count the claims by verdict.

        Args:
            paper: The id of one paper. The default is all.

        Returns:
            The number of claims with each verdict, zeros included.
        """
        counts = Counter(claim.verdict for claim in self.claims if paper in (None, claim.paper))
        return {verdict: counts[verdict] for verdict in VERDICTS}

    def records(self) -> list[dict[str, Any]]:
        """One row for each claim."""
        return [
            {
                "paper": claim.paper,
                "id": claim.id,
                "source": claim.source,
                "printed": show(claim.printed),
                "computed": claim.summary,
                "verdict": claim.verdict,
                "passed": claim.passed,
                "certainty": claim.certainty,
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
            **{name: list(map(_public, getattr(self, name))) for name in _LISTS_OF_FINDINGS},
            "claims": [claim.to_dict() for claim in self.claims],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], source: object = "the results") -> "Results":
        """Rebuild results from their JSON form.

        Args:
            stored: What `to_dict` gave, in this release or an earlier one.
            source: What to call the input in an error message.

        Returns:
            The `Results`, without their pictures.
        """
        if not isinstance(stored, Mapping) or stored.get("format") != FORMAT:
            raise InputError(f"{source} does not hold the results of `replicate run`.")
        check_version(source, stored.get("version"), FORMAT_VERSION)
        try:
            papers = [
                paper | {"notes": [Note(**note) for note in paper["notes"]]} for paper in stored["papers"]
            ]
            claims = [{"certainty": least_certainty(claim["kind"])} | claim for claim in stored["claims"]]
            results = cls(
                papers=tuple(_restore(PaperRecord, paper) for paper in papers),
                claims=tuple(_restore(Result, claim) for claim in claims),
                full=stored["full"],
                settings=stored["settings"],
                provenance=stored["provenance"],
                **{
                    name: tuple(_restore(Finding, each) for each in stored.get(name, ()))
                    for name in _LISTS_OF_FINDINGS
                },
            )
            return results if "findings" in stored else results._with_findings(())
        except (KeyError, TypeError) as error:
            raise InputError(f"{source} is damaged: {error}.") from None

    def _with_findings(self, declared: Iterable[Finding]) -> "Results":
        """These results with their disagreements gathered into findings, and each claim naming its own."""
        known = {(finding.paper, finding.id): finding for finding in declared}
        groups: dict[object, list[Result]] = defaultdict(list)
        for claim in filter(_rests_on, () if self.settings else self.claims):
            # A claim that is not as recorded may differ for quite another reason than the recorded one.
            if claim.passed and (named := known.get((claim.paper, claim.finding or ""))):
                groups[named].append(claim)
            elif claim.passed and claim.cell:
                record = claim.expected, claim.cause, claim.impact
                groups[claim.paper, claim.cell["table"], record].append(claim)
            else:
                groups[claim.paper, claim.id].append(claim)
        shown: list[Finding] = []
        unchecked: list[Finding] = []
        for key, claims in groups.items():
            finding = key if isinstance(key, Finding) else _undeclared(claims)
            ran = [claim for claim in claims if claim.verdict != "skipped"]
            (shown if ran else unchecked).append(replace(finding, claims=tuple(c.id for c in ran or claims)))
        ids = {(finding.paper, id): finding.id for finding in shown for id in finding.claims}

        def gravity(finding: Finding) -> tuple[bool, int]:
            return finding.doubt is not None, GRADES.index(finding.grade)

        return replace(
            self,
            claims=tuple(replace(claim, finding=ids.get((claim.paper, claim.id))) for claim in self.claims),
            findings=tuple(sorted(shown, key=gravity)),
            unchecked_findings=tuple(sorted(unchecked, key=gravity)),
        )

    def _grades(self, paper: str | None = None) -> dict[str, int]:
        """The number of findings of each grade, with those in doubt apart."""
        own = [finding for finding in self.findings if paper in (None, finding.paper)]
        counts = Counter(IN_DOUBT if finding.doubt else finding.grade for finding in own)
        return {grade: counts[grade] for grade in (*GRADES, IN_DOUBT)}

    def _standings(self, paper: str | None = None) -> dict[str, int]:
        """The number of claims with each standing that occurs."""
        counts = Counter(claim._standing for claim in self.claims if paper in (None, claim.paper))
        return {standing: counts[standing] for standing in STANDINGS if counts[standing]}

    def __repr__(self) -> str:
        doubtful = self._grades()[IN_DOUBT]
        findings = f"{counted(len(self.findings) - doubtful, 'finding')} and {doubtful} in doubt"
        claims = ", ".join(f"{count} {standing}" for standing, count in self._standings().items())
        return f"Results({findings}; {claims or 'no claims'}; passed={self.passed})"


def _rests_on(claim: Result) -> bool:
    """Whether a claim disagrees with the paper, or was skipped and is recorded as doing so."""
    return (claim.expected if claim.verdict == "skipped" else claim._standing) in DISAGREEMENTS


def _undeclared(claims: Sequence[Result]) -> Finding:
    """The finding of a disagreement that names none. Only a recorded erratum is laid at the authors' door."""
    first = claims[0]
    if not first.passed:
        doubt = "not yet examined"
    elif first.expected == "erratum":
        doubt = None
    elif first.kind in ("pattern", "simulated", "ensemble"):
        doubt = "not found in our simulations"
    else:
        doubt = "no cause is known"
    return Finding(
        id=first.id,
        paper=first.paper,
        grade="conclusion" if first.impact and first.passed else "number",
        doubt=doubt,
        summary=sentence(_summary(first, len(claims))),
        cause=first.cause if first.passed else "",
    )


def _summary(claim: Result, cells: int) -> str:
    if claim.impact and claim.passed:
        return f"{claim.source}: {claim.impact.split('. ')[0]}"
    if cells > 1:
        return f"{claim.source} differs from what we find in {cells} cells"
    if claim.kind in ("formula", "theorem"):
        what = "formula" if claim.kind == "formula" else "statement"
        return f"A {what} in {claim.source} does not hold as we read it"
    if is_encoding(claim.printed):
        return f"We do not find what {claim.source} says: {claim.says or claim.statement}".rstrip(": ")
    found = quoted(claim.pinned if claim.passed else claim.summary or "nothing")
    method = f" by {claim.by}" if claim.by and claim.passed else ""
    return f"{claim.source} has {quoted(claim.printed)}, where we find {found}{method}"


_LISTS_OF_FINDINGS = ("findings", "unchecked_findings")
_TUPLES = ("enclosures", "assumptions", "suggestions", "notes", "claims")


def _public(record: Any) -> dict[str, Any]:
    values = {each.name: getattr(record, each.name) for each in fields(record) if each.name[0] != "_"}
    return values | {name: list(values[name]) for name in _TUPLES if name in values}


def _restore(kind: Any, stored: Mapping[str, Any]) -> Any:
    names = [each.name for each in fields(kind) if each.name in stored and each.name[0] != "_"]
    return kind(**{name: tuple(stored[name]) if name in _TUPLES else stored[name] for name in names})
