import numpy as np
import pytest

from replicate import InputError, Tolerance
from replicate.claims.printed.digits import agrees, describe_tolerance, plain, validate


@pytest.mark.parametrize(
    ("printed", "inside", "outside"),
    [
        ("0.0559", 0.0560, 0.056001),
        ("0.0559", 0.0558, 0.055799),
        ("0.2350", 0.2351, 0.2352),
        ("−.06", -0.0699, 0.06),
        ("1.2e-3", 1.29e-3, 1.31e-3),
        ("12", 12.9, 13.1),
        ("12", 12, 13),
        (12, 12.0, 12.1),
        ("0.12+0.546i", 0.125 + 0.5465j, 0.12 + 0.548j),
        ("0.12", 0.12 + 0j, 0.12 + 0.5j),
        ("0.1", np.float32(0.1), np.nan),
        ("supercritical", "supercritical", "subcritical"),
        (True, np.True_, 1),
        (1, np.int64(1), True),
        (("1.0", "2.0"), np.array([1.05, 2.05]), [2.0, 1.0]),
        (("1.0", "2.0"), (1.0, 2.0), (1.0, 2.0, 3.0)),
        ((), [], [1.0]),
        ("2×10⁻⁵", 2.9e-5, 3.1e-5),
        ("−2.5 x 10^-5", -2.59e-5, -2.61e-5),
        ("2.5·10^{3}", 2550, 2650),
        ("2 × 10−5", 2.9e-5, 15),
        ("10⁻³", 1.5e-3, 2.5e-3),
        ("1/3", 1 / 3 + 1e-9, 0.333),
        ("-1/2", -0.5, -0.501),
        ("5%", 0.059, 0.061),
        ("12.5 %", 0.1255, 12.5),
        ("≈0.0559", 0.05595, 0.0561),
        ("~0.0559…", 0.05595, 0.0561),
        ("R = 1.0", 1.05, 1.15),
        ("d_T* ≈ 2.7e-1", 0.275, 0.285),
        (r"$\chi_c\approx 2.5\times10^{-3}$", 2.59e-3, 2.61e-3),
        (r"(u^*, v^*) \approx (0.5, 30\%)", (0.55, 0.305), (0.55, 0.35)),
        (r"\lambda = 0.12 \pm 0.55i", 0.12 - 0.55j, 0.12 + 0.57j),
        ("1,234.5", 1234.55, 1234.65),
        ("1,234,567", 1234567, 1234568),
        ("0.1175 ± 0.5459i", 0.1175 + 0.5459j, 0.1175 + 0.55j),
        ("0.1175 ± 0.5459i", 0.1175 - 0.5459j, -0.1175 - 0.5459j),
        ("λ = 0.1175 ± i0.5459", [0.1175 - 0.5459j, 0.1175 + 0.5459j], [0.1175 + 0.5459j] * 2),
        ("±0.55i", 1e-12 - 0.55j, 0.1 + 0.55j),
        ("±0.30", [0.3, -0.3], [0.3, 0.3]),
        ("0.50 ± 0.03", 0.529, 0.531),
        ("(0.5, 0.3)", np.array([0.55, 0.35]), [0.3, 0.5]),
        ("(u, v) = (1/2,0.3)", {"u": 0.5, "v": 0.3}, {"u": 0.51, "v": 0.3}),
        ("(1,234.5, 2×10⁻⁵)", (1234.5, 2e-5), (1, 234.5, 2e-5)),
        ("yes", True, False),
        ({"u": "1.0"}, {"u": 1.0, "v": 5}, {"v": 1.0}),
    ],
)
def test_digits_set_the_tolerance(printed, inside, outside):
    assert agrees(printed, plain(inside))
    assert not agrees(printed, plain(outside))


def test_a_stated_tolerance_replaces_the_digits_and_is_shown():
    tolerance = Tolerance(0.01, relative=0.001, reason="coarse grid")
    assert agrees("-10.000", -10.019, tolerance)
    assert not agrees("-10.000", -10.021, tolerance)
    assert describe_tolerance("10.000", 10.0, tolerance) == "±0.01 + 0.1% (coarse grid)"
    assert describe_tolerance(("0.25", 3), [0.25, 3]) == "±0.01"
    with pytest.raises(InputError, match="needs a reason"):
        Tolerance(0.1, reason=" ")


def test_a_relative_tolerance_is_a_share_of_the_printed_value():
    half = Tolerance(relative=0.5, reason="read from a figure")
    assert [agrees("10", value, half) for value in (4.9, 5.1, 14.9, 15.1)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("printed", "advice"), [(0.25, "as a string"), ("0,25", "decimal point"), ({}, "empty")]
)
def test_a_printed_value_must_keep_its_digits(printed, advice):
    with pytest.raises(InputError, match=advice):
        validate([printed])


def test_a_pair_is_compared_with_a_state_in_the_order_of_its_species():
    assert agrees(("25/7", "18/7"), {"u": 25 / 7, "v": 18 / 7})
    assert not agrees(("18/7", "25/7"), {"u": 25 / 7, "v": 18 / 7})
