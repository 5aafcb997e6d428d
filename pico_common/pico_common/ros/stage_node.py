"""The shell around a stage's core: it converts, calls the core, and publishes.

A replay repeats the calls on `core` without the node. So a node changes its core only through
that attribute's methods and fields, and sends what the core made through `publish`.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from std_msgs.msg import Empty, String

from pico_common.journal.writer import CoreHandle, Journal, key_of
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class, type_name
from pico_common.messages.lockstep import Work
from pico_common.messages.topics import Topic
from pico_common.ros import qos
from pico_common.ros._neighbours import Backlog, FanOut, neighbours_of
from pico_common.ros._strain import PROCESS
from pico_common.ros.cdr import decode_value, encode_value
from pico_common.ros.inbox import Inbox
from pico_common.ros.settings_node import SettingsNode
from pico_common.settings import values_of
from pico_common.streams.stamps import ClockAligner, LaserClock, StampFiller
from pico_common.streams.timeline import RESTART_S, Timeline, restamped
from pico_common.values.odometry import Odometry

_ODOMETRY_DEPTH = 10
# Deferred messages are also read this often, so that none is lost while nothing else arrives.
_CATCH_UP_S, _DEFERRED_ODOMETRY_DEPTH = 0.5, 250
_PAGE_PERIOD_S, _LAST_PAGE_S = 0.25, 0.5
_THINNED_S = 2.0
# A node that does not hear the laser keeps time by the one of these that makes it work.
_RELAYED_SCANS = (topics.SMOOTHED, topics.AVERAGED, topics.EXTREMA, topics.CROSSING)

_Waiting = TypeVar("_Waiting", Inbox, Backlog)


class StageNode(SettingsNode):
    """A `deferred` stream does not wake the node. It is read just before any other input is.

    That suits a stream which the core only remembers, until another input makes it work.
    Callbacks get the inner stamps of `timeline`, and `publish` and `done` give the outer ones back.

    With `replayed_core`, a replay feeds the core that it returns, and the node hears no sensor or
    stage and runs no timer. It then calls `on_changes` with the parameters that are changed.
    """

    def __init__(
        self,
        name: str,
        group: str,
        defaults: Any,
        make_core: Callable[..., Any],
        others: Sequence[str] = (),
        *,
        replayed_core: Callable[[], Any] | None = None,
        on_changes: Callable[[Mapping[str, Any]], None] | None = None,
        **options: Any,
    ) -> None:
        self._inboxes: list[Inbox | Backlog] = []
        self._hidden: list[Any] = []  # the subscriptions of the inboxes
        self.is_replayed, self._on_changes = bool(replayed_core), on_changes
        super().__init__(name, {group: defaults}, (*others, "journal"), **options)
        self._group, self._make_core = group, make_core
        self._known_values = values_of(self.config)
        self._outlets = {
            topic: self.create_publisher(
                ros_class(topic.type_name), topic.name, qos.of_topic(topic, depth=10)
            )
            for topic in (*topics.ALWAYS, *topics.ON_DEMAND)
            if topic.source == name or topic is topics.LOCKSTEP
        }
        self._neighbours, self._shown_s = neighbours_of(self), dict[Topic, float]()
        # The topics of a stage that is not enabled may be another program's.
        handed = topics.OF_CORES if getattr(getattr(self.config, group), "enabled", True) else ()
        self._audiences = {
            topic: self._neighbours.outlets.setdefault(outlet.topic_name, FanOut())
            for topic, outlet in self._outlets.items()
            if topic in handed
        }
        self._laser_clock, self.timeline = LaserClock(), Timeline()
        self._launch_s, self._arrival_s = time.time() - time.monotonic(), 0.0
        self._odometry_waited_s = 0.0  # for how long the newest has lain in its inbox

        self.journal = Journal(name) if self.declare_parameter("journal", False).value else None
        self._handle = None
        # The arrow node's frames would swamp a journal, so only its settings are noted.
        if replayed_core or (self.journal and name != topics.ARROWS.source):
            self._handle = CoreHandle(replayed_core or (lambda: self._core), self.journal)
        if self.journal:
            self._pages = self.create_publisher(String, topics.JOURNAL.name, qos.JOURNAL)
            self.every(_PAGE_PERIOD_S, self._send_page)
        if not replayed_core:
            self.renew_core(getattr(self.config, group))

    @property
    def core(self) -> Any:
        return self._handle or self._core

    @core.setter
    def core(self, core: Any) -> None:
        self._adopt(core, ())

    def renew_core(self, settings: Any, *more: Any) -> None:
        """Replace the core by one that is made from `settings`, the shared ones and `more`."""
        self._adopt(self._make_core(settings, self.config, *more), more)

    def _adopt(self, core: Any, more: Sequence[Any]) -> None:
        self._core = core
        if self.journal:
            own = {f"{self._group}.{key}": value for key, value in values_of(core.settings).items()}
            self.journal.note("new", self._known_values, _changed(self._known_values, own), more)

    def on_settings(self) -> None:
        before, self._known_values = self._known_values, values_of(self.config)
        if self._on_changes:
            self._on_changes(_changed(before, self._known_values))
            return
        self._core.settings, self._core.hardware = getattr(self.config, self._group), self.config
        if self.journal:
            self.journal.note("settings", _changed(before, self._known_values))

    def subscribe(
        self, topic: Topic, callback: Callable[[Any], Any], depth: int = 1, deferred: bool = False
    ) -> None:
        """`callback` gets the topic's dataclass, or the message itself if it has none.

        Of a `deferred` topic, which must have a dataclass, it gets only the newest `depth`.
        """
        kind, has_dataclass = ros_class(topic.type_name), not isinstance(topic.kind, str)
        if self.is_replayed:
            return
        leads = topic in _RELAYED_SCANS and not deferred

        def hear(outer: Any, _: float = 0.0) -> None:
            if value := self._heard(topic, outer, leads):
                callback(value)

        def wake(message: Any) -> None:
            self.catch_up()
            (hear if has_dataclass else callback)(message)

        neighbour = self._neighbours.outlets.get(self.resolve_topic_name(topic.name))
        if neighbour is not None and deferred:
            neighbour.append(self._keep(Backlog(hear, depth)).add)
        elif neighbour is not None:
            neighbour.append(wake)
        elif deferred:
            # The next message soon replaces one that is lost, so none need be acknowledged.
            quality = qos.LATCHED if topic.latched else qos.sensor(depth)
            self._defer(topic.kind, topic.name, hear, quality)
        elif has_dataclass:
            self.create_subscription(
                kind,
                topic.name,
                lambda data: wake(decode_value(topic.kind, data)),
                qos.of_topic(topic, depth),
                raw=True,
            )
        else:
            self.create_subscription(kind, topic.name, wake, qos.of_topic(topic, depth))

    def subscribe_raw(
        self, kind: Any, name: str, callback: Callable[[bytes], None], quality: Any
    ) -> None:
        """Neighbours get each message in the order in which they subscribed."""
        key, heard = (self.resolve_topic_name(name), False), self._neighbours.heard
        if key not in heard:
            audience = heard[key] = FanOut()
            self.create_subscription(kind, name, lambda data: audience(data), quality, raw=True)
        heard[key].append(callback)

    def _heard(self, topic: Topic, outer: Any, leads: bool) -> Any:
        """The value on this node's time line; None if it is to be left out."""
        stamp_s = outer.stamp_s
        if leads:
            stamp_s = self.timeline_now().laser_s(stamp_s, self._arrival_s, relayed=True)
        elif self.timeline.steps:
            stamp_s = self.timeline_now().inner_s(stamp_s, self._arrival_s)
        if stamp_s is None:
            self.skipped(Work.SKIPPED, outer.stamp_s)
            return None
        value = restamped(outer, stamp_s)
        if self.journal and topic in topics.OF_CORES:
            self.journal.heard(topic.name, key_of(outer), value)
        return value

    def subscribe_odometry(
        self, callback: Callable[[Odometry], Any], deferred: bool = False, aligned: bool = True
    ) -> None:
        """If `aligned`, its stamps are put on the laser's clock, as drive_safe measures that."""
        if self.is_replayed:
            return
        fill = StampFiller()
        if aligned:
            self.subscribe(topics.ESTIMATES, self._laser_clock.on_estimates, deferred=True)

        def convert(odometry: Odometry, arrival_s: float) -> None:
            if deferred:  # the clock may have been set meanwhile
                waited_s = time.time() - arrival_s
                self._odometry_waited_s = waited_s if 0 < waited_s < _CATCH_UP_S else 0.0
            outer_s = odometry.stamp_s if fill(odometry) is odometry else arrival_s
            stamp_s = self.timeline_now().odometry_s(outer_s, self._arrival_s)
            if stamp_s is not None:
                odometry = restamped(odometry, stamp_s)
                callback(self._laser_clock.odometry(odometry) if aligned else odometry)

        kind, topic = ros_class(type_name(Odometry)), self.config.ros.odom_topic
        if deferred:
            self._defer(Odometry, topic, convert, qos.sensor(_DEFERRED_ODOMETRY_DEPTH))
        else:
            self.subscribe_raw(
                kind,
                topic,
                lambda data: convert(decode_value(Odometry, data), time.time()),
                qos.sensor(_ODOMETRY_DEPTH),
            )

    def catch_up(self) -> None:
        """Read the deferred streams."""
        for inbox in self._inboxes:
            inbox.read()

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that an executor should serve."""
        return (each for each in super().subscriptions if each not in self._hidden)

    @property
    def timers(self) -> Iterator[Any]:
        """Those that an executor should serve."""
        return iter(()) if self.is_replayed else super().timers

    def _defer(
        self, kind: Any, name: str, callback: Callable[[Any, float], Any], quality: Any
    ) -> None:
        """`callback` gets a value of the dataclass `kind`, and the time of day of its arrival."""
        name, neighbours = self.resolve_topic_name(name), self._neighbours
        if name not in neighbours.inboxes:
            audience = neighbours.heard[name, True] = FanOut()
            message = ros_class(type_name(kind))
            self._hidden.append(
                self.create_subscription(message, name, lambda _: None, quality, raw=True)
            )
            neighbours.inboxes[name] = Inbox(
                self._hidden[-1], lambda data, at_s: audience(decode_value(kind, data), at_s)
            )
        neighbours.heard[name, True].append(callback)
        self._keep(neighbours.inboxes[name])

    def _defer_raw(self, kind: Any, name: str, callback: Callable[[bytes], None]) -> None:
        """For a sensor's topic that only this node hears, and of which only the newest counts."""
        heard = self.create_subscription(kind, name, callback, qos.sensor(1), raw=True)
        if not self._is_simulated():  # a simulator's time may run faster than the catching up
            self._hidden.append(heard)
            self._keep(Inbox(heard, lambda data, _: callback(data)))

    def _keep(self, inbox: _Waiting) -> _Waiting:
        readers = self._neighbours.readers
        if not readers:
            self.every(_CATCH_UP_S, lambda: readers())
        if not self._inboxes:
            readers.append(self.catch_up)
        self._inboxes.append(inbox)
        return inbox

    def aligner(self) -> ClockAligner:
        """Puts a stream on the clock of the stamps that are passed to `note_laser`."""
        return self._laser_clock.aligner()

    def note_laser(self, stamp_s: float) -> None:
        self._laser_clock.on_laser(stamp_s)

    def publish(self, topic: Topic, value: Any) -> None:
        outlet = self._outlets[topic]
        if topic in topics.DISPLAYS:
            self._shown_s[topic] = time.monotonic()
        if isinstance(topic.kind, str):
            outlet.publish(value)
            return
        outer = self.timeline.outer(value)
        if self.journal and (field := topics.OF_CORES.get(topic)):
            kept = field in topics.KEPT_BY_CORES
            self.journal.sent(topic.name, key_of(outer), value, kept)
        neighbours = self._audiences.get(topic)
        if not neighbours or topic.latched or outlet.get_subscription_count():
            outlet.publish(encode_value(self.maker, outer))
        if neighbours:
            neighbours(outer)
        self.show(value)

    def show(self, value: Any) -> None:
        """Send what is only for display of a value that has just been published."""

    def is_watched(self, topic: Topic) -> bool:
        """Whether to make a message. On a computer that cannot keep up, a display seldom is."""
        if PROCESS.is_strained and time.monotonic() < self._shown_s.get(topic, 0.0) + _THINNED_S:
            return False
        return bool(self._outlets[topic].get_subscription_count())

    def done(self, work: Work, stamp_s: float) -> None:
        self.skipped(work, self.timeline.outer_s(stamp_s))

    def skipped(self, work: Work, outer_s: float) -> None:
        """As `done`, for a message that never got an inner stamp."""
        if self.is_watched(topics.LOCKSTEP):
            self.publish(topics.LOCKSTEP, self.maker.header(outer_s, work.value))

    def outer_s(self, stamp_s: float) -> float:
        """For the header of a message that does not go through `publish` as a dataclass."""
        return self.timeline.outer_s(stamp_s)

    def now_s(self) -> float:
        """The time of day, which may step, or the simulator's."""
        return self._simulated_s() if self._is_simulated() else time.time()

    def steady_s(self) -> float:
        """As `now_s`, but it runs on when the computer's clock is set."""
        return self._simulated_s() if self._is_simulated() else self._launch_s + time.monotonic()

    def _is_simulated(self) -> bool:
        return bool(self.get_parameter("use_sim_time").value)

    def _simulated_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def timeline_now(self) -> Timeline:
        """The time line, which begins anew when simulated time has jumped back."""
        before_s, self._arrival_s = self._arrival_s, self.steady_s()
        if self._arrival_s < before_s - RESTART_S:
            self.timeline = Timeline()
            if topics.RESETS in self._outlets:  # most nodes do not follow /clock
                self.publish(topics.RESETS, Empty())
        return self.timeline

    def laser_s(self, outer_s: float) -> float | None:
        """The inner stamp of a scan that has just come; None if it is to be left out."""
        return self.timeline_now().laser_s(outer_s, self._arrival_s)

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """A timer that also runs while simulated time stands still."""
        self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def tick(self, period_s: float, callback: Callable[[], None]) -> None:
        """A timer on the clock of `steady_s`."""
        if self._is_simulated():
            self.create_timer(period_s, callback)
        else:
            self.every(period_s, callback)

    def _send_page(self) -> None:
        if self.journal and (page := self.journal.page()):
            self._pages.publish(String(data=page))

    def destroy_node(self) -> None:
        if self.journal:
            self._send_page()
            self._pages.wait_for_all_acked(Duration(seconds=_LAST_PAGE_S))
        super().destroy_node()


def _changed(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in after.items() if value != before.get(key)}
