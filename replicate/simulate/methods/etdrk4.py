"""The exponential Runge-Kutta method of order 4 of Krogstad (2005)."""

from replicate.simulate.grid import Array
from replicate.simulate.steppers.etd_kernels import phi
from replicate.simulate.steppers.spectral import ExponentialTableau, exponential


def _rows(z: Array) -> list[list[Array]]:
    whole, first, second, third = phi(z)
    half, half_first, half_second, _ = phi(z / 2)
    middle = 2 * second - 4 * third
    return [
        [half, half_first / 2],
        [half, half_first / 2 - half_second, half_second],
        [whole, first - 2 * second, 0 * first, 2 * second],
        [whole, first - 3 * second + 4 * third, middle, middle, 4 * third - second],
    ]


_TABLEAU = ExponentialTableau(_rows, difference=(1.0, -1.0, -1.0, 1.0), error_order=4, share=0.3)
ETDRK4 = exponential("etdrk4", _TABLEAU, order=4, partner="etdrk2")
