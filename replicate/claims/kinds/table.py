"""Printed tables, where each cell is a claim of its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from replicate.claims.claim import Context, Erratum, Expectation, Outcome, Record, pinned
from replicate.claims.kinds.value import compare, summarised
from replicate.claims.printed.digits import Printed, Tolerance
from replicate.claims.printed.notation import PLAIN_NUMBER, digits
from replicate.errors import InputError, unknown

Row: TypeAlias = Callable[[Any], Mapping[str, Any]]
# Text with `|` between columns, or a dict of rows by label. Rows that are alike share a tuple of labels.
Table: TypeAlias = str | Mapping[Any, Mapping[str, object]]

_DASHES = "-‐‒–—―− "


@dataclass(frozen=True)
class Cell:
    heading: str  # of the column of row labels
    row: str
    column: str
    printed: Printed

    @property
    def label(self) -> str | int | float:
        """What a function is given for this cell's row: a numeric label as a number."""
        if PLAIN_NUMBER.fullmatch("".join(self.row.split())):
            return int(self.row) if self.row.isdigit() else float(digits(self.row)[0])
        return self.row

    def value(self, compute_row: Row) -> Any:
        """This cell's entry in what a function returns for its row."""
        row = compute_row(self.label)
        if not isinstance(row, Mapping) or self.column not in row:
            raise InputError(f"a table's function must return a dict with the key {self.column!r}.")
        return row[self.column]

    def check(
        self,
        row: Row,
        expect: Expectation,
        tolerance: Tolerance | None,
        beside: Mapping[str, Row],
        _: Context,
    ) -> Outcome:
        """Compare this cell, and add what each other reading of the table has in it, if it has anything."""
        outcome = compare(self.printed, self.value(row), expect, tolerance)
        readings = {
            name: summarised(self.printed, self.value(compute_row))
            for name, compute_row in beside.items()
            if not isinstance(other := compute_row(self.label), Mapping) or self.column in other
        }
        return replace(outcome, evidence={**outcome.evidence, "beside": readings}) if readings else outcome


def cells(table: object, columns: Sequence[str] | None = None) -> list[Cell]:
    """The filled cells of a table, in all its columns or some. A dash is an empty cell."""
    found = list(_of_dict(table) if isinstance(table, Mapping) else _of_text(str(table)))
    if columns is not None:
        wanted = [columns] if isinstance(columns, str) else columns
        known = dict.fromkeys(cell.column for cell in found)
        for name in set(wanted) - known.keys():
            raise InputError(unknown("column", name, known))
        found = [cell for cell in found if cell.column in wanted]
    filled = [cell for cell in found if cell.printed is not None and str(cell.printed).strip(_DASHES)]
    if not filled:
        raise InputError("the table has no filled cell.")
    return filled


def expectations(printed: Sequence[Cell], expect: Sequence[Record]) -> list[Expectation]:
    """What is expected of each cell, from records whose values are tables of the cells they concern."""
    found: dict[tuple[str, str], Expectation] = {(cell.row, cell.column): None for cell in printed}
    for record in expect:
        for cell in cells(pinned(record), record.columns):
            if found.get((cell.row, cell.column), record) is not None:
                raise InputError(
                    f"cell ({cell.row}, {cell.column}) is not in the table, or is corrected twice."
                )
            found[cell.row, cell.column] = _of_cell(record, cell)
    return [found[cell.row, cell.column] for cell in printed]


def _of_text(text: str) -> Iterator[Cell]:
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t|-:")]
    if all(line.startswith("|") and line.endswith("|") for line in lines):  # as Markdown has it
        lines = [line[1:-1] for line in lines]
    if len(lines) < 2 or "|" not in lines[0]:
        raise InputError("a table needs a header line and a row, with `|` between its columns.")
    (heading, *columns), *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    for row, *entries in rows:
        if len(entries) != len(columns):
            raise InputError(f"row {row!r} of the table has {len(entries)} cells for {len(columns)} columns.")
        for column, entry in zip(columns, entries, strict=True):
            yield Cell(heading, row, column, entry)


def _of_dict(rows: Mapping[Any, Any]) -> Iterator[Cell]:
    for labels, entries in rows.items():
        if not isinstance(entries, Mapping):
            raise InputError(f"row {labels!r} of the table must be a dict by column, not {entries!r}.")
        for label in labels if isinstance(labels, tuple) else [labels]:
            yield from (Cell("", str(label), column, entry) for column, entry in entries.items())


def _of_cell(record: Record, cell: Cell) -> Record:
    if not isinstance(record, Erratum):
        return replace(record, found=cell.printed, columns=None)
    slip = record.slip
    of_cell = (lambda: cell.value(slip)) if slip else None
    return replace(record, correction=cell.printed, slip=of_cell, columns=None)
