"""The pytest plugin loads in every project of an environment, and must touch only papers."""

import os
import subprocess
import sys

import pytest

from rd_replicate_pytest import _is_paper

RUN_ME = "raise SystemExit('this file was run')\n"


def test_a_project_keeps_its_own_full_flag_and_its_own_modules(tmp_path):
    files = {
        "conftest.py": "def pytest_addoption(parser): parser.addoption('--full', type=int)",
        "replicate.py": "class Paper: ...",
        "paper.py": f"from replicate import Paper\nPaper()\n{RUN_ME}",
        "test_own.py": "import replicate\n"
        "def test_own(pytestconfig): assert (replicate.Paper.__module__, pytestconfig.option.full) == "
        "('replicate', 3)",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "rd_replicate_pytest", "--full", "3"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "1 passed in" in done.stdout, done.stderr


def test_a_project_with_papers_may_share_its_full_flag(run_pytest, write_paper, tmp_path):
    write_paper("@paper.claim('S1', printed='2.0', full=True)\ndef slow(): return base.parameters['A']")
    (tmp_path / "conftest.py").write_text(
        "def pytest_addoption(parser): parser.addoption('--full', action='store_true')"
    )
    assert "1 passed in" in run_pytest(tmp_path, "--full")


@pytest.mark.parametrize(
    ("source", "ours"),
    [
        ("from replicate import (\n    Model,\n    Paper,\n)\npaper = Paper('a')", True),
        ("import replicate as rd\npaper = rd.Paper('a')", True),
        ("from replicate import *\npaper = Paper('a')", True),
        ("from replicate import Paper\npaper = Paper('a'", True),
        ("# to replicate the study\nclass Paper(Base): ...", False),
        ("import replicate\nfrom library import Paper\nreplicate.run(Paper('a'))", False),
        ("'''\nfrom replicate import Paper\nPaper('a')\n'''", False),
        ("from .replicate import Paper\nPaper('a')", False),
        ("print 'replicate', Paper()", False),
    ],
)
def test_only_a_file_that_makes_our_paper_is_collected(tmp_path, source, ours):
    (tmp_path / "paper.py").write_text(source)
    assert _is_paper(tmp_path / "paper.py") == ours
