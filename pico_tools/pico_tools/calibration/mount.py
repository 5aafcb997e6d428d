"""Hand-eye calibration: the mount, scales and clock that link the base's motion to the laser's."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pico_common.geometry import Floats, Pose, wrap
from pico_tools.calibration._stamp_jitter import likeliest_jitter_s, retimed_errors
from pico_tools.calibration.fitting import ModelFit, Values, cost_of, fit
from pico_tools.calibration.motion import PoseTrack, Segments, at_mount

MOUNT_SPREADS = {
    "x_m": 0.3,
    "y_m": 0.3,
    "yaw_rad": 1.0,
    "scale": 0.3,  # true distance over that of the track
    "turn_scale": 0.3,
    "drift_radpm": 0.1,
    "offset_s": 0.3,  # to add to a scan's stamp, to get the track's time
}
_NEUTRAL = dict.fromkeys(MOUNT_SPREADS, 0.0) | {"scale": 1.0, "turn_scale": 1.0}
_OFFSETS_S = sorted(np.arange(-2.0, 2.01, 0.1).tolist(), key=abs)
_YAWS_RAD = np.arange(-math.pi, math.pi, math.pi / 18).tolist()
_TELLING_RAD = 0.5  # of turning in all; with less, a laser's way up does not show
_ROUGH_SIGMAS = 10.0  # the first search must forgive what the fit will then explain


@dataclass(frozen=True)
class MountFit:
    fit: ModelFit
    upside_down: bool
    way_up_shown: bool

    @property
    def pose(self) -> Pose:
        values = self.fit.values
        return Pose(values["x_m"], values["y_m"], wrap(values["yaw_rad"]))

    def errors(self, track: PoseTrack, segments: Segments) -> Floats:
        return _errors(track, self._upright(segments), self.fit.values)

    def with_values(self, **changes: float) -> "MountFit":
        return replace(self, fit=replace(self.fit, values={**self.fit.values, **changes}))

    def refitted(self, track: PoseTrack, segments: Segments) -> "MountFit":
        """For a track that differs little from the one that gave this."""
        better = _refined(track, self._upright(segments), self.fit.values)
        return MountFit(better, self.upside_down, self.way_up_shown)

    def retimed(self, track: PoseTrack, segments: Segments) -> "MountFit":
        """Fitted again, if the errors show more jitter than the stamps do."""
        errors_at = partial(_errors_at, track, self._upright(segments), self.fit.values)
        jitter_s = likeliest_jitter_s(errors_at, segments)
        if jitter_s <= segments.jitter_s:
            return self
        return self.refitted(track, replace(segments, jitter_s=jitter_s))

    def _upright(self, segments: Segments) -> Segments:
        return segments.mirrored() if self.upside_down else segments


def fit_mount(track: PoseTrack, segments: Segments, upside_down: bool) -> MountFit:
    """`track` is the base's motion, and `segments` the laser's. `upside_down` is the default."""

    def turns_at(offset_s: float) -> Floats:
        return track.between(segments.starts_s + offset_s, segments.ends_s + offset_s)[1]

    start = dict(_NEUTRAL)
    way_up_shown = np.abs(segments.turns).sum() > _TELLING_RAD + 0.002 * len(segments)
    if way_up_shown:
        unlike = [np.abs(np.abs(turns_at(s)) - np.abs(segments.turns)).sum() for s in _OFFSETS_S]
        start["offset_s"] = _OFFSETS_S[int(np.argmin(unlike))]
        upside_down = bool(turns_at(start["offset_s"]) @ segments.turns < 0)
    upright = segments.mirrored() if upside_down else segments
    start["yaw_rad"] = min(
        _YAWS_RAD,
        key=lambda yaw: cost_of(_errors(track, upright, start | {"yaw_rad": yaw}) / _ROUGH_SIGMAS),
    )
    rough = _refined(track, upright, start, _ROUGH_SIGMAS)
    return MountFit(_refined(track, upright, rough.values), upside_down, bool(way_up_shown))


def _refined(track: PoseTrack, segments: Segments, start: Values, slack: float = 1.0) -> ModelFit:
    return fit(
        lambda v: _errors(track, segments, v) / slack, start, MOUNT_SPREADS, segments.starts_s
    )


def _errors(track: PoseTrack, segments: Segments, values: Values) -> Floats:
    return retimed_errors(partial(_errors_at, track, segments, values), segments)


def _errors_at(
    track: PoseTrack, segments: Segments, values: Values, starts_s: Floats, ends_s: Floats
) -> Floats:
    shifts, counted = track.between(starts_s + values["offset_s"], ends_s + values["offset_s"])
    turns = values["turn_scale"] * counted + values["drift_radpm"] * np.abs(shifts)
    shifts = values["scale"] * shifts * np.exp(0.5j * (turns - counted))
    mount = Pose(values["x_m"], values["y_m"], values["yaw_rad"])
    return segments.errors(at_mount(shifts, turns, mount), turns)
