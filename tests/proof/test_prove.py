"""Verdicts on statements whose truth is known by hand."""

import json
import math
import time

import numpy as np
import pytest

from replicate import InputError, load_model, parse_model, prove
from replicate.cli.app import main
from replicate.proof import solver
from tests.models import path

BRUSSELATOR = load_model(path("brusselator"))


def model(*equations, parameters="a b", more=""):
    values = "".join(f"{name} = 1\n" for name in parameters.split())
    species = "".join(
        f'[species.{u}]\nequation = "{text}"\n' for u, text in zip("uvw", equations, strict=False)
    )
    return parse_model(f"[parameters]\n{values}{species}{more}")


LINEAR = model("lap(u) + a - u")


@pytest.mark.parametrize(
    ("claim", "assume", "verdict"),
    [
        ("u = A and v = B/A and determinant = A^2", (), "proved"),
        ("stable iff B < 1 + A^2", (), "proved"),
        ("stable", "B <= 1 + A^2", "refuted"),
        ("count = 1", (), "proved"),
        ("(for all k: determinant_k > 0) iff B < (1 + A/sqrt(D))^2", (), "proved"),
        ("(for some k: k > 0 and determinant_k <= 0) iff B >= (1 + A/sqrt(D))^2", (), "proved"),
        ("(for some k: determinant_k < 0) iff B >= (1 + A/sqrt(D))^2", (), "refuted"),
        ("k^2 = A/sqrt(D)", "k > 0 and determinant_k = 0 and diff(determinant_k, k) = 0", "proved"),
        ("trace_k = trace and determinant_k = determinant", "k = 0", "proved"),
        ("trace_k < trace", (), "refuted"),
        ("diff(F1, u, u, v) = 2 and diff(F2, B) = u and diff(trace, u) = 2*v - 2*u", (), "proved"),
        ("u > 1", "determinant < 0", "vacuous"),
        ("if determinant < 0 then u > 1", (), "vacuous"),
    ],
)
def test_brusselator(claim, assume, verdict):
    assert prove(BRUSSELATOR, claim, assume).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "assume", "verdict"),
    [
        ("0.1*u + 0.2*u = 0.3*a", (), "proved"),
        ("0.1*u + 0.2*u = 0.30000000000000004*a", (), "refuted"),
        ("sqrt(2)^2 = 2 and 2^0.5*sqrt(8) = 4 and sqrt(2) > 1.41421356237309504", (), "proved"),
        ("sqrt(2) = 1.4142135623730951", (), "refuted"),
        ("3.14 < pi < 3.15", (), "proved"),
        ("pi = 3.1415926535897932", (), "undecided"),
        ("(a - 1)/(a - 1) = 1", (), "refuted"),
        ("(a - 1)/(a - 1) = 1", "a != 1", "proved"),
        ("0*(a - 1)^-2 = 0", (), "refuted"),
        ("not 1/(a - 1)^2 < 0", (), "refuted"),
        ("a = 1 or 1/(a - 1)^2 > 0", (), "proved"),
        ("a > 1", "1/(a - 1) > 0", "proved"),
        ("a < 2", "1/(a - 1) < 1", "refuted"),
        ("sqrt(a - 1)^2 = a - 1", (), "refuted"),
        ("a >= 1", "sqrt(a - 1) >= 0", "proved"),
        ("sqrt((a - 1)^2) = a - 1", (), "refuted"),
        ("sqrt((a - 1)^2) = abs(a - 1)", (), "proved"),
        ("((a - 1)^3)^(1/3) = a - 1", (), "refuted"),
        ("a^1.5 = a*sqrt(a) and a^(-2/3)*a^(5/3) = a", (), "proved"),
        ("min(a, b) <= sqrt(a*b) <= max(a, b) and step(a - a) = 1", (), "proved"),
        ("min(a, b) < max(a, b)", (), "refuted"),
        ("exp(a) > 1 + a and log(a) <= a - 1 and 0 < tanh(a) < 1", (), "proved"),
        ("exp(log(a - 1)) = a - 1", (), "refuted"),
        ("exp(a) < 100", (), "refuted"),
        ("exp(a) > a^2", (), "undecided"),
        ("a^0.37 > 1 iff a > 1", (), "proved"),
        # The bounds on exp allow these hypotheses, which never hold.
        ("a > 0", "exp(a) < 1 + a + a^2/4", "undecided"),
        # Floating point meets these equations, but no number does.
        ("a < 0", "sin(a)^2 + cos(a)^2 = 1 + 1e-14", "undecided"),
        ("a < 0", "cosh(a)^2 - sinh(a)^2 = 1 + exp(-a)", "undecided"),
        ("a < 1", "exp(a) = 3*b", "refuted"),
        ("diff(step(a - 1), a) = 0", (), "undecided"),
        ("diff(abs(a - 1), a, a) = 0", (), "undecided"),
        ("diff(step(step(a - 1) - 0.5), a) = 0", (), "undecided"),
        ("diff(step(a - 1), a) = 0", "a != 1", "proved"),
    ],
)
def test_arithmetic_is_exact_and_nothing_undefined_is_proved(claim, assume, verdict):
    assert prove(LINEAR, claim, assume).verdict == verdict


