"""Linearly implicit steps for stiff equations: the Jacobian, its linear systems, and when they pay."""
