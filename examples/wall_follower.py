"""A whole maze solver to start from. It keeps a wall on its right, and stops in the open.

./pico judge contest --stack "mine=python3 examples/wall_follower.py"
"""

import contextlib

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

STEP_M, WALL_M, OPEN_M, SPEED_MPS = 0.35, 0.37, 4.0, 0.35
HEADINGS = np.linspace(-1.0, 2.0, 41)  # from right to left
open_scans = 0  # in a row with nothing on the left, which means that it is outside


def on_scan(scan: LaserScan) -> None:
    global open_scans
    ranges = np.array(scan.ranges)
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    ranges[~((ranges > 0.2) & (ranges < 99))] = 99  # no return, or the robot's own body
    ranges = np.median([np.roll(ranges, shift) for shift in range(-2, 3)], axis=0)  # dust
    open_scans = open_scans + 1 if ranges[(angles > 0.2) & (angles < 1.6)].min() > OPEN_M else 0
    # Take the rightmost heading along which one step ends clear of every wall.
    points, steps = ranges * np.exp(1j * angles), STEP_M * np.exp(1j * HEADINGS)
    is_clear = abs(points - steps[:, None]).min(axis=1) > WALL_M
    heading = float(min(HEADINGS[is_clear], default=HEADINGS[-1]))
    command = Twist()
    if open_scans < 100:
        command.linear.x = SPEED_MPS * max(1 - abs(heading), 0.0)
        command.angular.z = 1.5 * heading
    wheels.publish(command)


rclpy.init()
node = rclpy.create_node("wall_follower")
wheels = node.create_publisher(Twist, "/pico/cmd_vel", 1)
node.create_subscription(LaserScan, "/pico/laser", on_scan, qos_profile_sensor_data)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
