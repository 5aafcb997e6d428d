import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.streams.timeline import Timeline

DAY_S = 1.8e9
STEPS_S = st.floats(1, 86400).flatmap(lambda size_s: st.sampled_from([size_s, -size_s]))


def heard(timeline, laser_hz, laser_error, odometry_error, seed=0):
    """The true time, the stamp and the inner stamp of each scan, and the same of the odometry."""
    dice, scans, poses = np.random.default_rng(seed), [], []
    messages = [
        (time_s + dice.uniform(0, 0.015), time_s, stream)
        for stream, rate_hz in enumerate((laser_hz, 40))
        for time_s in DAY_S + np.arange(8 * rate_hz) / rate_hz
    ]
    for now_s, time_s, is_odometry in sorted(messages):
        stamp_s = time_s + (odometry_error if is_odometry else laser_error)(time_s - DAY_S)
        place = timeline.odometry_s if is_odometry else timeline.laser_s
        (poses if is_odometry else scans).append((time_s, stamp_s, place(stamp_s, now_s)))
    return scans, poses


@given(STEPS_S, st.sampled_from([5, 10, 40]), st.floats(2, 4), st.integers(0, 99))
@settings(max_examples=60)
def test_stamps_run_on_when_the_clock_is_set(step_s, laser_hz, at_s, seed):
    def error(time_s):
        return step_s * (time_s > at_s)

    timeline = Timeline()
    scans, poses = heard(timeline, laser_hz, error, error, seed)
    for stream in (scans, poses):
        kept = [(time_s, inner_s) for time_s, _, inner_s in stream if inner_s is not None]
        assert len(stream) - len(kept) <= 1
        assert max(abs(inner_s - time_s) for time_s, inner_s in kept) < 0.03
    for _, stamp_s, inner_s in scans:
        assert inner_s is None or timeline.outer_s(inner_s) == pytest.approx(stamp_s, abs=1e-6)
    assert len(timeline.steps) == 1


@given(STEPS_S, st.sampled_from([5, 40]))
@settings(max_examples=30)
def test_the_odometrys_computer_may_be_set_alone(step_s, laser_hz):
    scans, poses = heard(Timeline(), laser_hz, lambda _: 0.0, lambda t: step_s * (t > 3))
    assert all(inner_s == time_s for time_s, _, inner_s in scans)
    assert poses[-1][2] == pytest.approx(poses[-1][0], abs=0.03)


@pytest.mark.parametrize("ahead_s", [1.0, 3600.0])
def test_a_lone_stamp_far_ahead_is_left_out(ahead_s):
    timeline = Timeline()
    scans, _ = heard(timeline, 10, lambda t: ahead_s * (2.95 < t < 3.05), lambda _: 0.0)
    assert [time_s - DAY_S for time_s, _, inner_s in scans if inner_s != time_s] == [3.0]
    assert (timeline.strays, timeline.steps) == (1, [])


def test_scans_that_come_late_and_catch_up_are_no_step():
    timeline = Timeline()
    scans, _ = heard(timeline, 10, lambda t: -2.0 * (t < 4), lambda _: 0.0)
    assert all(inner_s == stamp_s for _, stamp_s, inner_s in scans)
    assert not timeline.steps
