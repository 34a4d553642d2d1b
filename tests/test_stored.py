"""Files as earlier releases wrote them. Add a folder for a new version; never rewrite one."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

from replicate import (
    InputError,
    Simulation,
    load_model,
    open_run,
    open_sweep,
    read_results,
    run_claims,
    run_sweep,
    write_report,
    write_run,
)


@pytest.fixture
def v1(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(Path(__file__).parent / "stored" / "v1", tmp_path / "v1")


def test_model(v1):
    model = load_model(v1 / "paper" / "model.toml")
    assert model.parameters == {"A": 2, "B": 4.4, "δ": 4, "sigma": 0.25}
    assert model.rates([1, 1]) == pytest.approx([-2.4, 3.4])
    assert (model.diffusion().tolist(), model.widths().tolist()) == ([1, 4], [0.25])


def test_run_opens_whole_and_can_be_repeated(v1):
    run = open_run(v1 / "run.nc")
    assert (run.simulation.model.parameters["B"], run.simulation.seed, run.method) == (4.5, 7, "heun")
    assert (run.times.tolist(), run.fields.shape, run.steps) == ([0, 10, 20], (3, 2, 16), 2000)
    assert run.series.mean[-1] == pytest.approx(run.fields[-1].mean(axis=1))
    np.testing.assert_allclose(run.simulation.run().fields, run.fields, rtol=1e-9)
    with xarray.open_dataset(v1 / "run.nc") as dataset:
        assert dataset["v"].dims == ("time", "x")


def test_a_finished_run_is_recognised(v1):
    path, reached = v1 / "run.nc", []
    before = path.read_bytes()
    simulation = open_run(path).simulation.replace(initial=None, noise=None)
    write_run(simulation, path, progress=reached.append)
    assert (reached, path.read_bytes()) == ([], before)


@pytest.mark.parametrize(("method", "dt"), [("auto", None), ("rk45", None), ("heun", 0.01), ("etdrk4", None)])
def test_an_unfinished_run_goes_on_where_it_stopped(v1, method, dt):
    """Each was interrupted a little after time 12, between two frames."""
    model, reached = load_model(v1 / "paper" / "model.toml"), []
    simulation = Simulation(
        model, size=16, dx=0.4, time=30, frames=4, samples=30, method=method, dt=dt, seed=7
    )
    run = write_run(simulation, v1 / "unfinished" / f"{method}.nc", progress=reached.append)
    assert min(reached) > 11
    assert run.times.tolist() == [0, 10, 20, 30]
    np.testing.assert_allclose(run.fields, simulation.run().fields, rtol=2e-3)


@pytest.mark.parametrize(("folder", "counts"), [("sweep", [2]), ("unfinished/sweep", [1, 2])])
def test_a_sweep_computes_only_the_points_that_it_lacks(v1, folder, counts):
    model, done = load_model(v1 / "paper" / "model.toml"), []
    settings = {"size": 16, "dx": 0.4, "time": 200, "workers": 0, "out": v1 / folder}
    sweep = run_sweep(model, {"B": [3, 4.4]}, progress=lambda count, _: done.append(count), **settings)
    assert done == counts
    assert sweep.patterns.ravel().tolist() == ["uniform", "stationary"]


def test_sweep(v1):
    sweep = open_sweep(v1 / "sweep")
    assert sweep.patterns.ravel().tolist() == ["uniform", "stationary"]
    with xarray.open_dataset(v1 / "sweep" / "sweep.nc") as written:
        np.testing.assert_array_equal(sweep.to_xarray()["mean"], written["mean"])


def test_paper_golden_and_results(v1):
    stored, fresh = read_results(v1 / "results.json"), run_claims(v1 / "paper", cache=False, workers=1)
    assert fresh.passed
    assert [(claim.id, claim.verdict) for claim in stored.claims] == [(c.id, c.verdict) for c in fresh.claims]
    written, rewritten = json.loads((v1 / "results.json").read_text()), stored.to_dict()
    for key in ("papers", "claims"):
        assert all(old.items() <= new.items() for old, new in zip(written[key], rewritten[key], strict=True))
    assert written["provenance"] == rewritten["provenance"]
    assert "B for B/A" in write_report(stored, v1 / "report").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "mark", "read"),
    [
        ("paper/model.toml", "format = ", load_model),
        ("results.json", '"version": ', read_results),
        ("sweep/sweep.json", '"format_version": ', lambda path: open_sweep(path.parent)),
    ],
)
def test_a_newer_text_file_is_refused(v1, file, mark, read):
    path = v1 / file
    path.write_bytes(path.read_bytes().replace(f"{mark}1".encode(), f"{mark}99".encode()))
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        read(path)


def test_a_newer_run_is_refused(v1):
    with h5py.File(v1 / "run.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        open_run(v1 / "run.nc")


def test_a_newer_golden_is_refused_and_not_overwritten(v1):
    path = v1 / "paper" / "golden" / "growth.json"
    path.write_bytes(newer := path.read_bytes().replace(b'"version":1', b'"version":99'))
    (claim,) = run_claims(v1 / "paper", select="growth", update_goldens=True).claims
    assert "version 99" in claim.message
    assert (claim.passed, path.read_bytes()) == (False, newer)
