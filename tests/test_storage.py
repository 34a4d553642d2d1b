"""Run files and sweeps on disks that fill, lack locks, or have a second writer."""

import errno
import fcntl
import os
import pickle
import signal
import socket
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray

from replicate import InputError, Simulation, open_run, open_sweep, parse_model, plot, run_sweep, write_run
from replicate.simulate.runfile import netcdf
from replicate.storage import locked, write_atomically
from tests.models import load

MODEL = load("brusselator").at(A=2, B=3, D=16)
SIMULATION = Simulation(MODEL, size=32, dx=1, time=2, frames=3)
SWEEP = {"model": MODEL, "vary": {"B": [1, 1.2]}, "size": 32, "dx": 1, "time": 20, "workers": 0}

# Each frame fits under the limits, and the file does not. They strike at different stages of writing it.
FULL_DISK = """
import pickle, resource, sys
from replicate import InputError, write_run

simulation, path, size = pickle.load(sys.stdin.buffer)
for limit in (size // 8, size // 2, size - 3000, size - 1):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        write_run(simulation, path)
    except InputError as error:
        print(error)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_disk_that_fills_gives_a_message_and_loses_no_frame(tmp_path):
    simulation, path = SIMULATION.replace(size=1024, frames=21), tmp_path / "run.nc"
    expected = write_run(simulation, tmp_path / "whole.nc")
    order = pickle.dumps((simulation, path, (tmp_path / "whole.nc").stat().st_size))
    done = subprocess.run([sys.executable, "-c", FULL_DISK], input=order, capture_output=True, timeout=180)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.count(b"File too large. The frames are kept") == 4
    np.testing.assert_array_equal(write_run(simulation, path, progress=pytest.fail).fields, expected.fields)


def test_ctrl_c_while_hdf5_writes_is_neither_lost_nor_seen_by_it(tmp_path, monkeypatch):
    def interrupted(self, data, write=netcdf._Output.write):
        signal.raise_signal(signal.SIGINT)
        written.append(write(self, data))
        return written[-1]

    written, previous = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(netcdf._Output, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_run(SIMULATION, tmp_path / "run.nc")
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert written
    assert not (tmp_path / "run.nc").exists()


def test_a_run_file_that_xarray_has_open_is_read(tmp_path):
    run = write_run(SIMULATION, tmp_path / "run.nc")
    with xarray.open_dataset(tmp_path / "run.nc", engine="h5netcdf"):
        np.testing.assert_array_equal(write_run(SIMULATION, tmp_path / "run.nc").fields, run.fields)


def test_a_species_is_found_after_netcdf_has_normalised_its_name(tmp_path):
    model = parse_model('[species."u\u0302"]\nreaction = "-u\u0302"')
    run = write_run(Simulation(model, size=4, dx=1, time=1, initial=[1]), tmp_path / "run.nc")
    with h5py.File(tmp_path / "run.nc", "r+") as file:
        file.move("u\u0302", "\u00fb")
    np.testing.assert_array_equal(open_run(tmp_path / "run.nc").final["u\u0302"], run.final["u\u0302"])


def second_sweep_is_refused(folder):
    def intrude(done, total):
        with pytest.raises(InputError, match="another sweep is running"):
            run_sweep(**SWEEP | {"time": 10}, out=folder)

    run_sweep(**SWEEP, out=folder, progress=intrude)
    return {path.name for path in folder.iterdir()} == {"points", "sweep.csv", "sweep.json", "sweep.nc"}


def test_a_second_sweep_in_a_folder_is_refused(tmp_path):
    assert second_sweep_is_refused(tmp_path)


def test_a_map_is_not_put_beside_the_results_of_a_later_sweep(tmp_path):
    first = run_sweep(**SWEEP, out=tmp_path)
    run_sweep(**SWEEP | {"time": 10}, out=tmp_path)
    with pytest.raises(InputError, match="another sweep has begun"):
        first._add_map(plot(first, curves=False))


def test_without_flock_files_are_written_and_a_second_writer_is_still_refused(tmp_path, no_flock):
    write_run(SIMULATION, tmp_path / "run.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]
    assert second_sweep_is_refused(tmp_path / "map")


@pytest.mark.parametrize("left", ["", f"99999999 {socket.gethostname()}", "1 another-node"])
def test_without_flock_the_mark_of_a_killed_writer_is_taken_over(tmp_path, no_flock, caplog, left):
    (tmp_path / "lock").write_text(left)
    with locked(tmp_path / "lock", "taken"):
        assert ("another-node" in caplog.text) == ("another-node" in left)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("damage", [lambda text: text[:200], lambda text: b"", lambda text: bytes(len(text))])
def test_a_damaged_manifest_costs_no_point_and_admits_no_other_model(tmp_path, damage):
    run_sweep(**SWEEP, out=tmp_path)
    manifest = tmp_path / "sweep.json"
    manifest.write_bytes(damage(manifest.read_bytes()))
    with pytest.raises(InputError, match="Run the sweep again"):
        open_sweep(tmp_path)
    with pytest.raises(InputError, match="another model"):
        run_sweep(**SWEEP | {"model": load("gray_scott"), "vary": {"F": [0.01]}}, out=tmp_path)
    assert run_sweep(**SWEEP, out=tmp_path).to_dict()["computed"] == 0
    assert open_sweep(tmp_path).pending == 0


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_the_data_reach_the_disk_and_then_the_name(tmp_path, monkeypatch, platform):
    path, synced = tmp_path / "file", []
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    target = (fcntl, "fcntl") if platform == "darwin" else (os, "fsync")
    monkeypatch.setattr(*target, lambda file, *_: synced.append((os.fstat(file).st_ino, path.exists())))
    write_atomically(path, b"data", durable=True)
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_later_release_resumes_runs_and_sweeps(tmp_path, monkeypatch, caplog):
    def interrupt(time):
        if time > 1.5:
            raise KeyboardInterrupt

    run_sweep(**SWEEP, out=tmp_path / "map")
    with pytest.raises(KeyboardInterrupt):
        write_run(SIMULATION, tmp_path / "run.nc", progress=interrupt)
    monkeypatch.setattr("replicate.__version__", "99.0")
    assert run_sweep(**SWEEP, out=tmp_path / "map").to_dict()["computed"] == 0
    assert "are reused" in caplog.text
    times = []
    write_run(SIMULATION, tmp_path / "run.nc", progress=times.append)
    assert min(times) >= 1
