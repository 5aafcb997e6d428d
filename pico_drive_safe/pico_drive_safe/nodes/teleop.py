"""The teleop node: keys in, wishes for drive_safe out. drive_safe stops when they stop."""

import sys
from typing import Any

from std_srvs.srv import Trigger

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class
from pico_common.ros.settings_node import SettingsNode
from pico_common.ros.spinning import Session, run_main
from pico_common.values.status import Status
from pico_drive_safe.keyboard import HELP, QUIT_KEYS, WISHES, single_keys


class TeleopNode(SettingsNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("teleop", {}, **options)
        self._wishes = self.create_publisher(
            ros_class(topics.TELEOP.type_name), topics.TELEOP.name, 1
        )
        self._pause = self.create_client(Trigger, "pause")
        self._shown = ""
        status = topics.STATUS
        self.create_subscription(ros_class(status.type_name), status.name, self._on_status, 1)
        print(
            f"{HELP}\nwaiting for drive_safe on {self.resolve_topic_name(status.name)}", flush=True
        )

    def wish(self, velocity: Velocity) -> None:
        self._wishes.publish(self.maker.message(velocity))
        if velocity == Velocity() and self._pause.service_is_ready():
            self._pause.call_async(Trigger.Request())  # a wish of zero alone takes nothing over

    def _on_status(self, message: Any) -> None:
        status = from_message(Status, message)
        if (line := f"{status.state.name.lower()}: {status.text}") != self._shown:
            self._shown = line
            print(line, flush=True)


def drive_by_keys(session: Session, **options: Any) -> None:
    with single_keys(sys.stdin.fileno()) as newest_key:
        node, took_over = session.add(TeleopNode, **options), False
        while not session.stop and (key := newest_key(0.01)) not in QUIT_KEYS:
            if key in WISHES:
                node.wish(WISHES[key])
                took_over = True
            session.spin_once(0.005)
        if took_over:
            node.wish(Velocity())


def main() -> int:
    return run_main(drive_by_keys)


if __name__ == "__main__":
    raise SystemExit(main())
