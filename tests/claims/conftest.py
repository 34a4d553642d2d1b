import textwrap

import pytest

from replicate import run_claims
from tests.models import path

PREAMBLE = """from replicate import *
paper = Paper("toy")
base = paper.model.at(A=2)
"""


@pytest.fixture
def write_paper(tmp_path, monkeypatch):
    """Write a paper on the Brusselator (A=2, B=3, D=4) from the text of its claims."""
    monkeypatch.chdir(tmp_path)

    def write(claims, **modules):
        folder = tmp_path / "toy paper"
        folder.mkdir(exist_ok=True)
        (folder / "model.toml").write_text(path("brusselator").read_text())
        (folder / "paper.py").write_text(PREAMBLE + textwrap.dedent(claims), encoding="utf-8")
        for name, text in modules.items():
            (folder / f"{name}.py").write_text("from .paper import *\n" + textwrap.dedent(text))
        return folder

    return write


@pytest.fixture
def check(write_paper):
    """The results of claims given as text."""
    return lambda claims, **options: run_claims(write_paper(claims), cache=False, workers=1, **options).claims
