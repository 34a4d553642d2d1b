"""The spatial type of one field, which says nothing of how it moves."""

import numpy as np
from scipy import ndimage

from replicate.measure.classification import Classification
from replicate.measure.geometry.domain import Mask, cropped, extended, levelled, slopes, within
from replicate.measure.geometry.extent import interior
from replicate.measure.geometry.shapes import level_sets
from replicate.measure.spectrum import Array, Spectrum, standardised, wraps_round

# Variation under this share of the field's level is rounding, or what is left of a decayed perturbation.
_FLAT = 1e-8
# White noise under this share of the level is a noisy picture of a uniform state.
_FAINT = 1e-3
_MOSTLY_NOISE = 0.6
_FEWEST_CELLS_PER_WAVELENGTH = 3
# Shares of a level set's area in round patches: spots above the first, stripes below the second.
_SPOTS, _STRIPES = 0.75, 0.2
# The evenness of bands of one width is 0.5.
_RAGGED = 0.46
# A front rises in under this share of the domain, where half a cosine takes 0.64.
_STEEP = 0.25
# A wavelength over this share of the domain may be only the domain's.
_WHOLE = 0.6


def classify_field(field: Array, *, dx: float = 1.0, periodic: bool | None = None) -> Classification:
    """Name a field, which is NaN outside its domain. If `periodic` is not given, its edges decide it."""
    if np.isnan(field).any():
        field, periodic = cropped(field), False
    domain = ~np.isnan(field)
    level = float(np.abs(within(field)).max())
    variation = float((within(field) / level).std()) if level else 0.0
    evidence = {"variation": variation}
    if variation <= _FLAT:
        return Classification("uniform", "the field is the same everywhere", evidence=evidence)
    if periodic is None:
        periodic = field.ndim > 1 and wraps_round(field)
    spectrum = Spectrum(levelled(field), periodic=periodic)
    evidence["noise"] = spectrum.noise
    noisy, unresolved = spectrum.noise > _MOSTLY_NOISE, spectrum.wavelength < _FEWEST_CELLS_PER_WAVELENGTH
    if (noisy or unresolved) and variation < _FAINT:
        return Classification("uniform", "the field is flat but for faint noise", evidence=evidence)
    if noisy:
        return Classification("undecided", "the field is mostly noise", evidence=evidence)
    if unresolved:
        reason = "the field varies from cell to cell, so the grid does not resolve it; try a smaller dx"
        return Classification("undecided", reason, evidence=evidence)

    if domain.all():
        smooth = standardised(spectrum.denoised())
    else:  # the step at the rim would ring through the filter
        smooth = standardised(Spectrum(extended(field), periodic=False).denoised())
    smooth, spectrum = interior(smooth, spectrum) or (smooth, spectrum)
    evidence["skewness"] = float(np.mean(standardised(smooth[domain]) ** 3))
    if field.ndim == 1:
        pattern, reason = "undecided", "one profile cannot show whether it is stationary or periodic"
    else:
        pattern, reason = _planform(smooth, domain, spectrum, evidence)
    if field.ndim == 3 and not pattern.endswith("-spots"):
        pattern, reason = "undecided", "in three dimensions only round spots have a name, and these are not"
    mode = spectrum.mode if field.ndim == 1 else None
    lone = spectrum.wavelength > _WHOLE * max(field.shape) and _is_one_front(field)
    wavelength = None if lone else spectrum.wavelength * dx
    return Classification(pattern, reason, wavelength=wavelength, mode=mode, evidence=evidence)


def _is_one_front(field: Array) -> bool:
    """Whether it is two plateaus with one steep step between them, whose spectrum shows only the domain."""
    shape = standardised(extended(field))
    width = np.ptp(shape) / np.linalg.norm(slopes(shape), axis=0).max()
    high = shape > (shape.min() + shape.max()) / 2
    if width > _STEEP * max(shape.shape) or any(ndimage.label(side)[1] > 1 for side in (high, ~high)):
        return False
    # One spike has no plateau on top.
    return all(ndimage.distance_transform_edt(side).max() > 1.5 * width for side in (high, ~high))


def _planform(smooth: Array, domain: Mask, spectrum: Spectrum, evidence: dict[str, float]) -> tuple[str, str]:
    """The name of a field of two or three dimensions, and the reason for it. Adds to the evidence."""
    high, low = level_sets(smooth, domain, wavelength=spectrum.wavelength, periodic=spectrum.periodic)
    skewness = evidence["skewness"]
    evidence |= {
        "peaks": high.count,
        "troughs": low.count,
        "round_peaks": high.round_share,
        "round_troughs": low.round_share,
        "evenness": max(high.evenness, low.evenness),
        "sharpness": spectrum.sharpness,
    }
    # Spots are skewed and stripes have two levels (kurtosis 1.5); a normal distribution (3) has neither.
    normal = abs(skewness) < 0.8 and np.mean(standardised(smooth[domain]) ** 4) > 2.2
    if normal and not spectrum.selects_wavelength:
        pattern, reason = "undecided", "the field is smooth but random, with no wavelength of its own"
    elif high.round_share >= _SPOTS and low.round_share < 0.5 and skewness > 0:
        pattern, reason = "hot-spots", "round peaks on a connected low background"
    elif low.round_share >= _SPOTS and high.round_share < 0.5 and skewness < 0:
        pattern, reason = "cold-spots", "round troughs in a connected high background"
    elif high.count + low.count < 3 and spectrum.wavelength > _WHOLE * max(smooth.shape):
        pattern, reason = "undecided", "the domain holds one front or slope, too little to show a pattern"
    elif evidence["evenness"] < _RAGGED and spectrum.sharpness < 0.5:
        pattern, reason = "undecided", "the patches are ragged, with no one width or wavelength"
    elif max(high.round_share, low.round_share) <= _STRIPES:
        pattern, reason = "stripes", "both high and low ground lie in long bands"
    else:
        pattern, reason = "mixed", "round patches and long bands side by side"
    return pattern, reason
