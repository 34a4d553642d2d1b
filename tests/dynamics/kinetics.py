"""Small systems whose cycles are known in closed form or from the literature."""

from tests.models.written import written


def kinetics(rates, *, signed=True, **parameters):
    return written(rates, parameters, ranges=dict.fromkeys(rates, (-100, 100)) if signed else None)


def values(diagram, kind):
    return [value for point in diagram.of(kind) for value in point.parameters.values()]


def reasons(branch):
    return sorted(end.reason for end in branch.ends)


GROWTH = "(m + n*(x^2 + y^2) - (x^2 + y^2)^2)"
# Cycles of period 2π have r⁴ - n r² = m and the multiplier exp(4π r² (n - 2r²)). They fold at m = -n²/4.
BAUTIN = kinetics({"x": f"{GROWTH}*x - y", "y": f"{GROWTH}*y + x"}, m=-0.1, n=1)
# The same cycles, with a third species that follows them and adds the multiplier exp(-2π).
BAUTIN_3 = kinetics({"x": f"{GROWTH}*x - y", "y": f"{GROWTH}*y + x", "z": "x*y - z"}, m=-0.1, n=1)
# H = y²/2 - x²/2 + x³/3 obeys H' = -c y² (H - m): the level H = m is a cycle, and at m = 0 a homoclinic loop.
LOOP = kinetics({"x": "y", "y": "x - x^2 - c*y*(y^2/2 - x^2/2 + x^3/3 - m)"}, m=-0.1, c=1)
TAKENS = kinetics({"x": "y", "y": "m + n*x + x^2 - x*y"}, m=0, n=-1)
ROSSLER = kinetics({"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"}, a=0.2, c=3)
LORENZ = kinetics({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"}, r=20)
VAN_DER_POL = kinetics({"x": "y - x^3/3 + x", "y": "e*(a - x)"}, a=0, e=0.001)
LOTKA_VOLTERRA = kinetics({"u": "u*(1 - v)", "v": "v*(u - m)"}, signed=False, m=1)
ALLEE = kinetics({"u": "u*(u - a)*(1 - u) - u*v", "v": "v*(u - m)"}, signed=False, m=0.6, a=0.2)
