"""What travels, and how fast: fronts, pulses and wave trains."""
