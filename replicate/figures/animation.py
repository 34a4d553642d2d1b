"""A run as an animated GIF."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from replicate.errors import InputError
from replicate.figures.figure import Figure, picture_path
from replicate.figures.layers import colour_limits
from replicate.figures.panel import Panel
from replicate.figures.results.runs import slice_of
from replicate.figures.style import styled
from replicate.figures.text import symbol
from replicate.storage import write_file

if TYPE_CHECKING:
    from replicate.simulate.simulation import Run

_MOST_FRAMES = 200
_MOST_SPECIES = 6
_MILLISECONDS = 80


def animate(run: "Run", path: str | os.PathLike[str], *, species: str | None = None) -> Path:
    """Write up to 200 of a run's frames, evenly spaced, with one scale throughout.

    It shows one `species`, or else the first six side by side. In three dimensions it shows the slice
    through the middle.
    """
    from PIL import Image

    path = picture_path(path, (".gif",))
    if len(run.times) < 2:
        raise InputError("an animation needs at least two frames. Keep more with `frames`.")
    model, places = run.simulation.model, run.simulation.coordinates
    shown = range(len(model.species))[:_MOST_SPECIES] if species is None else [model.species_index(species)]
    frames = np.unique(np.linspace(0, len(run.times) - 1, _MOST_FRAMES).round().astype(int))
    x, y = (axis + "′" * (axis in model.species) for axis in "xy")
    cut: tuple[Any, ...] = (...,)
    where = ""
    if len(places) == 3:
        _, cell = slice_of(np.asarray(run.fields[0, 0]), places)
        cut, where, places = (..., cell), f", z = {places[2][cell]:.4g}", places[:2]
    panels = []
    for index in shown:
        extremes = [
            [np.nanmin(run.fields[frame, index]), np.nanmax(run.fields[frame, index])] for frame in frames
        ]
        low, high = colour_limits(np.array(extremes))
        name, first = symbol(model.species[index]), run.fields[0, index][cut]
        if first.ndim == 2:
            panels.append(Panel(x, y).field(first, *places, label=name, limits=(low, high)))
        else:
            ylim = low - 0.05 * (high - low), high + 0.05 * (high - low)
            panels.append(Panel(x, name, ylim=ylim).curve(places[0], first, colour="blue"))
    # The axes are drawn once, and each frame paints only its data and its clock over them.
    with styled():
        drawing = Figure(*(panel.replace(title=" ") for panel in panels))._draw()
        canvas: Any = drawing.sheet.canvas
        painted = [axes for axes in drawing.sheet.axes if axes.get_xticks().size]
        artists: list[Any] = [[*axes.images, *axes.lines][0] for axes in painted]
        box = drawing.boxes[0]
        corner = box.left + 0.3 * (len(panels) > 1), drawing.sheet.get_figheight() - box.top + 0.08
        clock = drawing.sheet.text(*corner, "", transform=drawing.sheet.dpi_scale_trans)
        palette = _palette(drawing.image())
        for artist in artists:
            artist.set_animated(True)
        canvas.draw()
        background, images = canvas.copy_from_bbox(drawing.sheet.bbox), []
        for frame in frames:
            canvas.restore_region(background)
            clock.set_text(f"time {run.times[frame]:.6g}{where}")
            for index, artist in zip(shown, artists, strict=True):
                values = run.fields[frame, index][cut]
                artist.set_data(*([values.T] if values.ndim == 2 else [places[0], values]))
            for artist in (*artists, clock):
                drawing.sheet.draw_artist(artist)
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    colours, paper = palette.getpalette(), 3 * np.asarray(images[0])[0, 0].item()
    colours[paper : paper + 3] = 255, 255, 255  # Pillow's nearest colour to white is only nearly white
    for image in images:
        image.putpalette(colours)
    buffer = io.BytesIO()
    durations = [_MILLISECONDS] * (len(images) - 1) + [1000]
    images[0].save(
        buffer, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0, optimize=True
    )
    return write_file(path, buffer.getvalue())


def _palette(first: Any) -> Any:
    """The colours of every frame. The first has them all, since it shows the colour bars."""
    from PIL import Image

    return first.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
