"""Compiled methods that know no model: collocation, Floquet multipliers and tiny linear systems."""
