"""Thresholds with cross-diffusion, taxis, higher derivatives and means."""

import math

import pytest

from replicate import InputError, bifurcations
from tests.models import typed


def values(points, name):
    return sorted(point.parameters[name] for point in points)


def test_cross_diffusion_with_equal_self_diffusivities():
    """The SKT model, as set up by Breden, Kuehn and Soresina (arXiv:1910.03436)."""
    model = typed({"d": 0.02}, u="((d + 3v)u)_xx + u(5 - 3u - v)", v="d v_xx + v(2 - u - 3v)")
    diagram = bifurcations(model, d=(0.003, 0.04), length=1)
    found = [diagram.only("turing", mode=mode, positive=True).parameters["d"] for mode in range(1, 7)]
    expected = [0.03278842, 0.02049456, 0.01138347, 0.006991727, 0.004671617, 0.003323369]
    assert found == pytest.approx(expected, rel=5e-7)


@pytest.mark.parametrize("flux", ["(D u_x - chi u v_x)_x", "div(D*grad(u) - chi*u*grad(v))"])
@pytest.mark.parametrize("diffusion", [1.0, 0.1])
def test_keller_segel(flux, diffusion):
    spread = "v_xx" if "_x" in flux else "lap(v)"
    model = typed({"D": diffusion, "chi": 1}, u=f"{flux} + u*(1 - u)", v=f"{spread} + u - v")
    point = bifurcations(model, chi=(0.5, 50)).only("turing")
    assert (point.parameters["chi"], point.k) == pytest.approx(((diffusion**0.5 + 1) ** 2, diffusion**-0.25))


def test_the_turing_curve_of_keller_segel():
    model = typed({"r": 1, "chi": 1}, u="lap(u) - chi*div(u*grad(v)) + r*u*(1 - u)", v="lap(v) + u - v")
    (curve,) = bifurcations(model, r=(0.2, 3), chi=(1, 10)).branches_of("turing")
    assert curve.parameters["chi"] == pytest.approx((1 + curve.parameters["r"] ** 0.5) ** 2)
    assert (curve.parameters["r"].min(), curve.parameters["r"].max()) == pytest.approx((0.2, 3))


def test_a_flux_up_the_gradient_of_an_average_is_keller_segel_with_a_fast_chemical():
    """λ = −q − r + χ q/(1 + q)."""
    more = '[nonlocal.w]\nof = "u"\nkernel = "exponential"\nwidth = 1'
    model = typed({"chi": 1}, more, u="lap(u) - chi*div(u*grad(w)) + 4*u*(1 - u)")
    point = bifurcations(model, chi=(1, 30)).only("turing")
    assert (point.parameters["chi"], point.k) == pytest.approx((9, 2**0.5))


def test_an_absent_species_has_thresholds_of_its_own_at_fourth_order():
    model = typed({"r": 0.1}, u="(r - 1)*u - 2*lap(u) - lap(lap(u)) - u^3")
    point = bifurcations(model, r=(-0.5, 0.4)).only("turing")
    assert (point.parameters["r"], point.k) == pytest.approx((0, 1), abs=1e-9)


def test_an_absent_species_has_thresholds_of_its_own_through_an_average():
    """λ = r − q − 4/(1 + q), which peaks at q = 1."""
    more = '[nonlocal.w]\nof = "u"\nkernel = "exponential"\nwidth = 1'
    point = bifurcations(typed({"r": 1}, more, u="lap(u) + r*u - 4*w - u^3"), r=(0.5, 3.5)).only("turing")
    assert (point.parameters["r"], point.k) == pytest.approx((3, 1))


def test_taxis_makes_a_wave_point_of_three_species():
    """With equal diffusivities and decay rates, (λ + 1 + q)³ = −χq, so λ = iω at χq = 8(1 + q)³."""
    model = typed({"chi": 1}, u="lap(u) + chi*div(u*grad(w)) + 1 - u", v="lap(v) + u - v", w="lap(w) + v - w")
    point = bifurcations(model, chi=(1, 100)).only("wave")
    assert (point.parameters["chi"], point.k, point.omega) == pytest.approx((54, 0.5**0.5, 1.5 * 3**0.5))


def test_a_mean_makes_the_modes_of_an_interval_oscillate():
    model = typed({"m": 5}, u="0.1u_xx + u(1 - mean(u)/0.5) - m uv/(1 + u)", v="0.2v_xx - v + m uv/(1 + u)")
    diagram = bifurcations(model, m=(3.01, 60), length=4 * math.pi)
    for mode, prey in [(1, [0.4707082, 0.0199168]), (2, [0.3576484, 0.1048516])]:
        found = values(diagram.of("wave", mode=mode, positive=True), "m")
        assert [1 / (m - 1) for m in found] == pytest.approx(prey, abs=1e-7)
    with pytest.raises(InputError, match="need its length"):
        bifurcations(model, m=(3.01, 60))


def test_an_ill_posed_range_is_named_or_refused():
    """Lin, Ruiz-Baier and Tian (2014). The diffusion matrix is singular at b = 40."""
    model = typed({"b": 20}, u="lap(0.4u + b v) + 6 - 2u + u^2 v", v="lap(0.02u + 2v) + u - u^2 v")
    diagram = bifurcations(model, b=(10, 50))
    assert values(diagram.of("turing"), "b") == pytest.approx([22.266501])
    assert any("ill-posed" in warning for warning in diagram.warnings)
    with pytest.raises(InputError, match="ill-posed"):
        bifurcations(model, b=(45, 50))


def test_thresholds_across_the_x_axis_are_not_passed_over():
    model = typed({"B": 3}, u="u_xx + u_yy + 2 - (B + 1)*u + u^2*v", v="v_xx + 8*v_yy + B*u - u^2*v")
    with pytest.raises(InputError, match="° to the x axis"):
        bifurcations(model, B=(2, 4.5))
