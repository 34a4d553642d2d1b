"""Each example model against a value that is known for it. The gallery's test simulates them."""

from math import pi, sqrt

import pytest

from replicate import (
    Equilibrium,
    bifurcations,
    coexistence,
    dispersion,
    equilibria,
    load_model,
    spreading_speed,
)
from replicate.model.examples import examples


@pytest.mark.parametrize(
    ("name", "kind", "parameter", "window", "known"),
    [
        ("brusselator", "turing", "B", (1, 10), (1 + 4.5 / sqrt(8)) ** 2),
        ("brusselator", "hopf", "B", (10, 30), 1 + 4.5**2),
        # With two species, the threshold solves (d f_u + g_v)² = 4 d det J.
        ("schnakenberg", "turing", "d", (2, 20), ((1 + sqrt(1.8)) / 0.8) ** 2),
        ("gierer-meinhardt", "turing", "d", (2, 20), ((1 + sqrt(20 / 11)) / (9 / 11)) ** 2),
        ("gray-scott", "fold", "k", (0.05, 0.07), sqrt(0.03) / 2 - 0.03),
        ("fitzhugh-nagumo", "hopf", "I", (0, 1), 0.3312813),  # where v² = 1 - eps b
        ("keller-segel", "turing", "chi", (1, 5), 4),
        ("hutchinson", "hopf", "tau", (1, 1.8), pi / 2),
    ],
)
def test_a_threshold_is_the_known_one(name, kind, parameter, window, known):
    point = bifurcations(load_model(name), {parameter: window}).only(kind)
    assert point.parameters[parameter] == pytest.approx(known, rel=1e-6)


def test_competitors_segregate_only_through_cross_diffusion():
    model = load_model("shigesada-kawasaki-teramoto")
    assert coexistence(model).state == pytest.approx({"u": 13 / 8, "v": 1 / 8})
    # det(J - π² D) = π⁴ d² + (21/4 π² + 3/8 π⁴) d + 13/8 - 15/32 π²
    a, b, c = pi**4, 21 / 4 * pi**2 + 3 / 8 * pi**4, 13 / 8 - 15 / 32 * pi**2
    point = bifurcations(model, d=(0.02, 0.05), length=1).only("turing", mode=1, positive=True)
    assert point.parameters["d"] == pytest.approx((sqrt(b * b - 4 * a * c) - b) / (2 * a))
    assert not dispersion(coexistence(model.at(d12=0))).bands()


def test_vegetation_forms_bands_only_on_a_slope():
    model = load_model("klausmeier")
    state = coexistence(model)
    assert state.state["n"] == pytest.approx((2 + sqrt(4 - 4 * 0.45**2)) / 0.9)
    assert dispersion(state).bands()
    assert not dispersion(coexistence(model.at(v=0))).bands()


def test_an_invasion_has_fishers_speed():
    assert spreading_speed(Equilibrium(load_model("fisher").at(r=2, D=8), [0])).speed == pytest.approx(8)


def test_the_nerve_starts_at_rest():
    assert equilibria(load_model("fitzhugh-nagumo")).only().state == pytest.approx(
        {"v": -1.1994, "w": -0.6243}, abs=1e-4
    )


def test_every_example_is_cited_and_listed(cli):
    assert len(examples()) == 10
    assert cli("list", "--json").json["examples"] == list(examples())
    listed = cli("list").out
    for name, path in examples().items():
        assert "doi:10." in path.read_text(encoding="utf-8")
        assert name in listed
