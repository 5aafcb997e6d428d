"""The mapper node: laser and odometry in; the pose, the map and map -> odom out."""

import math
from dataclasses import astuple, replace
from typing import Any

import scipy.sparse.csgraph  # noqa: F401 (or the first loop closure would stop to import it)
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from std_srvs.srv import Trigger

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.messages.conversions import planar_pose
from pico_common.messages.lockstep import Work
from pico_common.messages.tf_tree import frame_name
from pico_common.ros import qos, tf
from pico_common.ros.laser_input import LaserInput
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.streams.throttle import Throttle
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.scan import Scan
from pico_common.values.status import Status
from pico_decision.nodes._external_slam import ExternalSlam
from pico_decision.slam.map_saver import MapSaver
from pico_decision.slam.mapper import Mapper
from pico_decision.slam.settings import MapperSettings

_SAVE_PERIOD_S = 3.0
_REMEMBERING_HZ = 0.5
_REPEATING_HZ = 1.0  # of the revision, for a decision node that was reset a little later


class MapperNode(StageNode):
    core: Mapper

    def __init__(self, **options: Any) -> None:
        super().__init__("mapper", "mapper", MapperSettings(), Mapper, ("save_dir",), **options)
        settings = self.config.mapper
        save_dir = self.declare_parameter("save_dir", "").value
        self._saver = MapSaver(save_dir, lambda: self.core.final_map())
        self._remembering, self._repeating = Throttle(), Throttle()
        self._revision: MapRevision | None = None  # as last sent
        self._known_map: Grid | None = None
        self._wheels: Pose | None = None  # the newest pose by odometry
        self._resume_from: Pose | None = None  # the odometry frame in the map, before a restart
        if self.memory.values.get("left_start"):
            # Restarted on the way: a saved map is of no use here, nor is this one to a later run.
            self.renew_core(replace(settings, map_dir=""))
            self._saver.leave_unsaved()
            if kept := self.memory.values.get("odom_in_map"):
                self._resume_from = Pose(*kept)
        self._track, self._tf = OdometryTrack(), tf.Broadcaster(self, beside_robot=True)
        self.subscribe_odometry(self._on_odometry, deferred=True)
        LaserInput(self, self._on_scan, Work.MAP, lambda stamp_s: self.core.wants(stamp_s))
        self.subscribe(topics.RESETS, self._on_reset)
        self.subscribe(topics.ATTEMPTS, self._on_attempt)
        self.subscribe(topics.STATUS, self._on_status, deferred=True)
        hints = self.config.ros.initial_pose_topic
        self.create_subscription(PoseWithCovarianceStamped, hints, self._on_hint, qos.sensor(1))
        external = None if settings.enabled or self.is_replayed else ExternalSlam(self)
        self._sends_map = not (external and external.shares_topic)
        self.create_service(Trigger, topics.FINISH_MAP, self._on_finish_map)
        if settings.enabled and save_dir:
            goals = self.config.ros.goal_topic
            self.create_subscription(PoseStamped, goals, self._on_goal, qos.sensor(1))
            self.every(_SAVE_PERIOD_S, self._save)

    def _on_odometry(self, odometry: Odometry) -> None:
        if math.isfinite(odometry.pose.x + odometry.pose.y + odometry.pose.yaw):
            self._wheels = odometry.pose
        if self._resume_from and self._wheels:
            # The new map keeps the old frame, in which the start and any goal are known.
            here, self._resume_from = self._resume_from.compose(self._wheels), None
            self.renew_core(replace(self.config.mapper, map_dir=""), here)
        self.core.on_odometry(odometry)
        if tf.AVAILABLE:
            self._track.add(odometry)

    def _on_status(self, status: Status) -> None:
        self.core.on_status(status)
        self._saver.on_status(status)

    def _on_hint(self, message: Any) -> None:
        frame, ours = frame_name(message.header.frame_id), frame_name(self.config.ros.map_frame)
        if frame not in ("", ours):
            self.get_logger().warning(f"the initial pose is ignored: give it in the frame '{ours}'")
            return
        self.catch_up()
        place = message.pose.pose
        self.core.on_initial_pose(planar_pose(place.position, place.orientation))

    def _on_scan(self, scan: Scan) -> None:
        localisation, grid = (None, None) if self._resume_from else self.core.on_scan(scan)
        self._send_revision(scan.stamp_s)
        if localisation:
            self.publish(topics.LOCALISATION, localisation)
        if grid and self._sends_map:
            self.publish(topics.MAP, grid)
        if localisation and self.config.mapper.enabled and not self.core.provisional:
            self._saver.on_localisation(localisation, grid)
            self._remember(localisation)
        self.done(Work.MAP, scan.stamp_s)

    def _send_revision(self, stamp_s: float) -> None:
        revision = self.core.revision
        if not revision:
            return
        if self._repeating.due(stamp_s, _REPEATING_HZ) or revision is not self._revision:
            self._revision = revision
            self.publish(topics.REVISION, revision)
        if (known := self.core.known_map) and known is not self._known_map:
            self._known_map = known
            self.publish(topics.KNOWN_MAP, known)
            self._saver.on_known_map(known)

    def _remember(self, localisation: Localisation) -> None:
        """Keep what a restarted node needs, to go on in the same map frame."""
        left_start = self._saver.left_start
        changed = left_start != self.memory.values.get("left_start", False)
        if changed or (left_start and self._remembering.due(localisation.stamp_s, _REMEMBERING_HZ)):
            origin = self._wheels and localisation.pose.compose(self._wheels.inverse())
            kept = origin and [float(number) for number in astuple(origin)]
            self.memory.keep(left_start=left_start, odom_in_map=kept)

    def show(self, value: Any) -> None:
        if not isinstance(value, Localisation):
            return
        stamp_s, pose, ros = self.outer_s(value.stamp_s), value.pose, self.config.ros
        if self.is_watched(topics.POSE):
            self.publish(topics.POSE, self.maker.stamped_pose(stamp_s, ros.map_frame, pose))
        settings, latest = self.config.mapper, self._track.latest
        if latest and settings.enabled and settings.publish_tf:
            in_odom = latest.pose.compose(self._track.motion(latest.stamp_s, value.stamp_s))
            stamp_s += settings.tf_ahead_s
            self._tf.send(stamp_s, ros.map_frame, ros.odom_frame, pose.compose(in_odom.inverse()))

    def _on_finish_map(self, _: Any, answer: Any) -> Any:
        final = self.core.final_map()
        if final:
            self.publish(topics.FINAL_MAP, final.grid)
            self.publish(topics.FINAL_TRAJECTORY, final.trajectory)
        answer.success, answer.message = bool(final), "sent" if final else "there is no map yet"
        return answer

    def _on_goal(self, _: Any) -> None:
        self.catch_up()
        self._save()
        self._saver.resume()

    def _on_attempt(self, _: Any) -> None:
        self._saver.finish()
        self._save()
        self._saver.new_attempt()
        self.core.new_attempt()

    def _on_reset(self, _: Any) -> None:
        self._saver.finish()
        self._save()
        self._saver.reset()
        self._resume_from = None
        if self.config.mapper.enabled:
            self.renew_core(self.config.mapper)
        else:  # the other SLAM's map may not come again
            self.core.reset()

    def _save(self) -> None:
        try:
            self._saver.save()
        except InputError as error:
            self.get_logger().warning(f"the map is not saved: {error}", once=True)

    def destroy_node(self) -> None:
        self.catch_up()
        self._saver.finish()
        self._save()
        super().destroy_node()


def main() -> int:
    return run_node(MapperNode)


if __name__ == "__main__":
    raise SystemExit(main())
