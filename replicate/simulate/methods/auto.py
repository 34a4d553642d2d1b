"""The default: the Runge-Kutta pair, or a stabilised or an implicit method while that is much the cheaper."""

from replicate.simulate.implicit.switching import turning_implicit
from replicate.simulate.methods.rk45 import DORMAND_PRINCE, RK45
from replicate.simulate.methods.rkc import CHEBYSHEV
from replicate.simulate.methods.rodas import STEINEBACH
from replicate.simulate.methods.rosw import RANG_ANGERMANN
from replicate.simulate.steppers.explicit import runge_kutta

_EXPLICIT = runge_kutta("auto", [DORMAND_PRINCE, *CHEBYSHEV], order=2, partner="rk45", off_axis=RK45)
AUTO = turning_implicit(_EXPLICIT, [STEINEBACH, RANG_ANGERMANN])
