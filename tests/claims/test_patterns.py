from pathlib import Path

import numpy as np
import pytest

from replicate import (
    Classification,
    Erratum,
    NotReproduced,
    Paper,
    Simulation,
    Stages,
    Tolerance,
    grid_error,
    mode_amplitudes,
    period,
)
from replicate.claims.claim import Context
from replicate.claims.running.judge import judge
from replicate.claims.simulated import run_cache
from replicate.claims.simulated.checks import describes
from replicate.claims.simulated.robustness import finer
from tests.measure.gallery import lambda_omega, predation, two_species
from tests.models import load, path, typed

BRUSSELATOR = load("brusselator")
MODE_2 = {"pattern": "stationary", "mode": 2}


def turing(b=4.4):
    """The critical wavenumber is 1, and only mode 2 of this domain grows."""
    return Simulation(BRUSSELATOR.at(B=b), size=32, dx=np.pi / 16, time=150)


def check(kind, subject, *, full=False, **arguments):
    paper = Paper("test", model=str(path("brusselator")))

    @getattr(paper, kind)("Fig. 1", **arguments)
    def claim():
        return subject

    return judge("test", paper._claims["claim"], Context(golden=Path(), full=full))


@pytest.mark.parametrize(
    ("printed", "holds"),
    [
        ("stationary", True),
        ("periodic or stationary", True),
        ("coexistence", True),
        (MODE_2, True),
        ({"wavelength": "6.3"}, True),
        ({"pattern": "stationary", "mode": 3}, False),
        ("uniform", False),
        ("moving", False),
        ("extinct", False),
    ],
)
def test_a_pattern_is_held_against_what_was_printed(printed, holds):
    result = check("pattern", turing(), printed=printed)
    assert (result.verdict, result.passed) == ("reproduced" if holds else "not-reproduced", holds)
    assert result.summary == "stationary, mode 2"
    assert "robustness" not in result.evidence


def test_an_undecided_run_reproduces_nothing_and_says_why():
    result = check("pattern", turing().replace(time=3), printed="stationary or uniform or coexistence")
    assert not result.passed
    assert "run for longer" in result.summary


def test_extinction_is_not_a_uniform_state():
    dying = Simulation(predation(0.3), size=8, dx=1, time=200, initial=(0.5, 0.5))
    result = check("pattern", dying, printed="uniform", expect=NotReproduced("extinct"))
    assert (result.verdict, result.passed, result.computed) == ("not-reproduced", True, "extinct")


@pytest.mark.parametrize(("slip", "passed"), [(3.0, True), (4.5, False)])
def test_a_slip_must_give_back_the_printed_pattern(slip, passed):
    erratum = Erratum("stationary", cause="another B was used", slip=lambda: turing(slip))
    assert check("pattern", turing(), printed="uniform", expect=erratum).passed == passed


def test_a_full_run_tries_every_variation():
    result = check("pattern", turing(), printed=MODE_2, full=True, published={"method": "euler", "dt": 0.002})
    assert result.passed
    assert result.evidence["survived"] == ["finer", "second scheme", "other seeds", "published"]
    apart = grid_error(turing().run())
    assert result.evidence["grid_error"]["error"] == pytest.approx(apart.error, rel=0.1)
    assert result.evidence["grid_error"]["dx"] == pytest.approx(apart.dx, rel=0.1)


def artefact():
    """A stable focus, which forward Euler turns into a cycle by adding growth omega^2 dt / 2."""
    model = BRUSSELATOR.at(A=1, B=1.95, D=1)
    return Simulation(model, size=8, dx=2, time=800, initial=(1.1, 2), method="euler", dt=0.2)


@pytest.mark.parametrize(
    ("fragile", "message"),
    [
        ({}, "does not survive 'second scheme', which gives uniform"),
        ({"second scheme": "Euler's false growth"}, ""),
        ({"second scheme": ("uniform", "Euler's false growth")}, ""),
        ({"second scheme": ("chaos", "Euler's false growth")}, "not the recorded chaos"),
        ({"second scheme": "Euler's false growth", "finer": "a guess"}, "now survives 'finer'"),
        ({"second sheme": "a misprint"}, "Did you mean 'second scheme'"),
        ({"second scheme": " "}, "say why"),
    ],
)
def test_an_artefact_of_the_scheme_must_be_recorded_exactly(fragile, message):
    result = check("pattern", artefact(), printed="uniform-oscillation", full=True, fragile=fragile)
    assert result.passed == (not message), result.message
    assert message in result.message


def test_a_variation_that_blows_up_is_not_survived():
    result = check(
        "pattern", turing(), printed=MODE_2, full=True, variations={"long step": {"method": "euler", "dt": 1}}
    )
    assert "does not survive 'long step', which gives no result" in result.message


@pytest.mark.parametrize("size", [(32,), (20, 30), (9, 10)])
def test_the_finer_run_is_the_same_problem(size):
    coarse = Simulation(BRUSSELATOR, size=size, dx=0.5, time=1, method="euler", dt=0.01)
    fine = finer(coarse)
    assert np.multiply(fine.size, fine.dx) == pytest.approx(np.multiply(size, 0.5))
    assert fine.dx <= coarse.dx / 1.5 + 1e-12
    assert fine.dt / fine.dx**2 == pytest.approx(0.04)
    assert fine.start()[0].mean() == pytest.approx(coarse.start()[0].mean(), rel=1e-4)


