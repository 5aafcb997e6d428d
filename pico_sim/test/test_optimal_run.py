import math

import numpy as np
import pytest

from pico_common.hardware import RobotSettings
from pico_sim.judging._optimal_run import optimal_time_s

STRAIGHT = np.array([(0.0, 0.0), (5.0, 0.0)])


@pytest.mark.parametrize(("stops", "ramps"), [(False, 1), (True, 2)])
def test_a_straight_way_costs_its_ramps(stops, ramps):
    wanted_s = 5 / 0.5 + ramps * 0.5 / (2 * 0.8)
    assert optimal_time_s(STRAIGHT, 2.0, RobotSettings(), stops) == pytest.approx(wanted_s, 1e-3)


def test_a_differential_base_first_faces_the_way():
    robot = RobotSettings(holonomic=False)
    facing_s, turned_s = (optimal_time_s(STRAIGHT, yaw, robot, False) for yaw in (0.0, math.pi))
    assert turned_s - facing_s == pytest.approx(math.pi / 1.2 + 1.2 / 4)


@pytest.mark.parametrize(("holonomic", "mps"), [(True, math.sqrt(0.8 * 0.3)), (False, 1.2 * 0.3)])
def test_a_curve_is_bound_by_the_acceleration_or_the_turn_rate(holonomic, mps):
    def time_s(laps):
        angles = np.linspace(0.0, laps * math.tau, laps * 400)
        way = 0.3 * np.column_stack((np.sin(angles), 1 - np.cos(angles)))
        return optimal_time_s(way, 0.0, RobotSettings(holonomic, max_speed_mps=2.0), False)

    assert time_s(3) - time_s(2) == pytest.approx(0.3 * math.tau / mps, 0.01)
