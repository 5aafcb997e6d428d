"""A report of what the stack really did, drawn from the outputs in its recording."""

import json
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.journal.told import Told
from pico_common.messages import topics
from pico_common.storage.run_folder import RunFolder
from pico_common.streams.stamps import LaserClock, StampFiller
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan, normalise
from pico_common.values.status import Command, Status
from pico_common.values.vision import Frame
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Outcome, Result
from pico_tools.bags.formats.bag_names import RUN_BAG
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import told_in
from pico_tools.bags.replay import settings_for
from pico_tools.report.report import Report

_FILE_NAME = "report.html"
_STEP_S = 0.02  # what the recorder heard within this time is shown together
_NOT_SHOWN = ("smoothed", "averaged")  # the extrema hold the filtered scan
_FIGURES = ("time_s", "distance_m", "min_clearance_m")
_FIGURES_IF_KNOWN = ("shortest_m", "mapped_share", "started_at_s", "ended_at_s", "closest_at_s")
_KINDS: dict[str, Any] = {
    **{name: topic.kind for name, topic in topics.OF_OUTPUTS.items()},
    **{"scan": RawScan, "odometry": Odometry, "velocity": Velocity, "status": Status},
    "frame": Frame,
}


def write_report(run: Path, folder: Path | None = None) -> Path:
    """`run` is a run's folder or its bag. Prints the notes, and a line for each attempt."""
    if not run.exists():
        raise InputError(f"cannot read {run}: No such file or directory")
    home = run if run.is_dir() else run.parent
    home = home.resolve().parent if home.resolve().name == RUN_BAG else home
    if (run / "trajectory.tum").exists() and not (run / RUN_BAG).exists():
        raise InputError(f"{run} holds no recording: make the run with --record, or record:=true")
    with RunFolder(folder or home) as files:
        report = _report_of(Bag(run), home.resolve().name)
        report.write(files.draft / _FILE_NAME, _result_in(home / "result.json", report.notes))
        moved_to = files.add()
    for note in (*report.notes, *([f"earlier files are now in {moved_to}"] if moved_to else [])):
        print(f"note: {note}", file=sys.stderr)
    for attempt in report.attempts:
        print(attempt)
    return files.path / _FILE_NAME


def _report_of(bag: Bag, title: str) -> Report:
    settings = settings_for(bag, {})
    report, steps = Report(title, settings), _Steps(bag, settings)
    report.source = "recorded"
    for now_s, messages in steps:
        report.add(steps.outputs(now_s, messages))
    report.notes += [*bag.notes, *steps.notes.values()]
    return report


class _Steps:
    """The messages of a recording, in groups that each hold at most one of a topic."""

    def __init__(self, bag: Bag, settings: StackSettings) -> None:
        if not bag.own_topic(topics.STATUS):
            raise InputError(
                f"{bag.path} holds none of the stack's outputs; `replay` makes them from its scans"
            )
        self.notes: dict[str, str] = {}
        self._bag, self._settings = bag, settings
        self._velocity, self._clock = Velocity(), LaserClock()
        self._fill_scan, self._fill_odometry = StampFiller(), StampFiller()
        self._told = deque(told_in(bag) or _resets_in(bag))
        own = {name: each for name, each in topics.OF_OUTPUTS.items() if name not in _NOT_SHOWN}
        own |= {"status": topics.STATUS, "bell": topics.BELL}
        self._names = {
            **{bag.own_topic(topic): name for name, topic in own.items()},
            bag.command_topic: "velocity",
            bag.scan_topic: "scan",
            bag.odom_topic: "odometry",
            bag.camera_topic: "frame",
        }

    def __iter__(self) -> Iterator[tuple[float, dict[str, Any]]]:
        group: dict[str, Any] = {}
        began_s = 0.0
        for now_s, record in self._bag.timed(*filter(None, self._names)):
            name = self._names[record.topic.name]
            if group and (name in group or abs(now_s - began_s) > _STEP_S):
                yield began_s, group
                group = {}
            began_s = began_s if group else now_s
            try:
                group[name] = name == "bell" or self._bag.value_in(_KINDS[name], record)
            except InputError as error:
                self.notes[name] = f"Some messages on {record.topic.name} were skipped: {error}."
        if group:
            yield began_s, group

    def outputs(self, now_s: float, values: dict[str, Any]) -> Outputs:
        if odometry := values.get("odometry"):
            odometry = self._clock.odometry(self._fill_odometry(odometry))
        if scan := values.get("scan"):
            scan = self._fill_scan(scan)
            self._clock.on_laser(scan.stamp_s)
        if "estimates" in values:
            self._clock.on_estimates(values["estimates"])
        made = {name: values[name] for name in topics.OF_OUTPUTS if name in values}
        if "arrows" in made and not (made["arrows"].stamp_s or made["arrows"].arrows):
            del made["arrows"]  # it only says that the arrow node is alive
        self._velocity, status = values.get("velocity", self._velocity), values.get("status")
        told = []
        while self._told and self._told[0][0] <= now_s:
            told.append(self._told.popleft()[1])
        outputs = Outputs(
            Readings(now_s, scan, odometry, values.get("frame")),
            scan and normalise(scan, self._settings.laser, self._settings.robot),
            command=status and Command(self._velocity, status),
            bell="bell" in values,
            told=tuple(told),
        )
        return replace(outputs, **made)


def _resets_in(bag: Bag) -> list[tuple[float, Told]]:
    """A bag without the `told` topic still holds these."""
    resets = bag.timed(bag.own_topic(topics.RESETS))
    return [(time_s, Told("drive_safe", "reset")) for time_s, _ in resets]


def _result_in(path: Path, notes: list[str]) -> Result | None:
    try:
        return _result_from(json.loads(path.read_bytes())) if path.exists() else None
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        notes.append(f"{path.name} cannot be read, so the judge's verdict is left out.")
        return None


def _result_from(stored: Any) -> Result:
    given: dict[str, Any] = {name: float(stored[name]) for name in _FIGURES}
    for name in _FIGURES_IF_KNOWN:
        given[name] = None if stored.get(name) is None else float(stored[name])
    return Result(
        Outcome(stored["outcome"]),
        detail=str(stored.get("detail", "")),
        earlier_attempts=tuple(map(_result_from, stored.get("earlier_attempts", ()))),
        **given,
    )
