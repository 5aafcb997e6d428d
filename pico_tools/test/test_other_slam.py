"""The `map` strategy on the map and the pose of another program, and beside other users of TF."""

import math
from dataclasses import replace

import numpy as np
import pytest
from ros_harness import NO_CAMERA, harness, needs_ros

from pico_common.geometry import Pose
from pico_common.messages.conversions import ros_class, seconds
from pico_common.settings import updated
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.slam.mapper import Mapper
from pico_decision.slam.settings import MapperSettings
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import distances
from pico_sim.robot.profiles import sim_settings
from pico_tools.running.direct_run import run_direct

TF = "tf2_msgs/msg/TFMessage"
SLOW_LASER = NO_CAMERA | {"laser.rate_hz": 10, "laser.beams": 360}
WITHOUT_OURS = {"mapper.enabled": False}


def test_it_escapes_on_a_slow_map_in_per_cent_whose_frame_and_corner_are_turned():
    settings = updated(StackSettings(), WITHOUT_OURS)
    chain, other = Chain(settings), Mapper(MapperSettings(), settings, Pose(3, -2, 0.7))
    frame, sent_s, errors_m = Pose(1.013, 2.02, 0.4), [-math.inf], []

    def on_step(outputs, _):
        if outputs.readings.odometry:
            other.on_odometry(outputs.readings.odometry)
        if outputs.scan:
            found, grid = other.on_scan(outputs.scan)
            pose = frame.compose(found.pose)
            chain.mapper.on_external_pose(found.stamp_s, pose)
            if outputs.localisation:
                errors_m.append(outputs.localisation.pose.distance_to(pose))
            if grid and grid.stamp_s > sent_s[-1] + 3:
                sent_s.append(grid.stamp_s)
                corner = frame.compose(Pose(grid.origin_x_m, grid.origin_y_m))
                cells = np.select([grid.cells == FREE, grid.cells == OCCUPIED], [10, 80], -1)
                grid = replace(grid, origin_x_m=corner.x, origin_y_m=corner.y, cells=cells)
                chain.mapper.on_external_map(grid, corner.yaw)

    sim = sim_settings(faults=SLOW_LASER)
    result = run_direct(load_maze("corridor"), settings, sim, 1, on_step, chain)
    assert result.outcome is Outcome.ESCAPED
    assert result.distance_m < 1.2 * result.shortest_m
    assert max(errors_m) < 0.05


def true_map(maze):
    """In the maze's own frame, as map_server would give it."""
    x_m, y_m = np.floor(maze.boxes[:, :2].min(axis=0)) - 3
    columns, rows = ((maze.boxes[:, :2].max(axis=0) + 3 - (x_m, y_m)) / 0.05).astype(int)
    grid = Grid(0.0, 0.05, x_m, y_m, np.zeros((rows, columns), np.int8))
    for row, column in np.ndindex(rows, columns):
        near = distances(maze.boxes, *grid.centre_of(np.array((column, row)))).min() < 0.025
        grid.cells[row, column] = OCCUPIED * near
    return grid


@needs_ros
def test_the_nodes_escape_on_map_and_tf_and_send_no_transform_of_their_own():
    pytest.importorskip("tf2_msgs", reason="TF's messages are not installed")
    from pico_common.ros import qos

    with harness(WITHOUT_OURS, SLOW_LASER, maze="corridor") as robot:
        node, heard = robot.node, robot.listen(TF, "/tf")
        maps = node.create_publisher(ros_class("nav_msgs/msg/OccupancyGrid"), "/map", qos.LATCHED)
        maps.publish(node.maker.message(true_map(robot.world.maze)))
        frames = node.create_publisher(ros_class(TF), "/pico/tf", 10)

        def localise(readings):
            if readings.odometry:
                origin = robot.world.pose.compose(readings.odometry.pose.inverse())
                stamped = node.maker.transform(readings.stamp_s + 0.5, "map", "odom", origin)
                frames.publish(ros_class(TF)(transforms=[stamped]))
            robot.pace.wait(readings)

        robot.until(lambda: robot.judge.verdict, 30.0, localise)
        assert robot.judge.verdict.outcome is Outcome.ESCAPED
        assert {each.header.frame_id for m in heard for each in m.transforms} == {"odom"}


@needs_ros
def test_map_to_odom_is_post_dated_goes_where_the_robots_tf_is_and_can_be_switched_off():
    pytest.importorskip("tf2_msgs", reason="TF's messages are not installed")
    with harness(maze="corridor") as robot:
        robot.node.create_publisher(ros_class(TF), "/pico/tf_static", 1)
        heard = robot.listen(TF, "/pico/tf")
        robot.until(lambda: heard, 60.0)
        (stamped,) = heard[-1].transforms
        assert (stamped.header.frame_id, stamped.child_frame_id) == ("map", "odom")
        assert 0.1 < seconds(stamped.header.stamp) - robot.world.stamp_s < 0.21
        assert not robot.stage("mapper").change({"mapper.publish_tf": False})
        robot.run(0.2)
        heard.clear()
        robot.run(0.5)
        assert not heard
