"""What the report and the live page both draw: a run's fixed facts, and its present instant."""

import json
import zlib
from collections.abc import Sequence

from pico_common.geometry import Pose
from pico_common.values.vision import Frame
from pico_decision.exploration.settings import GoalSettings
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.mazes.maze import Maze
from pico_tools.report import packing
from pico_tools.report._frames import MapFrames
from pico_tools.report.events import Event, Kind
from pico_tools.report.health import InputHealth
from pico_tools.report.packing import Json, rounded, words
from pico_tools.report.thinning import Thinned
from pico_tools.report.track import Track

FRAME_LIFE_S = 2.0
_TRUE_PATH_SAMPLES = 6000


class Scene:
    """Places are in the map's frame. `origin` is where that lies in the maze, if not the start."""

    def __init__(
        self,
        settings: StackSettings,
        tracks: list[Track],
        maze: Maze | None = None,
        origin: Pose | None = None,
    ) -> None:
        self.settings, self.tracks = settings, tracks
        self.time_s = 0.0  # since the first step; it runs on if the stamps jump back
        self.true_pose: Pose | None = None
        self.door_shares: Sequence[float] = ()  # how far each door is open, if that is known now
        self._maze, self.frames = maze, MapFrames(origin or (maze.start if maze else Pose()))
        self._in_maze: Pose | None = None  # the true pose
        self._true_path: Thinned[list[float | None]] = Thinned(_TRUE_PATH_SAMPLES, 0.1)
        self._health = InputHealth()
        self._stamp_s: float | None = None
        self._frame: Frame | None = None
        self._frame_s, self._packed_frame = 0.0, ""
        self.drop_goal()

    def advance(self, out: Outputs, true_pose: Pose | None) -> None:
        """Take the time and the sensors from a step. Each track is then given its own outputs."""
        readings = out.readings
        if self._stamp_s is not None:
            self.time_s += max(0.0, readings.stamp_s - self._stamp_s)
        self._stamp_s = readings.stamp_s
        self._health.add(self.time_s, out)
        if readings.frame:
            self._frame, self._frame_s, self._packed_frame = readings.frame, self.time_s, ""
        self.frames.add(self.time_s, out, true_pose if self._maze else None)
        if true_pose and self._maze:
            self._in_maze, self.true_pose = true_pose, self.frames.origin.to(true_pose)
            if self._true_path.due(self.time_s):
                self.keep_true_pose()

    def keep_true_pose(self) -> None:
        if pose := self.true_pose:
            time_s = round(self.time_s, 3)
            self._true_path.add(time_s, rounded((time_s, pose.x, pose.y)))

    def true_path_since(self, time_s: float) -> list[list[float | None]]:
        return self._true_path.since(time_s)

    def reset(self) -> None:
        """The stack has forgotten the maze and any goal that it was given."""
        for track in self.tracks:
            track.reset(self.time_s)
        self.frames.reset(self.time_s, self._in_maze or self.frames.origin)
        self.true_pose = self.true_pose and Pose()
        self.drop_goal()

    def time_of(self, stamp_s: float) -> float:
        """The time of an earlier step, in a run whose stamps have not jumped back."""
        return self.time_s - (self._stamp_s or 0.0) + stamp_s

    def set_goal(self, x_m: float, y_m: float) -> Event:
        """In the map's frame."""
        place = self.frames.start.to(Pose(x_m, y_m))
        return self.aim(GoalSettings("place", place.x, place.y))

    def aim(self, goal: GoalSettings) -> Event:
        """The event's text, like all coordinates on a page, is on the maze's axes."""
        self.goal = goal
        for track in self.tracks:
            track.seeks_exit = goal.kind == "outside"
        if place := self._goal_place:
            place = self.frames.origin.compose(place)
            return Event(Kind.GOAL, f"New goal at {place.x:.2f}, {place.y:.2f} m")
        return Event(Kind.GOAL, f"New goal: {goal.kind}")

    def drop_goal(self) -> None:
        """Back to the mission of the settings."""
        self.aim(self.settings.decision.goal)

    def cancel_goal(self) -> Event:
        self.drop_goal()
        return Event(Kind.GOAL, "The goal is cancelled")

    @property
    def _goal_place(self) -> Pose | None:
        place = Pose(self.goal.ahead_m, self.goal.left_m)
        return self.frames.start.compose(place) if self.goal.kind == "place" else None

    def listed(self, event: Event) -> Json:
        return {"t": round(self.time_s, 3), "kind": words(event.kind), "text": event.text}

    def instant(self) -> tuple[Json, dict[str, str]]:
        """The present instant, and the bearings of its scans by the names that it gives them.

        Most lasers have one layout of beams, which the page then needs to be given only once.
        """
        silence_s = self._health.laser_silence_s(self.time_s)
        views = [track.snapshot(has_scan=not silence_s) for track in self.tracks]
        instant: Json = {"t": round(self.time_s, 3), "views": views}
        instant["health"] = self._health.checkups(self.time_s)
        if silence_s:
            instant["noScanFor"] = round(silence_s, 1)
        elif scan := self.tracks[0].latest.scan:
            instant["raw"] = packing.packed_scan(scan)
        if self._frame and self.time_s - self._frame_s < FRAME_LIFE_S:
            self._packed_frame = self._packed_frame or packing.packed_frame(self._frame)
            instant["frame"] = self._packed_frame
        if pose := self.true_pose:
            instant["truth"] = rounded((pose.x, pose.y, pose.yaw))
        if self.door_shares:
            instant["doors"] = rounded(self.door_shares)
        if goal := self._goal_place:
            instant["goal"] = rounded((goal.x, goal.y))
        layouts = {}
        for packed in filter(None, [instant.get("raw"), *(view.get("filtered") for view in views)]):
            bearings = packed.pop("bearings")
            packed["layout"] = f"{len(bearings)}-{zlib.crc32(bearings.encode()):x}"
            layouts[packed["layout"]] = bearings
        return instant, layouts

    def fixed_facts(self, *rivals: StackSettings) -> Json:
        robots = [settings.robot for settings in (self.settings, *rivals)]
        outline = robots[0].outline
        return {
            "units": {"range": packing.RANGE_UNIT_M, "bearing": packing.BEARING_UNIT_RAD},
            "radius": robots[0].radius_m,
            "outline": None if outline.is_disc else packing.pairs(*outline.corners.T),
            "topSpeed": max(robot.max_speed_mps for robot in robots),
            "topTurn": max(robot.max_turn_radps for robot in robots),
            "fieldOfView": self.settings.camera.field_of_view_rad,
            "maze": self._maze and _packed_maze(self._maze),
        }


def _packed_maze(maze: Maze) -> Json:
    """On its own axes."""

    def placed(pose: Pose) -> list[float | None]:
        return rounded((pose.x, pose.y, pose.yaw))

    return {
        "boxes": [rounded((x, y, yaw, *size)) for x, y, *size, yaw in maze.boxes.tolist()],
        "doors": [placed(door.pose) + rounded([door.width_m]) for door in maze.doors],
        "signs": [[*placed(sign.pose), words(sign.direction)] for sign in maze.signs],
    }


def script_json(value: object) -> str:
    """Compact JSON that cannot end the <script> element in which it stands."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
