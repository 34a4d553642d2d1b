"""Section 7 and Figure 6: patterns and oscillations as η falls, at d = 12."""

import functools

import numpy as np

from replicate import (
    Diagram,
    Figure,
    Panel,
    PatternBranches,
    Simulation,
    bifurcations,
    pattern_branches,
    region,
)

from .paper import CELLS, LENGTH, NOISE, NOISY, SIMULATED, paper, seeded, spatial

RANGE = (0.05, 0.07)
TURING_HOPF = (
    "At η = 0.055. Between η = 0.0556 and the Hopf point at 0.06 "
    "the uniform oscillation is unstable to mode 4."
)


def uniform_states() -> Diagram:
    return bifurcations(spatial, eta=RANGE, dim=1, cycles=True)


@functools.cache
def branches() -> PatternBranches:
    return pattern_branches(spatial, eta=RANGE, length=LENGTH, modes=(3, 4, 5))


@paper.claim(
    "Section 7, Figure 4",
    printed=("turing", "hopf"),
    says="As η falls from 0.07 to 0.05 at d = 12, the Turing threshold comes first, and then the Hopf one.",
)
def order_of_instabilities() -> list[str]:
    """The bifurcations of the uniform state, by falling η."""
    return [point.type for point in reversed(uniform_states().points)]


@paper.claim("Section 7, Figure 6", printed={"3": "0.0643", "4": "0.0647", "5": "0.0633"})
def onset_of_modes() -> dict[str, float]:
    """The η at which each mode's branch leaves the uniform state."""
    return {str(branch.mode): branch.threshold.parameters["eta"] for branch in branches()}


@paper.pattern("Section 8", printed={"pattern": "stationary", "mode": 3}, assumes=[SIMULATED, NOISY])
def turing_region_mode_3() -> Simulation:
    """In the Turing region the pattern depends on the start: at η = 0.063, mode 3 stays."""
    return seeded(spatial.at(eta=0.063), 3, 10000, NOISE)


@paper.pattern("Section 8", printed={"pattern": "stationary", "mode": 4}, assumes=[SIMULATED, NOISY])
def turing_region_mode_4() -> Simulation:
    """At the same η = 0.063, mode 4 stays too."""
    return seeded(spatial.at(eta=0.063), 4, 4000, NOISE)


@paper.pattern("Section 8", printed="stationary", assumes=[SIMULATED, NOISY], ours=True, full=True)
def turing_region_from_mode_5() -> Simulation:
    """The branch of mode 5 is unstable there, and a start in it ends in another stationary pattern."""
    return seeded(spatial.at(eta=0.063), 5, 6000, NOISE)


@paper.claim(
    "Section 7, Figure 6",
    printed={"oscillation": True, "pattern": True},
    says="In the Turing-Hopf region an oscillation and stationary patterns can both be stable.",
    assumes=TURING_HOPF,
)
def turing_hopf_attractors() -> dict[str, bool]:
    """Whether the uniform oscillation is stable to every mode, and whether some pattern is."""
    k = np.arange(1, 9) * np.pi / LENGTH
    cycles = region(spatial.at(eta=0.055)).cycles
    return {
        "oscillation": any(cycle.stable and (cycle.growth(k, dim=1) < 0).all() for cycle in cycles),
        "pattern": any(pattern.stable for pattern in branches().at(0.055)),
    }


@paper.pattern(
    "Section 7, Figure 6",
    printed="uniform-oscillation",
    assumes=[
        SIMULATED,
        TURING_HOPF,
        "The start is on the oscillation, with noise. From the paper's start with n = 0, Turing modes "
        "outgrow the oscillation at first, and the noise decides which wins.",
    ],
)
def turing_hopf_oscillation() -> Simulation:
    """There the uniform oscillation persists."""
    model = spatial.at(eta=0.055)
    (cycle,) = region(model).cycles
    start = np.array([np.full(CELLS, cycle[name][0]) for name in "uv"])
    return seeded(model, 0, 6000, NOISE).replace(initial=start)


@paper.pattern(
    "Section 7, Figure 6",
    printed={"pattern": "stationary", "mode": 3},
    assumes=[SIMULATED, NOISY],
    ours=True,
    full=True,
)
def turing_hopf_mode_3() -> Simulation:
    """At η = 0.055 mode 3 persists."""
    return seeded(spatial.at(eta=0.055), 3, 4000, NOISE)


@paper.pattern("Section 7, Figure 6", printed="stationary", assumes=[SIMULATED, NOISY])
def turing_hopf_mode_4() -> Simulation:
    """At η = 0.055, where the oscillation persists, a start in mode 4 ends in a stationary pattern."""
    return seeded(spatial.at(eta=0.055), 4, 4000, NOISE)


@paper.pattern(
    "Section 7, Figure 6",
    printed={"pattern": "stationary", "mode": 5},
    assumes=[SIMULATED, NOISY],
    ours=True,
    full=True,
)
def turing_hopf_mode_5() -> Simulation:
    """At η = 0.055 mode 5 persists."""
    return seeded(spatial.at(eta=0.055), 5, 6000, NOISE)


@paper.pattern("Section 8", printed="stationary", assumes=[SIMULATED, NOISY], ours=True, full=True)
def turing_hopf_near_onset() -> Simulation:
    """At η = 0.058, nearer the Hopf point, even an almost uniform start ends in a stationary pattern."""
    return seeded(spatial.at(eta=0.058), 0, 8000, NOISE)


@paper.figure("Figure 6")
def figure_6() -> Figure:
    """The spatial mean of u at d = 12: the uniform state, the extremes of its oscillation, and three modes.

    The oscillation's stability is that without diffusion.
    """
    panel = Panel("eta", r"$u_\mathrm{av}$", ylim=(0.01, 0.45))
    panel = panel.plot(uniform_states(), types=["equilibrium", "cycle"])
    for branch, colour in zip(map(branches().only, (3, 4, 5)), ("orange", "purple", "green"), strict=True):
        panel = panel.plot(branch, measure="mean", colour=colour)
    for point in uniform_states():
        panel = panel.line(x=point.parameters["eta"], text=point.type.title())
    return Figure(panel.inset((0.063, 0.065), (0.234, 0.264)))
