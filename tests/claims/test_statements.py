"""Claims that state their mathematics, on the Brusselator."""

import math

from replicate import audit_claims
from replicate.claims.kinds import statement
from replicate.proof import numerical

CLAIMS = """
    paper.statement("state", "S1", "The state.", printed=["u = A", "v = B/S"], where={"S": "u"})
    paper.statement(
        "hopf", "S2", "Stability.", printed="if B <= 1 + A^2 then stable",
        expect=Erratum("if B < 1 + A^2 then stable", cause="The bound is strict."),
    )
    paper.statement("pole", "S3", "A divisor may vanish.", printed="J12/J11 = A^2/(B - 1)")
    paper.statement("hard", "S4", "It needs the solver.", printed="u^2 - A*B + B^2 > 0", given="trace = 0")
"""


def test_verdicts_and_their_certainty(check):
    more = """
    paper.statement("wrong", "S5", "A slip.", printed="J11 = B + 1", fixed={"A": 0.5})
    paper.statement("empty", "S6", "No saddle.", printed="u > 1", given="determinant < 0")
    paper.statement("open", "S7", "With exp.", printed="exp(u) > A^2", over=Draws(base, count=5, A=(1, 9)))
    paper.statement("typo", "S8", "An unknown name.", printed="u = C")
    """
    found = {result.id: result for result in check(CLAIMS + more)}
    assert {id: (result.verdict, result.certainty) for id, result in found.items() if id != "typo"} == {
        "state": ("reproduced", "proved"),
        "hopf": ("erratum", "proved"),
        "pole": ("reproduced", "proved"),
        "hard": ("reproduced", "proved"),
        "wrong": ("not-reproduced", "proved"),
        "empty": ("not-reproduced", "proved"),
        "open": ("reproduced", "sampled"),
    }
    assert (found["state"].kind, found["hopf"].kind, found["typo"].verdict) == ("formula", "theorem", "error")
    assert found["wrong"].evidence["counterexample"]["A"] == 0.5
    assert "exp" in found["open"].evidence["not proved"]


def test_a_time_out_is_sampled_and_no_failure(check, monkeypatch):
    monkeypatch.setattr(statement, "_SECONDS", 0)
    monkeypatch.setattr(numerical, "_DRAWS", 6)
    found = check(CLAIMS)
    assert [(result.passed, result.certainty) for result in found] == [(True, "sampled")] * 4
    assert "parameter sets" in found[0].summary
    assert "not decided in time" in found[1].summary


def test_a_count_beside_the_state_asserts_existence(check):
    found = check("""
    paper.statement("one", "S1", "It exists.", printed=["count = 1", "stable"], given="B < 1")
    paper.statement("none", "S2", "It may not.", printed=["count = 1", "u/J22 < 0"], real="A")
    """)
    assert [(each.verdict, each.certainty) for each in found] == [
        ("reproduced", "proved"),
        ("not-reproduced", "proved"),
    ]
    assert found[1].evidence["counterexample"]["A"] <= 0


def test_the_audit_flips_a_proved_claim(write_paper, monkeypatch):
    monkeypatch.setattr("replicate.claims.audit.audit._SECONDS_AFTER_RAISING", math.inf)
    idle = """paper.statement("idle", "S5", "Algebra.", printed="A^2 + 1 >= 2*A", at="states")
    paper.statement("any", "S6", "True of any kinetics.", printed="trace = J11 + J22")"""
    found = audit_claims(write_paper(f"{CLAIMS}    {idle}"), workers=1).claims
    assert [each.status for each in found] == ["flips"] * 3 + ["empties", "never flips", "empties"]
