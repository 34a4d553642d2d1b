"""`stationary` and `uniform` are for runs in which nothing is still under way."""

import numpy as np
import pytest

from replicate import ComputationError, Simulation, classify, parse_model, period, settled
from tests.measure.gallery import brusselator, lambda_omega, two_species
from tests.measure.planforms import hexagons

ONE = """
[parameters]
source = 0
r = 0
q = 0
D = 1
[species.u]
reaction = "source + r*u - q*u^2"
diffusion = "D"
"""
NAGUMO = """
[parameters]
a = 0.5
rate = 1
top = 1
D = 1
[species.u]
reaction = "rate*u*(u/top - a)*(1 - u/top)"
diffusion = "D"
"""


def one_species(size, time, initial, noise=0, **parameters):
    model = parse_model(ONE).at(**parameters)
    return Simulation(model, size=size, dx=1, time=time, initial=initial, noise=noise)


def front(a, time=100, *, second=1, metre=1, mole=1, **settings):
    """A front of speed (1 - 2a)/sqrt 2, in other units if those are given."""
    model = parse_model(NAGUMO).at(a=a, rate=1 / second, top=mole, D=metre**2 / second)
    start = mole * (np.arange(400) < 200)[np.newaxis]
    return Simulation(model, size=400, dx=0.5 * metre, time=time * second, initial=start, **settings)


def verdict(simulation):
    found = classify(simulation.run())
    return found.pattern, found.reason.removesuffix("; run for longer")


@pytest.mark.parametrize("units", [{}, {"second": 1e-7, "metre": 1e5, "mole": 1e-15}, {"mole": 1e12}])
@pytest.mark.parametrize("frames", [None, 2])
def test_only_a_front_of_speed_zero_is_stationary(units, frames):
    for a in (0.48, 0.4999, 0.52):
        speed = (1 - 2 * a) / np.sqrt(2) * units.get("metre", 1) / units.get("second", 1)
        found = classify(front(a, frames=frames, **units).run())
        assert (found.pattern, found.speed) == ("front", pytest.approx(speed, rel=0.03))
    assert verdict(front(0.5, frames=frames, **units))[0] == "stationary"


def test_a_slow_front_is_not_stopped_early():
    model = parse_model(NAGUMO).at(a=0.49999)
    slow = Simulation(model, size=200, dx=0.5, time=600, initial=lambda x: [0.5 + 0.01 * np.cos(x / 32)])
    assert slow.run(stop=settled(slow)).times[-1] == pytest.approx(600)


def test_bands_that_widen_slowly_are_not_stripes():
    model = parse_model(NAGUMO).at(a=0.4995)
    bands = Simulation(model, size=(160, 16), dx=0.5, time=50, initial=lambda x, y: [(x % 40 < 20) + 0 * y])
    assert verdict(bands)[0] == "front"


def test_coarsening_is_not_a_pattern():
    model = parse_model(NAGUMO).at(D=0.25)
    quench = Simulation(
        model, size=(128, 128), dx=1, time=100, initial=[0.5], noise=0.05, boundary="periodic"
    )
    assert verdict(quench) == ("undecided", "the pattern is still coarsening")


@pytest.mark.parametrize(
    "start", [2 + np.cos(np.arange(100) / 8), 3 + hexagons(cells=48)], ids=["1-D", "2-D"]
)
def test_diffusion_that_has_hardly_begun(start):
    slow = one_species(start.shape, 5, start[np.newaxis], D=1e-5)
    assert verdict(slow) == ("undecided", "the pattern is still fading")


def test_a_pulse_that_travels_a_little_is_not_stationary():
    barkley = two_species("50*u*(1 - u)*(u - (v + 0.02)/0.75)", "u - v", (1, 0))
    launch = Simulation(barkley, size=400, dx=0.1, time=7, initial=lambda x: (1.0 * (x < 3), 0 * x))
    assert verdict(launch.replace(initial=launch.run(), time=0.2))[0] == "travelling-wave"


@pytest.mark.parametrize("size", [(40,), (40, 40)])
def test_waves_that_have_moved_a_fraction_of_their_length(size):
    # The amplitude of a plane wave is sqrt(1 - k^2), with the k^2 of the grid.
    k = np.pi / 10
    amplitude = np.sqrt(1 - len(size) * (2 * np.sin(k / 2)) ** 2)
    angle = k * np.indices(size).sum(axis=0)
    start = amplitude * np.array([np.cos(angle), np.sin(angle)])
    waves = Simulation(lambda_omega(0.01), size=size, dx=1, time=80, boundary="periodic", initial=start)
    assert verdict(waves)[0] == "travelling-wave"


