import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from replicate import bifurcations
from tests.dynamics.kinetics import kinetics

# The origin has the eigenvalues m ± iw, whatever the other coefficients are.
FOCUS = kinetics(
    {"x": "m*x - w*y + a*x^2 + b*x*y + c*x^3", "y": "w*x + m*y + d*x^2 + e*y^2"},
    **dict.fromkeys("mwabcde", 1),
)
COEFFICIENT = st.integers(-10, 10).map(lambda tenths: tenths / 10)


@settings(max_examples=12)
@given(w=st.floats(0.5, 2), rest=st.fixed_dictionaries(dict.fromkeys("abcde", COEFFICIENT)))
def test_l1_gives_the_side_stability_and_size_of_the_cycle(w, rest):
    diagram = bifurcations(FOCUS.at(w=w, **rest), m=(-1e-3, 1e-3), cycles=True)
    (hopf,) = [point for point in diagram.of("hopf") if not point.vector.round(9).any()]
    assume(abs(hopf.l1) > 0.02)
    (branch,) = [branch for branch in diagram.branches_of("cycle") if abs(branch.maximum["x"][0]) < 1e-6]
    m, radius = branch.parameters["m"][1], (branch.maximum["x"][1] - branch.minimum["x"][1]) / 2
    assert branch.stable[1] == (hopf.l1 < 0) == (m > 0)
    # With |q| = 1 the normal form has |z|² = r²/2 = -m / (ω l1).
    np.testing.assert_allclose(radius**2 / 2, -m / (w * hopf.l1), rtol=0.01)
