"""The roots of characteristic equations with delays, against closed forms and the argument principle."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import lambertw

from replicate import ComputationError, Equilibrium, InputError, coexistence, dispersion, equilibria
from replicate.dynamics.waves import Waves
from replicate.model.terms.operator import LAMBDA
from tests.models import typed

GAMMA = "[nonlocal.w]\nof = 'u'\nkernel = 'gamma'\nwidth = 'tau'\nshape = {}"


def hutchinson(a=1.0, tau=1.0):
    return typed({"a": a, "tau": tau}, u="u_xx + a*u*(1 - u(t - tau))")


def schnakenberg(a=0.1, b=0.9, tau=0.1, eps=1.0, d=0.0):
    gain = "u(t - tau)^2*v(t - tau)"
    spread = ("4*eps*u_xx + ", "4*v_xx + ") if d else ("", "")
    values = {"a": a, "b": b, "tau": tau, "eps": eps}
    return typed(values, u=f"{spread[0]}a - u + {gain}", v=f"{spread[1]}b - {gain}")


def memory(d=3.6, tau=1.0):
    return typed(
        {"d": d, "tau": tau},
        u="0.6*u_xx + u*(1 - u) - 0.3*u*v/(1 + u)",
        v="0.8*v_xx - d*(v*u_x(t - tau))_x - 0.1*v + 0.3*u*v/(1 + u)",
    )


def winding(delta, edge, reach):
    """The number of zeros of det delta(λ) in the square of half-side `reach` whose left side is at `edge`."""
    corners = edge + reach * np.array([-1j, 2 - 1j, 2 + 1j, 1j, -1j])
    path = np.concatenate([np.linspace(a, b, 4000) for a, b in itertools.pairwise(corners)])
    values = np.linalg.det(delta(path[:, None, None]))
    return round(np.angle(values[1:] / values[:-1]).sum() / math.tau)


@pytest.mark.parametrize("tau", [1e-9, 0.01, 1 / math.e, 1.0, 7.0, 60.0])
def test_the_leading_root_is_lamberts(tau):
    k = np.array([0, 0.5, 3.0])
    found = dispersion(Equilibrium(hutchinson(tau=tau), [1])).eigenvalues(k)[:, 0]
    argument = -tau * np.exp(k**2 * tau) * (1 + 1e-15)
    assert found == pytest.approx(lambertw(argument) / tau - k**2, rel=1e-6)


def test_very_short_waves_decay_at_the_rate_that_the_delay_allows():
    root = dispersion(Equilibrium(hutchinson(), [1])).eigenvalues(1e3)[0]
    assert root == pytest.approx(-math.log(1e6) + math.pi * 1j, rel=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_no_root_is_missed(seed):
    """Two fixed delays, one of them in a flux, with cross-diffusion, a kernel and at times drift."""
    random = np.random.default_rng(seed)
    a, b, c = random.normal(size=(3, 2, 2)) * [[[1.0]], [[1.5]], [[0.7]]]
    (tau, rho), q, speed = 10 ** random.uniform(-1, 1.1, 2), random.uniform(0, 2) ** 2, seed % 2
    values = {
        f"{name}{i}{j}": float(m[i, j])
        for name, m in zip("abc", (a, b, c), strict=True)
        for i, j in np.ndindex(2, 2)
    }
    rows = [
        f"a{i}0*u + a{i}1*v + b{i}0*u(t - tau) + b{i}1*v(t - tau) + c{i}0*w(t - rho) + c{i}1*v(t - rho)"
        for i in (0, 1)
    ]
    model = typed(
        values | {"tau": float(tau), "rho": float(rho), "s": speed},
        "[nonlocal.w]\nof = 'u'\nkernel = 'gaussian'\nwidth = '1'",
        u=f"{rows[0]} + 0.3*lap(u) + 0.1*lap(v) - s*dx(u)",
        v=f"{rows[1]} + lap(v) - lap(u(t - rho))",
    )
    instant = a - q * np.array([[0.3, 0.1], [0, 1]]) - np.diag([1j * speed * q**0.5, 0])
    late = c * [math.exp(-q / 2), 1] + [[0, 0], [q, 0]]

    def delta(lam):
        return lam * np.eye(2) - instant - b * np.exp(-lam * tau) - late * np.exp(-lam * rho)

    waves = Waves(model, [0, 0], 1)
    (roots,) = waves.characteristic(np.array([q])).rightmost(2)
    assert np.abs(np.linalg.det(delta(roots[:2, None, None]))) == pytest.approx(0, abs=1e-9)
    for edge in (0.0, roots[1].real - 0.01):
        assert winding(delta, edge, 14) == np.count_nonzero(roots.real > edge)
    mode = waves.vectors(q, roots[0])
    assert delta(roots[0]) @ mode.right == pytest.approx(0, abs=1e-9)
    assert mode.left @ delta(roots[0]) == pytest.approx(0, abs=1e-8)
    assert mode.left @ (np.eye(2) - waves.slope(q, roots[0], LAMBDA)) @ mode.right == pytest.approx(1)


@pytest.mark.parametrize("shape", [1, 2, 20])
def test_a_gamma_delay_has_a_polynomial(shape):
    model = typed({"tau": 3.0}, GAMMA.format(shape), u="u*(1 - w)")
    polynomial = np.polynomial.Polynomial([1, 3 / shape]) ** shape * np.polynomial.Polynomial([0, 1]) + 1
    assert Equilibrium(model, [1]).eigenvalues == pytest.approx([np.sort(polynomial.roots())[-1]])


def test_stability_respects_the_delay_and_the_jacobian_does_not():
    kinds = [coexistence(schnakenberg(tau=tau)).kind for tau in (0.21, 0.22)]
    assert kinds == ["stable focus", "unstable focus"]
    assert coexistence(schnakenberg(tau=5)).jacobian == pytest.approx(np.array([[0.8, 1], [-1.8, -1]]))
    assert [state.kind for state in equilibria(hutchinson(tau=0.2))] == ["unstable node", "stable node"]
    assert coexistence(hutchinson(tau=math.pi / 2)).kind == "non-hyperbolic"
    assert coexistence(hutchinson(tau=1 / math.e)).stable


def test_a_delay_that_feeds_nothing_back_moves_no_root():
    model = typed(u="1 - 1e4*u", v="u(t - 3) - 2*v")
    assert coexistence(model).eigenvalues == pytest.approx([-2, -1e4])


def test_a_delay_of_zero_is_none():
    delayed = dispersion(
        coexistence(typed({"tau": 0}, u="lap(u) + 1.5*lap(u(t - tau)) + u*(1 - u(t - tau))"))
    )
    assert delayed.growth([0, 1, 10]) == pytest.approx([-1, -3.5, -251])
    assert delayed.bands() == ()


def test_memory_makes_a_band_of_waves_grow():
    relation = dispersion(coexistence(memory(tau=5.5)))
    assert relation.modes(2 * math.pi).unstable == (1,)
    ((low, high),) = relation.bands()
    assert low < 0.5 < high < 1
    assert relation.fastest().growth >= relation.growth(np.linspace(0, 2, 100)).max()


def test_a_memory_that_outweighs_diffusion_is_ill_posed():
    model = typed({"c": 0.9}, u="lap(u) + c*lap(u(t - 1)) + u*(1 - u)")
    assert dispersion(coexistence(model)).fastest().growth == pytest.approx(math.log(0.9), rel=1e-3)
    with pytest.raises(InputError, match=r"ill-posed.*delayed flux outweighs diffusion"):
        dispersion(coexistence(model.at(c=1.1)))


def test_a_delay_too_long_to_decide_is_refused():
    model = typed(u="v", v="-u - 0.001*v + 0.002*u(t - 5000)")
    with pytest.raises(ComputationError, match="too many to decide stability"):
        assert not Equilibrium(model, [0, 0]).stable
