import pytest

from replicate import analyse, parse_model
from tests.models import load, path
from tests.models.written import written


def test_the_brusselator_as_in_the_textbook(cli, tmp_path):
    done = cli("analyse", path("brusselator"), "--set", "D=9", "--set", "B=2", "--out", tmp_path, "--json")
    found = {
        point["type"]: point["parameters"]["B"] for point in done.json["points"] if "B" in point["parameters"]
    }
    assert found == pytest.approx({"turing": (1 + 2 / 3) ** 2, "hopf": 5})
    # The given state is stable, so the simulation is run past the threshold.
    assert "no wave grows" in done.json["summary"]
    predictions = done.json["simulation"]["predictions"]
    assert [each["agrees"] for each in predictions if each["theory"] == "linear"] == [True, True]
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    for heading in (
        "Equilibria",
        "Jacobian",
        "Dispersion relation",
        "Thresholds",
        "Amplitude equations",
        "Simulation",
    ):
        assert f"<h2>{heading}</h2>" in page


def test_an_oscillation_without_diffusion_is_predicted_and_found():
    analysis = analyse(load("bazykin"), {"a": (0.005, 0.5)}).to_dict()
    assert analysis["amplitude"] is None
    assert [(each["expected"], each["agrees"]) for each in analysis["simulation"]["predictions"]] == [
        ("an oscillation", True)
    ]


def test_a_model_without_equilibria_still_gets_its_page_and_its_name_stays_text(tmp_path):
    analysis = analyse(parse_model('name = "<script>{{ 7*7 }}"\n[species.u]\nreaction = "1 + u^2"'))
    assert "no equilibrium" in str(analysis)
    assert "&lt;script&gt;{{ 7*7 }}" in analysis.save(tmp_path).read_text(encoding="utf-8")


def test_a_model_at_its_transcritical_point_gets_the_turing_point_beyond():
    reactions = {"u": "u*((1 + u)*(3 - u) - v)", "v": "v*(0.1*u - m - 0.005*v)"}
    model = written(reactions, {"m": 0.3}, diffusion={"u": 1, "v": 1e5})
    analysis = analyse(model, {"m": (0.03, 0.4)}, simulate=False)
    assert "u=3, v=0 is on the edge of stability without diffusion, and no wave grows" in str(analysis)
    assert analysis.amplitude.point is analysis.diagrams["m"].only("turing", positive=True)


@pytest.mark.parametrize("a", [0.3, 0.7, 1.1, 2])
def test_rounding_does_not_decide_whether_a_wave_grows_at_its_threshold(a):
    model = load("brusselator").at(A=a, B=(1 + a / 10) ** 2, D=100)
    summary = analyse(model, {"D": (50, 200)}, simulate=False).to_dict()["summary"]
    assert "no wave grows" in summary and "at their threshold" in summary


def test_refusals(cli, tmp_path):
    assert cli("analyse", path("brusselator"), "--vary", "Q=1:2", "--out", tmp_path).status == 2
    (tmp_path / "index.html").write_text("mine")
    assert cli("analyse", path("brusselator"), "--out", tmp_path).status == 2
    assert (tmp_path / "index.html").read_text() == "mine"
