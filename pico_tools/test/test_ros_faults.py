"""What goes wrong with bases, sensors and clocks in the field, over real DDS."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from ros_harness import NO_CAMERA, harness, needs_ros

from pico_common.geometry import Pose, Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message
from pico_common.values.grid import Localisation
from pico_common.values.status import Reason, State

pytestmark = needs_ros


def distort(robot, change):
    """Pass what the simulator reads through `change`."""
    step = robot.world.step
    robot.world.step = lambda command: change(step(command))


def shifted(readings, by_s):
    def shift(value):
        return value and replace(value, stamp_s=value.stamp_s + by_s)

    return replace(shift(readings), scan=shift(readings.scan), odometry=shift(readings.odometry))


def position_error_m(robot, poses):
    believed = from_message(Localisation, poses[-1]).pose
    return believed.distance_to(robot.world.maze.start.to(robot.world.pose))


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("laser.silent", Reason.NO_LASER),
        ("odometry.silent", Reason.NO_ODOMETRY),
        ("laser.blind_far", Reason.BLIND_LASER),
        ("laser.blind_near", Reason.BLIND_LASER),
    ],
)
def test_a_failed_sensor_stops_the_robot_until_it_is_back(fault, reason):
    with harness(faults=NO_CAMERA | {f"{fault}.at_s": 2.5, f"{fault}.for_s": 1.5}) as robot:
        robot.run(2.5)
        assert robot.speed_mps > 0.45
        assert robot.until(lambda: robot.status.reason is reason) <= 0.3 + 1e-6
        assert (robot.status.state, robot.node.command) == (State.HALTED, Velocity())
        robot.until(lambda: robot.speed_mps == 0, within_s=1.0)
        robot.until(lambda: robot.speed_mps > 0.2, within_s=4.0)


def test_the_pose_holds_when_the_odometry_jumps_to_zero():
    with harness(faults=NO_CAMERA | {"odometry.jump_at_s": 2.5}, maze="corridor") as robot:
        poses = robot.listen(topics.LOCALISATION.type_name, topics.LOCALISATION.name)
        robot.run(4.0)
        assert position_error_m(robot, poses) < 0.1
        assert robot.speed_mps > 0.4


def test_odometry_on_another_clock_is_still_paired_with_the_scans():
    def change(readings):
        return replace(readings, odometry=shifted(readings, 1.7e9).odometry)

    with harness() as robot:
        distort(robot, change)
        poses = robot.listen(topics.LOCALISATION.type_name, topics.LOCALISATION.name)
        robot.until(lambda: robot.judge.distance_m > 2.5, within_s=7.0)
        assert position_error_m(robot, poses) < 0.1


def test_scans_with_no_stamp_are_driven_by(monkeypatch):
    with harness(maze="corridor") as robot:
        # The time of day keeps step with the simulation, however slow that is.
        day = SimpleNamespace(time=lambda: 1.7e9 + robot.world.stamp_s)
        monkeypatch.setattr("pico_common.streams.stamps.time", day)
        distort(robot, lambda readings: replace(readings, scan=replace(readings.scan, stamp_s=0.0)))
        robot.tick()  # a single zero is not filled in

        def wait(readings):
            robot.pace.wait(replace(readings, scan=replace(readings.scan, stamp_s=day.time())))

        robot.until(lambda: robot.judge.distance_m > 0.3, wait=wait)
        assert robot.status.stamp_s > 0


def test_best_effort_sensors_are_heard():
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import LaserScan

    with harness() as robot:
        node = robot.node
        node._laser = node.create_publisher(LaserScan, "laser", qos_profile_sensor_data)
        node._odometry = node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        robot.until_full_speed()


def test_state_resets_when_time_jumps_back():
    with harness({"autostart": False}, maze="corridor") as robot:
        jump_s = [100.0]
        distort(robot, lambda readings: shifted(readings, jump_s[0]))
        poses = robot.listen(topics.LOCALISATION.type_name, topics.LOCALISATION.name)
        robot.trigger("start")
        robot.until(lambda: robot.judge.distance_m > 0.8)
        jump_s[0] = 0.0
        robot.run(0.1)
        assert from_message(Localisation, poses[-1]).pose.distance_to(Pose()) < 0.1
        robot.until(lambda: robot.judge.distance_m > 1.6, within_s=4.0)


def test_the_map_is_kept_and_the_robot_drives_on_when_the_sensors_clock_is_set():
    error_s = [1.7e9]

    def change(readings):
        return replace(shifted(readings, error_s[0]), stamp_s=readings.stamp_s)

    with harness(maze="corridor") as robot:
        distort(robot, change)
        poses = robot.listen(topics.LOCALISATION.type_name, topics.LOCALISATION.name)
        statuses = robot.listen(topics.STATUS.type_name, topics.STATUS.name)
        robot.until(lambda: robot.judge.distance_m > 0.5)
        statuses.clear()
        for step_s in (-2.0, 86400.0, -60.0):
            error_s[0] += step_s
            robot.run(0.6)
            assert position_error_m(robot, poses) < 0.05
            stamp_s = from_message(Localisation, poses[-1]).stamp_s
            assert stamp_s == pytest.approx(robot.world.stamp_s + error_s[0], abs=0.1)
        assert {status.state for status in statuses} == {State.DRIVING}


def test_a_clock_that_is_missing_or_stops_is_named_and_the_robot_stands():
    with harness() as robot:

        def scan_without_clock():
            robot.node._laser.publish(scan)
            for _ in range(12):  # more than the callbacks that a scan causes
                robot.session.spin_once(0.003)
            return robot.status and robot.status.reason is Reason.NO_CLOCK

        for _ in ("never came", "has stopped"):
            scan = robot.node.maker.message(robot.world.step(None).scan)
            robot.spin_until(scan_without_clock)
            assert "/clock" in robot.status.text
            assert robot.node.command == Velocity()
            robot.until(lambda: robot.status.state is State.DRIVING and robot.speed_mps > 0.3)


def test_a_base_that_wants_the_other_twist_is_named(capfd):
    from geometry_msgs.msg import TwistStamped
    from rclpy.context import Context
    from rclpy.node import Node

    with harness() as robot:
        context = Context()  # one process may not use two types for one topic
        context.init(initialize_logging=False)
        base = Node("base", context=context, enable_rosout=False)
        base.create_subscription(TwistStamped, "/pico/cmd_vel", print, 1)
        log = []

        def named():
            log.append(capfd.readouterr().err)
            return "stamped_twist:=true" in "".join(log)

        try:
            robot.spin_until(named)
        finally:
            base.destroy_node()
            context.shutdown()
