"""The simulations of Section 4 on (0, π), and the words in which the paper reports how they end."""

from collections import Counter
from collections.abc import Iterable
from math import pi
from typing import Any

import numpy as np

from replicate import Model, Panel, Run, Simulation, classify, equilibria, mode_amplitudes

from .paper import paper

CELLS = 32
# Every caption starts from here, also where g or ξ has moved the equilibrium.
CENTRE = (0.4058560903, 1.313932244)
SHIFTED = (CENTRE[0] + 0.1, CENTRE[1] - 0.2)
SCHEME = (
    f"No scheme, grid or end time is printed. Taken: {CELLS} cosine modes with etdrk4, and an end time past "
    f"the transient. Finite differences on {CELLS} cells are the second scheme."
)
STENCIL: dict[str, Any] = {"method": "auto", "dt": None}
VARIATIONS = {"second scheme": STENCIL}

_WORDS = {
    "uniform": ("a coexistence equilibrium", "a pair of coexistence equilibria"),
    "uniform-oscillation": ("a periodic solution",),
    "stationary": ("a spatial solution", "a pair of spatial solutions"),
    "periodic": ("a spatial periodic solution", "a pair of spatial periodic solutions"),
}


def started(model: Model, level: Iterable[float], wave: float, time: float) -> Simulation:
    """Each species starts at its `level`, plus `wave` times cos x.

    A flat start goes on the stencil, which keeps it flat. Round-off in a transform might not.
    """
    levels = list(level)
    return Simulation(
        model,
        size=CELLS,
        dx=pi / CELLS,
        time=time,
        method="etdrk4" if wave else "auto",
        initial=lambda x: [each + wave * np.cos(x) for each in levels],
    )


def ending(run: Run) -> tuple[str, float]:
    """The kind of state in which a run ends, and what tells it from others of that kind."""
    pattern = classify(run).pattern
    if pattern == "uniform":
        mean = run.fields[-1].mean(axis=1)
        u, v = min(equilibria(run.simulation.model), key=lambda at: np.abs(at.vector - mean).max()).vector
        return pattern if u and v else f"boundary equilibrium E{2 if v else 1 if u else 0}", u
    if pattern in ("stationary", "periodic"):
        return pattern, np.sign(mode_amplitudes(run)[-20:, 1].mean())
    return pattern, 0


def long_time_dynamics(*simulations: Simulation) -> str:
    """The different states in which these simulations end. It says so if finite differences disagree."""

    def described(runs: Iterable[Run]) -> str:
        kinds = Counter(kind for kind, _ in set(map(ending, runs)))
        return " and ".join(sorted(_in_words(kind, count) for kind, count in kinds.items()))

    first = described(map(paper.run, simulations))
    second = described(paper.run(each.replace(**STENCIL)) for each in simulations)
    return first if first == second else f"{first}, but by finite differences {second}"


def _in_words(kind: str, count: int) -> str:
    words = _WORDS.get(kind, (kind,))
    return words[count - 1] if count <= len(words) else f"{count} × {kind}"


def histories(run: Run, *windows: tuple[float, float], title: str = "") -> list[Panel]:
    """u(x, t) and v(x, t) in each window of time."""
    return [
        Panel(title=title).plot(run, species=species, time=window, noisy=False)
        for window in windows
        for species in "uv"
    ]
