"""Shapes and three dimensions, against Bessel modes, closed forms and the box."""

import numpy as np
import pytest
from scipy import optimize, special

from replicate import InputError, Simulation, parse_model
from tests.simulate.manufactured import error, manufactured
from tests.simulate.test_edges import HOSTILE, scalar

pytestmark = pytest.mark.usefixtures("plainly")

DISC = "(x - 0.5)^2 + (y - 0.5)^2 < 0.45^2"
HEAT = scalar("lap(u)")


def decay(model, cells, mode):
    """The rate at which a mode of the disc, a function of the radius and the angle, dies away."""

    def start(x, y):
        return mode(np.hypot(x - 0.5, y - 0.5) / 0.45, np.arctan2(y - 0.5, x - 0.5))

    settings = {
        "size": (cells, cells),
        "dx": 1 / cells,
        "time": 0.02,
        "frames": 3,
        "method": "rkc",
        "dt": 2.5e-4,
    }
    fields = Simulation(model, domain=DISC, initial=start, **settings).run().fields
    return np.log(np.nansum(fields[1] * fields[0]) / np.nansum(fields[2] * fields[0])) / 0.01 * 0.45**2


def test_a_hostile_disc_has_its_bessel_mode_at_second_order():
    (k,) = special.jn_zeros(0, 1)
    model = HOSTILE.at(r=0)
    coarse, fine = (decay(model, n, lambda r, _: special.j0(k * r)) / k**2 - 1 for n in (20, 40))
    assert abs(fine) < 1.5e-3
    assert coarse / fine > 3


def test_a_closed_disc_has_its_bessel_mode():
    (k,) = special.jnp_zeros(1, 1)
    assert decay(HEAT, 48, lambda r, angle: special.j1(k * r) * np.cos(angle)) == pytest.approx(
        k**2, rel=0.02
    )


@pytest.mark.parametrize("h", [1, 20, 1e6])
def test_a_leaky_disc_loses_through_its_true_perimeter(h):
    k = optimize.brentq(lambda k: k * special.j1(k) - 0.45 * h * special.j0(k), 0.1, 2.405)
    model = scalar("lap(u)", 'all = { slope = "-h*u" }', h=h)
    assert decay(model, 40, lambda r, _: special.j0(k * r)) == pytest.approx(k**2, rel=0.015)


def test_a_manufactured_value_on_a_rim_converges_at_second_order():
    equation, solution = "div((1 + x)*grad(u))/8 + y*u", "2 + sin(x + 2*y + t)"
    model, exact = manufactured({"u": equation}, {"u": solution}, {"u": {"all": "value"}})
    coarse, fine = (
        error(model, exact, cells, 2, 0.1, domain=DISC, method="heun", dt=0.9 / cells**2)
        for cells in (16, 32)
    )
    assert coarse / fine > 3.3


def test_a_manufactured_slope_on_a_rim_converges_at_first_order():
    normal = ["(x - 1/2)/0.45", "(y - 1/2)/0.45", 0]
    model, exact = manufactured(
        {"u": "lap(u)/8"}, {"u": "2 + sin(x + 2*y + t)"}, {"u": {"all": "-u"}}, normal
    )
    coarse, fine = (
        error(model, exact, cells, 2, 0.1, domain=DISC, method="heun", dt=0.9 / cells**2)
        for cells in (24, 96)
    )
    assert coarse / fine > 3
    assert fine < 0.01


def test_a_side_of_the_box_keeps_its_condition_where_a_shape_meets_it():
    model = scalar("lap(u)", "left = { value = 1 }, all = { value = 3 }")
    simulation = Simulation(model, size=10, dx=0.1, time=1, domain="x < 0.77", frames=2, samples=1)
    (x,) = simulation.coordinates
    expected = np.where(x < 0.77, 1 + 2 * x / 0.77, np.nan)
    np.testing.assert_allclose(simulation.run().final["u"], expected, rtol=1e-4)


MANY_TERMS = parse_model(
    "[parameters]\n[species.u]\n"
    'equation = "lap((1 + v)*u) - div(u*grad(v)) - dx(u) + 2*dy(u) - lap(lap(u))/99"\n'
    '[species.v]\nequation = "lap(v) + mean(u)/u - v"'
)


def test_a_rectangle_within_the_box_is_that_rectangle():
    start = np.random.default_rng(0).uniform(1, 2, (2, 9, 8))
    settings = {"dx": 1, "time": 0.5, "dt": 0.02, "frames": 3, "samples": 1}
    box = Simulation(MANY_TERMS, size=(5, 4), initial=start[:, 2:7, 3:7], **settings).run()
    domain = "x > 2 and x < 7 and y > 3 and not y > 7"
    shape = Simulation(MANY_TERMS, size=(9, 8), initial=start, domain=domain, **settings).run()
    np.testing.assert_allclose(shape.fields[:, :, 2:7, 3:7], box.fields, rtol=1e-6)
    assert np.isnan(shape.fields).sum() == 3 * 2 * (72 - 20) == 6 * (~shape.simulation.inside).sum()
    for statistic in ("mean", "sd", "min", "max"):
        np.testing.assert_allclose(
            getattr(shape.series, statistic), getattr(box.series, statistic), rtol=1e-5
        )
    assert np.isfinite(shape.series.probes).all()
    assert shape.to_dict()["mean"] == pytest.approx(box.to_dict()["mean"])


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_nothing_crosses_a_closed_rim(boundary):
    ring = "(x - 5)^2 + (y - 5)^2 > 5"
    simulation = Simulation(
        MANY_TERMS, size=(10, 10), dx=1, time=1, initial=[1, 1], noise=0.1, domain=ring, boundary=boundary
    )
    means = simulation.replace(dt=0.05, frames=2).run().series.mean[:, 0]
    assert means[-1] == pytest.approx(means[0], rel=1e-13)


