import json
import shutil
from dataclasses import replace
from functools import partial

import pytest
from run_making import record

from pico_common.errors import InputError
from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.result import Outcome, Result
from pico_tools.cli import main
from pico_tools.parallel import Workers
from pico_tools.tuning.driving import GROUPS, DrivingTask
from pico_tools.tuning.labels import read_labels
from pico_tools.tuning.space import search_space
from pico_tools.tuning.tuner import Tuner

KEY = "drive.path.look_ahead_m"


def faster_until_it_crashes(changes):
    value = changes.get(KEY, 0.5)
    return Result(Outcome.COLLISION if value > 1.5 else Outcome.ESCAPED, 30 - 10 * value, 5, 5, 0.1)


def tuner_on(training, held_out, seed=0):
    task, space = DrivingTask(training, held_out, 0.5), search_space([KEY], GROUPS)
    return Tuner(task, {}, values_of(load_settings()), space, Workers(1), seed)


def tuned_by(tuner, path, count):
    trials = []
    return tuner.run(count, tuner.open_log(path), trials.append), trials


class Counted:
    def __init__(self, stop_after=None):
        self.calls, self.stop_after = [], stop_after

    def __call__(self, changes):
        if len(self.calls) == self.stop_after:
            raise KeyboardInterrupt
        self.calls.append(changes)
        return faster_until_it_crashes(changes)

    def __repr__(self):
        return "the same case"


def test_a_collision_disqualifies_however_fast_and_held_out_cases_are_not_searched_on(tmp_path):
    spared = Counted()
    tuned, trials = tuned_by(tuner_on([faster_until_it_crashes], [spared]), tmp_path / "t.json", 32)
    assert any(trial.score is None for trial in trials)
    assert 1.3 < tuned.best[KEY] <= 1.5
    assert spared.calls == [{}, tuned.best]
    assert tuned.score_after > tuned.score_before
    assert not tuned.wins  # one run cannot show the noise


@pytest.mark.parametrize(
    ("savings_s", "wins"),
    [((3, 4, 2, 3), True), ((9, -4, 5, -3), False), ((-2, -1, -2, -1), False), ((0, 0, 0), False)],
)
def test_only_a_held_out_gain_beyond_its_noise_wins(tmp_path, savings_s, wins):
    def case(saving_s):
        return lambda changes: Result(Outcome.ESCAPED, 30 - saving_s * bool(changes), 5, 5, 0.1)

    tuner = tuner_on([faster_until_it_crashes], list(map(case, savings_s)))
    assert tuned_by(tuner, tmp_path / "t.json", 8)[0].wins == wins


@pytest.mark.parametrize(("detours", "wins"), [((1, 1.3, 0.6, 1), True), ((1.5,) * 4, False)])
def test_steering_is_judged_by_its_pace_but_may_not_lose_time(tmp_path, detours, wins):
    def run(detour, changes):
        distance_m, pace_mps = (10 * detour, 0.45) if changes else (10, 0.4)
        return Result(Outcome.ESCAPED, distance_m / pace_mps, distance_m, 5, 0.1)

    held_out = [partial(run, detour) for detour in detours]
    task = DrivingTask([faster_until_it_crashes], held_out, 0.5, by_pace=True)
    assert tuned_by(replace(tuner_on([], []), task=task), tmp_path / "t.json", 8)[0].wins == wins


def test_a_gain_does_not_win_if_it_costs_an_escape(tmp_path):
    def fails(changes):
        return Result(Outcome.STUCK if changes else Outcome.ESCAPED, 30, 5, 5, 0.1)

    tuner = tuner_on([faster_until_it_crashes], [*[faster_until_it_crashes] * 7, fails])
    assert not tuned_by(tuner, tmp_path / "t.json", 8)[0].wins


def test_an_interrupted_search_resumes_to_the_same_result_without_repeating_trials(tmp_path):
    whole, first, second = Counted(), Counted(stop_after=19), Counted()
    expected = tuned_by(tuner_on([whole], [Counted()]), tmp_path / "whole.json", 32)
    with pytest.raises(KeyboardInterrupt):
        tuned_by(tuner_on([first], [Counted()]), tmp_path / "t.json", 32)
    assert tuned_by(tuner_on([second], [Counted()]), tmp_path / "t.json", 32) == expected
    assert first.calls + second.calls == whole.calls
    with pytest.raises(InputError, match="other data or settings"):
        tuned_by(tuner_on([second], [Counted()], seed=1), tmp_path / "t.json", 32)


