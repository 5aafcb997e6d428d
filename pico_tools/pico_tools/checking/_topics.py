"""Which topics are the laser, the odometry, the base and the camera."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pico_common.ros_settings import RosSettings
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.formats.bag_names import COMPRESSED_IMAGE, ODOMETRY, SCAN
from pico_tools.checking._findings import Finding, Grade, fail, ok, unchecked, warn
from pico_tools.checking._observation import (
    PICTURES,
    STAMPED_TWIST,
    TWIST,
    HeardTopic,
    Observation,
)

_NO_COLOUR_PICTURE = ("annotated", "depth", "infra", "/ir/")


@dataclass(frozen=True)
class Subject:
    """The robot as the checks see it: what was heard, on the topics that have been found."""

    heard: Observation
    settings: StackSettings
    use_sim_time: bool
    laser: HeardTopic | None
    odometry: HeardTopic | None
    base: HeardTopic | None
    camera: HeardTopic | None


def subject_of(heard: Observation, settings: StackSettings, use_sim_time: bool) -> Subject:
    ros = settings.ros
    laser = _candidates(heard, ros.resolve(ros.scan_topic), (SCAN,), ("scan", "laser"))
    odometry = _candidates(heard, ros.resolve(ros.odom_topic), (ODOMETRY,), ("odom",))
    base, camera = _bases(heard, ros), cameras(heard, ros)
    camera = [topic for topic in camera if topic.values]
    firsts = (next(iter(each), None) for each in (laser, odometry, base, camera))
    return Subject(heard, settings, use_sim_time, *firsts)


def cameras(heard: Observation, ros: RosSettings) -> list[HeardTopic]:
    """The likeliest first."""
    wanted = ros.resolve(ros.image_topic)
    found = [
        topic
        for topic in heard.of_type(*PICTURES)
        if (topic.publishers or topic.values)
        and (topic.name == wanted or not any(w in topic.name.lower() for w in _NO_COLOUR_PICTURE))
    ]
    return sorted(found, key=lambda topic: (topic.name != wanted, len(topic.name)))


def _candidates(
    heard: Observation, wanted: str, types: tuple[str, ...], usual: tuple[str, ...]
) -> list[HeardTopic]:
    found = [topic for topic in heard.of_type(*types) if topic.values]
    return sorted(found, key=lambda topic: _rank(topic.name, wanted, usual))


def _rank(name: str, wanted: str, usual: tuple[str, ...]) -> tuple[bool, bool, int]:
    return name != wanted, name.rpartition("/")[2] not in usual, len(name)


def _bases(heard: Observation, ros: RosSettings) -> list[HeardTopic]:
    """Live, a base shows by listening; in a bag, by what it was sent."""
    wanted, types = ros.resolve(ros.cmd_vel_topic), (TWIST, STAMPED_TWIST)
    found = [
        topic
        for topic in heard.of_type(*types)
        if (topic.subscribers if heard.live else topic.values)
        and (topic.name == wanted or "cmd" in topic.name or "vel" in topic.name)
    ]

    def rank(topic: HeardTopic) -> tuple[Any, ...]:
        other, unusual, length = _rank(topic.name, wanted, ("cmd_vel",))
        # A multiplexer publishes on the base's own topic, and listens on free ones for us.
        taken = heard.live and bool(topic.publishers)
        return other, taken, unusual, length, topic.type != types[ros.stamped_twist]

    return sorted(found, key=rank)


def check_topics(robot: Subject) -> Iterator[Finding]:
    if robot.heard.live and not any(each.publishers for each in robot.heard.topics.values()):
        yield fail("no node is in sight: start the robot's drivers, and check ROS_DOMAIN_ID")
        return
    yield _sensor(robot, "laser", robot.laser, "scan_topic", SCAN)
    yield _sensor(robot, "odometry", robot.odometry, "odom_topic", ODOMETRY)
    yield _base(robot)
    for topic in filter(None, (robot.laser, robot.odometry)):
        if topic.damaged:
            yield warn(f"{topic.damaged} messages on {topic.name} cannot be read")
        if len(topic.publishers) > 1:
            yield fail(f"{topic.name} has several publishers: {', '.join(topic.publishers)}")
    yield from (warn(damage) for damage in robot.heard.damage)


def _sensor(robot: Subject, what: str, found: HeardTopic | None, key: str, kind: str) -> Finding:
    heard, ros = robot.heard, robot.settings.ros
    wanted = ros.resolve(getattr(ros, key))
    if found and found.name == wanted:
        return ok(f"{what} {wanted} ({_short(kind)})")
    silence = _why_silent(heard, wanted, kind)
    if not found:
        return fail(f"no {what}: {silence}, and no other topic sends {_short(kind)}")
    others = [each.name for each in heard.of_type(kind) if each.values and each is not found]
    also = f" (so do {', '.join(others)})" if others else ""
    text = f"{silence}, but {found.name} sends {_short(kind)}{also}"
    return Finding(_grade_of_name(robot, key), text, {f"ros.{key}": found.name})


def _grade_of_name(robot: Subject, key: str) -> Grade:
    """A bag that is checked without naming its topics shows no fault by having others."""
    is_given = getattr(robot.settings.ros, key) != getattr(RosSettings(), key)
    return Grade.FAIL if robot.heard.live or is_given else Grade.WARN


def _why_silent(heard: Observation, name: str, kind: str) -> str:
    for topic in heard.named(name):
        if topic.type != kind and (topic.publishers or topic.arrivals):
            return f"{name} carries {_short(topic.type)}, not {_short(kind)}"
        if topic.damaged:
            return f"no message on {name} can be read"
        if topic.publishers:
            return f"{name} is silent, although {', '.join(topic.publishers)} offers it"
    return f"{name} is silent" if heard.live else f"the bag has no {name}"


def _base(robot: Subject) -> Finding:
    ros, base = robot.settings.ros, robot.base
    wanted = ros.resolve(ros.cmd_vel_topic)
    if not base and not robot.heard.live:
        return unchecked("the bag holds no commands")
    if not base:
        return fail(f"no base listens on {wanted}, or for a Twist elsewhere: start its driver")
    stamped, kind = base.type == STAMPED_TWIST, _short(base.type)
    changes: dict[str, Any] = {} if stamped == ros.stamped_twist else {"ros.stamped_twist": stamped}
    if base.name != wanted:
        text = f"no base takes commands on {wanted}, but {base.name} takes {kind}"
        changes = {"ros.cmd_vel_topic": base.name, **changes}
        return Finding(_grade_of_name(robot, "cmd_vel_topic"), text, changes)
    if changes:
        return fail(f"the base wants {kind} on {wanted}, and would not hear us", changes)
    return ok(f"commands {wanted} ({kind})")


def camera_settings(camera: HeardTopic, ros: RosSettings) -> dict[str, Any]:
    """What must change for this camera to be heard."""
    changes: dict[str, Any] = {}
    if camera.name != ros.resolve(ros.image_topic):
        changes["ros.image_topic"] = camera.name
    if (camera.type == COMPRESSED_IMAGE) != ros.compressed_image:
        changes["ros.compressed_image"] = not ros.compressed_image
    return changes


def _short(type_name: str) -> str:
    return type_name.rpartition("/")[2]
