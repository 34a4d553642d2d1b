"""The spatial type of one field, which says nothing of how it moves."""

import numpy as np

from replicate.measure.classification import Classification
from replicate.measure.extent import interior
from replicate.measure.shapes import level_sets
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


def classify_field(field: Array, *, dx: float = 1.0, periodic: bool | None = None) -> Classification:
    """Name a 1-D or 2-D field. If `periodic` is not given, the field's edges decide it."""
    level = float(np.abs(field).max())
    variation = float((field / level).std()) if level else 0.0
    evidence = {"variation": variation}
    if variation <= _FLAT:
        return Classification("uniform", "the field is the same everywhere", evidence=evidence)
    if periodic is None:
        periodic = field.ndim == 2 and wraps_round(field)
    spectrum = Spectrum(field, periodic=periodic)
    evidence["noise"] = spectrum.noise
    noisy, unresolved = spectrum.noise > _MOSTLY_NOISE, spectrum.wavelength < _FEWEST_CELLS_PER_WAVELENGTH
    if (noisy or unresolved) and variation < _FAINT:
        return Classification("uniform", "the field is flat but for faint noise", evidence=evidence)
    if noisy:
        return Classification("undecided", "the field is mostly noise", evidence=evidence)
    if unresolved:
        reason = "the field varies from cell to cell, so the grid does not resolve it; try a smaller dx"
        return Classification("undecided", reason, evidence=evidence)

    smooth = standardised(spectrum.denoised())
    smooth, spectrum = interior(smooth, spectrum) or (smooth, spectrum)
    evidence["skewness"] = float(np.mean(smooth**3))
    if field.ndim == 1:
        pattern, reason = "undecided", "one profile cannot show whether it is stationary or periodic"
    else:
        pattern, reason = _planform(smooth, spectrum, evidence)
    mode = spectrum.mode if field.ndim == 1 else None
    return Classification(pattern, reason, wavelength=spectrum.wavelength * dx, mode=mode, evidence=evidence)


def _planform(smooth: Array, spectrum: Spectrum, evidence: dict[str, float]) -> tuple[str, str]:
    """The name of a 2-D field and the reason for it. Adds to the evidence."""
    high, low = level_sets(smooth, wavelength=spectrum.wavelength, periodic=spectrum.periodic)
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
    normal = abs(skewness) < 0.8 and np.mean(smooth**4) > 2.2
    if normal and not spectrum.selects_wavelength:
        pattern, reason = "undecided", "the field is smooth but random, with no wavelength of its own"
    elif high.round_share >= _SPOTS and low.round_share < 0.5 and skewness > 0:
        pattern, reason = "hot-spots", "round peaks on a connected low background"
    elif low.round_share >= _SPOTS and high.round_share < 0.5 and skewness < 0:
        pattern, reason = "cold-spots", "round troughs in a connected high background"
    elif high.count + low.count < 3 and spectrum.wavelength > 0.6 * max(smooth.shape):
        pattern, reason = "undecided", "the domain holds one front or slope, too little to show a pattern"
    elif evidence["evenness"] < _RAGGED and spectrum.sharpness < 0.5:
        pattern, reason = "undecided", "the patches are ragged, with no one width or wavelength"
    elif max(high.round_share, low.round_share) <= _STRIPES:
        pattern, reason = "stripes", "both high and low ground lie in long bands"
    else:
        pattern, reason = "mixed", "round patches and long bands side by side"
    return pattern, reason
