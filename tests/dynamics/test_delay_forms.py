"""Normal forms with delays, against small solutions of the full equations and against direct integration."""

import math

import numpy as np
import pytest
from pytest import approx

from replicate import InputError, normal_form, pattern_branches, stuart_landau, turing_hopf
from replicate.dynamics.point import Point
from tests.dynamics.test_wave_amplitudes import check
from tests.dynamics.torus import Torus, at_zero
from tests.models import typed


def memory(o, tau, u, v):
    eaten = 0.3 * u * v / (1 + u)
    flux = 0.8 * o.dx(v) - 3.6 * v * o.dx(o.lag(u, tau))
    return [0.6 * o.dx(o.dx(u)) + u * (1 - u) - eaten, o.dx(flux) - 0.1 * v + eaten]


def schnakenberg(o, tau, eps, u, v):
    gain = o.lag(u**2 * v, tau)
    return [4 * eps * o.dx(o.dx(u)) + 1 - u + gain, 4 * o.dx(o.dx(v)) + 2 - gain]


def taxis(o, chi, tau, u, v):
    flux = o.dx(u) - chi * u * o.dx(v)
    return [o.dx(flux) + u * (1 - o.lag(u, tau)), o.dx(o.dx(v)) + o.lag(u**2, tau) - v]


MEMORY = {
    "u": "0.6u_xx + u(1 - u) - 0.3uv/(1 + u)",
    "v": "0.8v_xx - 3.6(v u_x(t - tau))_x - 0.1v + 0.3uv/(1 + u)",
}
TAXIS = {
    "u": "lap(u) - chi*div(u*grad(v)) + u*(1 - u(t - tau))",
    "v": "lap(v) + u(t - tau)^2 - v",
}


@pytest.fixture(scope="module")
def standing():
    return normal_form(typed({"tau": 1}, **MEMORY), tau=(4, 7), length=2 * math.pi)


@pytest.fixture(scope="module")
def stripes():
    return normal_form(typed({"chi": 1, "tau": 0.8}, **TAXIS), chi=(1, 3), dim=1)


@pytest.fixture(scope="module")
def both():
    gain = "u(t - tau)^2*v(t - tau)"
    model = typed({"tau": 0.2, "eps": 0.002}, u=f"4*eps*u_xx + 1 - u + {gain}", v=f"4*v_xx + 2 - {gain}")
    return normal_form(model, tau=(0.15, 0.25), eps=(0.002, 0.0025), length=1, mode=1)


def test_memory_makes_a_mode_of_an_interval_oscillate(standing):
    assert (standing.point.mode, standing.threshold) == (1, approx(5.103283))
    check(standing, memory, 0.003)


def test_memory_on_the_line():
    check(normal_form(typed({"tau": 1}, **MEMORY), tau=(3, 6)), memory, 0.003)


def test_a_gamma_delay_with_drift():
    more = "[nonlocal.w]\nof = 'u'\nkernel = 'gamma'\nwidth = 'tau'\nshape = 3"
    form = normal_form(typed({"tau": 1}, more, u="u_xx + 4 u u_x + u(1 - w)"), tau=(0.3, 2))

    def rates(o, tau, u):
        return [o.dx(o.dx(u)) + 4 * u * o.dx(u) + u * (1 - o.times((1 + o.lam * tau / 3) ** -3, u))]

    check(form, rates, 0.003)


def test_turing_hopf_coefficients_are_those_of_the_pure_and_mixed_solutions(both):
    assert list(both.parameters.values()) == approx([0.2013629, 0.002173352], rel=1e-6)
    torus = Torus(schnakenberg, both.k, list(both.parameters.values()), both.point.vector)
    still, turning = (np.array(list(each.values())) for each in (both.vector, both.hopf_vector))
    directions = np.diag(torus.values)
    m = np.array([torus.slope((1, 1), still, 0, each).real for each in directions]) / torus.values
    n = np.array([torus.slope((0, 1), turning, both.omega, each) for each in directions]) / torus.values
    assert list(both.turing_growth.values()) == approx(m, rel=1e-4, abs=1e-5)
    assert list(both.hopf_growth.values()) == approx(n, rel=1e-4, abs=1e-3)

    def cubic_terms(z1, z2):
        offsets, frequency = torus.solve(
            [(1, 0), (0, 1)], [still, turning], [z1 / 2, z2], both.omega, lambda *p: (p * torus.values, 0)
        )
        offsets = offsets * torus.values
        return np.array([-m @ offsets, 1j * (frequency - both.omega) - n @ offsets])

    for ratio in (0.5, 2):
        expected = [both.a300 + both.a111 * ratio**2, both.b210 + both.b021 * ratio**2]
        assert at_zero(lambda size, r=ratio: cubic_terms(size, r * size), 0.005) == approx(expected, rel=1e-4)


