"""A golden on disk: NAME.json holds the plotted data, and NAME.png the picture."""

import io
import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from replicate.errors import InputError, check_version
from replicate.figures.drawing import letter, numeral
from replicate.figures.figure import Figure
from replicate.figures.golden.digest import differences, digest
from replicate.figures.golden.pixels import Picture, difference_image, differing_share
from replicate.figures.layout import Box
from replicate.figures.style import styled
from replicate.figures.view import View, Viewport, view_of
from replicate.storage import write_file

VERSION = 1
_LABELS = ("x", "y", "z", "title", "log")
# Limits that follow the data may move by these fractions of an axis: extremes fall between samples.
_LIMIT_TOLERANCE, _NOISY_LIMIT_TOLERANCE = 0.02, 0.35


@dataclass(frozen=True)
class Comparison:
    """How a figure stands to its golden.

    `status` is "matches", "differs" or "missing", and after an update "created" or "updated". `changes` says
    what moved, `image` is the figure as PNG, and `pictures` are the files that explain a failure.
    """

    status: str
    changes: tuple[str, ...]
    image: bytes
    noisy: bool
    pictures: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return self.status not in ("differs", "missing")


def compare(figure: Figure, folder: Path, name: str, *, update: bool = False) -> Comparison:
    """Compare a figure with the golden `name`, data first. With `update`, rewrite it if it differs."""
    data, image = folder / f"{name}.json", folder / f"{name}.png"
    views = [view_of(panel) for panel in figure.panels]
    expected: Picture | None = None
    if present := data.is_file() and image.is_file():
        try:
            panels, expected = _read(data, image)
            changes, picture = _changes(figure, views, panels, expected)
        except (OSError, KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
            if isinstance(error, InputError):
                raise
            changes = [f"the golden {data} or its picture is damaged ({type(error).__name__}: {error})"]
    else:
        changes = [f"there is no golden {image if data.is_file() else data}"]
    noisy = any(view.noisy for view in views)
    if not changes:
        return Comparison("matches", (), _png(picture.image), noisy)
    picture = _picture(figure, views)
    actual = _png(picture.image)
    if update:
        write_file(image, _png(_paletted(picture.image), optimize=True))
        write_file(data, _document(views, picture).encode())
        return Comparison("updated" if present else "created", tuple(changes) * present, actual, noisy)
    pictures = {f"{name}-actual.png": actual}
    if expected is not None:
        pictures[f"{name}-expected.png"] = _png(expected.image)
        pictures[f"{name}-difference.png"] = _png(difference_image(expected.image, picture.image))
    return Comparison("differs" if present else "missing", tuple(changes), actual, noisy, pictures)


def _picture(figure: Figure, views: list[View]) -> Picture:
    with styled():
        drawing = figure._draw(views)
        return Picture(drawing.image(), drawing.boxes, drawing.covered)


def _png(image: Image.Image, optimize: bool = False) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", optimize=optimize, compress_level=3)
    return buffer.getvalue()


def _paletted(image: Image.Image) -> Image.Image:
    """256 colours, for a third of the size."""
    return image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)


def _family(view: View) -> list[View]:
    return [view, *view.insets]


def _document(views: list[View], picture: Picture) -> str:
    """JSON with one panel to a line, so that a diff shows which of them changed."""
    panels = [
        {name: getattr(view.panel, name) for name in _LABELS}
        | {"views": [{"limits": it.window.limits.tolist(), "things": digest(it)} for it in _family(view)]}
        for view in views
    ]
    boxes, covered = (
        [np.round(astuple(box), 4).tolist() for box in it] for it in (picture.boxes, picture.covered)
    )
    compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    lines = ",\n".join(map(compact, panels))
    head = compact({"version": VERSION, "boxes": boxes, "covered": covered})[:-1]
    return f'{head},"panels":[\n{lines}\n]}}\n'


def _read(data: Path, image: Path) -> tuple[list[dict[str, Any]], Picture]:
    document = json.loads(data.read_text(encoding="utf-8"))
    check_version(data, document["version"], VERSION)
    with Image.open(image) as stored:
        boxes, covered = ([Box(*box) for box in document[name]] for name in ("boxes", "covered"))
        return document["panels"], Picture(stored.convert("RGB"), boxes, covered)


def _changes(
    figure: Figure, views: list[View], panels: list[dict[str, Any]], expected: Picture
) -> tuple[list[str], Picture]:
    """What differs and, if the data agree, the picture compared, which is drawn in the golden's windows."""
    if len(views) != len(panels):
        return [f"there are {len(views)} panels, not {len(panels)}"], expected
    changes: list[str] = []
    framed: list[View] = []
    names: list[str] = []
    for number, (view, stored) in enumerate(zip(views, panels, strict=True)):
        name = f"panel ({letter(number)})"
        if found := _frame_changes(view, stored):
            changes += [f"{name}: {change}" for change in found]
            continue
        framed.append(
            view_of(view.panel, [Viewport(np.array(it["limits"]), view.panel.log) for it in stored["views"]])
        )
        for count, (own, part, record) in enumerate(
            zip(_family(view), _family(framed[-1]), stored["views"], strict=True)
        ):
            names.append(f"{name}, inset ({numeral(count - 1)})" if count else name)
            found = [*differences(record["things"], part), *_limit_changes(own, part.window)]
            changes += [f"{names[-1]}: {change}" for change in found]
    if changes:
        return changes, expected
    actual = _picture(figure, framed)
    for number, part in enumerate(part for view in framed for part in _family(view)):
        # Data that may move by more than a line's width would move the pixels too.
        if part.noisy or part.panel.tolerance > 0.005:
            continue
        if share := differing_share(expected, actual, number, solid=bool(part.panel.z)):
            changes.append(f"{names[number]}: the data agree, but {share:.2%} of the picture differs")
    return changes, actual


def _frame_changes(view: View, stored: dict[str, Any]) -> list[str]:
    changes = [
        f"{name} is {getattr(view.panel, name)!r}, not {stored[name]!r}"
        for name in _LABELS
        if getattr(view.panel, name) != stored[name]
    ]
    if len(view.insets) != len(stored["views"]) - 1:
        changes.append(f"there are {len(view.insets)} insets, not {len(stored['views']) - 1}")
    return changes


def _limit_changes(view: View, golden: Viewport) -> list[str]:
    moved = np.abs(golden.unit(view.window.limits.T) - [[0], [1]]).max(axis=0)
    tolerance = max(_NOISY_LIMIT_TOLERANCE if view.noisy else _LIMIT_TOLERANCE, 2 * view.panel.tolerance)
    return [
        f"the {axis} axis runs from {new[0]:.5g} to {new[1]:.5g}, not from {old[0]:.5g} to {old[1]:.5g}"
        for axis, shift, old, new in zip("xyz", moved, golden.limits, view.window.limits, strict=False)
        if not shift <= tolerance
    ]
