"""Qualities of service."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from pico_common.messages.topics import Topic

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Half a minute of pages waits for a recorder that starts late, and a full history blocks nobody.
JOURNAL = QoSProfile(depth=120, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ALL_JOURNALS = QoSProfile(depth=10 * JOURNAL.depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def sensor(depth: int) -> QoSProfile:
    """A subscription with this hears best-effort and reliable publishers alike."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def of_topic(topic: Topic, depth: int = 1) -> QoSProfile:
    """At depth 1, a stage that has fallen behind goes on with the newest message."""
    return LATCHED if topic.latched else QoSProfile(depth=depth)
