"""Where TF says that the laser is on the robot."""

import math
from typing import Any

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.ros_settings import RosSettings

BASE_FRAMES = ("base_link", "base_footprint")
_WORLD_FRAMES = ("odom", "odom_combined", "map", "world")


def frame_name(frame_id: str) -> str:
    """ROS 1 wrote /laser and laser for the same frame."""
    return frame_id.strip("/")


def tf_namespaces(ros: RosSettings) -> list[str]:
    """Where a robot may have remapped TF to: above its topics, the deepest first, and "" last."""
    names = map(ros.resolve, (ros.scan_topic, ros.odom_topic, "tf"))
    above = {name[:end] for name in names for end, letter in enumerate(name) if letter == "/"}
    return sorted(above, key=lambda name: (-name.count("/"), name))


def _rotation(quaternion: tuple[float, ...]) -> Floats:
    """Not SciPy's, which would cost each node that reads the laser 40 MB."""
    x, y, z, w = np.divide(quaternion, math.hypot(*quaternion))
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross


class FrameTree:
    """The first transform heard for each frame, or the `newest`."""

    def __init__(self, newest: bool = False) -> None:
        self._newest = newest
        self._parents: dict[str, tuple[str, Floats]] = {}

    def add(self, message: Any) -> None:
        """Take in a TFMessage; None, for one that could not be read, is ignored."""
        for stamped in message.transforms if message else ():
            child = frame_name(stamped.child_frame_id)
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            quaternion = (turn.x, turn.y, turn.z, turn.w)
            sound = any(quaternion) and math.isfinite(sum(quaternion) + shift.x + shift.y + shift.z)
            if sound and (self._newest or child not in self._parents):
                matrix = np.eye(4)
                matrix[:3, :3] = _rotation(quaternion)
                matrix[:3, 3] = shift.x, shift.y, shift.z
                self._parents[child] = frame_name(stamped.header.frame_id), matrix

    def base_above(self, frame: str) -> str | None:
        """The robot's own frame, among `frame` and those that it hangs from."""
        above = self._ancestry(frame)
        return next((name for name in above if name.rpartition("/")[2] in BASE_FRAMES), None)

    def wheel_frame(self, base: str) -> str | None:
        """The frame on the robot that TF moves about in the odometry frame."""
        for name in self._ancestry(base):
            parent = self._parents[name][0] if name in self._parents else ""
            if parent.rpartition("/")[2].startswith("odom"):
                return name
        return None

    def laser_mount(self, base: str, laser: str) -> dict[str, Any]:
        """The laser's settings, or nothing if no fixed chain of frames joins the two."""
        from_laser, plain = self._ancestry(laser), base.rpartition("/")[2]
        if base not in from_laser and plain in from_laser:
            base = plain  # the robot's own driver does not put its namespace before its frames
        from_base = self._ancestry(base)
        shared = next((name for name in from_laser if name in from_base), None)
        if shared is None or shared.rpartition("/")[2] in _WORLD_FRAMES or base == laser:
            return {}
        mount = np.linalg.inv(from_base[shared]) @ from_laser[shared]
        return {
            "laser.x_m": float(mount[0, 3]),
            "laser.y_m": float(mount[1, 3]),
            "laser.yaw_rad": math.atan2(mount[1, 0], mount[0, 0]),
            "laser.upside_down": bool(mount[2, 2] < 0),
        }

    def pose_of(self, frame: str, within: str) -> Pose | None:
        """Where `frame` lies in `within`, seen from above, if a chain of frames joins the two."""
        from_frame, from_within = self._ancestry(frame), self._ancestry(within)
        shared = next((name for name in from_frame if name in from_within), None)
        if shared is None:
            return None
        matrix = np.linalg.inv(from_within[shared]) @ from_frame[shared]
        x_m, y_m = matrix[:2, 3].tolist()
        return Pose(x_m, y_m, math.atan2(matrix[1, 0], matrix[0, 0]))

    def _ancestry(self, frame: str) -> dict[str, Floats]:
        """`frame` and the frames above it, each with the pose of `frame` in it."""
        poses: dict[str, Floats] = {}
        pose: Floats = np.eye(4)
        while frame not in poses:
            poses[frame] = pose
            if frame in self._parents:
                frame, step = self._parents[frame]
                pose = step @ pose
        return poses
