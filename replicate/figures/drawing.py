"""Assemble a figure with matplotlib: axes, ticks, titles, texts and the legend. pyplot is never imported."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure as Sheet
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from PIL import Image

from replicate.figures.artists import THUMBNAIL, draw_layers, legend_handle, looks
from replicate.figures.geometry import inside, resample, trace
from replicate.figures.labels import Placer
from replicate.figures.layers import Array, Curve, FieldLayer, Layer, Points, Thumbnail
from replicate.figures.layout import BAR_GAP, BAR_WIDTH, Box, arrange, axis_ticks, ticks
from replicate.figures.style import COLOUR_MAP, COLOURS, DPI, Palette
from replicate.figures.text import is_brief, literal, typeset
from replicate.figures.view import View

_LEGEND_ROW = 0.21
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
# Parsing mathtext is slow, and a renderer remembers what it has parsed. So one serves every figure.
_RULER = RendererAgg(1, 1, DPI)


def letter(number: int) -> str:
    """The name of a panel: a to z, then aa."""
    return (letter(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)


def numeral(number: int) -> str:
    """The name of an inset."""
    return _NUMERALS[number] if number < len(_NUMERALS) else str(number + 1)


class Drawing:
    """A figure on a matplotlib sheet. Make and use it inside `style.styled()`.

    `boxes` has the place of each view, insets after their panel, and `covered` the places within them that
    depend on the font or on noise.
    """

    def __init__(self, views: Sequence[View], columns: int, aspect: float | None) -> None:
        self.sheet = Sheet(dpi=DPI, facecolor="white")
        self.boxes: list[Box] = []
        self.covered: list[Box] = []
        self._canvas = FigureCanvasAgg(self.sheet)
        parts = [part for view in views for part in (view, *view.insets)]
        layers = [layer for part in parts for layer in part.layers]
        self._palette = Palette(look for layer in layers for look in looks(layer))
        cells, self._width, self._height = arrange(views, columns, aspect)
        self._legend([layer for part in parts for layer in part.layers if part.shows(layer)])
        self.sheet.set_size_inches(self._width, self._height)
        for number, (view, cell) in enumerate(zip(views, cells, strict=True)):
            heading = f"({letter(number)}) " * (len(views) > 1) + typeset(view.panel.title)
            self._view(view, cell.axes, heading)
            for count, (inset, box) in enumerate(zip(view.insets, cell.insets, strict=True)):
                self._view(inset, box, f"({numeral(count)})", named=False)

    def image(self) -> Image.Image:
        """The figure as pixels."""
        self._canvas.get_renderer().mathtext_parser = _RULER.mathtext_parser
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _measure(self, text: str, size: float) -> tuple[str, Array]:
        """The text, made literal if it is not valid mathtext, and its width and height in points."""
        probe = Text(text=text, fontsize=size, figure=self.sheet)
        try:
            extent = probe.get_window_extent(_RULER)
        except ValueError:
            probe.set_text(literal(text.replace(r"\$", "$")))
            extent = probe.get_window_extent(_RULER)
        return probe.get_text(), np.array(extent.size) * 72 / DPI

    def _fit(self, text: str, size: float, room: float) -> tuple[str, float]:
        """The text and a font size at which it fits in `room` inches; it is cut only as a last resort."""
        text, (width, _) = self._measure(" ".join(text.splitlines()), size)
        scale = min(1.0, 0.97 * 72 * room / max(width, 1.0))
        if scale < 0.6 and len(text) > 8:
            return self._fit(text[: int(len(text) * scale / 0.65) - 1] + "…", size, room)
        return text, size * scale

    def _axes(self, box: Box, **options: Any) -> Any:
        left, bottom = box.left / self._width, 1 - (box.top + box.height) / self._height
        return self.sheet.add_axes(
            (left, bottom, box.width / self._width, box.height / self._height), **options
        )

    def _view(self, view: View, box: Box, heading: str, named: bool = True) -> None:
        self.boxes.append(box)
        solid = bool(view.panel.z)
        axes = self._axes(box, **({"projection": "3d", "computed_zorder": False} if solid else {}))
        for number, (name, limits) in enumerate(zip("xyz", view.window.limits, strict=False)):
            axis = getattr(axes, f"{name}axis")
            if name in view.window.log:
                axes.set(**{f"{name}scale": "log"})
                axis.set_ticks([], minor=True)
            marks = axis_ticks(view, number, box)
            axis.set_ticks(list(marks), list(marks.values()))
            getattr(axes, f"set_{name}lim")(*limits)
            if named:
                room = box.height + 0.3 if number else box.width
                text, size = self._fit(typeset(getattr(view.panel, name)), 11, room)
                axis.set_label_text(text, fontsize=size)
                axis.labelpad = -2 if solid else 3
        size = np.array([box.width, box.height]) * 72
        draw_layers(axes, view, self._palette, size)
        text, points = self._fit(heading, 10.5, box.width + (0.0 if view.field else 0.15))
        self.sheet.text(box.left / self._width, 1 - (box.top - 0.08) / self._height, text, fontsize=points)
        if solid:
            self._solid(axes, view)
        else:
            self._texts(axes, view, box)
        if view.field and named:
            self._colour_bar(view.field, box)

    def _solid(self, axes: Any, view: View) -> None:
        axes.view_init(elev=24, azim=-56)
        axes.patch.set_visible(False)
        axes.tick_params(pad=-1, grid_color="#DDDDDD", grid_linewidth=0.5)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color("#FAFAFA")
            axis.set_rotate_label(False)
        for text, anchors, colour, _ in self._wanted(view):
            where = view.window.data(anchors[0])
            axes.text(*where, "  " + self._measure(text, 9.5)[0], color=colour, fontsize=9.5, zorder=6)

    def _colour_bar(self, field: FieldLayer, box: Box) -> None:
        bar = self._axes(Box(box.left + box.width + BAR_GAP, box.top, BAR_WIDTH, box.height), xticks=[])
        ramp = np.linspace(0, 1, 256)[:, None]
        bar.imshow(ramp, cmap=COLOUR_MAP, origin="lower", aspect="auto", extent=(0, 1, *field.limits))
        marks = ticks(*field.limits, box.height, across=False)
        bar.yaxis.tick_right()
        bar.yaxis.set_ticks(list(marks), list(marks.values()))
        text, size = self._fit(typeset(field.label), 11, box.height)
        if is_brief(field.label):
            bar.text(0, 1 + 0.08 / box.height, text, fontsize=size, transform=bar.transAxes)
        else:
            bar.yaxis.set_label_position("right")
            bar.set_ylabel(text, fontsize=size)

    def _wanted(self, view: View) -> Iterator[tuple[str, Array, str, bool]]:
        """Each text, the places it may point to, its colour, and whether it sits right on its place."""
        for layer in sorted(
            (it for it in view.layers if isinstance(it, Points)), key=lambda it: it.look.style
        ):
            for point, text in zip(layer.points, layer.texts, strict=True):
                magnified = any(inside(inset.window.unit(point)) for inset in view.insets)
                if text and inside(where := view.window.unit(point), 1e-6) and not magnified:
                    yield typeset(text), where[None], COLOURS["black"], not layer.look.style
        for curve in view.layers:
            if isinstance(curve, Curve) and curve.text:
                path = trace(view.window.unit(curve.points), 0.01)
                if len(path):
                    even = resample(path, 21)[[14, 12, 16, 10, 18, 8, 6, 4, 2]]
                    on_curve = path[np.linalg.norm(path[:, None] - even, axis=-1).argmin(axis=0)]
                    yield typeset(curve.text), on_curve, self._palette(curve.look), False

    def _texts(self, axes: Any, view: View, box: Box) -> None:
        placer = Placer(72 * box.width, 72 * box.height)
        wanted = list(self._wanted(view))
        for number, inset in enumerate(view.insets):
            low, high = view.window.unit(inset.window.limits.T)
            centre, half = (low + high) / 2, np.maximum((high - low) / 2, 4.5 / placer.size)
            frame = Rectangle(tuple(centre - half), *(2 * half), fill=False, linewidth=0.6, zorder=6)
            axes.add_artist(frame).set_transform(axes.transAxes)
            corners = centre + half * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])
            placer.add_curve(corners)
            wanted.append((f"({numeral(number)})", np.clip(corners[:4], 0, 1), COLOURS["black"], False))
        for layer in view.layers:
            if isinstance(layer, Thumbnail):
                placer.add_marks(where := view.window.unit(layer.points), THUMBNAIL / 2)
                self._cover(box, where, THUMBNAIL / 2 / placer.size)
            elif wanted and isinstance(layer, Curve):
                placer.add_curve(view.window.unit(layer.points), 0.3 if layer.look.faint else 1.0)
            elif wanted and isinstance(layer, Points) and layer.look.style:
                placer.add_marks(view.window.unit(layer.points), 2.5)
        halo = [withStroke(linewidth=2, foreground="white")] if view.field else []
        for text, anchors, colour, centred in wanted:
            text, size = self._fit(text, 9.5, box.width - 0.1)
            extent = self._measure(text, size)[1]
            centre, target = placer.place(anchors, extent, centred=centred)
            options = {"transform": axes.transAxes, "color": colour, "zorder": 7}
            axes.text(*centre, text, ha="center", va="center", fontsize=size, path_effects=halo, **options)
            half = (extent / 2 + 1) / placer.size
            self._cover(box, centre[None], half)
            if target is not None:
                start = centre + (target - centre) / max(np.max(np.abs(target - centre) / half), 1.0)
                axes.plot(*np.transpose([start, target]), linewidth=0.4, **options)
                self._cover(box, np.array([start, target]), np.zeros(2))

    def _cover(self, box: Box, fractions: Array, half: Array) -> None:
        (left, bottom), (right, top) = fractions.min(axis=0) - half, fractions.max(axis=0) + half
        corner = box.left + left * box.width, box.top + (1 - top) * box.height
        self.covered.append(Box(*corner, (right - left) * box.width, (top - bottom) * box.height))

    def _legend(self, layers: Sequence[Layer]) -> None:
        """One legend beneath all panels, where it hides no data. The sheet grows to hold it."""
        handles: dict[tuple[str, bool], Any] = {}
        shown = [(layer, look) for layer in layers for look in looks(layer) if look.label]
        solid = {look.label for _, look in shown if look.style == "solid"}
        for layer, look in shown:
            if not (isinstance(layer, Curve) and look.label in solid and look.style != "solid"):
                handles.setdefault(
                    (look.label, isinstance(layer, Points)), legend_handle(layer, look, self._palette)
                )
        if not handles:
            return
        texts = [self._fit(typeset(label), 9.5, 0.6 * (self._width - 0.7))[0] for label, _ in handles]
        widths = np.array([self._measure(text, 9.5)[1][0] / 72 + 0.52 for text in texts])
        for rows in range(1, len(texts) + 1):
            columns = math.ceil(len(texts) / rows)
            if sum(column.max() for column in np.array_split(widths, columns)) <= self._width - 0.1:
                break
        self._height += rows * _LEGEND_ROW + 0.08
        spacing = {"handlelength": 1.9, "handletextpad": 0.5, "columnspacing": 1.3, "labelspacing": 0.4}
        legend = self.sheet.legend(
            list(handles.values()),
            ["x"] * len(texts),
            loc="lower center",
            ncols=columns,
            borderaxespad=0.2,
            **spacing,
        )
        for entry, text in zip(legend.get_texts(), texts, strict=True):
            entry.set_text(text)  # set afterwards, because matplotlib drops a label that starts with "_"
