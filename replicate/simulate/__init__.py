"""Grids, initial data, time steppers and run files."""
