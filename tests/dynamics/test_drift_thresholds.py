"""Thresholds with drift, where L(k) is complex and the critical wave moves."""

import numpy as np
import pytest

from replicate import InputError, bifurcations, dispersion
from tests.models import klausmeier, typed


def brusselator(cu, cv, d=4.0):
    return typed(
        {"B": 3.0, "c": 1.0, "D": d},
        u=f"u_xx - {cu}*u_x + 2 - (B + 1)*u + u^2*v",
        v=f"D*v_xx - {cv}*v_x + B*u - u^2*v",
    )


def assert_marginal(point):
    """By brute force: at the point's k a root lies on the axis, moves at its speed, and is at a peak."""
    k = point.k * np.array([0.99, 1, 1.01])
    values = np.linalg.eigvals(dispersion(point.equilibrium, dim=1).operator(k))
    nearest = values[range(3), np.abs(values + 1j * point.speed * k[:, None]).argmin(axis=1)]
    assert nearest[1] == pytest.approx(-1j * point.speed * point.k, abs=1e-8)
    assert nearest.real.argmax() == 1


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    ("d", "rain", "k", "speed"), [(500.0, 3.45568, 0.397753, 0.389368), (0.0, 3.266884, 0.429369, 0.942847)]
)
def test_the_onset_of_banded_vegetation(d, rain, k, speed, dim):
    """Klausmeier's model on a slope, as set up by Eigentler and Sensi (2024)."""
    diagram = bifurcations(klausmeier(2.0, d), A=(0.5, 5), dim=dim)
    point = diagram.only("wave", stable=True)
    assert (point.parameters["A"], point.k, point.speed) == pytest.approx((rain, k, speed), abs=3e-6)
    assert point.omega == pytest.approx(k * speed, rel=1e-5)
    assert point.to_dict()["speed"] == point.speed
    assert "speed" in str(diagram)
    assert not diagram.warnings


@pytest.mark.parametrize("c", [-3.0, 0.0, 0.5])
def test_one_speed_for_all_carries_the_turing_pattern_along(c):
    diagram = bifurcations(brusselator("c", "c").at(c=c), B=(1, 4.8))
    (point,) = diagram.points
    assert point.type == ("wave" if c else "turing")
    assert (point.parameters["B"], point.k, point.speed) == pytest.approx((4, 1, c))


def test_differential_flow_destabilises_equal_diffusivities():
    diagram = bifurcations(brusselator(0, "c", d=1.0).at(B=4.0), c=(-20, 20))
    left, right = diagram.of("wave")
    assert (left.parameters["c"], left.speed) == pytest.approx((-right.parameters["c"], -right.speed))
    assert_marginal(right)
    assert not diagram.warnings


def test_three_species():
    model = typed(
        {"B": 3.0},
        u="u_xx + 2 - (B + 1)*u + u^2*v + w - u",
        v="6*v_xx - 4*v_x + B*u - u^2*v",
        w="0.1*w_xx + w_x + u - w",
    )
    diagram = bifurcations(model, B=(1, 9))
    for point in diagram.of("wave"):
        assert_marginal(point)
    assert dispersion(diagram.of("wave")[0].equilibrium).fastest().growth == pytest.approx(0, abs=1e-9)
    assert not diagram.warnings


def test_a_wave_curve_passes_through_standstill():
    (curve,) = bifurcations(brusselator("c", "c"), c=(-1, 2), B=(3, 4.8)).branches
    assert curve.type == "wave"
    assert curve.speed == pytest.approx(curve.parameters["c"], abs=1e-8)
    assert curve.parameters["B"] == pytest.approx(4)
    assert (curve.speed.min(), curve.speed.max()) == pytest.approx((-1, 2))


def test_drift_across_the_axis_is_not_passed_over():
    model = typed({"A": 3.0}, u="lap(u) + w*u^2 - 0.45*u", w="lap(w) + 182.5*dy(w) + A - w - w*u^2")
    with pytest.raises(InputError, match="° to the x axis"):
        bifurcations(model, A=(2, 5))
