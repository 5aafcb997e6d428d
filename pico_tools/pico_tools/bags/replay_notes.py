"""What a person should be told about a replay: where the laser or the tracking failed, and why."""

import math

import numpy as np

from pico_common.geometry import wrap
from pico_common.streams.timeline import Timeline
from pico_common.values.estimates import Estimate
from pico_common.values.status import Reason
from pico_maze_bringup.chain import Outputs

_LISTED = 3  # stretches of time in a note
_SHORTEST_S = 1.0  # a shorter stretch is not worth a note
_TURNED_RAD, _BACKWARDS_RAD = math.radians(15), math.radians(150)
_FAULTS = (
    *(Reason.LASER_MOUNT, Reason.WRONG_LASER, Reason.OLD_SCANS, Reason.NARROW_VIEW),
    *(Reason.WRONG_ODOMETRY, Reason.WRONG_BASE, Reason.DISAGREEMENT, Reason.PLUGIN_FAILED),
)


class ReplayNotes:
    def __init__(self, has_odometry: bool) -> None:
        self._has_odometry = has_odometry
        self._first_s: float | None = None
        self._blind, self._lost = _Stretches(), _Stretches()
        self._saw_something = False
        self._yaw: Estimate | None = None
        self._faults: dict[Reason, tuple[float, str]] = {}
        self._mended: dict[str, None] = {}
        self._strays, self._steps = 0, list[tuple[float, float]]()

    @property
    def faults(self) -> dict[Reason, str]:
        """A sentence on each for which the stack halted."""
        return {
            reason: f"At {since_s:.1f} s the stack would have halted: {text}."
            for reason, (since_s, text) in self._faults.items()
        }

    def on_step(self, out: Outputs, timeline: Timeline | None = None) -> None:
        if self._first_s is None:
            self._first_s = out.readings.stamp_s
        time_s = out.readings.stamp_s - self._first_s
        if timeline:
            self._strays = max(self._strays, timeline.strays)
            self._steps += [(time_s, step_s) for _, step_s in timeline.steps[len(self._steps) :]]
        if out.scan:
            self._mended[out.scan.mended] = None
            sees = bool(np.isfinite(out.scan.ranges_m).any())
            self._saw_something |= sees
            self._blind.add(time_s, not sees)
        if out.localisation:
            self._lost.add(time_s, out.localisation.lost)
        if out.command and (status := out.command.status).reason in _FAULTS:
            since_s, _ = self._faults.get(status.reason, (time_s, ""))
            self._faults[status.reason] = since_s, status.text
        for estimate in out.estimates.values if out.estimates else ():
            if estimate.key == "laser.yaw_rad" and math.isfinite(estimate.measured):
                self._yaw = estimate

    def sentences(self) -> list[str]:
        notes = [f"{text[0].upper()}{text[1:]}." for text in self._mended if text]
        if count := self._strays:
            which = "One scan is" if count == 1 else f"{count} scans are"
            notes.append(f"{which} stamped far ahead of the others, and left out.")
        for time_s, step_s in self._steps[:_LISTED]:
            notes.append(f"At {time_s:.1f} s the stamps step by {step_s:+.1f} s; that is undone.")
        if not self._saw_something:
            follows = "odometry alone" if self._has_odometry else "unknown"
            notes.append(f"The laser saw nothing in any scan, so the path is {follows}.")
        elif when := self._blind.text():
            notes.append(f"The laser saw nothing {when}.")
        if when := self._lost.text():
            pose = "follows odometry" if self._has_odometry else "stands still"
            notes.append(f"Tracking was lost {when}. The pose {pose} then, and nothing is mapped.")
        # A recorded robot never makes the turn that the stack asks for before it blames the mount.
        yaw = self._yaw
        if yaw and (turned_rad := abs(wrap(yaw.measured - yaw.configured))) > _TURNED_RAD:
            how = f"is turned by about {math.degrees(turned_rad):.0f}°"
            notes.append(
                f"The laser {'faces backwards' if turned_rad > _BACKWARDS_RAD else how}, going by "
                f"odometry: set laser.yaw_rad to {yaw.measured % math.tau:.2f}, or run calibrate."
            )
        return [*notes, *self.faults.values()]


class _Stretches:
    """The stretches of time during which something held."""

    def __init__(self) -> None:
        self._ended: list[tuple[float, float]] = []
        self._since_s: float | None = None
        self._now_s = 0.0

    def add(self, time_s: float, holds: bool) -> None:
        self._now_s = time_s
        if holds and self._since_s is None:
            self._since_s = time_s
        elif not holds and self._since_s is not None:
            if time_s - self._since_s >= _SHORTEST_S:
                self._ended.append((self._since_s, time_s))
            self._since_s = None

    def text(self) -> str:
        parts = [f"from {start_s:.1f} s to {end_s:.1f} s" for start_s, end_s in self._ended]
        if len(parts) > _LISTED:
            parts[_LISTED:] = [f"{len(parts) - _LISTED} more times"]
        if self._since_s is not None and self._now_s - self._since_s >= _SHORTEST_S:
            parts.append(f"from {self._since_s:.1f} s to the end")
        return ", and ".join(parts)
