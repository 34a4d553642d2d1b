"""Theorems 2.1 to 2.5.

The statements hold for all real modes, of which two different ones are at least 1 apart. The critical mode
k0* is c, and is known by comparing its d_c* with that of another mode.
"""

from replicate import Erratum

from .linear import (
    ACTIVATED,
    H1,
    MEETS_HOPF_LINE,
    SYMBOLS,
    crossing_d2,
    crossing_r,
    mode,
    neutral,
    turing_hopf_d2,
)
from .paper import paper

MODE = SYMBOLS | {"m": "n^2/l^2", "r_n": "d1*(beta2 + d2*m)*m/(alpha1*d2*m - Theta)"}
CROSSING = {"r_ij": crossing_r(), "d_ij": crossing_d2("r_ij")}
ON_HOPF_LINE = [*ACTIVATED, "trace = 0"]
CRITICAL = [*ACTIVATED, "d1*c^2 < beta2*l^2"]
DEFINED = "k0* is defined, which needs α1 > 0 and d1 < β2 l²."
AS_PROVED = "r_ij* is that of the proof of Theorem 2.2."


def apart(j: str, n: str) -> str:
    """That j and n are different modes."""
    return f"({j} >= {n} + 1 or {j} <= {n} - 1)"


def later(j: str, n: str) -> str:
    """That mode j has no Turing-Hopf point, or one at a larger d2 than mode n."""
    return f"(d1*{j}^2 >= beta2*l^2 or {turing_hopf_d2(j)} > {turing_hopf_d2(n)})"


def past_crossing(i: str, j: str) -> str:
    """A polynomial with the sign of d2 − d_ij*, as `single_crossing` proves. It spares the solver a root."""
    return f"alpha1*{i}^2*{j}^2*d2^2 - Theta*l^2*(({i}^2 + {j}^2)*d2 + beta2*l^2)"


paper.statement(
    "theorem_2_1_hopf",
    "Lemma 2.1, and Theorem 2.1(1)",
    "Under (H1), (H2) and α1 > 0, a complex pair of the uniform mode crosses from left to right at r0.",
    printed=["trace = 0 iff r = beta2/alpha1", "determinant > 0", "diff(trace, r) > 0"],
    given=ACTIVATED,
    where=SYMBOLS,
)
paper.statement(
    "theorem_2_1_no_bifurcation",
    "Theorem 2.1(1) and (2)",
    "Where the prey limits itself there is no Hopf bifurcation, and under (H2) no Turing bifurcation.",
    printed=["trace_k < 0", "if Theta > 0 then stable_k"],
    given=[H1, "alpha1 <= 0"],
    where=SYMBOLS,
)
paper.statement(
    "theorem_2_1_turing",
    "Theorem 2.1(2)",
    "The Turing curves of every coexistence state, saddles included.",
    printed="determinant_k = 0 iff alpha1*d2*m > Theta and r = r_n",
    given=[H1, mode("n")],
    where=MODE,
    variables="n l",
)
paper.statement(
    "asymptotes_of_the_turing_curves",
    "Theorem 2.1, proof",
    "Each Turing curve has two asymptotes, beyond which a large r or d2 makes the determinant negative.",
    printed=[
        "diff(determinant_k, r) < 0 iff d2 > Theta*l^2/(alpha1*n^2)",
        "diff(determinant_k, d2) < 0 iff r > d1*n^2/(alpha1*l^2)",
    ],
    says="L_k exists for d2 > Θ l²/(α1 k²), and tends to r = d1 k²/(α1 l²) as d2 grows.",
    given=[*ACTIVATED, mode("n")],
    where=SYMBOLS,
    variables="n l",
)
paper.statement(
    "theorem_2_1_turing_hopf",
    "Theorem 2.1(3)",
    "On the Hopf line, modes 1 to k* lose stability at d_k*, and no other does however large d2 is.",
    printed=f"determinant_k = 0 iff d1*n^2 < beta2*l^2 and d2 = {turing_hopf_d2('n')}",
    given=[*ON_HOPF_LINE, mode("n")],
    where=SYMBOLS,
    variables="n l",
    assumes="The range of k is that of the proof, after (2.9).",
)

LONG_ROOT = paper.finding(
    "length-under-the-root",
    "Theorem 2.1, as we have it, puts l under the root in the highest mode k*; it belongs outside.",
    grade="cosmetic",
    cause="The proof needs d1 k² < β2 l², which puts l outside. Our transcription may have drawn the root "
    "too long. Section 4, with l = 1, is unaffected.",
    doubt="our transcription",
)

