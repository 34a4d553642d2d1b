"""Is a slow change still under way? Its direction and its slowing decide that, and not its size.

A run of any length can be too short to show much of a front's progress, so no change is too small to count.
What may go on in a settled pattern is the creep of spots and defects, which moves values from place to place
and leaves their distribution alone.
"""

from itertools import combinations_with_replacement, islice

import numpy as np

from replicate.measure.geometry.domain import slopes, within
from replicate.measure.growth import has_drift
from replicate.measure.history import SpeciesSeries, onwards
from replicate.measure.spectrum import Array
from replicate.simulate.simulation import Run, Simulation

FEWEST_FRAMES = 6
#: The share of a change that a shift must explain, for a pattern to be carried and not to make waves.
SHIFTED = 0.9
# The net change of a density over its gross change: 1 for a front, growth or diffusion, and near 0 for creep.
_ONE_SIDED = 0.5
# The share of the field's range by which a settled pattern may yet change.
_TO_COME = 0.05
# If lengths grow like t^p, the r.m.s. gradient falls by 5p% in a tenth of a run; p is 1/2 or 1/3 as a rule.
_COARSENING = 0.01
# A travelling profile keeps its speed, whereas peaks that even out their spacing slow down.
_SAME_SPEED = 0.98
# The share of u_t^2 that one speed must explain. For creep whose speed varies as a sine, it is 2/3.
_RIGID = 0.9
# Cells in a tenth of the run. The grid itself can slide a pattern by half a cell, to where it fits best.
_PINNING = 0.05
# Cells in a tenth of the run. Nothing pins a pattern that drift carries, so this only excludes round-off.
_CARRIED = 1e-6


def last_fields(run: Run) -> Array:
    """Three frames that end the run, a tenth of it apart. A run that kept too few is continued for them."""
    if len(run.times) >= FEWEST_FRAMES:
        stride = max(1, round((len(run.times) - 1) / 10))
        return np.array([run.fields[-1 - back * stride] for back in (2, 1, 0)], dtype=float)
    return np.array(list(islice(onwards(run, float(np.ptp(run.times)) / 10), 3)))


def under_way(history: SpeciesSeries, fields: Array, least_span: float = 0.0) -> str | None:
    """What is still happening to a species, if anything. `fields` are three late ones, evenly spaced.

    Changes are measured against the field's range, or against `least_span` if that is more.
    """
    span = max(float(np.ptp(within(fields[-1]))), least_span) or float(history.size[-1])
    if not span:
        return None
    roughness = np.array([_roughness(field / span) for field in fields])
    fields = np.array([within(field) for field in fields]) / span
    change = np.abs(fields[2] - fields[1])

    def goes_on(signal: Array, density: Array) -> bool:
        ratio = _persistence(history, signal)
        gain = density[2] - density[1]
        one_sided = abs(gain.sum()) > _ONE_SIDED * np.abs(gain).sum()
        # Changes that shrink by this ratio add up to ratio / (1 - ratio) times the last.
        return bool(one_sided and change.max() * ratio > _TO_COME * (1 - ratio))

    if goes_on(history.mean, fields):
        local = np.median(change) < 0.1 * change.max()
        return "a front is still advancing" if local else "the level is still changing"
    if goes_on(history.sd, np.array([(field - field.mean()) ** 2 for field in fields])):
        return f"the pattern is still {'growing' if fields[2].std() > fields[1].std() else 'fading'}"
    if span > max(1e3 * history.rounding, least_span) and np.all(
        roughness[1:] < (1 - _COARSENING) * roughness[:-1]
    ):
        return "the pattern is still coarsening"
    return None


def travels(fields: Array) -> bool:
    """Whether the whole pattern moves at one speed, and does not slow down.

    Then u_t^2 = (c . grad u)^2 is a quadratic form in the gradient, also for pulses that part.
    """
    fields = fields / (np.nanmax(np.abs(fields)) or 1.0)
    earlier, latest = map(within, np.diff(fields, axis=0) ** 2)
    gradient = slopes((fields[1] + fields[2]) / 2)
    least = max(_SAME_SPEED**2 * earlier.sum(), _PINNING**2 * np.sum(gradient**2))
    if not gradient.any() or latest.sum() <= least:
        return False
    products = np.column_stack([one * other for one, other in combinations_with_replacement(gradient, 2)])
    fitted = products @ np.linalg.lstsq(products, latest)[0]
    return bool(fitted @ fitted > _RIGID * (latest @ latest))


def is_carried(simulation: Simulation, fields: Array) -> bool:
    """Whether the model's drift moves the pattern round a periodic domain, however slowly.

    A shift that halves from one frame to the next is the pattern settling.
    """
    if not has_drift(simulation) or simulation.boundary != "periodic" or simulation.inside is not None:
        return False
    (earlier, _), (latest, share) = translation(*fields[:2]), translation(*fields[1:])
    return bool(
        np.linalg.norm(latest) > max(_CARRIED, float(np.linalg.norm(earlier)) / 2) and share > _ONE_SIDED
    )


def translation(before: Array, after: Array) -> tuple[Array, float]:
    """The shift in cells that best turns one periodic field into the other, if it is under half a wave.

    Also the share of the squared change that it explains. A shift s turns each wave's phase by −k·s.
    """
    scale = np.abs(before).max() or 1.0
    old, new = (np.fft.fftn((field - field.mean()) / scale).ravel() for field in (before, after))
    k = (
        2
        * np.pi
        * np.reshape(np.meshgrid(*map(np.fft.fftfreq, before.shape), indexing="ij"), (-1, old.size)).T
    )
    weights, shift = np.sqrt(np.abs(old * new)), np.zeros(before.ndim)
    # Short waves may have turned by more than π. Each pass brings more of them within it.
    for _ in range(8):
        turns = np.angle(new * old.conj() * np.exp(1j * k @ shift))
        shift -= np.linalg.lstsq(weights[:, None] * k, weights * turns, rcond=1e-6)[0]
    change, left = (np.sum(np.abs(new - each) ** 2) for each in (old, old * np.exp(-1j * k @ shift)))
    return shift, float(1 - left / change) if change else 0.0


def _persistence(history: SpeciesSeries, signal: Array) -> float:
    """The ratio of the signal's change in the last tenth of the run to that in the tenth before.

    It is 0 unless the signal has moved one way throughout the last three tenths, which the jitter of
    adaptive steps does not.
    """
    times = history.times[-1] - history.duration * np.linspace(0.3, 0, 240)
    levels = np.interp(times, history.times, signal - signal[-1]).reshape(12, -1).mean(axis=1)
    steps = np.diff(levels)
    if np.ptp(levels) <= history.rounding or not (np.all(steps > 0) or np.all(steps < 0)):
        return 0.0
    return float(steps[-4:].sum() / steps[-8:-4].sum())


def _roughness(field: Array) -> float:
    """The norm of the differences between neighbouring cells."""
    return float(np.sqrt(sum(np.nansum(np.diff(field, axis=axis) ** 2) for axis in range(field.ndim))))
