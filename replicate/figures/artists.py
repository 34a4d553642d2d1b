"""Draw the layers of one view on matplotlib axes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from replicate.figures.geometry import resample, smoothed, trace
from replicate.figures.layers import (
    Array,
    ClassMap,
    Curve,
    FieldLayer,
    Layer,
    Look,
    Points,
    Shade,
    Surface,
    Thumbnail,
    cell_edges,
)
from replicate.figures.style import COLOUR_MAP, LINES, MARKERS, Palette, tint
from replicate.figures.view import View

THUMBNAIL = 30.0  # the side of a thumbnail, in points


def looks(layer: Layer) -> Iterator[Look]:
    """Every look that a layer shows."""
    if isinstance(layer, ClassMap):
        yield from (Look(str(name)) for name in np.unique(layer.names) if name)
    elif hasattr(layer, "look"):
        yield layer.look


def _line(look: Look, palette: Palette) -> dict[str, Any]:
    return {"color": palette(look), "linestyle": LINES[look.style], "linewidth": 0.7 if look.faint else 1.3}


def _marks(look: Look, palette: Palette) -> dict[str, Any]:
    marker, fill, size = MARKERS[look.style]
    return {
        "color": palette(look),
        "linestyle": "none",
        "marker": marker,
        "markersize": size,
        "markeredgewidth": 0.9,
        "fillstyle": "left" if fill == "left" else "full",
        "markerfacecolor": "white" if fill == "none" else palette(look),
        "markerfacecoloralt": "white",
    }


def legend_handle(layer: Layer, look: Look, palette: Palette) -> Line2D | Patch:
    """What stands for a look in the legend."""
    if isinstance(layer, Curve | Points):
        return Line2D([], [], **(_line if isinstance(layer, Curve) else _marks)(look, palette))
    return Patch(facecolor=tint(palette(look), 0.6 if isinstance(layer, Surface) else 0.35))


def draw_layers(axes: Any, view: View, palette: Palette, size: Array) -> None:
    """Areas at the back, then lines, then marks. `size` is that of the axes, in points."""
    sheets = []
    for layer in view.layers:
        match layer:
            case Curve():
                points = (
                    view.window.data(smoothed(view.window.unit(layer.points)))
                    if layer.smooth
                    else layer.points
                )
                points = _visible(points, view)
                axes.plot(*points.T, **_line(layer.look, palette), zorder=2 if layer.look.faint else 3)
                if layer.arrow and not view.panel.z:
                    _arrow(axes, view.window.unit(points), palette(layer.look), size)
            case Points() if layer.look.style:
                points = layer.points[
                    (np.abs(view.window.unit(layer.points) - 0.5) <= 0.5 + 1e-6).all(axis=1)
                ]
                axes.plot(*points.T, **_marks(layer.look, palette), zorder=5, clip_on=False)
            case Shade() if len(layer.points):
                axes.add_patch(Polygon(layer.points, facecolor=tint(palette(layer.look)), zorder=1))
            case ClassMap():
                names, codes = np.unique(layer.names, return_inverse=True)
                colours = [tint(palette(Look(str(name))), 0.35 * bool(name)) for name in names]
                _cells(
                    axes,
                    layer,
                    codes.reshape(layer.names.shape),
                    ListedColormap(colours),
                    (-0.5, len(names) - 0.5),
                )
            case FieldLayer():
                _cells(axes, layer, layer.values, COLOUR_MAP, layer.limits)
            case Thumbnail():
                _thumbnail(axes, layer, view, size)
            case Surface():
                sheets.append(
                    (_facets(_visible(_subdivided(layer.points), view)), tint(palette(layer.look), 0.7))
                )
    if sheets:
        _sheets(axes, sheets)


def _visible(points: Array, view: View) -> Array:
    """Three-dimensional axes do not clip, so what lies outside them is left out."""
    if not view.panel.z:
        return points
    return np.where(
        (np.abs(view.window.unit(points) - 0.5) <= 0.5001).all(axis=-1, keepdims=True), points, np.nan
    )


def _arrow(axes: Any, fractions: Array, colour: str, size: Array) -> None:
    """An arrowhead a little way along the visible part of a curve."""
    visible = trace(fractions, 0.01)
    # A curve that leaves the panel and comes back has several stretches, and no line between them.
    gaps = np.flatnonzero(np.linalg.norm(np.diff(visible, axis=0), axis=1) > 0.0201) + 1
    stretches = np.split(visible * size, gaps)
    lengths = np.array([np.linalg.norm(np.diff(each, axis=0), axis=1).sum() for each in stretches])
    first = np.minimum(lengths, 0.25 * size.min()).argmax()
    path, length = stretches[first], lengths[first]
    if length < 12:
        return
    even = resample(path, int(length))
    at = min(len(even) // 2, int(0.25 * size.min()))
    ahead = even[at + 1] - even[at - 1]
    ahead /= np.linalg.norm(ahead) or 1.0
    aside = np.array([-ahead[1], ahead[0]])
    head = even[at] + np.array([3 * ahead, -2.5 * ahead + 1.8 * aside, -2.5 * ahead - 1.8 * aside])
    axes.add_artist(Polygon(head / size, transform=axes.transAxes, facecolor=colour, zorder=3))


def _cells(
    axes: Any, layer: FieldLayer | ClassMap, values: Any, colours: Any, limits: tuple[float, float]
) -> None:
    x, y = cell_edges(layer.x), cell_edges(layer.y)
    options = {"cmap": colours, "vmin": limits[0], "vmax": limits[1], "zorder": 0}
    even = all(np.ptp(np.diff(edges)) <= 1e-6 * np.ptp(edges) for edges in (x, y))
    if even and axes.get_xscale() == axes.get_yscale() == "linear":
        how = "nearest" if isinstance(layer, ClassMap) else "antialiased"
        extent = (x[0], x[-1], y[0], y[-1])
        axes.imshow(values.T, extent=extent, origin="lower", aspect="auto", interpolation=how, **options)
    else:
        axes.pcolormesh(x, y, values.T, rasterized=True, **options)


def _thumbnail(axes: Any, layer: Thumbnail, view: View, size: Array) -> None:
    centre = view.window.unit(layer.points[0])
    if np.all(np.abs(centre - 0.5) <= 0.5):
        small = axes.inset_axes([*(centre - THUMBNAIL / size / 2), *(THUMBNAIL / size)], xticks=[], yticks=[])
        _cells(small, layer.field, layer.field.values, COLOUR_MAP, layer.field.limits)


def _subdivided(mesh: Array, least: int = 48) -> Array:
    """The same sheet with at least `least` steps each way. Facets are sorted by depth, so must be small."""
    for _ in range(2):
        parts = -(-least // max(len(mesh) - 1, 1))
        shares = np.arange(1, parts)[:, None, None, None] / parts
        between = np.concatenate([mesh[None, :-1], mesh[:-1] + shares * np.diff(mesh, axis=0)])
        mesh = np.concatenate([*between.swapaxes(0, 1), mesh[-1:]]).swapaxes(0, 1)
    return mesh


def _facets(mesh: Array) -> Array:
    """The whole triangles of a mesh."""
    a, b, c, d = mesh[:-1, :-1], mesh[1:, :-1], mesh[1:, 1:], mesh[:-1, 1:]
    triangles = np.concatenate(
        [np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))]
    )
    return triangles[np.isfinite(triangles).all(axis=(1, 2))]


def _sheets(axes: Any, sheets: list[tuple[Array, tuple[float, float, float]]]) -> None:
    """All surfaces as one collection, because matplotlib sorts by depth only within a collection."""
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    triangles = np.concatenate([facets for facets, _ in sheets])
    colours = np.concatenate([np.tile(colour, (len(facets), 1)) for facets, colour in sheets])
    sides = (triangles[:, 1:] - triangles[:, :1]) / np.diff(np.reshape(axes.get_w_lims(), (3, 2))).ravel()
    normals = np.cross(sides[:, 0], sides[:, 1])
    facing = np.abs(normals @ [0.3, -0.5, 0.81]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    shaded = np.clip(colours * (0.7 + 0.3 * facing[:, None]), 0, 1)
    if len(triangles):
        axes.add_collection(
            Poly3DCollection(
                triangles,
                facecolors=shaded,
                alpha=0.85,
                linewidths=0,
                edgecolors="none",
                antialiased=False,
                zorder=1,
            ),
            autolim=False,
        )
