"""Zeros of any kinetics, by Newton's method from many scales and on every invariant face."""

import itertools
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.roots import starts
from replicate.dynamics.roots.exact import Roots
from replicate.dynamics.roots.newton import Array, Flags, Newton
from replicate.model.model import Model

_STARTS_FOR_A_SPECIES = 96
#: A round has at most this many entries in the starts of one kind.
_MOST_ENTRIES = 12_000
_FACES = 1024
_ROUNDS = 12
_MOST_ROOTS = 1024
#: With more zeros than this on one face, some are likely to have small basins.
_FEW = 3
_COPY = 1e-11  # Zeros closer than this share of their size are one: Newton's method leaves as much.
_SCATTER = 0.05  # Copies of a multiple root can lie this far apart.
_SINGULAR = 1e-9  # A balanced Jacobian with a smaller singular value may be on a continuum.
_NEARLY_ZERO = 1e-10  # Rates this small beside their terms are worth one more step onto a face.
_PROBE = 0.03  # A relative step along a null vector, from which Newton's method returns to a multiple root.
_BESIDE = (0.005, 0.1)  # On a continuum it lands about one such step away.


def search_roots(model: Model) -> Roots:
    """The zeros that a seeded search finds. It ends when a round adds none, or three do if there are many."""
    newton = Newton(model)
    generator = np.random.default_rng(0)
    roots = Roots()
    with np.errstate(all="ignore"):
        faces = _invariant_faces(newton, generator)
        vanishing = faces[faces.sum(axis=1) == 1].any(axis=0)
        fruitless = 0
        for attempt in range(_ROUNDS):
            before = len(roots.isolated)
            states, fixed = _round(newton, generator, faces, roots.isolated)
            logarithmic, per_capita = generator.random((2, len(states), 1)) < 0.5
            found = newton.settle(states, fixed, logarithmic & (states != 0), per_capita & vanishing)
            _collect(newton, found, roots)
            if len(roots.isolated) >= _MOST_ROOTS:
                roots.doubt = f"the search stops at {_MOST_ROOTS} states; give each species a narrower range"
                return roots
            fruitless = fruitless + 1 if attempt and before == len(roots.isolated) else 0
            if fruitless >= (3 if _most_on_a_face(roots.isolated) > _FEW else 1):
                return roots
    roots.doubt = "the search was still finding more when it stopped; give each species a narrower range"
    return roots


