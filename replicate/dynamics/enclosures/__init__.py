"""Equilibria and thresholds verified in ball arithmetic, so that no rounding error is left in doubt."""
