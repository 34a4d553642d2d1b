"""Conventions, predictions and refusals of the normal forms."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from replicate import (
    ComputationError,
    InputError,
    amplitude_equations,
    normal_form,
    parse_model,
    stuart_landau,
    turing_hopf,
)
from tests.dynamics.near_onset import critical_point, jacobian, three_species
from tests.models import load

BRUSSELATOR = load("brusselator").text


def brusselator(text=BRUSSELATOR, state=(2, 2), **options):
    return critical_point(parse_model(text), {"B": 4}, state, 1.0, **options)


@pytest.fixture(scope="module")
def plane():
    return critical_point(three_species(), {"B": 3}, [2, 1.5, 1], 0.8)


@pytest.fixture(scope="module")
def interval():
    return critical_point(load("dey2022"), {"d": 11}, [0.25, 2], 3 * np.pi / 60, dim=1, mode=3)


@pytest.fixture(scope="module")
def crossing():
    return critical_point(load("cao2019"), {"d2": 1.2, "r": 0.056}, [0.4, 1.3], 1.0, dim=1, mode=1)


def test_the_brusselator_without_a_quadratic_term_has_its_closed_form():
    found = amplitude_equations(brusselator())
    assert (found.tau0, found.m1, found.m2, found.unit) == approx((3 / 8, 3 / 8, 3 / 4, 4), abs=1e-12)
    assert found.h0 == 0
    assert found.m2_resonant == approx(0, abs=1e-12)
    assert found.hexagons == {"u": None, "v": None}
    assert found.stable == {"stripes": (approx(4), None), "hexagons": None}
    assert found.warnings == ()


@pytest.mark.parametrize(("A", "D"), [(2, 9), (3, 4.5), (1.5, 30)])
def test_the_brusselator_has_the_textbook_coefficients_but_for_the_resonant_term(A, D):
    n = A / D**0.5
    point = critical_point(load("brusselator").at(A=A, D=D), {"B": (1 + n) ** 2}, [A, 2], n**0.5)
    found = amplitude_equations(point)
    assert found.h0 == approx(2 * (1 - n) / (A * (1 + n)), rel=1e-9)
    assert found.m1 == approx((-8 * n**3 + 5 * n**2 + 38 * n - 8) / (9 * A**2 * n * (1 + n)), rel=1e-9)
    textbook = (-3 * n**3 + 7 * n**2 + 5 * n - 3) / (A**2 * n * (1 + n))
    assert found.m2 - found.m2_resonant == approx(textbook, rel=1e-9)
    assert abs(found.m2_resonant) > 1e-3
    assert found.hexagons["u"] == ("hot" if n < 1 else "cold") != found.hexagons["v"]


def test_a_generalist_predators_third_mode(interval):
    found = stuart_landau(interval)
    assert (found.threshold, found.l, found.r) == approx((11.37556, -1.44352, -379.605), rel=2e-6)
    gauges = {"u": 0.5394, "v": 0.2433, "adjoint": 0.5976, "orthogonal": 0.4331}
    others = {gauge: stuart_landau(interval, gauge=gauge) for gauge in gauges}
    assert {gauge: other.l2 for gauge, other in others.items()} == approx(gauges, abs=1e-4)
    for other in others.values():
        assert (other.s, other.s2, other.l, other.r) == approx(
            (found.s, found.s2, found.l, found.r), rel=1e-9
        )
    assert "mode 4 grows" in found.warnings[0]


def test_a_turing_hopf_point_with_six_regions(crossing):
    found = turing_hopf(crossing, basis="sqrt2-cos")
    assert (found.a300, found.a111) == approx((-0.0294383, 0.0057238), abs=1e-7)
    slopes = {
        "turing": -0.0141316,
        "hopf": 0,
        "turing-of-oscillation": -0.005905,
        "hopf-of-pattern": 0.0104873,
    }
    assert found.slopes == approx(slopes, abs=1e-7)
    stable = ["uniform", "oscillation", "oscillating pattern", "oscillating pattern", "pattern", "pattern"]
    assert [sector.stable for sector in found.regions] == [(name,) for name in stable]
    assert [solution.name for solution in found.solutions({"d2": 1.329, "r": 0.0549}) if solution.stable] == [
        "pattern"
    ]


def test_exchanging_the_parameters_mirrors_the_regions(crossing):
    found, mirrored = turing_hopf(crossing), turing_hopf(crossing, parameters=["r", "d2"])
    assert mirrored.slopes["hopf"] == math.inf
    assert mirrored.to_dict()["slopes"]["hopf"] is None
    assert mirrored.slopes["turing"] == approx(1 / found.slopes["turing"])
    first, *rest = (sector.stable for sector in found.regions)
    assert [sector.stable for sector in mirrored.regions] == [first, *rest[::-1]]
    assert "vertical" in str(mirrored)


def test_regions_hold_for_every_sign_of_the_turing_hopf_coefficients(crossing, rng):
    base, names = turing_hopf(crossing), set()
    centre = np.array(list(base.parameters.values()))
    for a300, a111, b210, b021, *growth in rng.normal(size=(40, 8)):
        found = replace(base, a300=a300, a111=a111, b210=b210, b021=b021)
        found = replace(found, turing_growth=dict(zip(base.parameters, growth[:2], strict=True)))
        found = replace(found, hopf_growth=dict(zip(base.parameters, growth[2:], strict=True)))
        names |= found.slopes.keys()
        assert "uniform" in found.regions[0].stable
        turned = 0
        for sector in found.regions:
            start, end = (complex(*line.direction) for line in (sector.start, sector.end))
            angle = np.angle(start / end)
            turned += angle
            for direction in start * np.exp(-1j * angle * np.array([1e-4, 0.5, 1 - 1e-4])):
                values = centre + np.array([direction.real, direction.imag])
                present = found.solutions(dict(zip(base.parameters, values, strict=True)))
                assert tuple(solution.name for solution in present if solution.stable) == sector.stable
                assert len(present) == len(sector.stable + sector.unstable)
        assert turned == approx(2 * np.pi)
    assert "torus" in names


def test_solutions_and_intervals_agree_with_the_six_real_amplitude_equations(plane, rng):
    base, names = amplitude_equations(plane), set()

    def rates(x, mu, h0, m1, m2):
        real, imaginary = x[:3], x[3:]
        squares = real**2 + imaginary**2
        gain = mu - m1 * squares - m2 * (squares.sum() - squares)
        (a, b), (c, d) = ((np.roll(real, shift), np.roll(imaginary, shift)) for shift in (1, 2))
        return np.append(gain * real + h0 * (a * c - b * d), gain * imaginary - h0 * (a * d + b * c))

    for mu, h0, m1, m2, unit in rng.normal(0.5, 1, size=(300, 5)):
        found = replace(base, tau0=1, h0=h0, m1=m1, m2=m2, unit=unit)
        value, stable = found.value(mu), set()
        for solution in found.solutions(value):
            x = np.append(solution.amplitudes, np.zeros(3))
            assert rates(x, mu, h0, m1, m2) == approx(0, abs=1e-12 * (1 + x @ x) ** 1.5)
            values = np.linalg.eigvalsh(jacobian(lambda x, c=(mu, h0, m1, m2): rates(x, *c), x))
            assert solution.eigenvalues[0] == approx(values[np.abs(values) > 1e-9].max())
            names.add(solution.name)
            stable |= {solution.name} if solution.stable else set()
        intervals = {name: ends for name, ends in found.stable.items() if ends}
        inside = {
            name for name, (low, high) in intervals.items() if (low or -np.inf) < value < (high or np.inf)
        }
        assert stable - {"uniform"} == inside
    assert len(names) == 7


def test_the_quintic_fold_is_where_its_two_patterns_meet(interval):
    found = stuart_landau(interval)
    assert [solution.name for solution in found.solutions(found.fold - 1e-9)] == ["uniform"]
    uniform, small, large = found.solutions(found.fold + 1e-9)
    assert small.amplitude == approx(large.amplitude, rel=1e-3)
    assert (uniform.stable, small.stable, large.stable) == (True, False, True)
    assert [solution.stable for solution in found.solutions(found.threshold + 0.1)] == [False, True]
    assert found.window[0] < found.fold < found.threshold < found.window[1]
    cubic = stuart_landau(interval, order=3)
    assert (cubic.l, cubic.r, cubic.fold) == (found.l, 0, None)
    assert "cubic truncation does not apply" in cubic.warnings[0]


def test_each_normalisation_rescales_the_amplitude_or_the_distance(plane):
    base = amplitude_equations(plane)
    u, v, z = base.vector.values()
    for options, amplitude, distance in [
        ({"species": "v"}, v, 1),
        ({"unit_norm": True}, math.hypot(u, v, z), 1),
        ({"basis": "cos"}, 2, 1),
        ({"basis": "sqrt2-cos"}, 2**0.5, 1),
        ({"distance": "absolute"}, 1, base.threshold),
    ]:
        found = amplitude_equations(plane, **options)
        scaled = distance * np.array([base.tau0, base.h0 / amplitude, base.m2 / amplitude**2])
        assert (found.tau0, found.h0, found.m2) == approx(scaled)
        assert found.hexagons == base.hexagons
        assert found.stable["hexagons"] == approx(base.stable["hexagons"])


def test_relative_distance_changes_no_prediction(interval, crossing):
    absolute, relative = (stuart_landau(interval, distance=each) for each in ("absolute", "relative"))
    assert relative.s == approx(absolute.s * absolute.threshold)
    assert relative.fold == approx(absolute.fold)
    assert relative.profile(1, 0.1, 12)["v"] == approx(absolute.profile(1, 0.1, 12)["v"])
    assert turing_hopf(crossing, distance="relative").slopes == approx(turing_hopf(crossing).slopes)


@pytest.mark.parametrize(("shift", "distance", "unit"), [(4, "absolute", 1), (6, "relative", 2)])
def test_a_threshold_may_be_zero_or_negative(shift, distance, unit):
    model = parse_model(
        BRUSSELATOR.replace("(B + 1)", f"(B + {shift} + 1)").replace("B*u", f"(B + {shift})*u")
    )
    found = amplitude_equations(critical_point(model, {"B": 4.1 - shift}, [2, 2], 1.0))
    assert (found.convention.distance, found.unit) == (distance, approx(unit))
    assert found.stable["stripes"] == (approx(4 - shift), None)


@pytest.mark.parametrize(
    ("m1", "m2", "words"),
    [(-1, 5, "m1 ≤ 0"), (2, 1, "m2 ≤ m1"), (1, -1, "m1 + 2 m2 ≤ 0"), (1, 1.001, "far from")],
)
def test_it_says_when_the_cubic_truncation_does_not_apply(plane, m1, m2, words):
    assert any(words in warning for warning in replace(amplitude_equations(plane), m1=m1, m2=m2).warnings)


@pytest.mark.parametrize("form", [amplitude_equations, stuart_landau])
def test_a_critical_second_harmonic_is_refused_and_a_nearly_critical_one_reported(form):
    # With A = 2 and D = 1 the Brusselator's neutral curve is B = 5 + k² + 4/k², equal at k = 1 and 2.
    def point(k):
        return critical_point(load("brusselator").at(D=1), {"B": 10}, [2, 5], k)

    with pytest.raises(ComputationError, match="wavenumber 2k is critical too"):
        form(point(1.0))
    assert any("2k is nearly critical" in warning for warning in form(point(1.001)).warnings)


def test_a_conserved_quantity_is_refused():
    point = brusselator()
    model = parse_model(BRUSSELATOR + '[species.c]\nreaction = "0"\ndiffusion = 1').at(B=4)
    with pytest.raises(ComputationError, match=r"uniform mode is critical too.*conserved"):
        amplitude_equations(replace(point, model=model, state={**point.state, "c": 1.0}))


def test_a_slow_species_is_reported_but_not_refused():
    found = amplitude_equations(
        brusselator(BRUSSELATOR + '[species.c]\nreaction = "1e-9*(u - c)"', [2, 2, 2])
    )
    assert (found.m1, found.m2) == approx((3 / 8, 3 / 4))
    assert "uniform mode is nearly critical" in found.warnings[0]


def test_a_species_that_takes_no_part_cannot_set_the_amplitude():
    point = brusselator(
        '[species.c]\nreaction = "1 - c"\n' + BRUSSELATOR.partition("\n")[2].replace('"A -', '"A*c -'),
        [1, 2, 2],
    )
    found = amplitude_equations(point)
    assert (found.convention.species, found.vector["c"], found.m1) == ("u", 0, approx(3 / 8))
    for options in ({"species": "c"}, {"gauge": "c"}):
        with pytest.raises(InputError, match="'c' takes no part"):
            stuart_landau(point, **options)


def test_kinetics_that_switch_are_expanded_on_their_side_and_refused_at_the_kink():
    away = brusselator(BRUSSELATOR.replace("B*u - u^2*v", "B*abs(u) - max(u, 1)^2*min(v, 9)"))
    assert stuart_landau(away).r == approx(stuart_landau(brusselator()).r)
    point = replace(brusselator(), state={"u": 2.0, "v": 2.0})
    for term in ("abs(u - 2)^3", "(u - 2)^2.5"):
        model = parse_model(BRUSSELATOR.replace("B*u - ", f"B*u + {term} - ")).at(B=4)
        with pytest.raises(ComputationError, match="equation of v has no derivatives"):
            stuart_landau(replace(point, model=model))


def test_bad_requests_name_their_cause(plane, interval, crossing):
    tophat = critical_point(load("fisher_kpp"), {"D": 0.002}, [1], 8.2, dim=1)
    for request, words in [
        (lambda: amplitude_equations(crossing), "expected a turing point, not this turing-hopf point"),
        (lambda: turing_hopf(plane.model), "not this Model"),
        (lambda: amplitude_equations(interval), "no hexagons"),
        (lambda: amplitude_equations(tophat), "Find it with dim=2"),
        (lambda: amplitude_equations(plane, basis="sin"), "unknown basis 'sin'"),
        (lambda: amplitude_equations(plane, distance="rel"), "Did you mean 'relative'"),
        (lambda: amplitude_equations(plane, species="x"), "unknown species 'x'"),
        (lambda: amplitude_equations(plane, parameter="x"), "unknown parameter 'x'"),
        (lambda: amplitude_equations(plane).solutions(math.nan), "B must be a finite number"),
        (lambda: stuart_landau(interval, gauge="min-norm"), "unknown gauge"),
        (lambda: stuart_landau(interval, order=4), "3 or 5, not 4"),
        (lambda: stuart_landau(interval).profile(0, 0.1, 12, order=4), "1, 2 or 3, not 4"),
        (lambda: turing_hopf(crossing, parameters=["r", "r"]), "It takes two"),
        (lambda: turing_hopf(crossing).solutions({"g": 1}), "unknown unfolding parameter 'g'"),
    ]:
        with pytest.raises(InputError, match=words):
            request()


def test_parameters_that_do_not_unfold_the_point_are_refused(crossing):
    with pytest.raises(ComputationError, match="idle does not change the growth rate"):
        stuart_landau(brusselator(BRUSSELATOR.replace("D = 4", "D = 4\nidle = 1")), parameter="idle")
    with pytest.raises(ComputationError, match="d1 and d2 do not unfold"):
        turing_hopf(crossing, parameters=["d1", "d2"])


def test_equations_use_letters_that_the_model_does_not():
    found = amplitude_equations(brusselator())
    assert found.equation().splitlines() == [
        "0.375 Z1' = μ Z1 - 0.375 |Z1|² Z1 - 0.75 (|Z2|² + |Z3|²) Z1",
        "μ = (B - 4)/4",
    ]
    assert r"\mu &= \frac{B - 4}{4}" in found.equation(latex=True)


def test_results_travel_as_json_and_between_processes(plane, interval, crossing):
    for found in (amplitude_equations(plane), stuart_landau(interval), turing_hopf(crossing)):
        assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == found.to_dict()
        assert str(pickle.loads(pickle.dumps(found))) == str(found)
        assert repr(found).startswith(f"{type(found).__name__}(at ")


def test_with_kernels_alone_a_turing_point_is_preferred_to_an_earlier_wave_point():
    """Programs that ask for a Turing point's coefficients rely on this."""
    species = {"a": "r*a - b - 2*wa - a^3", "b": "a - 0.1*b", "z": "(r - 0.5)*z - 2*wz - z^3"}
    lines = [f'species.{x} = {{equation = "lap({x}) + {f}", range = [-9, 9]}}' for x, f in species.items()]
    lines += [f'nonlocal.w{x} = {{of = "{x}", kernel = "gaussian", width = 5}}' for x in "az"]
    model = parse_model("\n".join(["parameters.r = 0.5", *lines]))
    assert normal_form(model, r=(0.1, 0.75), dim=1).point.type == "wave"
    assert normal_form(model, r=(0.1, 1), dim=1).point.type == "turing"
