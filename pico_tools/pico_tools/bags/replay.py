"""Feed a bag's readings through the chain, as the live nodes would have heard them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.errors import InputError
from pico_common.geometry import Velocity, wrap
from pico_common.journal.told import SETTINGS, Told
from pico_common.messages import topics
from pico_common.settings import full_key, is_plugin_key, updated, values_of
from pico_common.values.grid import Localisation
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.status import Command
from pico_common.values.trajectory import FinalMap
from pico_decision.slam.mapper import Mapper
from pico_maze_bringup.chain import Chain, Outputs
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_tools.bags.formats.bag_names import PRIOR_MAP
from pico_tools.bags.journal._archive import Archive
from pico_tools.bags.journal._history import History
from pico_tools.bags.journal._rerun import Rerun, begins_a_run
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import RecordedArrows
from pico_tools.bags.replay_notes import ReplayNotes

_ROUNDING = 1e-9
_MAP_DIR = "mapper.map_dir"
# Other values of these change which stages run or which scans pass, so the journals do not apply.
_SHAPING = ("strategy", "decision.method", "mapper.enabled", "smoothing.rate_hz")
_OF_THE_HOST = ("ros.", "drive.autostart", "laser.mount_from_tf")  # these change no result
_SEEING = ("arrow.", "camera.")
_PARTED_MPS, _PARTED_RADPS = 0.02, 0.05


def settings_for(bag: Bag, changes: Mapping[str, Any]) -> StackSettings:
    """The recorded run's settings, then `changes`, then what TF and CameraInfo say, as live."""
    known = list(values_of(StackSettings()))
    changed = {full_key(key, known): value for key, value in changes.items()}
    recorded = _still_meant(bag.recorded_settings() or {}, changed, known)
    if recorded.get(_MAP_DIR) and (bag.folder / PRIOR_MAP).is_dir():
        recorded[_MAP_DIR] = str((bag.folder / PRIOR_MAP).resolve())
    settings = load_settings(overrides=recorded | changed)
    present = values_of(settings)
    mount = {
        key: value
        for key, value in (bag.laser_mount() if settings.laser.mount_from_tf else {}).items()
        if abs(wrap(value - present[key])) > _ROUNDING  # else keep the very number the run had
    }
    try:
        return updated(settings, mount | bag.camera_settings())
    except InputError as error:
        raise InputError(
            f"{bag.path}, from its TF or CameraInfo: {error}; "
            "a parameter file with laser.mount_from_tf: false leaves TF unused"
        ) from error


def _still_meant(
    recorded: Mapping[str, Any], changed: Mapping[str, Any], known: list[str]
) -> dict[str, Any]:
    """Less the keys that this version lacks, and those of a plug-in that is now replaced."""
    replaced = any(
        changed.get(key, recorded.get(key)) != recorded.get(key)
        for key in ("strategy", "decision.method", "arrow.method")
    )
    return {
        key: value
        for key, value in recorded.items()
        if key in known or (is_plugin_key(key) and not replaced)
    }


