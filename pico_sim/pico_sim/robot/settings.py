"""How the simulated robot really behaves, which need not be what the stack is told."""

import math
from dataclasses import dataclass

from pico_common.settings import setting

TICK_NS = 25_000_000
TICK_S = TICK_NS / 1e9


@dataclass(frozen=True)
class FaultInterval:
    """A stretch of the run during which a fault holds."""

    at_s: float = setting(5.0, "When it begins, from the start of the simulation", 0.0, 1e5)
    for_s: float = setting(0.0, "How long it lasts; 0 for no fault", 0.0, 1e5)

    def holds(self, elapsed_s: float) -> bool:
        return self.at_s <= elapsed_s < self.at_s + self.for_s


@dataclass(frozen=True)
class RecurringFault:
    """A fault that holds at the end of every period."""

    period_s: float = setting(1.0, "It comes back this often", 0.1, 1e5)
    lasts_s: float = setting(0.0, "How long it lasts each time; 0 for no fault", 0.0, 1e5)

    def holds(self, elapsed_s: float) -> bool:
        return (elapsed_s + 1e-9) % self.period_s >= self.period_s - self.lasts_s


@dataclass(frozen=True)
class LaserModel:
    rate_hz: float = setting(40.0, "Scans a second", 1.0, 40.0)
    beams: int = setting(1081, "Beams in a scan", 60, 4000)
    beams_vary: int = setting(0, "Each scan has up to this many more or fewer", 0, 30)
    sweep_rad: float = setting(1.5 * math.pi, "From the first beam to the last", 1.0, 6.0)
    full_circle: bool = setting(False, "Sweep 0 to 2π instead, with ahead at the seam")
    clockwise: bool = setting(False, "List the beams backwards, with a negative increment")
    misalignment_rad: float = setting(0.0, "True mount, less what the stack is told", -3.2, 3.2)
    range_min_m: float = setting(0.02, "Nearest range that it measures", 0.0, 0.5)
    range_max_m: float = setting(10.0, "Farthest range that it measures", 1.0, 30.0)
    noise_m: float = setting(0.01, "Standard deviation of a range", 0.0, 0.2)
    dust_per_scan: float = setting(0.3, "Mean number of false, short returns", 0.0, 50.0)
    mixed_share: float = setting(0.0, "Share of beams at an edge that read mid-air", 0.0, 1.0)
    latency_s: float = setting(0.0, "From a scan's stamp until it arrives", 0.0, 5.0)
    body_rad: float = setting(0.083, "At each end of a sweep, this much hits the body", 0.0, 0.4)
    too_near: str = setting(
        "zero", "What is sent below the range", choices=("zero", "-inf", "inf", "nan")
    )
    too_far: str = setting("inf", "What is sent beyond it", choices=("inf", "zero", "max", "nan"))
    invalid_share: float = setting(0.0, "Share of beams that fail, at random", 0.0, 1.0)
    invalid: str = setting("zero", "What a failed beam reads", choices=("zero", "nan", "inf"))
    masked_sectors: int = setting(0, "Sectors of 6° that read range_max + 1", 0, 12)
    dropped_share: float = setting(0.0, "Share of scans that never arrive", 0.0, 1.0)
    silent: FaultInterval = FaultInterval()
    blind_far: FaultInterval = FaultInterval()  # every range is inf
    blind_near: FaultInterval = FaultInterval()  # every range is the minimum
    burst_latency_s: float = setting(0.8, "The latency of scans taken during a burst", 0.0, 5.0)
    burst: RecurringFault = RecurringFault(period_s=6.0)
    clock_offset_s: float = setting(0.0, "Its own clock is this far ahead", -1e10, 1e10)
    offset_x_m: float = setting(0.0, "True mount, ahead of where the stack is told", -0.5, 0.5)
    offset_y_m: float = setting(0.0, "True mount, left of where the stack is told", -0.5, 0.5)
    flipped: bool = setting(False, "It is the other way up from what the stack is told")
    glossy_boards: float = setting(0.0, "Share of the boards that are glossy", 0.0, 1.0)
    glossy_rad: float = setting(math.radians(65), "They return nothing past this incidence", 0, 1.6)
    dark_boards: float = setting(0.0, "Share of the boards that are dark", 0.0, 1.0)
    dark_return_share: float = setting(1 / 3, "Share of the beams that they return", 0.0, 1.0)
    dark_range_m: float = setting(1.5, "They return nothing from beyond this", 0.0, 30.0)
    spin_s: float = setting(0.0, "A sweep takes this long, and the robot moves meanwhile", 0, 0.25)
    spin_reversed: bool = setting(False, "The last beam of the list is measured first")
    stamp_at_end: bool = setting(False, "The stamp marks the end of the sweep, not its start")
    seam_rad: float = setting(0.0, "Where a full circle begins", -3.2, 3.2)
    seam_twice: bool = setting(False, "A full circle's last beam repeats its first bearing")
    glass_boards: float = setting(0.0, "Share of the boards that beams pass through", 0.0, 1.0)
    mirror_boards: float = setting(0.0, "Share of the boards that reflect beams", 0.0, 1.0)
    square_rad: float = setting(math.radians(4), "Both answer this near to square on", 0.0, 1.6)
    own_posts: int = setting(0, "Posts of the robot, within its outline, that it sees", 0, 12)
    seam_varies: bool = setting(False, "A full circle begins up to one beam later, anew each scan")


