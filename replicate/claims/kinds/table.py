"""Printed tables, where each cell is a claim of its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from replicate.claims.claim import Erratum, Expectation, NotReproduced, Outcome, pinned
from replicate.claims.kinds.value import compare
from replicate.claims.printed.digits import digits
from replicate.errors import InputError

Row: TypeAlias = Callable[[Any], Mapping[str, Any]]


@dataclass(frozen=True)
class Cell:
    heading: str  # of the column of row labels
    row: str
    column: str
    printed: str

    @property
    def label(self) -> str | int | float:
        """What a function is given for this cell's row: a numeric label as a number."""
        if len(parts := digits(self.row)) == 1:
            return int(parts[0]) if self.row.isdigit() else float(parts[0])
        return self.row

    def value(self, compute_row: Row) -> Any:
        """This cell's entry in what a function returns for its row."""
        row = compute_row(self.label)
        if not isinstance(row, Mapping) or self.column not in row:
            raise InputError(f"a table's function must return a dict with the key {self.column!r}.")
        return row[self.column]

    def with_readings(self, outcome: Outcome, beside: Mapping[str, Row]) -> Outcome:
        """The outcome, with what each other reading of the table has in this cell, if it has anything."""
        readings = {
            name: compare(self.printed, self.value(compute_row), None).summary
            for name, compute_row in beside.items()
            if not isinstance(row := compute_row(self.label), Mapping) or self.column in row
        }
        return replace(outcome, evidence={**outcome.evidence, "beside": readings}) if readings else outcome


def cells(text: str) -> Iterator[Cell]:
    """The filled cells of a table: a header line, then a line for each row, with `|` between columns."""
    lines = [[cell.strip() for cell in line.split("|")] for line in text.splitlines() if line.strip(" \t|-:")]
    if len(lines) < 2 or len(lines[0]) < 2:
        raise InputError("a table needs a header line and a row, with `|` between its columns.")
    (heading, *columns), *rows = lines
    for row, *entries in rows:
        if len(entries) != len(columns):
            raise InputError(f"row {row!r} of the table has {len(entries)} cells for {len(columns)} columns.")
        for column, entry in zip(columns, entries, strict=True):
            if entry:
                yield Cell(heading, row, column, entry)


def expectations(
    printed: Sequence[Cell], expect: Sequence[Erratum | NotReproduced]
) -> dict[tuple[str, str], Expectation]:
    """What is expected of each cell, from disagreements whose values are tables of the cells they concern."""
    found: dict[tuple[str, str], Expectation] = {(cell.row, cell.column): None for cell in printed}
    for disagreement in expect:
        for cell in cells(str(pinned(disagreement))):
            if found.get((cell.row, cell.column), disagreement) is not None:
                raise InputError(
                    f"cell ({cell.row}, {cell.column}) is not in the table, or is corrected twice."
                )
            found[cell.row, cell.column] = _of_cell(disagreement, cell)
    return found


def _of_cell(disagreement: Erratum | NotReproduced, cell: Cell) -> Erratum | NotReproduced:
    if isinstance(disagreement, NotReproduced):
        return replace(disagreement, found=cell.printed)
    slip = disagreement.slip
    return replace(disagreement, correction=cell.printed, slip=(lambda: cell.value(slip)) if slip else None)
