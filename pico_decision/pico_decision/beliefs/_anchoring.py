"""Move beliefs along with the pose graph, when a closed loop or a new frame moves the walls."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Points, Pose


class Anchoring:
    """A belief keeps its place as seen from the nearest keyframe.

    `before` and `after` have a row of x, y and yaw for each keyframe.
    """

    def __init__(self, before: Floats, after: Floats) -> None:
        self._keyframes = before[:, :2].astype(np.float32)
        self._before, self._after = before[:, :2] @ (1, 1j), after[:, :2] @ (1, 1j)
        self._turns_rad = after[:, 2] - before[:, 2]
        self.farthest_m = float(np.abs(self._after - self._before).max())  # that any has moved

    @classmethod
    def rigid(cls, origin: Pose) -> "Anchoring":
        """Into a frame in which the present one's origin lies at `origin`."""
        return cls(np.zeros((1, 3)), np.array([[origin.x, origin.y, origin.yaw]]))

    def points(self, points: Points) -> Points:
        nearest = self._nearest(points)
        offsets = points @ (1, 1j) - self._before[nearest]
        moved = self._after[nearest] + offsets * np.exp(1j * self._turns_rad[nearest])
        return np.column_stack((moved.real, moved.imag))

    def pose(self, pose: Pose) -> Pose:
        place = np.array([[pose.x, pose.y]])
        turn_rad = float(self._turns_rad[self._nearest(place)[0]])
        x, y = self.points(place)[0].tolist()
        return Pose(x, y, turn_rad).compose(Pose(yaw=pose.yaw))

    def _nearest(self, points: Points) -> NDArray[np.intp]:
        if not len(points):
            return np.empty(0, np.intp)
        places = points.astype(np.float32)
        return cv2.batchDistance(places, self._keyframes, cv2.CV_32F, K=1)[1][:, 0].astype(np.intp)
