import struct
import zlib

import matplotlib.style
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image, ImageOps

from replicate import InputError, classify
from replicate.measure.reading.files import read
from tests.measure.planforms import hexagons, wave

FIELD = (hexagons() + 1.5) / 4.5


def painted(colormap, field=FIELD):
    return Image.fromarray(colormap(field.T[::-1], bytes=True))


@pytest.mark.parametrize("name", ["viridis", "jet", "RdBu", "hot", "coolwarm", "Blues", "turbo"])
def test_a_colour_map_is_found_and_inverted(tmp_path, name):
    painted(colormaps[name]).save(tmp_path / "field.png")
    field = read(tmp_path / "field.png")
    np.testing.assert_allclose(field.values / 255, FIELD, atol=0.02)
    assert f"colour map {name};" in field.notes[-1]


@pytest.mark.parametrize(
    ("mode", "suffix"), [("L", "png"), ("LA", "png"), ("RGB", "jpg"), ("P", "gif"), ("1", "bmp")]
)
def test_grey_pictures(tmp_path, mode, suffix):
    painted(colormaps["gray"]).convert(mode, dither=Image.Dither.NONE).save(tmp_path / f"field.{suffix}")
    found = classify(tmp_path / f"field.{suffix}")
    assert (found.pattern, found.wavelength) == ("hot-spots", pytest.approx(12, rel=0.03))
    assert classify(tmp_path / f"field.{suffix}", colormap="gray_r").pattern == "cold-spots"


def test_sixteen_bits_keep_their_depth(tmp_path):
    levels = (30000 + 100 * FIELD).astype(np.uint16)
    Image.fromarray(levels.T[::-1].copy()).save(tmp_path / "field.png")
    np.testing.assert_array_equal(read(tmp_path / "field.png").values, levels)


@pytest.mark.parametrize("margin", ["white", "black", (0, 0, 0, 0)])
@pytest.mark.parametrize("name", ["gray", "viridis"])
@pytest.mark.parametrize(
    ("field", "pattern"), [(1 - FIELD, "cold-spots"), ((1 + wave(0, 12)) / 2, "stripes")]
)
def test_a_plain_margin_is_trimmed(tmp_path, margin, name, field, pattern):
    ImageOps.expand(painted(colormaps[name], field), 25, margin).save(tmp_path / "field.png")
    assert max(read(tmp_path / "field.png").values.shape) <= 96
    assert classify(tmp_path / "field.png").pattern == pattern


@pytest.mark.parametrize(("name", "suffix"), [("jet", "jpg"), ("gray", "png"), ("viridis", "png")])
def test_the_panel_is_found_among_axes_and_a_colour_bar(tmp_path, name, suffix):
    figure = Figure(figsize=(5, 4))
    axes = figure.subplots()
    figure.colorbar(axes.imshow(-FIELD, cmap=name))
    axes.set_title("Prey")
    figure.savefig(tmp_path / f"figure.{suffix}")
    assert classify(tmp_path / f"figure.{suffix}").pattern == "cold-spots"


def figure_of(draw, path, projection=None, style="default", dpi=100):
    with matplotlib.style.context(style):
        figure = Figure(figsize=(5, 4))
        draw(figure.add_subplot(projection=projection))
        figure.savefig(path, dpi=dpi)
    return path


X, Y = np.indices((40, 40))
LINE = np.linspace(0, 60, 400)


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (lambda axes: axes.plot(np.sin(LINE)), {}),
        (lambda axes: axes.plot(np.sin(LINE), "k", np.cos(LINE) / 2, "r--"), {"style": "ggplot"}),
        (lambda axes: axes.plot(np.sin(LINE), lw=3), {"style": "dark_background"}),
        (lambda axes: (axes.plot(np.sin(LINE), "k"), axes.grid()), {"style": "classic", "dpi": 200}),
        (lambda axes: (axes.plot(np.sin(LINE)), axes.axis("off")), {}),
        (lambda axes: axes.contour(FIELD[:30, :30]), {}),
        (lambda axes: axes.bar(range(12), 2 + np.sin(range(12))), {}),
        (lambda axes: axes.plot_surface(X, Y, FIELD[:40, :40], cmap="viridis"), {"projection": "3d"}),
        (lambda axes: axes.plot_surface(X, Y, FIELD[:40, :40], cmap="gray"), {"projection": "3d"}),
        (lambda axes: axes.plot_wireframe(X, Y, FIELD[:40, :40]), {"projection": "3d"}),
        (
            lambda axes: (axes.plot_surface(X, Y, FIELD[:40, :40], cmap="jet"), axes.axis("off")),
            {"projection": "3d"},
        ),
    ],
)
def test_a_drawing_is_no_field(tmp_path, draw, options):
    with pytest.raises(InputError, match="not a field seen from above"):
        read(figure_of(draw, tmp_path / "figure.png", **options))


