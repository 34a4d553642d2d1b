"""Heun's method: the mean of u and of two Euler steps from it."""

from replicate.simulate.schemes import Scheme, from_tableau
from replicate.simulate.steppers.explicit import runge_kutta

_SCHEME = Scheme("heun", tuple(from_tableau([[1], [1 / 2, 1 / 2]])), reach=2.0)
HEUN = runge_kutta("heun", [_SCHEME], order=2, partner="auto")
