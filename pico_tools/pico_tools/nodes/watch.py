"""The watch node: it serves the live page for the stack in its namespace."""

from typing import Any

from rclpy.clock import Clock, ClockType

from pico_common.errors import InputError
from pico_common.ros.settings_node import SettingsNode
from pico_common.ros.spinning import run_node
from pico_common.settings import updated, values_of
from pico_maze_bringup.plan import LOOPBACK
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.watch.feed import Feed
from pico_tools.watch.options import announcement
from pico_tools.watch.ros_controls import RosControls
from pico_tools.watch.server import PageServer
from pico_tools.watch.stack_finder import StackFinder
from pico_tools.watch.stack_listener import StackListener

_TICK_S, _LOOK_PERIOD_S = 0.04, 1.0


class WatchNode(SettingsNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("watch", {}, ("host", "port"), **options)
        host = self.declare_parameter("host", LOOPBACK).value
        port = self.declare_parameter("port", 0).value
        namespace = {"ros.namespace": self.get_namespace()}
        settings = updated(StackSettings(), values_of(self.config) | namespace)
        self._feed = Feed(self.get_namespace().strip("/") or "pico", settings)
        # After a crash, the address that was printed must still work.
        kept = self.memory.values
        self.server = PageServer(self._feed, host, kept.get("port", port), kept.get("token", ""))
        self.memory.keep(port=self.server.port, token=self.server.token)
        print(announcement(self.server.addresses), flush=True)

        self._finder = StackFinder(self, self._adopt, self._feed.reset)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_LOOK_PERIOD_S, self._finder.look, clock=steady)
        self.create_timer(_TICK_S, self._tick, clock=steady)
        self._lasting = self._endpoints()
        self._knows_robot = False
        self._connect()

    def _endpoints(self) -> list[tuple[Any, Any]]:
        """Each with the method that destroys it."""
        return [
            *((each, self.destroy_subscription) for each in self.subscriptions),
            *((each, self.destroy_publisher) for each in self.publishers),
            *((each, self.destroy_client) for each in self.clients),
        ]

    def _connect(self) -> None:
        """Use the names that the settings give, in place of any that were used before."""
        for endpoint, destroy in self._endpoints():
            if (endpoint, destroy) not in self._lasting:
                destroy(endpoint)
        self._listener = StackListener(self, self._feed)
        self._controls = RosControls(self, self._feed.settings.ros, self._feed.reset)
        self._controls.on_cancelled = self._feed.cancel_goal

    def _adopt(self, values: dict[str, Any]) -> None:
        before = self._feed.settings
        try:
            settings = updated(before, values | {"ros.namespace": before.ros.namespace})
        except InputError as error:
            self.get_logger().warning(f"the stack's settings are not used: {error}", once=True)
            return
        self._feed.change_settings(settings)
        if "ros.scan_topic" in values and not (self._knows_robot and settings.ros == before.ros):
            self._knows_robot = True
            self._connect()
            self._listener.follow_robot()

    def _tick(self) -> None:
        self._listener.pass_on()
        self.server.commands.obey(self._controls, self._feed.settings)

    def destroy_node(self) -> None:
        self._feed.ending = "; ".join(["the watch node has shut down", *self._feed.attempts[-1:]])
        self.server.close()
        super().destroy_node()


def main() -> int:
    return run_node(WatchNode)


if __name__ == "__main__":
    raise SystemExit(main())
