import math

import pytest
from pytest import approx

from tests.models import path

BRUSSELATOR = ("bifurcations", path("brusselator"))


def test_json_holds_the_points_and_how_each_branch_ended(cli):
    result = cli(*BRUSSELATOR, "--vary", "B=1:20", "--set", "A=3", "--set", "D=9", "--json")
    turing, hopf = result.json["points"]
    assert (turing["type"], turing["parameters"], turing["k"]) == ("turing", approx({"B": 4}), approx(1))
    assert (hopf["type"], hopf["state"], hopf["omega"]) == ("hopf", approx({"u": 3, "v": 10 / 3}), approx(3))
    assert hopf["l1"] < 0 and hopf["residual"] < 1e-10
    assert [end["reason"] for end in result.json["branches"][0]["ends"]] == ["edge of the window"] * 2


def test_a_length_gives_modes(cli):
    points = cli(*BRUSSELATOR, "--vary", "B=1:4.01", "--length", 3 * math.pi, "--json").json["points"]
    assert [(point["mode"], point["parameters"]["B"]) for point in points] == [(3, approx(4))]


def test_two_parameters_give_a_table_and_a_plot(cli, tmp_path):
    result = cli(*BRUSSELATOR, "--vary", "B=1:10", "--vary", "D=1:10", "--plot", tmp_path / "plane.png")
    assert result.status == 0
    assert "turing-hopf" in result.out and "2.618034" in result.out and "edge of the window" in result.out
    assert (tmp_path / "plane.png").stat().st_size > 1000


def test_an_unfinished_branch_says_where_and_why(cli, tmp_path):
    model = tmp_path / "kink.toml"
    model.write_text('[parameters]\np = 1\n[species.x]\nreaction = "1 - x + sqrt(p - 0.5)^3"\n')
    assert "Unfinished equilibrium branch at p=0.5" in cli("bifurcations", model, "--vary", "p=0:1").out
    (branch,) = cli("bifurcations", model, "--vary", "p=0:1", "--json").json["branches"]
    assert not branch["finished"] and branch["ends"][0]["parameters"] == approx({"p": 0.5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "C=0:1"], "unknown parameter"),
        (["--vary", "B=0:1", "--dim", "3"], "1 or 2"),
        (["--vary", "B=0:1", "--length", "-1"], "positive"),
        (["--vary", "B=0:1", "--patterns"], "needs --length"),
    ],
)
def test_bad_input_exits_with_2(cli, options, message):
    result = cli(*BRUSSELATOR, *options)
    assert result.status == 2 and message in result.err
