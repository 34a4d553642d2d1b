"""A counterexample must be one that the paper's authors would accept."""

import pytest

from replicate import run_claims


@pytest.mark.parametrize(
    "claim",
    [
        "turing_transversality",
        "turing_hopf_derivative",
        "turing_turing_as_stated",
        "last_mode_as_stated",
        "last_mode_as_restated",
        "rule_for_the_first_mode",
    ],
)
def test_cao2019_is_refuted_by_whole_modes(claim):
    """Its statements range over real modes, so that a fraction could refute what holds for every mode."""
    (result,) = (each for each in run_claims("cao2019", select=claim, workers=1).claims if each.id == claim)
    modes = [value for name, value in result.evidence["counterexample"].items() if name in ("n", "i", "j")]
    assert modes
    assert all(mode >= 1 and mode.is_integer() for mode in modes)
