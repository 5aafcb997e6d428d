"""Whether the laser measures, and in the units that its messages claim."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pico_common.geometry import Floats, Mask
from pico_common.values.scan import RawScan
from pico_tools.checking._findings import Finding, fail, ok, unchecked, warn
from pico_tools.checking._observation import HeardTopic
from pico_tools.checking._topics import Subject

_SAMPLED_SCANS = 40
_FAULT_S = 0.5  # a blind or frozen laser shows for at least this long
_FEW_RETURNS, _MANY_MISSING = 0.02, 0.4  # shares of the beams
_FARTHEST_WALLS_M = 25.0
_HALF_CHORD_RAD = math.radians(22)
_SLOPE_RAD, _NEAR_WALL_M = math.radians(5), 3.0
_GLOSSY_RAD = math.radians(58), math.radians(76)
_STRETCHES = np.r_[0.0, np.geomspace(0.35, 2.2, 75)]


def sample(scans: Sequence[RawScan]) -> Sequence[RawScan]:
    return scans[:: max(len(scans) // _SAMPLED_SCANS, 1)]


def returns(scan: RawScan) -> Mask:
    """The beams that have hit something, as the header's limits have it."""
    ranges = scan.ranges_m
    return (ranges > max(scan.range_min_m, 0.0)) & (ranges < (scan.range_max_m or math.inf))


def unit_faults(laser: HeardTopic) -> list[Finding]:
    return [*_angle_faults(laser), *_range_faults(laser.values)]


def check_units(robot: Subject) -> Iterator[Finding]:
    if not robot.laser:
        yield unchecked("there is no laser")
        return
    if faults := unit_faults(robot.laser):
        yield from faults
        return
    scan = robot.laser.values[0]
    sweep_deg = math.degrees(abs(scan.angle_increment_rad) * len(scan.ranges_m))
    stretch, support = _stretch(sample(robot.laser.values))
    if support and abs(math.log(stretch)) > 0.13:
        yield fail(
            f"walls are bent: angle_increment says that the scan covers {sweep_deg:.0f}°, but they "
            f"are straight at about {5 * round(sweep_deg * stretch / 5)}°. Mend the driver's angles"
        )
    else:
        walls = ", and walls are straight" if support else ""
        yield ok(f"{len(scan.ranges_m)} beams over {sweep_deg:.0f}°, in radians and metres{walls}")


def _angle_faults(laser: HeardTopic) -> Iterator[Finding]:
    scan = laser.values[0]
    step, count = abs(scan.angle_increment_rad), len(scan.ranges_m)
    if not math.isfinite(step + scan.angle_min_rad) or not step:
        yield fail(f"angle_increment is {step:g}, from an angle_min of {scan.angle_min_rad:g}")
    elif step * count > 4 * math.tau:
        yield fail(
            f"angle_increment is {step:.3g}, for a sweep of {step * count:.0f}: the angles are in "
            "degrees, and the driver must send radians"
        )
    elif abs(scan.angle_min_rad) > 2 * math.tau:
        yield fail(f"angle_min is {scan.angle_min_rad:.4g}: it is in degrees, and must be radians")
    elif step * (count - 2) > 1.1 * math.tau:
        yield fail(
            f"angle_increment is too large: {count} beams would cover "
            f"{math.degrees(step * count):.0f}°. Mend the driver's angles"
        )


def _range_faults(scans: Sequence[RawScan]) -> Iterator[Finding]:
    ranges = np.concatenate([scan.ranges_m for scan in sample(scans)]).astype(float)
    farthest_m = scans[0].range_max_m
    # range_max and range_max + 1 are drivers' ways to say that there was no return.
    marks = np.isclose(ranges, farthest_m) | np.isclose(ranges, farthest_m + 1)
    ranges = ranges[np.isfinite(ranges) & (ranges > 0) & ~marks]
    if not ranges.size or not np.ptp(ranges):
        return
    near, usual = np.percentile(ranges, [20, 50])
    if near > _FARTHEST_WALLS_M:
        unit = "millimetres" if usual > 300 else "centimetres, or millimetres"
        yield fail(
            f"ranges are about {usual:.0f}: they are in {unit}, and the driver must send metres"
        )
    elif 0 < farthest_m < near or scans[0].range_min_m > np.percentile(ranges, 95):
        yield fail(
            f"ranges of about {usual:.2g} lie outside range_min {scans[0].range_min_m:g} to "
            f"range_max {farthest_m:g}: mend the driver's limits"
        )


def _stretch(scans: Sequence[RawScan]) -> tuple[float, bool]:
    """The true angle between beams over the one claimed, and whether straight walls prove it.

    Three returns that are an angle a apart lie on a line if 1/r₁ + 1/r₃ = 2 cos(a) / r₂.
    """
    straight, total = np.zeros(len(_STRETCHES)), 0
    for scan in scans:
        step = abs(scan.angle_increment_rad)
        apart = max(round(_HALF_CHORD_RAD / step), 1)
        nearness = 1 / np.where(returns(scan) & (scan.ranges_m > 0.3), scan.ranges_m, np.nan)
        middle = nearness[apart:-apart]
        cosines = (nearness[: -2 * apart] + nearness[2 * apart :]) / (2 * middle)
        cosines = cosines[np.isfinite(cosines)]
        misses = np.cos(_STRETCHES * apart * step)[:, None] - cosines
        straight += np.exp(-0.5 * (misses / 0.012) ** 2).sum(axis=1)
        total += len(cosines)
    best = int(straight.argmax())
    stretch, as_claimed = float(_STRETCHES[best]), np.interp(1.0, _STRETCHES, straight)
    is_clear = straight[best] > 0.15 * total > 50 and best > 1  # a round room fits a stretch of 0
    is_other = straight[best] > 1.5 * as_claimed
    if not is_clear or not (is_other or abs(math.log(stretch)) < 0.13):
        return 1.0, False
    return stretch, True


