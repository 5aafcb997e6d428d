"""The robot's camera, heard as reliably as it sends, and decoded only for frames that are used."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image

from pico_common.messages.image_decoding import decode_frame
from pico_common.ros import qos
from pico_common.ros._strain import PROCESS
from pico_common.ros.cdr import image_message
from pico_common.ros.settings_node import SettingsNode
from pico_common.streams.throttle import Throttle
from pico_common.values.vision import Frame

try:
    from cv_bridge import CvBridge
except ImportError:  # a ROS 2 that was installed without rosdep may lack it
    CvBridge = None

# What every cv_bridge converts rightly, with the bytes of a pixel. Some versions lack the other
# encodings, or take no notice of padded rows, so those images go to our own decoding.
_BRIDGED = {"bgr8": 3, "rgb8": 3, "bgra8": 4, "rgba8": 4}
_BRIDGED |= {f"bayer_{pattern}8": 1 for pattern in ("rggb", "bggr", "gbrg")}
_STRAINED_HZ = 4.0  # frames are passed on at this rate while the computer cannot keep up


class CameraInput:
    """`callback` gets the bytes of each message. Call `listen` now and then to find the camera."""

    def __init__(self, node: SettingsNode, callback: Callable[[bytes], None], depth: int) -> None:
        self._node, self._callback, self._depth = node, callback, depth
        self.topic = node.resolve_topic_name(node.config.ros.image_topic)
        self._compressed = node.config.ros.compressed_image
        self._bridge = CvBridge() if CvBridge else None
        self._thinning = Throttle()
        self._heard: set[Any] = set()  # the reliabilities subscribed with

    def listen(self) -> None:
        """Be reliable if the camera is: best effort loses a large frame with any piece of it."""
        if ReliabilityPolicy.BEST_EFFORT in self._heard:  # that hears every kind of publisher
            return
        cameras = self._node.get_publishers_info_by_topic(self.topic)
        offers = {camera.qos_profile.reliability for camera in cameras}
        reliable = offers == {ReliabilityPolicy.RELIABLE}
        quality = QoSProfile(depth=self._depth) if reliable else qos.sensor(self._depth)
        if cameras and quality.reliability not in self._heard:
            self._heard.add(quality.reliability)
            kind = CompressedImage if self._compressed else Image
            self._node.create_subscription(kind, self.topic, self._on_image, quality, raw=True)

    def _on_image(self, data: bytes) -> None:
        if not PROCESS.is_strained or self._thinning.due(time.monotonic(), _STRAINED_HZ):
            self._callback(data)

    def frame(self, data: bytes, stamp_s: float) -> Frame:
        """Raises InputError for an image that has no colour or is damaged."""
        message = image_message(data, self._compressed)
        if self._bridge and not self._compressed and _suits_bridge(message):
            return Frame(stamp_s, self._bridge.imgmsg_to_cv2(message, "bgr8"))
        return decode_frame(message, stamp_s)


def _suits_bridge(image: Any) -> bool:
    row_bytes = image.width * _BRIDGED.get(image.encoding, 0)
    whole = image.step == row_bytes > 0 and len(image.data) == row_bytes * image.height
    return whole and min(image.width, image.height) >= 2 and not image.is_bigendian
