"""Section 2: the closed forms for the linearisation and its thresholds, against the core's own points."""

from math import pi

from replicate import (
    Erratum,
    Figure,
    Model,
    Point,
    bifurcations,
    dispersion,
    equilibria,
    stuart_landau,
    turing_hopf,
)

from .linear import DRAWS, symbols
from .paper import base, paper
from .planes import LONGER, SCALE, WAVENUMBER, long_plane, named, stability_plane, turing_hopf_points

STEP = 1e-5  # relative, in the central differences of the core's thresholds


def curves(model: Model, stretch: float = 1, **fixed: float) -> dict[int | None, Point]:
    """Each mode's Turing point in whichever of d2 and r is not `fixed`, with wavenumbers times `stretch`."""
    window = {"r": (0.005, 0.05)} if "d2" in fixed else {"d2": (0.9, 3)}
    diagram = bifurcations(model.at(**fixed), window, length=SCALE * pi / stretch)
    return {point.mode: point for point in diagram.of("turing", positive=True)}


@paper.formula(
    "Equation (2.3)",
    printed=[
        "alpha1 = u*(eta*beta*v/(1 + beta*u)^2 - 1/K)",
        "beta1 = eta*u/(1 + beta*u)",
        "alpha2 = gamma*v*(1 - beta*xi)/(1 + beta*u)^2",
        "beta2 = g*v",
        "Theta = alpha2*beta1 - alpha1*beta2",
    ],
    over=DRAWS,
)
def jacobian(model: Model) -> list[dict[str, float]]:
    """The Jacobian at a coexistence state."""
    return list(map(symbols, equilibria(model).positive))


@paper.formula(
    "Equation (2.5)",
    printed=[
        "T = r*alpha1 - beta2 - (d1 + d2)*m",
        "D = r*Theta - (d2*r*alpha1 - d1*beta2)*m + d1*d2*m^2",
    ],
    where=WAVENUMBER,
    over=DRAWS,
)
def characteristic_equation(model: Model) -> list[dict[str, float]]:
    """The sum and product of the eigenvalues of mode k."""
    found = []
    for state in equilibria(model).positive:
        values = dispersion(state).eigenvalues(2 / SCALE)
        found.append(symbols(state) | {"k": 2, "l": SCALE, "T": values.sum(), "D": values.prod()})
    return found


@paper.formula(
    "Lemma 2.1, and Section 3",
    printed=["r = beta2/alpha1", "speed = alpha1/2", "omega = sqrt(r*Theta)"],
    over=[base],
    assumes=LONGER,
)
def hopf_formulas(model: Model) -> list[dict[str, float]]:
    """The Hopf threshold r0, the speed at which the eigenvalues cross, and the frequency."""
    forms = map(turing_hopf, turing_hopf_points(model))
    return [named(form.point) | {"speed": form.hopf_growth["r"].real, "omega": form.omega} for form in forms]


FREQUENCY = paper.finding(
    "frequency-in-lemma-2-1",
    "The proof of Lemma 2.1 gives the frequency as √(D² − 4T) in place of √(4D − T²)/2; the lemma stands.",
    grade="cosmetic",
    cause="T and D are swapped in the discriminant, and its sign and the factor ½ are lost. The proof needs "
    "only ω > 0, and Section 3 has the right ω at r0.",
)


@paper.formula(
    "Lemma 2.1, proof",
    printed=["growth = T/2", "omega = sqrt(D^2 - 4*T)"],
    says="Near r0 the uniform mode has the frequency √(D² − 4T), for its trace T and determinant D.",
    over=DRAWS,
    expect=Erratum(
        ["growth = T/2", "omega = sqrt(4*D - T^2)/2"],
        finding=FREQUENCY,
        finds="The frequency is √(4D − T²)/2. At r0 in Section 4 that is 0.0610, and the printed form gives "
        "0.0037.",
    ),
)
def frequency_near_hopf(model: Model) -> list[dict[str, float]]:
    """The complex eigenvalues of the uniform mode."""
    leading = {state: state.eigenvalues[0] for state in equilibria(model).positive}
    return [
        {"growth": value.real, "omega": abs(value.imag), "T": state.trace, "D": state.determinant}
        for state, value in leading.items()
        if value.imag
    ]


