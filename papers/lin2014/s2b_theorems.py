"""Theorems 2.1 to 2.3: stability without cross-diffusion, and instability with it."""

import math

import numpy as np

from replicate import Draws, Erratum, Model, Simulation, bifurcations

from .paper import base, paper, state, waves

LARGE_DOMAIN = (
    "The domain is large, so that every wavenumber is available. The paper's proofs take that for granted."
)

SIGN_OF_ROOT = paper.finding(
    "sign-in-condition-2-1",
    "Theorem 2.1 has the wrong sign before the square root, so its condition for stability is sufficient but "
    "not necessary. The paper's examples are unharmed.",
    grade="conclusion",
    cause="The constant term C of Appendix A is positive for all μ when α²D11 + (1 − β)D22 exceeds "
    "−2α√(D11 D22). Condition (2.1) asks it to exceed +2α√(D11 D22).",
)


# (2.1), with the sign before the root left open.
CONDITION = "beta < min(1 + alpha^2, 1 + (alpha^2*D11 {} 2*alpha*sqrt(D11*D22))/D22)"
self_diffusing = base.at(D12=0, D21=0)

paper.statement(
    "theorem_2_1",
    "Theorem 2.1",
    "The condition for stability without cross-diffusion.",
    printed=f"(for all k: stable_k) iff {CONDITION.format('-')}",
    says="Without cross-diffusion the equilibrium is stable exactly when "
    "β < min{1 + α², 1 + (α²D11 − 2α√(D11 D22))/D22}.",
    fixed={"D12": 0, "D21": 0},
    assumes=LARGE_DOMAIN + " On a smaller one the state is stable for still more values of β.",
    expect=Erratum(
        f"(for all k: stable_k) iff {CONDITION.format('+')}",
        finding=SIGN_OF_ROOT,
        finds="It is stable up to the same bound with a plus before the root. At the paper's α, D11 and D22 "
        "that is β = 13.57, where (2.1) gives 2.83.",
        impact="The 'only if' of Theorem 2.1 fails. The 'if' holds, and is all that the examples need.",
    ),
)


@paper.claim("Theorem 2.1", printed="13.5666", ours=True)
def self_diffusion_threshold() -> float:
    """Without cross-diffusion, waves first grow at β = (1 + α√(D11/D22))²."""
    return bifurcations(self_diffusing, beta=(0.5, 30)).only("turing").parameters["beta"]


@paper.claim(
    "Section 2.2",
    printed=True,
    says="With α = 6, β = 1, D11 = 0.4 and D22 = 2 the equilibrium is stable without cross-diffusion.",
)
def example_needs_cross_diffusion() -> bool:
    """Self-diffusion alone makes no pattern in the paper's example."""
    return state(self_diffusing).stable and not waves(self_diffusing).bands()


@paper.theorem(
    "Theorem 2.2",
    printed="under (2.2), a solution within the bounds K1 and K2 flattens, so none is a steady pattern",
    says="If u1 ≤ K1, u2 ≤ K2 and cross-diffusion is as small as (2.2) asks, there is no steady pattern.",
    over=Draws(
        paper.model,
        count=16,
        alpha=(0.5, 2),
        beta=(0.5, 2),
        D11=(1, 4),
        D22=(1, 4),
        D12=(0.1, 2),
        D21=(0.1, 1),
    ),
    assumes="We test what Appendix B proves, that the spatial variance falls at all times. The domain is "
    "(0, 1), the start a cosine of half the equilibrium's size, and K1 and K2 are the run's own maxima.",
)
def theorem_2_2(model: Model) -> bool | None:
    """Small cross-diffusion on a small domain admits no steady pattern."""
    level = state(model).vector[:, None]
    run = Simulation(
        model, size=24, dx=1 / 24, time=0.3, frames=16, initial=lambda x: level * (1 + np.cos(np.pi * x) / 2)
    ).run()
    p, mu2, (k1, k2) = model.parameters, math.pi**2, run.fields.max(axis=(0, 2))
    margin = p["D11"] - (2 * k1 * k2 - p["beta"] - 1) / mu2
    coupling = (p["D12"] + p["D21"] + (k1**2 + 2 * k1 * k2 + p["beta"]) / mu2) / 2
    if margin <= 0 or math.sqrt(p["D22"] * margin) <= coupling:
        return None
    return bool((np.diff(run.fields.var(axis=2).sum(axis=1)) < 0).all())


paper.statement(
    "theorem_2_3",
    "Theorem 2.3",
    "The condition for cross-diffusion to destabilise the equilibrium.",
    printed="(for some k: not stable_k) iff D12 >= D11*D22/D21 or "
    "beta*D12 >= alpha^2*(D11 + D21) + (1 - beta)*D22 + 2*alpha*sqrt(D11*D22 - D12*D21)",
    says="Under (2.1), the equilibrium is unstable exactly when D12 ≥ D11 D22/D21 or "
    "β D12 ≥ α²(D11 + D21) + (1 − β)D22 + 2α√(D11 D22 − D12 D21).",
    given=["beta < 1 + alpha^2", "D12*D21 != D11*D22"],
    assumes=[
        LARGE_DOMAIN,
        "Of (2.1) only β < 1 + α² is needed, so the theorem is proved under that weaker hypothesis.",
        "The diffusion matrix is not singular. On that borderline of (2.3) every wave can decay.",
    ],
)

paper.note(
    "Theorem 2.3",
    "On a bounded domain (2.3) is necessary, but sufficient only if an eigenvalue of the Laplacian falls in "
    "the band of growing waves. Section 4 chooses a large domain.",
)
paper.note(
    "Theorem 2.3 and (2.6)",
    "For D12 > D11 D22/D21, which is 40 in the example, the diffusion matrix has a negative eigenvalue. Ever "
    "shorter waves then grow ever faster, so the problem is ill-posed, and the second line of (2.6) is the "
    "wavenumber of no threshold. The runs of Figures 6 to 10 lie below that value.",
)
paper.note(
    "Appendix B",
    "In (B.2) the term in D22 has ∇u1 for ∇u2, and the last sentence has t → 0 for t → ∞. The steps that "
    "follow (B.2) use the right gradient.",
)
