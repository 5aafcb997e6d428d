"""Every reason for which the robot stands, most urgent first. The manual's table is made of it."""

from enum import Enum
from typing import NamedTuple

from pico_common.values.status import Reason


class Response(Enum):
    WAIT = "Halts, or waits if it has not yet driven"
    HALT = "Halts"
    PROBE = "Halts; probes now and then"
    CHECK = "Stops, then probes"
    STAND = "Stands"
    PAUSE = "Pauses"
    OBEY = "Follows the hand"


class _Row(NamedTuple):
    when: str
    response: Response
    reason: Reason
    text: str  # for the status; the fields are filled in by whoever raises the event
    until: str = ""  # if not simply when the condition ends


_PASSED = "a probe passes"
_MEND_ODOMETRY = "mend the base's driver, or choose another ros.odom_topic"


class DriveEvent(Enum):
    EMERGENCY_STOP = _Row(
        "The emergency stop topic is true",
        *(Response.HALT, Reason.EMERGENCY_STOP),
        "the emergency stop is pressed",
    )
    LASER_REPEATS = _Row(
        "30° of scan repeat exactly while the robot moves",
        *(Response.HALT, Reason.WRONG_LASER),
        "the laser repeats its ranges under fresh stamps: restart its driver",
        "they change",
    )
    NO_LASER = _Row(
        "No scan for 0.24 s and 5.5 periods",
        *(Response.WAIT, Reason.NO_LASER),
        "no laser scans are arriving",
    )
    NO_ODOMETRY = _Row(
        "The same for odometry",
        *(Response.WAIT, Reason.NO_ODOMETRY),
        "no odometry is arriving",
    )
    SCAN_OVERDUE = _Row(
        "No scan for 0.24 s and 2.4 periods",
        *(Response.STAND, Reason.NO_LASER),
        "a laser scan is overdue",
    )
    ODOMETRY_OVERDUE = _Row(
        "The same for odometry",
        *(Response.STAND, Reason.NO_ODOMETRY),
        "the odometry is overdue",
    )
    BLIND_LASER = _Row(
        "All returns vanish, or are alike",
        *(Response.WAIT, Reason.BLIND_LASER),
        "the laser is blind, or has nothing in sight: it has no usable returns",
    )
    CARRIED = _Row(
        "It was moved, and not by its wheels",
        *(Response.HALT, Reason.CARRIED),
        "the robot has been carried: call start to begin a new attempt",
        "`start`",
    )
    ELSEWHERE = _Row(
        "The scans jump to another place",
        *(Response.HALT, Reason.DISAGREEMENT),
        "the scans no longer show the place where the robot was: if it was carried, call start",
        "`start`, or the place is back",
    )
    BEING_MOVED = _Row(
        "Told to stand, only the scans move",
        *(Response.HALT, Reason.CARRIED),
        "the scans show the robot moving while its wheels stand: it is being carried",
    )
    ODOMETRY_RUNS_ON = _Row(
        "Told to stand, only the odometry moves",
        *(Response.HALT, Reason.WRONG_ODOMETRY),
        f"the odometry moves while the commands and the laser stand: {_MEND_ODOMETRY}",
    )
    BASE_RUNS_ON = _Row(
        "Told to stand, both move",
        *(Response.HALT, Reason.WRONG_BASE),
        "the base moves although it is told to stand: is it pushed, or commanded by another node?",
    )
    DEAD_SECTOR = _Row(
        "A probe turns walls into a sector that misses them",
        *(Response.PROBE, Reason.BLIND_LASER),
        "the laser misses the walls in {width_deg:.0f}° of its view, round {bearing_deg:.0f}°",
        _PASSED,
    )
    BASE_STILL = _Row(
        "Odometry and scans show no answer to a probe",
        *(Response.PROBE, Reason.BASE_STILL),
        "the base does not move when it is told to: are its motors on, and its stop released?",
        _PASSED,
    )
    WRONG_BASE = _Row(
        "They show another move than was commanded",
        *(Response.PROBE, Reason.WRONG_BASE),
        "the base {how} the commands on ros.cmd_vel_topic: check its wheels and its driver's signs",
        _PASSED,
    )
    WRONG_ODOMETRY = _Row(
        "Commands and scans agree against the odometry",
        *(Response.PROBE, Reason.WRONG_ODOMETRY),
        f"the odometry {{how}}, against both the commands and the laser: {_MEND_ODOMETRY}",
        _PASSED,
    )
    STUCK = _Row(
        "Commands and odometry move, and the scans do not",
        *(Response.PROBE, Reason.HELD),
        "the wheels turn, but the scans do not follow: the robot is stuck or lifted, or the "
        "scans are not live",
        _PASSED,
    )
    UPSIDE_DOWN = _Row(
        "The scans turn the other way",
        *(Response.PROBE, Reason.LASER_MOUNT),
        "the laser sees turns the wrong way round, so it is mounted the other way up: "
        "set laser.upside_down to {value}",
        _PASSED,
    )
    LASER_TURNED = _Row(
        "They move in a direction over 17° off",
        *(Response.PROBE, Reason.LASER_MOUNT),
        "the laser is turned from its configured mount, by {angle}",
        _PASSED,
    )
    WRONG_LASER = _Row(
        "They move by another amount, or do not match",
        *(Response.PROBE, Reason.WRONG_LASER),
        "the laser {how}",
        _PASSED,
    )
    DISAGREEMENT = _Row(
        "No two agree",
        *(Response.PROBE, Reason.DISAGREEMENT),
        "commands, odometry and scans disagree, and no two bear each other out: {seen}",
        _PASSED,
    )
    CHECKING = _Row(
        "The monitor has a doubt",
        *(Response.CHECK, Reason.CHECKING),
        "{doubt}: stopping, and turning on the spot to check",
        "the probe has answered",
    )
    TIMING = _Row(
        "The scans' stamps are 0.3 s old",
        *(Response.CHECK, Reason.STANDING_BY),
        "{doubt}: turning on the spot, to see when the laser shows it",
        "the probe has answered",
    )
    UNANSWERED_TURN = _Row(
        "Scans with old stamps never show the probe",
        *(Response.HALT, Reason.OLD_SCANS),
        "the scans' stamps are old, and the scans did not show a turn within 3 s: check "
        "that ros.scan_topic is live, then call the start service",
        "`start`",
    )
    OLD_SCANS = _Row(
        "Scans are over 1.2 s old",
        *(Response.HALT, Reason.OLD_SCANS),
        "the laser's scans arrive {age_s:.1f} s late, and drive.max_scan_age_s is {limit_s:g}",
    )
    HELD = _Row(
        "Only the way ahead was stuck",
        *(Response.STAND, Reason.HELD),
        "something that the laser cannot see held the robot: it has backed off",
        "1 s has passed",
    )
    BY_HAND = _Row(
        "A key or stick is held",
        *(Response.OBEY, Reason.TELEOP),
        "driven from the keyboard",
    )
    NOT_STARTED = _Row(
        "Not started, paused, or let go by the hand",
        *(Response.PAUSE, Reason.NOT_STARTED),
        "waiting for the start service",
        "`start`",
    )
    NARROW_VIEW = _Row(
        "The laser sees less than 145°",
        *(Response.HALT, Reason.NARROW_VIEW),
        "the laser's view of {view_deg:.0f}° is too narrow to see that the robot's sides are "
        "clear: it needs {needed_deg}° after laser.trim_rad",
    )
    PLUGIN_FAILED = _Row(
        "A plug-in has raised",
        *(Response.HALT, Reason.PLUGIN_FAILED),
        "{error}",
        "`reset`",
    )
    NO_DECISIONS = _Row(
        "No decision for 0.7 s",
        *(Response.WAIT, Reason.NODE_SILENT),
        "no decisions are arriving: a node before this one is silent",
    )
    NO_ARROWS = _Row(
        "The arrow node falls silent for 1 s",
        *(Response.WAIT, Reason.NODE_SILENT),
        "the arrow node is silent",
        "it is back, or after 12 s",
    )
    OBSTACLE = _Row(
        "The guard refuses the move",
        *(Response.STAND, Reason.OBSTACLE),
        "a wall or an obstacle is in the way",
    )
    UNSEEN_FLOOR = _Row(
        "It does so only for floor that is unseen",
        *(Response.STAND, Reason.OBSTACLE),
        "the laser has not seen the floor that way: turn to face it",
        "it has looked round",
    )
    STANDING_BY = _Row(
        "The strategy stands for 1 s",
        *(Response.STAND, Reason.STANDING_BY),
        "{why}",
    )

    def alert(self, **fields: object) -> "Alert":
        return Alert(_RANKS[self], self, self.value.text.format(**fields))


_RANKS = {event: rank for rank, event in enumerate(DriveEvent)}


class Alert(NamedTuple):
    """An event that has been raised. The least alert is the most urgent."""

    rank: int
    event: DriveEvent
    text: str

    @property
    def response(self) -> Response:
        return self.event.value.response

    @property
    def fault(self) -> tuple[Reason, str]:
        return self.event.value.reason, self.text


def events_table() -> str:
    """As Markdown."""
    rows = (event.value for event in DriveEvent)
    lines = [f"| {r.when} | {r.response.value} | `{r.reason.name}` | {r.until} |" for r in rows]
    return "\n".join(("| When | The robot | Reason | Until |", "|---|---|---|---|", *lines))
