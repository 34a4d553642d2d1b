"""Models with a known solution: sympy finds the source and the conditions at the edges that produce it."""

import numpy as np
import sympy
from sympy.abc import t, x, y, z

from replicate import Simulation, parse_model

PLACE = x, y, z
SIDES = {"left": (x, -1), "right": (x, 1), "bottom": (y, -1), "top": (y, 1), "back": (z, -1), "front": (z, 1)}


def grad(e):
    return sympy.Matrix([e]).jacobian(PLACE).T


def div(vector):
    return vector.jacobian(PLACE).trace()


def manufactured(equations, solutions, edges=None, normal=None):
    """`edges` gives, by species and side, "value" or what the slope has besides a term in place and time.

    On the side `all`, slopes are along `normal`. `late` is u, 0.1 earlier.
    """
    exact = {name: sympy.sympify(solutions[name]) for name in equations}
    words = {"grad": grad, "div": div, "lap": lambda e: div(grad(e)), "dx": lambda e: e.diff(x)}
    words |= exact | {
        "dy": lambda e: e.diff(y),
        "dz": lambda e: e.diff(z),
        "late": exact["u"].subs(t, t - 0.1),
    }
    lines = ["[parameters]"]
    for name, equation in equations.items():
        source, conditions = exact[name].diff(t) - sympy.sympify(equation, words), []
        for side, kind in (edges or {}).get(name, {}).items():
            if kind == "value":
                conditions.append(f'{side} = {{ value = "{exact[name]}" }}')
                continue
            along = normal if side == "all" else grad(SIDES[side][0]) * SIDES[side][1]
            rest = grad(exact[name]).dot(sympy.Matrix(along)) - sympy.sympify(kind, words)
            conditions.append(f'{side} = {{ slope = "{kind} + {rest}" }}')
        lines += [
            f"[species.{name}]",
            f'equation = "{equation.replace("late", "u(t - 0.1)")} + {source}"',
            f'initial = "{exact[name]}"',
            *([f"boundary = {{ {', '.join(conditions)} }}"] if conditions else []),
        ]
    return parse_model("\n".join(lines)), list(exact.values())


def error(model, exact, cells, dim=1, time=0.3, **settings):
    """The largest, on a box of side 1."""
    usual = {"size": (cells,) * dim, "dx": 1 / cells, "time": time, "frames": 2, "samples": 1}
    simulation = Simulation(model, **usual | {"tolerance": 1e-6} | settings)
    centres = np.meshgrid(*simulation.coordinates, indexing="ij")
    expected = [sympy.lambdify([t, *PLACE[:dim]], each)(time, *centres) for each in exact]
    return np.nanmax(np.abs(simulation.run().fields[-1] - expected))
