import pytest

from replicate.dynamics import bifurcations, equilibria
from replicate.dynamics.roots import exact


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    """Time the computations, and not the copying of their remembered results."""
    monkeypatch.setattr(equilibria, "_solved", equilibria._solved.__wrapped__)
    monkeypatch.setattr(exact, "_remembered_roots", exact._remembered_roots.__wrapped__)
    monkeypatch.setattr(bifurcations, "_diagram", bifurcations._diagram.__wrapped__)