class Replay:
    """One set of settings on one bag. A strategy without a map gets one that it cannot see.

    For a recording of our own, each step's `recorded` holds what the run made of it.
    """

    def __init__(self, bag: Bag, settings: StackSettings, read_arrows: bool = False) -> None:
        self.notes: list[str] = []
        self.parted_s: float | None = None  # since the first step; see `Outputs.parted`
        self._bag, self._chain = bag, Chain(settings)
        is_ours = bag.recorded_settings() is not None
        self.recorded_settings = settings_for(bag, {}) if is_ours else None
        self._fixed = _differing(settings, self.recorded_settings or settings)
        mapping = replace(settings.mapper, enabled=True)
        self._onlooker = None if settings.mapper.enabled else Mapper(mapping, settings)
        self._has_odometry = bag.has_odometry
        self.findings = ReplayNotes(bag.has_odometry)
        # The base followed the recorded commands, and not those that are made here.
        self._chain.driver.replayed = bool(bag.command_topic)
        self._chain.driver.commands_act = is_ours and bool(bag.command_topic)
        self._history: History | None = None
        self._localisation: Localisation | None = None
        self._first_s: float | None = None
        self._command: Command | None = None
        if not bag.has_odometry:
            self.notes.append("With no odometry, the mapper's pose stands in.")
        if bag.scan_period_s > settings.drive.decision_timeout_s:
            self.notes.append(f"Scans are {bag.scan_period_s:.1f} s apart: too far to drive on.")
        self._read_arrows = read_arrows or any(key.startswith(_SEEING) for key in self._fixed)
        self._read_arrows |= not bag.own_topic(topics.ARROWS)
        if not self._read_arrows:
            self.notes.append("Arrows are as recorded; --read-arrows reads the JPEG frames anew.")

    @property
    def chain(self) -> Chain:
        return self._chain

    def change(self, stage: str, values: Mapping[str, Any]) -> None:
        """Change a stage's settings from now on, whatever the run did to them later."""
        self._fixed.update(values)
        if any(key.startswith(_SEEING) for key in values):
            self._read_frames()
        self._chain.obey(Told(stage, SETTINGS, (dict(values),)))

    def _read_frames(self) -> None:
        if isinstance(recorded := self._chain.arrow_reader, RecordedArrows):
            self._chain.arrow_reader = ArrowReader(recorded.settings, recorded.hardware)
        self._read_arrows = True

    def steps(self) -> Iterator[Outputs]:
        """The whole bag: call by call if it has the nodes' journals, and else by `step`."""
        if not self.follows_journals:
            yield from map(self.step, self._bag.readings())
            return
        rerun = Rerun(self._chain, Archive(self._bag), self._fixed, lambda: self._read_arrows)
        yield from map(self._follow, rerun.steps())
        if rerun.lost:
            self.notes.append(f"{rerun.lost} of the nodes' calls are missing or cannot be made.")

    @cached_property
    def follows_journals(self) -> bool:
        if not self._bag.own_topic(topics.JOURNAL) or not self._has_odometry:
            return False
        verdicts = map(begins_a_run, iter(Archive(self._bag).next_page, None))
        if cause := ", ".join(f"another {key}" for key in _SHAPING if key in self._fixed):
            cause = f"With {cause}"
        elif next((verdict for verdict in verdicts if verdict is not None), False):
            return True
        cause = cause or "Since the start of their journals is missing"
        self.notes.append(f"{cause}, the stages take their inputs in the order of recording.")
        return False

    def step(self, readings: Readings) -> Outputs:
        """The next of the bag's `readings`, after what people told the stack before it."""
        chain = self._chain
        if not self._history:
            self._history = History(self._bag, self._fixed)
            if not self._read_arrows:
                chain.arrow_reader = RecordedArrows(self._bag, chain.settings)
        if readings.scan and self._localisation and not self._has_odometry:
            self._stand_in_for_odometry(self._localisation, readings.stamp_s)
        then, sent = self._history.catch_up(chain, readings.stamp_s)
        out = chain.step(readings, sent)
        if self.recorded_settings:
            out.recorded = replace(then, readings=out.readings, scan=out.scan, told=out.told)
            out.recorded.attempt = out.attempt
        return self._follow(out)

    def _follow(self, out: Outputs) -> Outputs:
        now_s = out.readings.stamp_s
        self._first_s = now_s if self._first_s is None else self._first_s
        if self._onlooker:
            self._look_on(self._onlooker, out)
        self._localisation = out.localisation or self._localisation
        self._command = out.command or self._command
        if self.parted_s is None and out.recorded and _differ(self._command, out.recorded.command):
            self.parted_s, out.parted = now_s - self._first_s, True
        self.findings.on_step(out, self._chain.timeline)
        return out

    def _look_on(self, mapper: Mapper, out: Outputs) -> None:
        if Told("drive_safe", "reset") in out.told:
            mapper.reset()
        if out.command:
            mapper.on_status(out.command.status)
        if out.readings.odometry:
            mapper.on_odometry(out.readings.odometry)
        if self._chain.mapper.revision:  # it passes on the map of another SLAM
            self._onlooker = None
        elif out.scan:
            out.localisation, out.grid = mapper.on_scan(out.scan)
            if out.recorded:
                out.recorded.localisation, out.recorded.grid = out.localisation, out.grid

    def final_map(self) -> FinalMap | None:
        return (self._onlooker or self._chain.mapper).final_map()

    def _stand_in_for_odometry(self, localisation: Localisation, now_s: float) -> None:
        """For every stage but the mapper, which would take its own guess for a measurement."""
        chain, odometry = self._chain, Odometry(localisation.stamp_s, localisation.pose, Velocity())
        for stage in (chain.averager, chain.detector, chain.decider):
            stage.on_odometry(odometry)
        chain.driver.on_odometry(odometry, now_s)


def _differing(settings: StackSettings, recorded: StackSettings) -> set[str]:
    then = values_of(recorded)
    return {
        key
        for key, value in values_of(settings).items()
        if value != then.get(key) and not key.startswith(_OF_THE_HOST)
    }


def _differ(one: Command | None, other: Command | None) -> bool:
    if not (one and other):
        return False
    first, second = one.velocity, other.velocity
    gap = Velocity(first.vx - second.vx, first.vy - second.vy, first.wz - second.wz)
    return gap.speed > _PARTED_MPS or abs(gap.wz) > _PARTED_RADPS
