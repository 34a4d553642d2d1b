"""A figure: panels of plotted data, which can be saved as a picture or compared with a golden."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from replicate.errors import InputError
from replicate.figures.panel import Panel
from replicate.figures.style import DPI, styled
from replicate.figures.view import View, view_of
from replicate.storage import write_file

if TYPE_CHECKING:
    from replicate.figures.drawing import Drawing

# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Figure:
    """Panels in rows of `columns`, lettered if there are several, above one legend.

    Args:
        *panels: The panels, in reading order. A figure among them gives its own panels.
        columns: How many panels to put in a row. The default depends on their number.
        aspect: A panel's width over its height, from 0.2 to 5.

    Attributes:
        panels: All its panels, as a tuple.
    """

    def __init__(
        self, *panels: "Panel | Figure", columns: int | None = None, aspect: float | None = None
    ) -> None:
        for panel in panels:
            if not isinstance(panel, Panel | Figure):
                raise InputError(
                    f"a Figure is made of panels, not of {type(panel).__name__}: "
                    "write Figure(*panels) for a list, or plot(result) for a result."
                )
        self.panels: tuple[Panel, ...] = tuple(
            panel for part in panels for panel in (part.panels if isinstance(part, Figure) else [part])
        )
        count = len(self.panels)
        if not count:
            raise InputError("a Figure needs at least one panel.")
        if columns is not None and (not isinstance(columns, int) or columns < 1):
            raise InputError(f"columns must be a whole number from 1, not {columns!r}.")
        if aspect is not None and not 0.2 <= aspect <= 5:
            raise InputError(f"aspect must be between 0.2 and 5, not {aspect!r}.")
        self._columns = min(columns or (2 if count == 4 else 4 if count in (7, 8) or count > 9 else 3), count)
        self._aspect = aspect

    def __repr__(self) -> str:
        axes = ", ".join(f"{panel.y or '?'} against {panel.x or '?'}" for panel in self.panels)
        return f"<Figure: {axes}>"

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Draw the figure into a file.

        Args:
            path: The file, whose suffix is .png, .pdf or .svg.

        Returns:
            Its path.
        """
        path = picture_path(path)
        return write_file(path, self._bytes(path.suffix.lower()[1:]))

    def _repr_png_(self) -> bytes:
        return self._bytes("png")

    def _bytes(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        with styled():
            dpi = DPI if kind == "png" else 300
            self._draw().sheet.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
        return buffer.getvalue()

    def _draw(self, views: list[View] | None = None) -> "Drawing":
        from replicate.figures.drawing import Drawing

        return Drawing(views or [view_of(panel) for panel in self.panels], self._columns, self._aspect)


def picture_path(path: str | os.PathLike[str], suffixes: tuple[str, ...] = (".png", ".pdf", ".svg")) -> Path:
    """Refuse a name that no picture can be written to. Commands ask before they compute anything."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot draw to {str(path)!r}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"cannot draw to {str(path)!r}: it is a directory.")
    return path
