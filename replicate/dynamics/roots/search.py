"""Zeros of any kinetics, by Newton's method from many scales and on every invariant face."""

import itertools

import numpy as np

from replicate.dynamics.roots.exact import Roots
from replicate.dynamics.roots.newton import Array, Flags, Kinetics, balanced
from replicate.model.model import Model

_STARTS_FOR_A_SPECIES = 96
_FACES = 1024
_ROUNDS = 6
_MOST_ROOTS = 1024
_NEIGHBOUR_DISTANCES = np.array([sign * 4.0**-power for power in range(12) for sign in (1, -1)])


def search_roots(model: Model) -> Roots:
    """The zeros that a seeded search finds. It goes on until a round adds none."""
    kinetics = Kinetics(model)
    generator = np.random.default_rng(0)
    roots = Roots()
    with np.errstate(all="ignore"):
        faces = _invariant_faces(kinetics, generator)
        counts = np.maximum(1, _STARTS_FOR_A_SPECIES * (~faces).sum(axis=1))
        counts = np.ceil(counts * min(1, 6000 / counts.sum())).astype(int)
        counts[0] = _STARTS_FOR_A_SPECIES * faces.shape[1]
        for attempt in range(_ROUNDS):
            fixed = np.repeat(faces, counts, axis=0)
            starts = np.where(fixed, 0, _starts(kinetics, model.values, generator, len(fixed)))
            if before := len(roots.isolated):
                neighbours = _neighbours(kinetics, np.array(roots.isolated[-256:]))
                starts, fixed = np.vstack([starts, neighbours]), np.vstack([fixed, neighbours == 0])
            logarithmic = (generator.random((len(starts), 1)) < 0.5) & (starts != 0)
            _collect(kinetics, kinetics.settle(starts, fixed, logarithmic), roots)
            if len(roots.isolated) >= _MOST_ROOTS:
                break
            if attempt and before == len(roots.isolated):
                return roots
    roots.doubt = "the search was still finding more when it stopped; give each species a narrower range"
    return roots


def _invariant_faces(kinetics: Kinetics, generator: np.random.Generator) -> Flags:
    """Sets of species that stay absent once absent. The empty set is first, then the smallest and largest."""
    species = len(kinetics.low)
    able = np.flatnonzero((kinetics.low <= 0) & (kinetics.high >= 0))
    sizes = sorted(range(len(able) + 1), key=lambda size: min(size, len(able) - size))
    subsets = itertools.chain.from_iterable(itertools.combinations(able, size) for size in sizes)
    faces = np.array([np.isin(range(species), subset) for subset in itertools.islice(subsets, _FACES)])
    trial = np.clip(generator.uniform(0.1, 0.9, faces.shape), kinetics.low, kinetics.high)
    rates, _, _ = kinetics.evaluate(np.where(faces, 0, trial))
    return faces[np.all(rates == 0, axis=1, where=faces)]


def _starts(kinetics: Kinetics, parameters: Array, generator: np.random.Generator, count: int) -> Array:
    """Starts near 1, near the parameters and their inverses, over 24 decades, and across finite ranges."""
    low, high = kinetics.low, kinetics.high
    shape = (count, len(low))
    hints = np.log10(np.abs(parameters[parameters != 0]))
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


def _softest(kinetics: Kinetics, states: Array) -> tuple[Array, Array]:
    """The change of state that moves the rates least, and how little it moves them."""
    _, sizes, jacobians = kinetics.evaluate(states)
    matrices, rows, columns = balanced(np.nan_to_num(jacobians, posinf=0, neginf=0), states)
    matrices *= np.where(sizes > 0, np.minimum(1, rows / sizes), 1)[..., None]
    _, values, directions = np.linalg.svd(np.nan_to_num(matrices))
    return np.where(np.abs(directions[:, -1]) < 1e-9, 0, directions[:, -1]) * columns, values[:, -1]


def _neighbours(kinetics: Kinetics, states: Array) -> Array:
    """Starts beside known zeros, in the direction where a fold would put a partner."""
    directions, _ = _softest(kinetics, states)
    starts = states[:, None] + _NEIGHBOUR_DISTANCES[:, None] * directions[:, None]
    return np.clip(starts.reshape(-1, states.shape[1]), kinetics.low, kinetics.high)


def _collect(kinetics: Kinetics, candidates: Array, roots: Roots) -> None:
    """Add the candidates that are new, and set apart those that are not isolated."""
    candidates = _snapped(kinetics, candidates[np.isfinite(candidates).all(axis=1)])
    candidates = candidates[np.argsort((candidates != 0).sum(axis=1), kind="stable")]
    for known in roots.isolated:
        candidates = candidates[~_same(kinetics, known, candidates)]
    if len(candidates):
        flat = _on_continuum(kinetics, candidates)
        if flat.any() and not roots.continuum:
            unusual = np.abs(np.log(np.maximum(np.abs(candidates[flat]), 1e-9))).sum(axis=1)
            roots.continuum.append(candidates[flat][np.argmin(unusual)])
        candidates = candidates[~flat]
    while len(candidates) and len(roots.isolated) < _MOST_ROOTS:
        new = candidates[0]
        roots.isolated.append(new)
        candidates = candidates[~_same(kinetics, new, candidates)]


def _snapped(kinetics: Kinetics, states: Array) -> Array:
    """Set to zero the species that rounding cannot tell from zero: each alone, and the smallest together."""
    able = (kinetics.low <= 0) & (kinetics.high >= 0)
    ranks = np.argsort(np.argsort(np.where(able, np.abs(states), np.inf), axis=1), axis=1)
    for place in range(len(able)):
        for chosen in (ranks == place, ranks <= place):
            zeroed = np.where(chosen & able, 0, states)
            changed = np.flatnonzero(np.any(zeroed != states, axis=1))
            changed = changed[kinetics.vanish(zeroed[changed], tolerance=1e-10)]
            settled = kinetics.refit(zeroed[changed])
            joined = _joined(kinetics, states[changed], settled)
            states[changed[joined]] = settled[joined]
    return states


def _joined(kinetics: Kinetics, first: Array, second: Array) -> Flags:
    """Whether the rates are zero to rounding all the way from the first states to the second."""
    joined = kinetics.vanish(second)
    for share in (0.3819660113, 0.7071067812):
        if joined.any():
            joined &= kinetics.vanish(first + share * (second - first))
    return joined


def _same(kinetics: Kinetics, known: Array, candidates: Array) -> Flags:
    """Which candidates repeat a known zero. Copies of a multiple root scatter far more than rounding."""
    gaps = np.abs(candidates - known)
    same = np.all(gaps <= 1e-11 * np.abs(known), axis=1)
    near = ~same & np.all(gaps <= 0.05 * np.abs(known), axis=1)
    if near.any():
        same[near] = _joined(kinetics, known, candidates[near])
    return same


def _on_continuum(kinetics: Kinetics, states: Array) -> Flags:
    """Whether a step along a null direction lands beside another zero, as it does not at a multiple root."""
    directions, softness = _softest(kinetics, states)
    flat = np.zeros(len(states), dtype=bool)
    singular = np.flatnonzero(softness < 1e-9)
    for sign in (0.03, -0.03):
        starts = np.clip(states[singular] + sign * directions[singular], kinetics.low, kinetics.high)
        landed = kinetics.settle(starts, starts == 0, np.zeros(starts.shape, dtype=bool))
        scale = np.where(states[singular] == 0, 1, np.abs(states[singular]))
        away = np.abs((landed - states[singular]) / scale).max(axis=1)
        flat[singular] |= (away > 0.005) & (away < 0.1)
    return flat
