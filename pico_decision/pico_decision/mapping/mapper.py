"""The mapper: a pose for every scan, and the grid a few times a second."""

from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.mapping import Grid, Localisation
from pico_common.odometry import Odometry
from pico_common.scan import Scan
from pico_common.throttle import Throttle
from pico_decision.mapping.matching import Reference, match
from pico_decision.mapping.motion import MotionModel
from pico_decision.mapping.occupancy import Occupancy
from pico_decision.mapping.outline import Surfels, trace
from pico_decision.mapping.settings import MapperSettings
from pico_decision.mapping.view import View


class Mapper:
    def __init__(self, settings: MapperSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self.reset()

    def reset(self) -> None:
        self._motion, self._throttle = MotionModel(), Throttle()
        self._occupancy = Occupancy(self.settings.resolution_m)
        self._pose = self._key_pose = Pose()
        self._keyframes: list[Surfels] = []
        self._reference: Reference | None = None
        self._quality = 1.0

    def on_odometry(self, odometry: Odometry) -> None:
        self._motion.on_odometry(odometry)

    def on_scan(self, scan: Scan) -> tuple[Localisation | None, Grid | None]:
        if not self.settings.enabled:
            return None, None
        prediction = self._motion.predict(scan.stamp_s)
        pose = self._pose.compose(prediction.step)
        due = self._throttle.due(scan.stamp_s, self.settings.match_rate_hz)
        outline = trace(scan, self.settings.match_range_m) if due else None
        if outline is None:
            return Localisation(scan.stamp_s, pose, self._quality), None
        if self._reference:
            found = match(self._reference, outline.surfels, pose, prediction.sigmas)
            pose, self._quality = found.pose, found.share
        self._motion.mark(scan.stamp_s, self._pose.to(pose), False)
        self._pose = pose
        if not self._reference or pose.distance_to(self._key_pose) > 0.5 or self._quality < 0.7:
            self._keyframes = [*self._keyframes[-11:], outline.surfels.placed_at(pose)]
            self._reference, self._key_pose = Reference(self._keyframes), pose
        view = View.of(outline, self.settings.range_m)
        self._occupancy.draw(view, pose, self.hardware.robot.radius_m)
        grid = self._occupancy.snapshot(scan.stamp_s)
        return Localisation(scan.stamp_s, pose, self._quality), grid