def _round(
    newton: Newton, generator: np.random.Generator, faces: Flags, zeros: list[Array]
) -> tuple[Array, Flags]:
    """The starts of one round, and which of their entries are held at zero."""
    species = faces.shape[1]
    most = _MOST_ENTRIES // species
    counts = np.maximum(1, _STARTS_FOR_A_SPECIES * (~faces).sum(axis=1))
    interior = min(counts[0], most)
    counts = np.ceil(counts * min(1, most / counts.sum())).astype(int)
    counts[0] = interior
    absent = np.repeat(faces, counts, axis=0)
    groups = [np.where(absent, 0, starts.scattered(newton, generator, len(absent)))]
    pool = groups[0][:interior]
    if zeros:
        known = np.array(zeros)
        count = min(interior * _most_on_a_face(zeros), most)
        near = starts.among(newton, generator, known, count)
        absent = generator.choice(faces, count) & (generator.random((count, 1)) < 0.25)
        recent = known[-(1 + most // 24) :]
        groups += [np.where(absent, 0, near), starts.beside(newton, recent)]
        pool = np.vstack([pool, near[:interior]])
    groups.append(starts.on_nullclines(newton, generator, pool))
    states = np.vstack(groups)
    return states, states == 0


def _most_on_a_face(zeros: list[Array]) -> int:
    return max(Counter((zero == 0).tobytes() for zero in zeros).values(), default=0)


def _invariant_faces(newton: Newton, generator: np.random.Generator) -> Flags:
    """Sets of species that stay absent once absent. The empty set is first, then the smallest and largest."""
    species = len(newton.low)
    able = np.flatnonzero((newton.low <= 0) & (newton.high >= 0))
    sizes = sorted(range(len(able) + 1), key=lambda size: min(size, len(able) - size))
    subsets = itertools.chain.from_iterable(itertools.combinations(able, size) for size in sizes)
    faces = np.array([np.isin(range(species), subset) for subset in itertools.islice(subsets, _FACES)])
    trial = np.clip(generator.uniform(0.1, 0.9, faces.shape), newton.low, newton.high)
    rates, _, _ = newton.evaluate(np.where(faces, 0, trial))
    return faces[np.all(rates == 0, axis=1, where=faces)]


def _collect(newton: Newton, candidates: Array, roots: Roots) -> None:
    """Add the candidates that are new, and set apart those that are not isolated.

    Faces with the most species go first, so that the limit on zeros does not cost the coexistence states.
    """
    candidates = _snapped(newton, candidates[np.isfinite(candidates).all(axis=1)])
    fresh = np.ones(len(candidates), dtype=bool)
    for known in roots.isolated:
        fresh[_copies(newton, known, candidates, fresh)] = False
    if not fresh.any():
        return
    candidates = candidates[fresh]
    candidates = candidates[np.argsort((candidates == 0).sum(axis=1), kind="stable")]
    flat = _on_continuum(newton, candidates)
    if flat.any() and not roots.continuum:
        unusual = np.abs(np.log(np.maximum(np.abs(candidates[flat]), 1e-9))).sum(axis=1)
        roots.continuum.append(candidates[flat][np.argmin(unusual)])
    fresh = ~flat
    while fresh.any() and len(roots.isolated) < _MOST_ROOTS:
        new = candidates[fresh.argmax()]
        roots.isolated.append(new)
        fresh[_copies(newton, new, candidates, fresh)] = False


def _snapped(newton: Newton, states: Array) -> Array:
    """Set to zero the species that rounding cannot tell from zero: each alone, and the smallest together."""
    able = (newton.low <= 0) & (newton.high >= 0)
    ranks = np.argsort(np.argsort(np.where(able, np.abs(states), np.inf), axis=1), axis=1)
    for place in range(len(able)):
        for chosen in (ranks == place, ranks <= place):
            zeroed = np.where(chosen & able, 0, states)
            changed = np.flatnonzero(np.any(zeroed != states, axis=1))
            changed = changed[newton.vanish(zeroed[changed], tolerance=_NEARLY_ZERO)]
            settled = newton.refit(zeroed[changed])
            joined = _joined(newton, states[changed], settled)
            states[changed[joined]] = settled[joined]
    return states


def _joined(newton: Newton, first: Array, second: Array) -> Flags:
    """Whether the rates are zero to rounding all the way from the first states to the second."""
    joined = newton.vanish(second)
    for share in (0.3819660113, 0.7071067812):
        if joined.any():
            joined &= newton.vanish(first + share * (second - first))
    return joined


def _copies(newton: Newton, known: Array, candidates: Array, wanted: Flags) -> NDArray[np.intp]:
    """The places of wanted candidates that repeat a zero."""
    places = np.flatnonzero(wanted)
    for column, value in zip(candidates.T, known, strict=True):
        places = places[np.abs(column[places] - value) <= _SCATTER * abs(value)]
    same = np.all(np.abs(candidates[places] - known) <= _COPY * np.abs(known), axis=1)
    if not same.all():
        same[~same] = _joined(newton, known, candidates[places[~same]])
    return places[same]


def _on_continuum(newton: Newton, states: Array) -> Flags:
    """Whether a step along a null direction lands beside another zero, as it does not at a multiple root."""
    directions, smallest = newton.nearest_null_vector(states)
    flat = np.zeros(len(states), dtype=bool)
    singular = np.flatnonzero(smallest < _SINGULAR)
    for step in (_PROBE, -_PROBE):
        moved = np.clip(states[singular] + step * directions[singular], newton.low, newton.high)
        landed = newton.settle(moved, moved == 0)
        scale = np.where(states[singular] == 0, 1, np.abs(states[singular]))
        away = np.abs((landed - states[singular]) / scale).max(axis=1)
        flat[singular] |= (away > _BESIDE[0]) & (away < _BESIDE[1])
    return flat
