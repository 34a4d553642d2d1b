"""The Brusselator in uneven habitats, solved on the vertices of a grid with nothing from the product."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from replicate import parse_model
from tests.terms.reference import A, D

LENGTH, CELLS = 4.0, 24


@dataclass(frozen=True)
class Habitat:
    """A term of u's equation or a condition at its left end, as typed and as computed here; and its `name` in
    a refusal. `term` takes x, t, u, v and the first two derivatives of u.
    """

    name: str
    text: str = "0"
    term: Callable = lambda *_: 0
    edge: str = ""
    value: Callable | None = None
    slope: Callable = lambda t, u, v: 0
    axis: str = "x"

    def model(self, B=3.0):
        boundary = f"boundary = {{ {self.edge} }}" if self.edge else ""
        return parse_model(
            f"[parameters]\nB = {B}\n"
            f'[species.u]\nequation = "lap(u) + {A} - (B + 1)*u + u^2*v + {self.text}"\n'
            f'initial = "{A} + 0.5*cos(pi*{self.axis}/{LENGTH})"\n{boundary}\n'
            f'[species.v]\nequation = "{D}*lap(v) + B*u - u^2*v"\ninitial = "1.5"'
        )

    def evolved(self, time, B=3.0):
        """At the centres of CELLS cells. A slope enters through a ghost vertex."""
        x, h = np.linspace(0, LENGTH, 2 * CELLS + 1, retstep=True)

        def rates(t, state):
            u, v = state.reshape(2, -1).copy()
            if self.value:
                u[0] = self.value(t)
            wide_u, wide_v = np.pad(u, 1, "reflect"), np.pad(v, 1, "reflect")
            wide_u[0] += 2 * h * self.slope(t, u[0], v[0])
            u_x, u_xx, growth = (
                (wide_u[2:] - wide_u[:-2]) / (2 * h),
                np.diff(wide_u, 2) / h**2,
                u**2 * v - B * u,
            )
            own = self.term(x, t, u, v, u_x, u_xx)
            return np.append(u_xx + A - u + growth + own, D * np.diff(wide_v, 2) / h**2 - growth)

        start = np.append(A + 0.5 * np.cos(np.pi * x / LENGTH), np.full(len(x), 1.5))
        return solve_ivp(rates, (0, time), start, "LSODA", rtol=1e-6).y[:, -1].reshape(2, -1)[:, 1::2]


EVEN = Habitat("")
HABITATS = {
    "reaction in place": Habitat("varies in place", "0.3*cos(x)*u", lambda x, t, u, *_: 0.3 * np.cos(x) * u),
    "diffusion in place": Habitat(
        "varies in place", "div(x*grad(u))", lambda x, t, u, v, u_x, u_xx: u_x + x * u_xx
    ),
    "time": Habitat("varies in time", "0.3*sin(5*t)*v", lambda x, t, u, v, *_: 0.3 * np.sin(5 * t) * v),
    "value": Habitat("at an edge", edge="left = { value = 1 }", value=lambda t: 1),
    "value in time": Habitat("varies in time", edge='left = { value = "2.5 - t" }', value=lambda t: 2.5 - t),
    "slope": Habitat("at an edge", edge="left = { slope = 1 }", slope=lambda t, u, v: 1),
    "Robin": Habitat("at an edge", edge='left = { slope = "v - 2*u" }', slope=lambda t, u, v: v - 2 * u),
    "depth": Habitat(
        "along z|with drift",
        "0.5*u_zz + 0.2*v*dz(u)",
        lambda x, t, u, v, u_x, u_xx: 0.5 * u_xx + 0.2 * v * u_x,
        axis="z",
    ),
}
