import codecs
import pickle
import re

import numpy as np
import pytest

from replicate import InputError, load_model, parse_model
from tests.models import load

CLEAN = """name = "Logistic prey"

[parameters]
r = 0.5
"α" = -2e-3

[species.u]
reaction = "r*u*(1 - w) + α*u^2"
diffusion = "2*r"
range = [-10, 10]

[nonlocal.w]
of = "u"
kernel = "tophat"
width = 1
"""


def described(model):
    return model.name, model.species, model.parameters, model.ranges.tolist(), model.equations.digest


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"```toml\n{text}```".encode(),
        lambda text: text.encode("utf-16-le"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace('"α"', "α").encode(),
        lambda text: text.replace("-", "−").encode(),
        lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
        lambda text: text.replace('"tophat"', "“Top-hat”").encode(),
        lambda text: text.replace("0.5", ".5  # rate").encode(),
        lambda text: text.replace("0.5", "1/2").encode(),
        lambda text: text.replace("-2e-3", "−2×10⁻³").encode(),
        lambda text: text.replace('"2*r"', "2r").encode(),
        lambda text: ("# Turing's '''\n" + text.replace('"α"', "α")).encode(),
        lambda text: text.replace('"α"', "α").replace("0.5", '0.5  # """ \\nu').encode(),
        lambda text: text.replace("α*u^2", "α*\\u0075^2").replace("w) +", "w)\\n\\t+").encode(),
        lambda text: text.replace("+ α*u^2", "+\\nu^2*α").encode(),
        lambda text: text.replace('"r*u*(1 - w) + α*u^2"', '"""r*u*(1 - w) \\\n + α*\nu^2"""').encode(),
        lambda text: (
            text.replace('"α"', "α").replace('"r*u*(1 - w) + α*u^2"', '"""r u (1 - w)\n + α u²"""').encode()
        ),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_model(tmp_path, save):
    path = tmp_path / "my model (2).toml"
    path.write_bytes(save(CLEAN))
    assert described(load_model(path)) == described(parse_model(CLEAN))


def test_cp1252(tmp_path):
    path = tmp_path / "model.toml"
    path.write_bytes(
        'name = "Bénard"\n[parameters]\nµ = 3\n[species.u]\nreaction = "µ·u – u²"'.encode("cp1252")
    )
    model = load_model(path)
    assert (model.name, model.at(mu=5).rates([2])) == ("Bénard", [6])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "diffusion",
            "difusion",
            "line 9 (species.u.difusion): unknown key 'difusion'. Did you mean 'diffusion'?",
        ),
        (
            "[parameters]",
            "[parameter]",
            "line 3 (parameter): unknown key 'parameter'. Did you mean 'parameters'?",
        ),
        ("r*u*", "R*u*", "line 8 (species.u.reaction): unknown name 'R'. Did you mean 'r'?"),
        ("0.5", "0,5", "line 4 (parameters.r): a decimal comma is ambiguous. Write 0.5"),
        ("0.5", "2 × 10−5", "line 4 (parameters.r): this is ambiguous"),
        ("0.5", "2 × 105", "Write 2e5"),
        ("0.5", "1,500", "or 1500"),
        ("0.5", "1e-400", "out of range"),
        ("α*u^2", r"\nu u", "unknown name 'nu'"),
        ("α*u^2", r"u*\nu_1", "unknown name 'nu1'"),
        ("α*u^2", r"\beta u", "unknown name 'beta'"),
        ("α*u^2", r"\upsilon u", "unknown name 'upsilon'"),
        ("α*u^2", r"\frac{u}{q}", "unknown name 'q'"),
        ('"2*r"', r"“2\nu”", "unknown name 'nu'"),
        ("0.5", "nan", "finite number"),
        ("0.5", "true", "expected a number"),
        ("0.5", '"2*α"', "a parameter must be a number, but this depends on α"),
        ("r = 0.5", "r = 0.5\nr = 1", "declared twice"),
        ("r = 0.5", "r = 0.5\nu = 1", "'u' is already declared"),
        ("r = 0.5", 'r = 0.5\n"a b" = 1', "a name is a letter"),
        ('"2*r"', '"u"', "the diffusion may depend on parameters only"),
        ('"2*r"', '"α"', "the diffusion of u is -0.002"),
        ("[-10, 10]", "[0,5, 10]", "expected [low, high]"),
        ("[-10, 10]", "[" * 5000, "not valid TOML"),
        ('"tophat"', '"gauss"', "Did you mean 'gaussian'?"),
        ('of = "u"', 'of = "x"', "unknown species 'x'"),
        ("width = 1", "", "the key 'width' is missing"),
        ("[species.u]", "[species]", "expected a table"),
        ("name =", "format = 3\nname =", "format version 3"),
    ],
)
def test_a_mistake_is_named_with_its_place(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_model(CLEAN.replace(old, new))


def test_latex_in_a_title_is_kept():
    assert parse_model(CLEAN.replace("Logistic prey", r"Small \tau, \alpha")).name == r"Small \tau, \alpha"


def test_the_slips_of_all_reactions_are_named_at_once():
    with pytest.raises(InputError, match=r"(?s)line 2.*Write u\*v.*line 4.*Write u\^2\*v"):
        parse_model('[species.u]\nreaction = "1 - uv"\n[species.v]\nreaction = "u2v - v"')


def test_limits(tmp_path):
    with pytest.raises(InputError, match="the limit is 50"):
        parse_model("".join(f'[species.u{n}]\nreaction = "0"\n' for n in range(51)))
    (tmp_path / "large").write_text("#" * 1_000_001)
    with pytest.raises(InputError, match="larger than the limit"):
        load_model(tmp_path / "large")


def test_files_that_are_no_model(tmp_path):
    (tmp_path / "binary").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    (tmp_path / "empty").touch()
    for name, message in {
        "binary": "not a text file",
        "empty": "no species",
        "absent": "cannot read",
    }.items():
        with pytest.raises(InputError, match=message):
            load_model(tmp_path / name)


def test_any_declared_name_is_the_users_own():
    names = ["gamma", "beta", "lambda", "E", "I", "N", "S", "np", "u0", "p", "self", "t0"]
    values = "\n".join(f"{name} = {n + 1}" for n, name in enumerate(names))
    model = parse_model(f'[parameters]\n{values}\n[species.p0]\nreaction = "p0*({"+".join(names)})"')
    assert model.rates([1]) == [78]
    assert model.at(self=12, **{"lambda": 4}).rates([1]) == [80]


def test_at_checks_its_values_and_leaves_the_model_alone():
    model = load("brusselator")
    assert model.at(B=5).parameters == {"A": 2, "B": 5, "D": 4}
    assert model.parameters["B"] == 3
    for values, message in [
        ({"b": 1}, "Did you mean 'B'"),
        ({"B": np.nan}, "finite"),
        ({"D": -1}, "negative"),
    ]:
        with pytest.raises(InputError, match=message):
            model.at(**values)


def test_a_model_survives_pickling():
    model = load("pal2022").at(sigma=1.5)
    assert pickle.loads(pickle.dumps(model)) == model != model.at(sigma=1)
