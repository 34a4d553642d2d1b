"""Stiff reactions: the implicit methods, and the default's choice of them."""

import itertools

import numpy as np
import pytest

from replicate import ComputationError, InputError, Simulation, open_run, parse_model, write_run
from replicate.simulate.implicit.jacobian import Jacobian
from replicate.simulate.plain import RightSide
from tests.models import load, typed
from tests.simulate.manufactured import manufactured
from tests.simulate.stiff import CASES, NEUTRALISATION, error, with_bdf
from tests.simulate.test_order import assert_order
from tests.simulate.twin import model_of
from tests.terms.reference import KINDS

DISTANT = {
    **dict.fromkeys(["gaussian", "tophat", "exponential", "nonlocal taxis"], "a kernel average"),
    **dict.fromkeys(["delay", "distributed delay", "memory"], "a delay"),
    "mean": "an average over the domain",
}
BARKLEY = model_of(u=("50*u*(1 - u)*(u - (v + 0.02)/0.75)", 1), v=("u - v", 0))


@pytest.mark.parametrize("method", ["auto", "rodas", "rosw"])
def test_acid_neutralises_base(method):
    run = CASES["neutralisation"](method=method).run()
    np.testing.assert_allclose(run.final["h"], 0.07, rtol=1e-9)
    np.testing.assert_allclose(run.final["oh"], 1e-14 / 0.07, rtol=1e-6)
    assert (run.steps < 1000, run.warnings) == (True, ())


def test_robertsons_reactions_keep_their_total_over_fourteen_decades_of_time():
    run = CASES["Robertson"]().run()
    np.testing.assert_allclose(run.final["a"], 0.0389834, rtol=1e-5)
    late = CASES["Robertson"](time=1e11).run()
    np.testing.assert_allclose(late.final["a"], 2.08334e-8, rtol=1e-4)
    np.testing.assert_allclose(late.fields.sum(axis=1), 1, rtol=1e-9)
    assert (run.method, late.method, late.steps < 2000) == ("rodas", "rodas", True)


@pytest.mark.parametrize("method", ["auto", "rodas"])
def test_a_buffer_slows_calcium_and_keeps_both_totals(method):
    simulation = CASES["buffer"](method=method)
    fields = simulation.run().fields
    assert error(fields[-1], with_bdf(simulation, 1e-7, 1e-16)) < 1e-5
    np.testing.assert_allclose(fields[:, 1] + fields[:, 2], 1e-4, rtol=1e-11)
    calcium = (fields[:, 0] + fields[:, 2]).sum(axis=1)
    np.testing.assert_allclose(calcium, calcium[0], rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "exact"),
    [("Oregonator", [1.00081487, 1228.17852, 132.055494]), ("Van der Pol", [1.70616773, -0.89280970])],
)
def test_relaxation_oscillations_keep_their_phase(name, exact):
    """The values are from SciPy's Radau."""
    np.testing.assert_allclose(CASES[name](size=2).run().fields[-1, :, 0], exact, rtol=1e-4)


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize(("name", "time"), [("enzyme", 8), ("acid meets base", 0.3)])
def test_the_default_agrees_with_bdf(name, time):
    simulation = CASES[name](time=time)
    run = simulation.run()
    assert error(run.fields[-1], with_bdf(simulation, 1e-6, 1e-13)) < 1e-4
    assert (run.method, run.steps < 2000, run.warnings) == ("rodas", True, ())


def test_a_plane_that_is_stiff_only_in_its_reactions_needs_no_sparse_solver():
    """The excess of acid diffuses as one species would, with a cosine's exact rate on the grid."""
    model = model_of(h=("0.0014 - 1.4e11*h*oh", 1), oh=("0.0014 - 1.4e11*h*oh", 1))

    def wave(x, y):
        return np.cos(np.pi * x / 10) * np.cos(np.pi * y / 20)

    simulation = Simulation(model, size=(80, 80), dx=1, time=5, initial=lambda x, y: [3 + wave(x, y), 1])
    run, rate = simulation.run(), 4 * (np.sin(np.pi / 20) ** 2 + np.sin(np.pi / 40) ** 2)
    exact = 2 + np.exp(-5 * rate) * wave(*np.ix_(*simulation.coordinates))
    np.testing.assert_allclose(run.fields[-1], [exact, 1e-14 / exact], rtol=1e-5)
    assert run.method == "rosw"


def test_the_default_turns_back_once_the_stiffness_is_spent():
    """c catalyses a fast exchange, and decays. u and v oscillate all along."""
    model = model_of(c=("-c", 0), a=("1e12*c*(u - a)", 0), u=("v", 0), v=("-u", 0), signed=True)
    frames = list(Simulation(model, size=2, dx=1, time=60, initial=[1, 0, 0, 1]).stream())
    assert [method for method, _ in itertools.groupby(frame.method for frame in frames[1:])][-1] == "rk45"
    assert frames[1].method in {"rodas", "rosw"}
    np.testing.assert_allclose(frames[-1].fields[2], np.sin(60), atol=1e-3)