paper.statement(
    "last_mode_as_stated",
    "Theorem 2.1(3)",
    "The modes whose Turing curve meets the Hopf line.",
    printed=f"{MEETS_HOPF_LINE} iff n < sqrt(beta2*l/d1)",
    says="The highest mode with a Turing-Hopf point is k* = ⌈√(β2 l/d1)⌉ − 1.",
    given=[*ON_HOPF_LINE, mode("n"), "n = 1 or n >= 2"],
    where=SYMBOLS,
    variables="n l",
    expect=Erratum(
        f"{MEETS_HOPF_LINE} iff n < l*sqrt(beta2/d1)", finding=LONG_ROOT, finds="It is ⌈l √(β2/d1)⌉ − 1."
    ),
)
paper.statement(
    "theorem_2_2",
    "Theorem 2.2, and the proof of Theorem 2.4",
    "Every two Turing curves cross, with r_ij* rising and d_ij* falling in i and in j.",
    printed=[
        "d_ij > 0",
        f"if r = r_ij and d2 = d_ij then {neutral('i')} and {neutral('j')}",
        "diff(r_ij, i) > 0 and diff(r_ij, j) > 0",
        "diff(d_ij, i) < 0 and diff(d_ij, j) < 0",
    ],
    given=[H1, "alpha1 = J11/r", "beta2 = -J22", "Theta = determinant/r", "j > i"],
    where=CROSSING,
    variables="i j l alpha1 beta2 Theta",
    assumes=AS_PROVED,
)
paper.statement(
    "single_crossing",
    "Theorem 2.2, proof",
    "Along L_i a higher mode is past its own curve up to the crossing, and nowhere beyond.",
    printed=[
        "determinant_k = 0 iff d2 = d_ij",
        "determinant_k < 0 iff d2 < d_ij",
        "determinant_k = 0 iff past = 0",
        "determinant_k < 0 iff past < 0",
    ],
    says="L_i and L_j cross only once.",
    given=[*ACTIVATED, neutral("i"), mode("j"), "j > i"],
    where=SYMBOLS | CROSSING | {"past": past_crossing("i", "j")},
    variables="i j l",
)
paper.statement(
    "theorem_2_3",
    "Theorem 2.3",
    "At the Turing-Hopf point of mode n, mode j decays exactly if its own is absent or at a larger d2.",
    printed=f"stable_k iff {later('j', 'n')}",
    says="All other modes decay at the Turing-Hopf point of the smallest d_k*, and at no other.",
    given=[*ON_HOPF_LINE, neutral("n"), mode("j")],
    where=SYMBOLS,
    variables="n j l",
)

FIRST_MODE = paper.finding(
    "rule-for-the-critical-mode",
    "The rule in the proof of Theorem 2.3 can name mode 1 as critical where mode 2 sets in first; the "
    "theorem and Section 4 stand.",
    grade="number",
    cause="The case k_m = 1 leaves out the comparison of d_1* with d_2*. The theorem's own definition of k0* "
    "is right, and so is the value in Section 4.",
)


def first_mode_is_n_if(condition: str) -> list[str]:
    """That no mode grows at the Turing-Hopf point of n under this condition, and otherwise of n + 1."""
    return [
        f"if {condition} and {neutral('n')} then determinant_k >= 0",
        f"if not {condition} and {neutral('(n + 1)')} then determinant_k >= 0",
    ]


PHI = "alpha1*d1^2*{0}^4/l^4 + 2*Theta*d1*{0}^2/l^2 - Theta*beta2"

paper.statement(
    "rule_for_the_first_mode",
    "Theorem 2.3, proof",
    "A rule that finds the critical mode from n = k_m, the last mode before φ turns positive.",
    printed=first_mode_is_n_if(f"(n = 1 or {later('(n + 1)', 'n')})"),
    says="The critical mode k0* is 1 whenever k_m = 1.",
    given=[
        *ON_HOPF_LINE,
        f"n = 1 or n >= 2 and {PHI.format('n')} <= 0",
        f"{PHI.format('(n + 1)')} > 0",
        mode("j"),
        "j = n + 1 or j = n or j >= n + 2 or 1 <= j <= n - 1",
    ],
    where=SYMBOLS,
    variables="n j l",
    expect=Erratum(
        first_mode_is_n_if(later("(n + 1)", "n")),
        finding=FIRST_MODE,
        finds="It can be 2. With the parameters of Section 4 and l = 2, k_m is 1, but mode 2 sets in at "
        "d2 = 1.2290 and mode 1 only at 1.4135.",
    ),
)
paper.statement(
    "lemma_2_2",
    "Lemma 2.2",
    "The curves of modes up to the critical one cross below the Hopf line.",
    printed=f"if i < j <= c and {later('i', 'c')} then trace < 0",
    given=[*CRITICAL, neutral("i"), neutral("j")],
    where=SYMBOLS,
    variables="c i j l",
    assumes=DEFINED,
)
paper.statement(
    "lemma_2_3",
    "Lemma 2.3",
    "The curves of modes from the critical one on cross above the Hopf line.",
    printed=f"if c <= i < j and {later('j', 'c')} then trace > 0",
    given=[*CRITICAL, neutral("i"), neutral("j")],
    where=SYMBOLS,
    variables="c i j l",
    assumes=DEFINED,
)

