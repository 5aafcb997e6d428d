"""What people tell a direct run is replayed, and no other setting makes the robot look faulty."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.settings import walk
from pico_common.storage.map_file import save_map
from pico_common.values.status import State
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.bags.decoding import definition_of
from pico_tools.bags.reader import Bag
from pico_tools.bags.recording import Recording
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.bags.writer import BagWriter

SENSORS = {"laser.rate_hz": 10, "laser.beams": 360, "camera.rate_hz": 2}
# A wrong mount is a fault, which the replay rightly finds.
OF_THE_MOUNT = ("laser.x_m", "laser.y_m", "laser.yaw_rad", "laser.upside_down", "laser.trim_rad")


def record(folder, duration_s, script=(), faults=None, **changes):
    """`script` says what is done to the chain, and at which second."""
    chosen, due = load_settings(overrides=changes), dict(script)
    robot = Simulator(
        load_maze("contest"), sim_settings(faults=SENSORS | (faults or {})), chosen, 0
    )
    chain, recording, made = Chain(chosen), Recording(folder / "bag", chosen), []
    for tick in range(round(duration_s / TICK_S)):
        due.get(round(tick * TICK_S, 3), id)(chain)
        command = made[-1].command if made else None
        made.append(chain.step(robot.step(command and command.velocity)))
        recording.add_step(made[-1])
    recording.bag.close()
    return made


def replayed(folder, changes=None):
    bag = Bag(folder)
    replay = Replay(bag, settings_for(bag, changes or {}))
    return replay, list(replay.steps())


def assert_repeats(folder, made):
    replay, again = replayed(folder)
    assert replay.parted_s is None
    for first, second in zip(made, again, strict=True):
        assert first.attempt == second.attempt
        assert (first.command and first.command.status) == (
            second.command and second.command.status
        )
    return replay, again


def test_a_wait_a_pause_a_goal_the_keys_and_a_reset_are_repeated(tmp_path):
    script = {
        0.3: Chain.start,
        1.2: Chain.pause,
        1.5: lambda chain: chain.drive_by_hand(Velocity(wz=0.5)),
        1.8: Chain.start,
        2.0: lambda chain: chain.set_goal(2.0, 0.0),
        2.5: Chain.reset,
        3.0: Chain.start,
    }
    made = record(tmp_path, 3.5, script, autostart=False)
    assert {State.WAITING, State.PAUSED, State.DRIVING} == {
        out.command.status.state for out in made if out.command
    }
    assert assert_repeats(tmp_path, made)[1][-1].attempt == 2


def test_in_a_bag_without_told_the_statuses_show_the_wait_and_the_pause(tmp_path):
    made = record(tmp_path, 1.5, {0.5: Chain.start, 1.0: Chain.pause}, autostart=False)
    bag, older = Bag(tmp_path), BagWriter(tmp_path / "older", definition_of)
    for each in bag.records(*set(bag.survey.topics) - {"/pico/told"}):
        older.write(each.topic.name, each.topic.type, each.logged_ns, each.data)
    older.close()
    again = replayed(tmp_path / "older")[1]
    states = [[out.command and out.command.status.state for out in run] for run in (made, again)]
    assert states[0] == states[1]


@pytest.mark.parametrize("step_s", [-60, 86400])
def test_a_clock_that_is_set_stops_nothing_and_is_named(tmp_path, step_s):
    made = record(tmp_path, 2.5, faults={"inject": f"shift clock by={step_s} at=1.5"})
    assert {out.command.status.state for out in made[40:] if out.command} == {State.DRIVING}
    fixes = [out.localisation.pose for out in made if out.localisation]
    assert max(map(lambda a, b: a.distance_to(b), fixes, fixes[1:])) < 0.1 < fixes[-1].x
    (note,) = assert_repeats(tmp_path, made)[0].findings.sentences()
    assert f"the stamps step by {step_s:+.1f} s" in note


def test_the_saved_map_that_a_run_began_with_is_in_its_bag(tmp_path):
    grid = [out.grid for out in record(tmp_path / "first", 1.0) if out.grid][-1]
    save_map(tmp_path / "map", grid, np.empty((0, 2)), False)
    made = record(tmp_path / "second", 1.0, map_dir=str(tmp_path / "map"))
    (tmp_path / "map").rename(tmp_path / "gone")
    assert_repeats(tmp_path / "second", made)


def values_for(value, rule):
    if isinstance(value, bool):
        return st.just(not value)
    if rule.choices:
        choice = st.sampled_from(rule.choices)
        return st.tuples(choice) if isinstance(value, tuple) else choice
    if isinstance(value, int):
        return st.integers(int(rule.low), int(rule.high))
    return st.floats(rule.low, rule.high)


CHANGES = st.sampled_from(
    [
        (key, value, rule)
        for key, value, rule in walk(StackSettings())
        if not key.startswith(("ros.", *OF_THE_MOUNT))
        and (rule.choices or isinstance(value, bool | int | float))
    ]
).flatmap(lambda each: st.tuples(st.just(each[0]), values_for(*each[1:])))


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    record(folder := tmp_path_factory.mktemp("sound"), 6.0)
    return folder, measured(replayed(folder)[1])


def measured(steps):
    last = [out.estimates for out in steps if out.estimates][-1]
    return {each.key: each.measured for each in last.values}


@given(CHANGES)
@example(("arrow.min_height_px", 200))
@example(("robot.max_speed_mps", 0.3))
@example(("strategy", "wall"))
@settings(max_examples=8, deadline=None)
def test_no_setting_finds_a_fault_in_a_sound_robot(sound_run, change):
    try:
        replay, steps = replayed(sound_run[0], dict([change]))
    except InputError:  # it conflicts with another setting
        assume(False)
    assert not replay.findings.faults
    if not change[0].startswith(("robot.", "laser.", "drive.")) or "max_speed" in change[0]:
        assert measured(steps) == pytest.approx(sound_run[1], rel=0.05, abs=0.01, nan_ok=True)