class Steps:
    """The method of steps with RK4, on a few Fourier modes. Axis 0 of a field is x, and axis 1 the run."""

    x = np.linspace(0, math.tau, 7, endpoint=False)[:, None]

    def __init__(self, k):
        self.matrix = np.fft.ifft(
            1j * k * np.fft.fftfreq(7, 1 / 7)[:, None] * np.fft.fft(np.eye(7), axis=0), axis=0
        ).real

    def dx(self, field):
        return self.matrix @ field

    def lag(self, field, _):
        """Each stage gets what the same call was given one delay earlier, or at first the same again."""
        self.given.append(field)
        return self.given[-1 - self.calls] if len(self.given) > self.calls else field

    def run(self, rates, values, state, delay, steps, duration):
        """The times, and the first species at each."""
        self.given, self.calls, h, found = [], math.inf, delay / steps, []

        def slope(fields):
            return np.array(rates(self, *values, *fields))

        for step in range(round(duration / h)):
            if step == steps:
                self.calls = len(self.given)
            found.append(state[0])
            a = slope(state)
            b = slope(state + h / 2 * a)
            c = slope(state + h / 2 * b)
            state = state + h / 6 * (a + 2 * b + 2 * c + slope(state + h * c))
        return h * np.arange(len(found)), np.array(found)


def observed(times, fields, mode, omega):
    """For each run, |A|² and d ln|A|/dt late in the run, for the part A cos(mode·kx) exp(iωt)."""
    signal = np.cos(mode * Steps.x[:, 0]) @ fields / (3.5 if mode else 7)
    centres, width = times[-1] * np.array([[0.45], [0.75]]), times[-1] / 20
    windows = np.exp(-(((times - centres) / width) ** 2) / 2)
    signal = signal - signal.mean(axis=0) if omega else signal
    early, late = np.abs(windows * np.exp(-1j * omega * times) @ signal) / windows.sum(axis=1, keepdims=True)
    return early * late, np.log(late / early) / np.ptp(centres)


def disturbed(form, vector, shape):
    return np.multiply.outer(list(vector.values()), shape).real + form.point.vector[:, None, None]


def test_a_standing_wave_at_its_threshold_decays_as_predicted(standing):
    start = disturbed(standing, standing.vector, np.cos(Steps.x) * [0.01, 0.02])
    run = Steps(standing.k).run(memory, [standing.threshold], start, standing.threshold, 12, 600)
    squares, rates = observed(*run, 1, standing.omega)
    assert np.diff(rates) / np.diff(squares) == approx(-standing.l.real, rel=0.02)


def test_a_steady_mode_grows_and_saturates_on_the_time_scale_of_the_delayed_equation(stripes):
    offsets = np.array([0, 0, 1e-3])
    start = disturbed(stripes, stripes.vector, np.cos(Steps.x) * [0.01, 0.02, 1e-5])
    run = Steps(stripes.k).run(taxis, [stripes.threshold + offsets, 0.8], start, 0.8, 8, 80)
    squares, rates = observed(*run, 1, 0)
    assert stripes.order == 3
    assert rates / [*squares[:2], 1e-3] == approx([-stripes.l, -stripes.l, stripes.s], rel=0.01)


def test_the_modes_at_a_turing_hopf_point_act_on_each_other_as_predicted():
    at = {"chi": 2.0, "tau": math.pi / 2}
    place = {"parameters": at, "state": {"u": 1.0, "v": 1.0}, "model": typed(at, **TAXIS), "residual": 0}
    both = turing_hopf(Point(type="turing-hopf", **place, k=1.0, omega=1.0, mode=1))
    tiny, small = 1e-5, 0.004
    start = disturbed(both, both.vector, np.cos(Steps.x) * [tiny, small, tiny])
    start += (
        disturbed(both, both.hopf_vector, np.ones((7, 1)) * [tiny, tiny, small])
        - both.point.vector[:, None, None]
    )
    values = list(both.parameters.values())
    run = Steps(both.k).run(taxis, values, start, values[1], 24, 120)
    squares, rates = np.transpose([observed(*run, 1, 0), observed(*run, 0, both.omega)], (1, 0, 2))
    cubic = (rates[:, 1:] - rates[:, :1]) @ np.linalg.inv(squares[:, 1:] - squares[:, :1])
    assert cubic.ravel() == approx([both.a300, both.a111, both.b210.real, both.b021.real], rel=0.02)


def test_what_is_not_built_for_delays_is_refused_unless_the_delay_is_zero(stripes):
    model = stripes.point.model
    for refused in (
        lambda: stuart_landau(stripes.point),
        lambda: normal_form(model, chi=(1, 3)),
        lambda: pattern_branches(model, chi=(1, 3), length=3),
    ):
        with pytest.raises(InputError, match="cannot handle a delay"):
            refused()
    plain = typed({"chi": 1}, **{name: text.replace("(t - tau)", "") for name, text in TAXIS.items()})
    assert normal_form(model.at(tau=0), chi=(1, 3)).m2 == approx(normal_form(plain, chi=(1, 3)).m2)
