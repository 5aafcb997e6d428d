"""Decide whether the robot may move at all, and say why not."""

import math

from pico_common.values.decision import Decision, Progress
from pico_common.values.status import Reason, State
from pico_drive_safe.settings import DriveSettings

Verdict = tuple[State, Reason, str]
_ENDINGS = {Progress.ESCAPED: State.ESCAPED, Progress.NO_EXIT: State.NO_EXIT}


class Supervisor:
    """Times are those of arrival, on the driver's clock: a sensor's own stamps may be anything."""

    def __init__(self, started: bool) -> None:
        self.started = started
        self.blind = self.emergency_stop = False
        self.robot_fault: tuple[Reason, str] | None = None  # what measuring the robot has found
        self.scan_s = self.odometry_s = self.decision_s = self.teleop_s = -math.inf
        self.vision_s = -math.inf
        self._has_driven, self._failure = False, ""
        self._under_way = False
        self._ending: Verdict | None = None

    @property
    def ended(self) -> bool:
        return self._ending is not None

    def begin_again(self) -> None:
        self._ending, self._under_way = None, False

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self.decision_s = now_s
        self._failure = decision.reason if decision.progress is Progress.FAILED else ""
        if decision.progress not in _ENDINGS:
            self._under_way = True
            if decision.progress is Progress.TO_GOAL:  # a new goal resumes a run that had ended
                self._ending = None
        elif self._under_way:  # else it is the ending of the run before a reset
            self._ending = _ENDINGS[decision.progress], Reason.NONE, decision.reason

    def verdict(self, now_s: float, settings: DriveSettings) -> Verdict:
        teleop = now_s - self.teleop_s <= settings.teleop_timeout_s
        if self._ending and not teleop:
            return self._ending
        fault = self._sensor_fault(now_s, settings)
        if not fault and teleop:
            return State.PAUSED, Reason.TELEOP, "driven from the keyboard"
        if not fault and not self.started:
            state = State.PAUSED if self._has_driven else State.WAITING
            return state, Reason.NOT_STARTED, "waiting for the start service"
        if not fault and self._failure:
            return State.HALTED, Reason.PLUGIN_FAILED, self._failure
        fault = fault or self._node_fault(now_s, settings)
        if fault:
            # A fault of the robot itself will not pass, so it is no mere wait for the start.
            halted = self._has_driven or fault is self.robot_fault
            return State.HALTED if halted else State.WAITING, *fault
        self._has_driven = True
        return State.DRIVING, Reason.NONE, ""

    def _sensor_fault(self, now_s: float, settings: DriveSettings) -> tuple[Reason, str] | None:
        if self.emergency_stop:
            return Reason.EMERGENCY_STOP, "the emergency stop is pressed"
        if now_s - self.scan_s > settings.sensor_timeout_s:
            return Reason.NO_LASER, "no laser scans are arriving"
        if now_s - self.odometry_s > settings.sensor_timeout_s:
            return Reason.NO_ODOMETRY, "no odometry is arriving"
        if self.blind:
            return Reason.BLIND_LASER, "the laser is blind: it has no usable returns"
        return self.robot_fault

    def _node_fault(self, now_s: float, settings: DriveSettings) -> tuple[Reason, str] | None:
        if now_s - self.decision_s > settings.decision_timeout_s:
            return Reason.NODE_SILENT, "no decisions are arriving: a node before this one is silent"
        if 0 < now_s - self.vision_s - settings.vision_timeout_s < settings.vision_wait_s:
            return Reason.NODE_SILENT, "the arrow node is silent"
        return None
