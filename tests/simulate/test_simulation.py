"""Describing a simulation, what a run records, resuming, and failing."""

import json
import pickle
import re

import numpy as np
import pytest

from replicate import ComputationError, InputError, Simulation, equilibria
from replicate.simulate.series import probe_cells
from tests.models import load
from tests.simulate.twin import model_of

BRUSSELATOR = load("brusselator").at(B=4.5)
CHOICES = [{}, {"method": "euler"}, {"dt": 0.07}, {"method": "etdrk4"}, {"method": "etdrk2", "dt": 0.03}]


def simulation(model=BRUSSELATOR, **settings):
    return Simulation(model, **{"size": 20, "dx": 0.5, "time": 2, "frames": 5, "samples": 40, **settings})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"size": 0}, "size along an axis must be a whole number"),
        ({"size": 2.5}, "not 2.5"),
        ({"size": (2, 2, 2, 2)}, "two or three axes"),
        ({"size": (10**5, 10**5)}, "149 GiB .* limit is 1 GiB"),
        ({"dx": float("nan")}, "dx must be a positive number"),
        ({"time": -1}, "time must be a positive number"),
        ({"time": 10**400}, "time must be a positive number"),
        ({"dt": True}, "dt must be a positive number"),
        ({"dt": 1e-12}, r"2e\+12 steps"),
        ({"dx": 1e-9}, "larger dx or a spectral method"),
        ({"method": "eular"}, "Did you mean 'euler'"),
        ({"boundary": "dirichlet"}, "unknown boundary"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"frames": 1}, "frames must be a whole number from 2"),
        ({"dt": 1}, "from 2 to 3 .the start and one for each step"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"noise": -0.1}, "not negative"),
        ({"noise": {"x": 1}}, "unknown species"),
        ({"initial": np.ones((20, 2))}, r"must have shape \(2, 20\)"),
        ({"initial": [1, 2, 3]}, "one for each of u, v"),
        ({"initial": {"u": 1}}, "lacks v"),
        ({"initial": [1, np.where(np.arange(20) == 7, np.nan, 1)]}, r"initial v is nan in cell \[7\]"),
        ({"initial": np.ones((2, 20), complex)}, "real numbers"),
        ({"initial": "start.npy"}, "real numbers"),
        ({"initial": lambda x: [x, x[:3]]}, r"initial v has shape \(3,\)"),
        ({"model": "model.toml"}, "expected a Model"),
        (
            {"model": model_of(u=("1 - u - u*v^2", 1), v=("u*v^2 - v", 1))},
            "no coexistence equilibrium.*lacks v.*range",
        ),
        ({"model": model_of(u=("v - u", 1), v=("u - v", 0))}, "continuum.*Give the initial state"),
        ({"model": model_of(a=("c - a*b", 1), b=("c - a*b", 0), c=("a*b - c", 0))}, "continuum"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        simulation(**settings)


def test_frames_are_bounded_by_memory():
    assert simulation(size=(2000, 2000), frames=None).frames == 2
    assert simulation(frames=None).replace(size=(2000, 2000)).frames == 2
    with pytest.raises(InputError, match="fewer frames"):
        simulation(size=(2000, 2000), frames=100).run()


def test_the_default_start_is_the_equilibrium_with_seeded_noise():
    start = simulation(size=4000).start()
    np.testing.assert_allclose(start.mean(axis=1), [2, 2.25], rtol=1e-3)
    np.testing.assert_allclose(start.std(axis=1), [0.02, 0.0225], rtol=0.05)
    np.testing.assert_array_equal(
        start, simulation(size=4000, initial=equilibria(BRUSSELATOR).only()).start()
    )
    assert (start != simulation(size=4000, seed=1).start()).all()


def test_noise_never_makes_a_population_negative():
    start = simulation(initial=[0, 1], noise={"u": 0.1}).start()
    assert start[0].min() > 0
    assert (start[1] == 1).all()


def test_a_function_gets_the_cell_centres_and_survives_pickling_and_refinement():
    coarse = simulation(size=(3, 2), initial=lambda x, y: {"v": 1, "u": 10 * x + y})
    np.testing.assert_array_equal(coarse.start()[0], [[2.75, 3.25], [7.75, 8.25], [12.75, 13.25]])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(coarse)).replace(time=3).start(), coarse.start())
    assert coarse.replace(size=(6, 4), dx=0.25).start()[0, 0, 0] == 1.375


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_refining_keeps_the_domain_and_the_start(boundary):
    def wave(x, y):
        return [2 + np.cos(np.pi * x / 10) * np.cos(np.pi * y / 5), 1]

    coarse = simulation(size=(40, 20), initial=wave, boundary=boundary, method="euler", dt=0.004)
    fine = coarse.refined()
    assert (fine.size, fine.dx, fine.dt) == ((80, 40), 0.25, 0.001)
    np.testing.assert_allclose(fine.start(), fine.replace(initial=wave).start(), atol=0.02)
    assert coarse.replace(method="etdrk2").refined().dt == 0.002
    assert simulation(size=50).refined(1.1).size == (55,)
    assert simulation(size=(4, 3)).refined(1.5).size == (8, 6)
    for factor, message in [(0.5, "factor must be"), (1e6, "fewer cells")]:
        with pytest.raises(InputError, match=message):
            coarse.refined(factor)


def test_a_simulation_does_not_change():
    start = np.ones((2, 20))
    fixed = simulation(initial=start)
    start[...] = 7
    assert (fixed.replace(seed=3).start() == 1).all()
    with pytest.raises(AttributeError):
        fixed.dx = 2


