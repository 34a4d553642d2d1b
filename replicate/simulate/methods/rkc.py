"""Runge-Kutta-Chebyshev of order 2 with s stages and damping 2/13, stable down to about -0.65 s².

Stage j applies a_j + b_j T_j(w₀ + w₁ hλ) to a linear problem. The error is estimated as
0.8 (Y₀ - Y_s) + 0.4 h (F(Y₀) + F(Y_s)). Sommeijer, Shampine and Verwer (1998).
"""

from replicate.simulate.methods.rk45 import RK45
from replicate.simulate.schemes import Scheme, Stage
from replicate.simulate.steppers.explicit import runge_kutta

# Round-off grows as the square of the number of stages, which is why the list ends.
_STAGES = (*range(2, 21), *range(22, 41, 2), *range(44, 81, 4), *range(88, 161, 8))
# A step commits all of its estimated error, and in a moving pattern those errors add up.
_SHARE = 0.3


def _scheme(s: int) -> Scheme:
    w0 = 1 + 2 / (13 * s**2)
    value, first, second = [1.0, w0], [0.0, 1.0], [0.0, 0.0]
    for _ in range(s - 1):
        second.append(4 * first[-1] + 2 * w0 * second[-1] - second[-2])
        first.append(2 * value[-1] + 2 * w0 * first[-1] - first[-2])
        value.append(2 * w0 * value[-1] - value[-2])
    w1 = first[s] / second[s]
    b = [second[max(j, 2)] / first[max(j, 2)] ** 2 for j in range(s + 1)]
    opening = b[1] * w1  # Y₁ - Y₀ = opening h F(Y₀), which stands in for h F(Y₀) below.
    stages = [Stage(opening, {})]
    for j in range(2, s + 1):
        mu, nu, slope = 2 * w0 * b[j] / b[j - 1], -b[j] / b[j - 2], 2 * w1 * b[j] / b[j - 1]
        gamma = -(1 - b[j - 1] * value[j - 1]) * slope / opening
        weights = {0: 1 - mu - nu - gamma, 1: gamma}
        weights[j - 2] = weights.get(j - 2, 0.0) + nu
        weights.pop(j - 1, None)
        stages.append(Stage(slope, weights))
    estimate = Stage(0.4, {0: 0.8 - 0.4 / opening, 1: 0.4 / opening})
    return Scheme("rkc", tuple(stages), (1 + w0) / w1, estimate, error_order=3, share=_SHARE)


CHEBYSHEV = tuple(map(_scheme, _STAGES))
RKC = runge_kutta("rkc", CHEBYSHEV, order=2, partner="rk45", off_axis=RK45)
