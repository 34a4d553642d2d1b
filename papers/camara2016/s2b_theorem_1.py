"""Theorem 1 and Appendix A.1: closed forms for the bifurcations of the kinetics."""

from replicate import Erratum, Model

from .curves import ON_CURVES, located
from .paper import TRANSCRIBED, paper

THETA_1 = (
    "-(a^2*d*h*k + e*r*d - sqrt(a^4*d^2*h^2*k^2 + d^2*a^2*e*h*k*r + r*k^3*a^4*h^3*e + r^2*k^2*a^2*h^2*e^2))"
    "/(2*(a^2*h*k + e*r))"
)
THETA_3 = (
    "(-a*e*h*k + 2*a^2*h*k + e*r - sqrt(a^3*e*h^2*k^2 + 2*r*a^2*k*e*h + r^2*a*e))"
    "/(4*a^3*h^2*k^2 - a^2*e*h^2*k^2 + 2*a*h*k*e*r - r^2*e)"
)
THETA_2_IS = "θ2 is the root that equals v* at the Hopf point."
THETA_3_IS = "The ± in θ3 is −."

# In each of the three forms below, {} is the factor that is misprinted.
M_HB = """m = (2*a^3*h^2*k^2*{}*d - 2*a^3*h^2*k^2*theta2*r - 2*a^3*h*k^2*r*d + 2*a^3*h*k^2*d^2
    + a^2*e*theta2^2*k^2*h^3 + a^2*e*h^2*k^2*theta2*r - 2*h*r^2*k^2*a^2*e - a^2*e*h*k^2*d^2
    + 3*a^2*e*h*k^2*r*d + 4*a^2*theta2^2*r*k*h^2 + 6*a^2*theta2*d*r*k*h + 2*r*d^2*k*a^2
    + 2*a*e^2*h^2*k^2*theta2*r + 2*r^2*e^2*k^2*a*h - 6*a*e*theta2^2*r*k*h^2 - 5*a*e*theta2*d*r*k*h
    - a*e*h*k*theta2*r^2 - r*e*d^2*k*a + a*e*k*d*r^2 + 4*e^2*theta2^2*r*k*h^2 + 2*e^2*h*k*theta2*r^2
    + 2*e^2*theta2*d*r*k*h + e*theta2^2*r^2*h + e*theta2*d*r^2)
    /(k*e*(2*a^2*d*h*k - 2*r*k*a^2*h - a*d*e*h*k + 2*a*r*d + 2*a*h*k*e*r - e*r*d))"""
M_TB = """m = (4*a^7*h^5*theta3*k^5 - 5*a^6*h^5*theta3*k^5*e + 4*a^6*h^4*theta3*k^4*r
    - 3*a^5*h^4*theta3*k^4*e*r - 2*a^4*h^4*e^2*theta3*k^4*r + a^4*h^3*theta3*k^3*r^2*e
    + a^3*h^3*e^2*theta3*k^3*r^2 - a^3*h^2*theta3*k^2*e*r^3 + 3*a^2*h^2*e^2*r^3*theta3*k^2
    - a*h*e^2*r^4*theta3*k - theta3*e^2*r^5 - 4*k^4*a^6*h^4 + 4*k^4*e*a^5*h^4 - 4*k^3*a^5*h^3*r
    + 2*r*k^3*a^4*h^3*e + 2*k^3*e^2*a^3*h^3*r + 2*k*a^2*h*e*r^3 - 2*k*e^2*a*h*r^3)
    /((4*a^3*h^2*k^2 - a^2*e*h^2*k^2 + 2*a*h*k*e*r - r^2*e)
    *(-2*a^2*h*k + 4*a^3*h^2*theta3*k^2 + {} - 3*a^2*theta3*k^2*h^2*e + theta3*r^2*e + 2*a*e*h*k))"""
D_TB = """d = {}*(-16*r*k^3*a^4*h^3*e - 18*r^2*k^2*a^2*h^2*e^2 + 16*a^7*h^5*theta3*k^5 - 12*r^2*k^2*a^4*h^2
    + 8*k^3*a^5*h^3*r + 11*k^4*e*a^5*h^4 + k^4*e^2*a^4*h^4 + 3*theta3*e^2*r^5 - 12*k^4*a^6*h^4 - a*e*r^4
    + e^2*r^4 - a^5*h^5*theta3*k^5*e^2 - 16*a^6*h^4*theta3*k^4*r + 8*k^3*e^2*a^3*h^3*r + 8*k*e^2*a*h*r^3
    - 8*k*a^2*h*e*r^3 + 30*k^2*a^3*h^2*e*r^2 + 32*a^5*h^3*theta3*k^3*r^2 - 9*a^4*h^4*e^2*theta3*k^4*r
    - 26*a^2*h^2*e^2*r^3*theta3*k^2 + 8*a^2*h*theta3*k*e*r^4 - 56*a^4*h^3*theta3*k^3*r^2*e
    + 30*a^3*h^3*e^2*theta3*k^3*r^2 + 40*a^3*h^2*theta3*k^2*e*r^3 + 3*a*h*e^2*r^4*theta3*k
    + 24*a^5*h^4*theta3*k^4*e*r - 16*a^6*h^5*theta3*k^5*e)
    /((-4*a^4*h^2*k^2 + 8*a^5*theta3*k^3*h^3 + 3*a^3*e*h^2*k^2 - 6*a^4*theta3*k^3*h^3*e + a^2*h^2*e^2*k^2
    - a^3*h^3*theta3*k^3*e^2 + 2*r*a^2*k*e*h - 2*a*h*e^2*r*k + 3*a^2*h^2*e^2*theta3*k^2*r - r^2*a*e
    + 6*a^2*theta3*k*h*e*r^2 + r^2*e^2 - 3*a*h*e^2*theta3*k*r^2 + e^2*r^3*theta3)
    *(4*a^3*h^2*k^2 - a^2*e*h^2*k^2 + 2*a*h*k*e*r - r^2*e))"""


