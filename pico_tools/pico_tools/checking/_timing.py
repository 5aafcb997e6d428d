"""Rates, gaps and clocks."""

import math
from collections.abc import Iterator

import numpy as np

from pico_common.geometry import Floats
from pico_common.streams.stamps import LONGEST_BACKLOG_S
from pico_tools.checking._findings import Finding, fail, ok, unchecked, warn
from pico_tools.checking._observation import CLOCK, HeardTopic
from pico_tools.checking._topics import Subject

_OUTAGE_S = 1.0  # a longer silence is a fault of the driver or the link, not a hiccup
_SLOWEST_LASER_HZ = 2.0
_LATE_S, _TOO_LATE_S = 0.2, 0.6  # beyond the time that a sweep takes
_STEP_S = 0.7


def check_rates(robot: Subject) -> Iterator[Finding]:
    if not robot.laser and not robot.odometry:
        yield unchecked("there is no sensor to time")
    for what, topic in (("laser", robot.laser), ("odometry", robot.odometry)):
        if topic:
            yield _rate(robot, what, topic)


def _rate(robot: Subject, what: str, topic: HeardTopic) -> Finding:
    if len(topic.values) < 3 or not math.isfinite(period_s := topic.period_s):
        return fail(f"the {what} has fallen silent: check its driver")
    arrivals_s = topic.arrivals_s
    # A slow simulator, or a bag that was played at another rate, stretches every wait alike.
    stretch = max(float(np.median(np.diff(arrivals_s))) / period_s, 1.0) if _is_slow(topic) else 1.0
    waits_s, steps_s = np.diff(arrivals_s) / stretch, np.abs(np.diff(topic.stamps_s))
    # A wait in which no stamp is skipped is a backlog, which is a matter of the clocks' line.
    gap_s = float((np.minimum(waits_s, steps_s) if steps_s.any() else waits_s).max())
    rate = f"{what} {1 / period_s:.3g} Hz, longest gap {gap_s:.2f} s"
    timeout_s = robot.settings.drive.overdue_after_s(period_s)
    quiet_s = (robot.heard.ended_s - arrivals_s[-1]) / stretch
    if quiet_s > max(_OUTAGE_S + period_s, waits_s.max()):
        return fail(f"the {what} fell silent {quiet_s:.1f} s before the end: check its driver")
    if what == "laser" and 1 / period_s < _SLOWEST_LASER_HZ:
        return fail(f"{rate}: that is too slow to drive by")
    if gap_s > _OUTAGE_S + period_s:
        return fail(f"{rate}: the {what} falls silent, so check its driver, cable or network")
    if gap_s > timeout_s:
        return warn(f"{rate}: the robot brakes in a gap of over {timeout_s:.2f} s")
    return ok(rate)


def _is_slow(topic: HeardTopic) -> bool:
    return bool(np.median(np.diff(topic.arrivals_s)) > 1.5 * topic.period_s)


def check_clocks(robot: Subject) -> Iterator[Finding]:
    yield from _simulated_time(robot)
    if abs(step_s := robot.heard.clock_step_s) > _STEP_S:
        yield warn(
            f"this computer's clock was set {_way(step_s)}: wait until it has found its time server"
        )
    named = {"laser": robot.laser, "odometry": robot.odometry}
    sensors = {what: topic for what, topic in named.items() if topic and len(topic.values) > 2}
    faults = {what: fault for what, topic in sensors.items() if (fault := _stamps(what, topic))}
    steps = {what: _clock_steps(topic) for what, topic in sensors.items() if what not in faults}
    if len(steps) == 2 and not steps["odometry"]:
        # When a backlog ends, the stamps of that one topic leap ahead too.
        steps["laser"] = [each for each in steps["laser"] if not 0 < each < LONGEST_BACKLOG_S]
    stepped = [what for what in steps if steps[what]]
    yield from faults.values()
    if stepped:
        yield _step("the robot" if len(stepped) == 2 else f"the {stepped[0]}", steps[stepped[0]])
    sound = {what: sensors[what] for what in steps if what not in stepped}
    if "laser" in sound:
        yield _age(robot, sound["laser"], sound.get("odometry"))
    elif "laser" not in sensors:
        yield unchecked("there is no laser")


def _simulated_time(robot: Subject) -> Iterator[Finding]:
    ticking = any(len(set(topic.values)) > 1 for topic in robot.heard.of_type(CLOCK))
    if not robot.heard.live:
        return
    if robot.use_sim_time and not ticking:
        yield fail("use_sim_time is true, but no time comes on /clock: give use_sim_time:=false")
    elif ticking and not robot.use_sim_time and robot.laser and _is_slow(robot.laser):
        yield warn("the sensors follow a /clock that is slower than ours: give use_sim_time:=true")


