"""The gamma kernel in time: its symbol, and what a model file may say of it."""

import numpy as np
import pytest
from scipy import integrate, stats

from replicate import InputError, parse_model


def averaged(more="", kernel="gamma"):
    return parse_model(
        '[parameters]\ntau = 1.5\n[species.u]\nreaction = "u*(1 - w)"\n'
        f'[nonlocal.w]\nof = "u"\nkernel = "{kernel}"\nwidth = "tau"\n{more}'
    )


@pytest.mark.parametrize(("more", "shape"), [("", 1), ("shape = 2", 2), ("shape = 7.0", 7)])
def test_the_symbol_is_the_laplace_transform_of_the_density(more, shape):
    (term,) = averaged(more).equations.held
    density = stats.gamma(shape, scale=1.5 / shape)
    expected, _ = integrate.quad(lambda s: density.pdf(s) * np.exp(-0.7 * s), 0, np.inf)
    assert term.operator.multiplier(0.0, 1.5, 1, lam=0.7) == pytest.approx(expected)


def test_the_shape_is_part_of_a_models_identity():
    assert averaged().equations.digest != averaged("shape = 2").equations.digest


@pytest.mark.parametrize("shape", ["0", "1.5", "21", '"tau"', '"u"'])
def test_other_shapes_are_refused(shape):
    with pytest.raises(InputError, match="whole number from 1 to 20"):
        averaged(f"shape = {shape}")


def test_a_kernel_in_space_has_no_shape():
    with pytest.raises(InputError, match="only the kernel 'gamma'"):
        averaged("shape = 2", "gaussian")
