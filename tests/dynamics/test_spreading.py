"""The linear spreading speed, against closed forms and saddle points that are solved for directly."""

import numpy as np
import pytest
from scipy import optimize, special

from replicate import ComputationError, Equilibrium, InputError, spreading_speed
from replicate.dynamics.spreading import LeadingEdge
from tests.models import typed


def empty(more="", **equations):
    return Equilibrium(typed(more=more, **equations), np.zeros(len(equations)))


def least(envelope, most=10):
    return optimize.minimize_scalar(envelope, bounds=(1e-3, most), options={"xatol": 1e-10}).fun


@pytest.mark.parametrize(("D", "r"), [(1, 1), (1e-12, 3e4), (5e7, 1e-9)])
def test_fisher_in_any_units(D, r):
    state = Equilibrium(typed({"D": D, "r": r}, u="D*lap(u) + r*u*(1 - u)"), [0])
    found = spreading_speed(state)
    assert (found.speed, found.decay) == pytest.approx((2 * np.sqrt(D * r), np.sqrt(r / D)), rel=1e-6, abs=0)
    assert (found.wavenumber, found.frequency) == (0, 0)


@pytest.mark.parametrize("flow", [0.5, 2, -30])
def test_drift_carries_both_edges(flow):
    state = Equilibrium(typed({"a": flow}, u="u_xx - a*u_x + u"), [0])
    edges = [spreading_speed(state, towards=side).speed for side in ("left", "right")]
    assert edges == pytest.approx([flow - 2, flow + 2], abs=1e-8)


@pytest.mark.parametrize("d", [1, 20])
def test_a_resident_that_only_follows_has_no_say(d):
    model = typed({"d": d}, u="lap(u) + u*(1 - u - 0.5*v)", v="d*lap(v) + v*(1 - v - 1.5*u)")
    assert spreading_speed(Equilibrium(model, [0, 1])).speed == pytest.approx(np.sqrt(2))


def test_a_sedentary_stage():
    found = spreading_speed(empty(u="lap(u) - u + 2*v", v="u - 0.5*v"))
    assert found.speed == pytest.approx(
        least(lambda m: max(np.linalg.eigvals([[m * m - 1, 2], [1, -0.5]])) / m)
    )


def test_the_edge_of_a_pattern_is_a_complex_saddle():
    """Swift-Hohenberg, in the closed form of Dee and Langer (1983)."""
    root = np.sqrt(1 + 6 * 0.25)
    found = spreading_speed(empty(u="-0.75*u - 2*lap(u) - lap(lap(u))"))
    assert found.speed == pytest.approx(4 * (2 + root) * np.sqrt((root - 1) / 27))
    assert (found.decay, found.wavenumber) == pytest.approx(
        (np.sqrt((root - 1) / 12), np.sqrt(3 + root) / 2), rel=1e-5
    )


def test_the_edge_of_an_oscillation():
    """λ = 1 + 3i − (1 + 2i)k², whose saddle gives the speed 2 sqrt(1 + 2²) and the frequency 3 + 2."""
    found = spreading_speed(empty(u="u - 3*v + lap(u) - 2*lap(v)", v="v + 3*u + lap(v) + 2*lap(u)"))
    assert (found.speed, found.frequency) == pytest.approx((2 * np.sqrt(5), 3 + 2), rel=1e-5)


@pytest.mark.parametrize(
    ("kernel", "dim", "moment", "most"),
    [
        ("gaussian", 1, lambda m: np.exp(2 * m**2), 10),
        ("tophat", 1, lambda m: np.sinh(2 * m) / (2 * m), 10),
        ("tophat", 2, lambda m: special.i1(2 * m) / m, 10),
        ("exponential", 1, lambda m: 1 / (1 - 4 * m**2), 0.5),
    ],
)
def test_dispersal_by_a_kernel(kernel, dim, moment, most):
    state = empty(f'[nonlocal.w]\nof = "u"\nkernel = "{kernel}"\nwidth = 2', u="w - 0.5*u")
    assert spreading_speed(state, dim=dim).speed == pytest.approx(
        least(lambda m: (moment(m) - 0.5) / m, most)
    )


def test_delayed_births():
    """λ = μ² − 1 + 3 exp(−2λ), by Lambert's W."""

    def envelope(m):
        return (m**2 - 1 + special.lambertw(6 * np.exp(2 - 2 * m**2)).real / 2) / m

    assert spreading_speed(empty(u="lap(u) - u + 3*u(t - 2)")).speed == pytest.approx(least(envelope))


def test_on_a_grid():
    state = empty(u="lap(u) + u")
    found = LeadingEdge(state.model, state.vector, 1, 0.0, dx=1.0).spreading()
    assert found.speed == pytest.approx(least(lambda m: (2 * np.cosh(m) - 1) / m))


def test_a_population_that_moves_only_when_crowded_has_speed_zero():
    assert spreading_speed(empty(u="lap(u^2) + u*(1 - u)")).speed == 0


@pytest.mark.parametrize(
    ("equations", "error", "cause"),
    [
        ({"u": "lap(u) + u*(1 - u)*(u - 0.3)"}, InputError, "no small disturbance grows"),
        ({"u": "lap(u) + u*(1 - mean(u))"}, InputError, "average over the domain"),
        ({"u": "u - u_x"}, ComputationError, "no saddle point"),
        ({"u": "lap(u) + 0.1*u", "v": "0.1*lap(v) + v + u"}, ComputationError, "u runs ahead of v"),
        ({"u": "lap(u) + 0.1*u + 1e-14*v", "v": "0.1*lap(v) + v - u"}, ComputationError, "two roots"),
    ],
)
def test_refusals(equations, error, cause):
    with pytest.raises(error, match=cause):
        spreading_speed(empty(**equations))
