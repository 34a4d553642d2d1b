"""A claim, what is expected of it, and what checking it finds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict

from replicate.claims.printed.digits import Printed, Tolerance
from replicate.errors import InputError

Verdict: TypeAlias = Literal["reproduced", "erratum", "not-reproduced", "unverifiable", "skipped", "error"]
VERDICTS: tuple[Verdict, ...] = (
    "reproduced",
    "erratum",
    "not-reproduced",
    "unverifiable",
    "skipped",
    "error",
)


@dataclass(frozen=True)
class Erratum:
    """The printed value fails, and `correction` holds.

    `slip` repeats the mistake, and must give back the printed value, `within` a tolerance if its digits
    are too strict. `impact` says which conclusion of the paper changes, if one does.
    """

    correction: Printed
    _: KW_ONLY
    cause: str
    slip: Callable[..., Any] | None = None
    within: Tolerance | None = None
    impact: str = ""

    def __post_init__(self) -> None:
        if not self.cause.strip():
            raise InputError("an erratum needs its cause. If that is not known, use NotReproduced.")


@dataclass(frozen=True)
class NotReproduced:
    """The printed value fails for no known cause. `found` pins what is computed instead."""

    found: Printed
    _: KW_ONLY
    remark: str = ""
    impact: str = ""


Expectation: TypeAlias = Erratum | NotReproduced | None


def pinned(expectation: Erratum | NotReproduced) -> Printed:
    """The value that a disagreement records in place of the printed one."""
    return expectation.correction if isinstance(expectation, Erratum) else expectation.found


class Options(TypedDict, total=False):
    """What every kind of claim accepts."""

    assumes: str | Sequence[str]  # what the paper leaves out, and was taken to be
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
    missing: str = ""
    assumptions: tuple[str, ...] = ()
    full: bool = False
    insensitive: str = ""
    cell: Mapping[str, str] | None = None  # table, heading (of the row labels), row and column
    file: str = ""
    line: int = 0

    @property
    def expected(self) -> Verdict:
        if self.check is None:
            return "unverifiable"
        if self.expect is None:
            return "reproduced"
        return "erratum" if isinstance(self.expect, Erratum) else "not-reproduced"
