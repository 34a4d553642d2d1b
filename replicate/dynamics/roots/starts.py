"""Where the search starts Newton's method. Each kind of start finds zeros that the others tend to miss."""

import numpy as np

from replicate.dynamics.roots.newton import Array, Newton

#: Halvings of a bracket. They reach a layer a millionth as wide.
_BISECTIONS = 20
#: Nullclines that a start is brought to in turn. Each moves it a little off the ones before.
_NULLCLINES = 3
_NEIGHBOUR_DISTANCES = np.array([sign * 4.0**-power for power in range(12) for sign in (1, -1)])


def scattered(newton: Newton, generator: np.random.Generator, count: int) -> Array:
    """Starts near 1, near the model's numbers or their inverses, over 24 decades and across any range."""
    low, high = newton.low, newton.high
    shape = (count, len(low))
    hints = np.log10(newton.numbers)
    hints = np.concatenate([[0.0], hints, -hints])
    decades = np.choose(
        generator.integers(4, size=(count, 1)),
        [
            generator.normal(0, 1, shape),
            generator.choice(hints, shape) + generator.normal(0, 0.5, shape),
            generator.uniform(-12, 12, (count, 1)) + generator.normal(0, 0.5, shape),
            generator.uniform(-9, 9, shape),
        ],
    )
    anchor = np.clip(0, low, high)
    signs = np.where(anchor == low, 1, np.where(anchor == high, -1, generator.choice([-1, 1], shape)))
    starts = anchor + signs * 10**decades
    across = low + (high - low) * generator.random(shape)
    spread = (starts < low) | (starts > high) | (generator.random((count, 1)) < 0.3)
    return np.clip(np.where(spread & np.isfinite(across), across, starts), low, high)


def among(newton: Newton, generator: np.random.Generator, zeros: Array, count: int) -> Array:
    """Starts on the scale of the known zeros: in a box round them, and from their own entries.

    Mixing entries of several zeros, or changing signs, finds the images of a zero under a near symmetry.
    """
    shape = (count, zeros.shape[1])
    reach = 1.5 * np.abs(zeros).max(axis=0)
    low, high = np.clip(-reach, newton.low, newton.high), np.clip(reach, newton.low, newton.high)
    one = generator.choice(zeros, count)
    mixed = np.take_along_axis(zeros, generator.integers(len(zeros), size=shape), axis=0)
    starts = np.choose(
        generator.integers(4, size=(count, 1)),
        [generator.uniform(low, high, shape), generator.uniform(low, high, shape), one, mixed],
    )
    starts *= generator.lognormal(0, 0.1, shape)
    starts *= np.where(newton.low < 0, generator.choice([-1, 1], shape), 1)
    return np.clip(starts, newton.low, newton.high)


def beside(newton: Newton, zeros: Array) -> Array:
    """Starts beside known zeros, in the direction where a fold would put a partner."""
    directions, _ = newton.nearest_null_vector(zeros)
    starts = zeros[:, None] + _NEIGHBOUR_DISTANCES[:, None] * directions[:, None]
    return np.clip(starts.reshape(-1, zeros.shape[1]), newton.low, newton.high)


def on_nullclines(newton: Newton, generator: np.random.Generator, states: Array) -> Array:
    """Starts where rates change sign, by bisection between pairs of states, for one rate after another.

    Steep sigmoids are flat but for thin layers, and Newton's method converges only from within those.
    """
    for species in generator.permutation(states.shape[1])[:_NULLCLINES]:
        rates = newton.rates(states)[:, species]
        if not (np.any(rates < 0) and np.any(rates > 0)):
            continue
        below, above = (generator.choice(states[side], len(states)) for side in (rates < 0, rates > 0))
        for _ in range(_BISECTIONS):
            states = _between(below, above)
            negative = newton.rates(states)[:, [species]] < 0
            below, above = np.where(negative, states, below), np.where(negative, above, states)
    return states


def _between(first: Array, second: Array) -> Array:
    """The midpoints; in the logarithm for entries that are decades apart."""
    ratios = first / second
    apart = np.isfinite(np.log(ratios)) & ((ratios < 0.01) | (ratios > 100))
    return np.where(apart, second * np.sqrt(ratios), (first + second) / 2)
