"""The simulation with which `analyse` tests its own predictions."""

import pytest

from replicate import analyse, parse_model


def predictions(cli, tmp_path, *options):
    assert cli("new", tmp_path / "paper").status == 0
    done = cli(
        "analyse", tmp_path / "paper", "--vary", "d=5:20", *options, "--out", tmp_path / "page", "--json"
    )
    return done.json["simulation"]["predictions"]


def test_the_paper_that_new_writes_agrees_with_itself(cli, tmp_path):
    assert [each["agrees"] for each in predictions(cli, tmp_path)] == [True] * 3


def test_amplitude_equations_are_not_refuted_far_from_the_threshold(cli, tmp_path):
    far = predictions(cli, tmp_path, "--set", "d=12")[-1]
    assert (far["expected"], far["agrees"]) == ("stripes", None)
    # The threshold is 8.5676, and 5% beyond it is 8.996.
    assert far["found"] == "hot-spots, too far from the threshold to test them; try d = 8.996"


def test_taxis_along_x_is_simulated_on_a_line():
    model = parse_model(
        "[parameters]\nchi = 3\n[species.u]\nequation = '(u_x - chi u v_x)_x + u(1 - u)'\n"
        "[species.v]\nequation = 'v_xx + u - v'"
    )
    trial = analyse(model, {"chi": (2, 8)}).to_dict()["simulation"]
    assert (trial["parameters"], trial["settings"]["size"]) == ({"chi": 4.4}, [96])
    assert [each["agrees"] for each in trial["predictions"]] == [True, True]


def test_a_mean_is_simulated_on_its_interval_past_the_first_mode():
    model = parse_model(
        "[parameters]\na = 1\n[species.u]\nequation = '0.05 Δu + u(1 + a u - u² - a mean(u))'"
    )
    trial = analyse(model, {"a": (1, 5)}, length=2).to_dict()["simulation"]
    assert trial["settings"]["dx"] * trial["settings"]["size"][0] == pytest.approx(2)
    assert [(each["found"], each["agrees"]) for each in trial["predictions"]][1] == ("mode 1", True)
