"""What the report and the findings page both say about a set of results."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from replicate.claims.claim import Verdict
from replicate.claims.results import PaperRecord, Result, Results
from replicate.display import show

MEANINGS: dict[Verdict, str] = {
    "reproduced": "The computed value agrees with the printed one. A figure matches its own stored copy.",
    "erratum": "The printed value fails, and a correction with a known cause holds.",
    "not-reproduced": "The computed value differs, and the cause is not known.",
    "unverifiable": "Too little is printed to compute anything.",
    "skipped": "Too slow for the default run: it needs --full.",
    "error": "The computation did not finish.",
}
_DISAGREEMENTS = ("erratum", "not-reproduced")


@dataclass(frozen=True)
class Entry:
    """Claims that are shown as one: a single claim, or cells of one table."""

    paper: PaperRecord
    claims: tuple[Result, ...]

    @property
    def first(self) -> Result:
        return self.claims[0]

    @property
    def id(self) -> str:
        """What `-k` takes to select these claims."""
        return self.first.cell["table"] if self.first.cell else self.first.id

    @property
    def verdicts(self) -> list[Verdict]:
        """The distinct verdicts."""
        return list(dict.fromkeys(claim.verdict for claim in self.claims))

    @property
    def cells(self) -> str:
        """Where in their table the claims are, column by column."""
        rows = defaultdict(list)
        for cell in filter(None, (claim.cell for claim in self.claims)):
            rows[cell["heading"], cell["column"]].append(cell["row"])
        return "; ".join(
            _place(column, heading, ", ".join(names)) for (heading, column), names in rows.items()
        )

    def values(self, side: str, most: int = 3) -> str:
        """The "printed", "computed" or "pinned" values in a line; those of a table with their cells."""
        texts = [
            (f"{cell_name(claim)}: " if claim.cell else "")
            + (computed(claim) if side == "computed" else show(getattr(claim, side)))
            for claim in self.claims
        ]
        return "; ".join(texts[:most] + [f"and {len(texts) - most} more"] * (len(texts) > most))


def cell_name(claim: Result) -> str:
    """A table cell's column and row, in words."""
    cell = claim.cell or {}
    return _place(cell["column"], cell["heading"], cell["row"])


def _place(column: str, heading: str, rows: str) -> str:
    return f"{column} at {heading} = {rows}" if heading else f"{column} at {rows}"


def computed(claim: Result) -> str:
    """What was computed; for a claim that did not run, what it records."""
    if claim.verdict == "skipped" and claim.pinned is not None:
        return f"{show(claim.pinned)} (recorded, not computed in this run)"
    return claim.summary


def entries(results: Results, paper: PaperRecord) -> list[Entry]:
    """A paper's claims in order, with the cells of each table together."""
    groups = defaultdict(list)
    for claim in results.claims:
        if claim.paper == paper.id:
            groups[claim.cell["table"] if claim.cell else claim.id].append(claim)
    return [Entry(paper, tuple(claims)) for claims in groups.values()]


def disagreements(entry: Entry) -> list[Entry]:
    """The claims of an entry that disagree with the paper, grouped by cause.

    A figure that differs from its golden says nothing about the paper, and is not among them.
    """
    groups = defaultdict(list)
    for claim in entry.claims:
        verdict = claim.expected if claim.verdict == "skipped" else claim.verdict
        if verdict in _DISAGREEMENTS and claim.kind != "figure":
            groups[claim.verdict, claim.cause, claim.impact].append(claim)
    return [Entry(entry.paper, tuple(claims)) for claims in groups.values()]


def ranked(results: Results) -> dict[str, list[Entry]]:
    """All disagreements under headings, those that matter most first. A heading without any is left out."""
    ranks: dict[str, list[Entry]] = {
        "Disagreements that change a conclusion": [],
        "Differences of unknown cause": [],
        "Corrections of detail": [],
    }
    conclusions, unexplained, details = ranks.values()
    for paper in results.papers:
        for found in (part for entry in entries(results, paper) for part in disagreements(entry)):
            claim = found.first
            explained = (claim.expected if claim.verdict == "skipped" else claim.verdict) == "erratum"
            (conclusions if claim.impact else details if explained else unexplained).append(found)
    return {heading: found for heading, found in ranks.items() if found}


def command(results: Results, entry: Entry) -> str:
    """The shell command that checks an entry again, as this run did."""
    argument = entry.paper.argument
    words = ["replicate", "run", "./" * argument.startswith("-") + argument, "-k", entry.id]
    words += ["--full"] * (results.full or entry.first.full)
    for name, value in results.settings.items():
        words += ["--set", f"{name}={value!r}"]
    return shlex.join(words)


def seeds(results: Results) -> list[int]:
    """Every seed that the claims' evidence records."""
    return sorted({seed for claim in results.claims for seed in _seeds(claim.evidence, False)})


def _seeds(value: Any, wanted: bool) -> Iterator[int]:
    if isinstance(value, Mapping):
        if isinstance(count := value.get("seeds"), int):  # an ensemble counts its seeds, from `seed` on
            first = value.get("seed", 0)
            value = {**value, "seeds": range(first, first + count)}
        for key, item in value.items():
            if wanted and str(key).isdigit():
                yield int(key)
            else:
                yield from _seeds(item, key in ("seed", "seeds"))
    elif isinstance(value, Sequence) and not isinstance(value, str):
        for item in value:
            yield from _seeds(item, wanted)
    elif wanted and isinstance(value, int):
        yield value
