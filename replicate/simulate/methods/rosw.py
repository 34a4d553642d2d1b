"""ROS34PW2 of Rang and Angermann (2005): L-stable, of order 3 with an embedded method of order 2.

As a W-method it keeps its order whatever the Jacobian leaves out: averages, delays, or all of transport.
"""

from replicate.simulate.implicit.stepper import rosenbrock
from replicate.simulate.implicit.tableau import Tableau

RANG_ANGERMANN = Tableau(
    "rosw",
    order=3,
    gamma=0.435866521508459,
    alpha=[[0.871733043016918], [0.8445706001536942, -0.11299064236484185], [0.0, 0.0, 1.0]],
    beta=[
        [0.0],
        [-0.05880996997674659, -0.05880996997674652],
        [0.24212380706095346, -1.2232505839045147, 1.545260255335102],
    ],
    embedded=[0.3781090314581937, -0.09604229221242318, 0.5, 0.2179332607542295],
    share=1.0,
    reach=1.6,
)
ROSW = rosenbrock(RANG_ANGERMANN, partner="rodas")
