"""Figures as data, and their drawing in one style."""

from replicate.figures import plot as plot  # tells every panel how results are drawn
