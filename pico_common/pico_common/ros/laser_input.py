"""The robot's laser as normalised scans, with its mount from TF where TF has it."""

import math
import time
from collections.abc import Callable

import numpy as np
from sensor_msgs.msg import LaserScan

from pico_common.messages.conversions import from_message
from pico_common.messages.lockstep import Work
from pico_common.messages.tf_tree import FrameTree, frame_name
from pico_common.ros import qos, tf
from pico_common.ros.cdr import header_stamp_s, scan_message
from pico_common.ros.stage_node import StageNode
from pico_common.streams.stamps import StampFiller, StragglerFilter
from pico_common.values.scan import RawScan, Scan, normalise

# From the first scan. TF's publishers may be discovered a little later than the laser's.
_HOLD_BACK_S, _LISTEN_S = 1.5, 10.0
_NO_BEAMS = np.empty(0)


class LaserInput:
    """A scan whose stamp `wanted` refuses is not read: `callback` gets it without any beams.

    `work` is reported as done for a scan that is dropped because a newer one has overtaken it,
    or held back while TF is asked for the mount.
    """

    # The last scan of this process, with its source, so that composed nodes normalise it once.
    _newest: tuple[bytes, object, Scan] | None = None

    def __init__(
        self,
        node: StageNode,
        callback: Callable[[Scan], None],
        work: Work,
        wanted: Callable[[float], bool] | None = None,
    ) -> None:
        self._node, self._callback, self._work, self._wanted = node, callback, work, wanted
        self._fill, self._frames = StampFiller(), FrameTree()
        self._stragglers = StragglerFilter()
        self._first_scan_s = math.inf
        seeking = tf.AVAILABLE and node.config.laser.mount_from_tf
        self._listeners = tf.listen(node, self._frames.add) if seeking else []
        topic = node.config.ros.scan_topic
        node.create_subscription(LaserScan, topic, self._on_scan, qos.sensor(1), raw=True)

    def _on_scan(self, data: bytes) -> None:
        stamp_s = header_stamp_s(data)
        if stamp_s and self._stragglers.is_straggler(stamp_s):
            self._node.done(self._work, stamp_s)
            return
        self._node.catch_up()
        if stamp_s and not self._listeners and self._is_unwanted(stamp_s):
            self._node.note_laser(stamp_s)
            self._callback(Scan(stamp_s, _NO_BEAMS, _NO_BEAMS, math.inf))
            return
        message = scan_message(data)
        raw = self._fill(from_message(RawScan, message))
        if self._listeners and self._waits_for_mount(frame_name(message.header.frame_id)):
            self._node.done(self._work, raw.stamp_s)
            return
        self._node.note_laser(raw.stamp_s)
        self._callback(self._normalised(data, raw))

    def _is_unwanted(self, stamp_s: float) -> bool:
        return self._wanted is not None and not self._wanted(stamp_s)

    def _normalised(self, data: bytes, raw: RawScan) -> Scan:
        config, newest = self._node.config, LaserInput._newest
        told = config.laser, config.robot
        if not newest or newest[2].stamp_s != raw.stamp_s or newest[:2] != (data, told):
            newest = LaserInput._newest = data, told, normalise(raw, *told)
        return newest[2]

    def _waits_for_mount(self, laser_frame: str) -> bool:
        self._first_scan_s = min(self._first_scan_s, time.monotonic())
        waited_s = time.monotonic() - self._first_scan_s
        log = self._node.get_logger()
        mount = self._frames.laser_mount(self._node.config.ros.base_frame, laser_frame)
        if mount and (refusal := self._node.change(mount)):
            log.warning(f"TF's mount for '{laser_frame}' is not used: {refusal}")
        elif mount:
            log.info("from TF: " + ", ".join(f"{key} {value:.3g}" for key, value in mount.items()))
        if mount or waited_s > _LISTEN_S:  # /tf is busy, and costly to follow in Python
            for listener in self._listeners:
                self._node.destroy_subscription(listener)
            self._listeners = []
        return not mount and waited_s < _HOLD_BACK_S
