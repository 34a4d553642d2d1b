"""Section 2.3: the coexistence state, its characteristic equation, and Theorems 2.4 and 2.5."""

from replicate import Equilibrium, Erratum, Model, Point, coexistence, dispersion, equilibria

from .paper import MISSING_TERM, OSCILLATING, crossing, draws, hopf_points, paper

ABBREVIATIONS = {
    "R": "b11*u + b22*v + (d1 + d2)*mu",
    "Q": "b12*b21*u*v",
    "P": "(b11*u + d1*mu)*(b22*v + d2*mu)",
}
LENGTH = 6


def is_stable(model: Model, tau: float) -> bool:
    """Whether every mode of an interval decays on the coexistence state."""
    return dispersion(coexistence(model.moved({"tau": tau}))).modes(LENGTH, count=4).fastest().growth < 0


@paper.formula(
    "Section 2.3",
    printed=["u = (a1*b22 + a2*b12)/D", "v = (a1*b21 - a2*b11)/D"],
    where={"D": "b11*b22 + b12*b21"},
    over=draws(12),
)
def coexistence_state(model: Model) -> Equilibrium:
    """The one state with both species."""
    return equilibria(model).positive.only()


@paper.theorem("(2.4)", printed="the state is positive if a1/b11 > a2/b21", over=draws(24, a2=(0.2, 8)))
def feasibility(model: Model) -> bool:
    """The species coexist where the prey's capacity can feed the predator, and nowhere else."""
    p = model.parameters
    return bool(equilibria(model).positive) == (p["a1"] / p["b11"] > p["a2"] / p["b21"])


@paper.formula(
    "(2.7)",
    printed="0 = z^2 - R*z + Q*exp(-z*tau)",
    says="A mode's growth rates λ solve λ² − Rλ + Q exp(−λτ) = 0.",
    where=ABBREVIATIONS,
    over=draws(8),
    expect=Erratum(
        "0 = z^2 + R*z + P + Q*exp(-z*tau)",
        finding=MISSING_TERM,
        finds="They solve λ² + Rλ + P + Q exp(−λτ) = 0.",
        cause="The sign of R is misprinted too, which does not reach (2.9) or (2.11).",
    ),
)
def characteristic_equation(model: Model) -> list[dict[str, complex]]:
    """The rightmost root z of three modes."""
    state = coexistence(model)
    return [{**state.state, "mu": k**2, "z": dispersion(state).eigenvalues(k)[0]} for k in (0, 0.5, 1)]


@paper.theorem("Theorem 2.4(i)", printed="without delay the state is stable", over=draws(12))
def stable_without_delay(model: Model) -> bool:
    """At τ = 0 no mode grows."""
    return is_stable(model, 0)


def loses_stability_at(model: Model, tau: float) -> bool:
    return [is_stable(model, share * tau) for share in (0.99, 1.01, 3)] == [True, False, False]


@paper.theorem(
    "Theorem 2.4(ii), Section 4.1",
    printed="under (2.4) the state is stable below the τ* of (2.11), and unstable above it",
    says="Wherever the species coexist, a delay beyond the τ* of (2.11) destabilises them.",
    over=draws(8),
    expect=Erratum(
        "if b12·b21 > b11·b22 it loses stability at arccos((ω² − P)/Q)/ω, and otherwise never",
        finding=MISSING_TERM,
        finds="If b12·b21 ≤ b11·b22 the state stays stable. Otherwise it loses stability at "
        "τ = arccos((ω² − P)/Q)/ω, where ω⁴ + (R² − 2P)ω² + P² − Q² = 0 and μ = 0.",
        cause="The theorem's further hypothesis, ω*² < Q, holds for all parameters.",
        impact="Coexistence alone does not let a delay cause oscillations, as the paper's own Theorem 2.8 "
        "shows. The parameters of its examples do meet the missing condition.",
    ),
)
def delay_destabilises(model: Model) -> tuple[bool, bool]:
    """Stability on both sides of the printed threshold, and of the corrected one."""
    p, printed = model.parameters, crossing(model, slip=True)["tau0"]
    if p["b12"] * p["b21"] > p["b11"] * p["b22"]:
        corrected = loses_stability_at(model, crossing(model, slip=False)["tau0"])
    else:
        corrected = all(is_stable(model, share * printed) for share in (1.01, 3, 10))
    return loses_stability_at(model, printed), corrected


@paper.formula(
    "(2.9), (2.11), Theorem 2.5",
    printed=["omega^2 = (sqrt(R^4 + 4*Q^2) - R^2)/2", "cos(omega*tau) = omega^2/Q"],
    says="Hopf bifurcations occur where ω⁴ + R²ω² = Q² and cos ωτ = ω²/Q.",
    where={"mu": "0"} | ABBREVIATIONS,
    over=OSCILLATING,
    expect=Erratum(
        ["0 = omega^4 + (R^2 - 2*P)*omega^2 + P^2 - Q^2", "cos(omega*tau) = (omega^2 - P)/Q"],
        finding=MISSING_TERM,
        finds="They occur where ω⁴ + (R² − 2P)ω² + P² = Q² and cos ωτ = (ω² − P)/Q.",
    ),
)
def hopf_conditions(model: Model) -> list[Point]:
    """The frequency and the delay of each Hopf point."""
    return hopf_points(model)


paper.note(
    "(2.10)",
    "The first equation has the wrong sign before Q cos ωτ, for (2.7) and for the (2.11) that follows.",
)


@paper.theorem("Section 4.4", printed="no state without one of the species is stable", over=draws(12))
def axial_states_are_unstable(model: Model) -> bool:
    """Where the species can coexist, the empty state and that of the prey alone are both unstable."""
    return [state.stable for state in equilibria(model) if min(state.vector) == 0] == [False, False]
