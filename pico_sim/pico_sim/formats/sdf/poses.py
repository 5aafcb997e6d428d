"""Where the parts of an SDF model or world lie, as 4 × 4 transforms."""

import math
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from pico_common.errors import InputError
from pico_common.geometry import Floats, Pose
from pico_sim.formats.sdf.markup import numbers

_LONGEST_CHAIN = 200


def pose_of(part: Element) -> Floats:
    """The transform that the <pose> of `part` spells out."""
    transform, pose = np.eye(4), part.find("pose")
    if pose is None or not (pose.text or "").strip():
        return transform
    if pose.get("rotation_format") == "quat_xyzw":
        values = numbers(part, "pose", 7)
        if not math.hypot(*values[3:]) > 1e-9:
            raise InputError(f"the quaternion of '{part.get('name')}' is zero")
        rotation = Rotation.from_quat(values[3:])
    else:
        values = numbers(part, "pose", 6)
        in_degrees = pose.get("degrees") in ("true", "1")
        rotation = Rotation.from_euler("xyz", values[3:], degrees=in_degrees)
    transform[:3, :3], transform[:3, 3] = rotation.as_matrix(), values[:3]
    return transform


def on_floor(transform: Floats) -> Pose:
    yaw = math.atan2(transform[1, 0], transform[0, 0])
    return Pose(float(transform[0, 3]), float(transform[1, 3]), yaw)


class Scope:
    """A world or model whose own place is known, and within which `relative_to` is looked up."""

    def __init__(self, owner: Element, origin: Floats) -> None:
        self.origin = origin
        self._named = {part.get("name"): part for part in owner}

    def place(self, part: Element, parent: Floats | None = None, depth: int = 0) -> Floats:
        """Where `part` lies in the world. `parent` is its link, if it is in one."""
        pose = part.find("pose")
        reference = None if pose is None else pose.get("relative_to")
        own = pose_of(part)
        if held_by := part.get("placement_frame", "").strip():  # the pose is that frame's
            own = own @ np.linalg.inv(Scope(part, np.eye(4))._frame(held_by, depth + 1))
        if reference := reference or part.get("attached_to") or part.findtext("child"):
            return self._frame(reference.strip(), depth + 1) @ own
        return (self.origin if parent is None else parent) @ own

    def _frame(self, name: str, depth: int) -> Floats:
        if name in ("world", "__model__"):
            return self.origin
        if depth > _LONGEST_CHAIN:
            raise InputError(f"the pose of '{name}' is relative to itself")
        first, _, rest = name.partition("::")
        if first not in self._named:
            raise InputError(f"a pose refers to the frame '{name}', which does not exist")
        placed = self.place(self._named[first], depth=depth)
        return Scope(self._named[first], placed)._frame(rest, depth + 1) if rest else placed
