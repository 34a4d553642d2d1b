"""Equilibria, thresholds, branches, cycles and normal forms of any model."""
