"""What a simulation produces."""

from replicate.simulate.frame import Frame
from replicate.simulate.simulation import Run

__all__ = ["Frame", "Run"]
