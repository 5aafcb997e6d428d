"""What the report and the live page both draw: a run's fixed facts, and its present instant."""

import json
import zlib
from collections.abc import Sequence

from pico_common.geometry import Pose
from pico_common.values.vision import Frame
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.mazes.maze import Maze
from pico_tools.report import packing
from pico_tools.report.events import Event, Kind
from pico_tools.report.health import InputHealth
from pico_tools.report.packing import Json, rounded, words
from pico_tools.report.track import Track

FRAME_LIFE_S = 2.0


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
        self._maze, self._origin = maze, origin or (maze.start if maze else Pose())
        self._health = InputHealth()
        self._stamp_s: float | None = None
        self._frame: Frame | None = None
        self._frame_s, self._packed_frame = 0.0, ""
        goal = settings.decision.goal
        self._goal = (goal.ahead_m, goal.left_m) if goal.kind == "place" else None

    def advance(self, out: Outputs, true_pose: Pose | None) -> None:
        """Take the time and the sensors from a step. Each track is then given its own outputs."""
        readings = out.readings
        if self._stamp_s is not None:
            self.time_s += max(0.0, readings.stamp_s - self._stamp_s)
        self._stamp_s = readings.stamp_s
        self._health.add(self.time_s, out)
        if readings.frame:
            self._frame, self._frame_s, self._packed_frame = readings.frame, self.time_s, ""
        if true_pose and self._maze:
            self.true_pose = self._origin.to(true_pose)

    def time_of(self, stamp_s: float) -> float:
        """The time of an earlier step, in a run whose stamps have not jumped back."""
        return self.time_s - (self._stamp_s or 0.0) + stamp_s

    def set_goal(self, x_m: float, y_m: float) -> Event:
        self._goal = x_m, y_m
        return Event(Kind.GOAL, f"New goal at {x_m:.2f}, {y_m:.2f} m")

    def drop_goal(self) -> None:
        self._goal = None

    def listed(self, event: Event) -> Json:
        return {"t": round(self.time_s, 3), "kind": words(event.kind), "text": event.text}

    def instant(self) -> tuple[Json, dict[str, str]]:
        """The present instant, and the bearings of its scans by the names that it gives them.

        Most lasers have one layout of beams, which the page then needs to be given only once.
        """
        views = [track.snapshot() for track in self.tracks]
        instant: Json = {"t": round(self.time_s, 3), "views": views}
        instant["health"] = self._health.checkups(self.time_s)
        if scan := self.tracks[0].latest.scan:
            instant["raw"] = packing.packed_scan(scan)
        if self._frame and self.time_s - self._frame_s < FRAME_LIFE_S:
            self._packed_frame = self._packed_frame or packing.packed_frame(self._frame)
            instant["frame"] = self._packed_frame
        if pose := self.true_pose:
            instant["truth"] = rounded((pose.x, pose.y, pose.yaw))
        if self.door_shares:
            instant["doors"] = rounded(self.door_shares)
        if self._goal:
            instant["goal"] = rounded(self._goal)
        layouts = {}
        for packed in filter(None, [instant.get("raw"), *(view.get("filtered") for view in views)]):
            bearings = packed.pop("bearings")
            packed["layout"] = f"{len(bearings)}-{zlib.crc32(bearings.encode()):x}"
            layouts[packed["layout"]] = bearings
        return instant, layouts

    def fixed_facts(self, *rivals: StackSettings) -> Json:
        robots = [settings.robot for settings in (self.settings, *rivals)]
        return {
            "units": {"range": packing.RANGE_UNIT_M, "bearing": packing.BEARING_UNIT_RAD},
            "radius": robots[0].radius_m,
            "topSpeed": max(robot.max_speed_mps for robot in robots),
            "topTurn": max(robot.max_turn_radps for robot in robots),
            "fieldOfView": self.settings.camera.field_of_view_rad,
            "maze": self._maze and self._packed_maze(self._maze),
        }

    def _packed_maze(self, maze: Maze) -> Json:
        def placed(pose: Pose) -> list[float | None]:
            local = self._origin.to(pose)
            return rounded((local.x, local.y, local.yaw))

        return {
            "boxes": [placed(Pose(x, y, yaw)) + rounded(size) for x, y, *size, yaw in maze.boxes],
            "doors": [placed(door.pose) + rounded([door.width_m]) for door in maze.doors],
            "signs": [[*placed(sign.pose), words(sign.direction)] for sign in maze.signs],
        }


def script_json(value: object) -> str:
    """Compact JSON that cannot end the <script> element in which it stands."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
