import itertools
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.patches import Polygon
from matplotlib.text import Text
from PIL import Image

from replicate import Figure, InputError, Panel, Simulation, plot
from replicate.figures.layers import Look
from replicate.figures.style import Palette, styled
from replicate.figures.text import literal, symbol
from replicate.figures.view import view_of
from tests.models import load

X = np.linspace(0, 2, 60)
WAVES = np.add.outer(np.cos(8 * X), np.cos(8 * X))


def written(figure):
    """Each text that is drawn with its box in pixels, and the box of the sheet."""
    found = []
    original = Text.draw

    def record(self, renderer):
        if self.get_visible() and self.get_text().strip():
            found.append((self.get_text(), self.get_window_extent(renderer)))
        original(self, renderer)

    with styled(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        drawing = figure._draw()
        drawing.image()
    return found, drawing.sheet.bbox


def crowded():
    angles = np.arange(14.0)
    names = [f"point {number}" for number in range(14)]
    panel = Panel("gamma1", "alpha2", xlim=(0, 2), ylim=(0, 4)).curve(X, X**2, label="fold", text="SN")
    panel = panel.points(1 + 0.01 * np.cos(angles), 1 + 0.01 * np.sin(angles), text=names)
    return Figure(
        panel.points([0, 2], [0, 4], text="in a corner").text(1.8, 3.24, "R2").line(x=0.4, text="$x_0$")
    )


def magnified():
    panel = Panel("q", "k").curve(X, X**2, text="SN").points(1, 1, text="BT")
    return Figure(
        panel.inset((0.999999, 1.000001), (0.999998, 1.000002)).inset((1, 2), (1, 2)).inset((0, 1), (0, 1))
    )


def badly_scaled():
    scales = [(1e-9, 0), (1e12, 0), (1e-5, 1.04), (3, -1e5), (0, 5), (1e-200, 0), (0, 0), (1e5, 0)]
    return Figure(*(Panel("t", "u").curve((a or 1) * X + b, a * X**2 + b) for a, b in scales))


def wordy():
    name = "the density of the prey that lives in the upper part of the lake, in grams for each litre"
    panel = Panel(name, name, title=name * 3)
    for number in range(9):
        panel = panel.curve(X, number * X, label=f"{name[: 10 * number]} {number}")
    return Figure(
        panel,
        Panel("x", "y", title=name).field(WAVES, label=name),
        Panel("x", "y").field(1e-7 * WAVES, label="u"),
    )


def solid():
    a, b = np.meshgrid(X[::6], X[::6])
    return Figure(
        Panel("alpha", "eta", "kappa").surface(a, b, a * b, label="Hopf").curve(X, X, X**2, text="BT")
    )


@pytest.mark.parametrize("make", [crowded, magnified, badly_scaled, wordy, solid])
def test_no_text_is_clipped_or_covers_another(make):
    texts, sheet = written(make())
    assert len(texts) > 8
    assert [text for text, box in texts if not (sheet.contains(*box.min) and sheet.contains(*box.max))] == []
    pairs = itertools.combinations(texts, 2)
    assert [(a, b) for (a, one), (b, other) in pairs if one.padded(-1).overlaps(other.padded(-1))] == []


@pytest.mark.parametrize("name", ["$", "a$b$c", "_prey", "back\\slash", "\\$", "$\\frac{$", "x^{", "鱼"])
def test_a_name_is_drawn_as_written_wherever_it_goes(name):
    text = symbol(name)
    panel = Panel(text, text, title=text).field(WAVES, label=text).curve(X, X, label=text, text=text)
    shown = [text.replace(r"\$", "$") for text, _ in written(Figure(panel))[0]]
    assert shown.count(name) == 6


def test_the_legend_names_only_what_can_be_seen():
    panel = Panel(xlim=(0, 1), ylim=(0, 1)).curve([-9, 9], 0.5, label="across").curve(X, 5, label="above")
    texts = dict(written(Figure(panel.points(3, 3, label="beyond")))[0])
    assert texts.keys() & {"across", "above", "beyond"} == {"across"}


def test_a_label_that_is_not_valid_mathtext_is_shown_as_written():
    assert literal(r"$\nosuch{$") in dict(written(Figure(Panel(r"$\nosuch{$").curve(X, X)))[0])


@pytest.mark.parametrize(
    ("name", "typeset"),
    [("eta", r"$\eta$"), ("gamma1", r"$\gamma_{1}$"), ("d_T", "$d_{T}$"), ("prey_density", "prey_density")],
)
def test_symbols(name, typeset):
    assert symbol(name) == typeset


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".PDF", b"%PDF"), (".svg", b"<?xml")])
def test_saving_twice_gives_the_same_bytes(tmp_path, suffix, start):
    figure = Figure(Panel().field(WAVES).curve(X, X))
    first, second = (figure.save(tmp_path / name / f"figure{suffix}").read_bytes() for name in "ab")
    assert first.startswith(start)
    assert first == second


