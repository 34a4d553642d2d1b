import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from replicate import InputError, classify, spot_count, wavelength
from tests.measure.planforms import hexagons, labyrinth, wave

MAKERS = {"hot-spots": hexagons, "cold-spots": lambda *args: -hexagons(*args), "stripes": wave}


@settings(max_examples=60, deadline=None)
@given(
    pattern=st.sampled_from(sorted(MAKERS)),
    angle=st.floats(0, np.pi),
    length=st.floats(5, 24),
    exponent=st.integers(-200, 200),
    offset=st.floats(-1e5, 1e5),
    noise=st.floats(0, 0.4),
)
def test_type_and_wavelength_ignore_angle_resolution_scale_offset_and_noise(
    pattern, angle, length, exponent, offset, noise
):
    field = MAKERS[pattern](angle, length)
    field = field + noise * field.std() * np.random.default_rng(1).standard_normal(field.shape)
    found = classify((field + offset) * 10.0**exponent, dx=0.5)
    assert found.pattern == pattern
    assert found.wavelength == pytest.approx(0.5 * length, rel=0.04)
    assert found.moving is None


def test_a_labyrinth_is_stripes(rng):
    found = classify(labyrinth(rng))
    assert (found.pattern, found.wavelength) == ("stripes", pytest.approx(12, rel=0.04))


@pytest.mark.parametrize("sign", [1, -1])
def test_spots_beside_stripes_are_mixed(sign):
    field = np.where(np.arange(96)[:, None] < 48, sign * (hexagons() - 0.75) / 2.25, wave(1.2, 12))
    assert classify(field).pattern == "mixed"


def test_sharp_sparse_spots_are_counted_once_across_a_periodic_edge():
    field = np.zeros((90, 120))
    field[::30, ::30] = 1
    field = ndimage.gaussian_filter(field, 2, mode="wrap")
    assert (classify(field).pattern, spot_count(field)) == ("hot-spots", 12)
    assert (classify(-field).pattern, spot_count(-field)) == ("cold-spots", 12)


def test_one_picture_of_a_spiral_gets_a_spatial_type_only():
    x, y = np.meshgrid(*[np.arange(-48, 48) + 0.5] * 2)
    assert classify(np.cos(np.hypot(x, y) / 2.5 - np.arctan2(y, x))).pattern == "stripes"


@pytest.mark.parametrize("level", [0.0, 1e-300, -7.0])
def test_a_constant_is_uniform(level):
    found = classify(np.full((20, 30), level))
    assert (found.pattern, found.wavelength) == ("uniform", None)


def test_faint_noise_on_a_level_is_uniform(rng):
    assert classify(3 + 1e-4 * rng.standard_normal((40, 40))).pattern == "uniform"


@pytest.mark.parametrize("smoothing", [0, 1, 2, 4])
def test_noise_is_undecided(rng, smoothing):
    for _ in range(5):
        assert (
            classify(ndimage.gaussian_filter(rng.standard_normal((96, 96)), smoothing)).pattern == "undecided"
        )


def test_a_slope_and_a_chequerboard_are_undecided():
    x, y = np.indices((40, 40))
    assert "one front or slope" in classify(x + 2 * y).reason
    assert "does not resolve" in classify((x + y) % 2).reason


def test_a_profile_gets_its_mode_and_no_claim_about_motion():
    profile = 2 + np.cos(7 * np.pi * (np.arange(120) + 0.5) / 120)
    found = classify(profile, dx=0.5)
    assert (found.pattern, found.mode, found.wavelength) == ("undecided", 7, pytest.approx(2 * 60 / 7))
    assert wavelength(profile) == pytest.approx(240 / 7)


def test_the_result_prints_and_is_plain_json():
    found = classify(hexagons())
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["evidence"]["skewness"] == pytest.approx(
        np.sqrt(2 / 3), abs=0.03
    )
    assert repr(found).startswith("<Classification hot-spots, wavelength ")
    assert "round_peaks" in str(found)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (np.zeros((2, 20, 20)), "counts species"),
        (np.zeros((8, 8, 8, 8)), "one to three dimensions"),
        (np.zeros((2, 200)), "at least 8 cells"),
        (np.zeros((0, 0)), "at least 8 cells"),
        (np.where(np.eye(9), np.nan, 1), r"9 values that are not finite, the first at index \(0, 0\)"),
        (np.ones((9, 9), dtype=complex), "real numbers"),
        (np.ma.masked_equal(np.eye(9), 1), "masked"),
        ([[1, 2], [3]], "different lengths"),
    ],
)
def test_what_is_not_a_field_is_refused(field, message):
    with pytest.raises(InputError, match=message):
        classify(field)


@pytest.mark.parametrize("angle", [0.2, 0.4, 0.6, np.pi / 4])
@pytest.mark.parametrize("length", [16, 24, 32])
def test_the_corners_of_a_few_oblique_stripes_are_not_spots(length, angle):
    x, y = np.indices((64, 64))
    along = 2 * np.pi / length * (x * np.cos(angle) + y * np.sin(angle))
    assert {classify(np.cos(along + phase)).pattern for phase in range(3)} == {"stripes"}


@pytest.mark.parametrize("radius", [25, 45])
@pytest.mark.parametrize("pedestal", [0, 1, 3, -2])
def test_a_pattern_inside_a_disc_keeps_its_type_and_wavelength(radius, pedestal):
    disc = np.hypot(*(np.indices((128, 128)) - 62)) < radius
    found = classify((pedestal + wave(0.4, 12, 128)) * disc)
    assert (found.pattern, found.wavelength) == ("stripes", pytest.approx(12, rel=0.05))


def test_a_colony_of_spots_and_a_wave_packet_keep_their_wavelength():
    disc = np.hypot(*(np.indices((128, 128)) - 62)) < 35
    found = classify((1.5 + hexagons(cells=128)) * disc)
    assert (found.pattern, found.wavelength) == ("hot-spots", pytest.approx(12, rel=0.05))
    x = np.arange(400)
    assert wavelength((1 + np.cos(np.pi * x / 6)) * (abs(x - 200) < 60)) == pytest.approx(12, rel=0.05)


@pytest.mark.parametrize("enlargement", [3, 6])
def test_noise_that_is_enlarged_with_the_spots_does_not_make_them_long(rng, enlargement):
    gaps = -hexagons(wavelength=20)
    noisy = gaps + 0.13 * np.ptp(gaps) * rng.standard_normal(gaps.shape)
    found = classify(np.kron(noisy, np.ones((enlargement, enlargement))))
    assert found.pattern == "cold-spots"
    assert found.evidence["round_troughs"] > 0.9
