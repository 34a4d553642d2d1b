"""A Brusselator with one further term of each kind, solved on Fourier modes with nothing from the product."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from replicate import parse_model

A, D, WIDTH, DELAY = 2.0, 6.0, 0.8, 0.4


class Line:
    """Operators on a periodic line. `past` is u as a delay sees it; `dim` is the kernels' dimension."""

    def __init__(self, length, cells, dim=1):
        self.x = (np.arange(cells) + 0.5) * length / cells
        self.k, self.dim, self.past = 2 * np.pi * np.fft.fftfreq(cells, length / cells), dim, None

    def times(self, symbol, field):
        product = np.fft.ifft(symbol * np.fft.fft(field))
        return product if np.iscomplexobj(field) else product.real

    def dx(self, field):
        return self.times(1j * self.k, field)

    def lap(self, field):
        return self.times(-(self.k**2), field)

    def average(self, kernel, field):
        x = np.abs(self.k) * WIDTH + 1e-30
        tophat = np.sin(x) / x if self.dim == 1 else 2 * special.j1(x) / x
        symbols = {"gaussian": np.exp(-(x**2) / 2), "tophat": tophat, "exponential": 1 / (1 + x**2)}
        return self.times(symbols[kernel], field)


@dataclass(frozen=True)
class Kind:
    """A term of u's equation that vanishes on uniform steady states: as typed, and as computed here."""

    text: str
    term: Callable
    kernel: str = ""

    def model(self, B=3.0):
        average = f'[nonlocal.w]\nof = "u"\nkernel = "{self.kernel}"\nwidth = {WIDTH}' if self.kernel else ""
        return parse_model(
            f"[parameters]\nB = {B}\n"
            f'[species.u]\nequation = "lap(u) + {A} - (B + 1)*u + u^2*v + {self.text}"\n'
            f'[species.v]\nequation = "{D}*lap(v) + B*u - u^2*v"\n{average}'
        )

    def rates(self, line, fields, B, past=None):
        u, v = fields
        line.past = u if past is None else past
        growth = u**2 * v - B * u
        return np.array([line.lap(u) + A - u + growth + self.term(line, u, v), D * line.lap(v) - growth])

    def operator(self, state, B, k, lam=0.0, dim=1):
        """L(k, λ), by differences of the rates along a small wave."""
        line, columns = Line(2 * np.pi / (k or 1), 8, dim), []
        wave = np.exp(1j * k * line.x)
        lag = 1 / (1 + lam * WIDTH) if self.kernel == "gamma" else np.exp(-lam * DELAY)
        for change in 1e-5 * np.eye(2):
            ends = []
            for sign in (1, -1):
                past = state[0] + sign * change[0] * wave * lag
                ends.append(self.rates(line, np.c_[state] + sign * np.outer(change, wave), B, past))
            columns.append((ends[0] - ends[1]) @ wave.conj() / (8 * 2e-5))
        return np.transpose(columns)

    def is_root(self, lam, B, k, dim=1):
        return abs(np.linalg.det(self.operator([A, B / A], B, k, lam, dim) - lam * np.eye(2))) < 1e-6

    def stripe(self, k, B, amplitude, dim=1, speed=None):
        """The B at which a steady or travelling wave has u ≈ A + amplitude cos kx."""
        line = Line(2 * np.pi / k, 15, dim)
        wave = np.exp(1j * k * line.x)

        def residual(unknowns):
            fields, (B, c) = unknowns[:-2].reshape(2, -1), unknowns[-2:]
            first = 2 * np.mean(fields[0] * wave.conj())
            moving = self.rates(line, fields, B) + c * np.array([line.dx(field) for field in fields])
            return [*moving.ravel(), first.real - amplitude, first.imag]

        vector = np.linalg.svd(self.operator([A, B / A], B, k, 0, dim) + 1j * k * (speed or 0) * np.eye(2))[
            2
        ][-1]
        guess = np.c_[[A, B / A]] + amplitude * np.outer(vector.conj() / vector[0].conj(), wave).real
        return optimize.root(residual, [*guess.ravel(), B, speed or 0], tol=1e-13).x[-2]

    def evolved(self, line, fields, B, time, steps_in_a_delay=400):
        """By Heun's method, from a start that is constant in the past."""
        h, levels = DELAY / steps_in_a_delay, [fields]
        after = fields[0]
        for step in range(round(time / h)):
            if self.kernel == "gamma":
                before, after = after, after + h * (levels[-1][0] - after) / WIDTH
            else:
                before, after = (levels[max(0, step + ahead - steps_in_a_delay)][0] for ahead in (0, 1))
            slope = self.rates(line, levels[-1], B, before)
            levels.append(levels[-1] + h / 2 * (slope + self.rates(line, levels[-1] + h * slope, B, after)))
        return levels[-1]


def averaged(kernel):
    return Kind("0.4*v*(w - u)", lambda line, u, v: 0.4 * v * (line.average(kernel, u) - u), kernel)


KINDS = {
    "diffusion": Kind("0.2*lap(u)", lambda line, u, v: 0.2 * line.lap(u)),
    **{kernel: averaged(kernel) for kernel in ("gaussian", "tophat", "exponential")},
    "cross-diffusion": Kind("0.1*lap(u*v)", lambda line, u, v: 0.1 * line.lap(u * v)),
    "taxis": Kind("0.3*div(u*grad(v))", lambda line, u, v: 0.3 * line.dx(u * line.dx(v))),
    "nonlocal taxis": Kind(
        "-0.1*div(u*grad(w))",
        lambda line, u, v: -0.1 * line.dx(u * line.dx(line.average("gaussian", u))),
        "gaussian",
    ),
    "fourth order": Kind("-0.1*lap(lap(u))", lambda line, u, v: -0.1 * line.lap(line.lap(u))),
    "along an axis": Kind("0.3*(u v_x)_x + 0.4*u_yy", lambda line, u, v: 0.3 * line.dx(u * line.dx(v))),
    "drift": Kind("-0.2*dx(u^2) + 0.1*dy(v)", lambda line, u, v: -0.2 * line.dx(u**2)),
    "mean": Kind("0.2*v*(mean(u) - u)", lambda line, u, v: 0.2 * v * (u.mean() - u)),
    "delay": Kind(f"0.3*v*(u - u(t - {DELAY}))", lambda line, u, v: 0.3 * v * (u - line.past)),
    "distributed delay": Kind("0.2*v*(u - w)", lambda line, u, v: 0.2 * v * (u - line.past), "gamma"),
    "memory": Kind(
        f"0.1*div(u*grad(u(t - {DELAY})))", lambda line, u, v: 0.1 * line.dx(u * line.dx(line.past))
    ),
}
