"""The pair of Dormand and Prince (1980): order 5, with an embedded method of order 4."""

from replicate.simulate.schemes import Scheme, from_tableau
from replicate.simulate.steppers.explicit import runge_kutta

*_STAGES, _ESTIMATE = from_tableau(
    [
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
        [5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40],
    ]
)
# It is stable down to -3.3, but hardly damps there. Its small share of the tolerance costs it little, and it
# then damps a neutral oscillation by under 1e-5 in a radian.
DORMAND_PRINCE = Scheme("rk45", tuple(_STAGES), reach=3.0, estimate=_ESTIMATE, error_order=5, share=0.03)
RK45 = runge_kutta("rk45", [DORMAND_PRINCE], order=5, partner="rkc", reach=3.3)