def check_returns(robot: Subject) -> Iterator[Finding]:
    laser = robot.laser
    if not laser or unit_faults(laser):
        yield unchecked("mend the units first" if laser else "there is no laser")
        return
    scans: list[RawScan] = laser.values
    shares = np.array([returns(scan).mean() if len(scan.ranges_m) else 0.0 for scan in scans])
    alike = np.array([_is_one_range(scan) for scan in scans])
    repeats = np.r_[False, [_are_equal(*pair) for pair in pairwise(scans)]]
    if blind_s := _longest_s(laser, (shares < _FEW_RETURNS) | alike):
        ranges = scans[int(((shares < _FEW_RETURNS) | alike).argmax())].ranges_m
        reading = f"its ranges are {np.sort(ranges)[len(ranges) // 2]:.3g}" if len(ranges) else ""
        yield fail(
            f"the laser is blind for {blind_s:.1f} s: {reading or 'its scans are empty'}. "
            "Uncover it, see that it spins, and put the robot where it sees walls"
        )
    elif frozen_s := _longest_s(laser, repeats, 2 * _FAULT_S):
        simulated = robot.use_sim_time
        yield (warn if simulated else fail)(
            f"the laser is frozen: for {frozen_s:.1f} s its driver repeats the same ranges under "
            "fresh stamps" + (", as a simulator without noise does" if simulated else "")
        )
    elif (missing := _flickering(sample(scans))) > _MANY_MISSING:
        yield warn(
            f"{missing:.0%} of the beams towards walls get no return, as from dark boards or a "
            "dirty window: the robot will see less far, and drive slower"
        )
    elif limit_rad := _grazing_limit(sample(scans)):
        yield warn(
            f"walls give no return past about {5 * round(math.degrees(limit_rad) / 5)}° of "
            "incidence. Unless they end there, they are glossy, and the robot sees less far"
        )
    elif (share := float(np.median(shares))) < 1 - _MANY_MISSING:
        yield warn(
            f"only {share:.0%} of the beams return. If there are walls all round, they are too "
            "dark, glossy or clear for this laser"
        )
    else:
        yield ok(f"{share:.0%} of the beams return")


def _is_one_range(scan: RawScan) -> bool:
    ranges = scan.ranges_m[returns(scan)]
    return bool(ranges.size and np.ptp(ranges) < 1e-3)


def _are_equal(first: RawScan, second: RawScan) -> bool:
    return np.array_equal(first.ranges_m, second.ranges_m, equal_nan=True)


def _longest_s(laser: HeardTopic, holds: Mask, at_least_s: float = _FAULT_S) -> float:
    """The longest unbroken time for which it holds; 0 if that is short."""
    edges = np.flatnonzero(np.diff(np.r_[False, holds, False]))
    count = int(np.diff(edges)[::2].max(initial=0))
    longest_s = count * min(laser.period_s, 1.0)
    return longest_s if longest_s >= at_least_s or count == len(holds) else 0.0


def _grazing_limit(scans: Sequence[RawScan]) -> float:
    """The incidence at which near walls vanish, if several do so at a slant; else 0."""
    step = abs(scans[0].angle_increment_rad)
    span = max(round(_SLOPE_RAD / step), 2)
    limits = []
    for scan in scans:
        beams = np.flatnonzero(returns(scan))
        ranges, found = scan.ranges_m[beams].astype(float), []
        for gap in np.flatnonzero(np.diff(beams) > span):
            for edge, inner in ((gap, gap - span), (gap + 1, gap + 1 + span)):
                if 0 <= inner < len(beams) and ranges[edge] < _NEAR_WALL_M:
                    # The wall runs through both returns.
                    apart_rad = abs(beams[edge] - beams[inner]) * step
                    along_m = ranges[edge] - ranges[inner] * math.cos(apart_rad)
                    found.append(math.atan2(along_m, ranges[inner] * math.sin(apart_rad)))
        slanted = [each for each in found if _GLOSSY_RAD[0] < each < _GLOSSY_RAD[1]]
        if len(slanted) >= 2 and np.ptp(slanted) < _SLOPE_RAD * 2:
            limits.append(float(np.mean(slanted)))
    return float(np.median(limits)) if len(limits) > len(scans) / 2 else 0.0


def _flickering(scans: Sequence[RawScan]) -> float:
    """The share of missing returns among the beams that have a return close on both sides."""
    shares: list[Floats] = []
    for scan in scans:
        hit = returns(scan)
        beams = np.flatnonzero(hit)
        gaps = np.diff(beams) - 1
        gaps = gaps[gaps * abs(scan.angle_increment_rad) < math.radians(5)]
        shares.append(np.array([gaps.sum(), gaps.sum() + len(beams)], float))
    missing, total = np.sum(shares, axis=0)
    return float(missing / max(total, 1))
