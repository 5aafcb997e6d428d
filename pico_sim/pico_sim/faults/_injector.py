"""Where injected faults act: each signal is taken apart, changed, and put together again."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from pico_common.geometry import Floats, Pose, Velocity, wrap
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan
from pico_common.values.vision import Frame
from pico_sim.faults._operators import Operator
from pico_sim.faults._text import parse_faults

_HEADER = {"angle_min": [0], "increment": [1], "range_min": [2], "range_max": [3]}
_HEADER |= {"angles": [0, 1], "limits": [2, 3]}
_ODOMETRY = {name: [index] for index, name in enumerate(("x", "y", "yaw", "vx", "vy", "wz"))}
_ODOMETRY |= {"pose": [0, 1, 2], "twist": [3, 4, 5]}
_MOTION = {"": [0, 1, 2], "vx": [0], "vy": [1], "wz": [2]}
_SENSORS = ("scan", "odom", "camera")


class Injector:
    """Faults act on a signal in the order in which they are written, on its parts first.

    Set `elapsed_s` at each tick. `track_m` is the distance between the left and right wheels.
    """

    def __init__(self, text: str, seed: int, track_m: float) -> None:
        self.elapsed_s, self._track_m = 0.0, track_m
        self._on_parts: dict[str, list[tuple[str, Operator]]] = defaultdict(list)
        self._on_messages: dict[str, list[Operator]] = defaultdict(list)
        faults = parse_faults(text)
        # Stamps must stay positive, so the clock has to start this late.
        self.set_back_s = sum(
            math.ceil(-fault.by)
            for fault in faults
            if fault.operator == "shift" and fault.target.endswith(("clock", "stamp"))
            if fault.by < 0
        )
        for fault in faults:
            # Its luck depends on itself alone, so that it stays when another fault is taken away.
            luck = [seed, 6, *f"{fault.operator} {fault.target} {fault.at_s}".encode()]
            signal, _, part = fault.target.partition(".")
            is_lost_command = (fault.operator, fault.target) == ("drop", "command")
            if fault.target in _SENSORS or is_lost_command:
                self._on_messages[signal].append(Operator(fault, np.random.default_rng(luck)))
                continue
            places = [(name, "stamp") for name in _SENSORS] if signal == "clock" else None
            for name, piece in places or [(signal, part)]:
                self._on_parts[name].append((piece, Operator(fault, np.random.default_rng(luck))))

    def command(self, sent: Velocity | None) -> Velocity | None:
        return self._arriving("command", sent and self.motion("command", sent))

    def motion(self, signal: str, velocity: Velocity) -> Velocity:
        if signal not in self._on_parts:
            return velocity
        values = np.array([velocity.vx, velocity.vy, velocity.wz])
        for part, operator in self._on_parts[signal]:
            if part in _MOTION:
                self._change(values, _MOTION[part], operator)
            else:
                self._change_wheel(values, 1.0 if part == "right" else -1.0, operator)
        if signal in ("motors", "body"):  # what is no number moves nothing
            values[~np.isfinite(values)] = 0.0
        return Velocity(*values.tolist())

    def scan(self, scan: RawScan | None) -> RawScan | None:
        if scan and "scan" in self._on_parts:
            first_rad, step_rad = scan.angle_min_rad, scan.angle_increment_rad
            header = np.array([first_rad, step_rad, scan.range_min_m, scan.range_max_m])
            ranges = scan.ranges_m
            for part, operator in self._on_parts["scan"]:
                if part == "ranges":
                    ranges = operator.on_ranges(ranges, first_rad, step_rad, self.elapsed_s)
                elif part in _HEADER:
                    self._change(header, _HEADER[part], operator)
            first_rad, step_rad, least_m, most_m = header.astype(np.float32).tolist()
            stamp_s = self._stamp("scan", scan.stamp_s)
            scan = RawScan(stamp_s, first_rad, step_rad, least_m, most_m, ranges.astype(np.float32))
        return self._arriving("scan", scan)

    def odometry(self, odometry: Odometry | None) -> Odometry | None:
        if odometry and "odom" in self._on_parts:
            pose, twist = odometry.pose, odometry.velocity
            values = np.array([pose.x, pose.y, pose.yaw, twist.vx, twist.vy, twist.wz])
            for part, operator in self._on_parts["odom"]:
                if part in _ODOMETRY:
                    self._change(values, _ODOMETRY[part], operator)
            x, y, yaw, *speeds = values.tolist()
            stamp_s = self._stamp("odom", odometry.stamp_s)
            odometry = Odometry(stamp_s, Pose(x, y, wrap(yaw)), Velocity(*speeds))
        return self._arriving("odom", odometry)

    def frame(self, frame: Frame | None) -> Frame | None:
        if frame and "camera" in self._on_parts:
            frame = replace(frame, stamp_s=self._stamp("camera", frame.stamp_s))
        return self._arriving("camera", frame)

    def _arriving(self, signal: str, message: Any) -> Any:
        for operator in self._on_messages.get(signal, ()):
            message = operator.on_message(message, self.elapsed_s)
        return message

    def _stamp(self, signal: str, stamp_s: float) -> float:
        stamps = np.array([stamp_s])
        for part, operator in self._on_parts[signal]:
            if part == "stamp":
                stamps = operator.on_numbers(stamps, self.elapsed_s)
        return min(max(stamps.item(), 0.0), 2.0**31 - 1)  # what a message can hold

    def _change(self, values: Floats, places: list[int], operator: Operator) -> None:
        values[places] = operator.on_numbers(values[places], self.elapsed_s)

    def _change_wheel(self, values: Floats, side: float, operator: Operator) -> None:
        wheel_mps = values[0] + side * values[2] * self._track_m / 2
        more_mps = operator.on_numbers(np.array([wheel_mps]), self.elapsed_s).item() - wheel_mps
        values[0] += more_mps / 2
        values[2] += side * more_mps / self._track_m
