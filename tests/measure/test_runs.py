import numpy as np
import pytest

from replicate import Simulation, classify
from tests.measure.gallery import brusselator, lambda_omega, predation, run
from tests.models import load
from tests.models.written import written


@pytest.mark.parametrize(
    ("name", "pattern", "moving"),
    [
        ("Gray-Scott spots", "cold-spots", False),
        ("Gray-Scott maze", "stripes", False),
        # The Well calls these spirals. They are curled wavelets that keep breaking, and twin runs part.
        ("Gray-Scott wavelets", "chaos", True),
        ("Schnakenberg", "hot-spots", False),
        ("Brusselator holes", "cold-spots", False),
        ("Brusselator stripes", "stripes", False),
        ("Brusselator stable", "uniform", False),
        ("Brusselator cycle", "uniform-oscillation", True),
        ("Brusselator mode", "stationary", False),
        ("Barkley spiral", "spiral", True),
        ("FitzHugh-Nagumo spiral", "spiral", True),
        ("lambda-omega spiral", "spiral", True),
        ("lambda-omega target", "target", True),
        ("lambda-omega plane wave", "travelling-wave", True),
        ("lambda-omega wave train", "travelling-wave", True),
        ("lambda-omega turbulence", "chaos", True),
        ("Hastings-Powell", "chaos", True),
    ],
)
def test_known_patterns(name, pattern, moving):
    found = classify(run(name))
    assert (found.pattern, found.moving, found.extinct) == (pattern, moving, ()), str(found)


def test_hot_and_cold_refer_to_the_species_named():
    found = classify(run("Gray-Scott spots"), species="v")
    assert (found.pattern, found.species) == ("hot-spots", "v")


def test_modes_and_cores():
    # The critical wavenumber is 1, and the domain is 4 pi long.
    assert classify(run("Brusselator mode")).mode == 4
    assert classify(run("lambda-omega wave train")).mode == 2
    assert classify(run("Barkley spiral")).evidence["cores"] == 1


def test_regular_motion_needs_no_twin_and_chaos_is_never_claimed_without_one():
    assert "lyapunov_exponent" not in classify(run("lambda-omega spiral")).evidence
    assert classify(run("lambda-omega turbulence"), twin=False).pattern == "undecided"


@pytest.mark.parametrize("time", [0.01, 1, 10, 50, 200, 600])
def test_slow_growth_near_onset_is_never_called_uniform_or_settled(time):
    found = classify(brusselator(64, 4 * np.pi / 64, time, B=4.004).run())
    assert found.pattern == "undecided", str(found)


@pytest.mark.parametrize(("time", "pattern"), [(30, "undecided"), (150, "undecided"), (3000, "uniform")])
def test_a_damped_oscillation_is_not_a_cycle(time, pattern):
    model = load("brusselator").at(A=1, B=1.99, D=1)
    assert classify(Simulation(model, size=8, dx=1, time=time, initial=(1.1, 2)).run()).pattern == pattern


def test_a_fading_pattern_is_not_stationary():
    model = load("brusselator").at(B=3.999)
    seeded = Simulation(
        model,
        size=64,
        dx=np.pi / 16,
        time=100,
        initial=lambda x: (2 + 0.01 * np.cos(x), 2 - 0.005 * np.cos(x)),
    )
    assert "fading" in classify(seeded.run()).reason


def test_flat_data_on_an_unstable_state_are_uniform_with_a_warning():
    found = classify(
        Simulation(load("brusselator").at(B=4.5), size=64, dx=0.2, time=5, initial=(2, 2.25)).run()
    )
    assert (found.pattern, "add noise" in found.reason) == ("uniform", True)


@pytest.mark.parametrize(
    ("capacity", "time", "pattern", "extinct"),
    [
        (0.3, 200, "uniform", ("v",)),
        (0.6, 250, "uniform", ("v",)),
        (1.5, 400, "uniform", ()),
        # Between its outbreaks the prey falls below 1e-10.
        (25, 1500, "uniform-oscillation", ()),
    ],
)
def test_extinction_is_told_from_coexistence(capacity, time, pattern, extinct):
    found = classify(Simulation(predation(capacity), size=8, dx=1, time=time, initial=(0.5, 0.5)).run())
    assert (found.pattern, found.extinct) == (pattern, extinct), str(found)


def test_a_cycle_sampled_once_a_period_is_looked_at_more_closely():
    simulation = Simulation(lambda_omega(1), size=8, dx=1, time=100 * 6.4, samples=100, initial=(1, 0))
    found = classify(simulation.run())
    assert (found.pattern, found.period) == ("uniform-oscillation", pytest.approx(2 * np.pi, rel=1e-3))


@pytest.mark.parametrize("size", [(200,), (200, 8)])
def test_a_front_half_way_across_is_not_at_rest(size):
    fisher = written({"u": "u*(1 - u)"}, diffusion={"u": 1})
    simulation = Simulation(fisher, size=size, dx=1, time=45, initial=lambda x, *_: [x < 10])
    found = classify(simulation.run())
    assert (found.pattern, found.moving, found.wavelength) == ("front", True, None)


def test_an_oscillation_whose_phase_is_evening_out_is_not_spots():
    simulation = Simulation(load("brusselator").at(A=2, B=5.5, D=1), size=(32, 32), dx=0.75, time=100)
    assert classify(simulation.run()).pattern == "undecided"


@pytest.mark.parametrize("shear", [0.5, 1])
def test_spirals_that_drift_are_not_still_growing_or_fading(shear):
    simulation = Simulation(lambda_omega(shear), size=(100, 100), dx=1, time=400, initial=[0, 0], noise=0.01)
    found = [classify(simulation.replace(seed=seed).run()) for seed in range(4)]
    assert {(each.pattern, each.moving) for each in found} == {("spiral", True)}


def test_the_gray_scott_wavelets_are_chaotic_in_plain_numpy_too(rng):
    u, v = (np.array([field, field]) for field in run("Gray-Scott wavelets").fields[-1])
    u[1] += 1e-10 * rng.normal(size=u[1].shape)

    def spread(f):
        return 64**2 * (sum(np.roll(f, shift, axis) for shift in (1, -1) for axis in (1, 2)) - 4 * f)

    for _ in range(4000):
        eaten = u * v * v
        u, v = u + 2e-5 * spread(u) - eaten + 0.018 * (1 - u), v + 1e-5 * spread(v) + eaten - 0.069 * v
    assert np.std(u[1] - u[0]) > 1e-7
