"""Time to an error that counts the grid's too: Fig. 3a of zhang2017, against the converged solution.

A square of side 50 stands for the figure's 200, so that Euler can be run on fine grids. All grids start from
one cosine series: the figure's noise, without waves shorter than 3.
"""

import numpy as np
from scipy import fft

from tests.benchmarks.timing import SMALL, cpu_seconds, sized
from tests.benchmarks.workloads import cold_spots, threads

LENGTH, WAVES = 50, 33


def resampled(fields, side, waves=None):
    """The cosine series through the fields, or its first waves, on another grid."""
    coefficients = fft.dctn(fields, axes=(1, 2), norm="forward")[:, :waves, :waves]
    angles = np.pi * np.outer(np.arange(side) + 0.5, np.arange(coefficients.shape[1])) / side
    modes = np.cos(angles) * np.where(np.arange(coefficients.shape[1]), 2, 1)
    return modes @ coefficients @ modes.T


def on_grid(side, **settings):
    start = resampled(cold_spots(LENGTH, time=1).start(), side, WAVES)
    return cold_spots(samples=1, **settings).replace(
        size=(side, side), dx=LENGTH / side, initial=start, noise=0
    )


def work_and_precision(time, euler_sides=(50, 100, 200), spectral_sides=(50, 64, 80)):
    """For each method, (CPU seconds on one thread, largest error) on each grid."""
    exact = on_grid(sized(160, 64), time=time, method="etdrk4", tolerance=1e-6).run().fields[-1]

    def point(simulation):
        simulation.replace(time=0.02).run()
        ends = []
        with threads(1):
            seconds = cpu_seconds(lambda: ends.append(simulation.run().fields[-1]))
        return seconds, np.abs(ends[0] - resampled(exact, simulation.size[0])).max()

    euler = [
        on_grid(side, time=time, method="euler", dt=0.012 * (LENGTH / side) ** 2) for side in euler_sides
    ]
    spectral = [on_grid(side, time=time, method="etdrk4") for side in spectral_sides]
    return {"euler": np.array([*map(point, euler)]), "etdrk4": np.array([*map(point, spectral)])}


def seconds_to_reach(error, curves):
    """For the spectral method, on the coarsest grid that does; and for Euler, beyond its finest.

    Euler's error falls as dx² and its work grows as dx⁻⁴. Its cost for each cell is taken not to grow.
    """
    (_, coarser), (seconds, finest) = curves["euler"][-2:]
    assert SMALL or 3.5 < coarser / finest < 5, "the grids are too coarse to show the second order"
    spectral = next(seconds for seconds, found in curves["etdrk4"] if SMALL or found <= error)
    return spectral, seconds * (finest / error) ** 2
