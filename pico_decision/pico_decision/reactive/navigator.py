"""What the strategies without a map share: the exit, backing out, and the wall follower."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pico_common.footprint import RobotFootprint
from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.values.decision import Decision, Order
from pico_common.values.grid import Localisation
from pico_common.values.junction import Crossing, Extrema, JunctionKind
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Arrows
from pico_decision.reactive.dead_reckoning import DeadReckoning
from pico_decision.reactive.settings import ReactiveSettings
from pico_decision.reactive.wall_follower import WallFollower
from pico_decision.reactive.way_out import ExitRun

_LEAST_FOLLOWED_M = 0.5
_ALIGNED_RAD = 0.25
_PATTERN_GRACE_SCANS = 3  # beyond `agreeing_scans`, before a scan that fits nothing is believed
_MOST_HAND_OVERS = 2  # at one place and heading; more means that the strategy is going in circles
_SPARE_M = 0.03  # round the circle that the robot sweeps in turning
_STEP_M = 0.3  # the farthest that it backs on one decision
_ASIDE_M = 0.3  # the driver shunts this far to make room for a turn
_ABOUT_TURN_RAD = 0.75 * math.pi
_END_M = 0.4  # from that circle to the end of a lane, where the wall follower turns round


class Navigator(ABC):
    def __init__(self, settings: ReactiveSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._reckoning = DeadReckoning(Pose())
        self._exit, self._backing = ExitRun(), _BackingOut()
        self._kind: JunctionKind | None = None
        self._agreeing = 0  # scans in a row of that kind
        self._misfits = 0  # scans in a row that fit no pattern
        self._wall: WallFollower | None = None
        self._wall_until_m = 0.0
        self._hand_overs: list[tuple[complex, int]] = []
        self._extrema: Extrema | None = None

    def on_extrema(self, extrema: Extrema) -> None:
        self._extrema = extrema

    def decide(
        self,
        crossing: Crossing,
        track: OdometryTrack,
        arrows: Arrows | None,
        localisation: Localisation | None,
    ) -> Decision:
        if self._kind is None and localisation:
            # Made in mid-run, as the map's fall-back: the map knows where the start was.
            self._reckoning = DeadReckoning(localisation.pose)
        self._reckoning.update(crossing, track)
        self._agreeing = self._agreeing + 1 if crossing.kind is self._kind else 1
        fits = crossing.kind not in (JunctionKind.UNKNOWN, JunctionKind.ROOM)
        fits = fits and not self._reckoning.askew
        self._kind, self._misfits = crossing.kind, 0 if fits else self._misfits + 1

        if leaving := self._exit.step(crossing, self._reckoning):
            return leaving
        outline = self.hardware.robot.outline
        if backing := self._backing.step(crossing, self._reckoning, outline, self.settings):
            return backing
        wish = self._wish(crossing, track, arrows)
        self._backing.consider(wish, crossing, self._reckoning, outline)
        return self._backing.step(crossing, self._reckoning, outline, self.settings) or wish

    def _wish(self, crossing: Crossing, track: OdometryTrack, arrows: Arrows | None) -> Decision:
        if self._wall and self._back_between_walls(crossing):
            self._wall = None
            self._resume()
        if not self._wall and (decision := self._navigate(crossing, track, arrows)):
            return decision
        assert self._wall
        radius_m = self.hardware.robot.radius_m
        return self._wall.step(crossing, self._reckoning, self.settings, radius_m)

    @abstractmethod
    def _navigate(
        self, crossing: Crossing, track: OdometryTrack, arrows: Arrows | None
    ) -> Decision | None:
        """The strategy's own decision, or None after calling `_follow_wall`."""

    @abstractmethod
    def _resume(self) -> None:
        """Take over from the wall follower, in a plain corridor."""

    @property
    def _left_hand(self) -> bool:
        return self.settings.hand == "left"

    @property
    def _agreed(self) -> bool:
        return self._agreeing >= self.settings.agreeing_scans

    def _scaled(self, length_m: float) -> float:
        """A length that suits the contest's mazes, for the size of this one."""
        return length_m * self._reckoning.scale.factor

    def _trouble(self, crossing: Crossing) -> str:
        """Why the strategy cannot go on by itself, if it cannot."""
        if self._reckoning.stalled_s > self.settings.patience_s:
            return "held up"
        if self._misfits < self.settings.agreeing_scans + _PATTERN_GRACE_SCANS:
            return ""
        return "a room" if crossing.kind is JunctionKind.ROOM else "no pattern fits"

    def _follow_wall(self, why: str, for_good: bool = False, left_hand: bool | None = None) -> None:
        reckoning = self._reckoning
        reckoning.forgive_stall()
        earlier = sum(
            abs(place - reckoning.place) < self._scaled(self.settings.same_place_m)
            and quarter == reckoning.quarter % 4
            for place, quarter in self._hand_overs
        )
        self._hand_overs.append((reckoning.place, reckoning.quarter % 4))
        for_good = for_good or earlier >= _MOST_HAND_OVERS
        self._wall_until_m = (
            float("inf") if for_good else reckoning.driven_m + self._scaled(_LEAST_FOLLOWED_M)
        )
        left_hand = self._left_hand if left_hand is None else left_hand
        reason = f"following the {'left' if left_hand else 'right'} wall"
        self._wall = WallFollower(left_hand, f"{why}: {reason}" if why else reason)

    def _back_between_walls(self, crossing: Crossing) -> bool:
        return (
            self._reckoning.driven_m > self._wall_until_m
            and crossing.kind is JunctionKind.CORRIDOR
            and self._agreed
            and not self._misfits
            and not (crossing.left_open or crossing.right_open)
            and abs(crossing.axis_rad) < _ALIGNED_RAD
            # Otherwise it is turning round, and faces the corridor's side.
            and crossing.ahead_m > max(crossing.left_edge_m, crossing.right_edge_m)
        )


