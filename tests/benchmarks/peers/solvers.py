"""Forward Euler on the cold-spot workload in other packages, each set up for its best speed.

Each function returns `solve(steps) -> (seconds, fields)`, which times the stepping alone.
"""

import time

import numpy as np

from tests.benchmarks.workloads import DT, zhang_reactions


def with_devito(start, p, threads, taxis=False):
    import devito

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid(shape=start.shape[1:], dtype=np.float64)
    (x, y), t, last = grid.dimensions, grid.stepping_dim, start.shape[1] - 1
    u, v = (devito.TimeFunction(name=name, grid=grid, space_order=1) for name in "uv")
    ghosts, updates = [], []
    for f, rate, diffusion in zip((u, v), zhang_reactions(u, v, p), (1, p["d"]), strict=True):
        for outside, edge in ((-1, 0), (last + 1, last)):
            ghosts += [devito.Eq(f[t, outside, y], f[t, edge, y]), devito.Eq(f[t, x, outside], f[t, x, edge])]
        around = f[t, x - 1, y] + f[t, x + 1, y] + f[t, x, y - 1] + f[t, x, y + 1]
        if taxis and f is v:
            sides = ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
            rate -= sum((v[t, i, j] + v) * (u[t, i, j] - u) for i, j in sides) / 2
        updates.append(devito.Eq(f.forward, f + DT * (rate + diffusion * (around - 4 * f))))
    equations = ghosts[0::2] + ghosts[1::2] + updates
    operator = devito.Operator(equations, language="openmp" if threads > 1 else "C", opt="advanced")
    options = {"nthreads": threads} if threads > 1 else {}

    def solve(steps):
        u.data[0], v.data[0] = start
        # Devito's own timers, which leave out its handling of arguments.
        summary = operator.apply(time_m=0, time_M=steps - 1, **options)
        seconds = sum(section.time for section in summary.values())
        return seconds, np.array([u.data[steps % 2], v.data[steps % 2]])

    return solve


def with_py_pde(start, p, taxis=False):
    import pde

    side = start.shape[1]
    grid = pde.CartesianGrid([(0, side)] * 2, side)
    equations = {
        "u": "u*(alpha1 - beta1*u - gamma1*v/(m1*v + u)) + laplace(u)",
        "v": "v*(alpha2 - gamma2*v/(m2 + u)) + d*laplace(v)",
    }
    if taxis:  # This is the flux through the faces, to round-off.
        equations["v"] += " - (laplace(u*v) + v*laplace(u) - u*laplace(v))/2"
    state = pde.FieldCollection([pde.ScalarField(grid, f, label=n) for n, f in zip("uv", start, strict=True)])
    solver = pde.solvers.EulerSolver(
        pde.PDE(equations, bc={"derivative": 0}, consts=dict(p)), backend="numba"
    )
    stepper = solver.make_stepper(state, dt=DT)

    def solve(steps):
        state.data[...] = start
        began = time.perf_counter()
        stepper(state, 0.0, steps * DT)
        return time.perf_counter() - began, state.data.copy()

    return solve
