"""Robots that are no disc, from laser to wheels."""

import math

import numpy as np
import pytest
from drawn_mazes import drawn_maze

from pico_common.geometry import Pose
from pico_common.registration.complex_points import as_points
from pico_decision.exploration.settings import GoalSettings
from pico_drive_safe.surroundings._turning_room import freeing_move
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import Simulator

LONG = {"robot.footprint": "[[0.31, 0.17], [0.31, -0.17], [-0.31, -0.17], [-0.31, 0.17]]"}
SIM = sim_settings(faults={"camera.rate_hz": 0, "laser.rate_hz": 10})


@pytest.mark.parametrize("holonomic", [False, True])
def test_a_long_robot_backs_out_of_a_gap_in_which_it_cannot_turn(holonomic):
    """The gap leaves it 6 cm at each side. It is sent to the far end, and then to the room."""
    room = [(0.8, 0.255), (0.8, 1.6), (-0.7, 1.6), (-0.7, -0.7), (0.8, -0.7), (0.8, -0.255)]
    maze = drawn_maze([*room, (2.6, -0.255), (2.6, 0.255), room[0]])
    settings = load_settings(overrides=LONG | {"robot.holonomic": holonomic})
    simulator, chain, command = Simulator(maze, SIM, settings, 0), Chain(settings), None
    for goal in (Pose(1.9, 0.0), Pose(0.0, 0.9)):
        chain.decider.set_goal(GoalSettings("place", goal.x, goal.y))
        while simulator.pose.distance_to(goal) > 0.2:
            command = chain.step(simulator.step(command and command.velocity)).command
            assert simulator.elapsed_s < 30
            assert not simulator.contact
            assert simulator.pose.x < 0.8 or math.cos(simulator.pose.yaw) > 0.9


@pytest.mark.parametrize("side", [1, -1])
def test_a_robot_that_is_wedged_in_a_bend_turns_back_in_line(side):
    outer = np.arange(-1.0, 0.4, 0.01) + 0.25j * side
    inner = np.arange(-1.0, -0.1, 0.01) - 0.25j * side
    points = (np.append(outer, inner) + 0.045j * side) * np.exp(0.38j * side)
    outline, walls = load_settings(overrides=LONG).robot.outline, as_points(points)
    move = freeing_move(points, outline, 0.7)
    after_m = outline.distance(move.held_for(0.7).to_local(walls)).min()
    assert after_m > outline.distance(walls).min() + 0.005
    assert move.wz * side > 0