@dataclass(frozen=True)
class TrueBase:
    delay_s: float = setting(0.1, "True command delay, if over robot.command_delay_s", 0.0, 1.0)
    timeout_s: float = setting(1.0, "It stops after this long without a command", 0.1, 1e6)
    stick_mps: float = setting(0.02, "An axis does not move when asked for less", 0.0, 0.2)
    stick_radps: float = setting(0.04, "It does not turn when asked for less", 0.0, 0.5)
    slip: float = setting(0.0, "Mean share of the wheels' motion that is lost", 0.0, 0.5)
    caster_radpm: float = setting(0.6, "Differential base: swerve from crosswise casters", 0.0, 5.0)
    acceleration_mps2: float = setting(0.0, "True acceleration of an axis; 0 for as told", 0.0, 5.0)
    braking_mps2: float = setting(0.0, "True deceleration of an axis; 0 for as told", 0.0, 5.0)
    turn_acceleration_radps2: float = setting(0.0, "True, in turning; 0 for as told", 0.0, 20.0)
    grip_mps2: float = setting(0.0, "It skids above this, unseen by odometry; 0 for as told", 0, 10)
    lag_s: float = setting(0.0, "Time constant of the wheels, if over robot.wheel_lag_s", 0.0, 1.0)
    speed_scale: float = setting(0.0, "True speed over the speed asked for; 0 for as told", 0, 2)
    wheel_limit_mps: float = setting(0.0, "It slows so that no wheel is faster; 0 for any", 0, 5)
    track_m: float = setting(0.0, "Between the wheels, for that limit", 0.0, 2.0)


@dataclass(frozen=True)
class OdometryModel:
    scale_error: float = setting(0.03, "Distances and turns are this much off", 0.0, 0.3)
    drift_radpm: float = setting(0.01, "Heading error gained with distance", 0.0, 0.2)
    jump_at_s: float = setting(0.0, "When the pose jumps to zero; 0 for never", 0.0, 1e5)
    silent: FaultInterval = FaultInterval()
    mirrored: bool = setting(False, "Left and right are swapped, in motion and in turning")
    turn_reversed: bool = setting(False, "Only its turns are the wrong way round")
    twist_in_odom: bool = setting(False, "The twist is on the axes of `odom`, not the robot's")
    wrap_spikes: bool = setting(False, "The turn rate is ±125 rad/s when the heading passes ±π")


@dataclass(frozen=True)
class CameraModel:
    rate_hz: float = setting(10.0, "Frames a second; 0 for no camera", 0.0, 30.0)
    light: float = setting(1.0, "Brightness of the hall", 0.05, 3.0)
    noise: float = setting(3.0, "Standard deviation of a pixel, of 255", 0.0, 20.0)
    blur_px: float = setting(0.0, "Standard deviation of the defocus", 0.0, 10.0)
    exposure_s: float = setting(0.008, "Arrows smear for this long in a turn", 0.0, 0.1)
    grey: bool = setting(False, "Frames have no colour")
    silent: FaultInterval = FaultInterval()
    black_signs: bool = setting(False, "Arrows are black on white paper, not red")


@dataclass(frozen=True)
class LowObstacleModel:
    """It lies below the laser, and holds the robot while the wheels spin on."""

    at_s: float = setting(5.0, "After this, it lies just ahead of the robot", 0.0, 1e5)
    for_s: float = setting(0.0, "How long it stays there; 0 for no obstacle", 0.0, 1e5)
    width_m: float = setting(0.15, "Its width", 0.02, 3.0)


@dataclass(frozen=True)
class CarryModel:
    """A person lifts the robot, puts it down, and starts a new attempt."""

    at_s: float = setting(5.0, "When it is lifted, unless it has finished earlier", 0.0, 1e5)
    for_s: float = setting(0.0, "How long it is carried; 0 for not at all", 0.0, 600.0)
    to: str = setting("anywhere", "Where it is put down", choices=("anywhere", "start", "mapped"))


@dataclass(frozen=True)
class SimSettings:
    laser: LaserModel = LaserModel()
    base: TrueBase = TrueBase()
    odometry: OdometryModel = OdometryModel()
    camera: CameraModel = CameraModel()
    board_gap_m: float = setting(0.0, "Slits between the boards of a wall", 0.0, 0.1)
    # The person steps into the first corridor ahead of the robot after `at_s`.
    person: FaultInterval = FaultInterval()
    stall: RecurringFault = RecurringFault()  # the robot's computer freezes
    stranger: bool = setting(False, "Draw a mix of faults from the seed, where none is set")
    inject: str = setting("", "Such as 'freeze scan.ranges at=5 for=3; scale encoders.left by=-1'")
    low_obstacle: LowObstacleModel = LowObstacleModel()
    carry: CarryModel = CarryModel()
    walkers: int = setting(0, "People who walk to and fro in the maze", 0, 20)
    standstill_s: float = setting(30.0, "The judge ends a run that stands for this long", 1.0, 1e5)
    person_ahead_m: float = setting(0.9, "The person steps in this far from its rim", 0.2, 3.0)
