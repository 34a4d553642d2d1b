"""However a pass shares its memory and its rows, it computes the same."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate.simulate import grid
from replicate.simulate.backend import plain_only
from replicate.simulate.stencil import lattice, team
from tests.models import typed
from tests.simulate.test_flux_stencil import MODELS, rough

ANY_REACH = [
    typed(u="lap(u) + u*(1 - u - v)", v="9*lap(v) + v*(u - 1/5)"),
    typed(u="lap(u) - 3*div(u*grad(v))", v="9*lap(v) + u - v"),
    typed(u="lap(u) + dx(dy(v))/9", v="9*lap(v) + u - v"),
    MODELS["drift and fourth order"],
]
TWO_KERNELS = typed(
    {"a": 1, "b": 1},
    u="lap(u) + u*(1 - w)",
    v="q - v + mean(u)",
    more="[nonlocal.w]\nof = 'u'\nkernel = 'gaussian'\nwidth = 'a'\n"
    "[nonlocal.q]\nof = 'v'\nkernel = 'gaussian'\nwidth = 'b'",
)
boundaries = st.sampled_from(["neumann", "periodic"])
steppers = st.sampled_from([("euler", 0.004), ("heun", 0.004), ("rk45", 0.004), ("auto", None)])
widths = st.floats(0.2, 9)


@given(
    st.sampled_from(ANY_REACH),
    st.tuples(st.integers(16, 300), st.integers(1, 20)),
    boundaries,
    steppers,
    st.integers(1, 5),
)
def test_rings_on_any_number_of_threads_give_the_bits_of_whole_levels(
    model, size, boundary, stepper, threads
):
    method, dt = stepper
    simulation = rough(model, size, time=0.3 if dt else 30, dt=dt, method=method, boundary=boundary)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "SMALL", 0)
        patch.setattr(team, "_WORK_FOR_A_THREAD", 1)
        patch.setattr(lattice, "available_threads", lambda: threads)
        in_bands = simulation.run().fields
        patch.setattr(lattice.Lattice, "_fits_rings", lambda *_: False)
        np.testing.assert_array_equal(in_bands, simulation.run().fields)


@given(st.lists(st.integers(1, 70), min_size=1, max_size=2), boundaries, widths, widths)
def test_convolutions_of_any_width_on_any_grid_are_the_plain_ones(size, boundary, a, b):
    simulation = rough(TWO_KERNELS.at(a=a, b=b), size, time=0.02, dt=0.01, method="heun", boundary=boundary)
    with plain_only():
        expected = simulation.run().fields
    np.testing.assert_allclose(simulation.run().fields, expected, rtol=1e-11)