@pytest.mark.parametrize(
    ("request_text", "cause"),
    [
        ("look_ahed_m", f"the nearest is '{KEY}'"),
        (f"{KEY}=1:99", "outside its range"),
        (f"{KEY}=1:0.5", "LOW must be less"),
        (f"{KEY}=1", "LOW:HIGH"),
        ("drive.path=0:1", "takes no range"),
        ("robot.radius_m", "no effect here"),
        ("mapper.map_dir", "not a number"),
    ],
)
def test_a_bad_search_request_is_named(request_text, cause):
    with pytest.raises(InputError, match=cause):
        search_space([request_text], GROUPS)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    record(folder, 9.0, "loop-free:0", "no-camera", strategy="minima")
    return folder


def test_bad_filters_are_mended_from_the_simulators_labels(run, tmp_path):
    bad = ["far_window_rad=1.4", "near_window_rad=1.4", "corner_shift_m=1", "jump_m=5", "scans=20"]
    bad += ["extrema.window_rad=2.8", "agreement_m=2"]
    words = ["tune", "perception", run, *(f"--set={change}" for change in bad), "--out", tmp_path]
    for name in "ab":  # it has too few labels to hold out a third
        shutil.copytree(run, tmp_path / name)
    words += ["--hold-out", tmp_path / "a", tmp_path / "b"]
    assert main([*map(str, words), "--trials=8", "--no-defaults", "--jobs=1"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["before"]["junctions found"] == 0
    assert summary["after"]["junctions found"] == summary["after"]["junctions labelled"] > 0
    written = values_of(load_settings([tmp_path / "tuned.yaml"]))
    assert written | summary["best"] | {"strategy": "minima"} == written


def test_a_bag_without_labels_gets_them_by_hindsight_and_only_once(run, tmp_path):
    shutil.copytree(run / "bag", tmp_path / "real" / "bag")
    words = ["tune", "perception", str(tmp_path / "real"), "--hold-out", str(run), "--trials=1"]
    assert main([*words, "--jobs=1", f"--out={tmp_path / 'one'}"]) == 0
    path = tmp_path / "real" / "labels.csv"
    assert path.read_text().startswith("# Made by the program")
    made, true = (
        [label.name for label in read_labels(each) if label.is_definite]
        for each in (path, run / "labels.csv")
    )
    assert made == true[: len(made)] != []
    path.write_text("2 4 left\n")
    assert main([*words, "--jobs=1", f"--out={tmp_path / 'two'}"]) == 0
    assert path.read_text() == "2 4 left\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("2.5 right", "no junctions to hold out"), ("2 right\n700 left", "the bag lasts 9.0 s")],
)
def test_labels_that_cannot_serve_are_refused(run, tmp_path, capsys, text, cause):
    (labels := tmp_path / "typed.txt").write_text(text)
    assert main(["tune", "perception", str(run), f"--labels={labels}", f"--out={tmp_path}"]) == 2
    assert cause in capsys.readouterr().err


def test_driving_is_tuned_in_the_simulator(tmp_path, capsys):
    (tmp_path / "tuned.yaml").write_text("# from before\n")
    words = ["tune", "driving", "corridor:1", "--hold-out", "corridor:2", "--profile=no-camera"]
    words += ["--strategy=corridor", "--search=drive.guard.margin_m=0.04:0.08", "--trials=1"]
    assert main([*words, "--count=1", "--jobs=1", f"--out={tmp_path}"]) == 0
    after = json.loads((tmp_path / "summary.json").read_text())["after"]
    assert (after["mazes"], after["escaped"], after["collisions"]) == (1, 2, 0)
    assert "the present settings stand" in capsys.readouterr().out
    assert [each.parent.name for each in tmp_path.rglob("tuned.yaml")] == ["earlier-1"]
