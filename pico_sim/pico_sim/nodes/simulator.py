"""The simulator node: a simulated robot on the real robot's topics, with /clock and the judge.

By itself it runs the built-in simulator in real time, prints the verdict and ends:
ros2 run pico_sim simulator --ros-args -p maze:=contest
With `-p stay:=true` it goes on after a verdict. The service `put_back`, or Enter in its terminal,
carries the robot back to the start.
"""

import math
from collections.abc import Callable
from typing import Any, Protocol

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image, LaserScan
from std_msgs.msg import Empty

from pico_common.errors import InputError
from pico_common.geometry import Pose, Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class
from pico_common.messages.image_decoding import encode_jpeg, image_fields
from pico_common.messages.lockstep import Work
from pico_common.messages.message_maker import ros_sequence
from pico_common.ros import qos, tf
from pico_common.ros.settings_node import SettingsNode
from pico_common.ros.spinning import Session, run_main
from pico_common.values.grid import Grid
from pico_common.values.readings import Readings
from pico_common.values.status import Status
from pico_common.values.vision import Frame
from pico_sim.goals import FARTHEST_M, goal_settings, with_goal
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_sim.loading import load_maze
from pico_sim.robot.settings import SimSettings
from pico_sim.ros._practice import Practice
from pico_sim.ros.pacing import Pace
from pico_sim.simulator import Simulator
from pico_sim.worlds import DEFAULT_WORLD


class World(Protocol):
    """The built-in simulator, or Gazebo in its place."""

    pose: Pose
    contact: bool

    def step(self, command: Velocity | None) -> Readings: ...


class SimulatorNode(SettingsNode):
    own_parameters: tuple[str, ...] = ("maze", "seed", "goal", "stay")

    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", {"sim": SimSettings()}, self.own_parameters, **options)
        ros, laser = self.config.ros, self.config.laser
        self.command: Velocity | None = None  # the newest since the last tick
        self.status: Status | None = None
        self.unused_work: set[Work] = set()  # of the nodes that the strategy does not start
        self._time = self.create_publisher(Clock, "/clock", 1)
        self._odometry = self.create_publisher(Odometry, ros.odom_topic, 10)
        self._laser = self.create_publisher(LaserScan, ros.scan_topic, 5)
        picture = CompressedImage if ros.compressed_image else Image
        self._camera = self.create_publisher(picture, ros.image_topic, 2)
        self._tf, self._mount = tf.Broadcaster(self), tf.Broadcaster(self, static=True)
        mount = Pose(laser.x_m, laser.y_m, laser.yaw_rad)
        self._mount.send(0.0, ros.base_frame, self.maker.laser_frame, mount, laser.upside_down)
        twist = TwistStamped if ros.stamped_twist else Twist
        self.create_subscription(twist, ros.cmd_vel_topic, self._on_command, 10)
        status = topics.STATUS
        self.create_subscription(ros_class(status.type_name), status.name, self._on_status, 10)
        self._rung = self.rang = False  # since the last tick, and in it
        self._new_goal: Pose | None = None  # in the map frame
        self.create_subscription(Empty, topics.BELL.name, self._on_bell, 10)
        self.create_subscription(PoseStamped, ros.goal_topic, self._on_goal, 1)

    def show_map_to(self, judge: Judge) -> None:
        def on_map(message: Any) -> None:
            judge.on_map(from_message(Grid, message))

        kind = ros_class(topics.MAP.type_name)
        self.create_subscription(kind, topics.MAP.name, on_map, qos.of_topic(topics.MAP))

    def inform(self, judge: Judge, world: World) -> None:
        """Tell the judge of a new goal, and of the doors."""
        if goal := self._new_goal:
            place, self._new_goal = judge.maze.start.compose(goal), None
            judge.aim_at((place.x, place.y))
        if isinstance(world, Simulator) and world.maze.doors:
            judge.on_doors(world.doors.open_shares)

    def tick(self, world: World) -> Readings:
        command, self.command = self.command, None
        self.rang, self._rung = self._rung, False
        if self.rang and isinstance(world, Simulator):
            world.ring()
        readings, ros = world.step(command), self.config.ros
        if readings.stalled:  # without /clock, the nodes' timers stand still too
            return readings
        self.send_time(readings.stamp_s)
        if odometry := readings.odometry:
            self._odometry.publish(self.maker.message(odometry))
            self._tf.send(odometry.stamp_s, ros.odom_frame, ros.base_frame, odometry.pose)
        if readings.frame:
            self._camera.publish(self._picture(readings.frame))
        if readings.scan:
            self._laser.publish(self.maker.message(readings.scan))
        return readings

    def send_time(self, stamp_s: float) -> None:
        self._time.publish(Clock(clock=self.maker.time(stamp_s)))

    def _picture(self, frame: Frame) -> Any:
        header = self.maker.header(frame.stamp_s, self.config.ros.sensor_frame("camera"))
        if self.config.ros.compressed_image:
            return CompressedImage(header=header, format="jpeg", data=encode_jpeg(frame.bgr))
        fields = image_fields(frame) | {"data": ros_sequence(frame.bgr)}
        return Image(header=header, **fields)

    def _on_command(self, message: Any) -> None:
        self.command = from_message(Velocity, message)

    def _on_bell(self, _: Any) -> None:
        self._rung = True

    def _on_goal(self, message: Any) -> None:
        place, frame = message.pose.position, message.header.frame_id.lstrip("/")
        if frame in ("", self.config.ros.map_frame) and math.hypot(place.x, place.y) <= FARTHEST_M:
            self._new_goal = Pose(place.x, place.y)

    def _on_status(self, message: Any) -> None:
        self.status = from_message(Status, message)


def run_judged(
    session: Session,
    node: SimulatorNode,
    world: World,
    judge: Judge,
    pace: Pace,
    on_tick: Callable[[Readings], None] | None = None,
) -> Result | None:
    """Tick until there is a verdict. None if the process is asked to stop first."""
    if judge.maze.goal.kind == "everywhere":
        node.show_map_to(judge)
    while not session.stop:
        readings = node.tick(world)
        pace.wait(readings)
        if on_tick:
            on_tick(readings)
        node.inform(judge, world)
        if result := judge.observe(readings.stamp_s, world.pose, node.status, world.contact):
            return result
    return None


def _run_alone(session: Session) -> int:
    node = session.add(SimulatorNode)
    any_type = ParameterDescriptor(dynamic_typing=True)
    maze = load_maze(str(node.declare_parameter("maze", DEFAULT_WORLD, any_type).value))
    goal = str(node.declare_parameter("goal", "outside", any_type).value)
    maze = with_goal(maze, *goal_settings(maze, [goal]).values())
    seed = abs(node.declare_parameter("seed", 0).value)
    world = Simulator(maze, node.config.sim, node.config, seed)
    stay = node.declare_parameter("stay", False, any_type).value
    if not isinstance(stay, bool):
        raise InputError(f"stay must be true or false, not {stay!r}")
    result = Practice(session, node, world).run(stay)
    return int(bool(result and not result.outcome.is_success))


def main() -> int:
    return run_main(_run_alone)


if __name__ == "__main__":
    raise SystemExit(main())
