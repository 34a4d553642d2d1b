"""Small solutions of the full equations, from which normal-form coefficients can be measured.

Only values of the model's expressions are used: no series, no solvability condition, and kernels of its own.
A flux is formed from gradients, where the product writes it in Laplacians.
"""

import itertools

import numpy as np
import sympy
from scipy.optimize import fsolve
from scipy.special import j1

from replicate import parse_model
from replicate.dynamics.equilibrium import polish
from replicate.dynamics.point import Point
from replicate.dynamics.waves import Waves

# Three species, non-rational kinetics and a top-hat kernel. B moves the equilibrium, D is a diffusivity and
# R a width; q is all of these at once, and an exponent.
THREE_SPECIES = """
[parameters]
B = 5
D = 8
R = 1.5
q = 1

[species.u]
reaction = "2 - (B + 1)*u + u^2*v - 0.3*q*tanh(w - z)"
diffusion = "1/sqrt(q)"

[species.v]
reaction = "B*u - u^2*v + 0.2*(1 - exp(z/4))"
diffusion = "D*q^2"

[species.z]
reaction = "u^(q/2)*w/(1 + v) - z"
diffusion = 0.5

[nonlocal.w]
of = "u"
kernel = "tophat"
width = "R*exp(q - 1)"
"""


def three_species():
    return parse_model(THREE_SPECIES)


def critical_point(model, guess, state, k, *, dim=2, mode=None):
    """The point near `guess` where wavenumber k is critical and, given two parameters, an oscillation too."""

    def spectra(values):
        there = polish(model.moved(dict(zip(guess, values, strict=True))), state)
        return there, np.linalg.eigvals(Waves(there.model, there.vector, dim).operator(np.square([k, 0])))

    def rates(values):
        turing, uniform = spectra(values)[1]
        return [np.prod(turing).real, uniform.real.max()][: len(guess)]

    values, *_ = fsolve(rates, list(guess.values()), xtol=1e-14, full_output=True)
    there, (_, uniform) = spectra(values)
    return Point(
        type="turing" if len(guess) == 1 else "turing-hopf",
        parameters=dict(zip(guess, values.tolist(), strict=True)),
        state=there.state,
        model=there.model,
        residual=0,
        k=k,
        omega=float(uniform.imag.max()) if len(guess) == 2 else None,
        mode=mode,
        length=mode and mode * np.pi / k,
        dim=dim,
    )


def newton(function, x):
    for _ in range(12):
        step = np.linalg.solve(jacobian(function, x), function(x))
        x = x - step
        if np.abs(step).max() < 1e-10:
            return x
    raise AssertionError("Newton's method did not converge")


def jacobian(function, x):
    """By complex steps, which lose no digits."""
    return np.array([function(x + 1e-30j * step).imag for step in np.eye(len(x))]).T * 1e30


def nearest(matrix, target):
    values = np.linalg.eigvals(matrix)
    return values[np.argmin(np.abs(values - target))]


def series(x, y):
    """The coefficients of the polynomial through the points, lowest first."""
    scale = np.abs(x).max()
    powers = np.arange(len(x))
    return np.linalg.solve((np.asarray(x)[:, None] / scale) ** powers, y) / scale**powers


