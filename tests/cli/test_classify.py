import numpy as np
import pytest
from PIL import Image

from replicate.simulate.runfile.resume import write_run
from tests.measure.gallery import SIMULATIONS
from tests.measure.planforms import hexagons


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "my field.csv"
    np.savetxt(path, -hexagons(), delimiter=";", header="[bold]Prey", comments="")
    return path


def test_json_holds_the_pattern_and_notes_go_to_stderr(cli, table):
    result = cli("classify", table, "--dx", 0.25, "--json")
    assert (result.status, result.json["pattern"]) == (0, "cold-spots")
    assert result.json["wavelength"] == pytest.approx(3, rel=0.03)
    assert result.json["evidence"]["skewness"] < -0.7
    assert "Line 1 was read as a title" in result.err


def test_text_leads_with_the_pattern_and_the_plot_is_written(cli, table, tmp_path):
    result = cli("classify", table, "--plot", tmp_path / "out.png")
    assert result.out.startswith("cold-spots: round troughs")
    assert np.asarray(Image.open(tmp_path / "out.png")).std() > 10


def test_the_plot_never_replaces_the_input(cli, tmp_path):
    path = tmp_path / "field.png"
    Image.fromarray((50 * (hexagons() + 1.5)).astype(np.uint8)).save(path)
    before = path.read_bytes()
    assert cli("classify", path, "--plot", path).status == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"), [(["--dx", 0], "positive"), (["--colormap", "jet"], "not a picture")]
)
def test_bad_options(cli, table, options, message):
    result = cli("classify", table, *options)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_run_file(cli, tmp_path):
    write_run(SIMULATIONS["lambda-omega spiral"]().replace(frames=11), tmp_path / "run.nc")
    result = cli("classify", tmp_path / "run.nc", "--species", "v", "--json", "--plot", tmp_path / "run.png")
    assert (result.json["pattern"], result.json["species"], result.json["evidence"]["cores"]) == (
        "spiral",
        "v",
        1,
    )
    assert "unknown species 'w'" in cli("classify", tmp_path / "run.nc", "--species", "w").err


def test_a_missing_file(cli, tmp_path):
    result = cli("classify", tmp_path / "none.npy")
    assert result.status == 2
    assert "No such file" in result.err


def test_simulate_and_classify_give_the_speed_of_a_front(cli, tmp_path):
    model, out = tmp_path / "nagumo.toml", tmp_path / "run.nc"
    model.write_text('[species.u]\nequation = "lap(u) + u*(1 - u)*(u - 0.48)"\ninitial = "step(20 - x)"\n')
    simulated = cli("simulate", model, "--size", 80, "--dx", 0.5, "--time", 100, "--out", out, "--json").json
    classified = cli("classify", out, "--json").json
    for found in (simulated, classified):
        assert (found["pattern"], found["speed"]) == ("front", pytest.approx(0.04 / np.sqrt(2), rel=0.01))
    assert (classified["regime"], classified["wavelength"]) == ("bistable", None)
