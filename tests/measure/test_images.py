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
