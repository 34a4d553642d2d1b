"""Shapes, three dimensions, edges and uneven coefficients."""

import functools

import numpy as np
import pytest
from scipy import special

from replicate import (
    InputError,
    Panel,
    Simulation,
    Stages,
    classify,
    lyapunov_exponent,
    plot,
    settled,
    spot_count,
)
from replicate.claims.simulated.robustness import is_random
from replicate.figures.animation import animate
from tests.measure.gallery import lambda_omega
from tests.measure.test_fronts import nagumo
from tests.models import load, typed


def disc(radius):
    return f"(x - {radius})^2 + (y - {radius})^2 < {radius}^2"


def on_a_disc(model, cells, dx, time, **settings):
    return Simulation(model, size=(cells, cells), dx=dx, time=time, domain=disc(cells * dx / 2), **settings)


@functools.cache
def holes():
    return on_a_disc(load("brusselator").at(A=4.5, B=7, D=8), 44, 0.7, 100, frames=11).run()


def waves(name, cells=96, length=12):
    x, y = np.indices((cells, cells)) - (cells - 1) / 2
    angles = [0.3] if name == "stripes" else 0.3 + np.arange(3) * 2 * np.pi / 3
    field = sum(np.cos(2 * np.pi / length * (x * np.cos(a) + y * np.sin(a))) for a in angles)
    return 5 + (-1 if name == "cold-spots" else 1) * field, np.hypot(x, y) / cells


@pytest.mark.parametrize("name", ["stripes", "hot-spots", "cold-spots"])
@pytest.mark.parametrize("hole", [0, 0.2])
def test_a_field_is_named_by_what_lies_inside(name, hole):
    field, radius = waves(name)
    outside = (radius > 0.5) | (radius < hole)
    for source in (np.where(outside, np.nan, field), np.ma.array(1e9 * outside + field, mask=outside)):
        found = classify(source)
        assert (found.pattern, found.wavelength) == (name, pytest.approx(12, rel=0.03))


def test_files_with_nan_outside(tmp_path):
    field, radius = waves("cold-spots", 48)
    field[radius > 0.5] = np.nan
    np.save(tmp_path / "field.npy", field)
    np.savetxt(tmp_path / "matrix.csv", field, delimiter=",")
    points = np.column_stack([*np.indices(field.shape).reshape(2, -1), field.ravel()])
    np.savetxt(tmp_path / "points.csv", points, delimiter=",", header="x,y,u", comments="")
    assert [classify(path).pattern for path in tmp_path.iterdir()] == ["cold-spots"] * 3
    field[20, 20] = np.nan
    with pytest.raises(InputError, match="not finite"):
        classify(field)


def test_three_dimensions_have_spots_and_no_other_name():
    x, y, z = np.cos(np.indices((24, 24, 24)) * np.pi / 6)
    spheres = x * y + y * z + z * x
    assert [classify(sign * spheres).pattern for sign in (1, -1)] == ["hot-spots", "cold-spots"]
    assert [classify(field).pattern for field in (x + 0 * y, np.exp(x + y), x + y + z)] == ["undecided"] * 3
    assert classify(x).wavelength == pytest.approx(12, rel=0.03)


def test_a_turing_pattern_on_a_disc():
    found = classify(holes())
    assert (found.pattern, found.moving) == ("cold-spots", False)
    assert spot_count(holes()) > 15


def test_a_spiral_on_a_disc():
    def start(x, y):
        return np.tanh(x - 20) + 0 * y, np.tanh(y - 20) + 0 * x

    found = classify(on_a_disc(lambda_omega(1), 40, 1, 120, initial=start).run())
    assert (found.pattern, found.evidence["cores"]) == ("spiral", 1)


def test_a_circular_front_in_a_disc_and_a_sphere_in_a_box():
    """Curvature takes (d − 1)/R from the speed of a straight front, to first order."""

    def start(*axes):
        return [sum((axis - centre) ** 2 for axis in axes) < 12**2]

    centre = 24
    circle = classify(on_a_disc(nagumo(0.2), 64, 0.75, 12, initial=start).run())
    centre = 0
    sphere = classify(Simulation(nagumo(0.2), size=(30, 30, 30), dx=0.9, time=16, initial=start).run())
    assert [circle.speed, sphere.speed] == pytest.approx([0.4243 - 1 / 15.7, 0.4243 - 2 / 15], rel=0.05)


