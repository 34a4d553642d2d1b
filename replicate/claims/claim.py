"""A claim, what is expected of it, and what checking it finds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, get_args

from replicate.claims.printed.digits import Printed, Tolerance, validate
from replicate.claims.reads import Reads
from replicate.errors import InputError

Verdict: TypeAlias = Literal["reproduced", "erratum", "not-reproduced", "unverifiable", "skipped", "error"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
DISAGREEMENTS: tuple[Verdict, ...] = ("erratum", "not-reproduced")

Grade: TypeAlias = Literal["conclusion", "number", "cosmetic"]
GRADES: tuple[Grade, ...] = get_args(Grade)
Doubt: TypeAlias = Literal["our transcription", "our assumption", "not found in our simulations"]

# What a verdict rests on: exact algebra, ball arithmetic, a sample of parameter sets, or floating point.
Certainty: TypeAlias = Literal["proved", "enclosed", "sampled", "numerical"]
CERTAINTIES: tuple[Certainty, ...] = get_args(Certainty)


def least_certainty(kind: str) -> Certainty:
    """The certainty of a kind of claim whose check shows no more."""
    return "sampled" if kind in ("formula", "theorem") else "numerical"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One mistake, however many claims it spoils. `Paper.finding` declares one.

    Attributes:
        id: Its short name, such as "stray-factor".
        paper: The id of its paper.
        grade: What it spoils, which is a "conclusion", a "number", or nothing but the text ("cosmetic").
        doubt: None, or why the mistake may be ours and not the authors'.
        summary: The mistake in one sentence.
        cause: How it came about, if that is known.
        claims: In the results of a run, the ids of the claims that show it.
    """

    id: str
    paper: str
    grade: Grade
    doubt: str | None
    summary: str
    cause: str = ""
    claims: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class _Recorded:
    """What any record of a computed result accepts."""

    finds: str = ""  # the pinned result, as a sentence
    by: str = ""  # the approximation that gives it, such as "the cubic truncation"
    columns: Sequence[str] | None = None  # of a pinned table, those that this record concerns


@dataclass(frozen=True)
class Erratum(_Recorded):
    """The printed value fails, and `correction` holds.

    Give it to a claim as `expect`. It needs a `cause`, or a `finding` that has one.

    Args:
        correction: The right value, written as a printed one is. Its digits set the tolerance.
        finding: The mistake behind it, from `Paper.finding`.
        cause: What went wrong, or what is special to this claim if there is a `finding`.
        slip: A function that repeats the mistake. It must give back the printed value.
        within: A `Tolerance` for the slip, if the printed digits are too strict for it.
        impact: Which conclusion of the paper changes, if one does.
        finds: The pinned result as a sentence, for the report.
        by: The approximation that gives it, such as "the cubic truncation".
        columns: Of a pinned table, the columns that this record concerns. The default is all.
    """

    correction: Printed
    _: KW_ONLY
    finding: Finding | None = None
    cause: str = ""
    slip: Callable[..., Any] | None = None
    within: Tolerance | None = None
    impact: str = ""

    def __post_init__(self) -> None:
        _check_finding(self.finding)
        if not self.cause.strip() and not (self.finding and self.finding.cause):
            raise InputError(
                "an erratum needs its cause, or a finding with one. If that is not known, use NotReproduced."
            )


@dataclass(frozen=True)
class NotReproduced(_Recorded):
    """The printed value fails, and no correction is known. Give it to a claim as `expect`.

    Args:
        found: What is computed instead, written as a printed value is. The test fails if it drifts.
        finding: The mistake behind it, from `Paper.finding`.
        remark: What else the reader should know about this claim.
        impact: Which conclusion of the paper changes, if one does.
        finds: The pinned result as a sentence, for the report.
        by: The approximation that gives it, such as "the cubic truncation".
        columns: Of a pinned table, the columns that this record concerns. The default is all.
    """

    found: Printed
    _: KW_ONLY
    finding: Finding | None = None
    remark: str = ""
    impact: str = ""

    def __post_init__(self) -> None:
        _check_finding(self.finding)


