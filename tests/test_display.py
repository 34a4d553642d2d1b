"""Tables in a terminal of a given width."""

import pytest
from rich.console import Console

from replicate import equilibria
from replicate.display import show
from tests.models.written import written


def printed(result, width):
    console = Console(width=width)
    with console.capture() as capture:
        console.print(result)
    return capture.get()


@pytest.mark.parametrize(("species", "width"), [(2, 80), (4, 80), (10, 80), (10, 40), (50, 80), (50, 160)])
def test_no_number_is_broken_or_lost(species, width):
    found = equilibria(written({f"x{i}": f"1e-7 - {i + 3}*x{i}/7" for i in range(species)}))
    text = printed(found, width)
    state = found.only()
    wanted = {*state.state, *map(show, state.vector), *(show(value, 5) for value in state.eigenvalues)}
    assert wanted <= set(text.replace(",", " ").split())
    assert max(map(len, text.splitlines())) <= width
    assert ("#" in text) == (species > 2)
