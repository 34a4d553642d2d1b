"""Follow the edge of a disturbance that borders on uniform ground.

Looking along an axis from one end, take in each slice the greatest departure from the state at that end. The
edge is where that first rises. So a pair of fronts shows the nearer one, a circle its nearest point, and
whatever happens in the wake does not matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from replicate.measure.geometry.domain import Mask, extended
from replicate.measure.spectrum import Array

# The share of the height under which ground is undisturbed.
_UNDISTURBED = 0.02
# The two shares of it at which the edge is located. Each is a smooth step this far to either side.
_TOE, _FLANK, _BAND = 0.25, 0.5, 0.2
# From one half of the frames to the other, the speed and the width may change by these shares. Diffusion
# changes both by 9%.
_SAME_SPEED, _SAME_WIDTH = 0.05, 0.04
# The share of the distance moved by which the width may change, and the length of a pulse.
_RIGID = 0.1
# The share by which the height may vary. A wake may swing widely, but a pulse keeps its height.
_SAME_HEIGHT, _SAME_PULSE = 0.3, 0.02


@dataclass(frozen=True, eq=False)
class FrontEdge:
    """`fields` are one species at `times`, seen from the upper end of their first axis. Lengths are cells."""

    times: Array
    fields: Array

    @cached_property
    def departures(self) -> Array:
        """From the level at that end, as a share of the edge's height. It is 0 outside the domain."""
        departures = np.nan_to_num(np.abs(self.fields - np.nanmedian(self.fields[-1, -1])))
        profiles = departures.reshape(*departures.shape[:2], -1).max(axis=2)
        reach = np.argmax(profiles[:, ::-1] >= _UNDISTURBED * profiles.max(), axis=1).max()
        # What drift has heaped against the far wall is no part of the edge.
        height = profiles[:, (profiles.shape[1] - reach) // 3 :].max()
        return np.minimum(departures / (height or 1.0), 1.0)

    @cached_property
    def _envelopes(self) -> Array:
        """For each frame and slice, the greatest departure there or beyond."""
        profiles = self.departures.reshape(*self.fields.shape[:2], -1).max(axis=2)
        return np.maximum.accumulate(profiles[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def places(self) -> Array:
        """Where the toe and the flank are, shaped (2, frames). Sums of smooth steps do not feel the grid."""
        steps = np.clip((self._envelopes - np.array([[[_TOE]], [[_FLANK]]])) / (2 * _BAND) + 0.5, 0, 1)
        return np.sum(steps**3 * (10 - 15 * steps + 6 * steps**2), axis=2)

    @property
    def width(self) -> float:
        """The distance in which the edge would rise to its full height."""
        return float(np.mean(self.places[0] - self.places[1]) / (_FLANK - _TOE))

    @cached_property
    def _halves(self) -> tuple[slice, slice]:
        middle = self.times.size // 2
        return slice(middle + 1), slice(middle, None)

    @cached_property
    def speeds(self) -> tuple[float, float]:
        """Towards that end, in the earlier and the later half of the frames."""
        earlier, later = (_line(self.times[half], self.places[1, half])[0] for half in self._halves)
        return earlier, later

    @cached_property
    def scatter(self) -> float:
        """Of the place about steady motion. An edge that lays down a pattern advances in jerks."""
        return max(_line(self.times[half], self.places[1, half])[1] for half in self._halves)

    @property
    def age(self) -> float:
        """The time to which the later speed belongs."""
        return float(self.times[self._halves[1]].mean())

    @property
    def speed_error(self) -> float:
        times = self.times[self._halves[1]]
        return self.scatter / float(times.std() * np.sqrt(times.size))

    @property
    def is_clear(self) -> bool:
        """Whether there is an edge at all, with room before it, and ground that stays as it is."""
        room = max(2, round(self.width / 2))
        heights = self._envelopes[:, 0]
        return bool(heights.min() > 1 - _SAME_HEIGHT and self._envelopes[:, -room:].max() < _UNDISTURBED)

    @property
    def is_steady(self) -> bool:
        """Whether it keeps its speed and its width, as far as the scatter can tell."""
        (earlier, later), error = self.speeds, self.speed_error
        first, second = (float(np.mean((self.places[0] - self.places[1])[half])) for half in self._halves)
        jitter = 3 * self.scatter / np.sqrt(self.times.size / 2)
        moved = abs(later) * np.ptp(self.times) / 2
        return bool(
            error < _SAME_SPEED * abs(later)
            and abs(later - earlier) <= _SAME_SPEED * abs(later) + 3 * error
            and abs(second - first) <= min(_SAME_WIDTH * second, _RIGID * moved) + jitter
        )

    @cached_property
    def tip(self) -> tuple[int, ...]:
        """The cell of the last frame at which the edge reaches furthest."""
        place = int(np.count_nonzero(self._envelopes[-1] >= _FLANK)) - 1
        across = self.departures[-1, place]
        level = np.flatnonzero(across >= across.max() * (1 - 1e-9))
        return place, *map(int, np.unravel_index(level[level.size // 2], across.shape))

    @property
    def is_straight(self) -> bool:
        across = self.fields[-1, self.tip[0]]
        return bool(np.nanmax(across) - np.nanmin(across) <= _UNDISTURBED * np.ptp(extended(self.fields[-1])))

    @property
    def is_head_on(self) -> bool:
        """Whether the rest of the edge keeps pace. The tip of a slanting one outruns it along the wall."""
        if self.is_straight:
            return True
        before, after = (self._ground(frame) for frame in (0, -1))
        if self.speeds[1] < 0:
            before, after = after, before
        inside = ~np.isnan(self.fields[-1])
        rim = inside & ~after & ndimage.binary_dilation(after & inside)
        advance = float(np.median(ndimage.distance_transform_edt(before | ~inside)[rim]))
        moved = abs(self.places[1, -1] - self.places[1, 0])
        return bool(advance >= (1 - _SAME_SPEED) * moved - 1)

    @property
    def is_pulse(self) -> bool:
        """Whether the ground returns to its level behind the edge, a fixed distance behind."""
        lines = self.through_tip(self.departures)
        lengths, behind = lines.sum(axis=1), lines[-1, : self.tip[0] + 1]
        moved = abs(self.places[1, -1] - self.places[1, 0])
        return bool(behind.min() < _TOE and abs(lengths[-1] - lengths[0]) < _RIGID * moved)

    @property
    def keeps_its_height(self) -> bool:
        """As a pulse does, and a blob that drifts while it spreads does not."""
        first, second = (self._envelopes[half, 0].mean() for half in self._halves)
        return bool(abs(second - first) <= _SAME_PULSE * second)

    def through_tip(self, fields: Array) -> Array:
        """Each field along the line of sight to the tip."""
        across: tuple[slice | int, ...] = slice(None), slice(None), *self.tip[1:]
        return fields[across]

    def _ground(self, frame: int) -> Mask:
        """The undisturbed cells that are joined to that end."""
        labels, _ = ndimage.label(self.departures[frame] < _FLANK)
        return np.isin(labels, labels[-1][labels[-1] > 0])


@dataclass(frozen=True)
class Viewpoint:
    """A way to look at fields: from the upper end of `axis` if `sign` is 1, and from the lower if −1."""

    axis: int
    sign: int
    rolls: tuple[int, ...]
    box: tuple[slice, ...]

    def __call__(self, fields: Array) -> Array:
        """Several fields, with that axis first, and that end last along it."""
        fields = np.roll(fields, self.rolls, range(1, fields.ndim)) if any(self.rolls) else fields
        return np.moveaxis(fields[:, *self.box], self.axis + 1, 1)[:, :: self.sign]


def views(start: Array, periodic: bool) -> Iterator[Viewpoint]:
    """From each end of each axis. A periodic domain is cut opposite to where the `start` was disturbed."""
    inside = ~np.isnan(start)
    rolls = [0] * start.ndim
    if periodic and inside.all():
        disturbance = np.abs(start - np.median(start))
        for axis, cells in enumerate(start.shape):
            turn = np.angle(
                np.sum(np.moveaxis(disturbance, axis, -1) * np.exp(2j * np.pi * np.arange(cells) / cells))
            )
            rolls[axis] = round(cells * (0.5 - turn / (2 * np.pi)))
    box = ndimage.find_objects(inside.astype(np.int8))[0]
    return (Viewpoint(axis, sign, tuple(rolls), box) for axis in range(start.ndim) for sign in (1, -1))


def _line(times: Array, places: Array) -> tuple[float, float]:
    """The slope of the best line, and the scatter about a parabola, since a smooth bend is no noise."""
    scaled = (times - times.mean()) / np.ptp(times)
    slope = np.polyfit(scaled, places, 1)[0] / np.ptp(times)
    bent = np.polyval(np.polyfit(scaled, places, 2), scaled) if times.size > 3 else places
    return float(slope), float(np.std(places - bent))
