import json
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import InputError, parse_model, region, trajectory
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.returns import ReturnMap
from replicate.dynamics.waves import Waves
from tests.dynamics.kinetics import (
    ALLEE,
    BAUTIN,
    BAUTIN_3,
    LORENZ,
    LOTKA_VOLTERRA,
    ROSSLER,
    VAN_DER_POL,
    kinetics,
)
from tests.models import load


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("radius", [1e-4, 0.3, 0.9])
def test_long_steps_return_as_accurately_as_short_ones(radius, sense):
    turn = ReturnMap(VectorField.around(BAUTIN.at(m=-0.2), np.zeros(2)), 0, 1.0, sense * 1e4)
    long, short = (turn._path(radius, long_steps) for long_steps in (True, False))
    radial = solve_ivp(
        lambda _, r: r * (-0.2 + r**2 - r**4), (0, sense * 2 * np.pi), [radius], "DOP853", rtol=1e-13, atol=0
    )
    if not radial.success:  # backward, it blows up
        assert long is short is None
        return
    assert long[-1, :2] == pytest.approx([sense * 2 * np.pi, radial.y[0, -1]], rel=3e-9)
    assert len(long) < len(short) / 2


@pytest.mark.parametrize("m", [-0.2, -0.249999])
@pytest.mark.parametrize("model", [BAUTIN, BAUTIN_3], ids=["plane", "space"])
def test_nested_cycles_match_their_closed_form(model, m):
    squares = 0.5 + np.array([-1, 1]) * np.sqrt(0.25 + m)
    cycles = region(model.at(m=m)).cycles
    assert [cycle.stable for cycle in cycles] == [False, True]
    for cycle, square in zip(cycles, squares, strict=True):
        expected = sorted([np.exp(4 * np.pi * square * (1 - 2 * square)), np.exp(-2 * np.pi)])[::-1]
        assert cycle.period == pytest.approx(2 * np.pi, rel=1e-9)
        assert cycle.maximum["x"] == pytest.approx(np.sqrt(square), rel=1e-5)
        assert np.abs(cycle.multipliers - expected[: len(model.species) - 1]).max() < 1e-4 * expected[0]


@pytest.mark.parametrize(
    ("eta", "alpha", "expected"),
    [
        (0.1, 0.24, []),
        (0.11, 0.2165, []),
        (0.11, 0.2155, [(False, 1, 120.1)]),
        (0.095, 0.227, [(True, 1, 96.0)]),
        (0.0997, 0.22642, [(True, 3, 167.1)]),
        (0.098, 0.2287, [(False, 1, 195.5), (True, 1, 163.9)]),
        (0.1005, 0.225546, [(False, 3, 401.8), (True, 3, 250.8)]),
        (0.1, 0.226047, [(False, 1, 573.0), (True, 3, 172.5)]),
        (0.1074, 0.216355, [(False, 1, 151.3), (True, 1, 250.3)]),
    ],
)
def test_cycles_among_three_equilibria_close_under_integration(eta, alpha, expected):
    model = load("dey2022").at(eta=eta, alpha=alpha)
    found = region(model)
    assert [(c.stable, len(found.inside(c)), round(c.period, 1)) for c in found.cycles] == expected
    for cycle in found.cycles:
        start = [cycle["u"][0], cycle["v"][0]]
        end = solve_ivp(
            lambda _, u: model.rates(u), (0, cycle.period), start, "DOP853", rtol=1e-11, atol=1e-13
        )
        np.testing.assert_allclose(end.y[:, -1], start, rtol=1e-5)


def test_a_barely_unstable_cycle():
    (cycle,) = region(load("zhang2017").at(gamma1=4, alpha2=0.11906)).cycles
    measured = cycle.period, cycle.multipliers[0].real, cycle.minimum["u"], cycle.maximum["u"]
    assert measured == pytest.approx((20.880, 1.0299, 0.9389, 1.3422), rel=1e-4)


def test_a_relaxation_cycle_has_the_period_of_dorodnitsyns_expansion():
    (cycle,) = region(VAN_DER_POL).cycles
    mu = 1000**0.5
    expansion = (3 - 2 * np.log(2)) * mu + 7.01432 * mu ** (-1 / 3) - (2 / 3 * np.log(mu) + 1.3246) / mu
    assert cycle.period == pytest.approx(mu * expansion, rel=3e-4)