@paper.formula(
    "Equations (2.7) to (2.9)",
    printed=[
        "r = d1*(beta2 + d2*m)*m/(alpha1*d2*m - Theta)",
        "slope = -d1*alpha2*beta1*m^2/(alpha1*d2*m - Theta)^2",
        "d2 = beta2*(Theta + alpha1*d1*m)/(alpha1*(beta2 - d1*m)*m)",
    ],
    where=WAVENUMBER,
    over=[base],
    assumes=LONGER,
)
def turing_curves(model: Model) -> list[dict[str, float]]:
    """The curve L_k, its slope, and the value d_k* at which it meets the Hopf line."""
    points = turing_hopf_points(model)
    return [named(point) | {"slope": turing_hopf(point).slopes["turing"]} for point in points]


CROSSING_SPEED = paper.finding(
    "turing-crossing-speed",
    "In the proof of Theorem 2.1 the speed at which the Turing eigenvalue crosses zero has stray factors 2 "
    "and 3; its sign and the theorem stand.",
    grade="cosmetic",
    cause="Differentiating (2.5) in r gives neither factor. The proof needs only the sign, which is right.",
)


@paper.formula(
    "Theorem 2.1, proof",
    printed="speed = (-2*Theta + 3*alpha1*d2*m)/(-T)",
    says="As r grows, the eigenvalue of mode k crosses zero at the speed (3 α1 d2 k²/l² − 2Θ)/(−T).",
    where=WAVENUMBER | {"T": "r*alpha1 - beta2 - (d1 + d2)*m"},
    over=[base],
    assumes=LONGER,
    expect=Erratum(
        "speed = (-Theta + alpha1*d2*m)/(-T)",
        finding=CROSSING_SPEED,
        finds="The speed is (α1 d2 k²/l² − Θ)/(−T). In Section 4, where l = 1, that is 0.1793, as in "
        "the paper's own (4.1), and the printed form gives 0.5917.",
    ),
)
def turing_transversality(model: Model) -> list[dict[str, float]]:
    """The speed at which the zero eigenvalue crosses as r grows."""
    points = turing_hopf_points(model)
    return [named(point) | {"speed": turing_hopf(point).turing_growth["r"]} for point in points]


@paper.formula(
    "After Theorem 2.1",
    printed=[
        "by_k = -4*d1*alpha2*beta1*(alpha1*beta2 - alpha2*beta1)*k^3/l^4/X^3",
        "by_d2 = 2*d1*alpha2*beta1*alpha1*k^6/l^6/X^3",
    ],
    where={"X": "alpha1*beta2 - alpha2*beta1 + alpha1*d2*k^2/l^2"},
    over=[base],
    assumes=[LONGER, "d2 = 4. The derivatives are central differences of the core's slopes."],
)
def slope_derivatives(model: Model) -> list[dict[str, float]]:
    """How the slope of L_k changes with k and with d2."""

    def slope(point: Point) -> float:
        growth = [
            stuart_landau(point, order=3, parameter=name, distance="absolute").s for name in ("d2", "r")
        ]
        return -growth[0] / growth[1]

    found = []
    for mode, point in curves(model, d2=4).items():
        wider, narrower = (slope(curves(model, 1 + step, d2=4)[mode]) for step in (STEP, -STEP))
        right, left = (slope(curves(model, d2=4 * (1 + step))[mode]) for step in (STEP, -STEP))
        at = named(point)
        by_k, by_d2 = (wider - narrower) / (2 * STEP * at["k"]), (right - left) / (2 * STEP * at["d2"])
        found.append(at | {"slope": slope(point), "by_k": by_k, "by_d2": by_d2})
    return found


@paper.theorem(
    "Equation (2.8), and after Theorem 2.1",
    printed="the slope of L_k is negative, and rises with k and with d2",
    over=[base],
    assumes=[LONGER, "d2 = 4."],
)
def signs_of_the_slopes(model: Model) -> bool | None:
    """Each Turing curve falls, and is flatter for a higher mode or a larger d2."""
    found = slope_derivatives(model)
    return all(at["slope"] < 0 < min(at["by_k"], at["by_d2"]) for at in found) if found else None


EXTRA_FACTOR = paper.finding(
    "derivative-in-theorem-2-3",
    "In the proof of Theorem 2.3 the derivative of d_k* in k has a stray factor k²/l²; its sign and the "
    "theorem stand.",
    grade="cosmetic",
    cause="Differentiating (2.9) gives no k²/l² in the numerator. The proof needs only the sign, which is "
    "right.",
)


