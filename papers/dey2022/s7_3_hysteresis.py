"""Section 7 and Figures 9 and 10: the subcritical mode 3 at η = 0.066, and its hysteresis."""

import functools

import numpy as np

from replicate import (
    Figure,
    NotReproduced,
    Panel,
    PatternBranch,
    Run,
    Simulation,
    Stages,
    StuartLandau,
    Tolerance,
    mode_amplitudes,
    pattern_branches,
    stuart_landau,
)

from .paper import (
    AGREEMENT,
    GAUGE,
    LENGTH,
    SIMULATED,
    agree,
    paper,
    peaks,
    ripple,
    seeded,
    spatial,
    thresholds,
)

model = spatial.at(eta=0.066)
CYCLE = (17.5, 15.5, 14.8, 15.5, 17.1, 19)
STAGE = 5000
STAGED = (
    f"Each stage lasts {STAGE}, and starts with the perturbation of Section 7; "
    "without it a flat state stays flat."
)


@functools.cache
def equation() -> StuartLandau:
    return stuart_landau(thresholds(model)[3])


@functools.cache
def branch() -> PatternBranch:
    return pattern_branches(model, d=(14, 20), length=LENGTH, modes=3).only(3)


@paper.claim("Section 7, Figure 9", printed={"mode": 3, "d": "17.08"})
def first_threshold() -> dict[str, float]:
    """The first mode to grow, and the d at which it does."""
    d, mode = min((point.parameters["d"], mode) for mode, point in thresholds(model).items())
    return {"mode": mode, "d": d}


@paper.claim("Section 7, (7.4)", printed={"sigma": 1, "l": -1, "r": -1})
def quintic_signs() -> dict[str, int]:
    """The signs of the coefficients make the pattern subcritical, and let it saturate at fifth order."""
    form = equation()
    return {name: int(np.sign(value)) for name, value in (("sigma", form.s), ("l", form.l), ("r", form.r))}


@paper.claim(
    "Figure 9a",
    printed="14.88",
    expect=NotReproduced(
        "15.378",
        remark="Other gauges give 15.30 to 15.86, and the leading coefficients alone 15.74. "
        "The printed value is close to the fold of the full problem.",
    ),
    assumes=GAUGE,
)
def fold_of_quintic() -> float | None:
    """The d_s at which the amplitude equation's branch turns and becomes stable."""
    return equation().fold


@paper.claim(
    "Figures 9 and 10",
    printed="14.88",
    tolerance=Tolerance(0.02, reason="the paper's grid is not stated; differences with dx = 1 give 14.876"),
)
def fold_of_pattern() -> float:
    """The least d at which the pattern itself is stable."""
    return branch().stable_ranges[0][0]


@paper.claim(
    "Figure 9b",
    printed=True,
    assumes=[AGREEMENT, GAUGE, "The amplitudes alone differ by more: 0.085 predicted, 0.123 computed."],
)
def peaks_agree() -> bool:
    """At the threshold, the amplitude equation gives the largest u of the stable pattern."""
    d = equation().threshold
    predicted = equation().point.state["u"] + equation().solutions(d)[-1].amplitude
    return agree(predicted, branch().at(d)[-1].maximum["u"])


@paper.figure("Figure 9", assumes=GAUGE)
def figure_9() -> Figure:
    """Mode 3 at η = 0.066: the quintic equation's amplitude, and its largest u beside the computed branch."""
    form = equation()
    d, peak = peaks(form, 20)
    amplitude = Panel("d", "$A_u$", xlim=(14, 20)).plot(form, names={"pattern": "weakly nonlinear"})
    amplitude = amplitude.line(x=form.threshold, text="$d_c^{(3)}$").line(x=form.fold, text="$d_s$")
    largest = Panel("d", r"$\max u$", xlim=(14, 20)).plot(branch(), label="computed branch", colour="red")
    return Figure(amplitude, largest.curve(d, peak, label="weakly nonlinear", colour="blue"))


@paper.pattern("Section 7", printed="uniform", assumes=SIMULATED)
def uniform_below_threshold() -> Simulation:
    """At d = 15.5, between the fold and the threshold, a small perturbation dies out."""
    return seeded(model.at(d=15.5), 3, STAGE)


def outcome(run: Run) -> str:
    amplitudes = np.abs(mode_amplitudes(run)[:, 3])
    middle, last = amplitudes[len(amplitudes) // 2], amplitudes[-1]
    if max(middle, 1e-4) < last < 0.01:
        return "barely growing"
    return "pattern" if last > 0.09 else "uniform" if last < 1e-3 else "in between"


@paper.simulated(
    "Figure 10",
    printed=("pattern", "pattern", "uniform", "uniform", "barely growing", "pattern"),
    measure=outcome,
    assumes=[
        SIMULATED,
        STAGED,
        "The outcomes are read from the text and the caption, which puts the fifth stage at the threshold.",
        "A pattern has an amplitude over 0.09, and a uniform state one under 0.001.",
    ],
)
def hysteresis() -> Stages:
    """As d takes the values 17.5, 15.5, 14.8, 15.5, 17.1 and 19, the state at 15.5 depends on the past."""
    return Stages(seeded(model, 3, STAGE), [model.at(d=d) for d in CYCLE], nudge=ripple(3))


@paper.figure("Figure 10", assumes=STAGED)
def figure_10() -> Figure:
    """The prey through the six stages, and the amplitude of mode 3."""
    runs = hysteresis().run()
    times = np.concatenate([run.times[1:] + stage * STAGE for stage, run in enumerate(runs)])
    prey = np.concatenate([run.fields[1:, 0] for run in runs])
    amplitudes = np.abs(np.concatenate([mode_amplitudes(run)[1:, 3] for run in runs]))
    # The moment at which the pattern collapses hangs a little on the steps taken.
    axes = Panel("t", xlim=(0, len(CYCLE) * STAGE), tolerance=0.02)
    field = axes.replace(y="x").field(
        prey, times, runs[0].simulation.coordinates[0], label="u", spatial=False
    )
    size = axes.replace(y="$|A_u|$", ylim=(-0.01, 0.18)).curve(times, amplitudes, colour="blue")
    for stage, d in enumerate(CYCLE):
        size = size.line(x=stage * STAGE).text((stage + 0.5) * STAGE, 0.16, f"$d$ = {d}")
    return Figure(field, size, columns=1, aspect=2.6)