def test_the_users_settings_neither_leak_in_nor_change():
    figure = Figure(Panel("x", "y").curve(X, X))
    plain = figure._repr_png_()
    with matplotlib.rc_context({"axes.grid": True, "text.usetex": True, "savefig.bbox": "tight"}):
        assert figure._repr_png_() == plain
        assert matplotlib.rcParams["axes.grid"]


def test_pyplot_is_never_imported():
    code = "import sys, replicate as r; r.Figure(r.Panel())._repr_png_()"
    code += "; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_field_is_indexed_x_then_y_with_y_upward(tmp_path):
    values = np.zeros((20, 20))
    values[10:, :10] = 1
    with styled():
        drawing = Figure(Panel().field(values))._draw()
        image, box = drawing.image(), drawing.boxes[0]
    lower_right, upper_left = (
        image.getpixel((150 * (box.left + at * box.width), 150 * (box.top + at * box.height)))
        for at in (0.75, 0.25)
    )
    assert (lower_right[0] > 240, upper_left[0] < 80) == (True, True)


def test_round_off_in_a_uniform_field_is_not_painted_as_a_pattern(tmp_path):
    with styled():
        drawing = plot(3 + 1e-13 * WAVES)._draw()
        box = drawing.boxes[0]
        inside = drawing.image().crop(
            [150 * box.left + 5, 150 * box.top + 5, 150 * box.left + 300, 150 * box.top + 300]
        )
    assert max(high - low for low, high in Image.Image.getextrema(inside)) <= 3


def test_a_free_axis_follows_only_what_is_visible_on_the_fixed_one():
    limits = view_of(Panel(xlim=(0, 1)).curve([0, 100], [0, 100]).line(y=-1)).window.limits
    assert limits[1] == pytest.approx([-1.1, 1.1], abs=1e-6)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Panel().curve([1, 2], [1, 2, 3]), "one length"),
        (lambda: Panel().curve(X, X + 1j), "real part"),
        (lambda: Panel().curve(X, X, colour="bleu"), "Did you mean 'blue'"),
        (lambda: Panel().curve(X, X, X), "z axis"),
        (lambda: Panel().points(X, X, text=["one"]), "60 points but 1 texts"),
        (lambda: Panel().field(np.ones((3, 4)), range(4), range(3)), r"indexed \[x, y\]"),
        (lambda: Panel().line(x=1, y=2), "either x or y"),
        (lambda: Panel(xlim=(1, 0)), "low < high"),
        (lambda: Panel(ylim=(0, 1), log="y"), "positive"),
        (lambda: Panel().replace(titel="a"), "Did you mean 'title'"),
        (lambda: Figure([Panel()]), r"Figure\(\*panels\)"),
        (lambda: Figure(Panel()).save("figure.jpg"), r"\.png or \.pdf or \.svg"),
        (lambda: plot("text"), "cannot plot a str"),
        (lambda: plot(WAVES, lable="u"), "Did you mean 'label'"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_crossing_surfaces_hide_each_other_however_coarse_their_meshes(tmp_path):
    pictures = []
    for count in (2, 49):
        a, b = np.meshgrid(*[np.linspace(0, 1, count)] * 2)
        panel = Panel("a", "b", "c").surface(a, b, a, colour="red").surface(a, b, 1 - b, colour="blue")
        Figure(panel).save(tmp_path / "sheets.png")
        pictures.append(np.asarray(Image.open(tmp_path / "sheets.png").convert("RGB"), dtype=int))
    assert (np.abs(pictures[0] - pictures[1]).max(axis=2) > 20).mean() < 0.002


@pytest.mark.parametrize(("size", "kind"), [(8, "profile"), (8, "space-time"), ((8, 8), "field")])
def test_a_run_is_drawn_from_its_origin(size, kind):
    run = Simulation(load("brusselator"), size=size, dx=0.5, time=0.1, method="euler").run()
    limits = view_of(Panel().plot(run, kind=kind, origin=-2)).window.limits
    assert limits[0].tolist() == [-2, 2]
    assert (limits[1].tolist() == [-2, 2]) == (kind == "field")


def test_an_arrowhead_lies_on_a_curve_that_leaves_the_panel_and_returns():
    panel = Panel(xlim=(0, 1), ylim=(0, 1)).curve([0.95, 2, 2, 0.5], [0.1, 0.1, 0.9, 0.9], arrow=True)
    with styled():
        (head,) = Figure(panel)._draw().sheet.findobj(Polygon)
    assert head.get_xy()[:, 1] == pytest.approx(0.9, abs=0.02)


def test_every_pattern_class_of_a_map_gets_a_colour_of_its_own():
    looks = [Look(label=f"class {number}") for number in range(18)]
    assert len(set(map(Palette(looks), looks))) == 18
