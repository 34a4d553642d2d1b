"""Misprints planted in claims that are reproduced: nine in ten must get their true cause suggested."""

import shutil
from decimal import Decimal

import pytest

from replicate import run_claims
from replicate.claims.printed.digits import agrees
from replicate.claims.printed.misprints import misprints
from tests.docs import ROOT


def planted(printed, computed, rng):
    """Each usual slip, made once in a printed number, by the words that should name it."""
    number, places = Decimal(printed), len(printed.partition(".")[2])
    first = printed.index(printed.lstrip("-0.")[0])
    i = rng.choice([i for i in range(first, len(printed) - 1) if printed[i : i + 2].isdigit()])
    head, digit, following, tail = printed[:i], printed[i], printed[i + 1], printed[i + 2 :]
    return {
        "sign": str(-number),
        "reciprocal": f"{1 / computed:.{places}f}",
        "factor of 2 too large": f"{2 * computed:.{places}f}",
        "factor of 10 too small": f"{number.scaleb(-1):f}",
        "digits are swapped": head + following + digit + tail,
        "digit is dropped": head + following + tail,
        "digit is doubled": head + digit + printed[i:],
        "digit is wrong": head + str((int(digit) + rng.integers(1, 9)) % 9 + 1) + following + tail,
    }


def test_slips_in_printed_numbers(rng):
    claims = run_claims("pal2022", select="Table 1", workers=1).claims
    found = [
        any(cause in suggestion for suggestion in misprints(text, claim.computed))
        for claim in claims
        if claim.cell and claim.verdict == "reproduced"
        for cause, text in planted(claim.printed, claim.computed, rng).items()
        if not agrees(text, claim.computed)
    ]
    assert len(found) > 200
    assert sum(found) >= 0.9 * len(found)


@pytest.mark.parametrize(("right", "wrong"), [("K=50", "K=5"), ("g=0.01", "g=0.001")])
def test_a_misprinted_parameter(tmp_path, right, wrong):
    for name in ("model.toml", "paper.py", "linear.py", "s4a_thresholds.py"):
        shutil.copy(ROOT / "papers" / "cao2019" / name, tmp_path)
    module = tmp_path / "paper.py"
    module.write_text(module.read_text(encoding="utf-8").replace(right, wrong), encoding="utf-8")
    (result,) = run_claims(tmp_path, select="coexistence_state", explain=True, cache=False, workers=1).claims
    assert result.verdict == "not-reproduced"
    assert any(text.startswith(f"{right} in place of") for text in result.suggestions)
