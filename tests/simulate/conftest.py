import pytest

from replicate.simulate.backend import plain_only


@pytest.fixture
def plainly():
    """For models that are not worth compiling. `test_habitat_stencil.py` compares the two steppers."""
    with plain_only():
        yield
