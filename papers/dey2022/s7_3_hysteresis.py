"""Section 7 and Figures 9 and 10: the subcritical mode 3 at η = 0.066, and its hysteresis."""

import functools

import numpy as np

from replicate import (
    Figure,
    Panel,
    PatternBranch,
    Run,
    Simulation,
    Stages,
    StuartLandau,
    Unverifiable,
    mode_amplitudes,
    pattern_branches,
    stuart_landau,
)

from .paper import GAUGE, LENGTH, SIMULATED, paper, peaks, ripple, seeded, spatial, thresholds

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


@paper.claim(
    "Section 7, (7.4)",
    printed={"sigma": 1, "l": -1, "r": -1},
    says="At η = 0.066 the quintic equation has σ > 0, l < 0 and r < 0.",
)
def quintic_signs() -> dict[str, int]:
    """The signs of the coefficients make the pattern subcritical, and let it saturate at fifth order."""
    form = equation()
    return {name: int(np.sign(value)) for name, value in (("sigma", form.s), ("l", form.l), ("r", form.r))}


@paper.claim(
    "Figure 9a",
    printed="14.88",
    says="The branch of the quintic equation turns at d_s = 14.88.",
    expect=Unverifiable(
        "15.378",
        missing=f"{GAUGE} The fold depends on that choice: three others give 15.30 to 15.86.",
        by="the quintic truncation",
    ),
)
def fold_of_quintic() -> float | None:
    """The d_s at which the amplitude equation's branch turns and becomes stable."""
    return equation().fold


@paper.claim("Figures 9 and 10", printed="14.89", ours=True)
def fold_of_pattern() -> float:
    """The pattern of the full equations is stable down to this d, which is close to the printed d_s."""
    return branch().stable_ranges[0][0]


@paper.claim(
    "Figure 9b",
    printed="agreement",
    says="Near the threshold of mode 3, the weakly nonlinear and the simulated maximum of u agree.",
    expect=Unverifiable(
        {"predicted": "0.358", "computed": "0.357"},
        missing="The paper gives no measure of agreement, and does not say how near.",
        finds="At the threshold the quintic truncation gives 0.358, and the full equations 0.357.",
    ),
)
def peaks_agree() -> dict[str, float]:
    """The largest u of the stable pattern at the threshold."""
    d = equation().threshold
    predicted = equation().point.state["u"] + equation().solutions(d)[-1].amplitude
    return {"predicted": predicted, "computed": branch().at(d)[-1].maximum["u"]}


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


def stages(values: tuple[float, ...]) -> Stages:
    return Stages(seeded(model, 3, STAGE), [model.at(d=d) for d in values], nudge=ripple(3))


def outcome(run: Run) -> str:
    amplitude = abs(mode_amplitudes(run)[-1, 3])
    return "pattern" if amplitude > 0.09 else "uniform" if amplitude < 1e-3 else "in between"


@paper.simulated(
    "Section 7, Figure 10",
    printed=("pattern", "pattern", "uniform", "uniform", "pattern"),
    says="The pattern forms at d = 17.5, persists at 15.5 and is lost at 14.8. "
    "It does not return at 15.5, but does at 19.",
    measure=outcome,
    assumes=[
        SIMULATED,
        STAGED,
        "The stage at d = 17.1, on the threshold, is left out: the text gives no outcome for it.",
        "A pattern has an amplitude over 0.09, and a uniform state one under 0.001.",
    ],
)
def hysteresis() -> Stages:
    """The state at d = 15.5 depends on the past."""
    return stages((17.5, 15.5, 14.8, 15.5, 19))


@paper.figure("Figure 10", assumes=STAGED)
def figure_10() -> Figure:
    """The prey through the six stages, and the amplitude of mode 3."""
    runs = stages(CYCLE).run()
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
