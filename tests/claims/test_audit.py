import math

import pytest

from replicate import audit_claims, parse_model
from replicate.claims.audit.mutations import flipped_terms

CLAIMS = """
    @paper.claim("S1", printed="1.500")
    def number(): return equilibria(base).only().state["v"]

    @paper.claim("S2", printed="1.500")
    def hard_coded(): return 1.5

    @paper.claim("S3", printed="1.500", insensitive="it is arithmetic")
    def excused(): return 3 / 2

    @paper.formula("S4", printed="v = B/A", over=Draws(base, count=3, A=(1, 2), B=(1, 2), D=(1, 2)))
    def formula(model): return equilibria(model).only().state

    @paper.claim("S5", printed=True)
    def guarded():
        assert base.parameters["B"] == 3
        return True

    @paper.claim("S6", printed="9.00")
    def wrong(): return base.parameters["B"]
"""


def test_audit_finds_the_claim_that_cannot_fail(write_paper, monkeypatch):
    monkeypatch.setattr("replicate.claims.audit.audit._SECONDS_AFTER_RAISING", math.inf)
    audit = audit_claims(write_paper(CLAIMS), workers=1)
    assert {claim.id: claim.status for claim in audit.claims} == {
        "number": "flips",
        "hard_coded": "never flips",
        "excused": "excused",
        "formula": "flips",
        "guarded": "raises",
        "wrong": "fails already",
    }
    assert audit.claims[0].by == "A × 1.05"
    assert audit.claims[3].by.startswith("u: ")


def test_a_qualitative_claim_meets_a_strong_change_early(write_paper):
    claim = """
        @paper.claim("S1", printed=True)
        def above(): return base.parameters["A"] > 1.5 and base.parameters["B"] < 3.1
    """
    assert audit_claims(write_paper(claim), workers=1).claims[0].by == "A × 0.5"


@pytest.mark.parametrize(("seconds", "status"), [(math.inf, "flips"), (0, "raises")])
def test_a_claim_that_raises_is_tried_on_while_time_lasts(write_paper, monkeypatch, seconds, status):
    claim = """
        @paper.claim("S1", printed=True)
        def guarded():
            assert base.parameters["A"] == 2
            return base.parameters["B"] < 5
    """
    monkeypatch.setattr("replicate.claims.audit.audit._SECONDS_AFTER_RAISING", seconds)
    assert audit_claims(write_paper(claim), workers=1).claims[0].status == status


def test_audit_command(cli, write_paper):
    folder = write_paper(CLAIMS)
    assert cli("audit", folder, "-k", "number", "--json").json["passed"]
    failed = cli("audit", folder, "-k", "hard_coded")
    assert failed.status == 1
    assert "never flips" in failed.out


def test_every_term_is_flipped_once():
    model = parse_model('[parameters]\n"α" = 5\n[species.u]\nreaction = "u(α − u) + 7"\nrange = [0, inf]')
    rates = [parse_model(variant.text).rates([2])[0] for _, variant in flipped_terms(model)]
    assert rates == [-2 * 3 + 7, 2 * (-5 - 2) + 7, 2 * (5 + 2) + 7, 2 * 3 - 7]


def test_terms_are_flipped_inside_operators_and_definitions_unless_that_is_invalid():
    model = parse_model(
        '[parameters]\ntau = 1\n[definitions]\n"f(s)" = "1 - s"\n'
        '[species.u]\nequation = "lap(u) + dx(u^2 + u^3) + f(u(t - tau))"'
    )
    assert [label for label, _ in flipped_terms(model)] == [
        "u: lap(u) - dx(u^2 + u^3) + f(u(t - tau))",
        "u: lap(u) + dx(-u^2 + u^3) + f(u(t - tau))",
        "u: lap(u) + dx(u^2 - u^3) + f(u(t - tau))",
        "u: lap(u) + dx(u^2 + u^3) - f(u(t - tau))",
        "u: lap(u) + dx(u^2 + u^3) + f(-u(t - tau))",
        "f(s): -1 - s",
    ]  # and not the delay, nor the diffusion; f(s) = 1 + s is the same model as f(-u)
