import shutil
from pathlib import Path

import pytest

from replicate.claims.running.runner import run_claims

HOSTILE = "<script>document.title='run'</script> {{ 7*7 }} <img src=x onerror=alert(1)> & \"quoted\""

PAPER = f'''
import numpy as np

from replicate import Erratum, Figure, NotReproduced, Panel, Paper, dispersion, equilibria

HOSTILE = {HOSTILE!r}
paper = Paper(
    "sample", title="Waves in the Brusselator " + HOSTILE, authors="Sample text", citation="A test",
    doi="10.0/<b>x", version="preprint",
)
paper.note("Section 1", "A wrong index. " + HOSTILE)
paper.unverifiable("movie", "Section 5", printed="Spirals appear.", missing="The parameters " + "x" * 150)
SIGN = paper.finding(
    "stability", "The state is stable. " + HOSTILE, grade="conclusion", cause="The sign of the trace."
)


def state(model):
    return equilibria(model).only()


@paper.claim("Section 2", printed="2.0", assumes=["B is 3.", HOSTILE])
def level():
    """The uniform level of u."""
    return state(paper.model)["u"]


@paper.claim("Section 2", printed="1.8", expect=Erratum("1.5", cause="A slip of one digit."))
def slip():
    """The uniform level of v. <script>alert(1)</script> {{{{ 7*7 }}}}"""
    return state(paper.model)["v"]


@paper.claim("Section 3", printed="-3.0", expect=NotReproduced("-2.0", remark="No reading gives it."))
def trace():
    """The trace of the Jacobian."""
    return state(paper.model).trace


@paper.claim(
    "Section 4", printed=False, says="The state is unstable.",
    expect=Erratum(True, finding=SIGN, finds="Its trace is -2.", impact="So nothing oscillates."),
)
def is_stable():
    """Whether the state is stable."""
    return state(paper.model).stable


@paper.formula(
    "Equation (3)", printed="trace = B - 1 - A^2 + 0*sqrt(A/(B + q))", where={{"q": "A/2"}},
    over=[paper.model.at(B=b) for b in (1, 2)],
)
def closed_form(model):
    """The trace in closed form."""
    return {{"trace": state(model).trace}}


@paper.table(
    "Table 1",
    printed="""B | u        | v        | trace    | determinant
               1 | 2.000000 | 0.500000 | -4.00000 | 4.00000
               2 | 2.0      | 1.2      | -3.0     |""",
    expect=Erratum("B | v\\n2 | 1.0", cause="Copied from another row."),
    beside={{"halved": lambda b: {{"v": b / 4}}}},
)
def levels(b):
    """The state for two values of B."""
    found = state(paper.model.at(B=b))
    return found.state | {{"trace": found.trace, "determinant": found.determinant}}


@paper.figure("Figure 1")
def growth():
    """The dispersion relation."""
    return Panel().plot(dispersion(state(paper.model.at(B=4.5))), length=10)


@paper.figure("Figure 2", full=True)
def slow():
    """A field."""
    return Figure(Panel("x", "y").field(np.outer(np.cos(np.arange(40) / 3), np.ones(40))))
'''


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The folder of a paper with each kind of claim and verdict, and its goldens."""
    folder = tmp_path_factory.mktemp("a paper")
    shutil.copy(Path(__file__).parents[1] / "models" / "brusselator.toml", folder / "model.toml")
    (folder / "paper.py").write_text(PAPER, encoding="utf-8")
    assert run_claims(folder, full=True, update_goldens=True, workers=1).passed
    return folder


@pytest.fixture(scope="session")
def results(sample):
    return run_claims(sample, cache=False, workers=1)


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE
