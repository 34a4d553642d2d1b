"""The kernels that a model file can name."""

from replicate.model.terms.exponential import Exponential
from replicate.model.terms.gamma import Gamma
from replicate.model.terms.gaussian import Gaussian
from replicate.model.terms.tophat import TopHat

KERNELS = {kind.name: kind for kind in (Gaussian, TopHat, Exponential, Gamma)}