@pytest.mark.parametrize(("printed", "passed"), [("6.28", True), ("6.31", False)])
def test_a_measured_value(printed, passed):
    cycle = Simulation(lambda_omega(1), size=8, dx=1, time=100, initial=(1, 0))
    assert check("simulated", cycle, printed=printed, measure=period, full=True).passed == passed


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_a_claim_about_drift_survives_a_second_scheme_that_takes_drift(method):
    model = typed(u="0.01*u_xx + 2*u_x + 0.01*(u - 1)")
    settings = {"size": 32, "dx": np.pi / 16, "time": 30, "boundary": "periodic", "samples": 300}
    wave = Simulation(model, method=method, initial=lambda x: [1 + 0.1 * np.cos(x)], **settings)
    result = check("simulated", wave, printed="3.1", measure=period, full=True)
    assert result.passed
    assert result.evidence["survived"] == ["finer", "second scheme"]


def test_words_may_be_printed_against_a_recorded_number():
    cycle = Simulation(lambda_omega(1), size=8, dx=1, time=100, initial=(1, 0))
    found = f"{period(cycle.run()):.2f}"
    for expect in (NotReproduced(found), Erratum(found, cause="a test")):
        assert check("simulated", cycle, printed="none", measure=period, expect=expect).passed
    assert not check("simulated", cycle, printed="none", measure=period, expect=NotReproduced("99.0")).passed
    assert check("simulated", cycle, printed="none", measure=period).verdict == "error"


def test_a_number_that_has_not_converged_does_not_survive_refinement():
    def amplitude(run):
        return abs(mode_amplitudes(run)[-1, 2])

    coarse = turing(4.05).replace(size=10, dx=np.pi / 5, time=1000)
    printed, tolerance = f"{amplitude(coarse.run()):.4f}", Tolerance(relative=0.001, reason="a test")
    result = check("simulated", coarse, printed=printed, measure=amplitude, tolerance=tolerance, full=True)
    assert result.verdict == "reproduced"
    assert "does not survive 'finer'" in result.message


def bistable(push=0.0):
    """u rests near -1 or 1 while |push| < 0.385, and v follows it."""
    return two_species("u - u^3 + p", "u - v", (1, 1), signed=True, p=push)


def test_stages_show_hysteresis():
    first = Simulation(bistable(), size=8, dx=0.2, time=30, initial=(0, 0), noise=1e-3)
    loop = Stages(first, [bistable(push) for push in (0.5, 0, -0.5, 0)])
    result = check(
        "simulated",
        loop,
        printed=("1.19", "1.00", "-1.19", "-1.00"),
        measure=lambda run: run.final["u"].mean(),
        full=True,
    )
    assert result.passed, result.message


def test_a_nudge_reseeds_a_stage_that_went_flat():
    loop = Stages(
        turing().replace(noise=0),
        [BRUSSELATOR.at(B=3), BRUSSELATOR.at(B=4.4)],
        nudge=lambda fields, x: fields * (1 + 0.01 * np.cos(x)),
    )
    assert check("pattern", loop, printed=("uniform", "stationary")).summary == "uniform → stationary, mode 2"
    assert "each of the 2 stages" in check("pattern", loop, printed="uniform").message


@pytest.mark.parametrize(
    ("printed", "passed"), [(2, True), (3, False), (("up", "down"), True), (("up", "level"), False)]
)
def test_an_ensemble_finds_both_wells(printed, passed):
    start = Simulation(bistable(), size=8, dx=0.2, time=40, initial=(0, 0), noise=0.01)
    result = check(
        "ensemble",
        start,
        printed=printed,
        seeds=8,
        full=True,
        state=lambda run: "up" if run.final["u"].mean() > 0 else "down",
    )
    assert (result.passed, sum(result.computed.values())) == (passed, 8), result.message


def test_an_ensemble_names_states_by_pattern_and_mode():
    assert check("ensemble", turing(), printed="stationary", seeds=3).computed == {"stationary, mode 2": 3}
    assert not check("ensemble", turing(), printed=1, seeds=3, among="moving").passed


@pytest.mark.parametrize(
    ("kind", "subject", "arguments", "message"),
    [
        ("pattern", turing, {"printed": "cold spots"}, "Did you mean 'cold-spots'"),
        ("pattern", turing, {"printed": {"modes": 2}}, "Did you mean 'mode'"),
        ("pattern", lambda: turing().run(), {"printed": "uniform"}, "Leave out `.run()`"),
        ("ensemble", turing, {"printed": 0, "seeds": 3}, "could not fail"),
        ("ensemble", lambda: turing().replace(noise=0), {"printed": 1, "seeds": 3}, "a start with noise"),
    ],
)
def test_a_malformed_claim_is_an_error_that_names_the_fix(kind, subject, arguments, message):
    result = check(kind, subject(), **arguments)
    assert result.verdict == "error"
    assert message in result.message


def test_runs_are_shared_within_a_bounded_memory(monkeypatch):
    run_cache.forget_runs()
    first = run_cache.shared_run(turing())
    assert run_cache.shared_run(turing()) is first
    monkeypatch.setattr(run_cache, "_MOST_BYTES", 1.5 * first.size)
    assert run_cache.shared_run(turing(4.5)) is not first
    assert run_cache.shared_run(turing()) is not first


@pytest.mark.parametrize(
    ("word", "pattern"),
    [
        ("labyrinth", "stripes"),
        ("gaps", "cold-spots"),
        ("holes", "cold-spots"),
        ("spots and stripes", "mixed"),
    ],
)
def test_the_fields_own_words_name_a_pattern(word, pattern):
    names = ("hot-spots", "cold-spots", "stripes", "mixed")
    assert [name for name in names if describes(word, Classification(name, ""))] == [pattern]
