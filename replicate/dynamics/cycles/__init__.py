"""Cycles of the kinetics: collocation, Floquet multipliers, branches and their global bifurcations."""
