"""The laser's own motion, by ICP alone, so that nothing that was configured can bias it."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pico_common.geometry import Floats, Pose, Velocity
from pico_common.registration.icp import Match
from pico_common.registration.scan_matcher import ScanMatcher
from pico_common.values.scan import Scan
from pico_tools.calibration._stamp_jitter import jitter_in
from pico_tools.calibration.motion import Segments

_SEGMENT_S = 0.39  # long enough to outweigh ICP's noise, and short enough to show a skid
_LEAST_PERIOD_S = 0.12  # of the scans that are matched on the way, to keep the guess close
_LONGEST_GAP_S = 4.0


def laser_segments(scans: Iterable[Scan]) -> Segments:
    stamps_s: list[float] = []
    rows = list(_matches(scans, stamps_s))
    poses = [found.pose for *_, found in rows]
    return Segments(
        np.array([start_s for start_s, *_ in rows]),
        np.array([end_s for _, end_s, _ in rows]),
        np.array([complex(pose.x, pose.y) for pose in poses], complex),
        np.array([pose.yaw for pose in poses]),
        np.array([_weights(found) for *_, found in rows]).reshape(-1, 3, 3),
        jitter_in(np.array(stamps_s)),
    )


def _matches(scans: Iterable[Scan], stamps_s: list[float]) -> Iterator[tuple[float, float, Match]]:
    """Every scan's stamp is added to `stamps_s`."""
    matcher, last_s = ScanMatcher(), -math.inf
    pose, velocity = Pose(), Velocity()
    for scan in scans:
        stamps_s.append(scan.stamp_s)
        elapsed_s = scan.stamp_s - last_s
        if elapsed_s < _LEAST_PERIOD_S or not matcher.read(scan):
            continue
        last_s, found = scan.stamp_s, None
        if elapsed_s < _LONGEST_GAP_S:
            found = matcher.align([pose.compose(velocity.held_for(elapsed_s))], widely=True)
        if found:
            step, pose = pose.to(found.pose), found.pose
            velocity = Velocity(step.x / elapsed_s, step.y / elapsed_s, step.yaw / elapsed_s)
            if last_s - matcher.reference_s < _SEGMENT_S:
                continue
            yield matcher.reference_s, last_s, found
        else:
            velocity = Velocity()
        matcher.keep()
        pose = Pose()


def _weights(found: Match) -> Floats:
    """Along a plain corridor the weight is next to nothing, since only the guess is known."""
    return np.linalg.cholesky(np.linalg.inv(found.covariance)).T
