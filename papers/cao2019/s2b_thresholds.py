"""Section 2: the closed forms for the linearisation and its thresholds, against the core's own points."""

import functools
from math import pi

from replicate import Erratum, Figure, Model, Point, bifurcations, dispersion, stuart_landau, turing_hopf

from .linear import DRAWS, symbols
from .paper import base, interior, paper, states
from .planes import LONGER, SCALE, WAVENUMBER, long_plane, named, stability_plane, turing_hopf_points

STEP = 1e-5  # relative, in the central differences of the core's thresholds


@functools.cache
def curves(model: Model, stretch: float = 1, **fixed: float) -> dict[int | None, Point]:
    """Each mode's Turing point in whichever of d2 and r is not `fixed`, with wavenumbers times `stretch`."""
    window = {"r": (0.005, 0.05)} if "d2" in fixed else {"d2": (0.9, 3)}
    diagram = bifurcations(model.at(**fixed), window, length=SCALE * pi / stretch)
    return {point.mode: point for point in interior(diagram, "turing")}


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
    return list(map(symbols, states(model).positive))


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
    for state in states(model).positive:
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


@paper.formula(
    "Lemma 2.1, proof",
    printed=["growth = T/2", "omega = sqrt(D^2 - 4*T)"],
    over=DRAWS,
    expect=Erratum(
        ["growth = T/2", "omega = sqrt(4*D - T^2)/2"],
        cause="T and D are swapped, and the sign and the factor ½ are lost. Section 3 has the right ω at r0.",
    ),
)
def frequency_near_hopf(model: Model) -> list[dict[str, float]]:
    """The complex eigenvalues of the uniform mode."""
    leading = {state: state.eigenvalues[0] for state in states(model).positive}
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


@paper.formula(
    "Theorem 2.1, proof",
    printed="speed = (-2*Theta + 3*alpha1*d2*m)/(-T)",
    where=WAVENUMBER | {"T": "r*alpha1 - beta2 - (d1 + d2)*m"},
    over=[base],
    assumes=LONGER,
    expect=Erratum(
        "speed = (-Theta + alpha1*d2*m)/(-T)",
        cause="The factors 2 and 3 do not belong. The sign, which is all that the proof needs, is right.",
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
        by = {"by_k": (wider - narrower) / at["k"], "by_d2": (right - left) / at["d2"]}
        found.append(at | {name: change / (2 * STEP) for name, change in by.items()})
    return found


@paper.formula(
    "Theorem 2.3, proof",
    printed="by_k = 2*beta2*m*phi/(alpha1*k^3/l^2*(beta2 - d1*m)^2)",
    where=WAVENUMBER | {"phi": "alpha1*d1^2*m^2 + 2*Theta*d1*m - Theta*beta2"},
    over=[base],
    assumes=[LONGER, "The derivative is a central difference of the core's thresholds."],
    expect=Erratum(
        "by_k = 2*beta2*phi/(alpha1*k^3/l^2*(beta2 - d1*m)^2)",
        cause="The numerator has a factor k²/l² too many. The proof needs only the sign, which is right.",
    ),
)
def turing_hopf_derivative(model: Model) -> list[dict[str, float]]:
    """How d_k* changes with k."""
    found = []
    for point in turing_hopf_points(model):
        r0 = turing_hopf_points(model)[0].parameters["r"]
        wider, narrower = (
            curves(model, 1 + step, r=r0)[point.mode].parameters["d2"] for step in (STEP, -STEP)
        )
        at = named(point)
        found.append(at | {"by_k": (wider - narrower) / (2 * STEP * at["k"])})
    return found


def crossings(model: Model) -> list[dict[str, float]]:
    """The core's Turing-Turing points, of modes i and j."""
    points = interior(long_plane(model), "turing-turing")
    return [named(point) | {"i": point.mode or 0, "j": point.second_mode or 0} for point in points]


CROSSING = "r = (d1*Theta*n + d1*sqrt(Theta^2*n^2 + 4*{}*i^2*j^2*alpha1*Theta))/(2*alpha1*Theta*l^2)"


@paper.formula(
    "Theorem 2.2, and the proof of Theorem 2.4",
    printed=CROSSING.format("beta2^2"),
    where={"n": "i^2 + j^2"},
    over=[base],
    assumes=LONGER,
    expect=Erratum(
        CROSSING.format("beta2"),
        cause="β2 is squared under the root, in both places. The proof of Theorem 2.2 has it right.",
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
