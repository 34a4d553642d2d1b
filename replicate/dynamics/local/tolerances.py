"""The thresholds that decide what a diagram lists. Each is relative to the size of the unknowns."""

ON_EDGE = 1e-9  # a refined point this near an end of the range lies on it
PAST_BOUND = 1e-11  # and one this far beyond a bound is inside but for rounding
SAME_POINT = 1e-9  # a regular point is refined to 1e-12, so two this close are one
SAME_SINGULAR_POINT = 1e-7  # where a defining system is singular, only about √ε is reached
SAME_MULTIPLE_POINT = 1e-4  # and at a multiple eigenvalue about ∜ε
LOCATED = 1e-5  # Newton's method that moves a bracketed zero further has found another point
POSITIVE = 1e-12  # a smaller k² or ω² is the rounding of zero
CLEAR_OF_AXIS = 1e-4  # of the rates: a root's real part has a sure sign beyond this, even if it is triple
STILL = 1e-9  # a drifting wave with a smaller ω does not move
OSCILLATING = 1e-8  # below this ω², other tests vanish merely because ω does
