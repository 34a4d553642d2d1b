"""Sections 2.2 and 4: the Turing threshold in D12, its wavenumber, and Figure 5."""

import math

from replicate import Figure, Model, Panel, Point, bifurcations

from .paper import THRESHOLD, base, paper, waves


def onset(model: Model) -> tuple[Point, ...]:
    """The Turing points in D12, up to where the problem becomes ill-posed."""
    p = model.parameters
    return bifurcations(model, D12=(0, 0.99 * p["D11"] * p["D22"] / p["D21"])).of("turing")


THRESHOLD_OF_A_WAVE = "k > 0 and determinant_k = 0 and diff(determinant_k, k) = 0"

paper.statement(
    "threshold_formula",
    "(2.5)",
    "The equation that D12 satisfies at the Turing threshold.",
    printed="D12 = (alpha^2*(D11 + D21) + (1 - beta)*D22 + 2*alpha*sqrt(D11*D22 - D12*D21))/beta",
    given=THRESHOLD_OF_A_WAVE,
)
paper.statement(
    "wavenumber_formula",
    "(2.6)",
    "The wavenumber that is neutral at the threshold.",
    printed="k = sqrt((-alpha^2*D11 - (1 - beta)*D22 + beta*D12 - alpha^2*D21)/(2*(D11*D22 - D12*D21)))",
    given=THRESHOLD_OF_A_WAVE,
)


@paper.claim("Section 4.1", printed="22.2665")
def threshold() -> float:
    """The value of D12 at which waves start to grow."""
    (point,) = onset(base)
    return point.parameters["D12"]


@paper.claim("Section 4.2", printed="3.1741")
def critical_wavenumber() -> float | None:
    """The wavenumber at the threshold."""
    (point,) = onset(base)
    return point.k


@paper.claim(
    "Section 4.3",
    printed="3.7249",
    says="At D12 = 24 the critical wavenumber is 3.7249.",
    assumes="Beyond the threshold, 'critical' means what (2.6) gives: the k at which the determinant is "
    "least. The wave that grows fastest is a little longer.",
)
def wavenumber_at_24() -> float:
    """The determinant is a parabola in k², so it is least midway between the ends of the growing band."""
    ((low, high),) = waves(base.at(D12=24)).bands()
    return math.sqrt((low**2 + high**2) / 2)


@paper.claim("Section 4.3, Figure 5", printed="3.5302", ours=True)
def fastest_wave_at_24() -> float:
    """At D12 = 24 the fastest wave has k = 3.5302, where the published curve also peaks."""
    return waves(base.at(D12=24)).fastest().k


@paper.claim(
    "Section 4.5",
    printed=True,
    says="At D12 = 20 a small perturbation of the equilibrium dies away.",
    assumes="The paper's run is on a disc. If every wave decays, the domain's shape does not matter.",
)
def stable_at_20() -> bool:
    """Every wave decays at D12 = 20."""
    return waves(base.at(D12=20)).fastest().growth < 0


@paper.figure("Figure 5")
def figure_5() -> Figure:
    """The growth rate of a wave at the threshold and at D12 = 24.

    By eye it agrees with the published figure: both curves start at −1.03, one touches zero near k = 3.2, and
    the other peaks at 0.38 near k = 3.5 and crosses zero again near 4.8.
    """
    panel = Panel(xlim=(0, 5), ylim=(-1.2, 0.45))
    for value, colour in ((THRESHOLD, "blue"), (24, "green")):
        panel = panel.plot(waves(base.at(D12=value)), label=f"$D_{{12}}$ = {value:g}", colour=colour)
    return Figure(panel)


paper.note(
    "Figure 9",
    "The caption gives D12 = 22.2665 for the top row, whose perturbation dies away. Section 4.5 describes "
    "such a run at D12 = 20.",
)
