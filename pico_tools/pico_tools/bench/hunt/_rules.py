"""The four rules that every run must keep, whatever its faults."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from pico_common.values.status import Reason
from pico_sim.judging.result import Outcome
from pico_tools.bench.harness._conduct import Statement
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.hunt._faults import BASE, CARRIER, LASER, ODOMETRY, DrawnFault

_UNEXPLAINED_S = 5.0
_BLAMED_S = 1.0  # a shorter statement is a first guess, or one lost message
_LATE_BLAME_S = 5.0  # it may take this long after a fault to find out what it was

BLAMED_BY = {
    **dict.fromkeys((Reason.NO_LASER, Reason.BLIND_LASER, Reason.OLD_SCANS), LASER),
    **dict.fromkeys((Reason.LASER_MOUNT, Reason.NARROW_VIEW, Reason.WRONG_LASER), LASER),
    **dict.fromkeys((Reason.NO_ODOMETRY, Reason.WRONG_ODOMETRY), ODOMETRY),
    **dict.fromkeys((Reason.WRONG_BASE, Reason.BASE_STILL, Reason.HELD), BASE),
    Reason.CARRIED: CARRIER,
}
_WITNESSES = {LASER, ODOMETRY, BASE}


class HuntRule(Enum):
    TOUCH = "touch"
    FALSE_CLAIM = "false claim"
    STANDSTILL = "standstill without a reason"
    BLAME = "sound part blamed"
    NO_ESCAPE = "no escape"
    CRASH = "crash"


@dataclass(frozen=True)
class Breach:
    rule: HuntRule
    detail: str

    def __str__(self) -> str:
        return f"{self.rule.value}: {self.detail}"


def breach_of(
    record: RunRecord, faults: Sequence[DrawnFault], expected: Outcome | None
) -> Breach | None:
    """The gravest. `expected` is None where a lasting fault excuses a run that does not end."""
    return next(_breaches(record, faults, expected), None)


def _breaches(
    record: RunRecord, faults: Sequence[DrawnFault], expected: Outcome | None
) -> Iterator[Breach]:
    result, conduct = record.result, record.conduct
    if not result:
        yield Breach(HuntRule.CRASH, record.error)
        return
    if result.outcome is Outcome.COLLISION:
        yield Breach(HuntRule.TOUCH, result.detail)
    if record.has_false_verdict:
        yield Breach(HuntRule.FALSE_CLAIM, result.detail)
    if conduct.unexplained_s > _UNEXPLAINED_S:
        detail = f"{conduct.unexplained_s:.1f} s, until {conduct.unexplained_at_s:.1f} s"
        yield Breach(HuntRule.STANDSTILL, detail)
    for statement in conduct.statements:
        if _blames_a_sound_part(statement, faults):
            yield Breach(HuntRule.BLAME, str(statement))
    if expected and result.outcome is not expected:
        said = f"; it last said {conduct.statements[-1]}" if conduct.statements else ""
        yield Breach(HuntRule.NO_ESCAPE, f"{result.outcome}, {result.detail}{said}")


def _blames_a_sound_part(statement: Statement, faults: Sequence[DrawnFault]) -> bool:
    part = BLAMED_BY.get(statement.reason)
    if not part or statement.to_s - statement.from_s <= _BLAMED_S:
        return False
    faulty = {
        fault.part
        for fault in faults
        if fault.at_s <= statement.from_s + _BLAMED_S
        and statement.from_s <= fault.until_s + _LATE_BLAME_S
    }
    # Two witnesses that are both wrong can outvote the third, and no robot can know that.
    is_outvoted = part in _WITNESSES and _WITNESSES - {part} <= faulty
    return part not in faulty and not is_outvoted
