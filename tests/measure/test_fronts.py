"""Fronts and travelling waves, whose speeds are known in closed form or from the literature."""

import functools

import numpy as np
import pytest

from replicate import ComputationError, Simulation, Tolerance, classify, parse_model, wavelength
from replicate.claims.simulated.checks import describes
from tests.measure.gallery import lambda_omega, run, two_species
from tests.measure.test_rest import front
from tests.models import klausmeier, typed, vegetated

# Fisher's equation if b = 0. It is pushed for b > 2, at sqrt(b/2) + sqrt(2/b) (Hadeler and Rothe, 1975).
GROWTH = typed({"b": 0.0, "r": 1.0}, u="lap(u) + u*(1 - u)*(r + b*u)")
FLOW = typed({"a": 0.0}, u="lap(u) - a*dx(u) + u*(1 - u)")
RIVALS = typed({"a": 0.5, "b": 1.5}, u="lap(u) + u*(1 - u - a*v)", v="lap(v) + v*(1 - v - b*u)")


def nagumo(a):
    return GROWTH.at(b=1, r=-a)


def invasion(model=GROWTH, time=60, start=lambda x: [x < 5], length=200, dx=0.25, **settings):
    size = np.rint(np.atleast_1d(length) / dx).astype(int).tolist()
    return classify(Simulation(model, size=size, dx=dx, time=time, initial=start, **settings).run())


@functools.cache
def fisher():
    return invasion()


def test_fishers_front_lags_by_three_over_two_t():
    found = fisher()
    assert (found.pattern, found.regime, found.wavelength, found.mode) == ("front", "pulled", None, None)
    assert found.linear_speed == pytest.approx(2)
    assert found.speed == pytest.approx(2 + 0.25**2 / 12 - 3 / (2 * 55), abs=0.01)


@pytest.mark.parametrize(
    "settings", [{"dx": 1}, {"method": "euler", "dt": 0.02}, {"frames": 2}, {"frames": 11}]
)
def test_the_schemes_own_error_is_not_a_push(settings):
    assert invasion(**settings).regime == "pulled"


def test_a_short_run_does_not_tell():
    found = invasion(time=9)
    assert (found.pattern, found.regime) == ("front", None)
    assert "too short" in found.reason


@pytest.mark.parametrize(("b", "regime"), [(1, "pulled"), (2, None), (2.5, "pushed"), (8, "pushed")])
def test_the_change_from_pulled_to_pushed(b, regime):
    found = invasion(GROWTH.at(b=b))
    assert found.regime == regime, found.reason
    assert found.speed == pytest.approx(np.sqrt(b / 2) + np.sqrt(2 / b) if b > 2 else 2, rel=0.012)


def test_a_gentle_start_is_fast_but_not_pushed():
    found = invasion(start=lambda x: [1 / (1 + np.exp(0.5 * (x - 5)))])
    assert (found.speed, found.regime) == (pytest.approx(2.5, rel=0.005), "pulled")
    assert "gentle tail" in found.reason


@pytest.mark.parametrize("a", [0.1, 0.48, 0.52, 0.7])
def test_nagumos_front(a):
    found = classify(front(a).run())
    assert (found.pattern, found.regime, found.linear_speed) == ("front", "bistable", None)
    assert found.speed == pytest.approx((1 - 2 * a) / np.sqrt(2), rel=0.01)


def test_a_front_at_rest_has_neither_speed_nor_wavelength():
    resting = front(0.5).run()
    found = classify(resting)
    assert (found.pattern, found.speed, found.wavelength) == ("stationary", None, None)
    assert classify(np.outer(resting.final["u"], np.ones(16))).wavelength is None
    with pytest.raises(ComputationError, match="one front"):
        wavelength(resting)


