"""Models with delays that several tests share."""

from replicate import parse_model
from tests.models.written import ANY, written


def typed(equations, *, signed=True, **parameters):
    ranges = dict.fromkeys(equations, ANY) if signed else None
    return written(equations, parameters, ranges=ranges, key="equation")


HUTCHINSON = typed({"u": "0.1*lap(u) + u*(1 - u(t - tau))"}, signed=False, tau=2)
WEAK = parse_model(
    '[parameters]\ntau = 2\n[species.u]\nreaction = "u*(1 - w)"\ndiffusion = 0.1\n'
    '[nonlocal.w]\nof = "u"\nkernel = "gamma"\nwidth = "tau"\n'
)
MEMORY = typed(
    {
        "u": "0.6*lap(u) + u*(1 - u) - 0.3*u*v/(1 + u)",
        "v": "0.8*lap(v) - d*div(v*grad(u(t - tau))) - 0.1*v + 0.3*u*v/(1 + u)",
    },
    signed=False,
    d=3.6,
    tau=5,
)