def test_numbers_of_the_model_and_fixed_values_are_exact():
    assert prove(model("0.1*a + 0.2*a - u"), "u = 0.03", fixed={"a": 0.1}).verdict == "proved"
    assert prove(model("sqrt(2)*a - u"), "9*u^2 = 2", fixed={"a": "1/3"}).verdict == "proved"
    assert prove(model("(sqrt(1 + 1e-40) - 1)*a + 1 - u"), "u = 1").verdict == "refuted"
    assert prove(model("pi*a - u^0.37"), "J11 < 0 and u^0.37 > 3*a").verdict == "proved"


def test_real_frees_a_sign_and_the_counterexample_is_simple():
    assert prove(model("1 - u"), "a*u > 0").verdict == "proved"
    assert prove(model("1 - u"), "a*u > 0", real="a").counterexample["a"] < 0
    found = prove(BRUSSELATOR, "trace < 0")
    assert found.counterexample["B"] > 1 + found.counterexample["A"] ** 2
    assert all(len(found.exact[name]) <= 3 for name in "ABD")


def test_the_reason_tells_undefined_from_false():
    reasons = [
        prove(LINEAR, claim).reason for claim in ("log(a - 1) < a", "1/(a - 1)^2 > 0", "1/(a - 1) > 0")
    ]
    assert ["undefined" in reason for reason in reasons] == [True, True, False]


def test_slivers_and_equalities_are_found():
    found = prove(LINEAR, "u < 1.2345 or u > 1.2345 + 1e-13")
    assert 1.2345 < found.counterexample["a"] < 1.2345 + 1e-13
    assert prove(LINEAR, "(u^2 - 2)^2 > 0").counterexample["a"] == pytest.approx(math.sqrt(2), rel=1e-15)
    assert prove(LINEAR, "u != 1 + 1e-30").exact["a"] == "1." + "0" * 29 + "1"


def test_a_counterexample_that_the_core_contradicts_is_not_shown(monkeypatch):
    monkeypatch.setattr(type(LINEAR), "jacobian", lambda self, u, p: np.ones((1, 1, 6)))
    found = prove(LINEAR, "trace > 0")
    assert (found.verdict, found.counterexample) == ("undecided", None)


@pytest.mark.parametrize(
    ("equations", "claim", "verdict"),
    [
        (["(1 - u^2)/(1 - u) - a"], "count = 1 iff a > 1", "proved"),
        (["(u - 1)/(u - a)"], "a != 1 or u = 1", "proved"),
        (["a - u/(exp(u) - 1)"], "a < 1", "proved"),
        (["abs(u - 1) - a"], "J11 = 1 or J11 = -1", "proved"),
        (["abs(u - 1) - a"], "J11 = 1", "refuted"),
        (["abs(u - a)"], "J11 = 1", "undecided"),
        (["max(a - u, 0) - max(u - a, 0)"], "J11 = -1", "undecided"),
        (["1 - u - max(min(u, a), b)"], "stable", "proved"),
        # At a = b the equilibrium lies on the jump, and is unstable from below.
        (["b*step(u - a) - u"], "stable", "undecided"),
        (["lap(u) + b*step(u - a) - u"], "stable_k", "undecided"),
        (["lap(u) + b*step(u - a) - u"], "a = b or stable_k", "proved"),
        (["a - sqrt(u)"], "u = a^2 and J11 = -1/(2*a)", "proved"),
        (["a/(1 + (b/u)^1.5) - 1"], "a > 1 and J11 > 0", "proved"),
        (["1/(1 + u^a) - b*u"], "stable", "proved"),
        (["a*exp(-u) - u"], "stable and u < a", "proved"),
        (["a*exp(-u) - u"], "u < 1", "refuted"),
        (["a + u"], "u > 1", "vacuous"),
        (
            ["lap(u) + a - mean(u)"],
            "(trace_k = -1 iff k = 0 or k = 1) and (k = 0 or trace_k = -k^2)",
            "proved",
        ),
    ],
)
def test_kinetics(equations, claim, verdict):
    assert prove(model(*equations), claim).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "assume", "verdict"),
    [
        ("count >= 1 and stable", (), "refuted"),
        ("count = 1 and stable", "a > b", "proved"),
        ("count = 1 and u > 1", "a > b", "refuted"),
        ("a < 1 or count = 1 and stable", (), "refuted"),
        ("not (count = 0 or u > a)", (), "refuted"),
        ("(count = 1 and stable) iff a > b", (), "proved"),
        ("(count = 1 and stable) iff a >= b", (), "refuted"),
        ("count <= 1 and u < a", (), "proved"),
        ("count = 1", "u > 1", "proved"),
        ("count = 1", "a > 1 or u > 1", "refuted"),
        ("count = 1", "u > a", "vacuous"),
    ],
)
def test_naming_the_state_does_not_excuse_its_absence(claim, assume, verdict):
    assert prove(model("a - b - u"), claim, assume).verdict == verdict