def test_a_stable_state_on_a_disc_is_uniform_and_stops_the_run():
    simulation = on_a_disc(load("brusselator").at(B=3), 12, 1, 300)
    run = simulation.run(stop=settled(simulation))
    assert (classify(run).pattern, run.times[-1] < 300) == ("uniform", True)
    assert is_random(simulation)
    assert not is_random(simulation.replace(noise=0))


def test_a_disc_too_small_for_the_unstable_waves_is_uniform():
    found = classify(on_a_disc(load("brusselator").at(B=4.2), 6, 0.3, 12).run())
    assert (found.pattern, found.evidence["linear_growth"] > 0) == ("uniform", True)


def test_slow_growth_on_a_disc_is_not_uniform():
    assert classify(on_a_disc(load("brusselator").at(B=4.02), 20, 0.6, 40).run()).pattern == "undecided"


HOSTILE = typed({"r": 1.0}, "boundary = { all = { value = 0 } }", u="lap(u) + r*u - u^2")


@pytest.mark.parametrize("size", [(20,), (20, 20), (10, 10, 10)])
def test_the_dome_between_hostile_edges_is_no_pattern(size):
    simulation = Simulation(HOSTILE, size=size, dx=10 / size[0], time=80, initial=[0.1])
    run = simulation.run(stop=settled(simulation))
    found = classify(run)
    assert (found.pattern, found.wavelength, found.mode, run.times[-1] < 80) == (
        "stationary",
        None,
        None,
        True,
    )


def test_below_the_critical_size_the_population_dies_at_bessels_rate():
    run = on_a_disc(HOSTILE, 10, 0.4, 20, initial=[0.1]).run()
    assert classify(run).extinct == ("u",)
    rate = 1 - (special.jn_zeros(0, 1)[0] / 2) ** 2
    assert lyapunov_exponent(run, time=4).value == pytest.approx(rate, rel=0.05)


def test_spots_that_the_habitat_forces_are_no_pattern():
    model = typed(u="lap(u) + u*(exp(cos(x) + cos(y)) - u)")
    run = Simulation(model, size=(36, 36), dx=np.pi / 6, time=20, initial=[1]).run()
    assert classify(run.final["u"]).pattern == "hot-spots"
    assert (classify(run).pattern, classify(run).wavelength) == ("stationary", None)


def test_turing_spots_on_a_gentle_slope_keep_their_name():
    model = typed(u="lap(u) + 0.1 + 0.001*x - u + u^2*v", v="20*lap(v) + 0.9 - u^2*v")
    run = Simulation(model, size=(36, 36), dx=1, time=200, initial=[1, 0.9], noise=0.05).run()
    assert classify(run).pattern == "hot-spots"


def test_edges_that_agree_with_the_equilibrium_leave_it_uniform():
    model = typed(more="boundary = { all = { value = 1 } }", u="lap(u) + u*(1 - u)")
    found = classify(Simulation(model, size=16, dx=1, time=20, initial=[0.5]).run())
    assert (found.pattern, found.evidence["lyapunov_exponent"] < -1) == ("uniform", True)


def test_seasons():
    model = typed(u="lap(u) + u*(1 + 0.5*cos(t) - u)")
    simulation = Simulation(model, size=8, dx=1, time=100, initial=[1], samples=400)
    run = simulation.run(stop=settled(simulation))
    found = classify(run)
    assert (found.pattern, found.period) == ("uniform-oscillation", pytest.approx(2 * np.pi, rel=1e-3))
    _, second = Stages(simulation.replace(time=50), [model, model]).run()
    assert second.final["u"] == pytest.approx(run.final["u"], rel=1e-3)


def test_a_slice_is_taken_where_it_is_asked_for(tmp_path):
    def start(x, y, z):
        return [x + 10 * y + 100 * z]

    ball = "(x - 4)^2 + (y - 4)^2 + (z - 4)^2 < 16"
    run = Simulation(nagumo(0.2), size=(8, 8, 8), dx=1, time=1e-6, initial=start, domain=ball, frames=2).run()
    layer, *_ = Panel().plot(run, plane="xz", depth=2.4, time=0)._layers
    assert np.array_equal(layer.values, run.fields[0, 0, :, 2], equal_nan=True)
    assert len(plot(run).panels) == 4
    assert animate(run, tmp_path / "ball.gif").stat().st_size
    with pytest.raises(InputError, match="from 0 to 8"):
        Panel().plot(run, depth=9)
    with pytest.raises(InputError, match="three dimensions"):
        Panel().plot(holes(), plane="xz")