@pytest.mark.parametrize("name", ["gray_r", "Blues", "hot"])
@pytest.mark.parametrize(
    "field", [FIELD**4, wave(0, 12) > 0.8, FIELD * (np.hypot(*np.indices((96, 96)) - 48) < 35)]
)
def test_a_field_with_a_blank_ground_is_no_drawing(tmp_path, name, field):
    path = figure_of(lambda axes: axes.imshow(field, cmap=name), tmp_path / "figure.png")
    assert read(path).values.shape == pytest.approx((302, 302), abs=4)


def test_colours_like_matlabs_are_read_along_their_path(tmp_path):
    """Other points on the path than the reader's landmarks. From green to amber, the brightness stalls."""
    path = ["#3e26a8", "#4750f2", "#2e86f8", "#10b0d8", "#38c898", "#a8c83a", "#fdc33a", "#f9f916"]
    painted(LinearSegmentedColormap.from_list("", path)).save(tmp_path / "field.png")
    field = read(tmp_path / "field.png")
    np.testing.assert_allclose(field.values / 255, FIELD, atol=0.04)
    assert "colour map parula;" in field.notes[-1]
    assert classify(tmp_path / "field.png", colormap="parula_r").pattern == "cold-spots"


@pytest.mark.parametrize(("kind", "channels", "alpha"), [(2, 3, 0), (6, 3, 1), (4, 1, 1)])
def test_sixteen_bit_colours_keep_their_depth(tmp_path, kind, channels, alpha):
    levels = (30000 + 100 * FIELD).astype(np.uint16)
    rows = np.stack([levels.T[::-1]] * channels + [np.full_like(levels, 65535)] * alpha, axis=-1)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", *levels.shape, 16, kind, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in rows)),
        b"IEND",
    ]
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    (tmp_path / "field.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
    np.testing.assert_array_equal(read(tmp_path / "field.png").values, levels)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_a_tiff_in_which_white_is_zero(tmp_path, depth):
    path = tmp_path / "field.tif"
    Image.fromarray((np.iinfo(depth).max * FIELD).astype(depth)).save(path)
    assert classify(path).pattern == "hot-spots"
    tag = struct.pack("<HHI", 262, 3, 1)
    path.write_bytes(path.read_bytes().replace(tag + b"\1", tag + b"\0"))
    assert classify(path).pattern == "cold-spots"


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif"])
def test_a_picture_is_read_the_way_up_that_it_is_shown(tmp_path, suffix):
    exif = Image.Exif()
    exif[274] = 6  # turn clockwise to show
    stored = painted(colormaps["gray"], FIELD[:, :60]).convert("L").rotate(90, expand=True)
    stored.save(tmp_path / f"field.{suffix}", exif=exif)
    np.testing.assert_allclose(read(tmp_path / f"field.{suffix}").values / 255, FIELD[:, :60], atol=0.1)


def test_two_panels_are_refused(tmp_path):
    figure = Figure(figsize=(6, 3))
    for axes in figure.subplots(1, 2):
        axes.imshow(FIELD)
    figure.savefig(tmp_path / "figure.png")
    with pytest.raises(InputError, match="2 panels"):
        read(tmp_path / "figure.png")


def test_an_unknown_map_that_brightens_is_read_by_brightness(tmp_path):
    painted(LinearSegmentedColormap.from_list("", ["#300060", "#00a0a0", "#ffc0ff"])).save(
        tmp_path / "field.png"
    )
    found = classify(tmp_path / "field.png")
    assert found.pattern == "hot-spots"
    assert "not one of matplotlib's" in found.notes[-1]


def test_colours_that_follow_no_map_and_broken_files_are_refused(tmp_path, rng):
    path = tmp_path / "field.png"
    Image.fromarray(rng.integers(256, size=(40, 40, 3), dtype=np.uint8)).save(path)
    with pytest.raises(InputError, match="no known colour map"):
        read(path)
    with pytest.raises(InputError, match="Did you mean 'viridis'"):
        read(path, colormap="virids")
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="cannot be read as a picture"):
        read(path)
