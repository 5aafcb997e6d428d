"""The stack in Gazebo Harmonic.

ros2 launch pico_maze_bringup gazebo.launch.py [maze:=FILE | world:=FILE] [name:=value ...]
"""

from dataclasses import replace

from launch.actions import ExecuteProcess, LogInfo
from launch_ros.actions import Node

from pico_common.settings import updated
from pico_maze_bringup.gazebo_options import GazeboOptions, scanner_of
from pico_maze_bringup.launching import (
    ending_launch,
    isolate,
    launch_description,
    scratch_folder,
    stack_actions,
)
from pico_maze_bringup.node_table import NodeSpec
from pico_maze_bringup.plan import plan_from
from pico_maze_bringup.viewing import description_action, rviz_action
from pico_sim.gazebo import harmonic
from pico_sim.gazebo.model._sliding_doors import door_parameters

_BASE = NodeSpec("gazebo_base", "pico_sim")
_AS_BUILT = {"laser.mount_from_tf": False, "ros.compressed_image": False}


def _actions(options, arguments):
    plan = plan_from(arguments)
    settings = updated(plan.settings, _AS_BUILT | options.goal_values(plan.settings))
    plan = replace(plan, settings=settings, nodes=(_BASE, *plan.nodes), use_sim_time=True)
    scanner = scanner_of(arguments.get("preset", ""))
    sdf, maze = options.world_text(settings, scanner), options.door_maze(settings)
    world, bridge = harmonic.write_bridged_world(scratch_folder(), sdf, maze)
    harmonic.require_harmonic()

    def ending_all(name, may_finish=False):
        return {
            "additional_env": harmonic.gazebo_environment(*options.resource_folders()),
            "output": "screen",
            "on_exit": ending_launch(name, may_finish),
        }

    server = harmonic.server_command(world, options.seed)
    actions = [
        ExecuteProcess(cmd=server, name="gazebo", **ending_all("Gazebo")),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            ros_arguments=harmonic.bridge_arguments(settings.ros, bridge),
            **ending_all("the bridge"),
        ),
        description_action(plan, sensors=True, scanner=scanner),
        *stack_actions(plan),
    ]
    if maze.doors:
        doors = Node(
            package="pico_sim",
            executable="gazebo_doors",
            namespace=plan.namespace,
            parameters=[door_parameters(maze, options.seed)],
            **ending_all("the doors' node"),
        )
        actions.append(doors)
    if options.gui:
        closable = ending_all("Gazebo's window", may_finish=True)
        # The window may ignore both signals, and it has nothing to save.
        closable |= {"sigterm_timeout": "2", "sigkill_timeout": "1"}
        actions.append(ExecuteProcess(cmd=[*harmonic.GZ_SIM, "-g"], name="gazebo_gui", **closable))
    if options.rviz:
        actions.append(rviz_action(plan))
    return [*isolate(options.domain), LogInfo(msg=plan.begin()), *actions]


def generate_launch_description():
    return launch_description(__file__, _actions, GazeboOptions())
