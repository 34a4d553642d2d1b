"""The exponential Runge-Kutta method of order 2 of Cox and Matthews (2002)."""

from replicate.simulate.grid import Array
from replicate.simulate.steppers.etd_kernels import phi
from replicate.simulate.steppers.spectral import ExponentialTableau, exponential


def _rows(z: Array) -> list[list[Array]]:
    whole, first, second, _ = phi(z)
    return [[whole, first], [whole, first - second, second]]


_TABLEAU = ExponentialTableau(_rows, difference=(-1.0, 1.0), error_order=3, share=1.0)
ETDRK2 = exponential("etdrk2", _TABLEAU, order=2, partner="etdrk4")
