"""Whether `calibrate`'s intervals hold the truth, for robots with the flaws of cheap real ones."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pico_common.geometry import Velocity, clamp
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.robot.settings import TICK_S
from pico_tools.bags.reader import Bag
from pico_tools.bench.components.calibration import _calibrated, _error, record_teleop
from pico_tools.bench.harness.findings import Finding, Table, at_least, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.calibration.measurements import Measurement

_COLUMNS = ("setting", "shown", "interval holds the truth", "median margin")
_FAULT_OF = {
    "robot.acceleration_mps2": "base.acceleration_mps2",
    "robot.braking_mps2": "base.braking_mps2",
    "robot.turn_acceleration_radps2": "base.turn_acceleration_radps2",
    "robot.command_delay_s": "base.delay_s",
    "robot.wheel_lag_s": "base.lag_s",
    "robot.speed_scale": "base.speed_scale",
    "laser.yaw_rad": "laser.misalignment_rad",
    "laser.x_m": "laser.offset_x_m",
    "laser.y_m": "laser.offset_y_m",
}
_TOP_SPEED = "robot.max_speed_mps"


def run(bench: Bench) -> Iterator[Finding]:
    robots = bench.workers.map(_measure, list(bench.seeds(40)))
    rows, shares, all_held = [], [], []
    for key in (*_FAULT_OF, _TOP_SPEED):
        shown = [robot[key] for robot in robots if robot[key][0].value is not None]
        held = [bool(_error(row, true) <= row.margin) for row, true in shown]
        all_held += held
        shares += [float(np.mean(held))] if held else []
        margin = f"{np.median([row.margin for row, _ in shown]):.3f}" if shown else ""
        rows.append((key, f"{len(shown)} of {len(robots)}", f"{sum(held)} of {len(held)}", margin))
    share = float(np.mean(all_held)) if all_held else None
    yield at_least(f"of {len(all_held)} intervals, hold the truth", share, 0.9, "{:.1%}")
    yield plain("the same, for the worst setting", min(shares, default=None), "{:.0%}")
    yield Table("Each setting", _COLUMNS, rows)


def capped_wheels(limit_mps: float, track_m: float, clips: bool, wish: Velocity) -> Velocity:
    """A base's driver either caps each wheel, or slows both so that the curve stays."""
    wheels = [wish.vx + side * wish.wz * track_m / 2 for side in (-1, 1)]
    share = 1.0 if clips else limit_mps / max(*map(abs, wheels), limit_mps)
    left, right = (clamp(share * wheel, -limit_mps, limit_mps) for wheel in wheels)
    return Velocity((left + right) / 2, 0.0, (right - left) / track_m)


def _measure(seed: int) -> dict[str, tuple[Measurement, float]]:
    """Each has a slow, spinning laser. Two in three have it polled, and as many a wheel limit."""
    rng = np.random.default_rng([seed, 2])
    truth = {
        "base.acceleration_mps2": rng.uniform(0.35, 1.2),
        "base.braking_mps2": rng.uniform(0.3, 1.2),
        "base.turn_acceleration_radps2": rng.uniform(2.0, 5.0),
        "base.delay_s": TICK_S * int(rng.integers(4, 14)),
        "base.speed_scale": rng.uniform(0.85, 1.2),
        "base.lag_s": rng.uniform(0.15, 0.35) * (rng.random() < 0.3),
        "laser.misalignment_rad": rng.uniform(-3.1, 3.1),
        "laser.offset_x_m": rng.uniform(-0.15, 0.15),
        "laser.offset_y_m": rng.uniform(-0.15, 0.15),
    }
    period_s = TICK_S * int(rng.integers(4, 9))
    laser = {"laser.rate_hz": 1 / period_s, "laser.spin_s": period_s, "laser.beams": 360}
    laser |= {"laser.full_circle": True, "laser.spin_reversed": bool(rng.random() < 0.5)}
    poll_s = rng.uniform(0.5, 0.9) * period_s * (seed % 3 != 0)
    limit_mps, track_m, has_limit = rng.uniform(0.25, 0.45), rng.uniform(0.2, 0.5), seed % 3 != 1
    driver = partial(capped_wheels, limit_mps, track_m, seed % 2 == 0) if has_limit else None
    settings = load_settings(overrides={"robot.holonomic": False})
    with tempfile.TemporaryDirectory() as scratch:
        record_teleop(Path(scratch) / "bag", settings, truth | laser, seed, 60.0, driver, poll_s)
        rows = _calibrated(Bag(Path(scratch) / "bag"))
    top_mps = limit_mps if has_limit else settings.robot.max_speed_mps
    # The top speed is given as a command, so it is the true speed where the scale is not shown.
    top_mps *= truth["base.speed_scale"] if rows["robot.speed_scale"].value is None else 1.0
    found = {key: (rows[key], truth[fault]) for key, fault in _FAULT_OF.items()}
    return found | {_TOP_SPEED: (rows[_TOP_SPEED], top_mps)}