@pytest.mark.parametrize(("size", "dx"), [(400, 0.25), ((48, 48), 1)])
def test_a_pattern_that_is_stiff_only_by_diffusion_stays_explicit(size, dx):
    frames = Simulation(load("zhang2017"), size=size, dx=dx, time=1000).stream()
    assert {frame.method for frame in frames} == {"rk45", "rkc"}


@pytest.mark.parametrize(
    "settings", [{}, {"method": "rodas"}, {"method": "rosw"}, {"method": "rodas", "dt": 1e-4, "time": 0.003}]
)
def test_a_stream_resumes_to_the_same_bits(settings):
    whole, between = CASES["Robertson"](frames=5, **settings), []
    frames = list(whole.stream(checkpoint=lambda make: between.append(make())))
    for start in (frames[2], between[1], between[len(between) // 2]):
        *_, last = whole.stream(start)
        assert (last.fields.tobytes(), last.steps) == (frames[-1].fields.tobytes(), frames[-1].steps)


def test_a_run_file_resumes_among_implicit_steps(tmp_path):
    def interrupt(time):
        if time > 200:
            raise KeyboardInterrupt

    simulation, path = CASES["neutralisation"](frames=11), tmp_path / "run.nc"
    with pytest.raises(KeyboardInterrupt):
        write_run(simulation, path, progress=interrupt)
    write_run(simulation, path)
    assert (open_run(path).fields == simulation.run().fields).all()


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize(("method", "order"), [("rodas", 4), ("rosw", 3)])
def test_order_with_forcing_and_an_edge_that_moves(method, order):
    """The grid is exact for a solution that is linear in x, so only the error in time is left."""
    edges = {"u": {"left": "value", "right": "-u"}}
    model, _ = manufactured({"u": "0.01*lap(u) - u**2"}, {"u": "2 + (1 + x)*sin(2*t)"}, edges)
    base = Simulation(model, size=4, dx=0.25, time=1, method=method, frames=2, samples=1)
    exact = 2 + (1 + base.coordinates[0]) * np.sin(2)
    sizes = 1 / np.array([60, 90, 120])
    errors = [np.abs(base.replace(dt=dt).run().final["u"] - exact).max() for dt in sizes]
    assert_order(sizes, errors, order)


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_term_agrees_with_the_pair_or_is_refused(name):
    def start(x):
        return [2 + 0.5 * np.cos(2 * np.pi * x / 7), 1.5 + 0.4 * np.sin(2 * np.pi * x / 7)]

    settings = {"size": 14, "dx": 0.5, "time": 0.6, "boundary": "periodic", "initial": start}
    base = Simulation(KINDS[name].model(), method="rk45", frames=2, samples=1, **settings)
    found = base.replace(method="rosw" if name in DISTANT else "rodas").run().fields[-1]
    assert error(found, base.run().fields[-1]) < 2e-5
    if name in DISTANT:
        with pytest.raises(InputError, match=f"rodas cannot handle {DISTANT[name]}"):
            base.replace(method="rodas")


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize("average", ["mean(u)", "u(t - 0.3)"])
def test_the_default_is_implicit_beside_a_term_that_no_jacobian_holds(average):
    """v is slaved to u², so the pair can solve the reduced equation."""
    settings = {"size": 8, "dx": 0.5, "time": 3, "frames": 2, "samples": 1}
    u = 1 + 0.5 * np.cos(np.pi * (np.arange(8) + 0.5) / 8)
    full = typed(u=f"0.1*lap(u) + u*(2 - {average}) - v", v="1e10*(u^2 - v)")
    reduced = typed(u=f"0.1*lap(u) + u*(2 - {average}) - u^2")
    run = Simulation(full, initial=[u, u**2], **settings).run()
    np.testing.assert_allclose(
        run.final["u"], Simulation(reduced, initial=[u], **settings).run().final["u"], rtol=1e-4
    )
    assert run.method == "rosw"


@pytest.mark.usefixtures("plainly")
def test_a_fast_species_follows_a_forcing_that_jumps():
    model = typed(a="1e8*(step(t - 1)*step(2 - t) + t - a)", b="a")
    run = Simulation(model, size=2, dx=1, time=3, initial=[0, 0]).run()
    np.testing.assert_allclose(run.fields[-1, :, 0], [3, 5.5], rtol=1e-6)


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize(
    "habitat", [{"size": (4, 4, 4)}, {"size": (8, 8), "domain": "(x - 1)^2 + (y - 1)^2 < 0.9"}]
)
def test_acid_enters_through_the_edge_of_a_cube_and_a_disc(habitat):
    """The slowest mode has died away, which leaves the value at the edge."""
    model = parse_model(
        '[species.h]\nequation = "lap(h) + 0.0014 - 1.4e11*h*oh"\nboundary = { all = { value = 1 } }\n'
        '[species.oh]\nequation = "lap(oh) + 0.0014 - 1.4e11*h*oh"'
    )
    run = Simulation(model, dx=0.25, time=10, initial=[0.7, 0], frames=2, **habitat).run()
    found = np.array([extreme(field) for field in run.fields[-1] for extreme in (np.nanmin, np.nanmax)])
    np.testing.assert_allclose(found, [1, 1, 1e-14, 1e-14], rtol=1e-8)
    assert (run.method, run.steps < 500) == ("rodas", True)


OPEN = 'boundary = { left = { value = "1 + t" }, all = { slope = "-u*v" } }'


@pytest.mark.parametrize(
    ("terms", "edges", "settings"),
    [
        ("lap(u)", "", {"size": (5, 7)}),
        ("lap(u*v) - div(u*grad(v))", "", {"size": (7, 8), "boundary": "periodic"}),
        ("lap(u) - dx(u*v) - lap(lap(u))", "", {"size": 23, "boundary": "periodic"}),
        ("2*(div((1 + x*t + u)*grad(u)) + u*v) + v*dx(u)", OPEN, {"size": 17}),
        ("lap(u^2)", OPEN, {"size": (11, 12), "domain": "(x - 5)^2 + (y - 6)^2 < 30"}),
        ("lap(u) + z*u", 'boundary = { all = { value = "1e9" } }', {"size": (3, 4, 7)}),
    ],
)
def test_the_jacobian_is_the_derivative_of_the_right_side(terms, edges, settings, rng):
    model = parse_model(
        f'[species.u]\nequation = "{terms} + u/(1 + v)"\n{edges}\n[species.v]\nequation = "3*lap(v) - u*v"'
    )
    grid = Simulation(model, dx=1, time=1, initial=[1, 1], **settings)._grid
    fields, direction = (grid.zeroed(rng.uniform(1, 1.3, (2, *grid.size))) for _ in range(2))
    jacobian, right_side = Jacobian(model, grid), RightSide(model, grid)
    rows, columns, values = jacobian.transport(fields, 0.5)
    found = np.bincount(rows, values * direction.flat[columns], fields.size).reshape(fields.shape)
    for (i, j), slopes in zip(jacobian.pairs, jacobian.blocks(fields, 0.5), strict=True):
        found[i] += slopes.reshape(grid.size) * direction[j]
    shift = 1 if "1e9" in edges else 1e-6
    above, below = (right_side(fields + sign * shift * direction, 0.5) for sign in (1, -1))
    checked = slice(1, 2) if "1e9" in edges else slice(2)
    np.testing.assert_allclose(found[checked], (above - below)[checked] / (2 * shift), atol=1e-4)


@pytest.mark.usefixtures("plainly")
def test_nonlinear_fluxes_keep_the_mass_at_long_steps():
    model = typed(u="lap(u^2) - div(u*grad(v))", v="lap(v) + u - v")
    start = [1 + np.linspace(0, 1, 60) ** 2, 1]
    run = Simulation(model, size=60, dx=0.02, time=100, initial=start, method="rodas").run()
    np.testing.assert_allclose(run.fields[:, 0].mean(axis=1), start[0].mean(), rtol=1e-12)


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize("method", ["rodas", "rosw"])
def test_long_steps_do_not_damp_what_should_grow(method):
    """From 1e-60, u takes 138 of 10,000 units of time to arrive, which `late` counts."""
    model = typed(u="u*(1 - u)", late="1 - u", fast="1e9*(u - fast)")
    run = Simulation(model, size=1, dx=1, time=1e4, initial=[1e-60, 0, 0], method=method).run()
    np.testing.assert_allclose(run.final["late"], np.log(1e60), rtol=1e-3)


@pytest.mark.parametrize("size", [1, (24, 24)])
def test_a_solution_that_runs_away_is_stopped(size):
    simulation = Simulation(BARKLEY, size=size, dx=0.5, time=1000, initial=[1.2, 0.9], noise=0.01)
    with pytest.raises(
        ComputationError, match=r"u runs away: it has grown from \S+ at t=\S+ to \S+ at t=\d\d\b"
    ):
        simulation.run()


@pytest.mark.usefixtures("plainly")
def test_growth_that_feeds_a_fast_reaction_and_saturates_is_no_runaway():
    model = typed(n="n*(1 - n/1e9)", food="1 - 1e3*n*food")
    run = Simulation(model, size=1, dx=1, time=40, initial=[1, 0]).run()
    np.testing.assert_allclose(run.fields[-1, :, 0], [1e9, 1e-12], rtol=1e-4)


@pytest.mark.usefixtures("plainly")
@pytest.mark.parametrize("method", ["auto", "rodas", "rosw"])
def test_no_step_passes_a_blow_up(method):
    model = typed(u="v", v="1e9*(u^2 - v)")
    with pytest.raises(ComputationError, match=r"(blew up at|runs away.*) t=1\b"):
        Simulation(model, size=1, dx=1, time=3, initial=[1, 1], method=method).run()


def test_what_the_implicit_methods_cannot_do_is_refused():
    with pytest.raises(InputError, match="runs out in finite time, as u can"):
        Simulation(typed(u="-sqrt(u)"), size=1, dx=1, time=3, initial=1, method="rosw").run()
    with pytest.raises(InputError, match="too large for the linear systems of rodas"):
        Simulation(NEUTRALISATION, size=(64, 64, 64), dx=1, time=1, initial=[1, 1], method="rodas").run()
