"""One elimination for all parameter values, against one at each value."""

import itertools

import pytest

from replicate import equilibria
from replicate.dynamics.roots import exact
from replicate.dynamics.roots.generic import specialised
from replicate.dynamics.roots.polynomials import polynomial_system
from tests.models.written import written


@pytest.mark.parametrize(
    "reactions",
    [
        {"u": "u*(1 - u - a*v)", "v": "v*(c - b*u - v)"},
        {"u": "u*(1 - u) - a*u*v/(b*u + v)", "v": "u*v/(b*u + v) - c*v^2"},
        {"u": "a - b*u + c*u^2 - v", "v": "(u - a)*(v - b)/(u - c)"},
        {"u": "a - abs(u - b)*v", "v": "u - c*v*sqrt(u)"},
    ],
)
def test_the_shared_elimination_agrees_with_one_at_each_value(reactions):
    """Small whole numbers hit folds, branch points and continua, at which it must decline."""
    base, shared = written(reactions, dict.fromkeys("abc", 1)), []
    for values in itertools.product([-1, 0, 0.3, 1, 2], repeat=3):
        model = base.with_values(values)
        shared.append((states := exact._generic_roots(model)) is not None)
        if states is not None:
            system = polynomial_system(model)
            own = exact._roots(system, 2)
            assert not (own.continuum or own.doubt or exact._undefined_states(model, system))
            assert sorted(map(tuple, states)) == sorted(map(tuple, own.isolated))
    assert any(shared) and not all(shared)


def test_a_fold_and_a_parameter_in_an_exponent_are_eliminated_afresh():
    model = written({"u": "a - b*u + u^2"}, {"a": 1, "b": 2})
    assert specialised(model) is None and specialised(model.at(b=2 + 1e-15))
    assert [len(equilibria(model.at(b=2 + step))) for step in (-1e-15, 0, 1e-15)] == [0, 1, 2]
    power = written({"u": "8 - u^n"}, {"n": 3})
    assert specialised(power) is None and equilibria(power).only()["u"] == 2
