"""Tell a simulator that is still starting from a /clock that never comes, or has stopped."""

from pico_common.values.status import Reason, State, Status

CHECK_PERIOD_S = 0.5

# Gazebo takes many seconds to load a world. Once it sends scans, its clock is due at once.
_START_UP_S, _AFTER_FIRST_SCAN_S = 60.0, 2.0
# A simulator that is slow, or in lockstep, may hold its clock for long, but sends few scans then.
_SCANS_A_TICK = 5


class ClockWatch:
    """Times that are called `wall_s` are the computer's own; `now_s` is the simulated time."""

    def __init__(self, wall_s: float) -> None:
        self._due_s = wall_s + _START_UP_S
        self._checked_s, self._stalled = -1.0, False
        self._scanned_s, self._scans = -1.0, 0  # the time of the last scan, and how many had it

    def on_scan(self, now_s: float) -> None:
        self._scans = self._scans + 1 if now_s == self._scanned_s else 1
        self._scanned_s = now_s

    def runs(self, now_s: float) -> bool:
        """With a clock that stands still, stale data would look fresh for ever."""
        return bool(now_s) and not (self._stalled and now_s == self._checked_s)

    def check(self, now_s: float, wall_s: float, last_scan_wall_s: float | None) -> Status | None:
        """Why the robot must stand, if the clock is the cause. Call it every CHECK_PERIOD_S."""
        if last_scan_wall_s is not None:
            self._due_s = min(self._due_s, last_scan_wall_s + _AFTER_FIRST_SCAN_S)
        stands = now_s == self._checked_s == self._scanned_s and self._scans > _SCANS_A_TICK
        self._stalled = not now_s or stands
        self._checked_s = now_s
        if not self._stalled:
            return None
        if not now_s and wall_s < self._due_s:
            return Status(now_s, State.WAITING, Reason.NO_CLOCK, "waiting for /clock to start")
        text = "use_sim_time is set, but no time is arriving on /clock"
        return Status(now_s, State.HALTED, Reason.NO_CLOCK, text)
