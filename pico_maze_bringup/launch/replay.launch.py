"""Play a bag into the live nodes, on its own clock, to watch them and change their parameters.

ros2 launch pico_maze_bringup replay.launch.py bag:=PATH [rviz:=true] [name:=value ...]
"""

import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from launch_ros.actions import Node

from pico_common.errors import InputError
from pico_common.ros_settings import RosSettings
from pico_common.settings import setting
from pico_maze_bringup.launching import (
    ending_launch,
    isolate,
    launch_description,
    scratch_folder,
    stack_actions,
)
from pico_maze_bringup.plan import node_environment, plan_from, simulated
from pico_maze_bringup.viewing import description_action, rviz_action

# Whatever the parameters say, and in whichever domain: no base listens or speaks on these names.
_OUT_OF_REACH = RosSettings(namespace="replay", cmd_vel_topic="unsent_command")


@dataclass(frozen=True)
class Options:
    bag: str = setting("", "A ROS 1 or ROS 2 bag, or the folder of a recorded run")
    scan_topic: str = setting("", "The bag's laser, if it has several")
    odom_topic: str = setting("", "The bag's odometry, if it has several")
    image_topic: str = setting("", "The bag's camera, if it has several")
    rate: float = setting(1.0, "Speed of play; 0 pauses", 0.0, 100.0)
    loop: bool = setting(False, "Start again at the end, rather than stop")
    rviz: bool = setting(False, "Open RViz")
    domain: int = setting(-1, "ROS_DOMAIN_ID, on loopback; -1 for a free one", -1, 232)


def _parameters_of_bag(bag, topics, given):
    """The file of the settings that the bag holds. It is pico_tools that reads bags."""
    path = scratch_folder() / "of_the_bag.yaml"
    words = [f"--{sensor}-topic={name}" for sensor, name in topics.items() if name]
    words += [f"--set=laser.mount_from_tf={given.laser.mount_from_tf}", f"--write-params={path}"]
    command = [sys.executable, "-m", "pico_tools.cli", "replay", *words, "--", bag]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(done.stderr.strip().partition("error: ")[2] or done.stderr)
    return path


def _actions(options, arguments):
    if not options.bag:
        raise InputError("name the recording with bag:=PATH")
    bag = str(Path(options.bag).expanduser().absolute())
    topics = {"scan": options.scan_topic, "odom": options.odom_topic, "camera": options.image_topic}
    given = plan_from(arguments)
    of_bag = _parameters_of_bag(bag, topics, given.settings)
    files = f"{of_bag},{arguments.get('params', '')}"
    settings = plan_from(arguments | {"params": files}).settings
    drive = replace(settings.drive, autostart=True)
    plan = simulated(replace(settings, ros=_OUT_OF_REACH, drive=drive))
    plan = replace(plan, nodes=(), watch_at=given.watch_at)  # the player runs the stages

    own = {"bag": bag, "rate": options.rate, "loop": options.loop, **topics}
    own |= {"stack": str(plan.write_parameters(scratch_folder() / "stack.yaml")), "listeners": 0}
    player = Node(
        package="pico_tools",
        executable="player",
        name="player",
        namespace=plan.namespace,
        parameters=[plan.write_parameters(scratch_folder() / "player.yaml", **own)],
        additional_env=node_environment(),
        output="screen",
        on_exit=ending_launch("the bag's player"),
    )
    views = [description_action(plan, sensors=False), rviz_action(plan)] if options.rviz else []
    return [*isolate(options.domain), player, *stack_actions(plan), *views]


def generate_launch_description():
    return launch_description(__file__, _actions, Options())
