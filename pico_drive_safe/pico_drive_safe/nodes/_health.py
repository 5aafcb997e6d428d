"""What drive_safe tells people: changes of state, /diagnostics, and a base that cannot hear it."""

import math

from diagnostic_msgs.msg import DiagnosticStatus

from pico_common.messages import topics
from pico_common.ros.diagnostics import Diagnostics, Stream, entry
from pico_common.ros.stage_node import StageNode
from pico_common.values.estimates import RobotEstimates
from pico_common.values.status import Reason, State, Status

_PLAIN, _STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_ONLOOKERS = ("watch", "record")  # they listen to the commands too, but are no base


class Health:
    def __init__(self, node: StageNode) -> None:
        self._node, self._diagnostics = node, Diagnostics(node)
        self._cmd_vel = node.resolve_topic_name(node.config.ros.cmd_vel_topic)
        self.laser = Stream(node.resolve_topic_name(node.config.ros.scan_topic))
        self.odometry = Stream(node.resolve_topic_name(node.config.ros.odom_topic))
        self.decisions = Stream(node.resolve_topic_name(topics.DECISION.name))
        self._status = Status(0.0, State.WAITING)
        self.estimates = RobotEstimates(0.0)
        self._said = ""
        node.every(1.0, self._report)

    def on_mended(self, note: str) -> None:
        if note:
            self._node.get_logger().warning(note, once=True)

    def on_status(self, status: Status) -> None:
        self._status = status
        line = status.state.name.lower()
        if status.state is not State.DRIVING:
            stream = {Reason.NO_LASER: self.laser, Reason.NO_ODOMETRY: self.odometry}
            where = f" on {stream[status.reason].topic}" if status.reason in stream else ""
            said = status.text.startswith(line)
            line = status.text if said else f"{line}: {status.text}{where}"
        if (gist := line.partition(" (measured:")[0]) != self._said:
            self._said = gist
            self._node.get_logger().info(line)

    def _report(self) -> None:
        status = self._status
        level = DiagnosticStatus.WARN if status.state is State.HALTED else DiagnosticStatus.OK
        values = {"state": status.state.name.lower(), "reason": status.reason.name.lower()}
        self._diagnostics.publish(
            {
                "state": entry(level, status.text, values),
                "laser": self.laser.report(),
                "odometry": self.odometry.report(),
                "decisions": self.decisions.report(),
                "base": self._base(),
                "measured": self._measured(),
            }
        )

    def _measured(self) -> DiagnosticStatus:
        values = {}
        for each in self.estimates.values:
            values[each.key] = "unknown" if math.isnan(each.measured) else f"{each.measured:.3f}"
            values[f"{each.key} counted on"] = f"{each.counted_on:.3f}"
        if summary := self.estimates.summary:
            return entry(DiagnosticStatus.WARN, f"not as configured: {summary}", values)
        return entry(DiagnosticStatus.OK, "nothing differs from the settings", values)

    def _base(self) -> DiagnosticStatus:
        stamped = self._node.config.ros.stamped_twist
        sent, other = (_STAMPED, _PLAIN) if stamped else (_PLAIN, _STAMPED)
        listeners = self._node.get_subscriptions_info_by_topic(self._cmd_vel)
        wanted = {
            listener.topic_type for listener in listeners if listener.node_name not in _ONLOOKERS
        }
        values = {"topic": self._cmd_vel, "type": sent}
        if other in wanted:
            mismatch = (
                f"a subscriber to {self._cmd_vel} wants {other}, but {sent} is sent: "
                f"launch with stamped_twist:={str(not stamped).lower()}"
            )
            self._node.get_logger().error(mismatch, throttle_duration_sec=10.0)
            return entry(DiagnosticStatus.ERROR, mismatch, values)
        if not wanted:
            return entry(DiagnosticStatus.WARN, f"nothing listens to {self._cmd_vel}", values)
        return entry(DiagnosticStatus.OK, "listening", values)
