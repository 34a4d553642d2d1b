"""The stencil in plain NumPy, and small models for the tests of simulation."""

import numpy as np
import sympy
from scipy import ndimage

from replicate import parse_model


def model_of(*, signed=False, average=None, **species):
    """`model_of(u=("u*(1 - w)", 0.1), average=("u", "gaussian", 2))`, where w is the average."""
    lines = []
    for name, (reaction, diffusion) in species.items():
        lines += [f"[species.{name}]", f'reaction = "{reaction}"', f"diffusion = {diffusion}"]
        lines += ["range = [-100, 100]"] * signed
    if average:
        lines += ["[nonlocal.w]", 'of = "{}"\nkernel = "{}"\nwidth = {}'.format(*average)]
    return parse_model("\n".join(lines))


def laplacian(field, dx, periodic):
    padded = np.pad(field, 1, "wrap" if periodic else "edge")
    around = sum(np.roll(padded, shift, axis) for axis in range(field.ndim) for shift in (-1, 1))
    return (around[(slice(1, -1),) * field.ndim] - 2 * field.ndim * field) / dx**2


def averaged(field, kernel, width, periodic):
    """Convolution with the whole array of weights. The width is in cells."""
    quadrant = kernel.weights(width, field.ndim) if width else np.ones(1)
    if quadrant.ndim < field.ndim:
        quadrant = np.outer(quadrant, quadrant)
    reach = len(quadrant) - 1
    weights = np.pad(quadrant, (reach, 0), "reflect")
    padded = np.pad(field, reach, "wrap" if periodic else "symmetric")
    return ndimage.correlate(padded, weights)[tuple(slice(reach, reach + count) for count in field.shape)]


def right_hand_side(model, dx, periodic):
    equations = model.equations
    symbols = [equations.state, [term.output for term in equations.averages], equations.parameters]
    reactions = sympy.lambdify(symbols, equations.reactions, [{"Step": lambda x: 1.0 * (x >= 0)}, "numpy"])

    def rates(fields):
        kernels = zip(equations.averages, model.widths(), strict=True)
        averages = [
            averaged(fields[equations.state.index(item.argument)], item.operator, width / dx, periodic)
            for item, width in kernels
        ]
        parts = zip(fields, model.diffusion(), reactions(fields, averages, model.values), strict=True)
        return np.array([d * laplacian(field, dx, periodic) + reaction for field, d, reaction in parts])

    return rates


def twin(simulation):
    """The final fields of an Euler or Heun simulation whose time is a whole number of steps."""
    rates = right_hand_side(simulation.model, simulation.dx, simulation.boundary == "periodic")
    fields, dt = simulation.start(), simulation.dt
    for _ in range(round(simulation.time / dt)):
        euler = fields + dt * rates(fields)
        fields = euler if simulation.method == "euler" else (fields + euler + dt * rates(euler)) / 2
    return fields
