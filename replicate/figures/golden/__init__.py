"""Goldens: stored figures, and their comparison with new ones."""
