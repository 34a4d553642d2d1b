"""Starts by formula, totals, and the clock of a later stage: in Python, run files, sweeps and commands."""

import pickle

import h5py
import numpy as np
import pytest

from replicate import InputError, Simulation, open_run, parse_model, run_sweep, write_run
from replicate.simulate.runfile import checkpoints
from tests.simulate.test_domains import DISC, HEAT
from tests.simulate.test_edges import scalar

pytestmark = pytest.mark.usefixtures("plainly")

PAIR = parse_model(
    '[parameters]\na = 2\n[species.u]\nequation = "lap(u) + a - u"\n'
    '[species.v]\nequation = "lap(v) + u - v"\ninitial = "a*step(x - 2)"'
)
FORCED = scalar("lap(u)/99 + cos(t)*u", 'all = { slope = "A*sin(t)" }', A=0)
DELAYED = scalar("-u(t - 1)", initial="1 + t")
BRIEF = {"size": 4, "dx": 1, "time": 1, "frames": 3, "samples": 1}


def test_a_species_has_the_given_start_or_the_models_or_its_equilibrium_and_no_noise():
    simulation = Simulation(PAIR, **BRIEF)
    assert simulation.start() == pytest.approx(np.array([[2, 2, 2, 2], [0, 0, 2, 2]]))
    given = simulation.replace(initial={"u": "a*x"})
    assert given.start().tolist() == [[1, 3, 5, 7], [0, 0, 2, 2]]
    assert given.replace(model=PAIR.at(a=4)).start().tolist() == [[2, 6, 10, 14], [0, 0, 4, 4]]
    assert given.replace(initial=["x", 1]).start().tolist() == [[0.5, 1.5, 2.5, 3.5], [1, 1, 1, 1]]
    assert (given.replace(noise=0.1).start() != given.start()).all()
    assert (pickle.loads(pickle.dumps(given)).start() == given.start()).all()


def test_a_finer_grid_evaluates_a_formula_afresh():
    assert Simulation(PAIR, **BRIEF).refined().start()[1].tolist() == [0] * 4 + [2] * 4