def _stamps(what: str, topic: HeardTopic) -> Finding | None:
    if not topic.stamps_s.any():
        return warn(f"the {what}'s stamps are zero, so its times of arrival are used")
    if not np.ptp(topic.stamps_s):
        return fail(f"the {what}'s stamps stand still: mend its driver")
    return None


def _clock_steps(topic: HeardTopic) -> list[float]:
    """A backlog also shifts stamps against arrivals, but it leaves the stamps in step."""
    steps_s, waits_s = np.diff(topic.stamps_s), np.diff(topic.arrivals_s)
    jumps = (np.abs(steps_s - waits_s) > _STEP_S) & (np.abs(steps_s) > _STEP_S)
    return [] if _are_overtaken(topic.stamps_s) else list((steps_s - waits_s)[jumps].tolist())


def _step(whose: str, steps_s: list[float]) -> Finding:
    if len(steps_s) > 1 and abs(steps_s[0] + steps_s[1]) < _STEP_S:
        return warn(f"some stamps of {whose} are {_span(steps_s[0])} off")
    return warn(
        f"{whose}'s clock was set {_way(steps_s[0])}, as by a time server or a looped bag: "
        "wait until it has settled"
    )


def _are_overtaken(stamps_s: Floats) -> bool:
    """Whether late messages come in between newer ones, each with its own true stamp."""
    steps_s = np.diff(np.sort(stamps_s))
    usual_s = float(np.median(steps_s))
    interleaved = (np.diff(stamps_s) < 0).sum() > 1
    return bool(interleaved and steps_s.max() < LONGEST_BACKLOG_S and steps_s.min() > usual_s / 4)


def _way(step_s: float) -> str:
    return f"{'on' if step_s > 0 else 'back'} by {_span(step_s)}"


def _age(robot: Subject, laser: HeardTopic, odometry: HeardTopic | None) -> Finding:
    """Scans are aged by the odometry's clock, as the stack does, or else by this computer's."""
    arrivals_s, sweep_s = laser.arrivals_s, min(laser.period_s, 0.25)
    now_s, clock, remark = arrivals_s, "this computer's", ""
    if odometry:
        leads_s = odometry.stamps_s - odometry.arrivals_s
        # The newest odometry before each scan: a stall holds both up, and is no fault of clocks.
        before = (np.searchsorted(odometry.arrivals_s, arrivals_s, "right") - 1).clip(0)
        now_s, clock = arrivals_s + leads_s[before], "the odometry's"
        if abs(lead_s := float(np.median(leads_s))) > _TOO_LATE_S:
            side = "ahead of" if lead_s > 0 else "behind"
            remark = f"; the robot's clock is {_span(lead_s)} {side} this computer's, which is fine"
    ages_s = now_s - laser.stamps_s
    least_s, usual_s, most_s = np.percentile(ages_s, [5, 50, 97]).tolist()
    if usual_s < -_LATE_S or least_s > LONGEST_BACKLOG_S:
        side = "ahead of" if usual_s < 0 else "behind"
        return warn(
            f"the laser has another clock, {_span(usual_s)} {side} {clock}. The stack makes up "
            "for it, but synchronise them, as with chrony"
        )
    limit_s = min(robot.settings.drive.max_scan_age_s, _TOO_LATE_S + sweep_s)
    grade = fail if most_s > limit_s else warn
    halts = most_s > robot.settings.drive.max_scan_age_s
    effect = "the robot halts" if halts else "the robot must drive slowly"
    if most_s - least_s > _LATE_S + sweep_s:
        return grade(
            f"scans arrive up to {most_s:.1f} s late, in bursts, so {effect}: there is a backlog "
            "in the driver or the network"
        )
    if usual_s > _LATE_S + sweep_s:
        return grade(
            f"scans arrive {usual_s:.1f} s late, so {effect}: there is a backlog in the driver or "
            f"the network, unless the laser's clock is behind {clock}"
        )
    if odometry and -lead_s > _TOO_LATE_S and -lead_s < LONGEST_BACKLOG_S:
        return warn(
            f"scans and odometry are both {-lead_s:.1f} s late, or the robot's clock is behind "
            "this computer's. Synchronise them, as with chrony: the stack cannot see a shared delay"
        )
    return ok(f"scans are {max(usual_s, 0.0):.2f} s old when they arrive{remark}")


def _span(span_s: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("s", 0))
    name, size_s = next(unit for unit in units if abs(span_s) >= 2 * unit[1])
    return f"{abs(span_s) / max(size_s, 1):.3g} {name}"
