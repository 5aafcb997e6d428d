"""The state of a run as it goes, and what each viewer still lacks of it.

Nothing is queued for a viewer. When one is ready for more, it gets the present instant and
whatever has been added to the path and the events since its last update.
"""

import json
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from pico_common.geometry import Pose
from pico_common.values.grid import Grid
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.mazes.maze import Maze
from pico_tools.report.events import Event
from pico_tools.report.health import Checkup
from pico_tools.report.packing import Json, packed_grid
from pico_tools.report.scene import FRAME_LIFE_S, Scene
from pico_tools.report.track import Track

_MOST_EVENTS = 300
_WATCHED_FOR_S = 2.0


@dataclass
class _Ration:
    """Holds one kind of picture to a rate and a bandwidth, by leaving some out."""

    least_period_s: float
    bytes_per_s: float
    sent: object = None
    _due_s: float = -math.inf

    def allows(self, picture: object) -> bool:
        return picture is not self.sent and time.monotonic() >= self._due_s

    def spend(self, picture: object, size: int) -> None:
        self.sent = picture
        self._due_s = time.monotonic() + max(self.least_period_s, size / self.bytes_per_s)


@dataclass
class _Sent:
    """What a viewer already has of the run since its last reset."""

    resets: int = -1
    settings: StackSettings | None = None
    sample_s: float = -math.inf
    true_sample_s: float = -math.inf
    frames_of_map: list[Json] | None = None
    attempts: int = 0
    events: int = 0
    layouts: frozenset[str] = frozenset()
    maps: _Ration = field(default_factory=lambda: _Ration(0.4, 30_000))
    frames: _Ration = field(default_factory=lambda: _Ration(0.15, 50_000))


class Feed:
    """The run calls it from one thread, and the server from another."""

    def __init__(self, title: str, settings: StackSettings, maze: Maze | None = None) -> None:
        self.title, self.settings = title, settings
        self.ending = ""  # how the run has ended, once it has
        self.outcome = ""  # and the judge's word for that, if there is one
        self._lock = threading.Lock()
        self._health: Sequence[Checkup] | None = None
        self._picture, self._picture_s = "", -math.inf
        self._packed_map: tuple[Grid | None, Json | None] = None, None
        self._read_s = -math.inf
        self._track = Track(title, keeps_maps=False)
        self._scene = Scene(settings, [self._track], maze)
        self._events: deque[Json] = deque(maxlen=_MOST_EVENTS)
        self._event_count = self._resets = 0
        self._has_goal = False  # one that can be cancelled

    @property
    def is_watched(self) -> bool:
        """Whether any viewer has lately been ready for an update."""
        return time.monotonic() - self._read_s < _WATCHED_FOR_S

    def reset(self) -> None:
        """The stack has forgotten the maze, and its map now begins where the robot stands."""
        with self._lock:
            self._scene.reset()
            self._events.clear()
            self._resets, self._has_goal = self._resets + 1, False

    def change_settings(self, settings: StackSettings) -> None:
        """Over ROS, the goal on show is the one in the decision node's parameters."""
        with self._lock:
            goal, before = settings.decision.goal, self.settings.decision.goal
            self.settings = self._scene.settings = settings
            if goal != before and goal.kind == "place":
                self._note(self._scene.aim(goal))
                self._has_goal = True
            elif goal != before:
                self._drop_goal()

    def add(self, outputs: Outputs, true_pose: Pose | None = None) -> None:
        with self._lock:
            self._scene.advance(outputs, true_pose)
            for event in self._track.add(self._scene.time_s, outputs):
                self._note(event)

    def set_goal(self, x_m: float, y_m: float) -> None:
        with self._lock:
            self._note(self._scene.set_goal(x_m, y_m))
            self._has_goal = True

    def cancel_goal(self) -> None:
        with self._lock:
            self._drop_goal()

    def _drop_goal(self) -> None:
        cancelled, had_goal, self._has_goal = self._scene.cancel_goal(), self._has_goal, False
        if had_goal:
            self._note(cancelled)

    @property
    def attempts(self) -> list[str]:
        """A line for each."""
        return [str(attempt) for attempt in self._track.attempts.all]

    def set_doors(self, open_shares: Sequence[float]) -> None:
        self._scene.door_shares = tuple(open_shares)

    def set_health(self, checkups: Sequence[Checkup]) -> None:
        """Show these instead of what the steps say, for a source that passes on only some."""
        self._health = checkups

    def set_picture(self, jpeg_base64: str) -> None:
        """Show a picture that has the arrows drawn on it already."""
        self._picture, self._picture_s = jpeg_base64, time.monotonic()

    def _note(self, event: Event) -> None:
        self._events.append(self._scene.listed(event))
        self._event_count += 1

    def _update(self, sent: _Sent) -> tuple[Json, _Sent]:
        self._read_s = time.monotonic()
        update: Json = {"ending": self.ending, "outcome": self.outcome}
        with self._lock:
            scene, track = self._scene, self._track
            if sent.resets != self._resets:
                sent, update["afresh"] = _Sent(self._resets), True
            if sent.frames_of_map is not scene.frames.packed:
                sent.frames_of_map = update["frames"] = scene.frames.packed
            if sent.settings is not scene.settings:
                sent.settings, update["facts"] = scene.settings, scene.fixed_facts()
            instant, layouts = scene.instant()
            update["samples"] = samples = track.samples_since(sent.sample_s)
            update["truePath"] = true_path = scene.true_path_since(sent.true_sample_s)
            attempts = track.attempts.all  # the last that the viewer has may have gone on
            update["attempts"] = [each.packed() for each in attempts[max(sent.attempts - 1, 0) :]]
            sent.attempts, update["hasGoal"] = len(attempts), self._has_goal
            unseen, sent.events = self._event_count - sent.events, self._event_count
            update["events"] = list(self._events)[-unseen:] if unseen else []
            grid, scan = track.latest.grid, track.latest.scan
        if samples:
            sent.sample_s = samples[-1][0] or 0.0
        if true_path:
            sent.true_sample_s = true_path[-1][0] or 0.0
        if layouts.keys() != sent.layouts:
            sent.layouts, update["layouts"] = frozenset(layouts), layouts
        if grid and sent.maps.allows(grid) and (packed := self._pack(grid)):
            sent.maps.spend(grid, len(packed["png"]))
            update["map"] = packed
        self._complete(instant, sent.frames)
        return update | {"instant": instant, "stamp": scan and scan.stamp_s}, sent

    def _pack(self, grid: Grid) -> Json | None:
        """A large map takes a while, so this is done once for all viewers, and without the lock."""
        if self._packed_map[0] is not grid:
            self._packed_map = grid, packed_grid(grid)
        return self._packed_map[1]

    def _complete(self, instant: Json, frames: _Ration) -> None:
        if self._health is not None:
            instant["health"] = self._health
        if time.monotonic() - self._picture_s < FRAME_LIFE_S:
            instant |= {"frame": self._picture, "annotated": True}
        if frame := instant.get("frame"):
            if frames.allows(frame):
                frames.spend(frame, len(frame))
            else:
                instant["frame"] = True  # the page keeps the last one


class FeedReader:
    """One viewer's place in a feed."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._sent = feed, _Sent()

    def next_update(self, **more: object) -> str:
        """As JSON, which page/live.js reads."""
        update, self._sent = self._feed._update(self._sent)
        return json.dumps(update | more, separators=(",", ":"))
