"""The linear theory beyond plain diffusion, against closed forms and against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import Equilibrium, InputError, coexistence, dispersion
from replicate.dynamics.waves import Waves
from tests.models import klausmeier, typed, vegetated


def test_taxis_makes_waves_grow_far_beyond_the_bound_for_diffusion_alone():
    """det L = (1 + q)² − 40 q."""
    model = typed(u="lap(u) - 40*div(u*grad(v)) + u*(1 - u)", v="lap(v) + u - v")
    edges = np.sqrt(np.sort(np.roots([1, -38, 1])))
    assert dispersion(coexistence(model)).bands() == (pytest.approx(tuple(edges)),)


@pytest.mark.parametrize("r", [1e-8, 0.3])
def test_swift_hohenberg(r):
    relation = dispersion(Equilibrium(typed({"r": r}, u="(r - 1)*u - 2*lap(u) - lap(lap(u)) - u^3"), [0]))
    assert (relation.fastest().k, relation.fastest().growth) == pytest.approx((1, r), rel=1e-6)
    assert relation.bands() == (pytest.approx((math.sqrt(1 - r**0.5), math.sqrt(1 + r**0.5))),)


def test_cahn_hilliard_has_no_kinetics_to_set_a_scale():
    relation = dispersion(Equilibrium(typed(u="lap(u^3 - u - 1e-4*lap(u))"), [0]))
    assert (relation.fastest().k, relation.fastest().growth) == pytest.approx((5000**0.5, 2500))


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    ("d", "rain", "k", "speed"), [(500.0, 3.45568, 0.397753, 0.389368), (0.0, 3.266884, 0.429369, 0.942847)]
)
def test_bands_of_vegetation_move_uphill(d, rain, k, speed, dim):
    """Eigentler and Sensi (2024)."""
    wave = dispersion(vegetated(klausmeier(rain, d)), dim=dim).fastest()
    assert (wave.growth, wave.k, wave.speed) == pytest.approx((0, k, speed), abs=3e-6)


def test_waves_across_the_x_axis_are_not_passed_over():
    model = typed(u="u_xx + u_yy + 2 - 5.5*u + u^2*v", v="v_xx + 8*v_yy + 4.5*u - u^2*v")
    assert dispersion(coexistence(model), dim=1).bands() == ()
    with pytest.raises(InputError, match="° to the x axis"):
        dispersion(coexistence(model))


def test_a_mean_needs_a_length_and_drift_refuses_one():
    relation = dispersion(coexistence(typed(u="0.1*lap(u) + u*(1 + u - 2*mean(u))")))
    assert [wave.growth for wave in relation.modes(math.pi, count=3)] == pytest.approx([-1, 0.9, 0.6])
    assert relation.modes(math.pi).unstable == (1, 2, 3)
    with pytest.raises(InputError, match="need its length"):
        relation.fastest()
    with pytest.raises(InputError, match="no cosine modes"):
        dispersion(vegetated(klausmeier(3.0)), dim=1).modes(10)


@pytest.mark.parametrize(
    "equations",
    [
        {"u": "lap(u + 3*v) + 1 - u", "v": "lap(u + v) + 1 - v"},
        {"u": "div((1 - 2*u)*grad(u)) + 1 - u"},
        {"u": "lap(lap(u)) + 1 - u"},
        {"u": "dx(v) + 1 - u", "v": "-dx(u) + 1 - v"},
    ],
)
def test_an_ill_posed_problem_is_refused(equations):
    with pytest.raises(InputError, match="ill-posed"):
        dispersion(coexistence(typed(**equations)))


entries = st.lists(st.floats(-3, 3).map(lambda x: round(x, 2)), min_size=4, max_size=4)


@given(entries, entries, st.floats(-6, 6), st.sampled_from(["u", "w", "dx(u)"]))
def test_no_wave_grows_beyond_the_bound_in_any_units(j, d, exponent, sensed):
    scale = 10.0**exponent
    model = typed(
        {"s": scale},
        '[nonlocal.w]\nof = "u"\nkernel = "tophat"\nwidth = 0.7',
        u=f"{j[0]}*u + {j[1]}*v/s + lap({abs(d[0]) + 0.1}*u + {d[1]}*v/s)",
        v=f"{j[2]}*s*{sensed} + {j[3]}*v + lap({d[2]}*s*{sensed.strip('dx()')} + {abs(d[3]) + 0.1}*v)",
    )
    waves = Waves(model, [0, 0], 1)
    least = np.linalg.eigvals(waves.diffusion_matrix).real.min()
    assert waves.damps_short_waves == (least > 0) or abs(least) < 1e-6
    if waves.damps_short_waves:
        assert waves.roots((waves.bound(fastest=True) * np.geomspace(1, 1e3, 3000)) ** 2).real.max() < 0


def test_the_quick_proof_of_decay_holds_just_beyond_the_last_band_and_never_within_it(rng):
    names = "uvw"
    rates = {u: f"d{u}*lap({u}) + " + " + ".join(f"j{u}{v}*{v}" for v in names) for u in names}
    model = typed({f"d{u}": 1 for u in names} | {f"j{u}{v}": 1 for u in names for v in names}, **rates)
    k, unstable = np.geomspace(0.01, 100, 2000), 0
    for _ in range(60):
        values = np.concatenate([10 ** rng.uniform(-1, 2, 3), rng.normal(size=9)])
        waves = Waves(model.with_values(values), np.zeros(3), 1)
        growing = k[waves.roots(k**2)[:, 0].real > 0]
        assert waves.surely_decays_beyond(1.02 * growing.max(initial=0.02))
        assert not any(map(waves.surely_decays_beyond, [*growing[-1:], *growing[:1] / 2]))
        unstable += len(growing) > 0
    assert unstable > 20
