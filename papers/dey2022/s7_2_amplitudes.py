"""Section 7 and Figures 7 and 8: the amplitude equations of modes 3 and 4 at η = 0.064."""

import functools
import math

import numpy as np

from replicate import (
    Erratum,
    Figure,
    NotReproduced,
    Panel,
    PatternBranches,
    Simulation,
    StuartLandau,
    Unverifiable,
    mode_amplitudes,
    pattern_branches,
    stuart_landau,
)

from .paper import GAUGE, LENGTH, NOISE, NOISY, SIMULATED, paper, peaks, seeded, spatial, thresholds

model = spatial.at(eta=0.064)

BISTABILITY = paper.finding(
    "onset-of-mode-bistability",
    "At η = 0.064, modes 3 and 4 are both stable from d = 11.53, "
    "a little beyond the threshold of mode 3 (11.38).",
    grade="number",
    cause="Mode 3 exists from its fold at d = 10.908, but is unstable to other wavelengths up to 11.526. "
    "A start in pure mode 3 has none of them, and can hide this.",
)
QUINTIC = paper.finding(
    "quintic-coefficient",
    "The coefficient of A⁵ in the amplitude equation (7.3) is -379.6, not -388.2: a difference of 2%.",
    grade="number",
)
THRESHOLD_DIGIT = paper.finding(
    "mode-3-threshold-digit",
    "At η = 0.064, mode 3 starts to grow at d = 11.376, not at 11.337.",
    grade="number",
    cause="It looks like 11.37 with its 3 doubled: the coefficients of (7.2) are those at 11.376.",
    doubt="our transcription",
)
ROUNDED_GROWTH = paper.finding(
    "mode-4-amplitude-rounding",
    "The amplitude factor 0.1732 of mode 4 comes from a rounded growth rate; without rounding it is 0.1742.",
    grade="cosmetic",
    cause="σ = 0.004042 was rounded to 0.004 before the root was taken.",
)


@functools.cache
def equation(mode: int) -> StuartLandau:
    """To the order that the paper takes for this mode."""
    return stuart_landau(thresholds(model)[mode], order=3 if mode == 4 else 5)


@functools.cache
def branches() -> PatternBranches:
    return pattern_branches(model, d=(9.5, 13), length=LENGTH, modes=(3, 4))


@paper.claim(
    "Section 7",
    printed="11.337",
    says="At η = 0.064 the threshold of mode 3 is d = 11.337.",
    expect=Erratum("11.3756", finding=THRESHOLD_DIGIT, finds="It is d = 11.3756."),
)
def threshold_of_mode_3() -> float:
    """The d at which mode 3 starts to grow."""
    return thresholds(model)[3].parameters["d"]


@paper.claim("Section 7", printed="10.115")
def threshold_of_mode_4() -> float:
    """The d at which mode 4 starts to grow."""
    return thresholds(model)[4].parameters["d"]


@paper.claim("Section 7, (7.1)", printed={"sigma": "0.004", "l": "0.1332"})
def cubic_equation_of_mode_4() -> dict[str, float]:
    """The coefficients of A' = σ (d - d_c) A - l A³ for mode 4."""
    return {"sigma": equation(4).s, "l": equation(4).l}


@paper.claim(
    "Section 7",
    printed="0.1732",
    says="By (7.1), mode 4 has the amplitude 0.1732 √(d - d_c).",
    expect=Erratum(
        "0.17416",
        finding=ROUNDED_GROWTH,
        finds="The factor is 0.17416.",
        by="the cubic truncation",
        slip=lambda: math.sqrt(round(equation(4).s, 3) / equation(4).l),
    ),
)
def amplitude_of_mode_4() -> float:
    """The amplitude of mode 4, over the root of d - d_c."""
    return math.sqrt(equation(4).s / equation(4).l)


@paper.claim("Section 7, (7.2)", printed={"sigma": "0.0048", "-l": "1.4435"})
def cubic_equation_of_mode_3() -> dict[str, float]:
    """The same coefficients for mode 3."""
    return {"sigma": equation(3).s, "-l": -equation(3).l}


@paper.claim("Section 7, (7.3)", printed=("0.0048", "-0.0004"))
def quintic_growth_rate() -> tuple[float, float]:
    """The terms of mode 3's growth rate that are linear and quadratic in d - d_c."""
    return equation(3).s, equation(3).s2


paper.note("(7.3)", "The cubic coefficient reads -1.4434, where (7.2) has the 1.4435 that we find.")


@paper.claim(
    "Section 7, (7.3)",
    printed="0.2724",
    says="The cubic coefficient of mode 3 changes by 0.2724 for each unit of d - d_c.",
    expect=Unverifiable(
        "0.53942",
        missing=f"{GAUGE} This coefficient depends on that choice: with no part in v it is 0.2433; "
        "orthogonal to the adjoint vector, 0.5976; orthogonal to Φ, 0.4331.",
    ),
)
def quintic_cubic_slope() -> float:
    """The change of l with d - d_c."""
    return equation(3).l2


@paper.claim(
    "Section 7, (7.3)",
    printed="-388.247",
    says="The coefficient of A⁵ for mode 3 is -388.247.",
    expect=NotReproduced(
        "-379.605",
        finding=QUINTIC,
        finds="It is -379.605.",
        remark="Our value does not depend on the choice of the third-order correction, and fits the computed "
        "branch. The paper omits the fifth-order terms, so we cannot trace the difference.",
    ),
)
def quintic_term() -> float:
    """The coefficient r of A⁵."""
    return equation(3).r


