"""Fluxes and drift on a grid: their face form, their rates, and what can go wrong with them."""
