"""The arrow stage: camera frames in, arrows that several frames agree on out."""

import math

from pico_arrow_vision.detection import Detection, from_robot, locate
from pico_arrow_vision.methods.table import detect
from pico_arrow_vision.readers import READER_TABLE
from pico_arrow_vision.settings import ArrowSettings
from pico_arrow_vision.vote import Vote
from pico_common.errors import RunError
from pico_common.hardware import Hardware
from pico_common.streams.throttle import Throttle
from pico_common.values.vision import Arrows, Frame

_MEMORY_S = 1.5  # after a longer gap, earlier frames show some other place


class ArrowReader:
    def __init__(self, settings: ArrowSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self.detections: list[Detection] = []  # of the last frame read, before the vote
        self.failure = ""  # how a plug-in failed on that frame, if it did; the robot then halts
        self._throttle = Throttle()
        self._vote = Vote(READER_TABLE.get(settings.method).vote)
        self._last_s = -math.inf

    def wants(self, stamp_s: float) -> bool:
        """Whether `on_frame` would read a frame with this stamp; ask before decoding one."""
        return self._throttle.would_pass(stamp_s, self.settings.rate_hz)

    def on_frame(self, frame: Frame) -> Arrows | None:
        """The arrows in view that have won their vote, or None for a frame that is skipped."""
        settings = self.settings
        if not self._throttle.due(frame.stamp_s, settings.rate_hz):
            return None
        gap_s, self._last_s = frame.stamp_s - self._last_s, frame.stamp_s
        rule = READER_TABLE.get(settings.method).vote
        if not 0 <= gap_s <= _MEMORY_S or rule != self._vote.rule:
            self._vote, gap_s = Vote(rule), 0.0

        try:
            self.detections, self.failure = detect(frame.bgr, settings), ""
        except RunError as error:
            self.detections, self.failure = [], str(error)
        view_rad = self.hardware.camera.field_of_view_rad
        seen = [
            locate(detection, frame.bgr.shape[1], view_rad, settings.sign_height_m)
            for detection in self.detections
        ]
        winners = self._vote.count(seen, self.hardware.robot.max_turn_radps * gap_s)
        winners = [from_robot(arrow, self.hardware.camera.mount) for arrow in winners]
        return Arrows(frame.stamp_s, tuple(sorted(winners, key=lambda arrow: arrow.distance_m)))
