"""One pair of axes and the data plotted on it."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import InputError, unknown
from replicate.figures import checks
from replicate.figures.geometry import pieces
from replicate.figures.layers import (
    ClassMap,
    Curve,
    Facts,
    Layer,
    Limits,
    Look,
    Points,
    Rule,
    Shade,
    Surface,
    Thumbnail,
)
from replicate.figures.style import LINES, MARKERS

#: The function that draws each class of result on a panel, by the name of the class. `plot.py` fills it.
DRAWERS: dict[str, Callable[..., "Panel"]] = {}


def by_class(table: Mapping[str, Any], result: object) -> Any:
    return next((table[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in table), None)


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes, and the data on it. Each method returns a new panel, and leaves this one as it is.

    A bare symbol such as "gamma1" is set as mathematics, and a label may hold mathtext between dollars.

    Args:
        x: The name of the horizontal axis.
        y: The name of the vertical axis.
        z: The name of a third axis, which makes the panel three-dimensional.
        title: The text above the panel.
        xlim: The limits (low, high) of x. Limits that are left out follow the data.
        ylim: The limits of y.
        zlim: The limits of z.
        log: The logarithmic axes, which are "x", "y" or "xy".
        tolerance: How closely a golden holds the data, as a fraction of each axis.
    """

    x: str = ""
    y: str = ""
    z: str = ""
    _: KW_ONLY
    title: str = ""
    xlim: Limits | None = None
    ylim: Limits | None = None
    zlim: Limits | None = None
    log: str = ""
    tolerance: float = 5e-4
    _layers: tuple[Layer, ...] = dataclasses.field(default=(), repr=False)
    _insets: tuple[tuple[Limits, Limits, "Panel | None"], ...] = dataclasses.field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.log not in ("", "x", "y", "xy") or (self.log and self.z):
            raise InputError(f"log must be 'x', 'y' or 'xy', on a panel without z, not {self.log!r}.")
        if not 0 < self.tolerance < 1:
            raise InputError(f"tolerance is a fraction of an axis, between 0 and 1, not {self.tolerance!r}.")
        for axis, pair in zip("xyz", (self.xlim, self.ylim, self.zlim), strict=True):
            if pair is not None and checks.limits(f"{axis}lim", pair)[0] <= 0 and axis in self.log:
                raise InputError(f"{axis}lim must be positive on a logarithmic axis, not {pair!r}.")

    def replace(self, **changes: Any) -> Self:
        """The same data with other labels, title or limits.

        Args:
            **changes: New values for any of the arguments of `Panel`.

        Returns:
            The new panel.
        """
        known = [name for name in vars(self) if not name.startswith("_")]
        for name in changes.keys() - set(known):
            raise InputError(unknown("panel option", name, known))
        return replace(self, **changes)

    def plot(self, result: object, /, **options: Any) -> "Panel":
        """Draw a result here, as `plot` would. It supplies the labels and limits that the panel lacks.

        Args:
            result: A result such as a `Diagram`, a `Dispersion` or a `Run`.
            **options: Choices for that kind of result, such as `species`. The manual's page on figures lists
                them.

        Returns:
            A new panel with this added.
        """
        draw = by_class(DRAWERS, result)
        if draw is None:
            raise InputError(f"cannot plot a {type(result).__name__}. These can be: {', '.join(DRAWERS)}.")
        known = list(inspect.signature(draw).parameters)[2:]
        if "options" in known:  # passed on to the phase portrait
            known = [*known[:-1], *list(inspect.signature(DRAWERS["Equilibria"]).parameters)[2:]]
        for name in options.keys() - set(known):
            raise InputError(unknown(f"option for plotting a {type(result).__name__}:", name, known))
        return draw(self, result, **options)

    def curve(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        label: str = "",
        text: str = "",
        style: str = "solid",
        colour: str = "",
        faint: bool = False,
        arrow: bool = False,
        smooth: bool = False,
        noisy: bool = False,
    ) -> Self:
        """A line through points. NaN leaves a gap.

        Args:
            x: The points' first coordinates.
            y: Their second coordinates.
            z: Their third coordinates, on a three-dimensional panel.
            label: Its name in the legend, which also picks its colour.
            text: Words to write beside it.
            style: "solid", "dashed", "dotted" or "dashdot".
            colour: A colour such as "blue" or "grey", in place of the label's.
            faint: Draw it lightly, as a background.
            arrow: Mark its direction with an arrow.
            smooth: Bend it between the points, in place of straight pieces.
            noisy: Let a golden compare only its statistics.

        Returns:
            A new panel with this added.
        """
        look = checks.look(label, colour, style, LINES, faint)
        return self._with(Curve(checks.coordinates("a curve", x, y, z), look, text, arrow, noisy, smooth))

    def line(
        self,
        *,
        x: float | None = None,
        y: float | None = None,
        label: str = "",
        text: str = "",
        style: str = "dotted",
        colour: str = "",
    ) -> Self:
        """A line right across the panel. Give either `x` or `y`.

        Args:
            x: The place of a vertical line.
            y: The height of a horizontal line.
            label: Its name in the legend, which also picks its colour.
            text: Words to write beside it.
            style: "solid", "dashed", "dotted" or "dashdot".
            colour: A colour such as "blue" or "grey", in place of the label's.

        Returns:
            A new panel with this added.
        """
        value = checks.numbers("a line's position", [at for at in (x, y) if at is not None])
        if value.shape != (1,) or np.isnan(value[0]):
            raise InputError(f"a line needs one finite number, either x or y, not x={x!r} and y={y!r}.")
        look = checks.look(label, colour, style, LINES, faint=not label)
        return self._with(Rule(int(x is None), float(value[0]), look, text))

    def contour(
        self, x: ArrayLike, y: ArrayLike, values: ArrayLike, *, level: float = 0.0, **look: Any
    ) -> Self:
        """The curve on which a table of values equals `level`.

        Args:
            x: The grid's places along the horizontal axis.
            y: Its places along the vertical axis.
            values: The table, with `values[i, j]` at (x[i], y[j]).
            level: The value along the curve.
            **look: The keywords of `curve`, such as `label` and `style`.

        Returns:
            A new panel with this added.
        """
        from contourpy import contour_generator

        table = checks.numbers("a contour's values", values)
        across, up = checks.grid("a contour", x, y, table.shape)
        lines: Any = contour_generator(across, up, table.T, line_type="ChunkCombinedNan").lines(level)
        points = np.empty((0, 2)) if lines[0][0] is None else lines[0][0]
        return self.curve(points[:, 0], points[:, 1], **look)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        label: str = "",
        text: str | Sequence[str] = "",
        marker: str = "dot",
        colour: str = "",
    ) -> Self:
        """One marked point, or several.

        Args:
            x: Their first coordinates.
            y: Their second coordinates.
            z: Their third coordinates, on a three-dimensional panel.
            label: Their name in the legend, which also picks their colour.
            text: Words to write beside them, as one text for all or one for each.
            marker: "dot", "circle", "half", "square", "diamond", "triangle", "star", "cross", "plus" or
                "speck".
            colour: A colour such as "blue" or "grey", in place of the label's.

        Returns:
            A new panel with this added.
        """
        points = checks.coordinates("points", x, y, z)
        texts = (text,) * len(points) if isinstance(text, str) else tuple(map(str, text))
        if len(texts) != len(points):
            raise InputError(f"there are {len(points)} points but {len(texts)} texts.")
        return self._with(Points(points, checks.look(label, colour, marker, MARKERS), texts))

    def text(self, x: float, y: float, text: str) -> Self:
        """Name a place. Where the name does not fit, it moves aside and points back.

        Args:
            x: The place's first coordinate.
            y: Its second coordinate.
            text: Its name.

        Returns:
            A new panel with this added.
        """
        return self._with(Points(checks.coordinates("a text", x, y), Look(), (text,)))

    def shade(
        self, x: ArrayLike, y: ArrayLike, upper: ArrayLike | None = None, *, label: str = "", colour: str = ""
    ) -> Self:
        """Fill a polygon, or the band between two curves.

        Args:
            x: The first coordinates of the polygon's corners, or of the band.
            y: The corners' second coordinates, or the lower edge of the band.
            upper: The upper edge of the band. Leave it out for a polygon.
            label: Its name in the legend, which also picks its colour.
            colour: A colour such as "blue" or "grey", in place of the label's.

        Returns:
            A new panel with this added.
        """
        points = checks.coordinates("a shaded region", x, y, upper)
        look = checks.look(label, colour or ("" if label else "grey"))
        if upper is None:
            return self._with(Shade(points[np.isfinite(points).all(axis=1)], look))
        bands = pieces(points)
        return self._with(*(Shade(np.vstack([band[:, :2], band[::-1, ::2]]), look) for band in bands))

    def classes(self, x: ArrayLike, y: ArrayLike, names: ArrayLike | Callable[[float, float], str]) -> Self:
        """A map of categories, in which each cell is coloured by its name. The empty name stays blank.

        Args:
            x: The cells' centres along the horizontal axis.
            y: Their centres along the vertical axis.
            names: A table with `names[i, j]` at (x[i], y[j]), or a function `names(x, y)` of one place.

        Returns:
            A new panel with this added.
        """
        if callable(names):
            names = [[names(float(a), float(b)) for b in np.ravel(y)] for a in np.ravel(x)]
        table = np.array(names, dtype=str)
        return self._with(ClassMap(*checks.grid("a class map", x, y, table.shape), table))

    def field(
        self,
        values: ArrayLike,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        label: str = "",
        limits: Limits | None = None,
        spatial: bool = True,
        noisy: bool = False,
    ) -> Self:
        """A two-dimensional field in colours, with a colour bar.

        Args:
            values: The table, with `values[i, j]` at (x[i], y[j]).
            x: The cells' centres along the horizontal axis. By default, cells have width 1.
            y: Their centres along the vertical axis, likewise.
            label: The name of the colour bar.
            limits: The values (low, high) at the ends of the colour bar. By default they follow the data.
            spatial: Whether both axes are lengths. Pass False for space against time, say.
            noisy: Let a golden compare only its pattern type and its statistics.

        Returns:
            A new panel with this added.
        """
        return self._with(checks.field(values, x, y, limits, label, noisy, spatial))

    def surface(self, x: Any, y: Any, z: Any, *, label: str = "", colour: str = "") -> Self:
        """A sheet through rows of points, on a three-dimensional panel.

        Args:
            x: The first coordinates, as a table or as a list of slices of any lengths.
            y: The second coordinates, in the same shape.
            z: The third coordinates, in the same shape.
            label: Its name in the legend, which also picks its colour.
            colour: A colour such as "blue" or "grey", in place of the label's.

        Returns:
            A new panel with this added.
        """
        look = checks.look(label, colour or ("" if label else "blue"))
        return self._with(Surface(checks.sheet(x, y, z), look))

    def thumbnail(self, x: float, y: float, values: ArrayLike) -> Self:
        """A small picture of a two-dimensional field. A golden treats it as noisy.

        Args:
            x: The first coordinate of its place.
            y: The second coordinate.
            values: The field, indexed [x, y].

        Returns:
            A new panel with this added.
        """
        return self._with(Thumbnail(checks.coordinates("a thumbnail", x, y), checks.field(values)))

    def inset(self, xlim: Limits, ylim: Limits, detail: "Panel | None" = None) -> Self:
        """Magnify a window beside the panel, where it hides nothing. It takes over the texts in it.

        Args:
            xlim: The window's limits (low, high) in x.
            ylim: Its limits in y.
            detail: A panel to show in place of this one's data, where the window needs a finer computation.

        Returns:
            A new panel with this added.
        """
        if self.z or (detail and detail.z):
            raise InputError("a three-dimensional panel cannot have an inset, or be one.")
        self.replace(xlim=xlim, ylim=ylim)
        return replace(self, _insets=(*self._insets, (xlim, ylim, detail)))

    def _suggest(self, **values: Any) -> Self:
        """Fill in the labels and limits that are not yet set."""
        return replace(self, **{name: value for name, value in values.items() if not getattr(self, name)})

    def _with(self, *layers: Layer) -> Self:
        for layer in layers:
            axes = layer.points.shape[-1] if hasattr(layer, "points") else 2
            if axes != (3 if self.z else 2) and not isinstance(layer, Facts):
                raise InputError(
                    "a panel with a z axis takes only surfaces, and curves and points with z; "
                    "one without takes none of these. Name the axes as in Panel('x', 'y', 'z')."
                )
        return replace(self, _layers=self._layers + layers)
