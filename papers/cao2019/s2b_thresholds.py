"""Section 2: the closed forms for the linearisation and its thresholds, against the core's own quantities."""

from replicate import Erratum

from .linear import (
    ACTIVATED,
    CLOSED_FORMS,
    ENTRIES,
    SYMBOLS,
    crossing_d2,
    crossing_r,
    mode,
    neutral,
    turing_hopf_d2,
)
from .paper import paper

MODE = CLOSED_FORMS | {"m": "n^2/l^2"}
ON_THE_CURVE = ["n >= 1", mode("n"), "determinant_k = 0"]
# The equilibrium depends on neither d2 nor r, so partial derivatives of the determinant give the slope.
SLOPE = {"slope": "-diff(determinant_k, d2)/diff(determinant_k, r)"}


paper.statement(
    "jacobian",
    "Equation (2.3)",
    "The Jacobian at a coexistence state.",
    printed=[f"{ENTRIES[name]} = {CLOSED_FORMS[name]}" for name in ENTRIES] + ["determinant = r*Theta"],
    where=CLOSED_FORMS,
)
paper.statement(
    "characteristic_equation",
    "Equation (2.5)",
    "The sum and product of the eigenvalues of mode k.",
    printed=[
        "trace_k = r*alpha1 - beta2 - (d1 + d2)*m",
        "determinant_k = r*Theta - (d2*r*alpha1 - d1*beta2)*m + d1*d2*m^2",
    ],
    given=mode("n"),
    where=MODE,
    variables="n l",
)
paper.statement(
    "hopf_formulas",
    "Lemma 2.1, and Section 3",
    "The Hopf threshold r0, the speed at which the eigenvalues cross, and the frequency.",
    printed=["r = beta2/alpha1", "speed = alpha1/2", "omega = sqrt(r*Theta)"],
    given="trace = 0 and determinant > 0",
    where=CLOSED_FORMS | {"speed": "diff(trace, r)/2", "omega": "sqrt(determinant)"},
)


FREQUENCY = paper.finding(
    "frequency-in-lemma-2-1",
    "The proof of Lemma 2.1 gives the frequency as √(D² − 4T) in place of √(4D − T²)/2; the lemma stands.",
    grade="cosmetic",
    cause="T and D are swapped in the discriminant, and its sign and the factor ½ are lost. The proof needs "
    "only ω > 0, and Section 3 has the right ω at r0.",
)

paper.statement(
    "frequency_near_hopf",
    "Lemma 2.1, proof",
    "The complex eigenvalues growth ± i omega of the uniform mode.",
    printed=["growth = T/2", "omega = sqrt(D^2 - 4*T)"],
    says="Near r0 the uniform mode has the frequency √(D² − 4T), for its trace T and determinant D.",
    given=["trace = 2*growth", "determinant = growth^2 + omega^2"],
    where=CLOSED_FORMS | {"T": "r*alpha1 - beta2", "D": "r*Theta"},
    variables="growth omega",
    real="growth",
    expect=Erratum(
        ["growth = T/2", "omega = sqrt(4*D - T^2)/2"],
        finding=FREQUENCY,
        finds="The frequency is √(4D − T²)/2. At r0 in Section 4 that is 0.0610, and the printed form gives "
        "0.0037.",
    ),
)
paper.statement(
    "turing_curves",
    "Equations (2.7) to (2.9)",
    "The curve L_k, its slope, and the value d_k* at which it meets the Hopf line.",
    printed=[
        "r = d1*(beta2 + d2*m)*m/(alpha1*d2*m - Theta)",
        "slope = -d1*alpha2*beta1*m^2/(alpha1*d2*m - Theta)^2",
        f"if trace = 0 and Theta > 0 then d2 = {turing_hopf_d2('n')}",
    ],
    given=ON_THE_CURVE,
    where=MODE | SLOPE,
    variables="n l",
)


CROSSING_SPEED = paper.finding(
    "turing-crossing-speed",
    "In the proof of Theorem 2.1 the speed at which the Turing eigenvalue crosses zero has stray factors 2 "
    "and 3; its sign and the theorem stand.",
    grade="cosmetic",
    cause="Differentiating (2.5) in r gives neither factor. The proof needs only the sign, which is right.",
)

paper.statement(
    "turing_transversality",
    "Theorem 2.1, proof",
    "The speed at which the zero eigenvalue crosses as r grows.",
    printed="speed = (-2*Theta + 3*alpha1*d2*m)/(-T)",
    says="As r grows, the eigenvalue of mode k crosses zero at the speed (3 α1 d2 k²/l² − 2Θ)/(−T).",
    given=ON_THE_CURVE,
    where=MODE | {"T": "r*alpha1 - beta2 - (d1 + d2)*m", "speed": "diff(determinant_k, r)/trace_k"},
    variables="n l",
    expect=Erratum(
        "speed = (-Theta + alpha1*d2*m)/(-T)",
        finding=CROSSING_SPEED,
        finds="The speed is (α1 d2 k²/l² − Θ)/(−T). In Section 4, where l = 1, that is 0.1793, as in "
        "the paper's own (4.1), and the printed form gives 0.5917.",
    ),
)


