"""The cost of a published table of coefficients, and of one reduction."""

from pytest import approx

from replicate import amplitude_equations, normal_form
from tests.models import load

WIDTHS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


def test_seven_rows_of_coefficients_with_their_thresholds(benchmark):
    model = load("pal2022")

    def table():
        forms = [normal_form(model.at(sigma=sigma), d=(0.05, 0.5)) for sigma in WIDTHS]
        return [(form.m1, form.stable) for form in forms]

    rows = benchmark.pedantic(table, rounds=3, warmup_rounds=1)
    assert [m1 for m1, _ in rows] == approx([7.861, 10.352, 18.888, 36.472, 65.86, 102.697, 134.68], rel=1e-4)


def test_one_reduction(benchmark):
    point = normal_form(load("pal2022").at(sigma=1), d=(0.05, 0.5)).point
    assert benchmark(amplitude_equations, point).m2 == approx(190.532, rel=1e-5)
