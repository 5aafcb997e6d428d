"""The stack's nodes around the cores of a replay: they show its steps, and take parameters.

Nodes in processes of their own would take their inputs in another order each time.
"""

import array
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from pico_arrow_vision.reading.annotation import annotated_jpeg
from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.journal.told import Told
from pico_common.messages import topics
from pico_common.ros import tf
from pico_common.ros.cdr import encode_value
from pico_common.ros.settings_node import as_parameters
from pico_common.ros.spinning import Session
from pico_common.ros.stage_node import StageNode
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Frame
from pico_maze_bringup.chain import STAGES, Outputs
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import Replay

_UNSENT = "unsent_command"  # whatever the settings say, no base listens on this
_WITH_DISPLAYS = ("extrema", "crossing", "mapper", "decision")  # the others need only the shell


class ReplayedStack:
    def __init__(self, session: Session, bag: Bag, settings: StackSettings) -> None:
        self._bag, self._settings = bag, settings
        self._changes: list[tuple[str, Mapping[str, Any]]] = []
        self.replay = Replay(bag, settings)
        self._track, self._attempt, self._status_line = OdometryTrack(), 1, ""
        self._annotator = ArrowReader(settings.arrow, settings)
        plan = simulated(settings)
        self._nodes: dict[str, StageNode] = {
            spec.name: session.add(
                spec.node_class() if spec.name in _WITH_DISPLAYS else _bare_node(spec.name),
                namespace=plan.namespace,
                parameter_overrides=as_parameters(plan.values()),
                use_global_arguments=False,
                replayed_core=lambda name=spec.name: self.replay.chain.core(name),
                on_changes=partial(self._change, spec.name),
            )
            for spec in plan.nodes
        }
        self._drive = self._nodes["drive_safe"]
        self._commands = self._drive.create_publisher(Twist, _UNSENT, 10)
        self._tf = tf.Broadcaster(self._drive)
        for service in topics.SERVICES:
            self._drive.create_service(Trigger, service, partial(self._serve, service))

    def begin_again(self) -> None:
        """The parameters that were changed stay so."""
        self.replay, self._attempt = Replay(self._bag, self._settings), 1
        for stage, values in self._changes:
            self.replay.change(stage, values)
        self._drive.publish(topics.RESETS, Empty())

    def show(self, out: Outputs) -> None:
        if out.readings.odometry:
            self._track.add(out.readings.odometry)
        if Told("drive_safe", "reset") in out.told:
            self._drive.publish(topics.RESETS, Empty())
        elif out.attempt != self._attempt:
            self._drive.publish(topics.ATTEMPTS, Empty())
        self._attempt = out.attempt
        if command := out.command:
            self._commands.publish(encode_value(self._drive.maker, command.velocity))
            self._drive.publish(topics.STATUS, command.status)
            self._status_line = f"{command.status.state.name.lower()}: {command.status.text}"
        for name, topic in topics.OF_OUTPUTS.items():
            if (value := getattr(out, name)) and (node := self._nodes.get(topic.source)):
                node.publish(topic, value)
        if out.bell:
            self._nodes["decision"].publish(topics.BELL, Empty())
        if fix := out.localisation:
            self._place_odometry(fix.stamp_s, fix.pose)
        if out.readings.frame and (node := self._nodes.get("arrow")):
            self._annotate(node, out.readings.frame)

    def _place_odometry(self, stamp_s: float, pose: Any) -> None:
        ros, latest = self._settings.ros, self._track.latest
        if latest and self._settings.mapper.publish_tf:
            in_odom = latest.pose.compose(self._track.motion(latest.stamp_s, stamp_s))
            self._tf.send(stamp_s, ros.map_frame, ros.odom_frame, pose.compose(in_odom.inverse()))

    def _annotate(self, node: StageNode, frame: Frame) -> None:
        """By a reader of its own, since the replay's may only hand out the recorded arrows."""
        reader = self._annotator
        reader.settings, reader.hardware = node.config.arrow, node.config
        if node.is_watched(topics.ANNOTATED) and reader.on_frame(frame):
            jpeg = array.array("B", annotated_jpeg(frame.bgr, reader.detections, self._status_line))
            header = node.maker.header(frame.stamp_s, node.maker.base_frame)
            node.publish(topics.ANNOTATED, CompressedImage(header=header, format="jpeg", data=jpeg))

    def _change(self, stage: str, values: Mapping[str, Any]) -> None:
        self._changes.append((stage, values))
        self.replay.change(stage, values)

    def _serve(self, service: str, _: Any, response: Any) -> Any:
        getattr(self.replay.chain, service)()
        response.success, response.message = True, "done; the recorded robot moves as it did"
        return response


def _bare_node(name: str) -> Callable[..., StageNode]:
    group = STAGES[name][1]
    return partial(StageNode, name, group, getattr(StackSettings(), group), lambda: None)
