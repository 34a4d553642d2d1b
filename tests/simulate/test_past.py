"""The past is part of the state: whatever carries a run on carries it too, or refuses."""

import pickle

import numpy as np
import pytest
import xarray

from replicate import InputError, Simulation, Stages, open_run, parse_model, run_sweep, write_run
from replicate.simulate.runfile import checkpoints
from replicate.simulate.stencil.threads import limit_threads
from tests.simulate.delayed import HUTCHINSON, WEAK, typed

BOTH = parse_model(
    '[species.u]\nequation = "0.1*lap(u) + u*(1 - w) - u*past(t - 0.37)"\n'
    '[species.past]\nequation = "u(t - 1) - past"\n'
    '[nonlocal.w]\nof = "u"\nkernel = "gamma"\nwidth = 1\nshape = 2\n'
)


def simulation(model=HUTCHINSON, **changes):
    def start(x):
        return [0.7 + 0.3 * np.cos(np.pi * x / 4)] * len(model.species)

    settings = {"size": 8, "dx": 0.5, "time": 6, "initial": start, "frames": 4, "samples": 9}
    return Simulation(model, **settings | changes)


@pytest.mark.parametrize(("method", "dt"), [("auto", None), ("rkc", 0.07), ("heun", 0.07), ("euler", None)])
def test_a_stream_resumes_to_the_same_bits(method, dt):
    whole, between = simulation(BOTH, method=method, dt=dt), []
    frames = list(whole.stream(checkpoint=lambda make: between.append(make())))
    for start in (frames[0], frames[1], between[len(between) // 2]):
        *_, last = whole.stream(start)
        assert last.past.digest() == frames[-1].past.digest()


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_bands_of_rows_resume_to_the_same_bits_on_any_number_of_threads(boundary):
    settings = {"size": (190, 130), "initial": [0.7], "noise": 0.1, "method": "heun", "dt": 0.07}
    whole = simulation(boundary=boundary, **settings)
    _, second, _, last = whole.stream()
    limit_threads(1)
    try:
        *_, resumed = whole.stream(second)
    finally:
        limit_threads(None)
    assert resumed.past.digest() == last.past.digest()


@pytest.mark.parametrize("interval", [0, 1000])
@pytest.mark.parametrize("model", [BOTH, WEAK])
def test_an_interrupted_file_resumes_to_the_same_bits(model, interval, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "INTERVAL_SECONDS", interval)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    whole, path, times = simulation(model), tmp_path / "run.nc", []

    def interrupt(time):
        if time > 4.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_run(whole, path, progress=interrupt)
    assert all(frame.past is None for frame in checkpoints.Checkpoints(path).frames())
    resumed, expected = write_run(whole, path, progress=times.append), whole.run()
    assert (times[0] > 4) == (interval == 0)
    np.testing.assert_array_equal(resumed.fields, expected.fields)
    assert resumed.past.digest() == expected.past.digest()


@pytest.mark.parametrize("model", [HUTCHINSON, WEAK, BOTH])
@pytest.mark.parametrize("first", [0.5, 4.3])
def test_two_runs_make_one(model, first):
    whole = simulation(model, time=8, tolerance=1e-7)
    second = whole.replace(initial=whole.replace(time=first).run(), time=8 - first)
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(second)).run().fields[-1], whole.run().fields[-1], 2e-6
    )


def test_a_file_carries_the_past_at_both_ends(tmp_path):
    first = write_run(simulation(BOTH), tmp_path / "first.nc")
    second = write_run(first.simulation.replace(initial=first, noise=0.01), tmp_path / "second.nc")
    expected = simulation(BOTH, initial=simulation(BOTH).run(), noise=0.01).run()
    np.testing.assert_array_equal(second.fields, expected.fields)
    np.testing.assert_array_equal(open_run(tmp_path / "second.nc").simulation.run().fields, expected.fields)
    with xarray.open_dataset(tmp_path / "second.nc", group="past_", engine="h5netcdf") as group:
        assert group.records.dims == ("record", "recorded", "cell_x")
    with pytest.raises(InputError, match="another initial state"):
        write_run(simulation(BOTH, initial=first.final, noise=0.01), tmp_path / "second.nc")


def test_a_jump_leaves_the_past_as_it_was():
    """u' = −u(t − 1) is 0 until it jumps to 1. It is then 1 until t = 1, and 2 − t until t = 2."""
    model = typed({"u": "-u(t - 1)"})
    stages = Stages(
        Simulation(model, size=1, dx=1, time=3, initial=[0]), [model] * 2, nudge=lambda u, _: u + 1
    )
    assert stages.run()[1].fields[-1].item() == pytest.approx(-0.5, abs=1e-10)


def test_a_finer_grid_carries_the_past():
    coarse = simulation(size=16, dx=0.25, initial=simulation(size=16, dx=0.25).run())
    fine = coarse.refined(3).run().fields[-1, :, 1::3]
    np.testing.assert_allclose(fine, coarse.run().fields[-1], atol=0.02)
    assert np.abs(fine - coarse.replace(initial=coarse.start()).run().fields[-1]).max() > 0.2


