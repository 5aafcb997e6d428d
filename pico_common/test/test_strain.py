import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: run ./pico test")
from pico_common.ros._strain import PERIOD_S, Strain


def ticked(strain, from_s, to_s, late_s):
    turns = range(round(from_s / PERIOD_S) + 1, round(to_s / PERIOD_S) + 1)
    for turn in turns:
        strain.on_tick(turn * PERIOD_S + late_s)
    return strain.is_high


def test_lateness_that_lasts_is_strain_until_well_after_it_has_passed():
    strain = Strain()
    assert not ticked(strain, 0, 20, 0.005)
    assert ticked(strain, 20, 23, 0.06)
    assert ticked(strain, 23, 33, 0.0)
    assert not ticked(strain, 33, 40, 0.0)


def test_one_long_hold_up_is_no_strain():
    strain = Strain()
    ticked(strain, 0, 5, 0.001)
    assert not ticked(strain, 8, 8.5, 0.001)
