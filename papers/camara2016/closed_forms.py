"""The long closed forms of Appendix A.1, as printed."""

THETA_1 = (
    "-(a^2*d*h*k + e*r*d - sqrt(a^4*d^2*h^2*k^2 + d^2*a^2*e*h*k*r + r*k^3*a^4*h^3*e + r^2*k^2*a^2*h^2*e^2))"
    "/(2*(a^2*h*k + e*r))"
)
THETA_3 = (
    "(-a*e*h*k + 2*a^2*h*k + e*r - sqrt(a^3*e*h^2*k^2 + 2*r*a^2*k*e*h + r^2*a*e))"
    "/(4*a^3*h^2*k^2 - a^2*e*h^2*k^2 + 2*a*h*k*e*r - r^2*e)"
)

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
    """The form on one line, with this factor in place."""
    return " ".join(form.format(factor).split())
