"""The scans that are kept to match against, each a node of the pose graph."""

import numpy as np

from pico_common.geometry import Floats, Mask, Pose, wrap_all
from pico_common.registration.icp import SurfelMap
from pico_common.registration.surfels import ScanContour, Surfels
from pico_decision.slam.graph.pose_graph import PoseGraph

_TOUCHING_M = 0.45  # two places of the robot that are this near have no wall between them
_LOCAL_COUNT = 12  # keyframes in a local map
_DETOUR_WEIGHT = 0.5  # of the distance along the graph, which is long for a keyframe behind a wall


class Keyframes:
    def __init__(self) -> None:
        self.graph = PoseGraph()
        self.surfels: list[Surfels] = []
        self._void: set[int] = set()

    def add(self, pose: Pose, surfels: Surfels) -> int:
        points, normals = surfels.points.astype(np.float32), surfels.normals.astype(np.float32)
        self.surfels.append(Surfels(points, normals))
        return self.graph.add(pose)

    def _make_void(self, first: int) -> None:
        """These were taken during a fault. They stay in the graph, since poses hang from them."""
        for node in range(first, len(self.surfels)):
            surfels = self.surfels[node]
            self.surfels[node] = Surfels(surfels.points[:0], surfels.normals[:0])
            self._void.add(node)

    def around(self, node: int) -> list[int]:
        """The keyframes that make up the local map of `node`, the oldest first."""
        near = {each: m for each, m in self.graph.near(node).items() if each not in self._void}
        nodes = np.array(list(near))
        apart_m, _ = self.offsets(nodes.tolist(), self.graph[node])
        ranks = np.argsort(apart_m + _DETOUR_WEIGHT * np.array(list(near.values())))
        return sorted(nodes[ranks[:_LOCAL_COUNT]].tolist())

    def reference(self, nodes: list[int]) -> SurfelMap:
        return SurfelMap([self.surfels[node].placed_at(self.graph[node]) for node in nodes])

    def offsets(self, nodes: list[int], pose: Pose) -> tuple[Floats, Floats]:
        """How far each of `nodes` is from `pose`, in metres and in radians."""
        offsets = self.graph.poses[nodes] - (pose.x, pose.y, pose.yaw)
        return np.hypot(offsets[:, 0], offsets[:, 1]), np.abs(wrap_all(offsets[:, 2]))

    def in_sight(self, nodes: list[int], outline: ScanContour, pose: Pose) -> Mask:
        """Which of `nodes` have no wall between them and a scan taken at `pose`."""
        places = pose.to_local(self.graph.poses[nodes, :2])
        return (outline.free_beyond_m(places) > 0) | (np.hypot(*places.T) < _TOUCHING_M)
