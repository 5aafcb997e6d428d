"""The frames in which a run's poses are given, and where each lies in the true maze."""

from pico_common.geometry import Pose
from pico_common.values.map_revision import MapRevision, Placement
from pico_maze_bringup.chain import Outputs
from pico_tools.report.packing import Json, rounded


class MapFrames:
    """A new one begins at a reset, when the robot looks for its place, and when it finds it."""

    def __init__(self, origin: Pose) -> None:
        self.packed: list[Json] = []  # a new list at each change
        self.reset(0.0, origin)

    def reset(self, time_s: float, origin: Pose) -> None:
        self._newest = self._in_force = MapRevision(0.0)
        self._begin(time_s, origin)

    @property
    def start(self) -> Pose:
        """Where the attempt began, in the present frame. Goals are measured from there."""
        revision = self._in_force
        found = revision.placement is Placement.FOUND
        return revision.origin.compose(revision.start) if found else revision.start

    def add(self, time_s: float, out: Outputs, true_pose: Pose | None) -> None:
        self._newest = new = out.revision or self._newest
        fix, old = out.localisation, self._in_force
        if not fix or new is old or new.corrections > fix.corrections:  # it may overtake its pose
            return
        self._in_force = new
        found = new.placement is Placement.FOUND and old.placement is not Placement.FOUND
        if found or new.search != old.search:
            origin = true_pose.compose(fix.pose.inverse()) if true_pose else Pose()
            self._begin(time_s, origin, new.origin if new.search == old.search else None)

    def _begin(self, time_s: float, origin: Pose, moved: Pose | None = None) -> None:
        """`moved` is where the frame before lies in the new one, if that is known."""
        self.origin = origin  # of the present frame, in the maze
        frame = {
            "t": round(time_s, 3),
            "inMaze": _packed(origin),
            "moved": moved and _packed(moved),
        }
        self.packed = [*self.packed, frame]


def _packed(pose: Pose) -> list[float | None]:
    return rounded((pose.x, pose.y, pose.yaw), 4)
