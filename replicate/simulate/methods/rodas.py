"""Rodas with the coefficients of Steinebach (1995): L-stable, of order 4 with an embedded method of order 3.

It keeps its order where an edge condition varies in time. It needs the whole Jacobian.
"""

from replicate.simulate.implicit.stepper import rosenbrock
from replicate.simulate.implicit.tableau import Tableau

_EMBEDDED = [-1.764437648774483, -0.4747565572063027, 2.369691846915802, 0.6195023590649829, 0.25]
STEINEBACH = Tableau(
    "rodas",
    order=4,
    gamma=0.25,
    alpha=[
        [0.75],
        [0.08612040081415219, 0.1238795991858478],
        [0.7749345355073236, 0.149265154950868, -0.2941996904581916],
        [5.308746682646142, 1.330892140037269, -5.374137811655562, -0.2655010110278497],
        _EMBEDDED,
    ],
    beta=[
        [0.0],
        [-0.049392, -0.014112],
        [-0.4820494693877561, -0.1008795555555556, 0.9267290249433117],
        _EMBEDDED[:4],
        [-0.08036837078911346, -0.05649061359244757, 0.4882856300427991, 0.5057162114816189, -3 / 28],
    ],
    embedded=[*_EMBEDDED, 0.0],
    share=0.3,
)
RODAS = rosenbrock(STEINEBACH, partner="rosw")
