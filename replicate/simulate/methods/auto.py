"""The default: the Runge-Kutta pair, or Runge-Kutta-Chebyshev while that is much the cheaper."""

from replicate.simulate.methods.rk45 import DORMAND_PRINCE, RK45
from replicate.simulate.methods.rkc import CHEBYSHEV
from replicate.simulate.steppers.explicit import runge_kutta

AUTO = runge_kutta("auto", [DORMAND_PRINCE, *CHEBYSHEV], order=2, partner="rk45", off_axis=RK45)
