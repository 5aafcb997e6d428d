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
from pico_common.streams.stamps import StampFiller
from pico_common.streams.timeline import restamped
from pico_common.values.scan import RawScan, Scan, normalise

# From the first scan. TF's publishers may be discovered a little later than the laser's.
_HOLD_BACK_S, _LISTEN_S = 1.5, 10.0
_NO_BEAMS = np.empty(0)


class LaserInput:
    """A scan whose stamp `wanted` refuses is not read: `callback` gets it without any beams.

    `work` is reported as done for a scan that the node's time line leaves out, or that is
    held back while TF is asked for the mount.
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
        self._first_scan_s = math.inf
        if node.is_replayed:
            return
        seeking = tf.AVAILABLE and node.config.laser.mount_from_tf
        self._listeners = tf.listen(node, self._frames.add) if seeking else []
        topic = node.config.ros.scan_topic
        node.subscribe_raw(LaserScan, topic, self._on_scan, qos.sensor(1))

    def _on_scan(self, data: bytes) -> None:
        node = self._node
        node.catch_up()
        outer_s = self._fill(Scan(header_stamp_s(data), _NO_BEAMS, _NO_BEAMS, math.inf)).stamp_s
        if (stamp_s := node.laser_s(outer_s)) is None:
            node.skipped(self._work, outer_s)
        elif stamp_s and not self._listeners and self._is_unwanted(stamp_s):
            self._pass_on(Scan(stamp_s, _NO_BEAMS, _NO_BEAMS, math.inf), data, read=False)
        else:
            message = scan_message(data)
            if self._listeners and self._waits_for_mount(frame_name(message.header.frame_id)):
                node.skipped(self._work, outer_s)
                return
            raw = restamped(from_message(RawScan, message), stamp_s)
            self._pass_on(self._normalised(data, raw), data, read=True)

    def _pass_on(self, scan: Scan, data: bytes, read: bool) -> None:
        self._node.note_laser(scan.stamp_s)
        if self._node.journal:
            self._node.journal.scanned(scan, data, read)
        self._callback(scan)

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