# The piece of T that belongs to mode n lies between these. The second is negative for n = 1.
CORNERS = {"past_left": past_crossing("n", "(n + 1)"), "past_right": past_crossing("(n - 1)", "n")}

paper.statement(
    "theorem_2_4",
    "Theorem 2.4",
    "The stable region lies below the Hopf line up to d_k0*, and then below each piece of T in turn.",
    printed=[
        "stable iff r < r0",
        "trace_k < trace",
        f"if d2 <= d_c and r < r0 and (j = c or {later('j', 'c')}) then determinant_k > 0",
        f"if d2 > d_c and past_right <= 0 < past_left and (c = n or {apart('c', 'n')}) then r_n < r0",
        f"if past_right <= 0 < past_left and r < r_n and {apart('j', 'n')} then determinant_k > 0",
        "if past_left > 0 and j = n then (determinant_k > 0 iff r < r_n)",
    ],
    says="E* is stable in U, and loses stability on its edge.",
    given=[*CRITICAL, mode("j"), "n >= 1"],
    where=MODE | CORNERS | {"r0": "beta2/alpha1", "d_c": turing_hopf_d2("c")},
    variables="c n j l",
    assumes=[DEFINED, AS_PROVED],
)

WRONG_INDEX = paper.finding(
    "bound-in-theorem-2-4",
    "Theorem 2.4, as we have it, assumes d1 < β1 l² where it needs d1 < β2 l².",
    grade="cosmetic",
    cause="β1 stands for the β2 of Theorems 2.1 and 2.3. The one index may be a slip of our transcription.",
    doubt="our transcription",
)

paper.statement(
    "hypothesis_of_theorem_2_4",
    "Theorem 2.4",
    "The hypothesis ensures a Turing-Hopf point, from which U is built. If any mode has one, mode 1 has.",
    printed=f"if d1 < beta1*l^2 then {MEETS_HOPF_LINE}",
    says="If d1 < β1 l², the stable region U has a corner at the Turing-Hopf point of mode k0*.",
    given=[*ON_HOPF_LINE, mode("1")],
    where=SYMBOLS,
    variables="l",
    expect=Erratum(
        f"if d1 < beta2*l^2 then {MEETS_HOPF_LINE}",
        finding=WRONG_INDEX,
        finds="Some parameter sets meet that bound and have no Turing-Hopf point. All with d1 < β2 l² "
        "have one.",
    ),
)
paper.statement(
    "theorem_2_5",
    "Theorem 2.5",
    "All other modes decay where the curves of neighbouring modes cross, up to the critical one.",
    printed=["stable", "trace_k < trace", "if n < i or n > j then determinant_k > 0"],
    given=[*CRITICAL, neutral("i"), neutral("j"), "i < j <= c", later("i", "c"), mode("n")],
    where=SYMBOLS,
    variables="c i j n l",
    assumes=DEFINED,
)
paper.statement(
    "wavelength_near_the_edge",
    "Remark 2.2",
    "Just past the piece of T that belongs to L_n, mode n grows and no other.",
    printed=[
        "if j = n then determinant_k = 0 and diff(determinant_k, r) < 0",
        f"if {apart('j', 'n')} then stable_k",
    ],
    says="The piece of T that is crossed gives the wavelength.",
    given=[*ACTIVATED, "stable", "n >= 1", "r = r_n", "past_right < 0 < past_left", mode("j")],
    where=MODE | CORNERS,
    variables="n j l",
    assumes="The growing mode is checked, and not the pattern that it becomes.",
)

paper.note(
    "Theorem 2.1(3)",
    "Where the theorem rules out Turing-Hopf points, we read it of the (k, 0)-mode ones that it treats. "
    "Points at which a mode other than 0 oscillates are not checked.",
)
paper.note("Theorem 2.3", "The definition of k0* uses l, the length's symbol, as a running index.")
paper.note("Remark 2.1", "The coexistence state is called E**, and its stable region D1, for E* and U.")
