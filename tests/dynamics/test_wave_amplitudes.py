"""The normal form of a wave point, against small waves of the full equations."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from replicate import (
    ComputationError,
    InputError,
    amplitude_equations,
    normal_form,
    plot,
    stuart_landau,
    wave_amplitudes,
)
from tests.dynamics.near_onset import jacobian
from tests.dynamics.torus import Torus, at_zero
from tests.models import klausmeier, typed


def check(form, rates, small):
    """On a wave of size A, iΩ = iω + s μ − (cubic coefficient) A²."""
    torus = Torus(rates, form.k, [form.threshold], form.point.vector)
    vector, sense = np.array(list(form.vector.values())), -1 if (form.speed or 0) > 0 else 1
    s = torus.slope((sense, 1), vector, form.omega, [1], 1e-4 * form.threshold)

    def cubic(harmonics, size):
        count = len(harmonics)
        # Two waves have two numbers to find. The second is a multiple of a term that must vanish.
        (mu, *_), frequency = torus.solve(
            harmonics, [vector] * count, [size] * count, form.omega, lambda mu, *_: (mu, 0)
        )
        return s * mu + 1j * (form.omega - frequency)

    assert form.s == approx(s, rel=1e-4)
    if form.speed is not None:
        assert form.l == approx(at_zero(lambda size: cubic([(sense, 1)], size), small), rel=1e-4)
    if form.speed is None or form.cross is not None:
        standing = at_zero(lambda size: cubic([(1, 1), (-1, 1)], size), small)
        assert (4 * form.l if form.speed is None else form.l + form.cross) == approx(standing, rel=1e-4)


@pytest.fixture(scope="module")
def chase():
    model = typed(
        {"chi": 1}, u="lap(u) + chi*div(u*grad(w)) + u*(1 - u)", v="lap(v) + u - v", w="lap(w) + v - w"
    )
    return normal_form(model, chi=(1, 100))


def test_travelling_and_standing_waves_on_the_line(chase):
    def rates(o, chi, u, v, w):
        return [o.dx(o.dx(u) + chi * u * o.dx(w)) + u * (1 - u), o.dx(o.dx(v)) + u - v, o.dx(o.dx(w)) + v - w]

    assert (chase.threshold, chase.speed) == approx((54, 1.5 * 6**0.5))
    check(chase, rates, 0.01)


def test_a_mode_of_an_interval_stands():
    model = typed({"m": 5}, u="0.1u_xx + u(1 - mean(u)/0.5) - m uv/(1 + u)", v="0.2v_xx - v + m uv/(1 + u)")
    form = normal_form(model, m=(3.01, 3.5), length=4 * math.pi)

    def rates(o, m, u, v):
        eaten = m * u * v / (1 + u)
        return [0.1 * o.dx(o.dx(u)) + u * (1 - o.mean(u) / 0.5) - eaten, 0.2 * o.dx(o.dx(v)) - v + eaten]

    assert (form.point.mode, list(form.waves), form.speed, form.cross) == (1, ["standing"], None, None)
    check(form, rates, 0.001)


def test_vegetation_bands_move_uphill():
    form = normal_form(klausmeier(3.0), A=(3, 4), dim=1)

    def rates(o, rain, u, w):
        growth = w * u**2
        return [o.dx(o.dx(u)) + growth - 0.45 * u, o.dx(500 * o.dx(w) + 182.5 * w) + rain - w - growth]

    assert (form.speed, form.cross, form.selected) == (approx(0.389368, rel=1e-5), None, "travelling")
    check(form, rates, 0.03)
    for other in (stuart_landau, amplitude_equations):
        with pytest.raises(InputError):
            other(replace(form.point, type="turing"))


def test_nonlinear_drift_towards_smaller_x():
    model = typed({"A": 2}, u="-u_xxxx - A u_xx + u u_x + (u^2)_xxx/10 + u(1 - u)")
    form = normal_form(model, A=(1.5, 2.5))

    def rates(o, a, u):
        return [o.dx(o.dx(o.dx(u**2 / 10 - o.dx(u)) - a * u)) + u * o.dx(u) + u * (1 - u)]

    assert form.speed == approx(-0.8)
    check(form, rates, 0.01)


def test_a_flux_that_was_multiplied_out_gives_a_wave_that_does_not_move():
    model = typed({"chi": 1}, u="u_xx - chi*(u_x*v_x + u*v_xx) + u(1 - u)", v="v_xx + u - v")
    form = normal_form(model, chi=(1, 6))
    assert (form.s, form.l / 4, form.speed) == approx((0.25, 0.5, 0))
    assert "the pattern is steady" in form.warnings[0]


def test_drift_that_carries_both_waves_along_is_refused(chase):
    model = typed(
        {"chi": 54},
        u="lap(u) + chi*div(u*grad(w)) + u*(1 - u) + dx(u)",
        v="lap(v) + u - v + dx(v)",
        w="lap(w) + v - w + dx(w)",
    )
    with pytest.raises(ComputationError, match="two waves"):
        wave_amplitudes(replace(chase.point, model=model, omega=chase.omega + chase.k, dim=1))


@pytest.mark.parametrize(
    ("own", "cross", "selected"),
    [(1, 2, "travelling"), (1, 0.5, "standing"), (1, -0.5, "standing"), (1, -2, None), (-1, 2, None)],
)
def test_the_selected_wave_is_the_stable_solution_of_the_amplitude_equations(chase, own, cross, selected):
    form = replace(chase, s=1 + 1j, l=own + 3j, cross=cross - 1j)
    stable = []
    for mu in (-0.1, 0.1):

        def rates(sizes, mu=mu):
            return sizes * (mu - own * sizes**2 - cross * sizes[::-1] ** 2)

        for solution in form.solutions(form.value(mu)):
            sizes = np.array(solution.amplitudes)
            assert rates(sizes) == approx(0, abs=1e-12)
            assert solution.eigenvalues == approx(np.linalg.eigvalsh(jacobian(rates, sizes))[::-1])
            stable += [solution.name] if solution.stable else []
    assert stable == (["uniform", selected] if selected else ["uniform"])
    assert form.selected == selected


def test_a_wave_form_shows_itself_like_the_others(chase):
    turing = normal_form(typed({"chi": 1}, u="(u_x - chi u v_x)_x + u(1 - u)", v="v_xx + u - v"), chi=(1, 6))
    found = json.loads(json.dumps(chase.to_dict()))
    assert set(turing.to_dict()) - set(found) == {"fold", "order"}
    assert (found["form"], found["selected"]) == ("wave", chase.selected)
    assert "Travelling waves are" in chase.describe(latex=True)
    assert plot(chase) is not None
