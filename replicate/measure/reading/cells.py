"""Text from a spreadsheet or a script, split into cells and read as numbers in either decimal convention."""

import csv
import math
import re
from collections import Counter
from typing import NamedTuple

from replicate.errors import InputError
from replicate.measure.field import LEAST_HOLE

_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
# A row that starts with a spreadsheet's error value, such as #DIV/0! or #N/A, is not a comment.
_COMMENT = re.compile(r"\s*(%|#(?![^\s,;]*[!?,;\t].*\d))")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?(\d*|\d{1,3}([. ']\d{3})+),\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?")


class Row(NamedTuple):
    """The cells of one line that is not blank."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some convention."""
    return bool(_PLAIN.fullmatch(cell) or _DECIMAL_COMMA.fullmatch(cell) or _THOUSANDS.fullmatch(cell))


def split_rows(text: str, source: object) -> list[Row]:
    """The rows, without comments, blank lines and empty cells at their ends."""
    lines = [
        (number, line.translate(_SIGNS))
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip() and not _COMMENT.match(line)
    ]
    if not lines:
        return []
    delimiter = _delimiter([line for _, line in lines], source)
    rows = []
    for number, line in lines:
        cells = [cell.strip() for cell in _split(line, delimiter, f"{source}, line {number}")]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    if delimiter == "," and _split_at_decimal_commas(rows[len(rows) // 2 :]):
        raise InputError(
            f"{source} seems to have decimal commas as well as commas between its columns. "
            "Write decimal points, or separate columns with semicolons."
        )
    return rows


def comments_before(text: str, line: int) -> list[str]:
    """The comments above this line, nearest first and without their marks."""
    return [each.lstrip("#% \t") for each in reversed(text.splitlines()[: line - 1]) if _COMMENT.match(each)]


def _split_at_decimal_commas(rows: list[Row]) -> bool:
    """Whole numbers, of which every second is unsigned and some have the leading zeros of a fraction."""
    wholes = [cell for row in rows for cell in row.cells[::2]]
    fractions = [cell for row in rows for cell in row.cells[1::2]]
    return (
        all(cell.isdigit() for cell in fractions)
        and any(re.match(r"0\d", cell) for cell in fractions)
        and all(re.fullmatch(r"[+-]?(0|[1-9]\d*)", cell) for cell in wholes)
    )


def _split(line: str, delimiter: str, where: object) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{where} is not a row of a table: {error}.") from None


def _delimiter(lines: list[str], source: object) -> str:
    """The first delimiter that turns most lines into numbers. Titles and headers are outvoted."""
    sample = lines[:: max(1, len(lines) // 20)]

    def score(delimiter: str) -> float:
        rows = [[cell.strip() for cell in _split(line, delimiter, source) if cell.strip()] for line in sample]
        return sum(sum(map(is_number, row)) / len(row) for row in rows if row)

    present = [mark for mark in "\t;|, " if 2 * sum(mark in line.strip() for line in sample) > len(sample)]
    delimiter = max(present, key=score, default=",")
    single = [line for line in sample if _DECIMAL_COMMA.fullmatch(line.strip())]
    if delimiter == "," and 2 * len(single) > len(sample):
        header = _split(lines[0], ",", source)
        if len(header) != 2 or any(map(is_number, header)):
            raise InputError(
                f"{source}: a line such as {sample[-1].strip()!r} is either one number with a decimal comma "
                "or two whole numbers. Write decimal points, or separate columns with semicolons."
            )
    return delimiter


def numbers(rows: list[Row], source: object) -> list[list[float]]:
    """Every cell as a number. One decimal convention must fit the whole table.

    Cells may be NaN, if there are enough of them to be the outside of a shape.
    """
    shaped = sum(cell.lower() == "nan" for row in rows for cell in row.cells) >= LEAST_HOLE
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    comma = _has_decimal_commas(rows, source)
    table = []
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"{source}, line {row.line} has {len(row.cells)} values, and most lines have {width}. "
                "A field needs a value in every cell."
            )
        table.append(
            [
                math.nan if shaped and cell.lower() == "nan" else _number(cell, comma, source, row.line)
                for cell in row.cells
            ]
        )
        if math.inf in map(abs, table[-1]):
            raise InputError(f"{source}, line {row.line}: a number is beyond the range of double precision.")
    return table


def _has_decimal_commas(rows: list[Row], source: object) -> bool:
    marked = [(row.line, cell) for row in rows for cell in row.cells if "," in cell and is_number(cell)]
    if not all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        return True
    if not marked or any("." in cell for row in rows for cell in row.cells):
        return False
    line, cell = marked[0]
    raise InputError(
        f"{source}, line {line}: the comma in {cell!r} could mark decimals or thousands. "
        "Save the table with decimal points and no thousands separators."
    )


def _number(cell: str, comma: bool, source: object, line: int) -> float:
    if _PLAIN.fullmatch(cell):
        if comma and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
            raise InputError(
                f"{source}, line {line}: the table has decimal commas, so the point in {cell!r} could mark "
                "decimals or thousands. Save it with one decimal mark and no thousands separators."
            )
        return float(cell.lower().replace("d", "e"))
    if comma and _DECIMAL_COMMA.fullmatch(cell):
        return float(re.sub(r"[. ']", "", cell).replace(",", "."))
    if _THOUSANDS.fullmatch(cell):
        return float(re.sub(r"[, ']", "", cell))
    found = f"{cell[:40]!r} is not a finite number" if cell else "a cell is empty"
    raise InputError(f"{source}, line {line}: {found}. A field needs a value in every cell.")
