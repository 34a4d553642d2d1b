import json
import pickle
import signal
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray

from replicate import ComputationError, InputError, Simulation, open_run, parse_model, write_run
from replicate.simulate.runfile import checkpoints, netcdf
from replicate.simulate.runfile.checkpoints import Checkpoints
from tests.models import load

SIMULATION = Simulation(
    load("brusselator").at(A=2, B=3, D=16), size=(12, 9), dx=1, time=20, frames=11, seed=3
)

# Signals itself at a chosen moment, so that the test does not depend on the clock.
VICTIM = """
import os, pickle, signal, sys
from replicate import write_run
from replicate.simulate.runfile.checkpoints import Checkpoints

simulation, path, moment = pickle.load(sys.stdin.buffer)
add, fields = Checkpoints.add, Checkpoints.fields

def add_half(self, frame):
    add(self, frame)
    if moment == "frame" and frame.index == 3:
        os.truncate(self._file(3), self._file(3).stat().st_size // 2)
        signal.raise_signal(signal.SIGKILL)

def some_fields(self, count):
    yield from fields(self, 5)
    signal.raise_signal(signal.SIGKILL)

def ctrl_c(time):
    if moment == "step" and time > 13:
        signal.raise_signal(signal.SIGINT)

Checkpoints.add, Checkpoints.fields = add_half, some_fields
signal.signal(signal.SIGINT, signal.default_int_handler)
write_run(simulation, path, progress=ctrl_c)
"""


def assert_same(run, expected):
    np.testing.assert_array_equal(run.fields, expected.fields)
    np.testing.assert_array_equal(run.times, expected.times)
    np.testing.assert_equal(vars(run.series), vars(expected.series))
    for name in ("steps", "method", "dt", "warnings"):
        assert getattr(run, name) == getattr(expected, name)


def interrupted(simulation, path, at, **options):
    def interrupt(time):
        if time > at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_run(simulation, path, progress=interrupt, **options)


def test_xarray_opens_the_file_and_it_holds_all_that_repeats_the_run(tmp_path):
    expected, path = SIMULATION.run(), tmp_path / "run.nc"
    assert_same(write_run(SIMULATION, path), expected)
    assert list(tmp_path.iterdir()) == [path]
    data = xarray.load_dataset(path)
    assert data.u.dims == ("time", "x", "y")
    xarray.testing.assert_equal(data, expected.to_xarray())
    assert (data.attrs["seed"], data.attrs["method"]) == (3, expected.method)
    assert json.loads(data.attrs["versions"])["numpy"] == np.__version__
    model = parse_model(data.attrs["model"]).at(**json.loads(data.attrs["parameters"]))
    assert_same(Simulation(model, **json.loads(data.attrs["settings"]) | {"noise": None}).run(), expected)
    assert_same(open_run(path).simulation.run(), expected)


def test_a_run_survives_kills_in_a_write_and_ctrl_c(tmp_path):
    path = tmp_path / "run.nc"
    for moment, cause, kept in [
        ("frame", signal.SIGKILL, 3),
        ("step", signal.SIGINT, 6),
        ("file", signal.SIGKILL, 11),
    ]:
        order = pickle.dumps((SIMULATION, path, moment))
        victim = subprocess.run([sys.executable, "-c", VICTIM], input=order, capture_output=True, timeout=180)
        assert victim.returncode == -cause, victim.stderr.decode()
        assert len(list(Checkpoints(path).frames())) - kept in (0, moment == "step")
        with pytest.raises(InputError, match="not finished"):
            open_run(path)
    assert_same(write_run(SIMULATION, path), SIMULATION.run())
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("scheme", [{}, {"method": "euler", "dt": 0.007}, {"method": "etdrk4"}])
def test_resuming_skips_finished_work_and_recomputes_a_damaged_frame(tmp_path, scheme):
    simulation, path, times = SIMULATION.replace(**scheme), tmp_path / "run.nc", []
    interrupted(simulation, path, at=13)
    frame = Checkpoints(path)._file(5)
    damaged = bytearray(frame.read_bytes())
    damaged[600] ^= 1
    frame.write_bytes(damaged)
    assert_same(write_run(simulation, path, progress=times.append), simulation.run())
    assert 8 <= min(times) <= 10