def averaging(kernel):
    return parse_model(
        '[parameters]\n[species.u]\nreaction = "0"\n[species.v]\nreaction = "w"\n'
        f'[nonlocal.w]\nof = "u"\nkernel = "{kernel}"\nwidth = 0.1'
    )


@pytest.mark.parametrize("kernel", ["gaussian", "tophat", "exponential"])
def test_a_kernel_averages_over_the_domain_alone(kernel):
    run = Simulation(
        averaging(kernel), size=(12, 12), dx=1 / 12, time=1, dt=1, initial=[3, 0], domain=DISC
    ).run()
    assert run.final["v"][run.simulation.inside] == pytest.approx(3)


@pytest.mark.parametrize("kernel", ["gaussian", "tophat", "exponential"])
def test_a_kernel_in_three_dimensions_has_its_symbol(kernel):
    start = {"u": "2 + cos(pi*x)*cos(2*pi*y)*cos(2*pi*z)", "v": 0}
    run = Simulation(averaging(kernel), size=(20,) * 3, dx=0.05, time=1, dt=1, initial=start).run()
    s = 0.3 * np.pi
    symbols = {"gaussian": np.exp(-(s**2) / 2), "tophat": 3 * (np.sin(s) - s * np.cos(s)) / s**3}
    expected = 2 + symbols.get(kernel, 1 / (1 + s**2)) * (run.final["u"] - 2)
    assert run.final["v"] == pytest.approx(expected, abs=3e-3)


def test_a_coefficient_may_be_undefined_outside():
    model = scalar(
        "lap(u)/99 - sqrt(0.21 - (x - 0.5)^2 - (y - 0.5)^2)*u", initial="sqrt(0.5 - abs(x - 0.51))"
    )
    run = Simulation(model, size=(12, 12), dx=1 / 12, time=1, domain=DISC, samples=1, frames=2).run()
    assert (np.isfinite(run.final["u"]) == run.simulation.inside).all()


@pytest.mark.parametrize(("method", "dt", "tolerance"), [("auto", None, 5e-3), ("etdrk4", 0.05, 1e-9)])
def test_a_mode_of_a_box_in_three_dimensions(method, dt, tolerance):
    start = "2 + cos(pi*x)*cos(pi*y/2)*cos(2*pi*z/3)"
    settings = {"size": (10, 20, 30), "dx": 0.1, "time": 0.05, "samples": 1, "frames": 2}
    run = Simulation(HEAT, initial=start, method=method, dt=dt, **settings).run()
    factor = np.exp(-0.05 * np.pi**2 * (1 + 1 / 4 + 4 / 9))
    assert run.fields[-1] - 2 == pytest.approx(factor * (run.fields[0] - 2), abs=tolerance)
    assert run.to_xarray().u.dims == ("time", "x", "y", "z")


def test_a_hostile_ball_decays_at_the_rate_of_its_first_mode():
    radius = "sqrt((x - 1)^2 + (y - 1)^2 + (z - 1)^2)"
    settings = {"size": (16,) * 3, "dx": 1 / 8, "time": 0.1, "dt": 0.0025, "samples": 1, "frames": 3}
    run = Simulation(
        HOSTILE.at(r=0), domain=f"{radius} < 1", initial=f"sin(pi*{radius})/{radius}", **settings
    ).run()
    assert np.log(run.series.mean[1, 0] / run.series.mean[2, 0]) / 0.05 == pytest.approx(np.pi**2, rel=0.01)


def test_refining_and_advancing_keep_the_shape():
    simulation = Simulation(
        HEAT, size=(10, 10), dx=0.1, time=0.01, noise=0.1, domain=DISC, frames=2, samples=1
    )
    finer = simulation.refined()
    assert (np.isfinite(finer.start()[0]) == finer.inside).all()
    assert np.nanmean(finer.start()) == pytest.approx(np.nanmean(simulation.start()), abs=0.01)
    np.testing.assert_allclose(simulation.advance(simulation.start(), 0.01), simulation.run().fields[-1])


@pytest.mark.parametrize(
    ("model", "settings", "cause"),
    [
        (HEAT, {"domain": "x < 0"}, r"is empty.*spans \(0, 1\) × \(0, 1\)"),
        (HEAT, {"domain": "z < 1"}, "uses z"),
        (HEAT, {"domain": "u < 1"}, "cannot read the domain"),
        (HEAT, {"domain": 3}, "a domain is a formula"),
        (HEAT, {"domain": DISC, "method": "etdrk4"}, "etdrk4 cannot handle a shaped domain"),
        (scalar("lap(u)", "left = { value = 0 }"), {"domain": "x > 0.3"}, "does not reach that side"),
        (scalar("u_xx + 2*u_yy", "all = { slope = 1 }"), {"domain": DISC}, "does not then fix the flux"),
        (scalar("u_xx - u_zz"), {"size": (4, 4, 4)}, "ill-posed"),
        (HEAT, {"size": (1000, 1000, 1000)}, "1000×1000×1000 cells needs 7.* GiB"),
    ],
)
def test_a_bad_domain_is_refused_with_its_cause(model, settings, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(model, **{"size": (10, 10), "dx": 0.1, "time": 1} | settings)
