"""The choices on which the coefficients of an amplitude equation depend."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.normal_forms.onset import Onset
from replicate.dynamics.spectra.operator import Eigenvectors
from replicate.errors import InputError, unknown
from replicate.model.names import resolve

Basis = Literal["exp", "cos", "sqrt2-cos"]
Distance = Literal["relative", "absolute"]

# The weight of exp(ikx) in each basis function.
_WEIGHTS = {"exp": 1.0, "cos": 0.5, "sqrt2-cos": 0.5**0.5}
# A threshold counts as zero if moving the parameter to zero changes the growth rate by less than this.
_ZERO_THRESHOLD = 1e-8


@dataclass(frozen=True)
class Convention:
    """How amplitudes and parameters are measured.

    Attributes:
        species: The species whose component of the critical vector is 1. It is the first that takes part, if
            none is named.
        unit_norm: Whether the critical vector has length 1 instead, with that species' component positive.
        basis: A real amplitude A stands for A exp(ikx) + c.c. ("exp"), A cos kx ("cos"), or A √2 cos kx
            ("sqrt2-cos").
        distance: The offset of a parameter from its threshold is "absolute", or "relative" to |threshold|. It
            is always absolute from a threshold of zero.
        gauge: Corrections at the critical wavenumber are orthogonal to the adjoint vector ("adjoint") or to
            the critical vector ("orthogonal"), or have no part in the species named.
    """

    species: str | None
    unit_norm: bool
    basis: Basis
    distance: Distance
    gauge: str | None = "adjoint"


def settle(convention: Convention, onset: Onset) -> Convention:
    """Check a user's choices against the model, and fill in a species or gauge that is left out."""
    names = onset.model.species
    _require("basis", convention.basis, _WEIGHTS)
    _require("distance", convention.distance, ("relative", "absolute"))
    species = names[_reference(convention.species, onset, onset.spatial)]
    gauge = species if convention.gauge is None else convention.gauge
    gauges = ("adjoint", "orthogonal", *names)
    gauge = resolve(str(gauge), gauges) or gauge
    _require("gauge", gauge, gauges)
    return replace(convention, species=species, gauge=gauge)


def normalise(vector: Eigenvectors, onset: Onset, species: str | None, unit_norm: bool) -> Eigenvectors:
    """Scale a critical vector so that one species' component is 1, or positive with the whole of length 1."""
    index = _reference(species, onset, vector)
    scaled = vector.scaled(1 / vector.right[index])
    scaled.right[index] = 1  # exactly, which complex division does not promise
    return scaled.scaled(1 / float(np.linalg.norm(scaled.right))) if unit_norm else scaled


def turing_vectors(convention: Convention, onset: Onset) -> tuple[dict[str, float], Eigenvectors]:
    """The critical vector as it is reported, and as it multiplies A exp(ikx)."""
    vector = normalise(onset.spatial, onset, convention.species, convention.unit_norm)
    components = dict(zip(onset.model.species, (vector.right.real + 0.0).tolist(), strict=True))
    return components, vector.scaled(_WEIGHTS[convention.basis])


def gauge_vector(convention: Convention, onset: Onset) -> NDArray[np.float64] | None:
    """The vector to which corrections are orthogonal; None stands for the adjoint."""
    if convention.gauge == "adjoint":
        return None
    if convention.gauge == "orthogonal":
        return onset.spatial.right.real
    return np.eye(len(onset.state))[_reference(convention.gauge, onset, onset.spatial)]


def distance_units(
    convention: Convention, onset: Onset, sensitivities: Mapping[str, complex]
) -> tuple[Convention, list[float]]:
    """The convention that can be kept, and the change in each parameter that counts as a distance of 1.

    `sensitivities` are derivatives of a critical eigenvalue, to tell a small threshold from a rounded zero.
    """
    sizes = {name: abs(onset.model.parameters[name]) for name in sensitivities}
    nonzero = all(
        sizes[name] * abs(slope) > _ZERO_THRESHOLD * onset.rate for name, slope in sensitivities.items()
    )
    if convention.distance == "relative" and nonzero:
        return convention, list(sizes.values())
    return replace(convention, distance="absolute"), [1.0] * len(sizes)


def _reference(species: str | None, onset: Onset, vector: Eigenvectors) -> int:
    """The index of a species that takes part in the mode."""
    names = onset.model.species
    first = int(np.flatnonzero(vector.right)[0])
    if species is None:
        return first
    index = onset.model.species_index(species)
    if not vector.right[index]:
        raise InputError(
            f"species {species!r} takes no part in the critical mode, so it cannot set the amplitude. "
            f"Name one that does, such as {names[first]!r}."
        )
    return index


def _require(what: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(unknown(what, str(value), known))
