"""Bifurcations of uniform states: test functions, defining systems, branches and curves."""
