import math

import pytest

from replicate import InputError, analyse, parse_model
from replicate.report.linearisation import jacobian_entries, wave_entries
from tests.models import load, path, typed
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


def test_taxis_with_definitions_gets_its_threshold_and_its_matrices(tmp_path):
    more = '[definitions]\n"drawn(s)" = "chi*s"\ngrowth = "k*u*(1 - u)"'
    model = typed({"chi": 3, "k": 1}, more, u="lap(u) - div(drawn(u)*grad(v)) + growth", v="Δv + u - v")
    analysis = analyse(model, {"chi": (1, 10)}, simulate=False)
    assert analysis.diagrams["chi"].only("turing").parameters["chi"] == pytest.approx(4)
    # The model has a k of its own, so the wavenumber is q.
    assert wave_entries(model).entries[1:] == [
        ("u", "v", "chi*q**2*u"),
        ("v", "u", "1"),
        ("v", "v", "-1 - q**2"),
    ]
    page = analysis.save(tmp_path).read_text(encoding="utf-8")
    assert "The diffusion matrix there" in page and "<code>" not in page


def test_the_jacobian_is_that_of_uniform_states_and_the_wave_matrix_tells_the_terms_apart():
    model = typed({"c": 2, "tau": 1}, u="-c*dx(u) + 3*mean(u) - u(t - tau) - lap(lap(u))")
    assert jacobian_entries(model) == [("u", "u", "2")]
    ((_, _, formula),) = wave_entries(model).entries
    assert set(formula.replace("- ", "-").replace("+ ", "").split()) == {
        "-c*i*k_x",
        "3*δ_0",
        "-exp(-tau*λ)",
        "-k**4",
    }


def test_a_mean_needs_a_length_and_then_has_the_thresholds_of_its_modes(cli, tmp_path):
    model = typed({"d": 0.05, "a": 1}, u="d*lap(u) + u*(1 + a*u - u^2 - a*mean(u))")
    (tmp_path / "model.toml").write_text(model.text)
    arguments = ("analyse", tmp_path / "model.toml", "--vary", "a=1:3", "--out", tmp_path / "page")
    refused = cli(*arguments)
    assert refused.status == 2 and "--length" in refused.err
    done = cli(*arguments, "--length", 2, "--no-simulation", "--json")
    found = {point["mode"]: point["parameters"]["a"] for point in done.json["points"]}
    assert found == pytest.approx({n: 2 + 0.05 * (n * math.pi / 2) ** 2 for n in (1, 2)})
    assert "No figure" not in (tmp_path / "page" / "index.html").read_text(encoding="utf-8")


def test_drift_gives_the_velocity_of_the_fastest_wave_and_rules_out_a_length():
    model = typed({"c": 3}, u="c*dx(u) + 0.1*(u - 1) - (u - 1) - 2u_xx - u_xxxx")
    assert "moving along x at velocity -3." in str(analyse(model, {"c": (1, 4)}, simulate=False))
    with pytest.raises(InputError, match="with drift"):
        analyse(model, length=5)


def test_an_ill_posed_state_keeps_its_equilibrium_and_says_what_is_left_out(tmp_path):
    analysis = analyse(typed({"c": 3}, u="lap(u + c*v) + 1 - u", v="lap(u + v) + 1 - v"), {"c": (2, 4)})
    assert analysis.to_dict()["state"]["stable"]
    page = analysis.save(tmp_path).read_text(encoding="utf-8")
    assert "Waves on it were not analysed" in page and "ill-posed at u=1, v=1" in page


def test_a_distributed_delay_gets_its_hopf_point_and_no_portrait_of_the_undelayed_flow(tmp_path):
    more = '[nonlocal.w]\nof = "u"\nkernel = "gamma"\nwidth = "tau"\nshape = 2'
    analysis = analyse(typed({"tau": 1}, more, u="lap(u) + u*(1 - w)"), {"tau": (1, 6)}, simulate=False)
    assert analysis.diagrams["tau"].only("hopf").parameters["tau"] == pytest.approx(4)
    assert ("u", "w", "-u") in jacobian_entries(analysis.model)
    page = analysis.save(tmp_path).read_text(encoding="utf-8")
    assert "and the shape 2" in page and "A phase portrait cannot handle a delay" in page


def test_klausmeier_gets_the_normal_form_of_its_moving_bands():
    model = typed({"a": 3.5}, w="a - w - w*n^2 + 182.5*dx(w)", n="w*n^2 - 0.45*n + n_xx")
    analysis = analyse(model, {"a": (2, 5)}, simulate=False)
    assert "no wave grows" in str(analysis)
    assert analysis.amplitude.point is analysis.diagrams["a"].only("wave")


def test_a_delay_on_a_line_gets_the_cubic_equation():
    model = typed({"chi": 3}, u="(u_x - chi u v_x)_x + u(1 - u(t - 0.2))", v="v_xx + u - v")
    form = analyse(model, {"chi": (3, 4.2)}, simulate=False).amplitude
    assert (form.order, form.threshold) == (3, pytest.approx(4))


def test_a_manuscripts_habits_an_open_value_a_length_in_pi_and_a_state_without_predators(cli, tmp_path):
    model = typed({"K": 1}, u="lap(u) + u*(1 - u/K) - u*v/(1 + u)", v="lap(v) + v*(u/(1 + u) - 1/2)")
    (tmp_path / "model.toml").write_text(model.text.replace("K = 1", 'K = "?"'))
    arguments = ("analyse", tmp_path / "model.toml", "--vary", "K=0.5:4", "--out", tmp_path / "page")
    done = cli(*arguments, "--no-simulation", "--length", "pi/2")
    assert "analysed at K = 4" in done.err
    assert "  K in (0.5, 4): hopf at 3\n  K in (0.5, 4), where v = 0: transcritical at 1\n" in done.out
    assert cli(*arguments, "--no-simulation", "--length", "2π", "--json").json["length"] == 2 * math.pi
    refused = cli(*arguments, "--length", "l pi")
    assert refused.status == 2 and "'--length'" in refused.err
