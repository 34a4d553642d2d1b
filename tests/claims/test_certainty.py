"""What a verdict rests on, from the claim to the JSON, the cache, the terminal and the report."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from replicate import read_results, run_claims, write_report

HOPF = 'bifurcations(base, B=(4, 6)).only("hopf")'


def claim(printed, value, more=""):
    return f'@paper.claim("Section 1", printed={printed!r}, {more})\ndef number():\n    return {value}\n'


@pytest.mark.parametrize(
    ("printed", "value", "verdict"),
    [
        ("5.000", f'{HOPF}.parameters["B"]', "reproduced"),
        ("5.001", f'{HOPF}.parameters["B"]', "reproduced"),
        ("5.002", f'{HOPF}.parameters["B"]', "not-reproduced"),
        ("(2.0, 1.5)", "equilibria(base).only().state", "reproduced"),
        ("4/3", 'equilibria(base).only()["u"] / equilibria(base).only()["v"]', "reproduced"),
        ({"omega": "2.00", "v": "2.50", "J21": "-5.00", "trace": "0.0"}, f"quantities({HOPF})", "reproduced"),
    ],
)
def test_a_claim_that_returns_verified_numbers_is_enclosed(check, printed, value, verdict):
    (result,) = check(claim(printed, value))
    assert (result.certainty, result.verdict) == ("enclosed", verdict)
    assert all(Decimal(high) - Decimal(low) < 1e-14 for low, high in result.enclosures)


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        ("5.000", f"{HOPF} and 5.0"),
        ("5.000", f'round({HOPF}.parameters["B"], 3)'),
        ("2.500", f'{HOPF}.parameters["B"] * 0.5'),
        (("5.000", 1), f'{HOPF}.parameters["B"], 1'),
        (True, f'{HOPF}.parameters["B"] > 4'),
        ((), "[]"),
    ],
)
def test_one_unverified_item_leaves_a_claim_numerical(check, printed, value):
    (result,) = check(claim(printed, value))
    assert (result.certainty, result.verdict, result.enclosures) == ("numerical", "reproduced", ())


@pytest.mark.parametrize(
    ("printed", "value", "more", "reason"),
    [
        ("1.41", 'equilibria(base.at(A=2**0.5)).only()["u"]', "", "A = 1.4142135623730951 is a computed"),
        ("5", f'{HOPF}.parameters["B"] / 3 * 3', 'tolerance=Tolerance(1e-17, reason="none")', "the edge"),
    ],
)
def test_a_failed_enclosure_gives_its_reason(check, printed, value, more, reason):
    (result,) = check(claim(printed, value, more))
    assert result.certainty == "numerical"
    assert reason in result.evidence["not enclosed"]


def test_the_enclosure_reaches_every_output(write_paper, cli, tmp_path):
    folder = write_paper(
        claim("1.8", 'equilibria(base).only()["v"]', 'expect=Erratum("1.5", cause="A slip.")')
    )
    fresh, cached = (run_claims(folder, workers=1) for _ in range(2))
    ((low, high),) = fresh.claims[0].enclosures
    assert Decimal(low) <= Decimal("1.5") <= Decimal(high)
    assert cached.claims[0].cached
    write_report(cached, tmp_path / "report")
    assert read_results(tmp_path / "report").claims == cached.claims
    (stored,) = json.loads((tmp_path / "report" / "results.json").read_text())["claims"]
    assert (stored["certainty"], stored["enclosures"]) == ("enclosed", [[low, high]])
    for text in (
        cli("run", folder).out,
        (tmp_path / "report" / "paper-toy.html").read_text(encoding="utf-8"),
    ):
        text = " ".join(text.split())
        assert f"[{low}, {high}]" in text
        assert "only for the model as we typed it" in text
        assert "Certainty: 1 enclosed." in text


def test_results_stored_without_a_certainty_take_the_least():
    claims = read_results(Path(__file__).parents[1] / "stored" / "v1" / "results.json").claims
    assert claims
    for each in claims:
        assert each.certainty == ("sampled" if each.kind in ("formula", "theorem") else "numerical")