def test_uneven_reactions_start_from_their_equilibrium_in_the_middle_and_say_so():
    run = Simulation(
        parse_model('[parameters]\n[species.u]\nequation = "lap(u) + x - u"'), noise=0, **BRIEF
    ).run()
    assert run.fields[0] == pytest.approx(2)
    assert "middle of the domain" in run.warnings[0]


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        ({"u": "log(x - 1)"}, "initial u is nan in cell .0., at x=0.5"),
        ({"u": "1/(x - 1.5)"}, "initial u is inf"),
        ({"u": "y"}, "initial u uses y"),
        ({"u": "2*v"}, "initial u must be real numbers or a formula"),
        ({"u": "1 +"}, "initial u must be real numbers or a formula"),
        ({"w": "1"}, "species"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(initial, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(PAIR, initial=initial, **BRIEF)


def test_noise_keeps_the_totals_and_another_total_is_pointed_out():
    model = parse_model(
        '[parameters]\nM = 3\n[species.u]\nequation = "lap(u) + v - 2*u"\n'
        '[species.v]\nequation = "lap(v) - v + 2*u"\n[totals]\n"u + v" = "M"'
    )
    simulation = Simulation(model, initial=[1, 2], noise=1, **BRIEF)
    assert simulation.start().mean(axis=1) == pytest.approx([1, 2], rel=1e-12)
    assert not simulation.run().warnings
    (warning,) = simulation.replace(initial=["x", 2], noise=0).run().warnings
    assert "total of 4 for u and v, but [totals] declares 3" in warning


@pytest.mark.parametrize("settings", [{"method": "rk45"}, {"method": "rk45", "dt": 0.1}])
def test_a_later_stage_goes_on_from_the_right_time(settings, tmp_path):
    simulation = Simulation(FORCED, **BRIEF | settings)
    first = write_run(simulation, tmp_path / "first.nc")
    second = write_run(simulation.replace(initial=first), tmp_path / "second.nc")
    third = Simulation(FORCED, initial=second, **BRIEF | settings)
    assert third.origin == 2
    for stage in (third, third.refined(), third.replace(seed=1)):
        assert stage.run().final["u"] == pytest.approx(np.exp(np.sin(3)), rel=1e-4)
    assert second.simulation.advance(second.fields[-1], 1, start=1) == pytest.approx(
        np.exp(np.sin(3)), rel=1e-4
    )
    assert (second.simulation.run().fields == second.fields).all()
    with pytest.raises(InputError, match=r"origin = 1.0, not None"):
        write_run(simulation.replace(initial=first.fields[-1]), tmp_path / "second.nc")


def test_a_formula_in_t_is_the_past(tmp_path):
    """u' = −t until t = 1."""
    simulation = Simulation(DELAYED, **BRIEF)
    run = write_run(simulation, tmp_path / "run.nc")
    assert run.final["u"] == pytest.approx(0.5, rel=1e-4)
    assert (open_run(tmp_path / "run.nc").simulation.run().fields == run.fields).all()
    assert simulation.replace(noise=1e-9).refined().run().final["u"] == pytest.approx(0.5, rel=1e-4)
    assert simulation.replace(initial=1).run().final["u"] == pytest.approx(0, abs=1e-6)
    other = parse_model(DELAYED.text.replace("1 + t", "1 + 2*t"))
    with pytest.raises(InputError, match="another initial state"):
        write_run(simulation.replace(model=other), tmp_path / "run.nc")


@pytest.mark.parametrize(
    ("model", "settings", "version"),
    [
        (parse_model(HEAT.text.replace('initial = "1"', "")), {"initial": "x"}, 1),
        (FORCED.at(A=1), {"size": (8, 8), "dx": 1 / 8, "domain": DISC}, 2),
        (FORCED.at(A=1), {"size": (3, 4, 5), "method": "euler"}, 2),
        (DELAYED, {"size": (8, 8, 2), "dx": 1 / 8, "domain": DISC, "time": 1.2, "dt": 0.1}, 2),
    ],
)
def test_an_interrupted_run_resumes_to_the_same_bits(model, settings, version, tmp_path, monkeypatch):
    # A run with a past resumes only from a checkpoint, and not from any frame.
    monkeypatch.setattr(checkpoints, "INTERVAL_SECONDS", 0 if model is DELAYED else 1e9)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    simulation, path = Simulation(model, **BRIEF | settings), tmp_path / "run.nc"

    def interrupt(time):
        if time > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_run(simulation, path, progress=interrupt)
    times = []
    run = write_run(simulation, path, progress=times.append)
    assert min(times) > 0.5
    np.testing.assert_array_equal(run.fields, simulation.run().fields)
    assert run.simulation.domain == simulation.domain
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == version


def test_another_domain_is_another_run(tmp_path):
    simulation = Simulation(HEAT, **BRIEF | {"domain": "x < 3"})
    run = write_run(simulation, tmp_path / "run.nc")
    with pytest.raises(InputError, match=r"domain = x < 3, not x < 3.2"):
        write_run(simulation.replace(domain="x < 3.2"), tmp_path / "run.nc")
    with pytest.raises(InputError, match="initial u is nan"):
        Simulation(HEAT, initial=run, **BRIEF)


@pytest.mark.parametrize("size", [(6,), (6, 3, 3)])
def test_a_sweep_evaluates_its_start_and_its_shape_at_each_point(size, tmp_path):
    model = scalar("lap(u)", R=1)
    settings = BRIEF | {
        "size": size,
        "domain": "x < R",
        "workers": 0,
        "stop_early": False,
        "out": tmp_path,
        "dt": 0.1,
    }
    for start, means in (("x", [1, 2]), ("R", [2, 4])):
        sweep = run_sweep(model, {"R": [2, 4]}, initial=start, **settings)
        assert not sweep.failed
        assert sweep.to_xarray()["mean"].values.ravel() == pytest.approx(means)
