"""The methods by name."""

from replicate.simulate.methods import auto, etdrk2, etdrk4, euler, heun, rk45, rkc, rodas, rosw

_ON_THE_STENCIL = (auto.AUTO, euler.EULER, heun.HEUN, rk45.RK45, rkc.RKC, rodas.RODAS, rosw.ROSW)
_SPECTRAL = (etdrk2.ETDRK2, etdrk4.ETDRK4)
METHODS = {method.name: method for method in (*_ON_THE_STENCIL, *_SPECTRAL)}
