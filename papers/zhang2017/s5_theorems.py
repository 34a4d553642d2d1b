"""Section 5: the steady-state and Hopf bifurcations of each mode, as d varies.

mu1 is the domain's least positive eigenvalue. Any number from there on may be another, so that each statement
holds for every domain.
"""

import functools

from .paper import E2, E3, LINEAR, U_STAR, paper

# Theorem 5.2 also asks for u* < û3, which its statements about E2 do not need.
THEOREM_5_1, THEOREM_5_2 = f"{E3} and theta > 0", f"{E2} and g > -alpha2*mu1"

# One real eigenvalue of the mode crosses zero at d_j, and at no other d.
STEADY = ["d_j > 0", "determinant_k = 0 iff d = d_j", "diff(determinant_k, d) < 0"]
# A pair crosses in the mode mu_j alone, and no other mode has a zero eigenvalue.
HOPF = ["trace_k = 0 iff mu = mu_j", "diff(trace_k, d) < 0", "determinant_k > 0"]
# (5.9) or (5.10), and d_j^H. Here a2 is α2, read from the Jacobian (4.3), which makes the proof far quicker.
HOPF_CONDITIONS = [
    "mu1 > theta - sqrt(a2*theta + g)",
    "mu_j = mu1 > (theta - a2)/2 or mu_j >= mu1 > (theta - a2)*theta/(a2 + theta)",
    "d = (theta - a2 - mu_j)/mu_j",
    "mu >= mu1",
]

CROSSING = "It is proved that the eigenvalues cross. That a branch then bifurcates is taken as known."

steady = functools.partial(
    paper.statement,
    variables="mu1",
    where=LINEAR | {"d_j": "(g + alpha2*mu)/(mu*(theta - mu))"},
    assumes=["d_j has no printed formula. As in the proof, it is the zero of D_j.", CROSSING],
)
hopf = functools.partial(
    paper.statement, variables="mu1 mu_j", where=LINEAR | {"a2": "-J22"}, printed=HOPF, assumes=CROSSING
)

paper.statement(
    "theorem_5_1_1a",
    "Theorem 5.1 (1a)",
    "On a short domain no diffusion stabilises E3: the uniform mode grows, and no other.",
    variables="mu1",
    given=[THEOREM_5_1, "alpha2 < theta < mu1"],
    printed=["trace > 0", "if mu >= mu1 then stable_k"],
    where=LINEAR,
)

steady(
    "theorem_5_1_1b",
    "Theorem 5.1 (1b)",
    "Every mode with μ_j < θ3 has a steady-state bifurcation.",
    given=[THEOREM_5_1, "mu1 <= mu < theta < alpha2"],
    printed=[*STEADY, "trace_k < 0"],
)

steady(
    "theorem_5_1_2",
    "Theorem 5.1 (2)",
    "The steady-state bifurcations also occur where E3 is already unstable.",
    given=[THEOREM_5_1, "alpha2 < theta < alpha2 + mu1", "mu1 <= mu < theta"],
    printed=[*STEADY, "trace_k < 0 < trace"],
)

steady(
    "theorem_5_1_3a",
    "Theorem 5.1 (3a)",
    "The steady-state bifurcations occur on long domains too.",
    given=[THEOREM_5_1, "alpha2 + mu1 < theta", "mu1 <= mu < theta"],
    printed=STEADY,
)

hopf(
    "theorem_5_1_3b",
    "Theorem 5.1 (3b)",
    "A non-uniform mode starts to oscillate: the first under (5.9), and each up to J0 under (5.10).",
    given=[THEOREM_5_1, *HOPF_CONDITIONS],
)

paper.statement(
    "theorem_5_2_1",
    "Theorem 5.2 (1)",
    "In situation (2) no diffusion destabilises E3.",
    given=[E3, "u_star < u"],
    printed="stable_k",
    where=U_STAR,
)

paper.statement(
    "theorem_5_2_2a",
    "Theorem 5.2 (2a)",
    "On a short domain no diffusion stabilises E2: the uniform mode grows, and no other.",
    variables="mu1",
    given=[THEOREM_5_2, "alpha2 < theta < mu1"],
    printed=["trace > 0", "if mu >= mu1 then stable_k"],
    where=LINEAR,
)

steady(
    "theorem_5_2_steady",
    "Theorem 5.2 (2b), (3) and (4a)",
    "The steady-state bifurcations of Theorem 5.1 carry over to E2.",
    given=[THEOREM_5_2, "mu1 <= mu < theta"],
    printed=[*STEADY, "if theta < alpha2 + mu1 then trace_k < 0", "if theta > alpha2 then trace > 0"],
)

hopf(
    "theorem_5_2_4b",
    "Theorem 5.2 (4b)",
    "The Hopf bifurcations carry over to E2, under (5.11) or (5.12).",
    given=[E2, "g > -a2*mu1", *HOPF_CONDITIONS],
)

paper.note("Theorem 5.1, proof of (3a)", "In our copy an inequality holds for μ1 > μ1: an index is amiss.")
