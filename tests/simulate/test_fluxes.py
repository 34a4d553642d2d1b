"""Fluxes and drift against exact solutions, conservation, positivity and the linear theory."""

import numpy as np
import pytest

from replicate import ComputationError, InputError, Simulation, coexistence, dispersion
from replicate.simulate.backend import plain_only
from replicate.simulate.steppers.step_size import stability_limit
from replicate.simulate.transport.checks import collapse
from tests.models import klausmeier, typed, vegetated

# Few models, since each is compiled. Parameters turn their terms on and off.
SCALAR = typed({"D": 0, "c": 0, "e": 0, "H": 0}, u="D*lap(u) - c*dx(u) - e*dy(u) - H*lap(lap(u))")
TAXIS = typed(
    {"D": 1, "chi": 5, "r": 1, "back": 0},
    u="D*lap(u) - chi*div(u*grad(v)) + r*u*(1 - u)",
    v="lap(v) + back*lap(u) + u - v",
)


def simulation(model, size, length, time, initial=None, **settings):
    usual = {"size": size, "dx": length / np.ravel(size)[0], "time": time, "frames": 2, "samples": 1}
    return Simulation(model, initial=initial, **usual | settings)


def slope(field, axis):
    """On a periodic domain of length 2π, by Fourier transform."""
    k = np.fft.fftfreq(len(field), 1 / len(field))
    return np.fft.ifft(1j * k * np.fft.fft(field.swapaxes(axis, -1))).real.swapaxes(axis, -1)


def div(a, b):
    return sum(slope(a * slope(b, axis), axis) for axis in (0, 1))