@pytest.mark.parametrize(
    ("a", "b", "speed", "regime"), [(0.5, 1.5, np.sqrt(2), "pulled"), (0.9, 5, 1.01, "pushed")]
)
def test_competitors(a, b, speed, regime):
    found = invasion(RIVALS.at(a=a, b=b), 120, lambda x: [x < 10, x >= 10], length=240)
    assert (found.speed, found.regime) == (pytest.approx(speed, rel=0.015), regime)
    assert found.linear_speed == pytest.approx(2 * np.sqrt(1 - a))


@pytest.mark.parametrize("flow", [1, -3])
def test_drift_may_carry_a_pulled_front_backwards(flow):
    found = invasion(FLOW.at(a=flow), 30, lambda x: [x < 80])
    assert (found.linear_speed, found.regime) == (pytest.approx(2 + flow), "pulled")
    assert found.speed == pytest.approx(2 + flow - 0.05, abs=0.03)


@pytest.mark.parametrize(
    ("a", "start", "settings", "sign"),
    [
        (0.3, lambda x: [x > 50], {}, -1),
        (0.3, lambda x: [abs(x - 30) < 5], {}, 1),
        (0.7, lambda x: [abs(x - 30) < 20], {}, -1),
        (0.3, lambda x: [x < 10], {"boundary": "periodic"}, 1),
        (0.3, lambda x, y: [y + 0 * x < 10], {"length": (4, 60)}, 1),
        (0.3, lambda x, y: [y + 0 * x > 50], {"length": (4, 60)}, -1),
    ],
    ids=["leftwards", "a pair that parts", "a pair that closes", "on a ring", "up", "down"],
)
def test_the_sign(a, start, settings, sign):
    found = invasion(nagumo(a), 40, start, **{"length": 60, "dx": 0.5} | settings)
    assert found.speed == pytest.approx(sign * 0.4 / np.sqrt(2), rel=0.01)


def test_a_circle_is_slowed_by_its_curvature():
    circle = Simulation(
        nagumo(0.2), size=(120, 120), dx=0.5, time=30, initial=lambda x, y: [np.hypot(x - 30, y - 30) < 10]
    ).run()
    radius = np.sqrt(circle.series.mean[circle.series.times > 27.7][0, 0] * 60**2 / np.pi)
    assert classify(circle).speed == pytest.approx(0.6 / np.sqrt(2) - 1 / radius, rel=0.015)


def test_a_front_that_leaves_a_pattern_behind():
    model = typed(more="range = [-9, 9]", u="-0.75*u - 2*lap(u) - lap(lap(u)) - u^3")
    found = invasion(model, 60, lambda x: [0.5 * np.exp(-(x**2) / 4)], dx=0.5, method="etdrk4", dt=0.1)
    assert (found.pattern, found.speed) == ("front", pytest.approx(found.linear_speed, rel=0.08))


@pytest.mark.parametrize("start", [lambda x: [x < 60], lambda x: [np.exp(-((x - 60) ** 2) / 9)]])
@pytest.mark.parametrize("flow", [0, 2])
def test_diffusion_is_no_front_and_no_pulse(start, flow):
    assert invasion(typed({"a": flow}, u="lap(u) - a*dx(u)"), 30, start, dx=0.5).pattern == "undecided"


def test_a_pulse_has_one_speed_between_walls_and_on_a_ring():
    barkley = two_species("50*u*(1 - u)*(u - (v + 0.02)/0.75)", "u - v", (1, 0))
    launch = Simulation(barkley, size=600, dx=0.1, time=10, initial=lambda x: (1.0 * (x < 3), 0 * x)).run()
    lone = classify(launch)
    assert (lone.pattern, lone.wavelength, lone.regime) == ("travelling-wave", None, None)
    ring = classify(launch.simulation.replace(initial=launch, boundary="periodic", time=100).run())
    assert (ring.pattern, ring.speed) == ("travelling-wave", pytest.approx(60 / ring.period, rel=0.002))
    assert lone.speed == pytest.approx(ring.speed, rel=0.005)