def written(form: str, factor: str) -> str:
    return " ".join(form.format(factor).split())


@paper.formula(
    "Theorem 1(i), (A.1)",
    printed="m = r*(k^2*a^2*h^2 + 2*k*theta1*h*a - d^2 - 2*d*theta1)/(4*k*theta1*h*a)",
    where={"theta1": THETA_1},
    over=lambda: located("fold"),
    assumes=["The ± in θ1 is −.", ON_CURVES],
)
def saddle_node_threshold(model: Model) -> dict[str, float]:
    """E2 has a saddle-node bifurcation at m[sn]."""
    return located("fold")[model].state


@paper.formula(
    "Appendix A.1",
    printed="0 = (4*r*h^2*k*a^2 - 6*h^2*a*k*e*r + h^3*a^2*k^2*e + h*r^2*e + 4*r*e^2*k*h^2)*Z^3"
    " + (d*r^2*e + 4*r*e^2*k*h*d + 2*r^2*e^2*k*h + 8*r*d*k*a^2*h - 10*d*a*h*k*e*r + 2*r*e^2*k^2*a*h^2"
    " + d*a^2*h^2*k^2*e)*Z^2 + (r^2*e^2*k*d - h*r^2*k^2*a^2*e + 2*r^2*e^2*k^2*a*h + 4*r*d^2*k*a^2"
    " - 4*r*e*d^2*k*a + r*e^2*k*d^2 + r*e^2*k^2*a*h*d)*Z + r^2*e^2*k^2*a*d - d*r^2*k^2*a^2*e",
    over=lambda: located("hopf"),
    assumes=[THETA_2_IS, ON_CURVES],
)
def hopf_cubic(model: Model) -> dict[str, float]:
    """The cubic equation for θ2."""
    return {"Z": located("hopf")[model]["v"]}


@paper.formula(
    "Theorem 1(ii), Appendix A.1",
    printed=written(M_HB, "theta3"),
    where={"theta3": THETA_3},
    over=lambda: located("hopf"),
    expect=Erratum(written(M_HB, "theta2"), cause=f"The first term has θ3 for θ2. {TRANSCRIBED}"),
    assumes=[THETA_2_IS, THETA_3_IS, ON_CURVES],
)
def hopf_threshold(model: Model) -> dict[str, float]:
    """E2 has a Hopf bifurcation at m[hb]."""
    return {"theta2": located("hopf")[model]["v"]}


@paper.formula(
    "Appendix A.1",
    printed=f"theta3 = {THETA_3}",
    over=lambda: located("bogdanov-takens"),
    assumes=[f"{THETA_3_IS} Its meaning is not printed: it is u*/(a h k²) at the double zero.", ON_CURVES],
)
def takens_theta_3(model: Model) -> dict[str, float]:
    """θ3 locates the state that has a double zero eigenvalue."""
    a, h, k = (model.parameters[name] for name in "ahk")
    return {"theta3": located("bogdanov-takens")[model]["u"] / (a * h * k**2)}


@paper.formula(
    "Theorem 1(iii), Appendix A.1",
    printed=written(M_TB, "2*theta3*k*h"),
    where={"theta3": THETA_3},
    over=lambda: located("bogdanov-takens"),
    expect=Erratum(
        written(M_TB, "2*theta3*k*h*a*e*r"),
        cause=f"The term 2θ3kh of the denominator lacks a factor aer. {TRANSCRIBED}",
    ),
    assumes=[THETA_3_IS, ON_CURVES],
)
def takens_m(model: Model) -> dict[str, float]:
    """The Takens-Bogdanov point has m = m[tb]."""
    return located("bogdanov-takens")[model].state


@paper.formula(
    "Theorem 1(iii), Appendix A.1",
    printed=written(D_TB, "a*k*h"),
    where={"theta3": THETA_3},
    over=lambda: located("bogdanov-takens"),
    expect=Erratum(written(D_TB, "a*e*k*h"), cause=f"The prefactor akh lacks a factor e. {TRANSCRIBED}"),
    assumes=[THETA_3_IS, ON_CURVES],
)
def takens_d(model: Model) -> dict[str, float]:
    """The Takens-Bogdanov point has d = d[tb]."""
    return located("bogdanov-takens")[model].state


paper.note(
    "Theorem 1",
    """No hypotheses are printed, and the closed forms give numbers also where there is no such bifurcation.
    m[sn] belongs to a positive state only if θ1 > 0, that is ahk > d; a root θ2 can belong to a saddle.""",
)
