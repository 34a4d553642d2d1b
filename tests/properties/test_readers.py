"""What was pasted or exported is read as it was meant, or refused. It never gets another value."""

import contextlib
import random

import numpy as np
import pytest

from replicate import InputError, parse_model
from replicate.measure.reading.tables import read_table

VALUES = {"u": 1.3, "v": 0.7, "e": 0.45, "d": 2.1, "nu": 0.37, "tau": 1.9, "beta": 3.1, "rho": 0.83}
GREEK = {"nu": "ν", "tau": "τ", "beta": "β", "rho": "ρ"}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def pasted_number(pick):
    digits, power = pick(["2", "1.5", "0.25", "7"]), pick([-12, -5, -1, 3, 11])
    sign = pick(["-", "−", "–", " −", "− ", "\u200b−"]) if power < 0 else ""
    times = pick(["×", " × ", "·", " · ", " x ", " ", "\u2009×\u2009"])
    spellings = [
        f"{digits}{pick('eE')}{sign}{abs(power)}",
        f"{digits}{times}10{sign}{abs(power)}",
        f"{digits}{times}10{str(power).translate(RAISED)}",
        f"{digits}{times}10^{{{sign}{abs(power)}}}",
        f"{digits}*10**({power})",
    ]
    if power < 0:
        spellings += [f"{digits}*10{sign}{-power}", f"{digits} e{sign}{-power}"]
    return pick(
        [(text, float(f"{digits}e{power}")) for text in spellings]
        + [(pick(["10−5", "10–5", "10⁻⁵"]), 1e-5), (pick(["1,5", "1·5", "1.5"]), 1.5)]
        + [(pick(["1 000", "1,000", "1'000", "1\u202f000"]), 1000)]
    )


def pasted_factor(pick, depth):
    if depth and pick([True, False, False]):
        inner, value = pasted_sum(pick, depth - 1)
        text = pick(["({})", "[{}]", "( {} )"]).format(inner)
    else:
        name = pick(list(VALUES))
        text, value = pick([name, GREEK[name], f"\\{name}"]) if name in GREEK else name, VALUES[name]
    power = pick([1, 1, 1, 2, -1])
    if power == 1 or abs(value) < 1e-3:
        return text, value
    return text + pick(
        [f"^({power})", str(power).translate(RAISED), str(power).replace("-", "−")]
    ), value**power


def pasted_sum(pick, depth):
    """A sum as print sets it, with spaces round its signs, and its value."""
    text, total = "", 0.0
    for place in range(pick([2, 3])):
        factors = [pasted_number(pick)] if pick([True, False, False]) else []
        factors += [pasted_factor(pick, depth) for _ in range(pick([1, 2]) - len(factors))]
        sign = pick([" + ", " - ", " − "]) if place else ""
        text += sign + pick([" ", "*", "·", " × "]).join(factor for factor, _ in factors)
        total += np.prod([value for _, value in factors]) * (1 if sign in ("", " + ") else -1)
    return text, total


def model_is_read(seed):
    pick = random.Random(seed).choice
    (reaction, rate), (number, value) = pasted_sum(pick, pick([0, 0, 1])), pasted_number(pick)
    if pick([True, False]):
        reaction, rate = "u", VALUES["u"]
    else:
        number, value = "1", 1
    quoted = pick(['"{}"', "“{}”", '"""\n{}"""', "{}", "'''{}'''"]).format
    comment = pick(["", " # it's", " # '''", ' # """', r" # \nu"])
    lines = [f"{pick([name, GREEK.get(name, name)])} = {VALUES[name]}" for name in list(VALUES)[2:]]
    lines = ["[parameters]" + comment, *lines, f"k = {quoted(number)}{comment}", "[species.u]"]
    lines += [f"reaction = {quoted(reaction)}", "[species.v]", "reaction = 0"]
    text = "\n".join(lines)
    try:
        model = parse_model(text)
    except InputError:
        return False
    assert model.parameters["k"] == pytest.approx(value, rel=1e-12, abs=0), text
    assert model.rates([VALUES["u"], VALUES["v"]])[0] == pytest.approx(rate, rel=1e-6, abs=0), text
    return True