def test_a_longer_delay_needs_a_longer_memory():
    first, longer = simulation(), HUTCHINSON.at(tau=3)
    with pytest.raises(InputError, match=r"delay of 3.*kept only.*memory=3"):
        first.replace(model=longer, initial=first.run())
    expected = first.replace(model=longer, initial=first.replace(memory=5).run()).run()
    _, second = Stages(first, [HUTCHINSON, longer]).run()
    np.testing.assert_allclose(second.fields, expected.fields, rtol=1e-9)


def test_stages_may_begin_with_no_delay():
    _, second = Stages(simulation(), [HUTCHINSON.at(tau=0), HUTCHINSON]).run()
    assert second.simulation.initial.length >= 2


@pytest.mark.parametrize(
    ("earlier", "later", "cause"),
    [
        (typed({"u": "u*(1 - u)"}), HUTCHINSON, "has none"),
        (HUTCHINSON.at(tau=0), HUTCHINSON, "no past of u"),
        (WEAK, HUTCHINSON, "no past of u"),
        (HUTCHINSON, WEAK, "lacks this model's gamma delay"),
    ],
)
def test_a_past_that_was_not_kept_is_refused(earlier, later, cause):
    run = simulation(earlier).run()
    with pytest.raises(InputError, match=cause):
        simulation(later, initial=run)
    np.testing.assert_array_equal(simulation(later, initial=run.final).start(), run.fields[-1])


def test_fields_alone_cannot_be_advanced():
    run = simulation().run()
    with pytest.raises(InputError, match="fields alone are not the state"):
        run.simulation.advance(run.fields[-1], 1)


def test_a_sweep_from_a_run_takes_over_its_past():
    first = simulation(memory=3).run()
    settings = {"size": 8, "dx": 0.5, "time": 3, "samples": 9, "initial": first}
    means = run_sweep(HUTCHINSON, {"tau": [1, 3]}, workers=0, **settings).to_xarray()["mean"]
    expected = [Simulation(HUTCHINSON.at(tau=tau), **settings).run().fields[-1].mean() for tau in (1, 3)]
    np.testing.assert_allclose(means.values.ravel(), expected, rtol=1e-6)


def with_past(equation, past, more=""):
    species = f"[species.u]\nequation = '{equation}'\ninitial = '{past}'\nrange = [-inf, inf]"
    return parse_model(f"[parameters]\n{species}\n{more}")


@pytest.mark.parametrize(
    ("method", "dt", "error"), [("auto", None, 1e-6), ("rk45", 0.03, 1e-8), ("heun", 0.003, 2e-5)]
)
def test_a_past_by_formula_is_carried_on(method, dt, error):
    """cos(t + x) solves u' = −u(t − π/2)."""
    simulation = Simulation(
        with_past("-u(t - pi/2)", "cos(t + x)"), size=3, dx=1, time=1, method=method, dt=dt, tolerance=1e-6
    )
    first = simulation.run()
    later = simulation.replace(initial=first, time=3).run()
    for run, time in ((first, 1), (later, 4)):
        np.testing.assert_allclose(run.final["u"], np.cos(time + np.arange(3) + 0.5), atol=error)


@pytest.mark.parametrize(
    ("past", "expected"), [("step(t + 0.3)", 1.3), ("2 + sin(400*t)", 4 + (np.cos(400) - 1) / 400)]
)
def test_error_control_resolves_a_past_that_jumps_or_is_fast(past, expected):
    run = Simulation(with_past("u(t - 1)", past), size=1, dx=1, time=1, tolerance=1e-6).run()
    assert run.final["u"] == pytest.approx(expected, abs=2e-5)


GAMMA = "[nonlocal.w]\nof = 'u'\nkernel = 'gamma'\nwidth = 2\nshape = 2"


def test_a_gamma_delay_averages_a_past_by_formula():
    """The kernel multiplies exp(it) by 1/(1 + i)², so cos t solves u' = −2w."""
    run = Simulation(with_past("-2*w", "cos(t)", GAMMA), size=1, dx=1, time=2, tolerance=1e-7).run()
    assert run.final["u"] == pytest.approx(np.cos(2), abs=1e-6)


def test_a_gamma_delay_finds_a_pulse_in_a_past_that_is_otherwise_empty():
    run = Simulation(with_past("w", "step(t + 3)*step(-2.5 - t)", GAMMA), size=1, dx=1, time=1e-6).run()
    assert run.past.present[-1] == pytest.approx(3.5 * np.exp(-2.5) - 4 * np.exp(-3), rel=1e-3)


def test_a_past_that_a_gamma_delay_cannot_average_is_refused():
    with pytest.raises(InputError, match="grows so fast"):
        Simulation(with_past("-w", "exp(-t)", GAMMA), size=1, dx=1, time=2).run()


def test_a_frames_past_is_not_overwritten_as_the_run_goes_on():
    simulation = Simulation(
        HUTCHINSON, size=20, dx=1, time=40, dt=0.1, method="euler", initial=[0.9], frames=5
    )
    held = [(frame.past, frame.past.digest()) for frame in simulation.stream()]
    assert all(past.digest() == digest for past, digest in held)
    assert len({digest for _, digest in held}) == 5
