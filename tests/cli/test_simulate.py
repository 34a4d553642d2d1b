from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image

from replicate.simulate.backend import plain_only

MODEL = Path(__file__).parents[1] / "models" / "brusselator.toml"
TURING = [
    "simulate",
    MODEL,
    "--set",
    "A=2",
    "--set",
    "B=3",
    "--set",
    "D=16",
    "--size",
    32,
    "--dx",
    1,
    "--time",
    200,
]


def test_json_has_the_contracts_keys_and_agrees_with_the_run_file(cli, tmp_path):
    result = cli(*TURING, "--out", tmp_path / "new" / "run.nc", "--json")
    assert result.status == 0
    assert {"time", "steps", "pattern", "mean", "min", "max", "seconds"} <= result.json.keys()
    assert (result.json["time"], result.json["pattern"]) == (200, "stationary")
    assert result.json["mean"]["u"] == pytest.approx(2, rel=1e-3)  # the steady equations sum to mean(u) = A
    assert result.json["max"]["v"] == xarray.load_dataset(tmp_path / "new" / "run.nc").v[-1].max()
    assert cli(*TURING, "--json").json["max"] == result.json["max"]


def test_the_grid_error_names_options_that_meet_the_tolerance(cli):
    command = [*TURING, "--time", 3, "--initial", "u=2 + cos(pi*x/16)", "--tolerance", 1e-3, "--grid-error"]
    found = cli(*command, "--json").json["grid_error"]
    assert found["error"] > found["tolerance"] == 1e-3
    again = cli(*command, "--size", *found["size"], "--dx", found["dx"], "--json").json["grid_error"]
    assert 3e-4 < again["error"] < 1e-3


def test_a_smaller_tolerance_takes_more_steps_and_is_recorded(cli, tmp_path):
    careful = cli(*TURING, "--tolerance", 1e-9, "--out", tmp_path / "run.nc", "--json")
    assert careful.json["steps"] > cli(*TURING, "--json").json["steps"]
    assert cli(*TURING, "--out", tmp_path / "run.nc").status == 2


def test_euler_from_a_given_array_is_the_textbook_step(cli, tmp_path, rng):
    u, v = start = 1 + rng.random((2, 32))
    np.save(tmp_path / "start.npy", start)
    step = ["--time", 0.01, "--dt", 0.01, "--method", "euler", "--boundary", "periodic"]
    result = cli(*TURING, *step, "--initial", tmp_path / "start.npy", "--json").json
    expected = u + 0.01 * (np.roll(u, 1) - 2 * u + np.roll(u, -1) + 2 - 4 * u + u**2 * v)
    assert (result["steps"], result["max"]["u"]) == (1, pytest.approx(expected.max(), rel=1e-12))


def test_a_run_file_is_reused_refused_replaced_and_continued(cli, tmp_path):
    out = ["--out", tmp_path / "run.nc"]
    assert "Pattern: stationary" in cli(*TURING, *out).out
    assert "already holds" in cli(*TURING, *out).err
    refused = cli(*TURING, *out, "--seed", 1)
    assert refused.status == 2
    assert "--overwrite" in refused.err
    assert cli(*TURING, *out, "--seed", 1, "--overwrite").status == 0
    assert cli(*TURING, "--initial", tmp_path / "run.nc", "--out", tmp_path / "next.nc").status == 0
    first, second = (xarray.load_dataset(tmp_path / name).u for name in ("run.nc", "next.nc"))
    np.testing.assert_array_equal(second[0], first[-1])


def test_pictures_and_warnings(cli, tmp_path):
    result = cli(
        *TURING, "--dx", 4, "--frames", 4, "--plot", tmp_path / "a.png", "--animate", tmp_path / "a.gif"
    )
    assert "Warning:" in result.err
    with Image.open(tmp_path / "a.png") as picture, Image.open(tmp_path / "a.gif") as film:
        assert (picture.format, film.n_frames) == ("PNG", 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--size", "2x2x2x2"], "200x200"),
        (["--species", "w"], "unknown species"),
        (["--plot", "a.txt"], ".png"),
        (["--animate", "a.mp4"], ".gif"),
        (["--out", "."], "folder"),
        (["--out", "file/run.nc"], "cannot make"),
        (["--out", "a.png", "--plot", "a.png"], "both"),
        (["--initial", "absent.npy"], "cannot read"),
        (["--initial", "file"], "numpy.save"),
        (["--initial", "objects.npy"], "numpy.save"),
    ],
)
def test_bad_input_is_refused_before_the_run(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("replicate.Simulation.stream", lambda *_, **__: pytest.fail("it ran"))
    Path("file").write_text("some text")
    np.save("objects.npy", np.array([{}]))
    result = cli(*TURING, *options, "--json")
    assert (result.status, result.out) == (2, "")
    assert message in result.err


@plain_only()
def test_formulas_give_the_start_and_the_shape(cli, tmp_path):
    shape = ["--size", "4x3x2", "--domain", "x + y < 4", "--time", 1e-3, "--out", tmp_path / "a=b.nc"]
    result = cli(*TURING, *shape, "--initial", "u=A*x", "--initial", "v = step(z - 1)", "--json")
    assert result.json["min"]["u"] == pytest.approx(1, abs=0.01)
    start = xarray.load_dataset(tmp_path / "a=b.nc").isel(time=0)
    assert start.u.equals((2 * start.x + 0 * start.v).where(start.x + start.y < 4).assign_coords(time=0.0))
    assert start.v[0, 0].values.tolist() == [0, 1]
    assert cli(*TURING, *shape[:-2], "--initial", tmp_path / "a=b.nc").status == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--initial", "u=1", "--initial", "u=2"], "gives u twice"),
        (["--initial", "u=1", "--initial", "start.npy"], "a file cannot go with formulas"),
        (["--initial", "u=1/(x - x)"], "the initial u"),
        (["--domain", "x > 99"], "is empty"),
        (["--size", "2x2x2x2"], "50x50x50"),
    ],
)
def test_a_bad_start_or_domain_gets_its_cause(cli, options, cause):
    result = cli(*TURING, *options)
    assert result.status == 2
    assert cause in result.err
