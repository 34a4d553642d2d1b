"""Critical delays, their curves and their direction, against closed forms and published values."""

import math

import numpy as np
import pytest

from replicate import InputError, bifurcations, dispersion
from tests.dynamics.test_delay_roots import GAMMA, hutchinson, memory, schnakenberg
from tests.dynamics.test_flux_thresholds import values
from tests.models import typed


def test_each_mode_of_wrights_equation():
    model = typed({"a": 1}, u="u_xx - a*u(t - 1)*(1 + u)")
    diagram = bifurcations(model, a=(0.5, 5), length=math.pi)
    assert [(point.type, point.mode) for point in diagram] == [("hopf", None), ("wave", 1), ("wave", 2)]
    assert values(diagram, "a") == pytest.approx([math.pi / 2, 2.261826, 4.754694], abs=1e-6)
    assert not diagram.warnings


def test_every_critical_delay_and_the_amplitude_law():
    """Past π/2 the amplitude is √(40(τ − π/2)/(3π − 2)), and it is 2|z| with |z|² = −Re λ/(ω l1)."""
    diagram = bifurcations(hutchinson(), tau=(0, 22))
    assert values(diagram, "tau") == pytest.approx(math.pi / 2 + math.tau * np.arange(4))
    first = diagram.only("hopf", stable=True)
    rate = 1 / (1 + math.pi**2 / 4)  # Re dλ/dτ
    assert -4 * rate / (first.omega * first.l1) == pytest.approx(40 / (3 * math.pi - 2))
    (branch,) = (each for each in diagram.branches if each.states["u"].any())
    assert (branch.stable == (branch.parameters["tau"] < math.pi / 2 - 1e-9)).all()
    assert not diagram.warnings


def test_stability_switches_both_ways():
    """λ² + 0.1λ + 1 + 0.2 exp(−λτ) = 0 has two frequencies: roots enter at one and leave at the other."""
    model = typed({"tau": 1}, u="v", v="-u - 0.1*v - 0.2*u(t - tau)")
    expected = []
    for omega in np.sqrt(np.roots([1, -1.99, 0.96])):
        phase = -np.angle(omega**2 - 0.1j * omega - 1) % math.tau
        expected += [tau for tau in (phase + math.tau * np.arange(6)) / omega if tau < 25]
    diagram = bifurcations(model, tau=(0, 25))
    assert values(diagram.of("hopf"), "tau") == pytest.approx(sorted(expected))
    assert np.count_nonzero(np.diff(diagram.branches[0].stable)) == len(diagram.of("hopf", stable=True)) > 4
    assert not diagram.warnings


def test_delayed_gene_expression():
    """The critical delay is 0.2171 in doi:10.3934/dcdsb.2017031."""
    point = bifurcations(schnakenberg(), tau=(0, 1)).only("hopf")
    assert (point.parameters["tau"], point.omega) == pytest.approx((0.2171404, 0.914369), abs=1e-6)
    assert point.l1 < 0


def test_l1_tends_to_that_of_the_kinetics_with_the_delay():
    l1 = [bifurcations(schnakenberg(tau=tau), b=(0.5, 1.5)).only("hopf").l1 for tau in (0, 1e-6)]
    assert l1[1] == pytest.approx(l1[0], rel=1e-4)


def test_a_gamma_delay_agrees_with_its_chain_of_odes():
    point = bifurcations(typed({"tau": 1}, GAMMA.format(2), u="u*(1 - w)"), tau=(0, 9)).only("hopf")
    chain = typed({"tau": 1}, u="u*(1 - w)", v="2*(u - v)/tau", w="2*(v - w)/tau")
    other = bifurcations(chain, tau=(1, 9)).only("hopf")
    assert (point.parameters["tau"], point.omega) == pytest.approx((4, 0.5))
    # The chain's unit eigenvector is (1, 1/(1 + i), 1/(1 + i)²), over its length.
    assert point.l1 == pytest.approx(other.l1 * 1.75)


def test_memory_destabilises_mode_after_mode():
    diagram = bifurcations(memory(), tau=(0, 8), length=2 * math.pi)
    assert [point.mode for point in diagram] == [1, 2]
    assert values(diagram, "tau") == pytest.approx([5.103283, 6.649305], abs=1e-6)


def test_the_first_critical_delay_of_all_wavenumbers():
    diagram = bifurcations(memory(), tau=(0, 8))
    point = diagram.only("wave")
    assert point.parameters["tau"] < 5.103283
    wave = dispersion(point.equilibrium).fastest()
    assert (wave.growth, wave.k, wave.frequency) == pytest.approx((0, point.k, point.omega), abs=1e-6)
    assert not diagram.warnings


def test_two_modes_at_once():
    diagram = bifurcations(memory(), d=(3.8, 4.4), tau=(3, 5), length=2 * math.pi)
    point = diagram.only("hopf-hopf")
    assert tuple(point.parameters.values()) == pytest.approx((4.135426, 4.027629), abs=1e-6)
    assert (point.mode, point.second_mode) == (1, 2)


def test_turing_hopf():
    model = schnakenberg(a=1, b=2, eps=0.002, d=4)
    point = bifurcations(model, tau=(0.15, 0.25), eps=(0.0018, 0.003), length=1).only("turing-hopf", mode=1)
    assert tuple(point.parameters.values()) == pytest.approx((0.2013629, 0.002173352), rel=3e-7)


def test_a_hopf_curve_ends_at_a_bogdanov_takens_point():
    """At the fold u = 0, det Δ = λ − 1 + exp(−λτ) has a double zero for τ = 1."""
    model = typed({"r": 0.1, "tau": 1.0}, u="r + u - u(t - tau) - u^2", more="range = [-inf, inf]")
    point = bifurcations(model, r=(-0.1, 0.2), tau=(0.5, 2)).only("bogdanov-takens")
    assert tuple(point.parameters.values()) == pytest.approx((0, 1), abs=1e-7)


def test_a_range_that_runs_into_ill_posedness_says_so():
    model = typed({"c": 0.5}, u="lap(u) + c*lap(u(t - 1)) + u*(1 - u)")
    diagram = bifurcations(model, c=(0.2, 2), length=3)
    assert not diagram.of("wave", positive=True)
    assert any("ill-posed" in warning for warning in diagram.warnings)


def test_cycles_are_refused():
    with pytest.raises(InputError, match="cycles cannot handle a delay"):
        bifurcations(hutchinson(), tau=(0, 2), cycles=True)


def test_twins_cross_together_and_have_no_l1():
    model = typed({"tau": 1}, u="u*(1 - u(t - tau))", v="v*(1 - v(t - tau))")
    point = bifurcations(model, tau=(1, 2)).only("hopf", positive=True)
    assert point.parameters["tau"] == pytest.approx(math.pi / 2)
    assert (point.l1, point.note) == (None, "the critical eigenvalue is multiple")
