from pico_common.values.status import Reason, State
from pico_drive_safe.nodes._clock_watch import ClockWatch


def test_a_slow_start_is_a_wait_even_if_scans_come_just_before_the_clock():
    watch = ClockWatch(100.0)
    assert watch.check(0.0, 130.0, None).state is State.WAITING
    assert watch.check(0.0, 130.5, 130.4).state is State.WAITING
    assert not watch.runs(0.0)
    assert watch.check(0.6, 131.0, 131.0) is None
    assert watch.runs(0.6)


def test_a_clock_that_never_comes_is_named_soon_if_scans_come_and_late_if_not():
    watch = ClockWatch(100.0)
    states = [watch.check(0.0, wall_s, wall_s).state for wall_s in (101.0, 102.0, 103.0)]
    assert states == [State.WAITING, State.WAITING, State.HALTED]
    status = ClockWatch(100.0).check(0.0, 161.0, None)
    assert (status.state, status.reason) == (State.HALTED, Reason.NO_CLOCK)
    assert "/clock" in status.text


def test_a_clock_that_stops_halts_the_robot_while_scans_go_on():
    watch = ClockWatch(100.0)
    assert watch.check(5.0, 101.0, 101.0) is None
    for _ in range(20):
        watch.on_scan(5.0)
    assert watch.check(5.0, 101.5, 101.5).state is State.HALTED
    assert not watch.runs(5.0)
    assert watch.runs(5.1)


def test_a_slow_tick_in_lockstep_changes_nothing():
    watch = ClockWatch(100.0)
    assert watch.check(5.0, 101.0, 100.9) is None
    watch.on_scan(5.0)
    assert [watch.check(5.0, wall_s, 101.4) for wall_s in (101.5, 102.0)] == [None, None]
    assert watch.runs(5.0)
