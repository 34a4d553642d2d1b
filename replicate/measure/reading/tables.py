"""A field from delimited text: a matrix, columns along a line, or one row for each point of a grid."""

import re
from pathlib import Path

import numpy as np

from replicate.errors import InputError
from replicate.measure.field import FEWEST_CELLS, Field, checked
from replicate.measure.reading.cells import Row, comments_before, is_number, numbers, split_rows
from replicate.measure.reading.points import UNIT, axis_named, from_points, lists_points, spacing
from replicate.measure.spectrum import Array
from replicate.model.text import read_text

_MOST_BYTES = 500_000_000
_MISSING = {"nan", "na", "n/a", "#n/a", "inf", "-inf", "null", "none"}


def read_table(path: Path, species: str | None = None) -> Field:
    """Read the table. Titles, headers, labels and coordinates are recognised, and listed in the notes."""
    text = read_text(path, limit=_MOST_BYTES)
    rows = split_rows(text, path)
    data = [index for index, row in enumerate(rows) if _holds_data(row)]
    if not data:
        raise InputError(f"{path} has no rows of numbers. Give a run file, .npy, .csv or an image.")
    width = len(rows[data[len(data) // 2]].cells)
    first = next((i for i in data[:-1] if not _is_title(rows[i], rows[i + 1], width)), data[-1])
    above, body, below = rows[:first], rows[first : data[-1] + 1], rows[data[-1] + 1 :]
    if len(body) > 1 and not is_number(body[0].cells[0]) and is_number(body[1].cells[0]):
        beside_corner = numbers([Row(body[0].line, body[0].cells[1:])], path)[0]
        if spacing(np.array(beside_corner)):
            above, body = [*above, body[0]], body[1:]
    notes = [f"Line {row.line} was read as a title, header or footer." for row in above + below]

    width = max(len(row.cells) for row in body)
    kept = [column for column in range(width) if any(_is_value(row, column) for row in body)]
    for column in sorted(set(range(width)) - set(kept)):
        if any(row.cells[column : column + 1] not in ([], [""]) for row in body):
            notes.append(f"Column {column + 1} has no numbers, and was read as labels.")
    rows = [Row(row.line, [row.cells[column] for column in kept if column < len(row.cells)]) for row in body]
    table = np.array(numbers(rows, path))
    header = _header(above, comments_before(text, body[0].line), width, species)
    names = [header[column].lstrip("#% ") for column in kept] if header else []
    if not names and 1 < table.shape[1] < FEWEST_CELLS and np.array_equal(table[0], range(table.shape[1])):
        table = table[1:]
        notes.append("The first row of numbers counts the columns, and was read as a header.")
    if lists_points(table, names, species):
        return from_points(table, names, species, path, notes)
    return _from_matrix(table, path, notes)


def _is_value(row: Row, column: int) -> bool:
    return column < len(row.cells) and (is_number(row.cells[column]) or row.cells[column].lower() in _MISSING)


def _holds_data(row: Row) -> bool:
    return 2 * sum(_is_value(row, column) for column in range(len(row.cells))) >= sum(map(bool, row.cells))


def _is_title(row: Row, following: Row, width: int) -> bool:
    """A title can hold numbers ("Run 7"), but not a table's worth of them, and a header may follow it."""
    has_words = not all(map(is_number, filter(None, row.cells)))
    is_short = len(row.cells) < width
    return 2 * len(row.cells) < width or (has_words and (is_short or not _holds_data(following)))


def _header(above: list[Row], comments: list[str], width: int, species: str | None) -> list[str]:
    """A name for each column, or none. A comment or an earlier row counts if it names x or the species."""
    # R writes no name above its column of row labels.
    rows = [["", *row.cells] if len(row.cells) == width - 1 > 1 else row.cells for row in above]
    for comment in comments:
        words = re.findall(r"""[^\s,;|"']+""", UNIT.sub("", comment).rpartition(": ")[2])
        rows.insert(0, words if all(word[0].isalpha() for word in words) else [])
    for row in reversed(rows):
        if len(row) == width and (species in row or "x" in map(axis_named, row)):
            return row
    return rows[-1] if above and len(rows[-1]) == width else []


def _from_matrix(table: Array, path: Path, notes: list[str]) -> Field:
    # An even first row is a header only if the next is not even too, as it would be in a ramp.
    dx = None
    if len(table) > 1 and (step := spacing(table[0, 1:])) and not spacing(table[1, 1:]):
        table, dx = table[1:], step
        notes.append("The first row of numbers is evenly spaced, and was read as coordinates.")
    if table.shape[1] > 1 and (step := spacing(table[:, 0])) and not spacing(table[:, 1]):
        table, dx = table[:, 1:], step
        notes.append("The first column is evenly spaced, and was read as coordinates.")
    return Field(checked(table, path), dx=dx, notes=tuple(notes))
