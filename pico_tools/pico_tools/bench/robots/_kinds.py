"""The robots that suites run, besides Pico."""

from dataclasses import dataclass, replace

from pico_tools.bench.harness.runs import Case


@dataclass(frozen=True)
class RobotKind:
    base: str = "holonomic"
    changes: tuple[tuple[str, float | str | bool], ...] = ()
    preset: str = ""
    speed_mps: float = 0.5
    corridor_m: float = 0.8  # the narrowest that it is meant for

    def in_case(self, case: Case) -> Case:
        changes = (*self.changes, *case.changes)
        return replace(case, base=self.base, preset=self.preset, changes=changes)


def _rectangle(length_m: float, width_m: float) -> tuple[str, str]:
    x, y = length_m / 2, width_m / 2
    return "robot.footprint", str([[x, y], [x, -y], [-x, -y], [-x, y]])


FAST = (
    ("robot.max_speed_mps", 1.5),
    ("robot.acceleration_mps2", 2.0),
    ("robot.max_turn_radps", 3.0),
)
_SMALL_BODY = ("laser.body_range_m", 0.1)

ROBOTS = {
    "pico": RobotKind(),
    "differential": RobotKind("differential"),
    "laser-ahead": RobotKind("differential", (("laser.x_m", 0.17),)),
    "fast": RobotKind(changes=FAST, speed_mps=1.5),
    "turtlebot3": RobotKind("differential", preset="turtlebot3", speed_mps=0.2, corridor_m=0.4),
    "long": RobotKind("differential", (_rectangle(0.62, 0.34),)),
    "little": RobotKind("differential", (_rectangle(0.3, 0.22), _SMALL_BODY), corridor_m=0.46),
    "disc": RobotKind("differential", (("robot.radius_m", 0.186),), corridor_m=0.48),
}
