import numpy as np
import pytest
from scipy import integrate, special

from replicate import parse_model
from replicate.dynamics.waves import Waves
from replicate.model.terms.kinds import KERNELS
from replicate.model.terms.operator import Q
from tests.models import load


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("-u^2 - (u - 3)/(2*u)/(1 + u)", lambda u: -(u**2) - (u - 3) / (2 * u) / (1 + u)),
        ("1/sqrt(u) - u^-3 + u^1.37", lambda u: u**-0.5 - u**-3 + u**1.37),
        ("2^u - (1 - u)^3", lambda u: 2**u - (1 - u) ** 3),
        (
            "exp(-u) + log10(u) - atan(u)*tanh(u)",
            lambda u: np.exp(-u) + np.log10(u) - np.arctan(u) * np.tanh(u),
        ),
        ("abs(1 - u) + 2 max(u, 1) - 4 min(u, 1)", lambda u: abs(1 - u) + 2 * max(u, 1) - 4 * min(u, 1)),
        ("sqrt((1 - u)^2)", lambda u: abs(1 - u)),
    ],
)
def test_generated_code_is_the_expression(text, plain):
    model = parse_model(f'[species.u]\nreaction = "{text}"')
    for u in (0.3, 1.7):
        assert model.rates([u])[0] == pytest.approx(plain(u), rel=1e-13)
        assert model.rates([[u, u]])[0] == pytest.approx([plain(u)] * 2, rel=1e-13)
        assert model.jacobian([u])[0, 0] == pytest.approx(
            (plain(u + 1e-6) - plain(u - 1e-6)) / 2e-6, rel=1e-7
        )


def test_an_undefined_point_gives_nan_and_no_error():
    assert np.isnan(load("camara2016").rates([0, 0])).all()
    assert np.isnan(parse_model('[species.u]\nreaction = "u^1.37"').rates([-1])).all()


def test_linear_operator_of_the_nonlocal_fisher_equation():
    k = np.array([0.5, 8.0])
    operator = Waves(load("fisher_kpp"), [1], 1).operator(np.square(k))
    assert operator[:, 0, 0] == pytest.approx(-0.002 * k**2 - np.sin(k / 2) / (k / 2))


@pytest.mark.parametrize("x", [0, 0.7, 5.2])
@pytest.mark.parametrize(
    ("kernel", "dim", "density", "reach"),
    [
        ("gaussian", 1, lambda r: 2 * np.exp(-r * r / 2) / np.sqrt(2 * np.pi), 12),
        ("gaussian", 2, lambda r: r * np.exp(-r * r / 2), 12),
        ("exponential", 1, lambda r: np.exp(-r), 30),
        ("exponential", 2, lambda r: r * special.k0(r), 30),
        ("tophat", 1, lambda r: 1, 1),
        ("tophat", 2, lambda r: 2 * r, 1),
    ],
)
def test_kernel_transforms_match_quadrature(kernel, dim, density, reach, x):
    wave = np.cos if dim == 1 else special.j0
    expected = integrate.quad(lambda r: density(r) * wave(x * r), 0, reach, limit=200)[0]
    multiplier = KERNELS[kernel]().multiplier
    assert multiplier(x**2, 1.0, dim) == pytest.approx(expected, abs=1e-9)
    slope = np.diff(multiplier([x**2 - 1e-5, x**2 + 1e-5], 1.0, dim))[0] / 2e-5
    assert multiplier(x**2, 1.0, dim, by=(Q,)) == pytest.approx(slope, abs=1e-8)
