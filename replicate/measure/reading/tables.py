"""A field from delimited text: a matrix, columns along a line, or one row for each point of a grid."""

from pathlib import Path

import numpy as np

from replicate.errors import InputError, unknown
from replicate.measure.field import FEWEST_CELLS, Field, checked
from replicate.measure.reading.cells import Row, is_number, numbers, split_rows
from replicate.measure.spectrum import Array
from replicate.model.text import read_text

_MOST_BYTES = 500_000_000
_MISSING = {"nan", "na", "n/a", "#n/a", "inf", "-inf", "null", "none"}


def read_table(path: Path, species: str | None = None) -> Field:
    """Read the table. Titles, headers, labels and coordinates are recognised, and listed in the notes."""
    rows = split_rows(read_text(path, limit=_MOST_BYTES), path)
    data = [index for index, row in enumerate(rows) if _holds_data(row)]
    if not data:
        raise InputError(f"{path} has no rows of numbers. Give a run file, .npy, .csv or an image.")
    first = data[0]
    # A title can hold numbers ("t = 100"), but not a table's worth of them.
    width = len(rows[data[len(data) // 2]].cells)
    while 2 * len(rows[first].cells) < width:
        first += 1
    above, body, below = rows[:first], rows[first : data[-1] + 1], rows[data[-1] + 1 :]
    if len(body) > 1 and not is_number(body[0].cells[0]) and is_number(body[1].cells[0]):
        corner = body[0].cells[1:]
        if _spacing(np.array(numbers([Row(body[0].line, corner)], path)[0])):
            above, body = [*above, body[0]], body[1:]
    notes = [f"Line {row.line} was read as a title, header or footer." for row in above + below]

    width = max(len(row.cells) for row in body)
    kept = [column for column in range(width) if any(_is_value(row, column) for row in body)]
    for column in sorted(set(range(width)) - set(kept)):
        if any(row.cells[column : column + 1] not in ([], [""]) for row in body):
            notes.append(f"Column {column + 1} has no numbers, and was read as labels.")
    rows = [Row(row.line, [row.cells[column] for column in kept if column < len(row.cells)]) for row in body]
    table = np.array(numbers(rows, path))
    # R writes no name above its column of row labels.
    header = above[-1].cells if above else []
    header = ["", *header] if len(header) == width - 1 > 1 else header
    names = [header[column] for column in kept] if len(header) == width else []
    if table.shape[1] < FEWEST_CELLS <= table.shape[0]:
        return _from_columns(table, names, species, path, notes)
    return _from_matrix(table, path, notes)


def _is_value(row: Row, column: int) -> bool:
    return column < len(row.cells) and (is_number(row.cells[column]) or row.cells[column].lower() in _MISSING)


def _holds_data(row: Row) -> bool:
    return 2 * sum(_is_value(row, column) for column in range(len(row.cells))) >= sum(map(bool, row.cells))


def _spacing(values: Array) -> float | None:
    """The step of evenly spaced values, as coordinates and indices are, allowing for their rounding."""
    if values.size < 3:
        return None
    step = float(values[-1] - values[0]) / (values.size - 1)
    even = np.abs(values - values[0] - step * np.arange(values.size)).max() <= 0.02 * abs(step)
    return abs(step) if step and even else None


def _from_matrix(table: Array, path: Path, notes: list[str]) -> Field:
    # An even first row is a header only if the next is not even too, as it would be in a ramp.
    dx = None
    if len(table) > 1 and (step := _spacing(table[0, 1:])) and not _spacing(table[1, 1:]):
        table, dx = table[1:], step
        notes.append("The first row of numbers is evenly spaced, and was read as coordinates.")
    if table.shape[1] > 1 and (step := _spacing(table[:, 0])) and not _spacing(table[:, 1]):
        table, dx = table[:, 1:], step
        notes.append("The first column is evenly spaced, and was read as coordinates.")
    return Field(checked(table, path), dx=dx, notes=tuple(notes))


def _from_columns(table: Array, names: list[str], species: str | None, path: Path, notes: list[str]) -> Field:
    """Columns `[index,] [x, [y,]] u, v, ...`, of which one species is taken."""
    if not names and table.shape[1] > 1 and np.array_equal(table[0], np.arange(table.shape[1])):
        table = table[1:]
        notes.append("The first row of numbers counts the columns, and was read as a header.")
    named, dx = bool(names), None
    names = names or [str(column + 1) for column in range(table.shape[1])]
    while table.shape[1] > 1 and (step := _spacing(table[:, 0])):
        notes.append(f"Column {names[0]!r} is evenly spaced, and was read as a coordinate.")
        table, names, dx = table[:, 1:], names[1:], step
    shape: tuple[int, ...] = (len(table),)
    if table.shape[1] > 2:
        x, y = np.unique(table[:, 0]), np.unique(table[:, 1])
        if x.size * y.size == len(table) == len(np.unique(table[:, :2], axis=0)):
            dx, dy = _spacing(x), _spacing(y)
            if not dx or not dy or abs(dx - dy) > 0.02 * dx:
                raise InputError(
                    f"{path}: the points must lie on a grid with one spacing in both directions."
                )
            notes.append(f"Columns {names[0]!r} and {names[1]!r} were read as coordinates.")
            table, names, shape = (
                table[np.lexsort((table[:, 1], table[:, 0])), 2:],
                names[2:],
                (x.size, y.size),
            )
    if species is None and len(names) > 1:
        if not named or names[0].lower() in ("x", "t", "time"):
            raise InputError(
                f"{path} has the columns {', '.join(names)}, and it is not clear which is the field. "
                "Name one with --species."
            )
        notes.append(f"Column {names[0]!r} was taken; --species names another.")
    if species is not None and species not in names:
        raise InputError(f"{path}: {unknown('column', species, names)}")
    name = species or names[0]
    values = checked(table[:, names.index(name)].reshape(shape), path)
    return Field(values, dx=dx, species=name if named or species else None, notes=tuple(notes))