class _BackingOut:
    """Backs a robot that is no disc out of a lane in which it cannot turn round."""

    def __init__(self) -> None:
        self._course: int | None = None  # in quarter turns; what it is to face in the end
        self._is_turning = False

    def consider(
        self, wish: Decision, crossing: Crossing, reckoning: DeadReckoning, outline: RobotFootprint
    ) -> None:
        """Take over if the strategy is about to turn round where the robot cannot."""
        if wish.order is Order.FOLLOW_WALL:
            is_closed = not (crossing.left_open or crossing.right_open)
            turns_round = is_closed and crossing.ahead_m < outline.circumscribed_m + _END_M
            turn = -2 if wish.left_hand else 2
        else:
            turns_round = wish.order is Order.HOLD and abs(wish.turn_rad) > _ABOUT_TURN_RAD
            turn = 2 if wish.turn_rad > 0 else -2
        width_m = crossing.left_edge_m + crossing.right_edge_m
        is_narrow = width_m < 2 * outline.circumscribed_m + _SPARE_M
        if turns_round and is_narrow and not outline.is_disc:
            self._course, self._is_turning = reckoning.quarter + turn, False

    def step(
        self,
        crossing: Crossing,
        reckoning: DeadReckoning,
        outline: RobotFootprint,
        settings: ReactiveSettings,
    ) -> Decision | None:
        """None leaves the choice to the strategy, which also deals with being held up."""
        if self._course is None:
            return None
        turn_rad = reckoning.turn_to(self._course)
        if abs(turn_rad) < settings.turned_rad or reckoning.stalled_s > settings.patience_s:
            self._course = None
            return None
        back_m = 0.0 if self._is_turning else _back_to_room_m(crossing, outline.circumscribed_m)
        if back_m > 2 * _SPARE_M:
            reason = "no room to turn round: backing out"
            along_rad = math.remainder(turn_rad + math.pi, math.tau)
            return Decision(
                crossing.stamp_s, Order.DRIVE, reason=reason, turn_rad=along_rad, stop_m=-back_m
            )
        self._is_turning = True
        reason = "backed out: turning round"
        return Decision(crossing.stamp_s, Order.HOLD, reason=reason, turn_rad=turn_rad)


def _back_to_room_m(crossing: Crossing, radius_m: float) -> float:
    """How far back along the lane there is most room to turn; a step if there is none."""
    walls = np.column_stack((crossing.outline_x_m, crossing.outline_y_m))
    points = Pose(yaw=crossing.axis_rad).to_local(walls) @ (1, 1j)
    places_m = np.arange(0.0, _STEP_M, _SPARE_M)
    centres = 1j * np.linspace(-_ASIDE_M, _ASIDE_M, 5) - places_m[:, None]
    room_m = np.abs(points - centres[..., None]).min(axis=2, initial=math.inf)
    if room_m.max() < radius_m + _SPARE_M:
        return _STEP_M
    # The middle of a side opening is better than its near edge, where a corner is in the way.
    beyond_m = room_m.max(axis=1).clip(max=radius_m + _ASIDE_M)
    return float(places_m[(beyond_m > beyond_m.max() - _SPARE_M / 2).argmax()])
