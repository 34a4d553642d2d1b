import pytest

from replicate.claims.printed.misprints import misprints

STATE = "equilibria(base).only().state"


@pytest.mark.parametrize(
    ("printed", "computed", "cause"),
    [
        ("-0.2715", 0.271539, "the sign is wrong"),
        ("0.0977", 10.2352, "the reciprocal is printed"),
        ("0.5431", 0.271539, "a factor of 2 too large"),
        ("0.02715", 0.271539, "a factor of 10 too small"),
        ("0.2175", 0.271539, "two digits are swapped: 0.2715 fits"),
        ("2.175e-3", 2.71539e-3, "two digits are swapped: 2.715e-3 fits"),
        ("0.2154", 0.271539, "a digit is dropped: 0.27154 fits"),
        ("11.337", 11.37556, "a digit is doubled: 11.37 fits"),
        ("0.137", 0.187, "one digit is wrong: 0.187 fits"),
        (("0.2", "0.1875"), [0.1875, 0.2], "0.2 and 0.1875 are swapped"),
    ],
)
def test_usual_slips_are_recognised(printed, computed, cause):
    assert cause in misprints(printed, computed)


def test_unrelated_numbers_rarely_get_a_suggestion(rng):
    pairs = rng.uniform(1, 10, (300, 2))
    assert sum(bool(misprints(f"{printed:.4f}", computed)) for printed, computed in pairs.tolist()) <= 3


def test_two_claims_swapped(check):
    first, _ = check(f"""
        @paper.claim("S1", printed="1.500")
        def prey(): return {STATE}["u"]
        @paper.claim("S2", printed="2.000")
        def predator(): return {STATE}["v"]
    """)
    assert "it is swapped with predator (S2)" in first.suggestions
    assert first.verdict == "not-reproduced"


def test_a_misprinted_parameter_must_not_break_other_claims(check):
    _, result, _ = check(f"""
        @paper.claim("S1", printed="2.000")
        def prey(): return {STATE}["u"]
        @paper.claim("S2", printed="1.8500")
        def predator(): return {STATE}["v"]
        @paper.claim("S3", printed="-1.300")
        def trace(): return equilibria(base).only().trace
    """)
    assert result.suggestions[-1] == "B=3.7 in place of 3 would give it, mend 1 more, and break no other"
    assert not any("A=" in suggestion for suggestion in result.suggestions)


@pytest.mark.parametrize(("printed", "fits"), [("1.57080", True), ("1.57400", False)])
def test_rounding_of_a_parameter(check, printed, fits):
    (result,) = check(f"""
        @paper.claim("S1", printed="{printed}")
        def predator(): return equilibria(base.at(B=3.14)).only().state["v"]
    """)
    assert ("it lies within what the rounding of B=3.14 allows" in result.suggestions) == fits


def test_an_inverted_formula(check):
    (result,) = check("""
        @paper.formula("(1)", printed="v = A/B", over=Draws(base, count=5, B=(1, 5)))
        def predator(model): return equilibria(model).only().state
    """)
    assert result.suggestions == ("in the right side, the reciprocal is printed",)
