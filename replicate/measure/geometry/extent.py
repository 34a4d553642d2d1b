"""A pattern that covers only part of its domain, as a growing colony does."""

import numpy as np
from scipy import ndimage

from replicate.measure.spectrum import Array, Spectrum, standardised

# The outline of a region must be this many times as long a wave as what is inside it, to be told from it.
_SEPARATION = 2.5
# Slopes under this share of the steepest are flat ground.
_LEVEL = 0.1
# A region narrower than this many wavelengths is one spot or one front.
_FEWEST_WAVELENGTHS = 2


def interior(smooth: Array, whole: Spectrum) -> tuple[Array, Spectrum] | None:
    """The patterned region and its spectrum, if the region's outline hides it in that of the `whole` field.

    A region whose mean differs from the ground around it puts most of the power into waves of its own
    size. They go when that ground is raised to the region's mean.
    """
    if whole.wavelength < _SEPARATION * whole.slope_wavelength:
        return None
    slope = ndimage.gaussian_gradient_magnitude(smooth, 1.0)
    # Crests and troughs are flat too, so gaps under a wavelength wide are closed.
    reach = whole.slope_wavelength / 2
    near = ndimage.distance_transform_edt(slope < _LEVEL * slope.max()) <= reach
    depth = ndimage.distance_transform_edt(near) - reach
    # The smoothed slope reaches a cell beyond the region's edge.
    inside = depth > 1
    if near.all() or not inside.any():
        return None
    region = standardised(np.where(inside, smooth - smooth[inside].mean(), 0.0))
    # A region of a few wavelengths splits the peak into lobes, and the window must hold them all.
    spectrum = Spectrum(region, periodic=whole.periodic, width=1.0)
    # A disc is six mean depths across. A web of thin flanks is wide only at its knots.
    across = min(2 * depth.max(), 6 * depth[inside].mean())
    longest = min(whole.wavelength / _SEPARATION, across / _FEWEST_WAVELENGTHS)
    return (region, spectrum) if spectrum.wavelength < longest else None
