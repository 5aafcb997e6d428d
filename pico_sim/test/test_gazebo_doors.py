import time

import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Empty, Float64

from pico_common.geometry import Pose, Velocity
from pico_common.messages.conversions import ros_class
from pico_common.messages.message_maker import MessageMaker
from pico_common.ros.settings_node import as_parameters
from pico_common.ros.spinning import ros_session
from pico_common.values.odometry import Odometry
from pico_maze_bringup.isolation import private_domain
from pico_sim.formats.sdf.names import TRUTH_TOPIC
from pico_sim.gazebo.model._sliding_doors import door_joints, door_parameters, door_topic
from pico_sim.loading import load_maze
from pico_sim.nodes.gazebo_doors import GazeboDoorsNode


@pytest.mark.parametrize(("away_m", "opens"), [(0.6, True), (1.5, False)])
def test_the_bell_slides_a_near_door_by_its_width(away_m, opens):
    maze, slid_m, heard = load_maze("door:0"), [0.0], []
    (door,), parameters = maze.doors, as_parameters(door_parameters(maze, 0))
    with private_domain(), ros_session() as session:
        node = session.add(GazeboDoorsNode, parameter_overrides=parameters)
        kind = ros_class("nav_msgs/msg/Odometry")
        truth = node.create_publisher(kind, TRUTH_TOPIC, 9)
        node.create_subscription(Float64, door_topic(0), lambda to: slid_m.append(to.data), 99)
        node.create_subscription(kind, TRUTH_TOPIC, heard.append, 9)
        node.create_publisher(Empty, "open_door", 1).publish(Empty())
        deadline_s = time.monotonic() + 60
        for second in range(1, 12):
            place = door.pose.compose(Pose(-away_m))
            truth.publish(MessageMaker().message(Odometry(second, place, Velocity())))
            while len(heard) < second and time.monotonic() < deadline_s:
                session.spin_once()
    assert slid_m[-1] * len(door_joints(maze, 0)) == pytest.approx(door.width_m * opens)
