"""The simulation with which `analyse` tests its own predictions."""


def predictions(cli, tmp_path, *options):
    assert cli("new", tmp_path / "paper").status == 0
    done = cli(
        "analyse", tmp_path / "paper", "--vary", "d=5:20", *options, "--out", tmp_path / "page", "--json"
    )
    return done.json["simulation"]["predictions"]


def test_the_paper_that_new_writes_agrees_with_itself(cli, tmp_path):
    assert [each["agrees"] for each in predictions(cli, tmp_path)] == [True] * 3


def test_amplitude_equations_are_not_refuted_far_from_the_threshold(cli, tmp_path):
    far = predictions(cli, tmp_path, "--set", "d=12")[-1]
    assert (far["expected"], far["agrees"]) == ("stripes", None)
    # The threshold is 8.5676, and 5% beyond it is 8.996.
    assert far["found"] == "hot-spots, too far from the threshold to test them; try d = 8.996"
