"""Two published slips get their cause suggested, in a paper that records no disagreement."""

import shutil
import textwrap
from pathlib import Path

import pytest

from replicate import run_claims

PAPERS = Path(__file__).parents[2] / "papers"
HEAD = """
from replicate import Paper, bifurcations
paper = Paper("unhinted", title="No hints")
temporal = paper.model.at(d=1)
"""
SWAPPED = """
    @paper.claim("Section 4", printed=("0.2", "0.1875"))
    def cusp():
        point = bifurcations(temporal, eta=(0.15, 0.2), alpha=(0.19, 0.21)).only("cusp")
        return point.parameters["eta"], point.parameters["alpha"]
"""
INVERTED = """
    @paper.formula("Theorem 4", printed="alpha_H = kappa*v/eta", over=[temporal, temporal.at(kappa=0.7)])
    def hopf(model):
        point = bifurcations(model, alpha=(1, 20)).only("hopf")
        return {"alpha_H": point.parameters["alpha"], **point.state}
"""


@pytest.mark.parametrize(
    ("paper", "claim", "suggestion"),
    [
        pytest.param("dey2022", SWAPPED, "0.2 and 0.1875 are swapped", id="swap"),
        pytest.param("pal2022", INVERTED, "in the right side, the reciprocal is printed", id="reciprocal"),
    ],
)
def test_the_cause_is_suggested(tmp_path, paper, claim, suggestion):
    shutil.copy(PAPERS / paper / "model.toml", tmp_path)
    (tmp_path / "paper.py").write_text(HEAD + textwrap.dedent(claim))
    # A setting spares the slow search among the parameters.
    (result,) = run_claims(tmp_path, settings={"d": 1}, cache=False, workers=1).claims
    assert result.verdict == "not-reproduced"
    assert result.suggestions == (suggestion,)
