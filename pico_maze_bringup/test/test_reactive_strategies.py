"""The strategies without a map, on whole runs in the simulator with all its flaws."""

from dataclasses import replace

import pytest

from pico_common.geometry import Pose
from pico_common.settings import updated
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.robot.settings import SimSettings
from pico_tools.running.direct_run import run_direct

TEE = """
o---o---o---o
|     >
o---o   o---o
|   |   |   |
o   o   o   o
|   | S |   |
o---o   o---o
"""
ISLAND = """
o---o---o---o
|           |
o   o---o   o
| S |   |   |
o   o---o   o
|           |
o---o---o   o
"""
CLOSED_RING = ISLAND.replace("o---o---o   o\n", "o---o---o---o\n")
ROOM = """
o---o---o---o
|           |
o   o   o   o
|     S     |
o   o   o   o
|           |
o---o---o---o
"""
BLIND_ALLEY = """
o---o
|   |
o   o
| S |
o   o
"""
EXIT_BEHIND_THE_START = """
o---o---o
|       |
o   o   o
| S |   |
o---o   o
|       |
o   o---o
"""


def draw(text, tmp_path):
    (tmp_path / "maze.txt").write_text(text)
    return load_maze(tmp_path / "maze.txt")


def run(maze, strategy, sim=None, **changes):
    """The result, and the reasons given on the way."""
    reasons = {}

    def note(outputs, _):
        if outputs.decision:
            reasons[outputs.decision.reason] = None

    settings = load_settings(overrides={"strategy": strategy, **changes})
    simulated = updated(SimSettings(), {"camera.rate_hz": 0, **(sim or {})})
    result = run_direct(maze, settings, simulated, 0, note)
    assert result.min_clearance_m > 0.04
    return result, "; ".join(reasons)


@pytest.mark.parametrize(
    ("strategy", "holonomic"),
    [("minima", True), ("minima", False), ("corners", False), ("tremaux", True), ("wall", False)],
)
def test_the_four_way_with_two_pockets(strategy, holonomic):
    result, reasons = run(load_maze("pockets"), strategy, holonomic=holonomic)
    assert (result.outcome, result.detail) == (Outcome.ESCAPED, "")
    assert strategy == "wall" or not any(word in reasons for word in ("cross", "following"))


@pytest.mark.parametrize("strategy", ["minima", "corners"])
def test_an_arrow_changes_the_route(strategy, tmp_path):
    maze, camera = draw(TEE, tmp_path), {"camera.rate_hz": 10}
    guided, reasons = run(maze, strategy, camera)
    unguided, _ = run(replace(maze, signs=()), strategy)
    assert guided.outcome is unguided.outcome is Outcome.ESCAPED
    assert "right, for the arrow" in reasons
    assert guided.distance_m < unguided.distance_m - 1.5


@pytest.mark.parametrize("seed", range(4))
def test_the_corridor_round(seed):
    result, reasons = run(load_maze(f"corridor:{seed}"), "corridor", holonomic=seed < 2)
    assert (result.outcome, result.detail) == (Outcome.ESCAPED, "")
    assert f"following the {'right' if seed % 2 else 'left'} wall" in reasons


def test_the_wall_follower_lets_go_of_an_island(tmp_path):
    result, reasons = run(draw(ISLAND, tmp_path), "wall", hand="right")
    assert result.outcome is Outcome.ESCAPED
    assert "island" in reasons


def test_tremaux_knows_a_junction_again_and_ends_at_the_start(tmp_path):
    result, reasons = run(draw(CLOSED_RING, tmp_path), "tremaux")
    assert result.outcome is Outcome.NO_EXIT
    assert "met before" in reasons
    assert result.distance_m < 2 * 8.0 + 1.0


@pytest.mark.parametrize("strategy", ["tremaux", "wall"])
def test_the_entrance_is_no_exit(strategy, tmp_path):
    maze = draw(BLIND_ALLEY, tmp_path)
    result, reasons = run(replace(maze, entrance=maze.start.compose(Pose(-0.5, 0, 3.14))), strategy)
    assert "entrance" in reasons
    assert result.outcome is Outcome.NO_EXIT


def test_in_a_closed_room_the_wall_follower_returns_to_the_start(tmp_path):
    result, _ = run(draw(ROOM, tmp_path), "wall")
    assert result.outcome is Outcome.NO_EXIT


def test_an_exit_behind_the_starts_wall_is_no_entrance(tmp_path):
    result, reasons = run(draw(EXIT_BEHIND_THE_START, tmp_path), "minima")
    assert result.outcome is Outcome.ESCAPED
    assert "entrance" not in reasons


@pytest.mark.parametrize(
    ("laser", "detail"),
    [
        ({"beams": 250, "beams_vary": 10, "full_circle": True, "rate_hz": 5}, ""),
        ({"invalid_share": 0.25, "too_far": "zero"}, "stopped outside without saying so"),
    ],
)
def test_other_lasers(laser, detail):
    result, _ = run(load_maze("pockets"), "minima", {"laser": laser})
    assert (result.outcome, result.detail) == (Outcome.ESCAPED, detail)


@pytest.mark.parametrize("strategy", ["minima", "wall"])
def test_the_courses_own_maze(strategy, shared_data):
    result, _ = run(load_maze(shared_data / "course" / "maze.pgm"), strategy)
    assert result.outcome is Outcome.ESCAPED


NARROW_DEAD_END = """
columns: 0.66 1.0
rows: 1.0 1.0 1.0 0.9
o---o---o
|   |   |
o   o---o
|   |   |
o   o---o
|
o   o---o
| S |   |
o---o---o
"""


def test_a_long_robot_backs_out_of_a_dead_end_in_which_it_cannot_turn(tmp_path):
    outline = "[[0.31, 0.17], [0.31, -0.17], [-0.31, -0.17], [-0.31, 0.17]]"
    changes = {"strategy": "corners", "footprint": outline, "holonomic": False}
    reasons = set()
    result = run_direct(
        draw(NARROW_DEAD_END, tmp_path),
        load_settings(overrides=changes),
        updated(SimSettings(), {"camera.rate_hz": 0}),
        0,
        lambda outputs, _: reasons.add(outputs.decision and outputs.decision.reason),
    )
    assert "no room to turn round: backing out" in reasons
    assert result.outcome is Outcome.ESCAPED
