"""How the clocks in a bag relate: the recorder's, the laser's and the other sensors'."""

import math
import struct
from collections.abc import Iterable
from statistics import median

from pico_common.messages.conversions import NS_PER_S
from pico_tools.bags.formats.records import Record

_SAME_CLOCK_S, _OTHER_CLOCK_S = 1.0, 3.0
_SAMPLED_S = 10.0  # of each topic: enough to outweigh what waited for a recorder that started late
_SAMPLE_PERIOD_S = 0.2
_LITTLE, _BIG = struct.Struct("<iI"), struct.Struct(">iI")


def logged_s(record: Record) -> float:
    return record.logged_ns / NS_PER_S


def header_s(record: Record) -> float:
    """The stamp of a message that begins with a header; 0 if it has none or is too short.

    In both encodings it follows four bytes: ROS 1's sequence number, or CDR's preamble.
    """
    data = record.data
    if len(data) < 4 + _LITTLE.size:
        return 0.0
    little = record.topic.encoding == "ros1" or data[1] % 2
    sec, nanosec = (_LITTLE if little else _BIG).unpack_from(data, 4)
    return (sec * NS_PER_S + nanosec) / NS_PER_S


def logged_as_stamped(scans: Iterable[Record]) -> bool:
    """Whether the first scans were logged when they were taken, but for one with a wrong stamp.

    A simulator's often are not, and nor are those that waited for a recorder which started late.
    """
    first_s, misses, count = math.nan, 0, 0
    for record in scans:
        first_s = first_s if count else logged_s(record)
        if abs(logged_s(record) - first_s) > _SAMPLED_S or misses > 1:
            break
        count += 1
        misses += abs(header_s(record) - logged_s(record)) > _SAME_CLOCK_S
    return misses <= 1 and misses < count


def skews_s(records: Iterable[Record], laser: str, others: Iterable[str]) -> dict[str, float]:
    """Those of `others` that another clock than the laser's has stamped, and by how much.

    Each message is held against the last scan, since the recorder's clock may run at any rate.
    """
    samples: dict[str, list[tuple[float, float]]] = {topic: [] for topic in others}
    unfinished, laser_lead_s = set(samples), math.nan
    for record in records:
        if not unfinished:
            break
        topic, stamp_s, now_s = record.topic.name, header_s(record), logged_s(record)
        if topic == laser:
            laser_lead_s = stamp_s - now_s if stamp_s else 0.0
        elif topic in unfinished and stamp_s and math.isfinite(laser_lead_s):
            taken = samples[topic]
            if not taken or now_s - taken[-1][0] >= _SAMPLE_PERIOD_S:
                taken.append((now_s, stamp_s - now_s - laser_lead_s))
            if now_s - taken[0][0] > _SAMPLED_S:
                unfinished.remove(topic)
    found = {topic: median(skew for _, skew in taken) for topic, taken in samples.items() if taken}
    return {topic: skew_s for topic, skew_s in found.items() if abs(skew_s) > _OTHER_CLOCK_S}
