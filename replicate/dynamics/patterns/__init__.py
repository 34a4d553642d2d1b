"""Patterned steady states on an interval with zero flux, and the branches that they form."""
