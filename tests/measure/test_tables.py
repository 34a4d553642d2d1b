import numpy as np
import pytest

from replicate import InputError
from replicate.measure.reading.files import read
from tests.measure.planforms import hexagons

FIELD = np.round(hexagons(cells=16, wavelength=6)[:, :12], 4)
COLUMNS = [f"y{column}" for column in range(12)]


def text(delimiter=",", *, decimal=".", header=None, label=None, values=FIELD, form="{:.4f}"):
    rows = [[form.format(value).replace(".", decimal) for value in row] for row in values]
    if label:
        rows = [[label(index), *row] for index, row in enumerate(rows)]
    return "\n".join(delimiter.join(map(str, row)) for row in ([header] if header else []) + rows) + "\n"


def load(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "my field.csv"
    path.write_bytes(content.encode(encoding))
    return read(path, **options)


VARIANTS = {
    "plain": text(),
    "spaces after commas": text(", "),
    "semicolons": text(";"),
    "decimal commas": text(";", decimal=","),
    "quoted decimal commas": text(decimal=",", form='"{:.4f}"'),
    "tabs": text("\t", decimal=","),
    "aligned": text(" ", form="{:12.4e}"),
    "spaces and decimal commas": text(" ", decimal=","),
    "windows": text().replace("\n", "\r\n"),
    "trailing delimiters": text(";").replace("\n", ";;\n") + ";;;\n",
    "blank rows": "\n" + text().replace("\n", "\n,,,\n\n"),
    "header": text(header=COLUMNS),
    "title": "Prey density, t = 100\n\n" + text(header=COLUMNS),
    "padded title": "time;100;;;\n" + text(";"),
    "excel hint": "sep=;\n" + text(";"),
    "comment and footer": "# made by savetxt\n" + text() + "Source: our own run\n",
    "pandas": text(header=["", *range(12)], label=str),
    "pandas without index": text(header=list(range(12))),
    "R": text(header=[f'"V{column}"' for column in range(12)], label=lambda row: f'"{row + 1}"'),
    "labels": text(header=["row", *COLUMNS], label=lambda row: f"x{row}"),
    "a column for each time": text(header=["x", *(f"t_{n}" for n in range(12))], label=str),
    "remarks": text().replace("\n", ",checked\n"),
    "typographic minus": text().replace("-", "−"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_spelling_gives_the_same_field(tmp_path, variant):
    np.testing.assert_allclose(load(tmp_path, VARIANTS[variant]).values, FIELD, atol=1e-12)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    field = load(tmp_path, "Densité, µm\n" + text(), encoding)
    np.testing.assert_array_equal(field.values, FIELD)
    assert field.notes == ("Line 1 was read as a title, header or footer.",)


def test_coordinates_give_the_spacing(tmp_path):
    field = load(tmp_path, text(header=["x\\y", *(np.arange(12) / 4)], label=lambda row: row / 4))
    np.testing.assert_array_equal(field.values, FIELD)
    assert field.dx == 0.25


def test_a_ramp_keeps_its_first_row_and_column(tmp_path):
    ramp = np.add.outer(np.arange(9.0), np.arange(9.0))
    np.testing.assert_array_equal(load(tmp_path, text(values=ramp)).values, ramp)


def test_one_row_for_each_point_in_any_order(tmp_path, rng):
    x, y = np.indices(FIELD.shape) / 2
    points = rng.permutation(np.stack([x, y, FIELD, -FIELD], axis=-1).reshape(-1, 4))
    field = load(tmp_path, text(header=list("xyuv"), values=points), species="v")
    np.testing.assert_array_equal(field.values, -FIELD)
    assert (field.dx, field.species) == (0.5, "v")


def points(names, times=(7.0,), field=FIELD):
    """One row for each point and time. Only the last time holds the field."""
    x, y = np.indices(field.shape) / 2
    frames = []
    for t in times:
        u = field * (t == times[-1])
        known = {"x": x, "y": y, "z": 0, "t": t, "u": u, "T": u, "i": 2 * x, "j": 2 * y, "D": 3}
        known["n"] = np.arange(field.size).reshape(field.shape)
        frames.append(np.stack([(known.get(name, -u) + 0 * x).ravel() for name in names], axis=1))
    return np.concatenate(frames)


ROWS = points("xyu")
LAYOUTS = {
    **{
        names: text(header=list(names), values=points(names))
        for names in ["uxy", "yxu", "txyuv", "xyzu", "nijxyu", "Dxyu", "xyT", "txyzuvwab"]
    },
    "z is the field": text(header=list("xyz"), values=ROWS),
    "a plane of constant y": text(header=list("xzyu"), values=points("xyzu")),
    "several times": text(header=list("xytuv"), values=points("xytuv", (0, 0.1, 5))),
    "no header": text(values=points("uxy")),
    "savetxt": "# run 5\n# x y u v\n" + text(" ", values=points("xyuv")),
    "savetxt with commas": "#u1,y,x\n" + text(values=points("uyx")),
    "units in a comment": "% X (mm)  Y (mm)  Z  u (mol/m^3)\n" + text(" ", values=points("xyzu")),
    "a row of units": "y,x,u\nmm,mm,M\n" + text(values=points("yxu")),
    "ParaView": text(header=["u", "Points:0", "Points:1", "Points:2"], values=points("uxyz")),
    "a repeated row": text(header=list("xyu"), values=[*ROWS, ROWS[5]]),
    "round-off": text(values=ROWS + np.outer(np.arange(192) % 5, [1e-13, 1e-13, 0]), form="{:.17g}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_points_gives_the_same_field(tmp_path, layout):
    field = load(tmp_path, LAYOUTS[layout])
    np.testing.assert_array_equal(field.values, FIELD)
    assert field.dx == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        ("xyu", np.delete(ROWS, 13, axis=0), "no row for 1 of its grid's 192 points.*x = 0.5, y = 0.5"),
        ("", ROWS[:-1], "no row for 1 of"),
        ("xyu", ROWS[ROWS[:, 0] != 2], "'x' is not evenly spaced: its widest step follows 1.5"),
        ("xyu", [*ROWS, (0, 1, 9)], "several rows for x = 0, y = 1"),
        ("xyu", points("xyu", (1, 2, 3)), "several rows"),
        ("xyu", ROWS * [1, 2, 1], "one spacing"),
        ("xyu", np.random.default_rng(0).random((200, 3)), "not evenly spaced"),
        ("xyzu", points("xytu", (1, 2, 3)), "one or two dimensions"),
        ("", points("txyu", (1, 2, 3)), "head the time column t"),
        ("", points("xyzu"), "not clear which is the field"),
        ("xu", np.delete(points("nu"), 50, axis=0), "widest step follows 49"),
        ("ru", np.delete(points("nu"), 50, axis=0), "widest step follows 49"),
        ("txy", points("nuv"), "time series"),
    ],
)
def test_points_that_are_no_field_name_the_cause(tmp_path, names, rows, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text(header=list(names), values=rows))


def test_a_line_at_several_times_gives_the_last(tmp_path):
    field = load(tmp_path, text(header=list("utx"), values=points("utx", range(9), FIELD[:, :1])[::-1]))
    np.testing.assert_array_equal(field.values, FIELD[:, 0])
    assert "t = 8" in field.notes[-1]


def test_species_may_be_called_x_and_y(tmp_path):
    field = load(tmp_path, text(header=list("sxy"), values=points("nuv")), species="x")
    np.testing.assert_array_equal(field.values, FIELD.ravel())


def test_a_profile_beside_its_coordinate(tmp_path):
    content = text(header=["u", "x"], values=np.stack([FIELD[:, 0], np.arange(16) / 10], axis=1))
    field = load(tmp_path, content)
    np.testing.assert_array_equal(field.values, FIELD[:, 0])
    assert field.dx == pytest.approx(0.1)
    with pytest.raises(InputError, match="unknown column 'w'"):
        load(tmp_path, content, species="w")


def changed(row, column, cell):
    rows = [line.split(",") for line in text().splitlines()]
    rows[row][column] = cell
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("only\nwords\n", "no rows of numbers"),
        (changed(0, 3, "1.O"), "line 1: '1.O' is not a finite number"),
        (changed(0, 0, "oops"), "line 1: 'oops'"),
        (changed(2, 0, "#DIV/0!"), "line 3: '#DIV/0!'"),
        (changed(4, 3, ""), "line 5: a cell is empty"),
        (changed(4, 3, "1e999"), "line 5: a number is beyond"),
        (changed(4, 0, "NaN"), "line 5: 'NaN'"),
        (changed(15, 11, ""), "line 16 has 11 values, and most lines have 12"),
        (text(decimal=",", values=FIELD[:, :1]), "one number with a decimal comma or two whole numbers"),
        (text(decimal=","), "decimal commas"),
        (text(";", values=1000 * FIELD + 2100, form="{:,.0f}"), "decimals or thousands"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_is_ambiguous_or_broken_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_npy_is_read_and_never_unpickled(tmp_path):
    path = tmp_path / "field.npy"
    np.save(path, FIELD[np.newaxis].astype(np.float32))
    np.testing.assert_allclose(read(path).values, FIELD, atol=1e-6)
    np.save(path, np.array([{"u": 1}]), allow_pickle=True)
    with pytest.raises(InputError, match="not an array of numbers"):
        read(path)
    np.savez(tmp_path / "fields.npz", u=FIELD)
    with pytest.raises(InputError, match="Save the one field"):
        read(tmp_path / "fields.npz")
