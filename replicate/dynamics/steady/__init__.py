"""Steady states on an interval whose edges or coefficients leave no uniform state."""