def test_the_reason_says_what_the_range_leaves_out():
    assert prove(model("a + u"), "u > 1").reason == "the model has no positive equilibrium."
    negative = model("1 + b*a^2 - u").at(b=-0.5)
    assert "takes b to be positive" in prove(negative, "u > 1").reason
    assert "positive" not in prove(negative, "u > 1", real="b").reason


def test_three_species_with_cross_diffusion_and_taxis():
    chain = model("lap((1 + a*v)*u) + 2 - u", "lap(v) - div(b*v*grad(w)) + u - v", "3*lap(w) + v - w")
    # L = [[-(1 + 2a)q - 1, -2aq, 0], [1, -q - 1, 2bq], [0, 1, -3q - 1]]
    by_hand = "-((1 + 2*a)*q + 1)*((q + 1)*(3*q + 1) - 2*b*q) - 2*a*q*(3*q + 1)"
    assert prove(chain, f"determinant_k = {by_hand}", where={"q": "k^2"}).verdict == "proved"
    assert prove(chain, "determinant_k < 0").counterexample["k"] > 0
    goodwin = model("1 - u - a*(w - 1)", "u - v", "v - w")
    assert prove(goodwin, "stable iff a < 8").verdict == "proved"


def test_a_declared_k_stays_the_parameter():
    own = model("lap(u) + k - u", parameters="k")
    assert prove(own, "u = k and trace_k = -1 - wavenumber^2").verdict == "proved"
    assert set(prove(own, "trace_k > -2").counterexample) == {"k", "u", "wavenumber"}


def test_totals_select_the_equilibria():
    closed = model("lap(u) + v - a*u", "lap(v) - v + a*u", more='[totals]\n"u + v" = "b"')
    assert prove(closed, "u = b/(1 + a) and determinant = 0 and count = 1").verdict == "proved"
    assert prove(closed, "u < 1").verdict == "refuted"
    with pytest.raises(InputError, match="totals"):
        prove(closed, "stable")


@pytest.mark.parametrize(
    ("equation", "claim", "options", "cause"),
    [
        ("a - u(t - b)", "stable", {}, "delay"),
        ("lap(u) + a*cos(x) - u", "u > 0", {}, "place"),
        ("a - u", "u", {}, "comparison"),
        ("a - u", "c > 0", {}, "'c'"),
        ("a - u", "u > 0 if a > 1", {}, "if A then B"),
        ("a - u", "for all a: u > 0", {}, "only the wave"),
        ("a - u", "count = a", {}, "whole number"),
        ("a - u", "diff(F1, 2*u) = 0", {}, "diff"),
        ("a - u", "u > 0", {"real": "u"}, "parameter"),
        ("a - u", "u > 0", {"where": {"a": "1"}}, "where"),
        ("a - u", "u > 0", {"timeout": 0}, "time limit"),
    ],
)
def test_refusals(equation, claim, options, cause):
    with pytest.raises(InputError, match=cause):
        prove(model(equation), claim, **options)


def test_a_solver_that_ignores_its_limits_is_stopped(tmp_path, monkeypatch):
    (tmp_path / "z3.py").write_text("import time; time.sleep(600)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(solver, "_running", type(solver._running)())
    started = time.monotonic()
    assert prove(LINEAR, "a^2 - a*b + b^2 > 0", timeout=1).verdict == "undecided"
    assert time.monotonic() - started < 300
    assert solver._running.process.child.poll() is not None


def test_the_command(capsys):
    arguments = ["prove", str(path("brusselator")), "--json", "--set", "A=0.1", "--assume", "B > 1"]
    for claim, verdict in {"3*u = 0.3": "proved", "trace > 0": "refuted"}.items():
        with pytest.raises(SystemExit, match="0"):
            main([*arguments, "--claim", claim])
        assert (found := json.loads(capsys.readouterr().out))["verdict"] == verdict
    assert found["counterexample"]["A"] == 0.1
    assert 1 < found["counterexample"]["B"] < 1.01
