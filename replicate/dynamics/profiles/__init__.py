"""Fields on an interval, as polynomials on its pieces."""
