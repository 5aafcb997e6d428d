"""Take goals from a topic, in whichever frame RViz has as its fixed frame."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.messages.conversions import planar_pose
from pico_common.messages.tf_tree import FrameTree, frame_name
from pico_common.ros import qos, tf
from pico_common.ros.stage_node import StageNode
from pico_common.settings import values_of
from pico_decision.decider import Decider

_RETRY_S, _MOST_TRIES = 0.2, 25


class GoalInput:
    """A goal becomes the node's `decision.goal` parameters, so it outlasts a restart."""

    def __init__(self, node: StageNode, decider: Decider) -> None:
        self._node, self._decider = node, decider
        self._pending: tuple[str, Pose] | None = None
        self._frames, self._tries = FrameTree(), 0
        self._listeners: list[Any] = []
        topic = node.config.ros.goal_topic
        node.create_subscription(PoseStamped, topic, self._on_goal, qos.sensor(1))
        node.subscribe(topics.RESETS, self._on_reset)
        node.create_service(Trigger, topics.CANCEL_GOAL, self._on_cancel)
        node.every(_RETRY_S, self._try_pending)

    def _on_reset(self, _: Any) -> None:
        """A goal from the topic belongs to the run that is now forgotten."""
        self._pending = None
        if self._restore_mission():
            self._decider.reset()  # so that the change does not count as a new goal

    def _on_cancel(self, _: Any, answer: Any) -> Any:
        waiting, self._pending = self._pending, None
        answer.success = self._restore_mission() or bool(waiting)
        answer.message = "the goal is cancelled" if answer.success else "there is no goal to cancel"
        return answer

    def _restore_mission(self) -> bool:
        """Go back to the goal from before the topic's first. False if none has come."""
        launched = self._node.memory.values.get("goal_before_topic")
        if launched:
            self._node.change(launched)
            self._node.memory.keep(goal_before_topic=None)
        return bool(launched)

    def _on_goal(self, message: Any) -> None:
        place = planar_pose(message.pose.position, message.pose.orientation)
        frame = frame_name(message.header.frame_id) or self._node.config.ros.map_frame
        self._pending, self._frames, self._tries = (frame, place), FrameTree(), 0
        self._try_pending()

    def _try_pending(self) -> None:
        if not self._pending:
            return
        (frame, place), self._tries = self._pending, self._tries + 1
        if origin := self._origin_of(frame):
            self._adopt(origin.compose(place))
        elif self._tries > _MOST_TRIES:
            self._node.get_logger().warning(
                f"the goal is ignored: its frame '{frame}' has no known place on the map"
            )
        else:
            if tf.AVAILABLE and not self._listeners:
                self._listeners = tf.listen(self._node, lambda heard: self._frames.add(heard))
            return
        # /tf is busy, and costly to follow in Python, so it is heard only while a goal waits.
        for listener in self._listeners:
            self._node.destroy_subscription(listener)
        self._pending, self._listeners = None, []

    def _origin_of(self, frame: str) -> Pose | None:
        """Where the frame lies as seen from the start."""
        ros = self._node.config.ros
        ours = {ros.map_frame: "map", ros.odom_frame: "odom", ros.base_frame: "base"}
        for name in sorted(ours, key=lambda name: frame_name(name) != frame):
            if within := self._frames.pose_of(frame, frame_name(name)):
                origin = self._decider.from_start(ours[name])
                return origin and origin.compose(within)
        return None

    def _adopt(self, place: Pose) -> None:
        values = {"kind": "place", "ahead_m": float(place.x), "left_m": float(place.y)}
        log = self._node.get_logger()
        before = values_of(self._node.config.decision.goal)
        if refusal := self._node.change(_as_parameters(values)):
            log.warning(f"the goal is ignored: {refusal}")
            return
        if not self._node.memory.values.get("goal_before_topic"):
            self._node.memory.keep(goal_before_topic=_as_parameters(before))
        self._decider.set_goal(self._node.config.decision.goal)
        log.info(f"new goal: {place.x:.2f} m ahead of the start and {place.y:.2f} m to its left")


def _as_parameters(goal: dict[str, Any]) -> dict[str, Any]:
    return {f"decision.goal.{key}": value for key, value in goal.items()}
