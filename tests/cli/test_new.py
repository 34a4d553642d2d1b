import math

import pytest


def test_a_new_paper_runs_at_once_and_under_plain_pytest(cli, run_pytest, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new", "my paper").status == 0
    claims = {claim["id"]: claim for claim in cli("run", "./my paper", "--json").json["claims"]}
    assert [claim["verdict"] for claim in claims.values()] == ["reproduced"] * 2 + ["erratum", "reproduced"]
    assert claims["turing_threshold"]["finding"] == "swapped-digits"
    # (d f_u + g_v)² = 4 d det J, with f_u = 0.8, g_v = -1 and det J = 1.
    root = (5.6 + math.sqrt(5.6**2 - 4 * 0.64)) / (2 * 0.64)
    assert claims["turing_threshold"]["computed"] == pytest.approx(root, rel=1e-9)
    assert (tmp_path / "my paper" / "golden" / "growth_rates.png").exists()
    assert "4 passed in" in run_pytest(tmp_path)
    assert cli("run", "./my paper", "--set", "a=0.101").status == 1
    assert cli("audit", "./my paper", "--workers", 1).status == 0


def test_a_folders_name_stays_text(cli, tmp_path):
    folder = tmp_path / "β'); raise SystemExit(\"{{x}}"
    assert cli("new", folder, "--json").json["files"][-1] == "paper.py"
    assert cli("list", folder, "--json").json["papers"][0]["id"] == "β-raise-SystemExit-x"


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "paper.py").write_text("mine")
    refused = cli("new", tmp_path)
    assert (refused.status, (tmp_path / "paper.py").read_text()) == (2, "mine")
    assert "already exists" in refused.err
