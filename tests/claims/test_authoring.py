"""What a paper's author types, beyond a plain claim."""

import pytest


@pytest.mark.parametrize(
    ("printed", "value", "expect"),
    [
        ("'five'", "5.0", "None"),
        ("'0.5 mm'", "0.5", "None"),
        ("'0.5 mm'", "0.6", "Erratum('0.60', cause='c')"),
        ("'< 0.1'", "0.05", "None"),
        ("'1/0'", "1.0", "None"),
        ("'–'", "0.0", "None"),
        ("'stable'", "True", "None"),
        ("'0.5'", "'stable'", "None"),
        ("'0.5'", "[0.5, 0.3]", "None"),
        ("('0.5', 'big')", "(0.5, 9.0)", "None"),
    ],
)
def test_text_beside_a_number_is_an_error_and_no_verdict(check, printed, value, expect):
    (result,) = check(f"@paper.claim('S', printed={printed}, expect={expect})\ndef c(): return {value}")
    assert (result.verdict, result.passed, result.finding) == ("error", False, None)
    assert "function returns" in result.message


@pytest.mark.parametrize(("value", "passed"), [("1.5", True), ("1.6", False), ("1.0", False)])
def test_a_result_under_our_assumption_is_pinned_and_gets_no_verdict(check, value, passed):
    (result,) = check(f"""
        @paper.claim("S", printed="1.00", expect=Unverifiable("1.50", missing="the gauge"))
        def c(): return {value}
    """)
    assert (result.verdict, result.passed, result.computed) == ("unverifiable", passed, float(value))
    assert (result.message == "the gauge") == passed


@pytest.mark.parametrize(("truth", "passed"), [(True, True), (False, False)])
def test_our_own_statement_is_tested_and_never_the_papers(check, truth, passed):
    ours, assumed = check(f"""
        @paper.theorem("T", printed="p", over=[base], ours=True)
        def repaired(model): return {truth}
        @paper.theorem("T", printed="p", over=[base], expect=Unverifiable("true", missing="the domain"))
        def assumed(model): return {truth}
    """)
    assert (ours.verdict, ours.ours, ours.passed, ours.finding) == ("unverifiable", True, passed, None)
    assert (assumed.verdict, assumed.ours, assumed.passed) == ("unverifiable", False, passed)


def test_a_table_takes_dashes_some_columns_and_a_dict(check):
    results = check('''
        TEXT = """| x | double | square | cube |
                  | 2 | 4.0    | —      | 0    |
                  | 3 | -      | 8.0    | 0    |"""
        FIXED = "x | double | square \\n 3 | 0 | 9.0"
        @paper.table("T1", printed=TEXT, columns=["double", "square"],
                     expect=Erratum(FIXED, columns=["square"], cause="c"))
        def t(x): return {"double": 2.0*x, "square": float(x*x)}
        @paper.table("T2", printed={0.5: {"n": 0}, (1.5, 2.5): {"n": 1}}, heading="g",
                     expect=Unverifiable({2.5: {"n": 2}}, missing="m"))
        def d(g): return {"n": int(g)}
    ''')
    assert all(result.passed for result in results)
    assert {result.id: result.verdict for result in results} == {
        "t[2,double]": "reproduced",
        "t[3,square]": "erratum",
        "d[0.5,n]": "reproduced",
        "d[1.5,n]": "reproduced",
        "d[2.5,n]": "unverifiable",
    }
    assert results[-1].cell["heading"] == "g"


def test_a_formula_may_be_given_equilibria_and_points(check):
    results = check("""
        over = Draws(base, count=2, A=(1, 2))
        hopf = lambda model: bifurcations(model, B=(1, 6)).only("hopf")
        @paper.formula("(1)", printed=["a = B - 1", "J12 = u^2", "determinant = A^2"],
                       where={"a": "J11"}, over=over)
        def jacobian(model): return equilibria(model).positive
        @paper.formula("(2)", printed=["B = 1 + A^2", "omega = A", "v = B/A"], over=over)
        def threshold(model): return hopf(model)
        @paper.formula("(3)", printed="twice = 2*omega", over=over)
        def extended(model): return quantities(hopf(model)) | {"twice": 2*model.parameters["A"]}
        @paper.formula("(4)", printed="J21 = B", over=over)
        def wrong(model): return coexistence(model)
        @paper.formula("(5)", printed="u = A", over=over)
        def bare(model): return 2.0
    """)
    assert [result.verdict for result in results] == ["reproduced"] * 3 + ["not-reproduced", "error"]


def test_draws_keep_those_that_meet_a_hypothesis(check):
    every, kept, first = check("""
        draws = Draws(base, count=40, B=(1, 9))
        large = lambda model: model.parameters["B"] > 3
        @paper.theorem("T", printed="p", over=draws)
        def every(model): return large(model)
        @paper.theorem("T", printed="p", over=draws.where(large))
        def kept(model): return large(model)
        @paper.theorem("T", printed="p", over=draws.where(large, first=5))
        def first(model): return large(model)
    """)
    assert kept.computed["tried"] == 40 - every.computed["failed"] < 40
    assert (kept.verdict, first.verdict, first.computed["tried"]) == ("reproduced", "reproduced", 5)
