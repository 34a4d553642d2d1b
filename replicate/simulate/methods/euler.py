"""Forward Euler: u ← u + h F(u)."""

from replicate.simulate.schemes import Scheme, from_tableau
from replicate.simulate.steppers.explicit import runge_kutta

_SCHEME = Scheme("euler", tuple(from_tableau([[1]])), reach=2.0)
EULER = runge_kutta("euler", [_SCHEME], order=1, partner="auto")