@pytest.mark.parametrize("scheme", [{}, {"method": "euler", "dt": 0.007}, {"method": "etdrk4"}])
def test_a_run_of_two_frames_resumes_between_them(tmp_path, monkeypatch, scheme):
    monkeypatch.setattr(checkpoints, "INTERVAL_SECONDS", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    simulation, path, times = SIMULATION.replace(frames=2, samples=10, **scheme), tmp_path / "run.nc", []
    interrupted(simulation, path, at=13)
    assert_same(write_run(simulation, path, progress=times.append), simulation.run())
    assert min(times) > 9


def test_a_finished_run_is_not_computed_again(tmp_path):
    write_run(SIMULATION.run(), tmp_path / "run.nc")
    assert_same(write_run(SIMULATION, tmp_path / "run.nc", progress=pytest.fail), SIMULATION.run())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 4}, "seed = 3, not 4"),
        ({"model": SIMULATION.model.at(B=3.5)}, "B = 3.0, not 3.5"),
        ({"initial": [2.0, 1.0], "noise": SIMULATION.noise}, "another initial state"),
    ],
)
def test_another_run_is_refused_finished_or_not(tmp_path, change, message):
    path, other = tmp_path / "run.nc", SIMULATION.replace(**change)
    interrupted(SIMULATION, path, at=5)
    with pytest.raises(InputError, match=message):
        write_run(other, path)
    write_run(SIMULATION, path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        write_run(other, path)
    interrupted(other, path, at=5, overwrite=True)
    assert path.read_bytes() == before
    assert_same(write_run(other, path, overwrite=True), other.run())


def test_a_run_that_was_stopped_early_does_not_pass_for_the_whole(tmp_path):
    write_run(SIMULATION.run(stop=lambda frame: frame.time >= 4), tmp_path / "run.nc")
    with pytest.raises(InputError, match="ends at time 4"):
        write_run(SIMULATION, tmp_path / "run.nc")


def test_a_second_writer_is_refused(tmp_path):
    with Checkpoints(tmp_path / "run.nc").locked(), pytest.raises(InputError, match="another process"):
        write_run(SIMULATION, tmp_path / "run.nc")


def test_a_failed_run_does_not_block_the_corrected_one(tmp_path):
    explosive = parse_model('[species.u]\nreaction = "u^2"')
    with pytest.raises(ComputationError):
        write_run(Simulation(explosive, size=4, dx=1, time=2, initial=[1]), tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())


def test_foreign_damaged_and_newer_files_are_refused_untouched(tmp_path):
    foreign, cut, newer, text = (tmp_path / f"{name}.nc" for name in ("foreign", "cut", "newer", "text"))
    xarray.Dataset({"u": ("x", [1.0])}).to_netcdf(foreign, engine="h5netcdf")
    text.write_text("notes")
    write_run(SIMULATION, newer)
    cut.write_bytes(newer.read_bytes()[:9000])
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 3
    for path, message in [
        (foreign, "not a run file"),
        (cut, "damaged"),
        (newer, "Upgrade"),
        (text, "not a run"),
    ]:
        before = path.read_bytes()
        with pytest.raises(InputError, match=message):
            write_run(SIMULATION, path)
        assert path.read_bytes() == before


def test_species_keep_names_that_the_file_also_uses(tmp_path):
    names = ["x", "time", "series", "α"]
    model = parse_model("".join(f'[species."{name}"]\nreaction = "-{name}"\n' for name in names))
    simulation = Simulation(model, size=5, dx=1, time=1, initial=[1, 2, 3, 4], frames=3)
    assert_same(write_run(simulation, tmp_path / "run.nc"), simulation.run())
    data = xarray.load_dataset(tmp_path / "run.nc")
    assert {name: data[name].dims for name in data.data_vars} == dict.fromkeys(names, ("time_", "x_"))
    xarray.testing.assert_equal(data, simulation.run().to_xarray())


def test_a_file_saved_again_by_xarray_still_opens(tmp_path):
    run = write_run(SIMULATION, tmp_path / "run.nc")
    with xarray.open_datatree(tmp_path / "run.nc") as tree:
        tree.to_netcdf(tmp_path / "small.nc", engine="h5netcdf", encoding={"/": {"u": {"zlib": True}}})
    assert_same(open_run(tmp_path / "small.nc"), run)


@pytest.mark.parametrize("count", [1, 3])
def test_fields_are_mapped_in_place_for_any_number_of_species(tmp_path, monkeypatch, count):
    monkeypatch.setattr(netcdf, "MAPPED_BYTES", 0)
    model = parse_model("".join(f'[species.u{index}]\nreaction = "-u{index}"\n' for index in range(count)))
    simulation = Simulation(model, size=301, dx=1, time=1, initial=[1] * count, noise=0.1, frames=3)
    run = write_run(simulation, tmp_path / "run.nc")
    assert (run.fields.flags.owndata, run.fields.flags.aligned) == (False, True)
    assert_same(run, simulation.run())


def test_memory_does_not_grow_with_the_frames(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf, "MAPPED_BYTES", 0)
    simulation = SIMULATION.replace(
        size=(64, 64), time=1, initial=[2, 1.5], noise=0.01, frames=101, samples=101
    )
    write_run(simulation.replace(frames=2), tmp_path / "warm.nc")
    tracemalloc.start()
    run = write_run(simulation, tmp_path / "run.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < run.fields.nbytes / 3
    assert_same(run, simulation.run())
