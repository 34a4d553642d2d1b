"""Conditions at the edges and coefficients in place and time, against manufactured and known solutions."""

import numpy as np
import pytest

from replicate import ComputationError, InputError, Simulation, parse_model
from tests.simulate.manufactured import error, manufactured

pytestmark = pytest.mark.usefixtures("plainly")


def scalar(equation, boundary="", initial="1", **parameters):
    values = "\n".join(f"{name} = {value}" for name, value in parameters.items())
    edges = f"boundary = {{ {boundary} }}" if boundary else ""
    return parse_model(
        f'[parameters]\n{values}\n[species.u]\nequation = "{equation}"\ninitial = "{initial}"\n{edges}'
    )


OPEN = {"u": "2 + sin(2*x + t)", "v": "1 + exp(-t)*x^2/2 + x/3"}
CLOSED = {"u": "2 + cos(pi*x)*cos(2*t)"}
MIXED = {"left": "value", "right": "0"}
CASES = {
    "value": ({"u": "lap(u)/4"}, OPEN, {"u": {"all": "value"}}),
    "slope": ({"u": "lap(u)/4"}, OPEN, {"u": {"left": "0", "right": "0"}}),
    "Robin": ({"u": "lap(u)/4"}, OPEN, {"u": {"left": "-3*u", "right": "u/2"}}),
    "nonlinear slope": ({"u": "lap(u)/4"}, OPEN, {"u": {"left": "-u^2/2", "right": "-u/(1 + u)"}}),
    "exchange": (
        {"u": "lap(u)/4", "v": "lap(v)/8"},
        OPEN,
        {"u": {"left": "2*v - u", "right": "-u*v"}, "v": {"left": "u - 2*v", "right": "value"}},
    ),
    "reaction in x and t": ({"u": "lap(u)/4 + cos(x - t)*u"}, CLOSED, {}),
    "diffusion in x and t": ({"u": "div((1 + x*t + x^2)*grad(u))/8"}, CLOSED, {}),
    "uneven diffusion": ({"u": "div((1 + x)*grad(u))/8"}, OPEN, {"u": MIXED}),
    "Fokker-Planck": ({"u": "lap((1 + x)*u)/8"}, OPEN, {"u": MIXED}),
    "no divergence": ({"u": "(1 + x)*u*lap(u)/16"}, OPEN, {"u": MIXED}),
    "porous medium": ({"u": "lap(u^2)/16"}, OPEN, {"u": {"left": "value", "right": "-u"}}),
    "drift in": ({"u": "lap(u)/4 - dx(u)"}, OPEN, {"u": MIXED}),
    "drift out": ({"u": "lap(u)/4 + dx((1 + x)*u)/2"}, OPEN, {"u": MIXED}),
    "advection": ({"u": "lap(u)/4 - (1 + x)*dx(u) + dx(u)^2/4"}, OPEN, {"u": MIXED}),
    "taxis": (
        {"u": "lap(u)/4 - div(u*grad(v))/4", "v": "lap(v)/4"},
        OPEN,
        {"u": MIXED, "v": {"left": "-v", "right": "value"}},
    ),
    "cross-diffusion": (
        {"u": "lap((1 + v)*u)/10", "v": "lap(v)/4 + lap(u)/20"},
        OPEN,
        {"u": MIXED, "v": {"left": "0", "right": "value"}},
    ),
    "delay": ({"u": "lap(u)/4 - u*late"}, OPEN, {"u": MIXED}),
    "memory": ({"u": "lap(u)/4 + div(u*grad(late))/30"}, OPEN, {"u": MIXED}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_manufactured_solution_converges_at_second_order(name):
    model, exact = manufactured(*CASES[name])
    # These have a large error of third order too.
    sizes = (40, 80) if name in ("drift in", "drift out", "memory") else (16, 32)
    coarse, fine = (
        error(model, exact, cells, time=0.15, method="heun", dt=0.7 / cells**2) for cells in sizes
    )
    assert coarse / fine > 3.4
    assert fine < 3e-3


@pytest.mark.parametrize(
    ("dim", "edges"),
    [
        (2, {"left": "value", "right": "-u", "bottom": "0", "top": "value"}),
        (3, {"all": "value", "back": "-u", "front": "0"}),
    ],
)
def test_each_side_of_a_box_has_its_own_condition(dim, edges):
    drift, solution = ("dy(u)", "2 + sin(x + 2*y + t)") if dim == 2 else ("dz(u)", "2 + sin(x - y + 2*z + t)")
    model, exact = manufactured({"u": f"lap(u)/4 - {drift}/8"}, {"u": solution}, {"u": edges})
    coarse, fine = (error(model, exact, cells, dim, method="heun", dt=0.5 / cells**2) for cells in (8, 16))
    assert coarse / fine > 3.3


HOSTILE = scalar("D*lap(u) + r*u*(1 - u)", "all = { value = 0 }", D=1, r=1)


@pytest.mark.parametrize(("length", "peak"), [(4, 0.4476115), (2 * np.pi, 0.8521231), (10, 0.9781622)])
def test_the_peak_between_hostile_edges(length, peak):
    run = Simulation(HOSTILE, size=65, dx=length / 65, time=40, frames=2, samples=1).run()
    assert run.final["u"].max() == pytest.approx(peak, abs=3e-4)
    assert not run.warnings


@pytest.mark.parametrize("D", [5.0, 5.13])
def test_a_square_is_too_small_beyond_its_critical_diffusion(D):
    start = "1e-6*sin(pi*x/10)*sin(pi*y/10)"
    run = Simulation(
        HOSTILE.at(D=D), size=(20, 20), dx=0.5, time=10, initial=start, samples=1, frames=2
    ).run()
    growth = np.log(run.series.mean[-1, 0] / run.series.mean[0, 0]) / 10
    assert growth == pytest.approx(1 - D / 5.066059, abs=2.2e-3)


@pytest.mark.parametrize(("tau", "grows"), [(1.5, False), (1.67, True)])
def test_a_delay_between_hostile_edges_oscillates_beyond_its_hopf_point(tau, grows):
    model = scalar("lap(u) + 2*u*(1 - u(t - tau))", "all = { value = 0 }", "0.55*sin(x)", tau=tau)
    series = Simulation(model, size=16, dx=np.pi / 16, time=40, frames=2, samples=200).run().series
    early, late = (np.ptp(series.mean[abs(series.times - at) < 4]) for at in (16, 36))
    assert (late > early) == grows


def test_nothing_of_a_species_crosses_an_edge_that_it_leaves_out():
    model = parse_model(
        '[parameters]\n[species.u]\nequation = "lap(u) - div(u*grad(v)) - dx(u) + lap(v)/9"\n'
        'initial = "1 + x"\n'
        '[species.v]\nequation = "lap(v)"\ninitial = "0"\nboundary = { left = { value = 1 } }'
    )
    run = Simulation(model, size=12, dx=1 / 12, time=0.5, frames=2, samples=1).run()
    assert run.final["u"].mean() == pytest.approx(1.5, rel=1e-12)
    assert run.final["v"].mean() > 0.7


def test_an_exchange_through_the_edge_conserves_the_sum():
    model = parse_model(
        '[parameters]\n[species.u]\nequation = "lap(u)"\ninitial = "1"\n'
        'boundary = { left = { slope = "50*(v^2 - u)" } }\n'
        '[species.v]\nequation = "lap(v)"\ninitial = "0"\nboundary = { left = { slope = "50*(u - v^2)" } }'
    )
    final = Simulation(model, size=8, dx=1 / 8, time=4, frames=2, samples=1).run().fields[-1]
    assert final.mean(axis=1).sum() == pytest.approx(1, rel=1e-12)
    assert final[1] == pytest.approx((5**0.5 - 1) / 2, abs=1e-3)


def test_a_very_leaky_edge_is_a_hostile_one_and_no_stiffer():
    settings = {"size": 16, "dx": 0.25, "time": 2, "method": "euler", "frames": 2}
    leaky = scalar("lap(u) + u*(1 - u)", 'all = { slope = "-1e9*u" }')
    first, second = (Simulation(model, **settings).run() for model in (leaky, HOSTILE))
    np.testing.assert_allclose(first.fields, second.fields, rtol=1e-7)


@pytest.mark.parametrize("speed", ["1", "(1 + x)"])
def test_fast_drift_leaves_through_a_hostile_edge_and_does_not_pile_up(speed):
    model = scalar(f"1e-4*lap(u) - {speed}*dx(u)", "left = { value = 1 }, right = { value = 0 }", "0")
    run = Simulation(model, size=20, dx=0.05, time=3, frames=2, samples=1).run()
    assert run.final["u"] == pytest.approx(1, abs=0.01)


def test_a_porous_medium_drains_through_a_hostile_edge():
    model = scalar("div(u*grad(u))", "left = { value = 1 }, right = { value = 0 }", "0")
    simulation = Simulation(model, size=16, dx=1 / 16, time=3, frames=2, samples=1)
    assert simulation.run().final["u"] == pytest.approx(np.sqrt(1 - simulation.coordinates[0]), abs=1e-3)


@pytest.mark.parametrize(
    ("forcing", "time", "gain"),
    [
        ("step(t - 50)", 100, 50),
        ("1e3*step(t - 50.01)*step(50.011 - t)", 100, 1),
        ("exp(-1e6*(t - 50.013)^2)*1e3", 100, np.pi**0.5),
        ("1e3*step(1e-6 - (t - 7.77)^2)", 100, 2),
        ("step(sin(t) - 0.99999)", 20, 6 * np.arccos(0.99999)),
        ("50*(tanh(1e4*(t - 5)) - tanh(1e4*(t - 5.01)))", 100, 1),
        ("1 - cos(2*pi*200*t)", 1, 1),
    ],
)
def test_error_control_steps_over_no_forcing(forcing, time, gain):
    run = Simulation(scalar(f"{forcing} + 0*u"), size=1, dx=1, time=time, frames=2, samples=1).run()
    assert run.final["u"] - 1 == pytest.approx(gain, rel=2e-3)


def test_a_fixed_step_is_chosen_for_the_forcing_or_warned_of():
    simulation = Simulation(scalar("cos(40*t)*u"), size=1, dx=1, time=1, method="heun", frames=2)
    assert simulation.run().final["u"] == pytest.approx(np.exp(np.sin(40) / 40), rel=1e-4)
    assert "does not resolve the forcing" in simulation.replace(dt=0.1).run().warnings[0]


def test_a_fixed_step_allows_for_diffusion_that_grows_later():
    model = scalar("(0.01 + step(t - 1))*lap(u)", initial="1 + step(x - 0.5)")
    run = Simulation(model, size=16, dx=1 / 16, time=2, method="euler", frames=2).run()
    assert run.final["u"] == pytest.approx(1.5, abs=1e-3)


def test_a_fixed_step_allows_for_an_edge_value_and_for_a_narrow_sink():
    wetting = scalar("lap(u^2)", "left = { value = 1 }", "0")
    final = Simulation(wetting, size=20, dx=0.05, time=0.2, method="euler", frames=2).run().final["u"]
    assert 0 <= final.min() < final.max() < 1
    sink = scalar("-1e3*step(0.4 - abs(x - 600.5))*u")
    final = Simulation(sink, size=2000, dx=1, time=0.01, method="heun", frames=2).run().final["u"]
    assert final.min() == pytest.approx(np.exp(-10), rel=1e-3)


def test_a_condition_that_becomes_undefined_is_named():
    with pytest.raises(ComputationError, match="value of u at `left` is not finite at x=0, t=1"):
        Simulation(
            scalar("lap(u)", 'left = { value = "sqrt(1 - t)" }'), size=4, dx=1, time=2, samples=1
        ).run()


KERNEL = HOSTILE.text.replace("1 - u", "1 - w") + '\n[nonlocal.w]\nof = "u"\nkernel = "gaussian"\nwidth = 1'


@pytest.mark.parametrize(
    ("model", "settings", "cause"),
    [
        (HOSTILE, {"boundary": "periodic"}, "value of u at `all` cannot go with the boundary periodic"),
        (scalar("lap(u)", "all = { slope = 0 }"), {"boundary": "periodic"}, "periodic"),
        (HOSTILE, {"method": "etdrk4"}, "etdrk4 cannot handle a condition at an edge"),
        (scalar("lap(u) - x*u"), {"method": "etdrk2"}, "varies in place"),
        (scalar("lap(u) - y*u"), {}, "uses y, but a grid of size 8 has no such axis"),
        (scalar("lap(u)", "top = { value = 0 }"), {}, "`top` has no edge to act on"),
        (scalar("-lap(lap(u))", "all = { value = 0 }"), {}, r"lap\(lap\(u\)\)"),
        (parse_model(KERNEL), {}, "what the kernel finds beyond the edge"),
        (scalar("lap(u) + sqrt(x - 3)*u"), {}, "a coefficient is not finite at x=0.5"),
        (scalar("lap(u)", 'left = { value = "1/x" }'), {}, "value of u at `left` is not finite at x=0"),
        (scalar("div((5 - x)*grad(u))"), {}, "ill-posed at the start, x="),
        (scalar("lap(u) + sin(1e9*t)"), {}, "periods in this run"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(model, settings, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(model, size=8, dx=1, time=1, **settings).run()