def test_settings_and_the_start_repeat_a_run():
    first = simulation()
    settings = json.loads(json.dumps(first.settings())) | {"noise": 0}
    np.testing.assert_array_equal(
        Simulation(BRUSSELATOR, initial=first.start(), **settings).run().fields, first.run().fields
    )


@pytest.mark.parametrize("choice", CHOICES)
def test_a_run_ends_exactly_on_time(choice):
    run = simulation(model_of(u=("1", 0.1)), initial=0, time=1.234, **choice).run()
    assert run.times[-1] == run.series.times[-1] == 1.234
    np.testing.assert_allclose(run.fields[:, 0, 3], run.times, rtol=1e-10)


@pytest.mark.parametrize(
    ("time", "dt", "steps"), [(0.3, 0.1, 3), (0.35, 0.1, 4), (0.05, 0.1, 1), (70, 0.007, 10000)]
)
def test_a_given_step_is_honoured(time, dt, steps):
    run = simulation(time=time, dt=dt, frames=None).run()
    assert (run.steps, run.dt) == (steps, dt)


@pytest.mark.parametrize("size", [(20,), (67, 66)])
def test_the_series_describes_the_fields(size):
    run = simulation(size=size, noise=1e-9).run()
    assert (np.diff(run.series.times) > 0).all()
    assert len(run.series.times) == 41
    at, flat = np.isin(run.series.times, run.times), run.fields.reshape(5, 2, -1)
    for name, statistic in {"mean": np.mean, "sd": np.std, "min": np.min, "max": np.max}.items():
        np.testing.assert_allclose(getattr(run.series, name)[at], statistic(flat, axis=2), rtol=1e-9)
    np.testing.assert_array_equal(run.series.probes[at], run.fields[:, :, *probe_cells(run.simulation._grid)])


@pytest.mark.parametrize("size", [(20,), (66, 66)])
@pytest.mark.parametrize("choice", CHOICES)
def test_a_stream_resumes_to_the_same_bits_from_a_frame_or_a_checkpoint(choice, size):
    spec, checkpoints = simulation(size=size, boundary="periodic", **choice), []
    frames = list(spec.stream(checkpoint=lambda snapshot: checkpoints.append(snapshot())))
    for start in [frames[2], *checkpoints[len(checkpoints) // 2 :][:1]]:
        for again, first in zip(spec.stream(start), frames[start.index + 1 :], strict=True):
            assert (again.index, again.time, again.steps) == (first.index, first.time, first.steps)
            np.testing.assert_array_equal(again.fields, first.fields)
            np.testing.assert_array_equal(again.series.probes, first.series.probes)


def test_stages_and_advance_carry_on_from_a_run():
    whole = simulation(method="heun", dt=0.01)
    half = whole.replace(time=1).run()
    np.testing.assert_array_equal(
        whole.replace(time=1, initial=half).run().fields[-1], whole.run().fields[-1]
    )
    np.testing.assert_array_equal(whole.advance(half.fields[-1], 1), whole.run().fields[-1])
    np.testing.assert_allclose(simulation().advance(half.fields[-1], 1), whole.run().fields[-1], atol=1e-4)


def test_a_run_stops_when_asked_and_reports_progress():
    seen = []
    run = simulation().run(stop=lambda frame: frame.time >= 1, progress=seen.append)
    assert run.times.tolist() == [0, 0.5, 1]
    assert run.fields.shape == (3, 2, 20)
    assert seen == sorted(seen)
    assert seen[-1] == run.to_dict()["time"] == 1


def test_species_keep_their_names_in_xarray():
    data = simulation(load("bazykin"), size=(4, 3)).run().to_xarray()
    assert data["x"].dims == ("time", "x_", "y_")


@pytest.mark.parametrize(
    ("dx", "method", "warned"), [(1, "auto", True), (0.5, "auto", False), (1, "etdrk4", False)]
)
def test_a_coarse_grid_is_warned_of(dx, method, warned):
    assert (
        any("does not resolve" in text for text in simulation(dx=dx, method=method).run().warnings) == warned
    )


def test_a_negative_population_is_warned_of_once():
    (warning,) = simulation(model_of(u=("-1", 1)), initial=0.52).run().warnings
    assert warning.startswith("u is negative (-0.03 at t=0.55)")


@pytest.mark.parametrize(
    ("changes", "dt", "species"),
    [({}, 0.02, "v"), ({"gamma1": 5, "alpha2": 0.12, "d": 1}, 0.2, "[uv]")],
    ids=["diffusion", "reactions"],
)
def test_a_blow_up_names_the_species_the_time_and_a_step_that_does(changes, dt, species):
    spec = simulation(load("zhang2017").at(**changes), size=(20, 20), dx=1, time=100, method="euler", dt=dt)
    with pytest.raises(ComputationError, match=rf"^{species} blew up at t=\d") as failure:
        spec.run()
    step = float(re.search(r"step of dt=(\S+)", str(failure.value))[1])
    assert dt / 40 < step < dt
    assert spec.replace(dt=step).run().series.min.min() >= 0


@pytest.mark.parametrize("choice", CHOICES)
def test_a_true_singularity_is_not_blamed_on_the_step(choice):
    with pytest.raises(ComputationError, match=r"^v blew up at t=(1|0\.99).*No smaller step"):
        simulation(model_of(u=("1 - u", 1), v=("v^2", 1)), initial=[1, 1], **choice).run()


@pytest.mark.parametrize("choice", CHOICES)
def test_an_undefined_reaction_is_named(choice):
    with pytest.raises(ComputationError, match=r"reaction of v is undefined at t=(1|0\.99)"):
        simulation(model_of(u=("-1", 1), v=("sqrt(u)", 1)), initial=[1, 1], **choice).run()
