import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import ComputationError, InputError, equilibria, separatrices, trajectory
from tests.dynamics.kinetics import BAUTIN, LOOP, LOTKA_VOLTERRA, VAN_DER_POL, kinetics
from tests.models import load

LOGISTIC = kinetics({"u": "r*u*(1 - u)"}, signed=False, r=1)


@pytest.mark.parametrize("sense", [1, -1])
def test_logistic_growth_matches_its_closed_form(sense):
    times = sense * np.array([0, 1, 10, 300.0])
    result = trajectory(LOGISTIC, {"u": 0.1}, times)
    assert result.times.tolist() == times.tolist()
    np.testing.assert_allclose(result["u"], 1 / (1 + 9 * np.exp(-times)), rtol=1e-8)


def test_the_integrator_has_order_seven():
    def error(steps):
        times = np.linspace(0, 4, steps + 1)  # at this tolerance the stops set the steps
        end = trajectory(BAUTIN.at(m=0), [1, 0], times, tolerance=1e-2).final
        return np.hypot(end["x"] - np.cos(4), end["y"] - np.sin(4))

    order = np.log(error(10) / error(40)) / np.log(4)
    assert 6.7 < order < 7.3, order


def test_a_population_recovers_from_1e_minus_100():
    result = trajectory(LOTKA_VOLTERRA, [240, 1], 600)
    u, v = result["u"], result["v"]
    assert 0 < u.min() < 1e-100
    assert u[u.argmin() :].max() > 200
    np.testing.assert_allclose(u - np.log(u) + v - np.log(v), 241 - np.log(240), rtol=1e-7)


def test_a_decay_without_a_per_capita_form_keeps_its_relative_accuracy():
    chain = kinetics({"e": "i - 3*e", "i": "e - 3*i"}, signed=False)
    assert trajectory(chain, [1, 0], 100).final["i"] == pytest.approx(np.exp(-200) / 2, rel=1e-6, abs=0)


def test_ratio_dependence_reaches_its_undefined_origin():
    model = kinetics({"u": "u*(1 - u) - 3*u*v/(u + v)", "v": "v*(0.1*u/(u + v) - 1)"}, signed=False)
    assert trajectory(model, [0.1, 1], 5000).final == {"u": 0, "v": 0}
    assert trajectory(model, [0, 0], 10).final == {"u": 0, "v": 0}


def test_an_absent_species_stays_absent():
    assert not trajectory(load("hastings_powell"), [0.5, 0.2, 0], 500)["z"].any()


def test_a_stiff_oscillator_agrees_with_radau():
    reference = solve_ivp(
        lambda _, u: VAN_DER_POL.rates(u), (0, 1000), [2, 0], "Radau", rtol=1e-9, atol=1e-11
    )
    result = trajectory(VAN_DER_POL, [2, 0], 1000)
    np.testing.assert_allclose(list(result.final.values()), reference.y[:, -1], rtol=1e-6)


def test_blow_up_is_reported_with_its_time_unless_a_box_stops_it():
    with pytest.raises(ComputationError, match=r"at time -0\.693147 .* without bound"):
        trajectory(LOGISTIC, [2], -5)
    boxed = trajectory(LOGISTIC, [2], -5, within={"u": (0, 10)})
    assert not boxed.finished
    assert boxed["u"][-2] <= 10 < boxed["u"][-1]


def test_separatrices_lie_on_the_level_of_the_saddle():
    saddle = equilibria(LOOP.at(m=0))[0]
    halves = separatrices(saddle, within={"x": (-1, 2)}, time=20)
    assert len(halves.stable) == len(halves.unstable) == 2
    assert all(half.times[-1] < 0 for half in halves.stable)
    for half in (*halves.stable, *halves.unstable):
        x, y = half["x"], half["y"]
        assert np.abs(x).max() > 1
        assert np.abs(y**2 / 2 - x**2 / 2 + x**3 / 3).max() < 1e-6


def test_separatrices_keep_to_the_species_ranges():
    origin, centre = equilibria(LOTKA_VOLTERRA)
    halves = separatrices(origin, within={"u": (0, 5), "v": (0, 5)})
    (stable,), (unstable,) = halves.stable, halves.unstable
    assert (stable.final["u"], unstable.final["v"]) == (0, 0)
    with pytest.raises(InputError, match="is not one"):
        separatrices(centre)


@pytest.mark.parametrize(
    ("start", "time", "options", "message"),
    [
        ([1], 1, {}, "one value for each of u, v"),
        ({"u": 1, "w": 1}, 1, {}, "unknown species 'w'"),
        ([1, np.nan], 1, {}, "finite numbers"),
        ([1, 1], "soon", {}, "finite numbers"),
        ([1, 1], [2, 1], {}, "one direction"),
        ([1, 1], 1, {"within": {"u": (2, 1)}}, "low < high"),
        ([1, 1], 1, {"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_input_is_named(start, time, options, message):
    with pytest.raises(InputError, match=message):
        trajectory(LOTKA_VOLTERRA, start, time, **options)
