"""Follow a run step by step, in bounded memory, and write its report."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from pico_common.geometry import Pose, clamp
from pico_common.journal.told import SETTINGS, Told
from pico_common.settings import values_of
from pico_common.storage.files import replacing
from pico_decision.exploration.settings import GoalSettings
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_tools.changed_settings import changed_values
from pico_tools.report import _verdicts
from pico_tools.report.comparison import Comparison
from pico_tools.report.events import Event, Kind
from pico_tools.report.packing import Json, rounded
from pico_tools.report.scene import Scene, script_json
from pico_tools.report.templates import rendered
from pico_tools.report.thinning import Thinned
from pico_tools.report.track import Track

_TEMPLATE = Path(__file__).parent / "page" / "report.html"
_INSTANT_BYTES = 10_000_000
_MOST_EVENTS = 3000
_NOT_OBEYED = ". From here on, the robot's motion is not that of the replayed commands"


class Report:
    """Of one run, or of two sets of settings on the same readings."""

    def __init__(self, title: str, settings: StackSettings, maze: Maze | None = None) -> None:
        self.facts: dict[str, str] = {}
        self.notes: list[str] = []
        self.command = ""  # the shell line that repeats the run
        self.source = ""  # what stands in place of an outcome, if there is no judge
        self.comparison = Comparison()
        self.time_s = 0.0  # since the first step; it runs on if the stamps jump back
        self._title, self._settings = title, [settings]
        self._scene = Scene(settings, [Track(title)], maze)
        # Each instant is kept as its JSON, with the layouts of beams that it names.
        self._instants: Thinned[tuple[str, dict[str, str]]] = Thinned(_INSTANT_BYTES, 0.1)
        self._last_layouts: dict[str, str] = {}
        self._events: Thinned[Json] = Thinned(_MOST_EVENTS, 1.0)

    def compare_with(self, settings: StackSettings, first_name: str, second_name: str) -> None:
        """Call before the first step."""
        self._settings.append(settings)
        self._scene.tracks = [Track(first_name), Track(second_name)]
        self._scene.drop_goal()

    def compare_with_recording(self, settings: StackSettings) -> None:
        """As `compare_with`, where the second outputs are the recorded ones of these settings."""
        self.comparison = Comparison(of_recording=True)
        self.compare_with(settings, *self.comparison.labels)

    @property
    def attempts(self) -> list[str]:
        """A line for each."""
        return [str(attempt) for attempt in self._scene.tracks[0].attempts.all]

    @property
    def breaks(self) -> list[tuple[float, float]]:
        """From the end of each attempt to the start of the next."""
        attempts = self._scene.tracks[0].attempts.all
        return [(one.end_s, following.start_s) for one, following in pairwise(attempts)]

    def add(self, *outputs: Outputs, true_pose: Pose | None = None) -> None:
        """One step, with the outputs of each set of settings."""
        for told in outputs[0].told:
            self._hear(told)
        self._scene.advance(outputs[0], true_pose)
        self.time_s = now_s = self._scene.time_s
        if events := self._events_of(outputs):
            self._keep_events(events)
        elif self._instants.due(now_s) and (outputs[0].scan or outputs[0].command):
            self._keep_instant()

    def set_goal(self, x_m: float, y_m: float) -> None:
        """Note a goal, in the map's frame. What a step's `told` holds needs no such call."""
        self._keep_events([self._scene.set_goal(x_m, y_m)])

    def cancel_goal(self) -> None:
        self._keep_events([self._scene.cancel_goal()])

    def reset(self) -> None:
        """Note that the stack was reset: what follows is drawn on a new map."""
        self._scene.reset()
        self._keep_events([Event(Kind.ATTEMPT, "Reset: the maze is forgotten")])

    def set_doors(self, open_shares: Sequence[float]) -> None:
        """Note how far each door is open. Without this, the result says when each opened."""
        self._scene.door_shares = tuple(open_shares)

    def write(self, path: Path, result: Result | None = None) -> None:
        """Once, after the last step. A replay has no result, nor has a run that was broken off."""
        self._keep_instant()
        self._scene.keep_true_pose()
        instants = self._instants.items
        if result and not self._scene.true_pose:
            result = _verdicts.without_coordinates(result)
        judged = self._judged(result) if result else {}
        run = self._run() | judged
        run["layouts"] = {name: each for _, named in instants for name, each in named.items()}
        unjudged = self.source or ("not judged" if self._scene.true_pose else "replay")
        page = rendered(
            _TEMPLATE,
            title=self._title,
            outcome=result.outcome.value if result else unjudged,
            facts=(_verdicts.facts_of(result) if result else {}) | self.facts,
            notes=self.notes,
            command=self.command,
            names=[track.name for track in self._scene.tracks][: run["columns"]],
            labels=self.comparison.labels,
            settings=self._settings_table(run["columns"]),
            run=script_json(run),
            instants=[text for text, _ in instants],
        )
        with replacing(path) as scratch, scratch.open("w", -1, "utf-8", "replace") as file:
            file.writelines(page)

    def _hear(self, told: Told) -> None:
        scene, mission = self._scene, self._settings[0].decision.goal
        if (goal := _goal_after(told, scene.goal, mission)) != scene.goal:
            self._keep_events([scene.cancel_goal() if goal == mission else scene.aim(goal)])
        if (told.stage, told.method) == ("drive_safe", "reset"):
            self.reset()
        elif told.method not in ("set_goal", "cancel_goal") and (text := str(told)):
            self._keep_events([Event(Kind.TOLD, f"Told: {text.removeprefix('told ')}")])

    def _events_of(self, outputs: Sequence[Outputs]) -> list[Event]:
        tracks = self._scene.tracks
        if len(tracks) == 1:
            return tracks[0].add(self.time_s, *outputs)
        found = [track.add(self.time_s, out) for track, out in zip(tracks, outputs, strict=True)]
        if self.comparison.of_recording:  # the recording's own events show as differences
            events = found[0]
        else:
            events = [event for event in found[0] if event in found[1]]
            for label, own in zip(self.comparison.labels, found, strict=True):
                events += [Event(e.kind, f"{label}: {e.text}") for e in own if e not in events]
        parted = self.comparison.of_recording and outputs[0].parted
        for difference in self.comparison.add(self.time_s, tracks[0], tracks[1], parted):
            note = _NOT_OBEYED if parted and difference.aspect == "Command" else ""
            events.append(Event(Kind.DIFFERENCE, f"{difference}{note}"))
        return events

    def _keep_events(self, events: list[Event]) -> None:
        for event in events:
            self._events.add(self.time_s, self._scene.listed(event), pin=event.kind)
        self._keep_instant(pin=max(event.kind for event in events))

    def _keep_instant(self, pin: int = 0) -> None:
        instant, layouts = self._scene.instant()
        text = script_json(instant)
        cost = len(text)
        if layouts != self._last_layouts:
            self._last_layouts = layouts
            cost += sum(map(len, layouts.values()))
        self._instants.add(self.time_s, (text, self._last_layouts), cost, pin)

    def _run(self) -> Json:
        scene, differences = self._scene, self.comparison.differences[:_MOST_EVENTS]
        of_recording = self.comparison.of_recording
        repeats = of_recording and not differences and not self._settings_table(2)
        tracks = scene.tracks[:1] if repeats else scene.tracks
        return scene.fixed_facts(*self._settings[1:]) | {
            "duration": round(self.time_s, 3),
            "columns": len(tracks),
            "tracks": [track.finished(self.time_s) for track in tracks],
            # Those that were really driven, where that is known.
            "attempts": [
                attempt.packed() for attempt in scene.tracks[-1 if of_recording else 0].attempts.all
            ],
            "events": self._events.items,
            "differences": [rounded((each.start_s, each.end_s)) for each in differences],
            "truePath": scene.true_path_since(-math.inf),
            "frames": scene.frames.packed,
        }

    def _judged(self, result: Result) -> Json:
        """The page's clock becomes the judge's, and its findings become events."""

        def time_of(stamp_s: float) -> float:
            return round(clamp(self._scene.time_of(stamp_s), 0.0, self.time_s), 3)

        _verdicts.adopt_figures(result, self._scene.tracks[0].attempts.all, time_of)
        events = [*self._events.items, *_verdicts.findings(result, time_of, self.time_s)]
        started_at_s = (*result.earlier_attempts, result)[0].started_at_s
        return {
            "zero": 0.0 if started_at_s is None else time_of(started_at_s),
            "events": sorted(events, key=lambda event: event["t"]),
            "doorsOpenAt": [stamp_s and time_of(stamp_s) for stamp_s in result.doors_open_at_s],
        }

    def _settings_table(self, count: int) -> dict[str, list[object]]:
        """The settings that differ between the two sets, or from those of the strategy."""
        columns = [values_of(settings) for settings in self._settings[:count]]
        keys = [key for key, value in columns[0].items() if value != columns[-1][key]]
        keys = keys if len(columns) > 1 else list(changed_values(self._settings[0]))
        return {key: [column[key] for column in columns] for key in keys}


def _goal_after(told: Told, goal: GoalSettings, mission: GoalSettings) -> GoalSettings:
    if told.method == "set_goal":
        given: GoalSettings = told.arguments[0]
        return given
    if told.method == SETTINGS and told.stage == "decision":
        keys = {name: f"decision.goal.{name}" for name in vars(goal)}
        values = told.arguments[0]
        return replace(goal, **{name: values[key] for name, key in keys.items() if key in values})
    return mission if told.method == "cancel_goal" else goal
