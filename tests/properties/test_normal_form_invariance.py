"""What a normal form predicts does not depend on the units or order of the species, nor on a passive one."""

import functools
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from replicate import amplitude_equations, parse_model, stuart_landau, turing_hopf
from replicate.dynamics.equilibrium import polish
from tests.dynamics.near_onset import critical_point

# U, V and Z are the units of the species; `decay` and `spread` belong to the passive species c.
PARAMETERS = "[parameters]\nB = 5\nD = 8\nU = 1\nV = 1\nZ = 1\ndecay = 1\nspread = 1\n"
AVERAGE = '[nonlocal.w]\nof = "u"\nkernel = "tophat"\nwidth = 1.5\n'
SPECIES = {
    "u": ("U*(2 - (B + 1)*u/U + (u/U)^2*v/V - 0.3*tanh(w/U - z/Z))", "1"),
    "v": ("V*(B*u/U - (u/U)^2*v/V + 0.2*(1 - exp(z/Z/4)))", "D"),
    "z": ("Z*sqrt(u/U)*w/U/(1 + v/V) - z", "0.5"),
    "c": ("decay*(u/U*v/V + z/Z - c)", "spread"),
}


def model(order):
    tables = [f'[species.{s}]\nreaction = "{SPECIES[s][0]}"\ndiffusion = "{SPECIES[s][1]}"\n' for s in order]
    return parse_model(PARAMETERS + AVERAGE + "".join(tables))


@functools.cache
def points():
    return [
        critical_point(model("uvz"), {"B": 3}, [2, 1.5, 1], 0.8),
        critical_point(model("uvz"), {"D": 3, "B": 5}, [2, 2.5, 1], 1.1, dim=1, mode=1),
    ]


def invariants(turing, crossing):
    """Numbers that no convention changes, and the predictions in words."""
    plane, line, both = (
        amplitude_equations(turing),
        stuart_landau(turing, gauge="adjoint"),
        turing_hopf(crossing),
    )
    numbers = [plane.tau0, plane.cross_ratio, plane.h0**2 / plane.m1, plane.m2_resonant / plane.m2]
    numbers += [*plane.stable["hexagons"], line.s, line.s2, line.l2 / line.l, line.r / line.l**2]
    numbers += [
        *both.couplings,
        *both.slopes.values(),
        both.b021.imag / both.b021.real,
        both.b210 / both.a300,
    ]
    words = [
        plane.stripes,
        [plane.hexagons[name] for name in "uvz"],
        [sector.stable for sector in both.regions],
    ]
    return numbers, words


def check(order="uvz", **values):
    moved = []
    for point in points():
        other = model(order).at(**point.parameters, **values)
        guess = [point.state.get(name, 5) * values.get(name.upper(), 1) for name in order]
        moved.append(replace(point, model=other, state=polish(other, guess).state))
    (numbers, words), (expected_numbers, expected_words) = invariants(*moved), invariants(*points())
    assert numbers == approx(expected_numbers, rel=1e-7)
    assert words == expected_words


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: float(np.power(10, exponent)))


@settings(max_examples=12)
@given(magnitudes(-9, 9), magnitudes(-9, 9), magnitudes(-9, 9))
def test_rescaling_the_species(U, V, Z):
    check(U=U, V=V, Z=Z)


@settings(max_examples=6)
@given(st.permutations("uvz"))
def test_reordering_the_species(order):
    check(order)


@settings(max_examples=12)
@given(st.sampled_from(["uvzc", "cuvz"]), magnitudes(-3, 6), st.just(0.0) | magnitudes(-3, 3))
def test_adding_a_passive_species(order, decay, spread):
    check(order, decay=decay, spread=spread)