@pytest.mark.parametrize(
    ("text", "exact", "order"),
    [
        ("lap(u*v^2)", lambda u, v: div(1, u * v**2), 2),
        ("div(v*grad(u))", lambda u, v: div(v, u), 2),
        ("-div((u*(3 - u) + v)*grad(v))", lambda u, v: -div(u * (3 - u) + v, v), 2),
        ("div((1 - exp(u))*grad(v))", lambda u, v: div(1 - np.exp(u), v), 2),
        ("-dx(u) + 2*dy(u)", lambda u, v: 2 * slope(u, 1) - slope(u, 0), 3),
        ("dx(u*v) + dy(v)", lambda u, v: slope(u * v, 0) + slope(v, 1), 2),
        ("(1 + v)*dx(u) + dx(dy(v))", lambda u, v: (1 + v) * slope(u, 0) + slope(slope(v, 1), 0), 2),
        ("u_yy + (u*v_x)_x", lambda u, v: slope(slope(u, 1), 1) + slope(u * slope(v, 0), 0), 2),
        ("-div(u^3*grad(lap(u)))", lambda u, v: -div(u**3, div(1, u)), 2),
    ],
)
def test_the_order_in_space(text, exact, order):
    def start(x, y):
        return [1.5 + 0.5 * np.sin(x + 2 * y), 1 + 0.5 * np.cos(x) * np.sin(y)]

    errors, dt = [], 1e-8
    for cells in (48, 96):
        step = simulation(
            typed(u=text, v="0"),
            (cells, cells),
            2 * np.pi,
            dt,
            start,
            dt=dt,
            method="euler",
            boundary="periodic",
        )
        with plain_only():
            before, after = step.run().fields
        errors.append(np.abs((after[0] - before[0]) / dt - exact(*before)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


def test_drift_against_a_closed_wall_settles_where_the_total_flux_is_zero_at_second_order():
    errors = []
    for cells in (20, 40):
        run = simulation(SCALAR.at(D=1, c=3), cells, 1, 3, 1).run()
        exact = 3 * np.exp(3 * run.simulation.coordinates[0]) / np.expm1(3)
        errors.append(np.abs(run.final["u"] - exact).max())
    assert errors[1] < 3e-3
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.25)


def test_only_a_summand_with_a_constant_coefficient_is_a_flux():
    def final(equation):
        with plain_only():
            return (
                simulation(typed({"a": 2}, u=equation), 4, 4, 0.1, 1, dt=0.1, method="euler").run().final["u"]
            )

    assert final("(1 - u - dx(u))/a") == pytest.approx([0.95, 1, 1, 1.05])
    assert final("u*dx(u) + dy(u) + u_yy") == pytest.approx([1, 1, 1, 1])


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("method", ["auto", "euler", "heun"])
@pytest.mark.parametrize(
    "model", [SCALAR.at(c=1, e=-2), TAXIS.at(D=0.01, chi=8, r=0)], ids=["drift", "taxis"]
)
def test_a_patch_keeps_its_mass_and_stays_positive(model, method, boundary):
    def start(x, y):
        return [np.hypot(x - 5, y - 4) < 2, np.cos(x) ** 2][: len(model.species)]

    run = simulation(model, (20, 17), 10, 3, start, method=method, boundary=boundary, samples=200).run()
    assert run.series.min[:, 0].min() >= 0
    assert run.series.mean[:, 0] == pytest.approx(run.series.mean[0, 0], rel=1e-12)


@pytest.mark.parametrize(
    ("model", "state", "k"),
    [
        (TAXIS, coexistence, 1.1),
        (TAXIS.at(chi=3, back=2), coexistence, 0.4),
        (klausmeier(3.0), vegetated, 0.4),
        (klausmeier(3.0, d=0), vegetated, 0.43),
    ],
    ids=["taxis", "complex diffusion", "drift", "drift alone"],
)
def test_a_small_wave_grows_and_moves_as_the_dispersion_relation_says(model, state, k):
    equilibrium = state(model)
    values, vectors = np.linalg.eig(dispersion(equilibrium, dim=1).operator(k))
    value, vector = values[values.real.argmax()], vectors[:, values.real.argmax()]

    def start(x):
        return equilibrium.vector[:, None] + 1e-6 * np.outer(vector, np.exp(1j * k * x)).real

    run = simulation(model, 96, 2 * np.pi / k, 1, start, boundary="periodic").run()
    first, last = np.fft.rfft(run.fields[:, 0])[:, 1]
    assert np.log(last / first) == pytest.approx(value, abs=1e-3)


def test_klausmeiers_wave_moves_uphill_at_its_published_speed():
    """Eigentler and Sensi (2024): speed 1 and rms 5.986483. The errors of two grids are extrapolated away."""
    model, length, found = klausmeier(1.4499997213), 47.719786657, []

    def start(x):
        return vegetated(model).vector[:, None] * [1 + np.cos(2 * np.pi * x / length), 1 + 0 * x]

    coarse = simulation(model, 96, length, 100, start, boundary="periodic")
    for each in (coarse, coarse.replace(initial=coarse.run(), time=30).refined()):
        before, after = each.replace(initial=each.run(), time=1).run().fields[:, 0]
        turn = np.angle(np.fft.rfft(before)[1] / np.fft.rfft(after)[1])
        found.append(np.array([turn * length / (2 * np.pi), np.sqrt(np.mean(after**2))]))
    assert found[1] == pytest.approx([1, 5.986483], rel=5e-3)
    assert (4 * found[1] - found[0]) / 3 == pytest.approx([1, 5.986483], rel=3e-4)


@pytest.mark.parametrize(
    ("model", "cause"), [(SCALAR.at(D=50, c=1), "drift"), (TAXIS.at(back=2), "complex eigenvalues")]
)
def test_chebyshev_is_kept_from_eigenvalues_off_the_real_axis(model, cause):
    default = simulation(model, 40, 4, 1, [1] * len(model.species), noise=0.01)
    assert {frame.method for frame in default.replace(frames=9).stream()} == {"rk45"}
    with pytest.raises(InputError, match=f"rkc cannot handle .*{cause}"):
        default.replace(method="rkc")


def test_the_default_still_takes_chebyshev_steps_for_stiff_taxis():
    assert simulation(TAXIS, 100, 6, 20).run().method == "rkc"


@pytest.mark.parametrize(
    ("model", "method", "expected"),
    [
        (SCALAR.at(H=1), "euler", 2 * 0.1**4 / 16),
        (SCALAR.at(D=0.5, H=1e-3), "heun", 2 / (200 + 160)),
        (TAXIS.at(back=-0.1), "euler", 2 / (400 * (1 + 0.5**0.5))),
        (TAXIS.at(back=2), "euler", 2 / (400 * 11)),  # D has the eigenvalues 1 ± i√10
        (SCALAR.at(c=1), "heun", 0.087),  # third-order upwinding is stable to a Courant number of 0.87
    ],
)
def test_the_limit_of_a_fixed_step(model, method, expected):
    base = simulation(model, 64, 6.4, 1e5 * expected, [1] * len(model.species), method=method, noise=1e-9)
    assert stability_limit(base._problem, base.start()) == pytest.approx(expected, rel=0.03)
    for share, stable in ((0.95, True), (1.2, False)):
        frames = base.replace(
            dt=share * expected, time=100 * expected, boundary="periodic", noise=1e-12
        ).stream()
        first, last = frames
        assert (np.ptp(last.fields) < 2 * np.ptp(first.fields)) == stable != bool(first.warnings)


def test_a_step_that_blows_up_is_told_one_that_would_not():
    unstable = simulation(SCALAR.at(H=1), 64, 6.4, 0.01, 1, method="euler", dt=2e-5, noise=1e-3)
    with pytest.raises(ComputationError, match=r"dt=1e-05 should do"):
        unstable.run()


def test_an_ill_posed_start_is_refused():
    with pytest.raises(InputError, match=r"ill-posed at the start, where u=3\b.*diffusion matrix"):
        simulation(TAXIS.at(back=-0.1), 30, 30, 1, lambda x: [1 + 2 * (x > 29), 1])


@pytest.mark.parametrize("dt", [None, 0.01])
def test_a_run_that_becomes_ill_posed_says_so(dt):
    """The determinant of D is 1 − 2u, and u = 1/(1 + 9 exp(−t)) passes 1/2 at t = 2.2."""
    with pytest.raises(ComputationError, match=r"ill-posed at t=2\.[2-5]"):
        simulation(TAXIS.at(back=-0.4), 30, 30, 10, [0.1, 0.1], noise=1e-4, dt=dt, frames=51).run()


@pytest.mark.parametrize(("mass", "collapses"), [(0.7, False), (2, True)])
def test_keller_segel_collapses_above_its_critical_mass(mass, collapses):
    """In a corner that is a quarter of 8π."""

    def start(x, y):
        return [8 * mass * np.exp(-(x**2) - y**2), 0]

    run = simulation(TAXIS.at(chi=1, r=0), (30, 30), 3, 5, start).run()
    assert bool(collapse(run.warnings)) == collapses


def test_a_peak_that_disperses_again_is_no_collapse():
    run = simulation(TAXIS.at(D=0.1, chi=20), 100, 10, 10, frames=51).run()
    assert not collapse(run.warnings)
    assert "one cell wide" in run.warnings[-1]


def test_a_diffusivity_that_depends_on_the_mean_is_judged_by_the_mean():
    model = typed(u="(2 - mean(u))*lap(u)")
    simulation(model, 20, 20, 1, lambda x: 3 * (x < 2))
    with pytest.raises(InputError, match="ill-posed"):
        simulation(model, 20, 20, 1, lambda x: 3 * (x > 2))


@pytest.mark.parametrize("settings", [{}, {"method": "euler"}, {"dt": 0.01}])
@pytest.mark.parametrize("model", [TAXIS, TAXIS.at(back=2)])
def test_a_run_from_the_default_start_resumes_to_the_same_bits(model, settings):
    whole = simulation(model, 24, 12, 30, frames=4, **settings)
    frames = list(whole.stream())
    *_, last = whole.stream(frames[1])
    np.testing.assert_array_equal(last.fields, frames[-1].fields)