def exported_table(seed):
    """The lines of a table of points, its field of u, and its spacing."""
    pick, generator = random.Random(seed).choice, np.random.default_rng(seed)
    shape, dx = pick([(9, 12), (16, 16), (40,)]), pick([1, 0.25, 1 / 3, 100])
    places = np.indices(shape) * dx + pick([0, dx / 2, -5 * dx])
    field = pick([generator.normal(size=shape), np.cos(places[0] / dx), generator.integers(2, size=shape)])
    field = np.round(field * 1.0, 3)
    columns = dict(zip("xy", places, strict=False)) | {"u": field}
    extras = {"v": generator.normal(size=shape), "z": 0 * field, "t": 0 * field + 5}
    columns |= {name: values for name, values in extras.items() if pick([True, False, False])}
    names = list(generator.permutation(list(columns))) if pick([True, False]) else list(columns)
    rows = np.stack([columns[name].ravel() for name in names], axis=1)
    if "t" in names and pick([True, False]):
        earlier = np.where(np.isin(names, ["t", "u"]), 0, rows)
        rows = np.concatenate([earlier, rows])
    rows = generator.permutation(rows) if pick([True, False]) else rows
    delimiter, point = pick([(",", "."), (";", ","), ("\t", "."), (" ", "."), (", ", ".")])
    form = pick(["{:.6g}", "{:.4f}", "{:.8e}"])
    lines = [delimiter.join(form.format(value).replace(".", point) for value in row) for row in rows]
    header = pick(["", "", "# ", "#", "% "]) + pick([delimiter.join(names), delimiter.join(names).upper()])
    return [*pick([[], ["Run 7"], ["# t = 5"]]), header, *lines], field, dx


def table_is_read(seed, path):
    lines, field, dx = exported_table(seed)
    generator = random.Random(seed)
    row = generator.randrange(4, len(lines) - 4)
    damage = generator.choice([None, None, "lost", "twice", "blank", "cut", "header"])
    lines[row : row + 1] = {
        "lost": [],
        "twice": [lines[row]] * 2,
        "blank": ["", lines[row]],
        "cut": [lines[row][:1]],
        "header": [lines[1], lines[row]],
    }.get(damage, [lines[row]])
    path.write_text("\n".join(lines))
    species = next(name for name in "uU" if any(name in line for line in lines[:2] if line != "Run 7"))
    try:
        found = read_table(path, species)
    except InputError:
        if damage in (None, "twice", "blank"):
            raise
        return False
    # A line that has lost an end is still a line.
    ends = [field[1:], field[:-1]] if damage == "lost" and field.ndim == 1 else []
    assert any(np.array_equal(found.values, each) for each in [field, *ends]), seed
    assert found.dx == pytest.approx(dx, rel=1e-3), seed
    return True


def survives_edits(text, read, seed):
    generator = random.Random(seed)
    pieces = [*"\"'#\\[]{}=.,;\n\t -−×e0", '"""', "'''", "1e999", "10", "nan", "²", "ⁿ", "٣", "\x0c"]
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(text))
        text = text[:start] + generator.choice(pieces) + text[start + generator.choice([0, 0, 1, 9]) :]
    with contextlib.suppress(InputError):
        read(text)


def test_a_pasted_model_keeps_its_value_or_is_refused():
    assert 60 < sum(map(model_is_read, range(400))) < 340


def test_an_exported_table_keeps_its_field_or_is_refused(tmp_path):
    assert 60 < sum(table_is_read(seed, tmp_path / "field.csv") for seed in range(150)) < 140


def test_a_damaged_table_gives_a_field_or_a_clear_error(tmp_path):
    def read(text):
        (tmp_path / "field.csv").write_text(text, encoding="utf-8")
        assert np.isfinite(read_table(tmp_path / "field.csv").values).all()

    for seed in range(150):
        survives_edits("\n".join(exported_table(seed)[0][: 3 + seed]), read, seed)