@pytest.mark.parametrize("kinetics", [{"r": -1e-6}, {"r": 1e-6, "q": 1e-7}, {"source": 1e-9}, {"q": 1e-8}])
def test_a_flat_field_whose_level_drifts(kinetics):
    simulation = one_species(16, 3000, [1], noise=0.1, **kinetics)
    found = classify(simulation.run(stop=settled(simulation)))
    assert found.reason == "the field is flat, but its level is still changing; run for longer"
    assert simulation.run(stop=settled(simulation)).times[-1] == pytest.approx(3000)


@pytest.mark.parametrize(
    ("start", "kinetics"),
    [(1, {}), (1e7, {"r": 1, "q": 1}), (1, {"r": -1, "source": 1e-9})],
    ids=["conserved", "from far above", "scarce"],
)
def test_a_flat_field_at_equilibrium_is_uniform_and_alive(start, kinetics):
    found = classify(one_species(16, 300, [start], noise=0.1, **kinetics).run())
    assert (found.pattern, found.extinct) == ("uniform", ())


def test_a_buffered_spike_is_uniform_only_when_it_has_spread():
    binding = "1e8*Ca*B - 100*CaB"
    model = parse_model(
        f'[species.Ca]\nreaction = "-({binding})"\ndiffusion = 2.2e-10\n'
        f'[species.B]\nreaction = "-({binding})"\n[species.CaB]\nreaction = "{binding}"\n'
    )
    start = {"Ca": np.where(np.arange(100) < 5, 1e-4, 1e-7), "B": 1e-3 / 11, "CaB": 1e-4 / 11}
    spike = Simulation(model, size=100, dx=1e-7, time=1, initial=start)
    assert verdict(spike) == ("undecided", "the pattern is still fading")
    assert verdict(spike.replace(dx=2e-8, time=2))[0] == "uniform"


def test_an_acid_that_still_diffuses_beside_a_scarce_base():
    model = two_species("1.4e-9 - 1.4e5*u*v", "1.4e-9 - 1.4e5*u*v", (9.3e-9, 5.3e-9))
    start = [0.1, np.linspace(0.01, 0.05, 50)]
    found = classify(Simulation(model, size=50, dx=2e-5, time=0.6, initial=start).run())
    assert (found.pattern, found.extinct) == ("undecided", ())


def test_a_front_in_another_species_counts():
    model = two_species("1 - u", "v*(v - 0.48)*(1 - v)", (1, 1))
    simulation = Simulation(model, size=200, dx=0.5, time=100, initial=lambda x: (1 + 0 * x, 1.0 * (x < 50)))
    assert verdict(simulation) == ("undecided", "in v, a front is still advancing")


def test_sliding_into_place_on_the_grid_is_not_travel():
    assert verdict(brusselator(48, 0.4, 1500, B=4.4).replace(boundary="periodic"))[0] == "stationary"


def test_a_run_that_cannot_be_continued_still_gets_an_answer():
    # u' = u^2 blows up at t = 1.
    simulation = one_species(16, 0.95, [1], q=-1).replace(frames=2)
    pattern, reason = verdict(simulation)
    assert (pattern, reason.startswith("in continuing the run")) == ("undecided", True)


def test_peaks_may_creep_in_a_stationary_profile():
    assert verdict(brusselator(400, 0.25, 300, B=4.6)) == (
        "stationary",
        "the profile has settled, though its peaks still creep",
    )


def test_what_is_left_of_a_damped_oscillation_has_no_period():
    model = two_species("3*v - u", "-3*u - v", (1, 1), signed=True)
    run = Simulation(model, size=32, dx=1, time=2000, method="etdrk4", initial=[1, 1], noise=0.1).run()
    found = classify(run)
    assert (found.pattern, found.period) == ("uniform", None)
    with pytest.raises(ComputationError, match="no period"):
        period(run)


def test_a_coarse_grid_is_named_with_a_finer_one_to_try():
    coarse = brusselator((32, 32), 1, 12, A=4.5, B=7.5, D=8)
    found = classify(coarse.run())
    assert found.pattern in ("mixed", "undecided")
    assert found.reason.endswith("try size 96x96 with dx 0.3333")
    assert "try" not in classify(brusselator((32, 32), 0.3, 12, A=4.5, B=7.5, D=8).run()).reason
