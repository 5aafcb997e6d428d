"""The record node: the sensors and every stage's output, into a rosbag2 MCAP."""

import itertools
import time
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String

from pico_common.errors import InputError
from pico_common.journal.writer import PageFilter
from pico_common.messages import topics
from pico_common.messages.conversions import NS_PER_S, ros_class
from pico_common.ros import qos, tf
from pico_common.ros.camera_input import CameraInput
from pico_common.ros.cdr import header_stamp_s
from pico_common.ros.inbox import Inbox
from pico_common.ros.settings_node import SettingsNode
from pico_common.ros.spinning import run_node
from pico_common.ros_settings import SharedSettings
from pico_common.settings import updated, values_of
from pico_common.storage.map_file import SavedMap
from pico_common.storage.run_folder import begin_run
from pico_common.streams.throttle import Throttle
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags import extras
from pico_tools.bags.definitions import installed_definition
from pico_tools.bags.formats import bag_names
from pico_tools.bags.writer import FLUSH_PERIOD_S, BagWriter

_DEPTH = 100
_LAST_PAGES_S = 1.0
_STAGE_GROUPS = {
    group.name: group.default
    for group in fields(StackSettings)
    if is_dataclass(group.default) and not hasattr(SharedSettings, group.name)
}


class RecordNode(SettingsNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("record", _STAGE_GROUPS, ("bag_dir",), **options)
        strategy = self.declare_parameter("strategy", StackSettings.strategy).value
        self._settings = updated(StackSettings(), values_of(self.config) | {"strategy": strategy})
        self._folder = Path(self.declare_parameter("bag_dir", bag_names.RUN_BAG).value)
        self._bag: BagWriter | None = None
        self._begun = False  # an earlier run stays in place until the robot is heard
        self._prior_map = self._read_prior_map()
        self._waiting = [(bag_names.SETTINGS_TOPIC, bag_names.TEXT, self._settings_data())]
        self._pages, self._launch_s = PageFilter(), time.time() - time.monotonic()
        self._frames, self._camera = Throttle(), CameraInput(self, self._on_image, depth=2)
        self._subscribe()
        self.create_timer(
            FLUSH_PERIOD_S / 2, self._tend, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        self.get_logger().info(f"recording to {self._folder}")

    def destroy_node(self) -> None:
        """The other nodes are ending too, and send the last pages of their journals as they do."""
        last_pages = Inbox(self._journal, lambda data, _: self._on_page(data))
        until_s = time.monotonic() + _LAST_PAGES_S
        while time.monotonic() < until_s and self.count_publishers(self._journal.topic_name):
            last_pages.read()
            time.sleep(0.02)
        last_pages.read()
        self._flush()
        if self._bag:
            self._bag.close()
        super().destroy_node()

    def _move_aside(self, folder: Path) -> None:
        """Time on the robot is too scarce to overwrite a recording, as a restart would."""
        if folder.exists():
            others = (folder.with_name(f"{folder.name}-{number}") for number in itertools.count(1))
            free = next(other for other in others if not other.exists())
            try:
                folder.rename(free)
            except OSError as error:
                raise InputError(f"cannot move {folder} aside: {error.strerror}") from error
            self.get_logger().info(f"the earlier recording is now {free}")

    def _read_prior_map(self) -> SavedMap | None:
        try:
            return extras.prior_map(self._settings)
        except InputError as error:
            self.get_logger().warning(f"the saved map is not recorded: {error}")
            return None

    def _begin(self) -> None:
        self._begun = True
        begin_run(self._folder.parent)
        self._move_aside(self._folder)
        self._bag = BagWriter(self._folder, installed_definition)
        extras.keep_prior_map(self._folder, self._prior_map)

    def _settings_data(self) -> bytes:
        return serialize_message(extras.settings_message(self.maker, self._settings))

    def _subscribe(self) -> None:
        ros, sensor = self.config.ros, qos.sensor(_DEPTH)
        twist = "geometry_msgs/msg/Twist" + ("Stamped" if ros.stamped_twist else "")
        self._copy(ros.scan_topic, bag_names.SCAN, sensor)
        self._copy(ros.odom_topic, bag_names.ODOMETRY, sensor)
        self._copy(ros.camera_info_topic, bag_names.CAMERA_INFO, sensor)
        self._copy(ros.cmd_vel_topic, twist, sensor)
        self._copy(ros.goal_topic, "geometry_msgs/msg/PoseStamped", sensor)
        self._copy(ros.initial_pose_topic, "geometry_msgs/msg/PoseWithCovarianceStamped", sensor)
        self._copy(ros.emergency_stop_topic, "std_msgs/msg/Bool", sensor)
        self._journal = self.create_subscription(
            String, topics.JOURNAL.name, self._on_page, qos.ALL_JOURNALS, raw=True
        )
        for topic in topics.ALWAYS:
            self._copy(topic.name, topic.type_name, qos.of_topic(topic, _DEPTH))
        if tf.AVAILABLE:
            latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._copy("/tf_static", bag_names.TRANSFORMS, latched)
            self._copy("/tf", bag_names.TRANSFORMS, sensor)

    def _copy(self, topic: str, type_name: str, quality: QoSProfile) -> None:
        def keep(data: bytes) -> None:
            if type_name == bag_names.SCAN:
                self._pages.on_scan(data)
            self._write(topic, type_name, data)

        self.create_subscription(ros_class(type_name), topic, keep, quality, raw=True)

    def _on_page(self, data: bytes) -> None:
        page, told = self._pages(deserialize_message(data, String).data)
        for topic, text in ((topics.JOURNAL, page), *((topics.TOLD, each) for each in told)):
            self._write(topic.name, bag_names.TEXT, serialize_message(String(data=text)))

    def _now_ns(self) -> int:
        """Simulated time, or else the time of day, run on from the launch without a step."""
        clock = self.get_clock()
        if clock.ros_time_is_active:
            return int(clock.now().nanoseconds)
        return round((self._launch_s + time.monotonic()) * NS_PER_S)

    def _on_image(self, data: bytes) -> None:
        stamp_s, ros = header_stamp_s(data), self.config.ros
        if stamp_s and not self._frames.due(stamp_s, self.config.arrow.rate_hz):
            return
        try:
            if not ros.compressed_image:
                frame, name = self._camera.frame(data, stamp_s), ros.sensor_frame("camera")
                data = serialize_message(extras.jpeg_message(self.maker, frame, name))
        except InputError as error:
            self.get_logger().warning(f"{error}; such frames are not recorded", once=True)
        else:
            self._write(extras.jpeg_topic(ros), bag_names.COMPRESSED_IMAGE, data)

    def _write(self, topic: str, type_name: str, data: bytes) -> None:
        self._waiting.append((topic, type_name, data))
        now_ns = self._now_ns()
        is_sensor = type_name in (bag_names.SCAN, bag_names.ODOMETRY)
        if not now_ns or not (self._begun or is_sensor):  # simulated time begins with the robot
            is_needed = type_name == bag_names.TEXT or topic in extras.LATCHED_TOPICS
            if len(self._waiting) > _DEPTH and not is_needed:
                self._waiting.pop()
            return
        waiting, self._waiting = self._waiting, []
        try:
            if not self._begun:
                self._begin()
            for topic, type_name, data in waiting:
                if self._bag:
                    name, latched = self.config.ros.resolve(topic), topic in extras.LATCHED_TOPICS
                    self._bag.write(name, type_name, now_ns, data, latched)
        except InputError as error:
            self._give_up(error)

    def _flush(self) -> None:
        try:
            if self._bag:
                self._bag.flush()
        except InputError as error:
            self._give_up(error)

    def _give_up(self, error: InputError) -> None:
        """On a full disk, to end and be restarted would only make empty bags."""
        self._bag = None
        self.get_logger().error(f"{error}; the recording ends here")

    def _tend(self) -> None:
        self._flush()
        self._camera.listen()


def main() -> int:
    return run_node(RecordNode)


if __name__ == "__main__":
    raise SystemExit(main())
