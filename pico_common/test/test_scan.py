import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.hardware import LaserSettings
from pico_common.streams.blind_laser import BlindLaserDetector
from pico_common.values.scan import RawScan, normalise

UNTRIMMED = LaserSettings(trim_rad=0.0)


def raw(ranges, first=-2.0, step=0.01):
    return RawScan(1.0, first, step, 0.06, 10.0, np.array(ranges, np.float32))


def test_special_ranges_follow_rep_117():
    scan = normalise(raw([1, 0, math.nan, 11, math.inf, -math.inf, 0.1, 10]), UNTRIMMED)
    expected = [1, math.nan, math.nan, math.nan, math.inf, 0.15, math.nan, math.inf]
    np.testing.assert_array_equal(scan.ranges_m, expected)


def test_the_beams_that_hit_picos_body_are_dropped():
    ranges = np.full(1081, 2.0)
    ranges[:20] = ranges[-20:] = 0.3
    scan = normalise(raw(ranges, -0.75 * math.pi, math.radians(0.25)), LaserSettings())
    assert set(scan.ranges_m) == {2.0}
    assert len(scan.ranges_m) > 1030


@given(st.lists(st.floats(1.1, 2.9), min_size=1, max_size=3), st.booleans())
def test_mid_air_returns_at_an_edge_are_dropped_and_both_walls_kept(between, mirrored):
    ranges = [1.0] * 20 + between + [3.0] * 20
    scan = normalise(raw(ranges[::-1] if mirrored else ranges), UNTRIMMED)
    assert sorted(scan.ranges_m[~np.isnan(scan.ranges_m)]) == [1.0] * 20 + [3.0] * 20


@pytest.mark.parametrize(
    "ranges",
    [
        [3.0] * 20 + [1.0] + [3.0] * 20,
        0.4 / np.sin(np.linspace(0.5, 0.05, 46)),
        [*(0.4 / np.sin(np.linspace(0.5, 0.2, 31))), *[5.0] * 20],
    ],
    ids=["post", "grazed wall", "its end"],
)
def test_real_surfaces_are_not_taken_for_mixed_returns(ranges):
    assert np.isfinite(normalise(raw(ranges), UNTRIMMED).ranges_m).all()


@given(
    yaw=st.floats(-math.pi, math.pi),
    upside_down=st.booleans(),
    first=st.sampled_from([0.0, -math.pi, math.pi]),
    sense=st.sampled_from([1, -1]),
    count=st.integers(240, 260),
)
def test_any_mount_and_sweep_puts_a_wall_where_it_is(yaw, upside_down, first, sense, count):
    laser = LaserSettings(x_m=0.1, y_m=-0.05, yaw_rad=yaw, upside_down=upside_down)
    step = sense * math.tau / count
    bearings = yaw + (first + step * np.arange(count)) * (-1 if upside_down else 1)
    ranges = np.where(np.cos(bearings) > 0.3, 1.9 / np.maximum(np.cos(bearings), 0.3), np.inf)
    scan = normalise(raw(ranges, first, step), laser)
    assert (np.diff(scan.bearings_rad) > 0).all()
    assert len(scan.points) > 80
    assert scan.points[:, 0] == pytest.approx(2.0, abs=1e-5)


@pytest.mark.parametrize("bad", [raw([]), raw([1, 2], step=0.0), raw([1, 2], first=math.nan)])
def test_a_scan_without_geometry_is_blind(bad):
    assert BlindLaserDetector().update(normalise(bad, UNTRIMMED))


@pytest.mark.parametrize("value", [math.inf, -math.inf, 0.0, 0.06, 0.2, math.nan])
def test_a_laser_that_suddenly_reads_one_value_is_blind_until_it_sees_again(value):
    blindness, walls = BlindLaserDetector(), normalise(raw(np.linspace(1, 3, 400)), UNTRIMMED)
    blank = normalise(raw([value] * 400), UNTRIMMED)
    assert [blindness.update(s) for s in (walls, blank, blank, walls)] == [False, True, True, False]


def test_walls_that_slide_out_of_view_are_no_blindness():
    blindness = BlindLaserDetector()
    for returns in range(200, -1, -10):
        ranges = [*np.linspace(1, 3, returns), *[math.inf] * (400 - returns)]
        assert not blindness.update(normalise(raw(ranges), UNTRIMMED))


@pytest.mark.parametrize(
    ("per_rad", "per_m", "header_per_m", "named"),
    [(180 / math.pi, 1, 1, "degrees"), (1, 1e3, 1e3, "millimetres"), (1, 1e3, 1, "millimetres")],
)
def test_other_units_are_mended_and_named(per_rad, per_m, header_per_m, named):
    ranges = 1.5 + np.cos(np.linspace(-2, 2, 401))
    sound = normalise(RawScan(1.0, -2.0, 0.01, 0.02, 10.0, ranges), LaserSettings())
    header = -2.0 * per_rad, 0.01 * per_rad, 0.02 * header_per_m, 10.0 * header_per_m
    scan = normalise(RawScan(1.0, *header, ranges * per_m), LaserSettings())
    assert scan.points == pytest.approx(sound.points)
    assert named in scan.mended
    assert sound.mended == ""