def test_the_units_of_species_and_time_do_not_matter():
    rates = {"u": "t*(a - 4*u + u^2*v/(a*b))", "v": "t*(3*u - u^2*v/(a*b))*b/a"}
    (plain,), (scaled,) = (
        region(kinetics(rates, signed=False, a=a, b=b, t=t)).cycles
        for a, b, t in ((1, 1, 1), (1e9, 1e-8, 1e-6))
    )
    assert scaled.period == pytest.approx(1e6 * plain.period, rel=1e-8)
    assert scaled.maximum["v"] == pytest.approx(1e-8 * plain.maximum["v"], rel=1e-5, abs=0)


def test_a_centre_is_not_mistaken_for_limit_cycles():
    found = region(LOTKA_VOLTERRA)
    assert not found.cycles
    assert "centre" in found.notes[0]


def test_saddle_cycles_in_three_dimensions():
    cycles = region(LORENZ.at(r=24)).cycles
    small = [cycle for cycle in cycles if cycle.minimum["x"] * cycle.maximum["x"] > 0]
    assert len(small) == 2
    for cycle in small:  # the divergence is constant
        assert cycle.multipliers[0].real > 1
        assert np.log(cycle.multipliers.real).sum() == pytest.approx(-41 / 3 * cycle.period, rel=1e-6)


def test_multipliers_agree_with_perturbed_trajectories():
    (cycle,) = [cycle for cycle in region(ROSSLER.at(c=3.5)).cycles if cycle.stable]
    start = np.array([values[0] for values in cycle.states.values()])

    def turn(state):
        return np.array(list(trajectory(cycle.model, state, cycle.period, tolerance=1e-12).final.values()))

    monodromy = np.array([turn(start + h) - turn(start - h) for h in 1e-4 * np.eye(3)]) / 2e-4
    expected = np.sort([1, *cycle.multipliers.real])
    np.testing.assert_allclose(np.sort(np.linalg.eigvals(monodromy).real), expected, atol=2e-5)


def test_a_cycle_on_a_face_is_found():
    (cycle,) = [c for c in region(load("hastings_powell").at(b=2)).cycles if c.maximum["z"] == 0]
    assert not cycle.stable


NONLOCAL = """
name = "test"
[species.u]
reaction = "u*(1 - w/4) - u*v/(1 + u)"
diffusion = 0.1
[species.v]
reaction = "v*(u/(1 + u) - 0.5)"
diffusion = 2
[nonlocal.w]
of = "u"
kernel = "tophat"
width = 3
"""


@pytest.mark.parametrize(("k", "dim"), [(0, 1), (0.4, 1), (1.3, 1), (1.3, 2)])
def test_exponents_against_waves_agree_with_the_integrated_linearisation(k, dim):
    model = parse_model(NONLOCAL)
    (cycle,) = region(model).cycles

    def rates(_, y):
        return [
            *model.rates(y[:2]),
            *(Waves(model, y[:2], dim).operator(np.square(k)) @ y[2:].reshape(2, 2)).ravel(),
        ]

    start = [cycle["u"][0], cycle["v"][0], 1, 0, 0, 1]
    end = solve_ivp(rates, (0, cycle.period), start, "DOP853", rtol=1e-10, atol=1e-14).y[2:, -1]
    expected = np.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max()) / cycle.period
    assert cycle.growth(k, dim=dim) == pytest.approx(expected, abs=1e-6)


def test_very_short_waves_decay_at_the_rate_of_the_slower_diffusion():
    (cycle,) = region(parse_model(NONLOCAL)).cycles
    assert cycle.growth([300.0]) == pytest.approx([-0.1 * 300**2], rel=1e-4)
    with pytest.raises(InputError, match="finite wavenumbers"):
        cycle.exponents(np.inf)


def test_a_region_travels_and_prints():
    found = region(ALLEE.at(m=0.57))
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["cycles"][0]["encloses"] == [2]
    assert pickle.loads(pickle.dumps(found.cycles[0])).to_dict() == found.cycles[0].to_dict()
    assert "cycle 0" in repr(found)
    assert found.attractors == (found.equilibria[0], found.cycles[0])
