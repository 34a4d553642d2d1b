import numpy as np
import pytest

from replicate.measure.geometry.waves import alignment, phase, singularities
from replicate.measure.signals import recurrence, swings, trend

TIMES = np.linspace(0, 500, 1000)
ANGLE = 2 * np.pi * TIMES / 23.7


@pytest.mark.parametrize(
    ("signal", "period"),
    [
        (1e6 + np.sin(ANGLE), 23.7),
        (np.exp(8 * np.sin(ANGLE)), 23.7),
        (np.sin(ANGLE) + 2 * np.sin(3 * ANGLE), 23.7),
        (np.sin(ANGLE) + 0.1 * np.sin(ANGLE / 2), 47.4),
    ],
    ids=["sine", "spikes", "strong harmonic", "period doubled"],
)
def test_the_whole_period_is_found(signal, period):
    found = recurrence(TIMES, signal)
    assert found.period == pytest.approx(period, rel=1e-4)
    assert found.mismatch < 1e-3


def test_uneven_samples(rng):
    times = np.cumsum(rng.uniform(0.2, 0.8, 1000))
    assert recurrence(times, np.sin(times / 3)).period == pytest.approx(6 * np.pi, rel=1e-4)


def test_a_wandering_phase_does_not_repeat(rng):
    assert recurrence(TIMES, np.sin(ANGLE + np.cumsum(rng.normal(0, 0.15, 1000)))).mismatch > 0.3


def test_under_two_cycles_have_no_period():
    assert recurrence(TIMES, np.sin(TIMES / 70)) is None
    assert recurrence(TIMES, TIMES) is None


def test_swings_ignore_small_wiggles():
    assert swings(np.cos(np.linspace(0, 6 * np.pi, 500)) + 0.05 * np.sin(np.arange(500)), 0.5) == 5


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ((1, 1.001, 1.002), "steady"),
        ((0.5, 0.95, 1.0), "steady"),
        ((1.2, 0.9, 1.1), "steady"),
        ((1, 1.1, 1.21), "growing"),
        ((1, 0.9, 0.81), "vanishing"),
        ((1, 0.9, 0.7), "falling"),
    ],
)
def test_trend(sizes, expected):
    assert trend(*sizes, tolerance=0.01) == expected


def test_cores_and_fronts_of_known_waves():
    x, y = np.meshgrid(*[np.arange(-40, 40) + 0.5] * 2, indexing="ij")
    rings = np.hypot(x, y) / 2
    pair = rings + np.arctan2(y, x - 9) - np.arctan2(y, x + 9)
    for angle, cores in ((rings, 0), (rings + np.arctan2(y, x), 1), (pair, 2)):
        assert singularities(phase(5 + np.cos(angle), 1e-3 * np.cos(angle + 0.3)), periodic=False) == cores
    assert alignment(np.cos(rings)) == pytest.approx(0, abs=1e-9)
    assert alignment(np.cos(0.3 * x + 0.2 * y)) == pytest.approx(1, abs=0.01)
