import io
import json

import numpy as np
import pytest
from PIL import Image, ImageDraw

from replicate import Figure, InputError, Panel, dispersion, equilibria
from replicate.figures import style
from replicate.figures.golden.store import compare
from tests.models import load

X = np.linspace(0, 2, 80)
CELLS = np.arange(96) + 0.5


def analysis(factor=1.0, *, line=True, x=X):
    model = load("brusselator").at(B=4.5 * factor)
    portrait = Panel(xlim=(0, 5), ylim=(0, 5)).plot(model).text(4, 4, "R1")
    waves = Panel().plot(dispersion(equilibria(model).only()), length=12)
    sketch = Panel("a", "b").curve(x, np.sin(x), label="sine", text="S", style="dashed").shade(x, 0, x**2 / 9)
    sketch = sketch.inset((0.9, 1.1), (0.75, 0.95))
    return Figure(portrait, waves, sketch.line(x=1.5) if line else sketch, columns=2)


def waves(angles, seed, sign=1, k=0.6):
    """Stripes for one angle and hexagons for three, turned and moved at random."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(*(CELLS + 50 * rng.random((2, 1))), indexing="ij")
    turned = np.radians(angles) + rng.random()
    values = sum(np.cos(k * (x * np.cos(angle) + y * np.sin(angle))) for angle in turned)
    return Figure(Panel("x", "y").field(5 + sign * values / values.std(), label="u", noisy=True))


def logistic(start, rate=3.99):
    values = [start]
    for _ in range(1500):
        values.append(rate * values[-1] * (1 - values[-1]))
    return Figure(Panel("t", "u", ylim=(0, 1)).curve(np.arange(1501), values, noisy=True))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("golden")
    assert compare(analysis(), folder, "figure", update=True).status == "created"
    return folder


@pytest.fixture
def changes(tmp_path):
    def between(golden, figure):
        compare(golden, tmp_path, "figure", update=True)
        return "\n".join(compare(figure, tmp_path, "figure").changes)

    return between


def test_a_parameter_that_moves_by_one_percent_fails_with_three_images(stored):
    result = compare(analysis(1.01), stored, "figure")
    assert not result.passed
    assert {change[:9] for change in result.changes} == {"panel (a)", "panel (b)"}
    assert sorted(result.pictures) == [f"figure-{part}.png" for part in ("actual", "difference", "expected")]
    difference = Image.open(io.BytesIO(result.pictures["figure-difference.png"]))
    assert (213, 94, 0) in dict(map(reversed, difference.getcolors()))


def test_a_dropped_curve_fails(stored):
    assert compare(analysis(line=False), stored, "figure").changes == (
        "panel (c): faint dotted curve is gone",
    )


def test_round_off_and_other_samples_in_another_direction_pass(stored):
    assert compare(analysis(1 + 1e-9, x=2 * np.linspace(1, 0, 47) ** 1.3), stored, "figure").changes == ()


@pytest.mark.parametrize(
    "settings",
    [
        {"font.family": ["DejaVu Sans"], "mathtext.fontset": "dejavusans"},
        {"font.family": ["DejaVu Sans Mono"], "mathtext.fontset": "cm", "text.hinting": "none"},
        {"lines.antialiased": False, "patch.antialiased": False, "path.snap": False},
    ],
)
def test_another_font_or_rasteriser_passes(stored, monkeypatch, settings):
    usual = analysis()._repr_png_()
    for name, value in settings.items():
        monkeypatch.setitem(style.SETTINGS, name, value)
    assert analysis()._repr_png_() != usual
    assert compare(analysis(), stored, "figure").changes == ()


def test_the_picture_is_compared_when_the_data_agree(stored, monkeypatch):
    monkeypatch.setitem(style.COLOURS, "green", "#FF00FF")
    (change,) = compare(analysis(), stored, "figure").changes
    assert change.startswith("panel (a): the data agree, but")


def test_a_stored_picture_that_was_painted_over_fails(tmp_path):
    figure = Figure(Panel().curve(X, X))
    compare(figure, tmp_path, "figure", update=True)
    image = Image.open(tmp_path / "figure.png").convert("RGB")
    ImageDraw.Draw(image).line([(150, 100), (400, 120)], fill="black", width=2)
    image.save(tmp_path / "figure.png")
    assert compare(figure, tmp_path, "figure").status == "differs"


@pytest.mark.parametrize("shift", [-3, -1, 1, 3])
def test_ink_may_move_a_few_pixels_beside_the_frame_too(tmp_path, shift):
    rows = np.arange(300)
    figure = Figure(Panel().field(np.tile(np.minimum(rows, rows[::-1]) < 4, (5, 1)).astype(float)))
    compare(figure, tmp_path, "figure", update=True)
    pixels = np.asarray(Image.open(tmp_path / "figure.png").convert("RGB"))
    Image.fromarray(np.roll(pixels, shift, axis=0)).save(tmp_path / "figure.png")
    assert compare(figure, tmp_path, "figure").changes == ()


def test_an_inset_holds_the_data_to_its_own_scale(changes):
    one, other = (Figure(Panel().curve(X, X + shift).inset((1, 1.001), (1, 1.001))) for shift in (0, 1e-5))
    assert changes(one, other).startswith("panel (a), inset (i): curve moved by 0.71%")


def test_a_noisy_field_keeps_its_class_and_statistics_not_its_pixels(changes):
    spots = waves([0, 120, 240], seed=1)
    assert changes(spots, waves([0, 120, 240], seed=2)) == ""
    assert "is now stripes, not hot-spots" in changes(spots, waves([0], seed=1))
    assert "is now cold-spots, not hot-spots" in changes(spots, waves([0, 120, 240], seed=1, sign=-1))
    assert "length" in changes(spots, waves([0, 120, 240], seed=1, k=0.45))


def test_a_chaotic_series_keeps_its_statistics(changes):
    assert changes(logistic(0.3), logistic(0.3 + 1e-9)) == ""
    assert "deviation" in changes(logistic(0.3), logistic(0.3, rate=3.2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda p: Panel().field(np.sin(np.outer(p * X, X))), "field changed by up to"),
        (
            lambda p: Panel().classes(X, X, lambda a, b: "up" if b > p * a + 0.02 else "down"),
            "class map changed",
        ),
        (lambda p: Panel().shade(X, 0, p * X), "region moved"),
        (lambda p: Panel(xlim=(0, 3)).shade([0, p, p, 0], [0, 0, 1, 1]), "region moved"),
        (lambda p: Panel(ylim=(0, 3)).curve([0, 1, 2], [0, p, 0]), "curve moved"),
        (lambda p: Panel(ylim=(0, 2)).points([1, 2], [1, p]), "point moved"),
        (lambda p: Panel(log="xy").curve(X[1:], X[1:] ** (9 * p)), "curve moved"),
        (lambda p: Panel("a", "b", "c").surface([X, X[::2]], [0, 1], [X, p * X[::2]]), "surface moved"),
        (lambda p: Panel(xlim=(0, 2), ylim=(0, 2)).thumbnail(p, 1, np.outer(X, X)), "thumbnail moved"),
        (lambda p: Panel(title=str(p)), "title is '1.01', not '1'"),
    ],
)
def test_each_kind_of_layer_notices_one_percent(changes, tmp_path, make, message):
    assert message in changes(Figure(make(1)), Figure(make(1.01)))
    assert compare(Figure(make(1)), tmp_path, "figure").changes == ()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "panel",
    [
        Panel().curve(X, np.nan * X, text="a", arrow=True, smooth=True).points([], []).shade([], []),
        Panel(log="y", xlim=(0, 1)).curve(X, X).shade(X, 0, X).line(y=0),
        Panel(ylim=(0, 5)).curve(X, 1 / (X + 1e-300)),
        Panel().field(np.full((9, 9), np.nan), noisy=True),
        Panel(ylim=(5, 6)).curve(X, X, noisy=True),
    ],
)
def test_degenerate_data_match_their_own_golden(changes, panel):
    assert changes(Figure(panel), Figure(panel)) == ""


def test_a_missing_golden_fails_and_is_not_written(tmp_path):
    result = compare(Figure(Panel()), tmp_path / "golden", "figure")
    assert (result.status, result.passed) == ("missing", False)
    assert (list(tmp_path.iterdir()), list(result.pictures)) == ([], ["figure-actual.png"])


def test_an_update_rewrites_only_what_changed_and_says_what_moved(tmp_path):
    def update(slope):
        result = compare(Figure(Panel().curve(X, slope * X)), tmp_path, "figure", update=True)
        return result, [path.stat().st_ino for path in sorted(tmp_path.iterdir())]

    _, files = update(1)
    same, untouched = update(1 + 1e-6)
    assert (same.status, untouched) == ("matches", files)
    moved, _ = update(1.01)
    assert (moved.status, "curve moved by" in moved.changes[0]) == ("updated", True)
    assert update(1.01)[0].status == "matches"


@pytest.mark.parametrize(("suffix", "content"), [("json", "{"), ("json", '{"version": 1}'), ("png", "text")])
def test_a_damaged_golden_fails_and_an_update_repairs_it(tmp_path, suffix, content):
    figure = Figure(Panel())
    compare(figure, tmp_path, "figure", update=True)
    (tmp_path / f"figure.{suffix}").write_text(content)
    assert "damaged" in compare(figure, tmp_path, "figure").changes[0]
    assert compare(figure, tmp_path, "figure", update=True).status == "updated"


def test_a_newer_format_is_refused_and_not_overwritten(tmp_path):
    compare(Figure(Panel()), tmp_path, "figure", update=True)
    (tmp_path / "figure.json").write_text(json.dumps({"version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        compare(Figure(Panel()), tmp_path, "figure", update=True)


def test_a_long_fine_series_and_a_large_field_make_a_small_golden(tmp_path):
    t = np.linspace(0, 60, 200_000)
    figure = Figure(Panel().curve(t, np.sin(t)), Panel().field(np.outer(np.sin(t[::200]), np.sin(t[::200]))))
    compare(figure, tmp_path, "figure", update=True)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 150_000
