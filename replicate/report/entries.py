"""Claims as they are shown: a table's cells together, and each in prose."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from replicate.claims.printed.digits import is_numeric
from replicate.claims.printed.wording import first_few, in_words, is_encoding, quoted, sentence
from replicate.claims.results import Result

_MOST_CELLS = 4
_LONGEST_FORMULA = 160  # characters; a longer one is left to the report, which typesets it


@dataclass(frozen=True)
class Entry:
    """Claims that are shown as one: a single claim, or cells of one table."""

    claims: tuple[Result, ...]

    @property
    def first(self) -> Result:
        return self.claims[0]

    @property
    def id(self) -> str:
        """What `-k` takes to select these claims."""
        return _entry_id(self.first)

    @property
    def standings(self) -> list[str]:
        return list(dict.fromkeys(claim._standing for claim in self.claims))

    @property
    def cells(self) -> str:
        """Where in their table the claims are, column by column."""
        rows = defaultdict(list)
        for cell in filter(None, (claim.cell for claim in self.claims)):
            rows[cell["heading"], cell["column"]].append(cell["row"])
        return "; ".join(
            _place(column, heading, ", ".join(names)) for (heading, column), names in rows.items()
        )

    def by_record(self) -> list["Entry"]:
        """The entry, split wherever its claims differ in what is said of them."""
        return _grouped(
            self.claims, lambda c: (c.verdict, c.passed, c.finding, c.cause, c.impact, c.finds, c.by)
        )

    def says(self, *, formulas: bool = True) -> str:
        """What the paper says. It never shows a claim's encoding, unless the claim has no words at all."""
        claim = self.first
        words = claim.says or sentence(claim.statement)
        if claim.cell:
            printed = f"It gives {self._values(lambda cell: cell.printed)}"
        elif claim.says:
            printed = ""
        elif claim.kind == "formula":
            printed = f"It gives {text}" if formulas and (text := _short_formula(claim.printed)) else ""
        elif claim.kind == "theorem":
            printed = f"In short: {claim.printed}"
        elif words and is_encoding(claim.printed):
            printed = "Its answer is no" if claim.printed is False else ""
        else:
            printed = f"It gives {quoted(claim.printed)}"
        return f"{words} {sentence(printed)}".strip() or "A formula, which the report shows."

    def finds(self, *, formulas: bool = True) -> str:
        """What we find. A value is given as it is pinned, which is the same on every processor."""
        claim = self.first
        as_recorded = claim.passed and claim.pinned is not None
        words = claim.finds if as_recorded else ""
        if claim.kind in ("formula", "theorem"):
            values = _trial(claim)
            if as_recorded and claim.expected == "erratum" and not words:
                correction = (
                    claim.pinned if claim.kind == "theorem" else formulas and _short_formula(claim.pinned)
                )
                values += f". This holds in its place: {correction}" if correction else ""
        elif words:
            # A sentence stands for a table's words, but seldom holds all its numbers.
            has_numbers = claim.cell and any(is_numeric(str(cell.pinned)) for cell in self.claims)
            values = f"That gives {self._values(lambda cell: cell.pinned)}" if has_numbers else ""
        else:
            found = self._values(lambda each: each.pinned if as_recorded else each.summary or "nothing")
            values = f"Our answer is {found}" if isinstance(claim.printed, bool) else found
        text = f"{words} {sentence(values)}".strip()
        return f"{text.removesuffix('.')} (by {claim.by})." if as_recorded and claim.by else text

    def _values(self, value: Callable[[Result], Any]) -> str:
        if not self.first.cell:
            return quoted(value(self.first))
        alike = _grouped(self.claims, lambda cell: quoted(value(cell)))
        return first_few([f"{quoted(value(part.first))} for {part.cells}" for part in alike], _MOST_CELLS)


def entries(claims: Iterable[Result]) -> list[Entry]:
    """Claims of one paper in order, with the cells of each table together."""
    return _grouped(claims, _entry_id)


def cell_name(claim: Result) -> str:
    """A table cell's column and row, in words."""
    cell = claim.cell or {}
    return _place(cell["column"], cell["heading"], cell["row"])


def _entry_id(claim: Result) -> str:
    return claim.cell["table"] if claim.cell else claim.id


def _grouped(claims: Iterable[Result], key: Callable[[Result], Hashable]) -> list[Entry]:
    groups = defaultdict(list)
    for claim in claims:
        groups[key(claim)].append(claim)
    return [Entry(tuple(group)) for group in groups.values()]


def _place(column: str, heading: str, rows: str) -> str:
    return f"{column} at {heading} = {rows}" if heading else f"{column} at {rows}"


def _trial(claim: Result) -> str:
    """How a formula or theorem fared, with a counterexample to a theorem."""
    if not claim.summary:
        return "It was not tried in this run"
    text = f"As printed, it {claim.summary}".replace("it its hypothesis", "its hypothesis")
    example = claim.evidence.get("counterexample") if claim.kind == "theorem" else None
    return f"{text}, for one near {in_words(example, digits=4)}" if example else text


def _short_formula(formula: Any) -> str:
    text = "; ".join(map(str, formula)) if isinstance(formula, list) else str(formula)
    equations, *definitions = text.split("; where ")
    text = f"{equations}, where {', '.join(definitions)}" if definitions else equations
    return text if len(text) <= _LONGEST_FORMULA else ""
