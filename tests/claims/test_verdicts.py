import pytest

from replicate import InputError


@pytest.mark.parametrize(
    ("value", "expect", "verdict", "passed"),
    [
        ("1.005", "None", "reproduced", True),
        ("1.5", "None", "not-reproduced", False),
        ("1.5", "Erratum('1.50', cause='c')", "erratum", True),
        ("1.6", "Erratum('1.50', cause='c')", "not-reproduced", False),
        ("1.0", "Erratum('1.50', cause='c')", "reproduced", False),
        ("1.5", "Erratum('1.50', cause='c', slip=lambda: 1.0)", "erratum", True),
        ("1.5", "Erratum('1.50', cause='c', slip=lambda: 1.1)", "not-reproduced", False),
        ("1.5", "NotReproduced('1.50')", "not-reproduced", True),
        ("1.6", "NotReproduced('1.50')", "not-reproduced", False),
        ("1.0", "NotReproduced('1.50')", "reproduced", False),
        ("1/0", "None", "error", False),
        ("object()", "None", "error", False),
    ],
)
def test_a_claim_passes_only_as_recorded(check, value, expect, verdict, passed):
    (result,) = check(f"@paper.claim('S1', printed='1.00', expect={expect})\ndef c(): return {value}")
    assert (result.verdict, result.passed) == (verdict, passed)


def test_a_wide_tolerance_does_not_loosen_the_pin(check):
    (result,) = check("""
        @paper.claim("S1", printed="1.00", tolerance=Tolerance(0.2, reason="r"), expect=NotReproduced("1.50"))
        def c(): return 1.6
    """)
    assert not result.passed


def test_skipped_unverifiable_and_notes(check):
    claims = """
        @paper.claim("S1", printed=1, full=True, assumes="a seed")
        def slow(): return 1
        paper.unverifiable("vague", "S2", printed="chaos", missing="the parameters")
        paper.note("S3", "an index is wrong")
    """
    slow, vague = check(claims)
    assert (slow.verdict, slow.assumptions) == ("skipped", ("a seed",))
    assert (vague.verdict, vague.message) == ("unverifiable", "the parameters")
    assert check(claims, full=True)[0].verdict == "reproduced"


def test_each_cell_of_a_table_has_its_own_verdict(check):
    results = check('''
        @paper.table("T1", printed="""
            x   | double | square
            1.5 | 3.0    | 3.0
            3   |        | 8.0
        """, expect=Erratum("x | square \\n 1.5 | 2.25", cause="doubled", slip=lambda x: {"square": 2*x}))
        def t(x): return {"double": 2*x, "square": float(x*x)}
    ''')
    assert {result.id: result.verdict for result in results} == {
        "t[1.5,double]": "reproduced",
        "t[1.5,square]": "erratum",
        "t[3,square]": "not-reproduced",
    }


def test_another_reading_of_a_table_is_shown_in_its_own_columns_and_not_judged(check):
    double, square = check("""
        @paper.table("T1", printed="x | double | square \\n 1.5 | 3.0 | 2.25",
                     beside={"as a cube": lambda x: {"square": x**3}})
        def t(x): return {"double": 2*x, "square": x*x}
    """)
    assert double.passed and square.passed
    assert (double.evidence, square.evidence) == ({}, {"beside": {"as a cube": "3.375"}})


@pytest.mark.parametrize(
    ("printed", "expect", "verdict"),
    [
        ("T = B - S", "None", "reproduced"),
        ("0 = T - B + S", "None", "reproduced"),
        ("T = B - 1.00001*S", "None", "not-reproduced"),
        ("T = B + S", "Erratum('T = B - S', cause='sign')", "erratum"),
        ("T = B + S", "Erratum('T = -S', cause='sign')", "not-reproduced"),
        ("T = T", "None", "error"),
        ("T = Q", "None", "error"),
    ],
)
def test_formula(check, printed, expect, verdict):
    (result,) = check(f"""
        @paper.formula("(1)", printed="{printed}", where={{"S": "1 + A^2"}}, expect={expect},
                       over=Draws(base, count=10, A=(0.5, 3), B=(1, 5)))
        def trace(model):
            A, B, _ = model.values
            return {{"T": model.jacobian([A, B/A]).trace()}}
    """)
    assert result.verdict == verdict


def test_an_infinite_quantity_satisfies_no_formula(check):
    (result,) = check("""
        @paper.formula("(1)", printed="T = B", over=[base])
        def trace(model): return {"T": float("inf")}
    """)
    assert result.verdict == "not-reproduced"


@pytest.mark.parametrize(
    ("truth", "expect", "verdict", "passed"),
    [
        ("B > 2 if B > 3 else None", "None", "reproduced", True),
        ("B < 4", "None", "not-reproduced", False),
        ("None", "None", "not-reproduced", False),
        ("None", "NotReproduced('vacuous')", "not-reproduced", True),
        ("B < 4", "NotReproduced('vacuous')", "not-reproduced", False),
        ("B < 4, B < 6", "Erratum('B < 6', cause='c')", "erratum", True),
        ("B < 4, None", "Erratum('B < 6', cause='c')", "not-reproduced", False),
        ("B", "None", "error", False),
    ],
)
def test_theorem(check, truth, expect, verdict, passed):
    (result,) = check(f"""
        @paper.theorem("Theorem 1", printed="p", over=Draws(base, count=50, B=(1, 5)), expect={expect})
        def t(model):
            B = model.parameters["B"]
            return {truth}
    """)
    assert (result.verdict, result.passed) == (verdict, passed)
    if truth == "B < 4":
        assert result.computed["tried"] == 50
        assert result.computed["counterexample"]["B"] >= 4


@pytest.mark.parametrize(
    ("claims", "message"),
    [
        (
            "@paper.claim('S', printed=0.5)\ndef c(): pass",
            r"paper.py, line 4: write the printed number as a string",
        ),
        ("@paper.claim('S', printed=1)\ndef c(): pass\n" * 2, "two claims are called 'c'"),
        ("@paper.claim('S', printed=1, assume='x')\ndef c(): pass", "Did you mean 'assumes'"),
        ("def (", "SyntaxError"),
        ("", "no claims"),
        ("paper.finding('f', 'S.', grade='numbers')", "Did you mean 'number'"),
        ("paper.finding('f', 'S.', grade='number', doubt='transcription')", "mean 'our transcription'"),
        ("paper.finding('f', 'S.', grade='number')", "no claim shows the finding 'f'"),
        ("paper.finding('f', 'S.', grade='number')\n" * 2, "an id of its own"),
        ("Erratum('1', finding=paper.finding('f', 'S.', grade='number'))", "needs its cause"),
        ("Erratum('1', finding='f')", "what paper.finding"),
        ("@paper.claim('S', printed=1, ours=True, expect=NotReproduced(2))\ndef c(): pass", "must hold"),
        ("paper.table('T', printed='x | a \\n 1 | 2', columns=['b'])", "unknown column 'b'"),
    ],
)
def test_a_badly_written_paper_is_refused(check, claims, message):
    with pytest.raises(InputError, match=message):
        check(claims)
