import numpy as np
import pytest

from replicate import (
    ComputationError,
    InputError,
    Simulation,
    classify,
    coexistence,
    dispersion,
    lyapunov_exponent,
    mode_amplitudes,
    parse_model,
    period,
    settled,
    wavelength,
)
from tests.measure.gallery import brusselator, lambda_omega, predation, run
from tests.models.written import written


def test_a_wave_train_has_the_period_of_its_dispersion_relation():
    # omega = shear (1 - k^2), with the k^2 of the three-point Laplacian.
    squared = (2 * np.sin(np.pi / 10 * 0.25) / 0.5) ** 2
    assert period(run("lambda-omega wave train")) == pytest.approx(2 * np.pi / (1 - squared), rel=1e-3)
    assert wavelength(run("lambda-omega wave train")) == pytest.approx(20)


def test_a_steady_run_has_no_period():
    with pytest.raises(ComputationError, match="no period"):
        period(run("Brusselator mode"))


def test_cosine_modes_decay_at_their_own_rates():
    model = parse_model('[species.u]\nreaction = "0"\ndiffusion = 1\n')
    start = 3 + 0.5 * np.cos((np.arange(128) + 0.5) * 2 * np.pi / 128)
    result = Simulation(model, size=128, dx=np.pi / 128, time=0.2, initial=start[np.newaxis]).run()
    amplitudes = mode_amplitudes(result)
    np.testing.assert_allclose(amplitudes[:, 0], 3)
    np.testing.assert_allclose(amplitudes[:, 2], 0.5 * np.exp(-4 * result.times), rtol=2e-3)
    with pytest.raises(InputError, match="one dimension"):
        mode_amplitudes(run("Brusselator stable"))


def test_hastings_powell_is_chaotic_in_the_published_range():
    """Hastings and Powell (1991), doi:10.2307/1940591, at b = 3."""
    result = run("Hastings-Powell")
    top = result.series.mean[result.series.times > 2000, 2]
    assert (top.min(), top.max()) == pytest.approx((7.5, 10.5), abs=0.25)
    exponent = lyapunov_exponent(result)
    assert exponent.positive
    assert exponent.value > 2 * exponent.error


def test_the_lorenz_exponent():
    """0.9056 at the classical parameters."""
    reactions = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    model = written(reactions, ranges=dict.fromkeys(reactions, (-50, 50)))
    result = Simulation(model, size=8, dx=1, time=20, initial=(1, 1, 20), method="rk45", dt=0.02).run()
    assert lyapunov_exponent(result, time=1000).value == pytest.approx(0.9056, abs=0.04)


def test_the_exponent_is_zero_on_a_cycle_and_an_eigenvalue_at_rest():
    on_cycle = lyapunov_exponent(Simulation(lambda_omega(1), size=8, dx=1, time=200, initial=(1, 0)).run())
    assert abs(on_cycle.value) < 1e-3
    assert not on_cycle.positive
    # The first cosine mode decays slowest; 4 sin(pi/16) is its wavenumber on this grid.
    resting = Simulation(brusselator(8, 0.5, 1).model, size=8, dx=0.5, time=100, method="heun", dt=0.01).run()
    slowest = dispersion(coexistence(resting.simulation.model)).growth(4 * np.sin(np.pi / 16))
    assert lyapunov_exponent(resting).value == pytest.approx(slowest, rel=0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda: brusselator(32, 0.4, 1000, B=3),
        lambda: brusselator(64, np.pi / 16, 3000, B=4.3),
        lambda: Simulation(predation(0.3), size=8, dx=1, time=2000, initial=(0.5, 0.5)),
    ],
    ids=["uniform", "pattern", "extinct"],
)
def test_a_settled_run_stops_early_with_the_same_verdict(make):
    simulation = make()
    stopped = simulation.run(stop=settled(simulation))
    assert stopped.times[-1] < simulation.time / 3
    early, late = classify(stopped), classify(simulation.run())
    assert (early.pattern, early.mode, early.extinct) == (late.pattern, late.mode, late.extinct)


@pytest.mark.parametrize(
    "make",
    [
        lambda: brusselator(64, np.pi / 16, 500, B=4.004).replace(noise=1e-7),
        lambda: brusselator(8, 1, 300, A=1, B=2.5, D=1),
        lambda: Simulation(predation(25), size=8, dx=1, time=600, initial=(0.5, 0.5)),
    ],
    ids=["near onset", "cycle", "deep troughs"],
)
def test_an_unsettled_run_goes_on(make):
    simulation = make()
    assert simulation.run(stop=settled(simulation)).times[-1] == pytest.approx(simulation.time)
