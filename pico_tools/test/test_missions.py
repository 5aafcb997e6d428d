"""Goals and doors from laser to wheels, in the direct chain and over DDS."""

import numpy as np
import pytest
from ros_harness import NO_CAMERA, harness, needs_ros

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.storage.map_file import save_map
from pico_common.values.status import State
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.plan import plan_from
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.goals import goal_settings
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import Simulator
from pico_tools.running.direct_run import run_direct

SIM = sim_settings(faults={**NO_CAMERA, "laser.rate_hz": 20})

CLOSED = """
o---o---o---o
|         G |
o   o---o---o
| S     |   |
o---o---o---o
"""

WITH_DOOR = """
o---o---o---o
|           |
o---o   oDDDo
|   | S |   |
o---o---o   o
"""


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "maze.txt").write_text(text)
        return tmp_path / "maze.txt"

    return write


def run_to(maze, goal, on_step=None, **more):
    settings = load_settings(overrides=goal_settings(maze, [goal]) | more)
    return run_direct(maze, settings, SIM, on_step=on_step)


def test_all_is_mapped_and_a_second_run_goes_straight_to_a_goal(written, tmp_path):
    maze, grids = load_maze(written(CLOSED)), []
    first = run_to(maze, "everywhere", lambda outputs, _: grids.append(outputs.grid))
    assert first.outcome is Outcome.REACHED
    save_map(tmp_path / "map", list(filter(None, grids))[-1], np.zeros((1, 2)), True)
    second = run_to(maze, "marked", map_dir=str(tmp_path / "map"))
    assert second.outcome is Outcome.REACHED
    assert second.distance_m < 1.2 * second.shortest_m + 0.25


def test_a_goal_that_walls_shut_in_is_said_to_be_unreachable(written):
    texts = []

    def listen(outputs, _):
        texts.extend([outputs.command.status.text] if outputs.command else [])

    result = run_to(load_maze(written(CLOSED)), "2.5 0.5", listen)
    assert result.outcome is Outcome.NO_EXIT
    assert texts[-1] == "the goal cannot be reached"


def test_a_new_goal_resumes_a_run_that_has_ended(written):
    maze, settings = load_maze(written(CLOSED)), load_settings()
    simulator, chain, command = Simulator(maze, SIM, settings, 0), Chain(settings), None
    for goal in (Pose(1.0), Pose(0.0, -1.0)):
        chain.set_goal(goal.x, goal.y)
        began_s = simulator.stamp_s
        while simulator.stamp_s < began_s + 1 or command.status.state is not State.ESCAPED:
            command = chain.step(simulator.step(command and command.velocity)).command or command
            assert simulator.stamp_s < began_s + 15
        assert simulator.pose.distance_to(maze.start.compose(goal)) < 0.2


@pytest.mark.parametrize("arguments", [{"goal": "1 2"}, {"goal": "everywhere"}, {"doors": "true"}])
def test_a_strategy_without_a_map_refuses_goals_and_doors(arguments):
    with pytest.raises(InputError, match="use the map"):
        plan_from({"strategy": "wall", **arguments})


def test_the_launch_argument_sets_a_place_or_names_its_fault():
    goal = plan_from({"goal": "3, -1.5"}).settings.decision.goal
    assert (goal.kind, goal.ahead_m, goal.left_m) == ("place", 3.0, -1.5)
    with pytest.raises(InputError, match="two numbers"):
        plan_from({"goal": "3"})


def test_a_door_with_nothing_behind_it_opens_for_a_laser_that_sends_zero_for_no_return(written):
    text = WITH_DOOR.replace("o   oDDDo", "o   o   o").replace("o---o---o   o", "o---o---oDDDo")
    sim = sim_settings(faults={**NO_CAMERA, "laser.too_far": "zero"})
    result = run_direct(load_maze(written(text)), load_settings(preset="contest2015"), sim)
    assert result.outcome is Outcome.ESCAPED


@needs_ros
def test_the_robot_rings_and_leaves_by_the_door_over_dds(written):
    from pico_tools.running.ros_run import run_over_ros

    maze, settings = load_maze(written(WITH_DOOR)), load_settings(preset="contest2015")
    assert maze.doors
    assert run_over_ros(maze, settings, SIM).outcome is Outcome.ESCAPED


@needs_ros
def test_goals_arrive_on_goal_pose_in_the_frame_of_the_map_or_the_robot(written):
    from geometry_msgs.msg import PoseStamped

    maze = written(CLOSED)
    with harness({"decision.goal.kind": "place"}, maze=maze) as rig:
        start, goals = rig.world.pose, rig.node.create_publisher(PoseStamped, "/goal_pose", 1)
        rig.spin_until(goals.get_subscription_count)
        rig.until(lambda: rig.status.state is State.ESCAPED)
        for frame, place in (("map", Pose(0.0, -0.7)), ("base_link", Pose(-0.5))):
            wanted = (start if frame == "map" else rig.world.pose).compose(place)
            goals.publish(rig.node.maker.stamped_pose(0.0, frame, place))
            rig.until(lambda: rig.status.state is State.DRIVING)
            rig.until(lambda: rig.status.state is State.ESCAPED)
            assert rig.world.pose.distance_to(wanted) < 0.2
