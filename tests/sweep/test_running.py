import csv
import itertools
import json

import numpy as np
import pytest
import xarray

from replicate import InputError, Simulation, open_sweep, parse_model, plot, run_sweep
from replicate.figures.layers import ClassMap, Curve, Rule, Thumbnail
from replicate.sweep.figure import _thumbnail_cells
from replicate.sweep.store import write_csv
from tests.models import load

# With A = 2 and D = 16 the Turing threshold is B = (1 + A/√D)² = 2.25, and the Hopf threshold is B = 5.
MODEL = load("brusselator").at(A=2, D=16)
SMALL = {"size": 32, "dx": 1, "time": 200, "workers": 0}


def test_patterns_appear_at_the_turing_threshold_and_slow_growth_is_not_settled():
    sweep = run_sweep(MODEL, {"B": [1.5, 2.27, 3]}, noise=1e-7, **SMALL).to_xarray().squeeze()
    assert sweep.pattern.sel(B=[1.5, 3]).values.tolist() == ["uniform", "stationary"]
    assert sweep.wavelength.sel(B=3) == pytest.approx(2 * np.pi / np.sqrt(0.5), rel=0.2)
    assert sweep.time.sel(B=1.5) < 100
    assert sweep.time.sel(B=2.27) == 200
    assert sweep.pattern.sel(B=2.27) != "uniform"


def test_the_recorded_seed_repeats_a_point():
    (point,) = run_sweep(MODEL, {"B": [3]}, stop_early=False, **SMALL).to_dict()["runs"]
    run = Simulation(MODEL.at(B=3), size=32, dx=1, time=200, seed=point["noise_seed"]).run()
    assert point["max"]["u"] == run.final["u"].max()


def test_a_wider_grid_computes_only_what_is_new(tmp_path):
    run_sweep(MODEL, {"B": np.linspace(1.1, 1.3, 3)}, out=tmp_path, **SMALL)
    commented = parse_model("# a remark\n" + MODEL.text).at(**MODEL.parameters)
    wider = run_sweep(commented, {"B": np.arange(0.9, 1.45, 0.1)}, out=tmp_path, **SMALL | {"dx": 1.0})
    assert wider.to_dict()["computed"] == 3
    fresh = run_sweep(commented, {"B": np.linspace(0.9, 1.4, 6)}, **SMALL).to_xarray()
    xarray.testing.assert_identical(wider.to_xarray(), fresh)
    xarray.testing.assert_identical(open_sweep(tmp_path).to_xarray(), fresh)
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), fresh)


@pytest.mark.parametrize("change", [{"time": 100}, {"species": "v"}, {"seeds": [1]}, {"initial": [2, 1]}])
def test_other_inputs_are_computed_anew_and_lose_nothing(tmp_path, change):
    def computed(**changes):
        return run_sweep(MODEL, {"B": [1.5]}, out=tmp_path, **SMALL | changes).to_dict()["computed"]

    assert [computed(), computed(**change), computed()] == [1, 1, 0]


def test_an_interrupted_sweep_opens_and_resumes_and_a_damaged_point_is_redone(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    vary = {"B": [1, 1.2, 1.4]}
    with pytest.raises(KeyboardInterrupt):
        run_sweep(MODEL, vary, out=tmp_path, progress=interrupt, **SMALL)
    assert repr(open_sweep(tmp_path)) == "<Sweep over 3 B: 2 uniform, 1 pending>"
    next(tmp_path.glob("points/*/*.json")).write_text('{"pattern": "unif')
    resumed = run_sweep(MODEL, vary, out=tmp_path, **SMALL)
    assert (resumed.pending, resumed.to_dict()["computed"]) == (0, 2)


def test_a_failed_point_is_recorded_while_the_rest_go_on(tmp_path):
    run_sweep(MODEL.at(B=1), {"D": [-1, 1]}, out=tmp_path, **SMALL)
    bad, good = open_sweep(tmp_path).to_dict()["runs"]
    assert "diffusion of v is -1" in bad["error"]
    assert "pattern" not in bad
    assert good["pattern"] == "uniform"


def test_another_models_folder_is_refused_untouched(tmp_path):
    run_sweep(MODEL, {"B": [1]}, out=tmp_path, **SMALL)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match="another model"):
        run_sweep(load("gray_scott"), {"F": [0.01]}, out=tmp_path, **SMALL)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("map.png", "mine", "not part of a sweep"),
        ("sweep.json", "mine", "not written by a sweep"),
        ("sweep.json", json.dumps({"format": "replicate-sweep", "format_version": 2}), "Upgrade"),
    ],
)
def test_files_that_are_not_ours_are_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        run_sweep(MODEL, {"B": [1]}, out=tmp_path, **SMALL)
    assert (tmp_path / name).read_text() == text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "eular"}, "euler"),
        ({"tme": 1}, "'time'"),
        ({"seed": 1}, "seeds"),
        ({"species": "w"}, "species"),
    ],
)
def test_a_slip_in_the_settings_is_refused_before_any_point(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        run_sweep(MODEL, {"B": [1]}, out=tmp_path / "out", **SMALL | change)
    assert not (tmp_path / "out").exists()


def test_parameters_keep_names_that_the_result_also_uses(tmp_path):
    model = parse_model('[parameters]\nseed = 1\ntime = 1\n[species."α"]\nreaction = "seed - time*α"')
    run_sweep(model, {"seed": [1, 2], "time": [4]}, out=tmp_path, **SMALL)
    data = xarray.load_dataset(tmp_path / "sweep.nc")
    assert data["mean"].dims == ("seed", "time", "seed_", "species")
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["mean(α)"]) for row in rows] == pytest.approx([0.25, 0.5], rel=1e-3)
    assert [row["seed"] for row in rows] == ["1.0", "2.0"]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(tmp_path / "table.csv", [{"a": "=1+1", "b": -1.5, "c": "-x, y"}])
    assert (tmp_path / "table.csv").read_text("utf-8-sig").splitlines()[1] == "'=1+1,-1.5,\"'-x, y\""


def layers(sweep, kind):
    return [layer for layer in plot(sweep).panels[0]._layers if isinstance(layer, kind)]


def test_the_map_lies_under_the_closed_form_thresholds():
    sweep = run_sweep(MODEL, {"A": [1.5, 2], "B": [1.5, 3, 4]}, **SMALL)
    (classes,) = layers(sweep, ClassMap)
    assert classes.names[1].tolist() == ["uniform", "stationary", "stationary"]
    assert len(layers(sweep, Thumbnail)) == np.count_nonzero(~np.char.startswith(sweep.patterns, "uniform"))
    curves = {curve.look.label: curve.points.T for curve in layers(sweep, Curve)}
    assert curves["Turing"][1] == pytest.approx((1 + curves["Turing"][0] / 4) ** 2)
    assert curves["Hopf"][1] == pytest.approx(1 + curves["Hopf"][0] ** 2)


def test_thumbnails_show_a_rare_class_and_keep_apart():
    labels = np.full((100, 100), "stripes")
    labels[:, :30], labels[61, 47] = "uniform", "spiral"
    cells = np.array(_thumbnail_cells(range(100), range(100), labels))
    assert {labels[i, j] for i, j in cells} == {"spiral", "stripes"}
    assert min(np.abs(one - other).max() for one, other in itertools.combinations(cells, 2)) >= 24


def test_a_map_of_one_parameter_has_its_thresholds_as_lines():
    (rule,) = layers(run_sweep(MODEL, {"B": [1.5, 3]}, **SMALL), Rule)
    assert (rule.look.label, rule.axis, rule.value) == ("Turing", 0, pytest.approx(2.25))
