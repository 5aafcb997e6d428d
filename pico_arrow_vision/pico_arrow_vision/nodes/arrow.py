"""The arrow node: camera frames in, arrows out, and an annotated picture for whoever watches."""

import array
import math
import time
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import String

from pico_arrow_vision.reading.annotation import annotated_jpeg
from pico_arrow_vision.reading.reader import ArrowReader
from pico_arrow_vision.settings import ArrowSettings
from pico_common.errors import InputError
from pico_common.messages import topics
from pico_common.messages.lockstep import Work
from pico_common.ros.camera_input import CameraInput
from pico_common.ros.cdr import after_stamp, header_stamp_s
from pico_common.ros.diagnostics import Diagnostics, Stream
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.streams.throttle import Throttle
from pico_common.values.status import Status
from pico_common.values.vision import Arrows, Frame

_HEARTBEAT_S = 0.2
_LOOK_PERIOD_S = 0.25
_ANNOTATED_HZ = 5.0
_CAMERA_PATIENCE_S = 10.0


class ArrowNode(StageNode):
    core: ArrowReader

    def __init__(self, **options: Any) -> None:
        super().__init__("arrow", "arrow", ArrowSettings(), ArrowReader, **options)
        ros = self.config.ros
        self._camera = CameraInput(self, self._on_image, depth=1)
        self._topic = self._camera.topic
        self._stream, self._diagnostics = Stream(self._topic, optional=True), Diagnostics(self)
        self._annotating, self._status_line = Throttle(), ""
        self._published, self._follows_status = False, False
        self._born_s, self._failure = 0.0, ""
        self._camera.listen()
        self._last_info = b""
        self._defer_raw(CameraInfo, ros.camera_info_topic, self._on_info)
        self.tick(_HEARTBEAT_S, self._beat)
        self.every(_LOOK_PERIOD_S, self._find_camera)
        self.every(1.0, self._check_camera)

    def _on_image(self, data: bytes) -> None:
        self._stream.note()
        stamp_s = header_stamp_s(data) or time.time()
        try:
            if self.core.wants(stamp_s):
                self.catch_up()
                self._read(self._camera.frame(data, stamp_s))
        except InputError as error:
            self.get_logger().warning(f"{error}; going on without arrows", once=True)
        self.done(Work.ARROWS, stamp_s)

    def _find_camera(self) -> None:
        if not self._stream.is_live:
            self._camera.listen()

    def _read(self, frame: Frame) -> None:
        arrows = self.core.on_frame(frame)
        if self.core.failure != self._failure:
            self._failure = self.core.failure
            self.publish(topics.ARROW_FAILURE, String(data=self._failure))
        if arrows:
            self.publish(topics.ARROWS, arrows)
            self._published = True
        if self.is_watched(topics.ANNOTATED) and self._annotating.due(frame.stamp_s, _ANNOTATED_HZ):
            if not self._follows_status:
                self._follows_status = True
                self.subscribe(topics.STATUS, self._on_status, deferred=True)
            jpeg = annotated_jpeg(frame.bgr, self.core.detections, self._status_line)
            header = self.maker.header(frame.stamp_s, self.maker.base_frame)
            picture = CompressedImage(header=header, format="jpeg", data=array.array("B", jpeg))
            self.publish(topics.ANNOTATED, picture)

    def _on_status(self, status: Status) -> None:
        self._status_line = f"{status.state.name.lower()}: {status.text}"

    def _on_info(self, data: bytes) -> None:
        if after_stamp(data) == self._last_info:  # it comes with every frame, and seldom changes
            return
        self._last_info = after_stamp(data)
        info = deserialize_message(data, CameraInfo)
        focal_px = float(info.k[0])  # zero from a camera that was never calibrated
        view_rad = 2 * math.atan(info.width / 2 / focal_px) if focal_px > 0 else math.nan
        differs = abs(view_rad - self.config.camera.field_of_view_rad) > 1e-3
        if differs and (refusal := self.change({"camera.field_of_view_rad": view_rad})):
            self.get_logger().warning(f"CameraInfo is not used: {refusal}", once=True)

    def _beat(self) -> None:
        if not self._published:
            self.publish(topics.ARROWS, Arrows(0.0))
        self._published = False

    def _check_camera(self) -> None:
        self._diagnostics.publish({"camera": self._stream.report()})
        # This is on the ROS clock, which stands while a simulator is still starting its renderer.
        self._born_s = self._born_s or self.steady_s()
        if self._stream.last_s is None and self.steady_s() - self._born_s > _CAMERA_PATIENCE_S:
            offered = {each.topic_type for each in self.get_publishers_info_by_topic(self._topic)}
            other = Image if self.config.ros.compressed_image else CompressedImage
            mismatch = f"sensor_msgs/msg/{other.__name__}" in offered
            hint = f", which has {other.__name__}: see compressed_image" if mismatch else ""
            self.get_logger().warning(
                f"no frames on {self._topic}{hint}; going on without arrows", once=True
            )


def main() -> int:
    return run_node(ArrowNode)


if __name__ == "__main__":
    raise SystemExit(main())
