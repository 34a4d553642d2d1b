"""How results show themselves in a terminal and a notebook, and convert to JSON and xarray."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray
    from rich.console import Console, ConsoleOptions, RenderResult

#: In a terminal, a column of words may wrap to this width. A number is never broken.
_NARROWEST_TEXT = 14
#: A word that is longer than any number may be broken.
_LONGEST_WORD = 30
#: The padding and rule between two columns.
_GAP = 3


def show(value: object, digits: int = 8) -> str:
    """One value as a person would write it, with numbers to `digits` significant digits."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return show(value.real, digits) + (f"{value.imag:+.{digits}g}i" if value.imag else "")
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={show(item, digits)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(show(item, digits) for item in value) + ")"
    return str(value)


def as_json(value: Any) -> Any:
    """The value as JSON holds it: lists for arrays, pairs for complex numbers, null for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, complex):
        return [as_json(value.real), as_json(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def free_name(name: str, taken: Collection[str]) -> str:
    """A name of ours gives way to a species or parameter that the user has called the same."""
    while name in taken:
        name += "_"
    return name


class Tabular(ABC):
    """A result that is a list of rows."""

    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """One dictionary of scalars for each row. A row may leave out a column."""

    def _caption(self) -> str:
        return type(self).__name__

    def _columns(self) -> dict[str, list[Any]]:
        rows = self.records()
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}

    def _cells(self) -> list[list[str]]:
        """The header, then the rows, as text."""
        columns = [[name, *map(show, values)] for name, values in self._columns().items()]
        return [list(row) for row in zip(*columns, strict=True)]

    def to_xarray(self) -> "xarray.Dataset":
        """One variable for each column, along the dimension `row`."""
        import xarray

        variables = {}
        for name, values in self._columns().items():
            gap = "" if any(isinstance(value, str) for value in values) else float("nan")
            variables[name] = ("row", [gap if value is None else value for value in values])
        return xarray.Dataset(variables, attrs={"title": self._caption()})

    def __str__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        return "\n".join([self._caption(), *lines])

    def __rich_console__(self, console: "Console", options: "ConsoleOptions") -> "RenderResult":
        """One table if it fits the terminal, else several with some columns each and the rows numbered."""
        from rich import box
        from rich.table import Table
        from rich.text import Text

        columns = [list(column) for column in zip(*(self._cells() or [["none"]]), strict=True)]
        title = Text(self._caption(), style="bold")
        for part in _fitted(columns, options.max_width):
            table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, min_width=len(title))
            for column, width in zip(part, _widths(part, options.max_width), strict=True):
                table.add_column(Text(column[0]), overflow="fold", max_width=width)
            for row in list(zip(*part, strict=True))[1:]:
                table.add_row(*map(Text, row))
            yield table
            title = Text()

    def _repr_html_(self) -> str:
        rows = []
        for number, row in enumerate(self._cells()):
            tag = "td" if number else "th"
            rows.append("<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>")
        return f"<table><caption>{html.escape(self._caption())}</caption>{''.join(rows)}</table>"


def _fitted(columns: list[list[str]], room: int) -> list[list[list[str]]]:
    """The columns in as few tables as fit the room. If there are several, each starts with row numbers."""
    if _spare(columns, room) >= 0:
        return [columns]
    numbers = ["#", *map(str, range(1, len(columns[0])))]
    parts = [[numbers, columns[0]]]
    for column in columns[1:]:
        if _spare([*parts[-1], column], room) < 0:
            parts.append([numbers])
        parts[-1].append(column)
    return parts


def _widths(columns: list[list[str]], room: int) -> list[int]:
    """Each column's narrowest width, and a share of the spare room. Those that want least go first."""
    widths, spare = list(map(_narrowest, columns)), _spare(columns, room)
    wants = sorted((max(map(len, column)) - widths[place], place) for place, column in enumerate(columns))
    for served, (wanted, place) in enumerate(wants):
        extra = min(wanted, max(spare, 0) // (len(wants) - served))
        widths[place] += extra
        spare -= extra
    return widths


def _spare(columns: list[list[str]], room: int) -> int:
    return room - 1 - sum(_narrowest(column) + _GAP for column in columns)


def _narrowest(column: list[str]) -> int:
    longest_word = max((len(word) for cell in column for word in cell.split()), default=1)
    return max(min(longest_word, _LONGEST_WORD), min(max(map(len, column)), _NARROWEST_TEXT))