@dataclass(frozen=True)
class Unverifiable(_Recorded):
    """The verdict would rest on an assumption of ours, so none is given. Give it to a claim as `expect`.

    Args:
        found: Our result, written as a printed value is. It is pinned, and shown as a remark.
        missing: What the paper leaves out, and what was taken instead.
        finds: The pinned result as a sentence, for the report.
        by: The approximation that gives it, such as "the cubic truncation".
        columns: Of a pinned table, the columns that this record concerns. The default is all.
    """

    found: Printed
    _: KW_ONLY
    missing: str

    def __post_init__(self) -> None:
        if not self.missing.strip():
            raise InputError("say in `missing` what the paper leaves out.")


Record: TypeAlias = Erratum | NotReproduced | Unverifiable
Expectation: TypeAlias = Record | None


def pinned(record: Record) -> Printed:
    """The value that is recorded in place of the printed one."""
    return record.correction if isinstance(record, Erratum) else record.found


def _check_finding(finding: object) -> None:
    if not isinstance(finding, Finding | None):
        raise InputError(f"`finding` takes what paper.finding(…) returns, not {finding!r}.")


class Options(TypedDict, total=False):
    """What every kind of claim accepts."""

    says: str  # what the paper says, as a sentence with its numbers
    assumes: str | Sequence[str]  # what the paper leaves out, and was taken to be
    ours: bool  # the statement is not the paper's: a repaired theorem, or a cross-check
    full: bool  # too slow for the default run
    insensitive: str  # why no change to the model can flip it; `replicate audit` asks


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a check is told about the run that it is part of."""

    golden: Path
    full: bool = False
    update_goldens: bool = False


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a check found. All but the images is plain JSON."""

    computed: Any
    matches: bool  # the printed value holds
    as_pinned: bool = False  # the expectation's recorded value holds
    summary: str = ""  # `computed` in words, where showing it as it is would not do
    tolerance: str = ""
    certainty: Certainty | None = None  # of `matches` and `as_pinned` both; None is the least of its kind
    enclosures: tuple[tuple[str, str], ...] = ()  # if enclosed: decimal bounds of each printed number's value
    evidence: Mapping[str, Any] = field(default_factory=dict)
    suggestions: tuple[str, ...] = ()  # usual slips that would explain a difference
    failure: str = ""  # a reason to fail the test whatever the verdict
    image: bytes | None = None  # a PNG for the report
    attachments: Mapping[str, bytes] = field(default_factory=dict)  # files left behind for a failure


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One statement of a paper, with the check that decides it. Without a check it is unverifiable."""

    id: str
    kind: str
    source: str
    statement: str
    printed: Printed
    check: Callable[[Context], Outcome] | None
    expect: Expectation = None
    says: str = ""
    ours: bool = False
    missing: str = ""
    assumes: str | Sequence[str] = ()
    full: bool = False
    insensitive: str = ""
    cell: Mapping[str, str] | None = None  # table, heading (of the row labels), row and column
    reads: Reads = field(default_factory=lambda: Reads(Path()))  # those of its paper
    file: str = ""
    line: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.expect, Expectation):
            raise InputError(
                f"`expect` takes an Erratum, NotReproduced or Unverifiable, not {self.expect!r}."
            )
        if self.ours and self.expect:
            raise InputError(f"{self.id} is our own statement, so it must hold: leave out `expect`.")
        validate(self.printed)
        if self.expect:
            validate(pinned(self.expect))

    @property
    def finding(self) -> Finding | None:
        return self.expect.finding if isinstance(self.expect, Erratum | NotReproduced) else None

    @property
    def expected(self) -> Verdict:
        if self.check is None or self.ours or isinstance(self.expect, Unverifiable):
            return "unverifiable"
        if self.expect is None:
            return "reproduced"
        return "erratum" if isinstance(self.expect, Erratum) else "not-reproduced"
