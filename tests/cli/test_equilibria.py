import pytest

from tests.models import path


def test_json_keeps_the_contract(cli):
    result = cli("equilibria", path("brusselator"), "--set", "A=2", "--set", "B=3", "--json")
    assert (result.status, result.err) == (0, "")
    (entry,) = result.json["equilibria"]
    assert (entry["state"], entry["stable"]) == ({"u": 2, "v": 1.5}, True)
    assert entry["eigenvalues"] == [pytest.approx([-1, 3**0.5]), pytest.approx([-1, -(3**0.5)])]
    assert result.json["complete"] is True


def test_the_table_of_a_paper_s_model(cli):
    result = cli("equilibria", "zhang2017")
    assert result.status == 0
    assert "4 equilibria (complete)" in result.out
    assert "stable focus" in result.out
    assert "undefined where every species is zero" in result.out


@pytest.mark.parametrize(("reaction", "phrase"), [("1 + u", "0 equilibria"), ("0", "not all isolated")])
def test_an_empty_list_is_explained(cli, tmp_path, reaction, phrase):
    file = tmp_path / "model.toml"
    file.write_text(f'[species.u]\nreaction = "{reaction}"\n')
    result = cli("equilibria", file)
    assert result.status == 0
    assert phrase in result.out


def test_an_unknown_parameter_is_bad_input(cli):
    result = cli("equilibria", path("brusselator"), "--set", "Q=1", "--json")
    assert (result.status, result.out) == (2, "")
    assert "unknown parameter 'Q'" in result.err


def test_a_plot_leaves_stdout_to_the_json(cli, tmp_path):
    result = cli("equilibria", path("bazykin"), "--json", "--plot", tmp_path / "states.png")
    assert len(result.json["equilibria"]) == 3
    assert (tmp_path / "states.png").read_bytes().startswith(b"\x89PNG")