@paper.pattern("Figure 7", printed={"pattern": "stationary", "mode": 4}, assumes=SIMULATED)
def pattern_near_onset() -> Simulation:
    """At d = 10.2 the perturbation grows into a stable pattern of mode 4."""
    return seeded(model.at(d=10.2), 4, 20000)


@paper.claim(
    "Figure 7",
    printed="good agreement",
    says="At d = 10.2 the weakly nonlinear profile of mode 4 agrees well with the simulated one.",
    expect=Unverifiable(
        {"predicted": "0.051", "computed": "0.040"},
        missing="The paper gives no measure of agreement.",
        finds="The cubic truncation gives the amplitude 0.051, and the full equations 0.040.",
    ),
)
def profiles_agree() -> dict[str, float]:
    """The amplitude of the prey's profile."""
    (pattern,) = branches().only(4).at(10.2)
    return {"predicted": equation(4).solutions(10.2)[-1].amplitude, "computed": abs(pattern.amplitude["u"])}


@paper.figure("Figure 7")
def figure_7() -> Figure:
    """The prey in mode 4 at η = 0.064, d = 10.2, simulated and by the cubic amplitude equation."""
    run = paper.run(pattern_near_onset())
    panel = Panel(tolerance=0.01).plot(run, kind="profile", label="simulation", colour="purple")
    x = run.simulation.coordinates[0]
    amplitude = math.copysign(equation(4).solutions(10.2)[-1].amplitude, mode_amplitudes(run)[-1, 4])
    u = equation(4).profile(x, amplitude, 10.2, order=1)["u"]
    return Figure(panel.curve(x, u, label="weakly nonlinear", colour="black", style="dashed", smooth=True))


@paper.claim(
    "Figure 8",
    printed={"first": 4, "mode 4": "supercritical", "mode 3": "subcritical"},
    says="At η = 0.064 the uniform state is lost to mode 4 without a jump, and mode 3 is subcritical.",
)
def no_hysteresis() -> dict[str, object]:
    """The first mode to grow, and the direction in which each branch leaves the uniform state."""
    first = min(branches(), key=lambda branch: branch.threshold.parameters["d"])
    backwards = {f"mode {branch.mode}": np.diff(branch.parameters["d"])[0] < 0 for branch in branches()}
    return {"first": first.mode} | {
        name: "subcritical" if back else "supercritical" for name, back in backwards.items()
    }


@paper.claim("Section 8, Figure 8", printed=(True, True), ours=True)
def amplitudes_agree_near_onset() -> list[bool]:
    """At 0.001 from each threshold, our amplitude equation gives the computed branch's amplitude to 2%."""
    found = []
    for mode in (3, 4):
        d = equation(mode).value(math.copysign(1e-3, equation(mode).l))
        predicted = equation(mode).solutions(d)[1].amplitude
        found.append(
            math.isclose(predicted, abs(branches().only(mode).at(d)[0].amplitude["u"]), rel_tol=0.02)
        )
    return found


@paper.claim(
    "Section 7",
    printed="the threshold of mode 3",
    says="Modes 3 and 4 are both stable once d passes the threshold of mode 3.",
    expect=NotReproduced(
        "11.5260", finding=BISTABILITY, finds="Both are stable for d > 11.526. That threshold is 11.376."
    ),
)
def bistability_begins() -> float | str:
    """The d beyond which modes 3 and 4 are both stable."""
    d = max(branches().only(mode).stable_ranges[-1][0] for mode in (3, 4))
    return "the threshold of mode 3" if d < equation(3).threshold + 1e-3 else d


@paper.pattern(
    "Section 7",
    printed={"pattern": "stationary", "mode": 4},
    assumes=[SIMULATED, NOISY],
    ours=True,
    full=True,
)
def mode_3_past_its_threshold() -> Simulation:
    """At d = 11.4, beyond its threshold but before it is stable, mode 3 gives way to mode 4."""
    return seeded(model.at(d=11.4), 3, 60000, NOISE)


@paper.pattern("Figure 8", printed={"pattern": "stationary", "mode": 3}, assumes=[SIMULATED, NOISY])
def bistable_mode_3() -> Simulation:
    """At d = 12 mode 3 persists."""
    return seeded(model, 3, 12000, NOISE)


@paper.pattern("Figure 8", printed={"pattern": "stationary", "mode": 4}, assumes=[SIMULATED, NOISY])
def bistable_mode_4() -> Simulation:
    """At d = 12 mode 4 persists too."""
    return seeded(model, 4, 4000, NOISE)


@paper.figure("Figure 8", assumes=GAUGE)
def figure_8() -> Figure:
    """The largest u in modes 3 and 4 at η = 0.064, by continuation and by the amplitude equations."""
    panel = Panel(ylim=(0.24, 0.4)).plot(branches().diagram, types=["equilibrium"]).replace(y=r"$\max u$")
    for mode, colour in ((3, "red"), (4, "purple")):
        panel = panel.plot(branches().only(mode), colour=colour)
        panel = panel.curve(*peaks(equation(mode), 13), label="weakly nonlinear", colour="sky")
        panel = panel.line(x=equation(mode).threshold, text=f"$d_c^{{({mode})}}$")
    return Figure(panel)
