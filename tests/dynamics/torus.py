"""Small waves of equations that a test writes out itself, by harmonic balance in kx and Ωt."""

import numpy as np
from scipy.optimize import fsolve


class Torus:
    """`rates(self, *parameters, *fields)` is the right side, in `dx`, `lag` and `mean`.

    Axis 0 of a field is kx and axis 1 is Ωt. Harmonic (m, n) is exp(i m kx + i n Ωt).
    """

    def __init__(self, rates, k, values, state):
        self.rates, self.k, self.values, self.state = rates, k, np.array(values), np.array(state)

    def dx(self, field):
        return self.times(1j * self.m * self.k, field)

    def lag(self, field, delay):
        return self.times(np.exp(-self.lam * delay), field)

    def mean(self, field):
        return field.mean(axis=0, keepdims=True)

    def times(self, symbol, field):
        return np.fft.ifft2(symbol * np.fft.fft2(field)).real

    def solve(self, harmonics, vectors, sizes, omega, unknown):
        """The solution whose first species has these sizes at these harmonics, and `unknown`'s numbers.

        `unknown` maps those numbers to the parameters' offsets and to a growth rate. Returns them and Ω.
        """
        # A lone wave depends on its phase alone, so one axis holds all its harmonics.
        (m, n), *others = harmonics
        whole = np.fft.fftfreq(7, 1 / 7)
        if others:
            self.m, turns, places = whole[:, None], whole[None, :], harmonics
        else:
            self.m, turns, places = m * whole[:, None], n * whole[:, None], [(1, 0)]
        shape = np.broadcast_shapes(self.m.shape, turns.shape)
        x, t = np.indices(shape) * 2 * np.pi / 7
        waves = [np.exp(1j * (a * x + b * t)) for a, b in places]
        scale = max(sizes)
        guess = sum(
            2 * size / scale * np.multiply.outer(vector, wave).real
            for size, vector, wave in zip(sizes, vectors, waves, strict=True)
        )
        free = 2 * len(harmonics) - 1

        def equations(y):
            deviation, (*numbers, frequency) = y[: guess.size].reshape(guess.shape) - 1, y[guess.size :] - 1
            offsets, growth = unknown(*numbers[: len(harmonics)])
            self.lam = growth * np.abs(turns) + 1j * frequency * turns
            fields = self.state[:, None, None] + scale * deviation
            error = (
                self.times(self.lam, deviation)
                - np.array(self.rates(self, *(self.values + offsets), *fields)) / scale
            )
            if others:  # a shift in x costs nothing, so one equation is spare
                error = error + numbers[-1] * self.dx(deviation)
            pinned = [
                np.mean(deviation[0] / wave) - size / scale for wave, size in zip(waves, sizes, strict=True)
            ]
            return np.concatenate([error.ravel(), np.real(pinned), np.imag(pinned)])

        # Unknowns are kept away from zero, where MINPACK's differences would be too short.
        start = np.concatenate([guess.ravel(), np.zeros(free), [omega]]) + 1
        y, report, *_ = fsolve(equations, start, xtol=1e-13, full_output=True)
        assert np.abs(report["fvec"]).max() < 1e-8
        return y[guess.size :][: len(harmonics)] - 1, y[-1] - 1

    def slope(self, harmonic, vector, omega, direction, step=1e-4):
        """The derivative of the eigenvalue as the parameters move in this direction."""
        ends = [
            self.solve([harmonic], [vector], [1e-4], omega, lambda rate, h=h: (h * np.array(direction), rate))
            for h in (step, -step)
        ]
        above, below = (growth + 1j * frequency for (growth,), frequency in ends)
        return (above - below) / (2 * step)


def at_zero(measure, small):
    """The limit of measure(A)/A²."""
    return (4 * measure(small) - measure(2 * small) / 4) / (3 * small**2)
