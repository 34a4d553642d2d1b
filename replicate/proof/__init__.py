"""Statements about all parameter values, decided exactly."""
