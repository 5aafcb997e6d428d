"""The watchdog node: it sends zero when drive_safe falls silent, and is otherwise silent itself.

Some bases, such as the TurtleBot 3, keep their last command for ever.
"""

from typing import Any

from rclpy.clock import Clock, ClockType

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class
from pico_common.ros import qos
from pico_common.ros.inbox import Inbox
from pico_common.ros.settings_node import SettingsNode
from pico_common.ros.spinning import run_node
from pico_drive_safe.nodes._base_output import BaseOutput

# Ticks are counted, not seconds: a stall of the whole computer is not drive_safe's silence.
_TICK_S, _SILENT_TICKS, _STOPPING_TICKS = 0.1, 3, 15


class WatchdogNode(SettingsNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("watchdog", {}, **options)
        self._base = BaseOutput(self)
        self._silent_ticks = _SILENT_TICKS + _STOPPING_TICKS  # until drive_safe is first heard
        kind = ros_class(topics.STATUS.type_name)
        self._status = self.create_subscription(
            kind, topics.STATUS.name, lambda _: None, qos.sensor(1), raw=True
        )
        self._inbox = Inbox(self._status, self._on_status)
        self.create_timer(_TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def subscriptions(self) -> Any:
        """Those that an executor should serve. The status is only looked for at each tick."""
        return (each for each in super().subscriptions if each is not vars(self).get("_status"))

    def _on_status(self, *_: Any) -> None:
        self._silent_ticks = -1

    def _on_tick(self) -> None:
        self._inbox.read()
        self._silent_ticks += 1
        if self._silent_ticks == _SILENT_TICKS:
            self.get_logger().warning("drive_safe is silent: stopping the base")
        if _SILENT_TICKS <= self._silent_ticks < _SILENT_TICKS + _STOPPING_TICKS:
            self._base.send(Velocity())

    def destroy_node(self) -> None:
        """drive_safe may have been killed a moment ago."""
        if self._silent_ticks < _SILENT_TICKS + _STOPPING_TICKS:
            self._base.stop()
        super().destroy_node()


def main() -> int:
    return run_node(WatchdogNode, urgent=True)


if __name__ == "__main__":
    raise SystemExit(main())