def test_wave_trains_move_at_their_phase_speed():
    """A = r exp(i(k·x − r²t)), with r² = 1 − k² for the grid's k²."""
    train, plane = (classify(run(f"lambda-omega {name}")) for name in ("wave train", "plane wave"))
    assert train.speed == pytest.approx((1 - (4 * np.sin(np.pi / 40)) ** 2) / (np.pi / 10), rel=1e-3)
    k = np.array([2, 1]) * np.pi / 20
    velocity = (1 - np.sum((2 * np.sin(k / 2)) ** 2)) * k / (k @ k)
    assert [plane.evidence["velocity_x"], plane.evidence["velocity_y"]] == pytest.approx(velocity, rel=0.01)
    assert plane.speed == pytest.approx(np.linalg.norm(velocity), rel=1e-3)


def test_a_standing_wave_does_not_travel():
    model = two_species("v", "-u", (0, 0), signed=True)
    for boundary in ("periodic", "neumann"):
        found = invasion(model, 60, lambda x: [np.cos(x * np.pi / 5), 0 * x], 40, 0.5, boundary=boundary)
        assert (found.pattern, found.speed) == ("periodic", None)


def test_a_train_between_walls():
    model = two_species("v", "-u", (0, 0), signed=True)
    found = invasion(model, 60, lambda x: [np.cos(x), -np.sin(x)], 40, 0.25)
    assert (found.pattern, found.speed) == ("travelling-wave", pytest.approx(-1, rel=0.01))


def test_klausmeiers_bands_climb_at_speed_one():
    """Eigentler and Sensi (2024). This grid is about 1% out."""
    model, length = klausmeier(1.4499997213), 47.719786657
    _, w = vegetated(model).vector
    bands = Simulation(
        model,
        size=72,
        dx=length / 72,
        time=200,
        boundary="periodic",
        initial=lambda x: [15 * np.exp(3 * np.cos(2 * np.pi * x / length) - 3), w + 0 * x],
    ).run()
    found = classify(bands)
    assert (found.pattern, found.speed) == ("travelling-wave", pytest.approx(1, rel=0.015))
    assert np.sqrt(np.mean(bands.final["u"] ** 2)) == pytest.approx(5.986483, rel=0.01)


def test_a_claim_can_test_a_speed():
    claim = {"pattern": "travelling front", "speed": "2.0", "regime": "pulled"}
    assert describes(claim, fisher())
    assert not describes(claim | {"speed": "2.1"}, fisher())
    assert describes({"speed": 2}, fisher(), Tolerance(relative=0.02, reason="the approach is slow"))
    assert not describes({"speed": "2.0"}, classify(run("Brusselator mode")))


def test_a_wave_train_is_still_periodic_and_plane_waves_are_stripes():
    assert describes("periodic", classify(run("lambda-omega wave train")))
    assert describes("stripes", classify(run("lambda-omega plane wave")))
    assert not describes("periodic or stripes or stationary", fisher())


def test_an_oscillation_that_is_falling_into_step():
    def start(x):
        phase = 0.2 * np.cos(np.pi * x / 50)
        return np.cos(phase), np.sin(phase)

    found = invasion(lambda_omega(1), 60, start, 50, 1)
    assert (found.pattern, found.evidence["contrast"] > 0.02) == ("uniform-oscillation", True)
    assert found.evidence["floquet_growth"] == pytest.approx(-((np.pi / 50) ** 2), rel=1e-3)


def test_a_wave_that_grows_slowly_under_fading_noise_is_not_missed():
    """The Benjamin-Feir instability, where 1 + b c < 0."""
    model = parse_model(
        '[species.u]\nequation = "u - (u^2 + v^2)*(u - v) + lap(u) + 1.1*lap(v)"\nrange = [-9, 9]\n'
        '[species.v]\nequation = "v - (u^2 + v^2)*(v + u) + lap(v) - 1.1*lap(u)"\nrange = [-9, 9]\n'
    )
    found = invasion(model, 60, [1, 0], 50, 1, noise=0.02, method="heun", dt=0.05)
    assert (found.pattern, found.evidence["floquet_growth"] > 0) == ("undecided", True)
