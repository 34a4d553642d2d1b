"""A point (d2, r) in each of the six regions round the Turing-Hopf point."""

from replicate import Model

from .paper import base

# Those of D2, D4 and D6 are printed, in the captions of Figures 6, 7 and 8.
POINTS = {
    "D1": (1.129, 0.0549),
    "D2": (1.029, 0.0569),
    "D3": (1.129, 0.0569),
    "D4": (1.329, 0.0659),
    "D5": (1.329, 0.0564),
    "D6": (1.329, 0.0549),
}
CHOSEN = "No point of D1, D3 or D5 is printed. Taken: (d2, r) = {D1}, {D3} and {D5}.".format(**POINTS)


def inside(region: str) -> Model:
    """The model at a region's point."""
    d2, r = POINTS[region]
    return base.at(d2=d2, r=r)
