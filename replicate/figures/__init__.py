"""Figures as data, and their drawing in one style."""
