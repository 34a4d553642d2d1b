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
    Run,
    Simulation,
    StuartLandau,
    mode_amplitudes,
    pattern_branches,
    stuart_landau,
)

from .paper import (
    AGREEMENT,
    GAUGE,
    LENGTH,
    NOISE,
    NOISY,
    SIMULATED,
    TRANSCRIBED,
    agree,
    paper,
    peaks,
    seeded,
    spatial,
    thresholds,
)

model = spatial.at(eta=0.064)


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
    expect=Erratum(
        "11.3756",
        cause=f"The 3 of 11.37 is doubled; the coefficients in (7.2) belong to the true value. {TRANSCRIBED}",
    ),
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
    expect=Erratum(
        "0.17416",
        cause="σ was rounded to 0.004 before the root was taken.",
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


@paper.claim(
    "Section 7, (7.3)",
    printed="-1.4434",
    expect=Erratum("-1.44352", cause="The last digit differs from that of the same coefficient in (7.2)."),
)
def quintic_cubic_term() -> float:
    """The cubic coefficient l at the threshold."""
    return equation(3).l


@paper.claim(
    "Section 7, (7.3)",
    printed="0.2724",
    expect=NotReproduced(
        "0.53942",
        remark="This coefficient depends on the gauge. With no part in v it is 0.2433; orthogonal to the "
        "adjoint vector, 0.5976; orthogonal to Φ, 0.4331.",
    ),
    assumes=GAUGE,
)
def quintic_cubic_slope() -> float:
    """The change of l with d - d_c."""
    return equation(3).l2


@paper.claim(
    "Section 7, (7.3)",
    printed="-388.247",
    expect=NotReproduced("-379.605", remark="This value holds in every gauge, and fits the computed branch."),
)
def quintic_term() -> float:
    """The coefficient r of A⁵."""
    return equation(3).r


@paper.pattern("Figure 7", printed={"pattern": "stationary", "mode": 4}, assumes=SIMULATED)
def pattern_near_onset() -> Simulation:
    """At d = 10.2 the perturbation grows into a stable pattern of mode 4."""
    return seeded(model.at(d=10.2), 4, 20000)


def predicted_profile(run: Run) -> np.ndarray:
    """The first-order profile at the run's d, with the sign that the run has taken."""
    d = run.simulation.model.parameters["d"]
    amplitude = math.copysign(equation(4).solutions(d)[-1].amplitude, mode_amplitudes(run)[-1, 4])
    return equation(4).profile(run.simulation.coordinates[0], amplitude, d, order=1)["u"]


@paper.simulated(
    "Figure 7",
    printed=True,
    measure=lambda run: agree(predicted_profile(run), run.final["u"]),
    assumes=[SIMULATED, AGREEMENT, "The amplitudes alone differ by more: 0.051 predicted, 0.041 simulated."],
)
def profiles_agree() -> Simulation:
    """The first-order profile agrees with the simulated one at every x."""
    return pattern_near_onset()


@paper.figure("Figure 7")
def figure_7() -> Figure:
    """The prey in mode 4 at η = 0.064, d = 10.2, simulated and by the cubic amplitude equation."""
    run = paper.run(pattern_near_onset())
    panel = Panel(tolerance=0.01).plot(run, kind="profile", label="simulation", colour="purple")
    x = run.simulation.coordinates[0]
    return Figure(
        panel.curve(
            x, predicted_profile(run), label="weakly nonlinear", colour="black", style="dashed", smooth=True
        )
    )


@paper.claim("Figure 8", printed={"first": 4, "mode 4": "supercritical", "mode 3": "subcritical"})
def no_hysteresis() -> dict[str, object]:
    """The uniform state is lost to mode 4, without a jump, and mode 3 branches off backwards."""
    first = min(branches(), key=lambda branch: branch.threshold.parameters["d"])
    backwards = {f"mode {branch.mode}": np.diff(branch.parameters["d"])[0] < 0 for branch in branches()}
    return {"first": first.mode} | {
        name: "subcritical" if back else "supercritical" for name, back in backwards.items()
    }


@paper.claim(
    "Section 8, Figure 8",
    printed=(True, True),
    assumes="Near is taken as 0.001 from the threshold, and agreement as 2% in the amplitude.",
)
def amplitudes_agree_near_onset() -> list[bool]:
    """Near each threshold the amplitude equation gives the amplitude on the computed branch."""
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
    expect=NotReproduced(
        "11.5260",
        remark="Mode 3 exists from its fold at d = 10.908, but is unstable to other wavelengths "
        "up to 11.526. A start in pure mode 3 has none of them, and hides this.",
        impact="Modes 3 and 4 are both stable only for d > 11.53, not from the threshold of mode 3 at 11.38.",
    ),
)
def bistability_begins() -> float | str:
    """The d beyond which modes 3 and 4 are both stable."""
    d = max(branches().only(mode).stable_ranges[-1][0] for mode in (3, 4))
    return "the threshold of mode 3" if d < equation(3).threshold + 1e-3 else d


@paper.pattern(
    "Section 7",
    printed={"pattern": "stationary", "mode": 3},
    expect=NotReproduced(
        {"pattern": "stationary", "mode": 4}, remark="Mode 3 is stable only for d > 11.526."
    ),
    assumes=[SIMULATED, NOISY],
    full=True,
)
def mode_3_past_its_threshold() -> Simulation:
    """At d = 11.4, beyond its threshold, mode 3 persists."""
    return seeded(model.at(d=11.4), 3, 60000, NOISE)


@paper.pattern("Figure 8", printed={"pattern": "stationary", "mode": 3}, assumes=[SIMULATED, NOISY])
def bistable_mode_3() -> Simulation:
    """At d = 12 mode 3 persists."""
    return seeded(model, 3, 12000, NOISE)


@paper.pattern("Figure 8", printed={"pattern": "stationary", "mode": 4}, assumes=[SIMULATED, NOISY])
def bistable_mode_4() -> Simulation:
    """So does mode 4."""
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
