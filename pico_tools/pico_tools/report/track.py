"""What one set of settings made of a run: the newest output of each stage, the path and maps."""

import math

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_common.messages.topics import OF_OUTPUTS
from pico_common.values.decision import Decision
from pico_common.values.estimates import Estimate
from pico_common.values.junction import WAYS_OF
from pico_common.values.odometry import OdometryTrack
from pico_common.values.ranking import Ranking
from pico_common.values.readings import Readings
from pico_common.values.status import Reason, State
from pico_maze_bringup.chain import Outputs
from pico_tools.report._attempts import Attempts, state_name
from pico_tools.report.events import JUNCTION_NAMES, Event, EventFinder, Kind
from pico_tools.report.packing import Json, packed_grid, packed_scan, pairs, rounded, words
from pico_tools.report.thinning import Thinned

_PATH_SAMPLES = 6000
_MAP_BYTES = 1_500_000
_LEAST_MAP_BYTES = 15_000  # bounds the number of small maps too
_PLAN_POINTS = 60
_RANKING_LIFE_S = 2.0  # a planner that has a choice to make ranks anew within this time
_MADE = ("scan", "command", "bell", *OF_OUTPUTS)
_SCAN_LIFE_S = 0.25  # after which the wheels move the pose on


class Track:
    """Without `keeps_maps`, only the newest map is held."""

    def __init__(self, name: str, keeps_maps: bool = True) -> None:
        self.name, self._keeps_maps = name, keeps_maps
        self.seeks_exit = True  # else its mission is a place, or to map everything
        self.attempts = Attempts()
        self._samples: Thinned[list[float | None]] = Thinned(_PATH_SAMPLES, 0.1)
        self._maps: Thinned[Json] = Thinned(_MAP_BYTES, 1.0)
        self._odometry, self._scan_s = OdometryTrack(), -math.inf
        self._packed_estimates: list[list[object]] = []
        self._ranked_s = self._time_s = 0.0
        self._begin()

    def _begin(self) -> None:
        self.latest = Outputs(Readings(0.0))
        self._finder = EventFinder()
        self.pose = Pose()  # where the robot believes it is
        self._filtered_at = self._planned_at = Pose()
        # The last known pose and the odometry at that time; strategies without a map have none.
        self._anchor: tuple[Pose, Pose] | None = None
        self._packed_ranking: Json | None = None

    def reset(self, time_s: float) -> None:
        """The stack has forgotten the maze, and its map now begins where the robot stands."""
        self._keep_map(time_s - 0.001, pin=1)
        self.attempts.end("reset")
        self._begin()

    def add(self, time_s: float, out: Outputs) -> list[Event]:
        made = {name: value for name in _MADE if (value := getattr(out, name))}
        vars(self.latest).update(made, readings=out.readings)
        self._time_s = time_s
        self._locate(time_s, out)
        if not made:  # as when odometry comes between two scans
            return []
        if out.extrema or out.averaged:
            self._filtered_at = self.pose
        if out.decision:
            self._planned_at = self.pose
        if out.estimates:
            self._packed_estimates = [_row_of(estimate) for estimate in out.estimates.values]
        if out.ranking:
            self._packed_ranking, self._ranked_s = _packed_ranking(out.ranking), time_s
        if out.grid and self._keeps_maps and self._maps.due(time_s):
            self._keep_map(time_s)
        events = list(self._finder.events(time_s, out, self.seeks_exit))
        if out.command:
            begun = self.attempts.add(time_s, out.command.status, self.pose, self.seeks_exit)
            if begun and begun.number > 1:
                events.insert(0, Event(Kind.ATTEMPT, f"Attempt {begun.number} begins"))
        changes_state = any(event.kind is Kind.STATE for event in events)
        if changes_state or ((out.scan or out.command) and self._samples.due(time_s)):
            self._keep_sample(time_s)
        return events

    def _locate(self, time_s: float, out: Outputs) -> None:
        """The pose is that of the scan on show, and follows the wheels while none comes."""
        odometry, scan, fix = out.readings.odometry, out.readings.scan, out.localisation
        if odometry:
            self._odometry.add(odometry)
        if fix:
            self._anchor, self.pose = (fix.pose, self._odometry.pose_at(fix.stamp_s)), fix.pose
        if scan:
            self._scan_s, stamp_s = time_s, scan.stamp_s
        elif odometry and time_s - self._scan_s > _SCAN_LIFE_S:
            stamp_s = odometry.stamp_s
        else:
            return
        if not (fix and fix.stamp_s == stamp_s):
            wheels = self._odometry.pose_at(stamp_s)
            self._anchor = self._anchor or (Pose(), wheels)
            self.pose = self._anchor[0].compose(self._anchor[1].to(wheels))

    @property
    def velocity(self) -> Velocity:
        return self.latest.command.velocity if self.latest.command else Velocity()

    def samples_since(self, time_s: float) -> list[list[float | None]]:
        """Rows of time, x, y, commanded speed and commanded turn rate."""
        return self._samples.since(time_s)

    def snapshot(self, has_scan: bool = True) -> Json:
        """Everything that the page shows for the present instant, but for the sensors.

        Without a recent scan, what was made of the last one is left out.
        """
        out, pose, velocity = self.latest, self.pose, self.velocity
        shown: Json = {
            "pose": rounded((pose.x, pose.y, pose.yaw)),
            "command": rounded((velocity.vx, velocity.vy, velocity.wz)),
            "arrows": [
                [words(a.direction), *rounded((a.bearing_rad, a.size_rad, a.distance_m))]
                for a in (out.arrows.arrows if out.arrows else ())
            ],
        }
        if has_scan:
            shown |= self._made_of_scan()
        if decision := out.decision:
            shown |= {"order": words(decision.order), "reason": decision.reason}
            if has_scan:
                shown["plan"] = self._plan(decision)
        if out.command:
            status = out.command.status
            shown |= {"state": state_name(status, self.seeks_exit), "status": status.text}
            if status.state is not State.DRIVING or status.reason is not Reason.NONE:
                shown["why"] = status.text or words(status.reason or status.state)
        if out.estimates:
            shown |= {"estimates": self._packed_estimates, "unexpected": out.estimates.summary}
        if self._packed_ranking:
            age_s = self._time_s - self._ranked_s
            shown["ranking"] = self._packed_ranking | {
                "age": round(age_s) * (age_s > _RANKING_LIFE_S)
            }
        return shown

    def _made_of_scan(self) -> Json:
        out = self.latest
        shown: Json = {}
        if filtered := out.extrema.scan if out.extrema else out.averaged:
            shown["filtered"] = packed_scan(filtered)
            then = self.pose.to(self._filtered_at)  # not every scan is filtered
            shown["filteredAt"] = rounded((then.x, then.y, then.yaw))
        if out.extrema:
            shown["minima"] = pairs(out.extrema.minima_bearings_rad, out.extrema.minima_ranges_m)
            shown["maxima"] = pairs(out.extrema.maxima_bearings_rad, out.extrema.maxima_ranges_m)
        if out.crossing:
            shown["junction"] = JUNCTION_NAMES[out.crossing.kind]
            shown["ways"] = WAYS_OF.get(out.crossing.kind)
            clearances = out.crossing.left_clearance_m, out.crossing.right_clearance_m
            shown["clearances"] = rounded(clearances)
        if out.localisation:
            shown["fit"] = rounded([out.localisation.quality])[0]
        return shown

    def _plan(self, decision: Decision) -> list[list[float | None]]:
        stride = 1 + len(decision.path_x_m) // _PLAN_POINTS
        plan = np.array((decision.path_x_m[::stride], decision.path_y_m[::stride])).T
        return pairs(*self.pose.to(self._planned_at).to_parent(plan).T)

    def finished(self, time_s: float) -> Json:
        self._keep_map(time_s)
        self._keep_sample(time_s)
        return {"name": self.name, "samples": self._samples.items, "maps": self._maps.items}

    def _keep_map(self, time_s: float, pin: int = 0) -> None:
        if self.latest.grid and (packed := packed_grid(self.latest.grid)):
            cost = max(len(packed["png"]), _LEAST_MAP_BYTES)
            self._maps.add(time_s, {"t": round(time_s, 3), **packed}, cost, pin)

    def _keep_sample(self, time_s: float) -> None:
        pose, velocity = self.pose, self.velocity
        time_s = round(time_s, 3)  # as the page will name it when it asks for later ones
        self._samples.add(time_s, rounded((time_s, pose.x, pose.y, velocity.speed, velocity.wz)))


def _row_of(estimate: Estimate) -> list[object]:
    return [estimate.key, *rounded((estimate.measured, estimate.counted_on, estimate.configured))]


def _packed_ranking(ranking: Ranking) -> Json | None:
    """The critics that add nothing to any way are left out."""
    shape = len(ranking.x_m), len(ranking.critics)
    if not all(shape) or len(ranking.costs) != math.prod(shape):
        return None
    costs = np.reshape(ranking.costs, shape).round(2)
    used = np.flatnonzero(costs.any(axis=0))
    return {
        "behaviour": ranking.behaviour,
        "critics": [ranking.critics[index] for index in used],
        "places": pairs(ranking.x_m, ranking.y_m),
        "costs": [rounded(row) for row in costs[:, used].tolist()],
    }