@paper.formula(
    "Theorem 2.3, proof",
    printed="by_k = 2*beta2*m*phi/(alpha1*k^3/l^2*(beta2 - d1*m)^2)",
    says="The derivative of d_k* in k is 2β2 (k²/l²) φ(k²/l²), divided by α1 (k³/l²) (β2 − d1 k²/l²)².",
    where=WAVENUMBER | {"phi": "alpha1*d1^2*m^2 + 2*Theta*d1*m - Theta*beta2"},
    over=[base],
    assumes=[LONGER, "The derivative is a central difference of the core's thresholds."],
    expect=Erratum(
        "by_k = 2*beta2*phi/(alpha1*k^3/l^2*(beta2 - d1*m)^2)",
        finding=EXTRA_FACTOR,
        finds="The derivative is the printed one divided by k²/l².",
    ),
)
def turing_hopf_derivative(model: Model) -> list[dict[str, float]]:
    """How d_k* changes with k."""
    found, points = [], turing_hopf_points(model)
    for point in points:
        r0 = points[0].parameters["r"]  # the same to the last digit, so that the points share their diagrams
        wider, narrower = (
            curves(model, 1 + step, r=r0)[point.mode].parameters["d2"] for step in (STEP, -STEP)
        )
        at = named(point)
        found.append(at | {"by_k": (wider - narrower) / (2 * STEP * at["k"])})
    return found


def crossings(model: Model) -> list[dict[str, float]]:
    """The core's Turing-Turing points, of modes i and j."""
    points = long_plane(model).of("turing-turing", positive=True)
    return [named(point) | {"i": point.mode or 0, "j": point.second_mode or 0} for point in points]


CROSSING = "r = (d1*Theta*n + d1*sqrt(Theta^2*n^2 + 4*{}*i^2*j^2*alpha1*Theta))/(2*alpha1*Theta*l^2)"
SQUARED = paper.finding(
    "turing-turing-root",
    "Theorem 2.2 misplaces the Turing-Turing points: its formula for r has β2² under the root where its own "
    "proof has β2.",
    grade="number",
    cause="The root of the quadratic is right in the proof of Theorem 2.2. The square appears in the "
    "theorem's statement, and again in the proof of Theorem 2.4.",
)


@paper.formula(
    "Theorem 2.2, and the proof of Theorem 2.4",
    printed=CROSSING.format("beta2^2"),
    says="The curves L_i and L_j cross at a value of r that has the term 4 β2² i² j² α1 Θ under its root.",
    where={"n": "i^2 + j^2"},
    over=[base],
    assumes=LONGER,
    expect=Erratum(
        CROSSING.format("beta2"),
        finding=SQUARED,
        finds="They cross where that term is 4 β2 i² j² α1 Θ. In Section 4, where l = 1, modes 1 and 2 "
        "cross at r = 0.2143, and the stated formula gives 0.2128.",
    ),
)
def turing_turing_as_stated(model: Model) -> list[dict[str, float]]:
    """The value of r at which two Turing curves cross."""
    return crossings(model)


@paper.formula(
    "Theorem 2.2, proof",
    printed=[
        "0 = alpha1*Theta*(r*l^2/d1)^2 - Theta*n*r*l^2/d1 - beta2*i^2*j^2",
        CROSSING.format("beta2"),
        "d2 = (Theta*r + beta2*d1*i^2/l^2)/(i^2/l^2*(alpha1*r - d1*i^2/l^2))",
    ],
    where={"n": "i^2 + j^2"},
    over=[base],
    assumes=LONGER,
)
def turing_turing_as_proved(model: Model) -> list[dict[str, float]]:
    """The point at which two Turing curves cross."""
    return crossings(model)


paper.note(
    "Equation (2.4)",
    "The entries in the first row of J run together as a difference. This may be a slip of our "
    "transcription.",
)
paper.note("Theorem 2.1, proof", "α1, β1, α2 and β2 are used again for the parts of two eigenvalues.")
paper.note(
    "Theorem 2.2, proof, and Section 4", "The domain of L_k is written d > d_{2,k}. It is d2 > d_{2,k}."
)


@paper.figure("Figure 2", assumes=f"No parameters are printed. Taken: those of Section 4, with l = {SCALE}.")
def figure_2() -> Figure:
    """E* is stable below the Hopf line and the lowest Turing curve, whose mode changes at a corner."""
    return Figure(stability_plane(long_plane(base)))
