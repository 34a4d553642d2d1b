"""A sweep as files for other programs."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from replicate.storage import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    """Rows that all have the same keys. The byte-order mark makes spreadsheets read Greek names."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(map(_as_text, row))
            writer.writerow(map(_as_text, row.values()))


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return "'" + value if risky else value