# The slope is (2.8) all along the curve, so it has the derivatives of (2.8).
SLOPES = SLOPE | {
    "X": "alpha1*beta2 - alpha2*beta1 + alpha1*d2*n^2/l^2",
    "l_n": "-d1*alpha2*beta1*n^4/l^4/X^2",
}

paper.statement(
    "slope_derivatives",
    "After Theorem 2.1",
    "How the slope of L_k changes with k and with d2.",
    printed=[
        "slope = l_n",
        "diff(l_n, n) = -4*d1*alpha2*beta1*(alpha1*beta2 - alpha2*beta1)*n^3/l^4/X^3",
        "diff(l_n, d2) = 2*d1*alpha2*beta1*alpha1*n^6/l^6/X^3",
    ],
    given=ON_THE_CURVE,
    where=CLOSED_FORMS | SLOPES,
    variables="n l",
)
paper.statement(
    "signs_of_the_slopes",
    "Equation (2.8), and after Theorem 2.1",
    "Each Turing curve falls, and is flatter for a higher mode or a larger d2.",
    printed=["slope = l_n", "l_n < 0", "diff(l_n, n) > 0", "diff(l_n, d2) > 0"],
    given=[*ACTIVATED, *ON_THE_CURVE, *(f"{name} = {entry}" for name, entry in ENTRIES.items())],
    where={"Theta": SYMBOLS["Theta"]} | SLOPES,
    variables=["n", "l", *ENTRIES],
    real=[*ENTRIES],
)

EXTRA_FACTOR = paper.finding(
    "derivative-in-theorem-2-3",
    "In the proof of Theorem 2.3 the derivative of d_k* in k has a stray factor k²/l²; its sign and the "
    "theorem stand.",
    grade="cosmetic",
    cause="Differentiating (2.9) gives no k²/l² in the numerator. The proof needs only the sign, which is "
    "right.",
)

paper.statement(
    "turing_hopf_derivative",
    "Theorem 2.3, proof",
    "How d_k* changes with k.",
    printed="by_n = 2*beta2*m*phi/(alpha1*n^3/l^2*(beta2 - d1*m)^2)",
    says="The derivative of d_k* in k is 2β2 (k²/l²) φ(k²/l²), divided by α1 (k³/l²) (β2 − d1 k²/l²)².",
    given=[*ON_THE_CURVE, "trace = 0 and Theta > 0"],
    where=MODE
    | {
        "phi": "alpha1*d1^2*m^2 + 2*Theta*d1*m - Theta*beta2",
        "by_n": "-k/n*diff(determinant_k, k)/diff(determinant_k, d2)",
    },
    variables="n l",
    expect=Erratum(
        "by_n = 2*beta2*phi/(alpha1*n^3/l^2*(beta2 - d1*m)^2)",
        finding=EXTRA_FACTOR,
        finds="The derivative is the printed one divided by k²/l².",
    ),
)


CROSSED = [*ACTIVATED, "j >= i + 1", neutral("i"), neutral("j")]

SQUARED = paper.finding(
    "turing-turing-root",
    "Theorem 2.2 misplaces the Turing-Turing points: its formula for r has β2² under the root where its own "
    "proof has β2.",
    grade="number",
    cause="The root of the quadratic is right in the proof of Theorem 2.2. The square appears in the "
    "theorem's statement, and again in the proof of Theorem 2.4.",
)

paper.statement(
    "turing_turing_as_stated",
    "Theorem 2.2, and the proof of Theorem 2.4",
    "The value of r at which two Turing curves cross.",
    printed=f"r = {crossing_r('beta2^2')}",
    says="The curves L_i and L_j cross at a value of r that has the term 4 β2² i² j² α1 Θ under its root.",
    given=CROSSED,
    where=SYMBOLS,
    variables="i j l",
    expect=Erratum(
        f"r = {crossing_r()}",
        finding=SQUARED,
        finds="They cross where that term is 4 β2 i² j² α1 Θ. In Section 4, where l = 1, modes 1 and 2 "
        "cross at r = 0.2143, and the stated formula gives 0.2128.",
    ),
)
paper.statement(
    "turing_turing_as_proved",
    "Theorem 2.2, proof",
    "The point at which two Turing curves cross.",
    printed=[
        "0 = alpha1*Theta*(r*l^2/d1)^2 - Theta*(i^2 + j^2)*r*l^2/d1 - beta2*i^2*j^2",
        f"r = {crossing_r()}",
        f"d2 = {crossing_d2('r')}",
    ],
    given=CROSSED,
    where=SYMBOLS,
    variables="i j l",
)


paper.note(
    "Equation (2.4)",
    "The entries in the first row of J run together as a difference. This may be a slip of our "
    "transcription.",
)
paper.note("Theorem 2.1, proof", "α1, β1, α2 and β2 are used again for the parts of two eigenvalues.")
paper.note(
    "Theorem 2.2, proof, and Section 4", "The domain of L_k is written d > d_{2,k}. It is d2 > d_{2,k}."
)
