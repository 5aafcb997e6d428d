"""Where the nodes meet the robot: names of topics and frames, and kinds of message."""

import re
from dataclasses import dataclass

from pico_common.errors import InputError
from pico_common.hardware import Hardware
from pico_common.settings import setting, values_of

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class RosSettings:
    namespace: str = setting("pico", "Of the nodes, relative names and default frames", live=False)
    scan_topic: str = setting("laser", "The laser's LaserScan", live=False)
    odom_topic: str = setting("odom", "The base's Odometry", live=False)
    image_topic: str = setting("camera/image", "The camera's Image", live=False)
    compressed_image: bool = setting(False, "It carries CompressedImage instead", live=False)
    camera_info_topic: str = setting("camera/camera_info", "Optional CameraInfo", live=False)
    cmd_vel_topic: str = setting("cmd_vel", "The base's Twist", live=False)
    stamped_twist: bool = setting(False, "It carries TwistStamped instead", live=False)
    base_frame: str = setting("base_link", "TF frame at the robot's centre", live=False)
    odom_frame: str = setting("odom", "TF frame of the odometry", live=False)
    map_frame: str = setting("map", "TF frame of the map", live=False)
    goal_topic: str = setting("/goal_pose", "Goals as PoseStamped, as from RViz", live=False)
    initial_pose_topic: str = setting("/initialpose", "A hint of where the robot is", live=False)
    emergency_stop_topic: str = setting("emergency_stop", "A Bool; true stops", live=False)

    def __post_init__(self) -> None:
        names = {key: name for key, name in values_of(self).items() if key.endswith("_topic")}
        if self.namespace not in ("", "/"):
            names["namespace"] = self.namespace
        for key, name in names.items():
            if not _NAME.fullmatch(name):
                raise InputError(f"ros.{key} must be a ROS name such as /robot/scan, not {name!r}")

    def resolve(self, name: str) -> str:
        """The full name of a topic or service."""
        if name.startswith("/"):
            return name
        return "/".join(["", *filter(None, self.namespace.split("/")), name])

    def namespaced_frames(self) -> dict[str, str]:
        """Defaults for the frame settings that keep this robot apart from others on /tf.

        In the usual namespace, and in none, there are none: the frames keep their plain names.
        """
        usual, prefix = RosSettings(), self.namespace.strip("/")
        if prefix in ("", usual.namespace):
            return {}
        keys = ("base_frame", "odom_frame", "map_frame")
        return {f"ros.{key}": f"{prefix}/{getattr(usual, key)}" for key in keys}

    def sensor_frame(self, name: str) -> str:
        """The frame of a simulated sensor, which has the same prefix as the base's frame."""
        prefix, slash, _ = self.base_frame.lstrip("/").rpartition("/")
        return prefix + slash + name


@dataclass(frozen=True)
class SharedSettings(Hardware):
    """The settings that every node has."""

    ros: RosSettings = RosSettings()
