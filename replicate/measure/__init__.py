"""What a run or a field shows: pattern type, wavelength, period, Lyapunov exponent."""
