"""Launch actions that show a run: RViz, and the robot's description for it."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_directory,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pico_common.errors import InputError
from pico_common.storage.files import write_atomically
from pico_maze_bringup.launching import scratch_folder
from pico_maze_bringup.plan import Plan
from pico_maze_bringup.rviz_layout import DESCRIPTION_TOPIC, fitted_layout
from pico_sim.gazebo.model.urdf import robot_urdf
from pico_sim.robot.settings import LaserModel


def description_action(plan: Plan, sensors: bool, scanner: LaserModel | None = None) -> Any:
    urdf = robot_urdf(plan.settings, plan.settings.ros.base_frame, sensors, scanner)
    return Node(
        package=_installed("robot_state_publisher"),
        executable="robot_state_publisher",
        name="pico_state_publisher",
        namespace=plan.namespace,
        parameters=[{"robot_description": ParameterValue(urdf, value_type=str)}],
        remappings=[("robot_description", DESCRIPTION_TOPIC)],
    )


def rviz_action(plan: Plan, **more: Any) -> Any:
    """RViz with pico.rviz, fitted to the topics and frames of this run."""
    usual = Path(get_package_share_directory("pico_maze_bringup"), "rviz", "pico.rviz")
    layout = scratch_folder() / usual.name
    write_atomically(layout, fitted_layout(usual.read_text(), plan.settings))
    return Node(
        package=_installed("rviz2"),
        executable="rviz2",
        arguments=["-d", str(layout)],
        parameters=[{"use_sim_time": plan.use_sim_time}],
        **more,
    )


def _installed(package: str) -> str:
    try:
        get_package_prefix(package)
    except PackageNotFoundError as error:
        name = package.replace("_", "-")
        raise InputError(f"{package} is missing: sudo apt install ros-jazzy-{name}") from error
    return package
