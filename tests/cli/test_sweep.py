from pathlib import Path

import pytest

from replicate import open_sweep

MODEL = Path(__file__).parents[1] / "models" / "brusselator.toml"
SWEEP = ["sweep", MODEL, "--set", "A=2", "--size", 32, "--dx", 1, "--time", 200, "--workers", 0]


def test_a_sweep_writes_its_files_and_the_same_command_reuses_them(cli, tmp_path):
    command = [*SWEEP, "--set", "D=16", "--vary", "B=1.5:3:2", "--out", tmp_path]
    first = cli(*command, "--json")
    assert first.status == 0
    assert [(run["parameters"], run["pattern"]) for run in first.json["runs"]] == [
        ({"B": 1.5}, "uniform"),
        ({"B": 3}, "stationary"),
    ]
    assert {path.name for path in tmp_path.iterdir()} == {
        "map.png",
        "points",
        "sweep.csv",
        "sweep.json",
        "sweep.nc",
    }
    again = cli(*command, "--seeds", 2)
    assert "Computed 2 of 4 points" in again.err
    assert "2 uniform, 2 stationary" in again.out


def test_the_tolerance_reaches_each_run_and_tells_stored_points_apart(cli, tmp_path):
    command = [*SWEEP, "--set", "D=1", "--time", 20, "--vary", "B=6:7:2", "--out", tmp_path]
    means = []
    for tolerance in (1e-2, 1e-7, 1e-8):
        assert cli(*command, "--tolerance", tolerance).status == 0
        means.append(open_sweep(tmp_path).to_xarray()["mean"].to_numpy())
    assert abs(means[0] - means[2]).max() > 100 * abs(means[1] - means[2]).max() > 0
    assert "tolerance must be" in cli(*command, "--tolerance", 0).err


def test_a_failed_point_is_listed_and_sets_the_exit_status(cli, tmp_path):
    result = cli(*SWEEP, "--set", "B=1", "--vary", "D=-1:1:2", "--out", tmp_path, "--json")
    assert result.status == 1
    assert [("error" in run, "pattern" in run) for run in result.json["runs"]] == [
        (True, False),
        (False, True),
    ]
    assert "1 of 2 points failed" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "B=1:2"], "LO:HI:N"),
        (["--vary", "B=1:2:2.5"], "whole number"),
        (["--vary", "B=2:1:3"], "less than"),
        (["--vary", "B=1:2:1"], "one value"),
        (["--vary", "B=1:2:1e12"], "too large"),
        (["--vary", "A=1:2:2"], "both --set and --vary"),
        (["--vary", "B=1:2:2", "--seeds", 0], "--seeds"),
        (["--vary", "B=1:2:2", "--out", MODEL], "needs a folder"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, options, message):
    result = cli(*SWEEP, "--out", tmp_path, *options)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err