class Galerkin:
    """The equations for the cosine coefficients, shaped (species, waves), with one parameter free.

    Wave (a, b) is cos((a k1 + b k2)·x), where k1 and k2 have the point's wavenumber and are 120° apart.
    """

    def __init__(self, point, parameter, waves):
        self.point, self.waves, self.index = point, waves, point.model.index(parameter)
        self.threshold = point.model.parameters[parameter]
        a, b = np.array(waves).T
        self.k = point.k * np.sqrt(a * a - a * b + b * b)
        axes = [np.linspace(0, 2 * np.pi, 3 * np.abs(n).max() + 1, endpoint=False) for n in (a, b)]
        phases = np.array(waves) @ np.array(list(itertools.product(*axes))).T
        self.basis = np.cos(phases)
        self.project = np.linalg.pinv(self.basis)
        vectors = point.k * np.array([a - b / 2, b * np.sqrt(3) / 2])
        self.gradients = -vectors[:, :, None] * np.sin(phases)
        self.equations = equations = point.model.equations
        symbols = [[*equations.state, *(term.output for term in equations.held)], equations.parameters]
        self.reactions = sympy.lambdify(symbols, [equations.reactions, equations.diffusions])
        self.parts = [
            sympy.lambdify(symbols, [term.argument, term.mobility, term.operator.size])
            for term in equations.held
        ]

    @classmethod
    def line(cls, point, parameter, harmonics=7):
        return cls(point, parameter, [(a, 0) for a in range(harmonics + 1)])

    @classmethod
    def lattice(cls, point, parameter):
        pairs = itertools.product(range(4), range(-3, 4))
        others = [(a, b) for a, b in pairs if (a, b) > (0, 0) and (a, b) != (1, 0) and abs(a - b) <= 3]
        return cls(point, parameter, [(0, 0), (1, 0), *others])

    def transform(self, kernel, width):
        x = self.k * width + 1e-100
        if kernel == "gaussian":
            return np.exp(-(x**2) / 2)
        if kernel == "exponential":
            return 1 / (1 + x**2)
        if kernel == "mean":
            return self.k == 0
        if self.point.dim == 1:
            return np.sin(x) / x
        # j1 takes real arguments only, so the complex step goes through a difference.
        disk = [2 * j1(at) / at for at in (x.real, x.real + 1e-5, x.real - 1e-5)]
        return disk[0] + (x - x.real) * (disk[1] - disk[2]) / 2e-5

    def rates(self, coefficients, offset):
        c = coefficients.reshape(-1, len(self.waves))
        p = self.point.model.values + offset * (np.arange(len(self.point.model.values)) == self.index)
        fields = [*(c @ self.basis), *np.zeros(len(self.parts))]
        for place, (term, parts) in enumerate(zip(self.equations.held, self.parts, strict=True), len(c)):
            argument, mobility, width = parts(fields, p)
            if term.operator.order:  # the weak form of ∇·(a∇b)
                flux = mobility * (argument @ self.project @ self.gradients)
                output = -np.einsum("dwx,dx->w", self.gradients, flux) / (self.basis**2).sum(axis=1)
            else:
                output = argument @ self.project * self.transform(term.operator.name, width)
            fields[place] = output @ self.basis
        reactions, diffusions = self.reactions(fields, p)
        reactions = np.array(reactions) @ self.project
        return (reactions - np.outer(diffusions, self.k**2) * c).ravel()

    def linearised(self, coefficients, offset):
        return jacobian(lambda c: self.rates(c, offset), coefficients.ravel())

    def uniform(self, offset, state=None):
        """The coefficients of a uniform state, by default the steady one."""
        first = np.eye(len(self.waves))[0]
        if state is None:
            state = newton(lambda u: self.rates(np.outer(u, first), offset)[:: len(first)], self.point.vector)
        return np.outer(state, first)

    def operator(self, wave, offset, state=None):
        """The block of the linearisation at a uniform state that belongs to one wave."""
        block = slice(wave, None, len(self.waves))
        return self.linearised(self.uniform(offset, state), offset)[block, block]

    def eigenvalue_series(self, wave, target, step):
        """The Taylor series of an eigenvalue of the uniform state in the offset of the parameter."""
        offsets = step * np.arange(-2, 3)
        return series(offsets, [nearest(self.operator(wave, offset), target) for offset in offsets])

    def null_vectors(self):
        """Right and left, with the first component of the right one equal to 1, and their product 1."""
        lefts, _, rights = np.linalg.svd(self.operator(1, 0))
        right = rights[-1] / rights[-1, 0]
        return right, lefts[:, -1] / (lefts[:, -1] @ right)

    def stripe(self, amplitude, gauge=None):
        """The steady stripe whose coefficients c of cos kx have gauge·c = amplitude, and its offset."""
        right, _ = self.null_vectors()
        gauge = np.eye(len(right))[0] if gauge is None else gauge
        guess = self.uniform(0)
        guess[:, 1] = amplitude * right

        def equations(x):
            return np.append(self.rates(x[:-1], x[-1]), gauge @ x[1 : -1 : len(self.waves)] - amplitude)

        x = newton(equations, np.append(guess, 0))
        return x[:-1].reshape(guess.shape), x[-1]

    def cycle(self, amplitude, samples=13):
        """The uniform cycle whose first species is amplitude × exp(iΩt) + c.c. + other harmonics.

        Returns the offset, Ω, and the Floquet exponent of wave 1 that is nearest zero, by Hill's method.
        """
        phases = 2 * np.pi * np.arange(samples) / samples
        harmonics = np.fft.fftfreq(samples, 1 / samples)[:, None]
        derivative = np.fft.ifft(1j * harmonics * np.fft.fft(np.eye(samples), axis=0), axis=0).real

        def equations(x):
            states, frequency, offset = x[:-2].reshape(samples, -1), x[-2], x[-1]
            rates = [self.rates(self.uniform(offset, state), offset)[:: len(self.waves)] for state in states]
            first = states[:, 0] / samples
            pinned = [first @ np.cos(phases) - amplitude, first @ np.sin(phases)]
            return np.append(frequency * derivative @ states - rates, pinned)

        values, vectors = np.linalg.eig(self.operator(0, 0))
        vector = vectors[:, np.argmax(values.imag)]
        guess = self.point.vector + 2 * amplitude * np.outer(np.exp(1j * phases), vector / vector[0]).real
        *states, frequency, offset = newton(equations, np.append(guess, [self.point.omega, 0]))
        n = len(vector)
        hill = -frequency * np.kron(derivative, np.eye(n))
        for time, state in enumerate(np.reshape(states, (samples, n))):
            hill[time * n : (time + 1) * n, time * n : (time + 1) * n] += self.operator(1, offset, state)
        return offset, frequency, nearest(hill, 0).real
