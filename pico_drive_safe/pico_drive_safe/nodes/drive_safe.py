"""The drive_safe node: the only one that commands the base. It answers each scan at once."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message
from pico_common.messages.lockstep import Work
from pico_common.ros import qos
from pico_common.ros.laser_input import LaserInput
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.storage.files import write_atomically
from pico_common.storage.run_folder import adding_to
from pico_common.values.decision import Decision
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Command, Reason, State, Status
from pico_drive_safe._pilot import TICK_S
from pico_drive_safe.driver import Driver
from pico_drive_safe.estimation.reporting import MEASURED_FILE, parameter_file
from pico_drive_safe.nodes._base_output import BaseOutput
from pico_drive_safe.nodes._clock_watch import CHECK_PERIOD_S, ClockWatch
from pico_drive_safe.nodes._health import Health
from pico_drive_safe.settings import DriveSettings

_LAST_STATUS_S = 0.5  # a busy listener drops what it has not read when its sender goes


class DriveSafeNode(StageNode):
    core: Driver

    def __init__(self, **options: Any) -> None:
        super().__init__("drive_safe", "drive", DriveSettings(), Driver, ("save_dir",), **options)
        self._save_dir = self.declare_parameter("save_dir", "").value
        ros = self.config.ros
        self._base = BaseOutput(self)
        self._health = Health(self)
        self._steered_by_s = self.core.steered_by_s
        self._clock_watch = ClockWatch(time.monotonic())
        self._set_started(self.memory.values.get("started", self.config.drive.autostart))

        # These are read before every command, so they need not wake the node. But only on the wall
        # clock does DDS say when they came.
        deferred = not self._is_simulated()
        self.subscribe_odometry(self._on_odometry, deferred, aligned=False)  # the driver aligns it
        self.subscribe(topics.ARROWS, self._on_arrows, deferred=deferred)
        LaserInput(self, self._on_scan, Work.COMMAND)
        self.subscribe(topics.CROSSING, self.core.on_crossing, deferred=True)
        self.subscribe(topics.DECISION, self._on_decision)
        self.subscribe(topics.TELEOP, self._on_teleop)
        if ros.emergency_stop_topic and not self.is_replayed:
            # A button's driver may send only changes, latched, or a stream, with any reliability.
            for quality in (qos.LATCHED, qos.sensor(1)):
                quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
                self.create_subscription(
                    Bool, ros.emergency_stop_topic, self._on_stop, quality, event_callbacks=quiet
                )
        for service in topics.SERVICES:
            self.create_service(Trigger, service, partial(self._serve, service))
        self.tick(TICK_S, self._on_tick)
        if self.get_parameter("use_sim_time").value:
            self.every(CHECK_PERIOD_S, self._check_clock)

    def _on_odometry(self, odometry: Odometry) -> None:
        self._health.odometry.note()
        self.core.on_odometry(odometry, self.steady_s() - self._odometry_waited_s)

    def _on_arrows(self, _: Any) -> None:
        self.core.on_vision_heartbeat(self.steady_s())

    def _on_scan(self, scan: Scan) -> None:
        self._health.laser.note()
        self._clock_watch.on_scan(self.steady_s())
        self._health.on_mended(scan.mended)
        if self._clock_runs():
            self._send(self.core.on_scan(scan, self.steady_s()))
            if estimates := self.core.after_scan():
                self.publish(topics.ESTIMATES, estimates)
                self._health.estimates = estimates
        self.done(Work.COMMAND, scan.stamp_s)

    def _on_decision(self, decision: Decision) -> None:
        self._health.decisions.note()
        self.core.on_decision(decision, self.steady_s())
        # In lockstep, no time passes before the next scan, and only that one's command counts.
        is_free = self._clock_runs() and not self.is_watched(topics.LOCKSTEP)
        if is_free and (command := self.core.steer_anew(self.steady_s())):
            self._send(command)
        self.done(Work.DECISION, decision.stamp_s)

    def _on_teleop(self, twist: Any) -> None:
        self.core.on_teleop(from_message(Velocity, twist), self.steady_s())
        self._remember_start()

    def _on_stop(self, message: Any) -> None:
        self.core.on_emergency_stop(bool(message.data), self.steady_s())

    def _on_tick(self) -> None:
        self.catch_up()
        if self._clock_runs() and (command := self.core.on_tick(self.steady_s())):
            self._send(command)

    def _serve(self, service: str, _: Any, response: Any) -> Any:
        if service == "reset":
            self.publish(topics.RESETS, Empty())
            self.core.reset()
        started = self.config.drive.autostart if service == "reset" else service == "start"
        attempt = self.core.attempt
        self._set_started(started)
        response.success = True
        response.message = "driving as soon as it is safe" if started else "waiting for start"
        if self.core.attempt != attempt:
            self.publish(topics.ATTEMPTS, Empty())
            response.message = f"attempt {self.core.attempt}: {response.message}"
        return response

    def _set_started(self, started: bool) -> None:
        (self.core.start if started else self.core.pause)()
        self._remember_start()

    def _remember_start(self) -> None:
        if self.core.started != self.memory.values.get("started"):
            self.memory.keep(started=self.core.started)

    def _clock_runs(self) -> bool:
        return self._clock_watch.runs(self.steady_s())

    def _check_clock(self) -> None:
        last_scan_s = self._health.laser.last_s
        if status := self._clock_watch.check(self.steady_s(), time.monotonic(), last_scan_s):
            self._send(Command(Velocity(), status))

    def _send(self, command: Command) -> None:
        if self.core.holds_base:
            self._base.send(command.velocity)
        self.publish(topics.STATUS, command.status)
        self._health.on_status(command.status)
        if self.core.steered_by_s != self._steered_by_s:
            self._steered_by_s = self.core.steered_by_s
            if self.is_watched(topics.STEERED):
                self.publish(
                    topics.STEERED, self.maker.header(self.outer_s(self._steered_by_s), "")
                )

    def destroy_node(self) -> None:
        """However the node ends, short of SIGKILL, the last command that the base hears is zero."""
        status = Status(
            self.steady_s(), State.HALTED, Reason.NODE_SILENT, "drive_safe has shut down"
        )
        self._base.stop()
        self.publish(topics.STATUS, status)
        self._outlets[topics.STATUS].wait_for_all_acked(Duration(seconds=_LAST_STATUS_S))
        self._save_estimates()
        super().destroy_node()

    def _save_estimates(self) -> None:
        if not (self._save_dir and self._health.estimates.values):
            return
        try:
            with adding_to(Path(self._save_dir), renews=False) as draft:
                write_atomically(draft / MEASURED_FILE, parameter_file(self._health.estimates))
        except InputError as error:
            self.get_logger().error(str(error))


def main() -> int:
    return run_node(DriveSafeNode, urgent=True)


if __name__ == "__main__":
    raise SystemExit(main())
