"""Dispersion curves."""

import math
from typing import TYPE_CHECKING

import numpy as np

from replicate.figures.panel import Panel

if TYPE_CHECKING:
    from replicate.dynamics.dispersion import Dispersion, Modes

_MOST_NUMBERED = 12
_MOST_MARKED = 200


def of_dispersion(
    panel: Panel,
    relation: "Dispersion",
    *,
    length: float | None = None,
    squared: bool = False,
    label: str = "",
    colour: str = "",
) -> Panel:
    """The growth rate against k or k², dashed where the wave oscillates, with the modes of a `length`."""
    from replicate.model.terms.operator import Trait

    if length is not None and Trait.MEAN in relation.equilibrium.model.equations.traits:
        return of_modes(panel, relation.modes(length), squared=squared)  # there is no curve between them
    power = 2 if squared else 1
    reach = panel.xlim[1] ** (1 / power) if panel.xlim else _reach(relation)
    grid = relation.wavenumbers
    k = np.union1d(np.linspace(0, reach, 401), grid[grid < reach])
    k = np.union1d(k, _onsets(relation, k))
    growth, turning = relation.growth(k), _turning(relation, (k[1:] + k[:-1]) / 2)
    panel = panel._suggest(x="$k^2$" if squared else "k", y=r"Re $\lambda$", xlim=(0, reach**power)).line(y=0)
    colour = colour or ("" if label else "blue")
    for chosen, style, name in ((~turning, "solid", "stationary"), (turning, "dashed", "oscillatory")):
        if chosen.any():
            shown = np.append(chosen, False) | np.append(False, chosen)
            name = label or name * bool(turning.any())
            panel = panel.curve(
                k**power, np.where(shown, growth, np.nan), label=name, style=style, colour=colour
            )
    count = 0 if length is None else math.floor(reach * length / math.pi) + 1
    if length is not None and count <= _MOST_MARKED:
        panel = of_modes(panel, relation.modes(length, count=max(count, 1)), squared=squared)
    return panel


def of_modes(panel: Panel, modes: "Modes", *, squared: bool = False) -> Panel:
    """The growth rate of each mode of a bounded domain, filled where it grows."""
    panel = panel._suggest(x="$k^2$" if squared else "k", y=r"Re $\lambda$")
    numbered = range(len(modes)) if len(modes) <= _MOST_NUMBERED else [modes.fastest().mode]
    for grows, marker, label in ((True, "dot", "growing mode"), (False, "circle", "decaying mode")):
        if waves := [wave for wave in modes if (wave.mode in modes.unstable) == grows]:
            panel = panel.points(
                [wave.k ** (2 if squared else 1) for wave in waves],
                [wave.growth for wave in waves],
                text=[str(wave.mode) * (wave.mode in numbered) for wave in waves],
                marker=marker,
                label=label,
                colour="black",
            )
    return panel


def _reach(relation: "Dispersion") -> float:
    """A wavenumber a little beyond the last growing band or peak, and at least as far as any change shows."""
    grid = relation.wavenumbers
    rates = relation.growth(grid)
    peaks = grid[1:-1][(rates[1:-1] > rates[:-2]) & (rates[1:-1] > rates[2:])]
    edges = [edge for band in relation.bands() for edge in band if 0 < edge < math.inf]
    if edges or len(peaks):
        return float(max(1.3 * max(edges, default=0.0), 1.8 * peaks[0] if len(peaks) else 0.0))
    rate = float(np.abs(relation.equilibrium.eigenvalues).max(initial=0)) or 1.0
    diffusion = relation._theory.diffusion
    return 2 * math.sqrt(rate / diffusion[diffusion > 0].min()) if diffusion.any() else float(grid[-1]) or 1.0


def _turning(relation: "Dispersion", k: np.ndarray) -> np.ndarray:
    leading = relation.eigenvalues(k)[:, 0]
    return np.abs(leading.imag) > 1e-7 * np.abs(leading)


def _onsets(relation: "Dispersion", k: np.ndarray) -> np.ndarray:
    """Wavenumbers crowded round each place where the leading eigenvalue turns real, which is a corner."""
    turning = _turning(relation, k)
    index = np.flatnonzero(turning[1:] != turning[:-1])
    low, high = k[index], k[index + 1]
    width = high - low
    for _ in range(20 if len(index) else 0):
        middle = (low + high) / 2
        same = _turning(relation, middle) == turning[index]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    offsets = np.linspace(-1, 1, 9)
    return np.clip(low[:, None] + width[:, None] * offsets * np.abs(offsets), 0, k[-1]).ravel()
