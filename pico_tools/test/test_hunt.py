import json
import math
import shlex

import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.values.readings import Readings
from pico_common.values.status import Command, Reason, State, Status
from pico_maze_bringup.chain import Chain, Outputs
from pico_sim.faults._text import OPERATORS, parse_faults
from pico_sim.judging.result import Outcome, Result
from pico_sim.robot.profiles import sim_settings
from pico_tools.bench.harness._conduct import Conduct, ConductWatch, Statement
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.hunt._draw import HuntTrial, drawn_trial
from pico_tools.bench.hunt._faults import DrawnFault
from pico_tools.bench.hunt._rules import Breach, HuntRule, breach_of
from pico_tools.bench.hunt.search import shrunk
from pico_tools.cli import main

FROZEN = DrawnFault("freeze scan.ranges", options=("share=0.5",), at_s=6.0, for_s=8.0)
NO_ENCODERS = DrawnFault("substitute encoders by=0", at_s=2.0)


def hunted(folder, *options):
    status = main(["bench", "hunt", "--jobs", "1", "--out", str(folder), *options])
    return status, json.loads((folder / "bench.json").read_text())["suites"]["hunt"]["failures"]


def test_the_draw_is_seeded_and_uses_every_operator():
    trials = [drawn_trial(seed) for seed in range(400)]
    assert repr(trials[:20]) == repr([drawn_trial(seed) for seed in range(20)])
    assert {len(trial.faults) for trial in trials} == {0, 1, 2, 3}
    used = set()
    for case in (trial.case("map") for trial in trials if not trial.has_goal):
        sim_settings(case.profile, dict(case.faults))
        used |= {fault.operator for fault in parse_faults(dict(case.faults).get("inject", ""))}
    assert used == set(OPERATORS)


def said(reason, from_s=7.0, for_s=3.0, state=State.HALTED):
    return Conduct([Statement(state, reason, "", from_s, from_s + for_s)])


@pytest.mark.parametrize(
    ("outcome", "conduct", "faults", "rule"),
    [
        ("escaped", Conduct(), [], None),
        ("collision", said(Reason.WRONG_BASE), [NO_ENCODERS], HuntRule.TOUCH),
        ("wrong_exit", Conduct(), [NO_ENCODERS], HuntRule.FALSE_CLAIM),
        ("stuck", said(Reason.NONE, state=State.NO_EXIT), [NO_ENCODERS], HuntRule.FALSE_CLAIM),
        ("escaped", Conduct(unexplained_s=5.1), [FROZEN], HuntRule.STANDSTILL),
        ("escaped", said(Reason.WRONG_LASER), [FROZEN], None),
        ("escaped", said(Reason.WRONG_LASER, 1.0), [FROZEN], HuntRule.BLAME),
        ("escaped", said(Reason.WRONG_LASER, 30.0), [FROZEN], HuntRule.BLAME),
        ("escaped", said(Reason.BASE_STILL), [FROZEN], HuntRule.BLAME),
        ("escaped", said(Reason.BASE_STILL, for_s=0.5), [FROZEN], None),
        ("stuck", said(Reason.BASE_STILL), [FROZEN, NO_ENCODERS], None),
        ("stuck", said(Reason.CARRIED), [FROZEN, NO_ENCODERS], HuntRule.BLAME),
        ("stuck", said(Reason.DISAGREEMENT), [NO_ENCODERS], None),
        ("stuck", said(Reason.DISAGREEMENT), [FROZEN], HuntRule.NO_ESCAPE),
    ],
)
def test_the_rules(outcome, conduct, faults, rule):
    record = RunRecord(Result(Outcome(outcome), 1, 1, 1, 0.1), conduct=conduct)
    expected = Outcome.ESCAPED if HuntTrial(0, faults=tuple(faults)).must_succeed else None
    breach = breach_of(record, faults, expected)
    assert (breach and breach.rule) == rule


def test_a_reason_that_flickers_does_not_explain_a_standstill():
    watch = ConductWatch(Pose())
    for tick in range(400):
        status = Status(0.0, State.DRIVING, Reason.NONE if tick % 40 else Reason.OBSTACLE)
        pose = Pose(0.01 * math.sin(tick))
        watch.on_step(Outputs(Readings(0.0), command=Command(Velocity(), status)), pose)
    assert watch.conduct.unexplained_s == pytest.approx(9.75)


def test_shrinking_keeps_only_what_breaks_the_same_rule():
    def tried(trial):
        if any(each.injected == FROZEN.injected and each.for_s > 1.5 for each in trial.faults):
            return Breach(HuntRule.TOUCH if trial.laser == "ld19" else HuntRule.BLAME, "")
        return None

    trial = HuntTrial(4, "fast", "ld19", "small-hall", False, (NO_ENCODERS, FROZEN))
    least = DrawnFault(FROZEN.injected, at_s=2.0, for_s=2.0)
    assert shrunk(trial, tried(trial), tried)[0] == HuntTrial(4, laser="ld19", faults=(least,))


def test_the_hunt_finds_a_stack_without_a_guard_and_prints_its_run(tmp_path, monkeypatch, capsys):
    ahead = Command(Velocity(0.5), Status(0.0, State.DRIVING))
    monkeypatch.setattr(Chain, "step", lambda _, heard, *__: Outputs(heard, command=ahead))
    status, (failure,) = hunted(tmp_path, "--count", "1", "--first-seed", "5")
    assert status == 1
    assert drawn_trial(5).faults
    assert "--fault" not in failure["command"]
    assert main([*shlex.split(failure["command"])[1:], "--out", str(tmp_path / "again")]) == 1
    again = json.loads((tmp_path / "again/result.json").read_text())
    assert failure["what"] == f"seed 5, shrunk: touch: {again['detail']}"


@pytest.mark.parametrize("seed", [3, 7, 8, 20])
def test_seeded_runs_keep_the_rules(seed, tmp_path):
    assert hunted(tmp_path, "--count", "1", "--first-seed", str(seed), "--shrink", "0") == (0, [])
