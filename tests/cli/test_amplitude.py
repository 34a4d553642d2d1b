"""`replicate amplitude`, and `normal_form` behind it."""

import math

import pytest
from pytest import approx

from replicate import InputError, normal_form, parse_model
from tests.models import load, path

BRUSSELATOR = path("brusselator")
CROSSING = ("cao2019", "--vary", "d2=0.5:2", "--vary", "r=0.02:0.1", "--length", math.pi)


def test_json_holds_the_predictions_for_the_plane(cli):
    found = cli("amplitude", "pal2022", "--vary", "d=0.1:0.4", "--set", "sigma=0", "--json").json
    assert (found["threshold"], found["k"]) == approx((0.271539, 0.87092), abs=1e-5)
    coefficients = {
        "tau0": 3.5369,
        "h0": 4.0362,
        "m1": 7.861,
        "m2": 176.047,
        "m2_resonant": 176.047 - 121.477,
    }
    assert found["coefficients"] == approx(coefficients, rel=5e-5)
    assert found["stripes"] == "supercritical"
    assert found["cross_ratio"] == approx(176.047 / 7.861, rel=1e-4)
    assert found["hexagons"] == {"u": "hot", "v": "cold"}
    assert found["stable"]["stripes"] == [None, approx(0.2703, abs=1e-4)]
    assert found["stable"]["hexagons"] == approx([0.2415, 0.2746], abs=1e-4)


def test_the_brusselator_holds_from_the_range_alone(cli):
    found = cli("amplitude", BRUSSELATOR, "--vary", "B=1:7", "--json").json
    exact = {"tau0": 3 / 8, "h0": 0, "m1": 3 / 8, "m2": 3 / 4, "m2_resonant": 0}
    assert found["coefficients"] == approx(exact, abs=1e-9)
    assert (found["threshold"], found["k"], found["cross_ratio"]) == approx((4, 1, 2), abs=1e-9)
    assert found["stable"] == {"stripes": [approx(4), None], "hexagons": None}


def test_it_prints_the_equation_and_its_predictions_in_words(cli):
    arguments = ("amplitude", BRUSSELATOR, "--vary", "B=1:4.5", "--set", "D=9")
    text = cli(*arguments).out
    assert "Z1' = μ Z1 + 0.2 conj(Z2 Z3)" in text
    assert "Stripes are supercritical, and stable for B > " in text
    assert "Hexagons (hot spots of u, cold spots of v) are stable for " in text
    assert r"\dot Z_1 &= \mu Z_1 + 0.2 \bar Z_2 \bar Z_3" in cli(*arguments, "--latex").out


def test_on_an_interval_it_takes_the_first_mode_to_grow_on_a_stable_state(cli):
    arguments = ("amplitude", "dey2022", "--vary", "d=5:20", "--length", 60, "--json")
    first = cli(*arguments).json
    assert (first["mode"], first["threshold"], first["stripes"]) == (4, approx(10.11555), "supercritical")
    assert "other Turing points: d=11.3756 (mode 3, already unstable)" in first["warnings"][0]
    third = cli(*arguments, "--mode", 3).json
    assert (third["coefficients"]["l"], third["coefficients"]["r"]) == approx((-1.44352, -379.605), rel=2e-6)
    assert third["stripes"] == "subcritical"
    assert third["fold"] < third["threshold"]


def test_one_species_with_a_top_hat_has_another_threshold_on_the_line(cli):
    arguments = ("amplitude", path("fisher_kpp"), "--vary", "D=0.0005:0.01", "--json")
    line, plane = cli(*arguments, "--dim", 1).json, cli(*arguments).json
    assert (line["form"], line["threshold"]) == ("stuart-landau", approx(0.00296912, abs=1e-8))
    assert plane["threshold"] < line["threshold"] / 2
    assert plane["stable"]["stripes"] is None
    assert any("m2 ≤ m1" in warning for warning in plane["warnings"])


def test_two_parameters_give_the_turing_hopf_form(cli):
    found = cli("amplitude", *CROSSING, "--json").json
    assert found["parameters"] == approx({"d2": 1.2289589, "r": 0.05591277}, rel=1e-7)
    assert 2 * found["coefficients"]["a300"] == approx(-0.0294383, abs=1e-7)
    assert found["slopes"]["turing-of-oscillation"] == approx(-0.005905, abs=1e-7)
    assert len(found["regions"]) == 6


@pytest.mark.parametrize("arguments", [(BRUSSELATOR, "--vary", "B=1:7", "--set", "D=9"), CROSSING])
def test_it_draws_the_result(cli, tmp_path, arguments):
    done = cli("amplitude", *arguments, "--plot", tmp_path / "form.svg")
    assert done.status == 0
    assert "<svg" in (tmp_path / "form.svg").read_text()


def test_of_two_ends_of_a_window_the_lower_is_taken():
    model = parse_model(
        load("brusselator").text.replace('"D"', '"D*(2 - x^2)"').replace("B = 3", "B = 4\nx = 0")
    )
    found = normal_form(model, x=(-1.2, 1.2))
    assert found.threshold == approx(-1)
    assert found.stable["stripes"] == (approx(-1), None)
    assert "other Turing points: x=1." in found.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--vary", "B=1:3"], 1, "no Turing point for B in [1, 3]"),
        (["--vary", "B=4.5:6"], 1, "(only hopf)"),
        (["--vary", "B=1:4.5", "--length", math.pi, "--mode", 2], 1, "Other modes have one: B=4 (mode 1)"),
        (["--vary", "B=1:7", "--mode", 2], 2, "needs the length"),
        (["--vary", "B=1:7", "--length", -1], 2, "length"),
        (["--vary", "b=1:7"], 2, "Did you mean 'B'"),
        (["--vary", "B=1:7", "--plot", "form.txt"], 2, "must end in"),
    ],
)
def test_failures_are_explained(cli, arguments, status, words):
    done = cli("amplitude", BRUSSELATOR, *arguments)
    assert (done.status, done.out) == (status, "")
    assert words in done.err


def test_a_mode_is_a_positive_whole_number():
    with pytest.raises(InputError, match="whole number from 1, not 0"):
        normal_form(load("brusselator"), B=(1, 7), length=10, mode=0)
