"""Equations as text, their symbolic form, and the code generated from it."""
