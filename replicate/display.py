"""How tabular results show themselves in a terminal and a notebook, and convert to xarray."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray
    from rich.table import Table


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

    def __rich__(self) -> "Table":
        from rich import box
        from rich.table import Table
        from rich.text import Text

        header, *rows = self._cells() or [["none"]]
        title = Text(self._caption(), style="bold")
        table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, min_width=len(title))
        for name in header:
            table.add_column(Text(name), overflow="fold")
        for row in rows:
            table.add_row(*map(Text, row))
        return table

    def _repr_html_(self) -> str:
        rows = []
        for number, row in enumerate(self._cells()):
            tag = "td" if number else "th"
            rows.append("<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>")
        return f"<table><caption>{html.escape(self._caption())}</caption>{''.join(rows)}</table>"
