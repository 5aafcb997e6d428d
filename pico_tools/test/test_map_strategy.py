"""The `map` strategy from laser to wheels, in mazes that each pose one problem."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from pico_common.geometry import Pose
from pico_common.storage.map_file import save_map
from pico_common.values.status import State
from pico_decision.slam.mapper import Mapper
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import box_between
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import Simulator
from pico_tools.running.direct_run import run_direct

TEE = """
o---o---o---o---o---o
|         {}         |
o   o---o   o---o   o
|   |   |   |   |   |
o   o---o   o---o   o
|   |   | S |   |   |
o{}o---o---o---o{}o
"""
EXIT_LEFT, EXIT_RIGHT = ("   ", "---"), ("---", "   ")

DEAD_ENDS = """
o---o---o---o---o---o
|   |   |   |   |   |
o---o   o---o   o---o
| S                  
o---o---o   o---o---o
|   |   |   |   |   |
o---o---o---o---o---o
"""  # noqa: W291

ROOM = """
o---o---o---o---o---o
|   |               |
o---o   o   o   o   o
|   |               |
o---o   o   o   o   o
| S                 |
o---o   o   o   o   o
|   |               |
o---o---o---o---o   o
|   |   |   |   |   |
o---o---o---o---o   o
"""

HOOK = """
o---o---o---o
|           |
o   o---o   o
|   |   |   |
o   o---o   o
| S |   |   |
o   o---o   o
"""

RING = """
o---o---o---o---o
|               |
o   o---o---o   o
|   |   |   |   |
o   o---o---o   o
| S              
o---o---o---o---o
"""  # noqa: W291


@pytest.fixture
def drawn(tmp_path):
    def load(text):
        (tmp_path / "maze.txt").write_text(text)
        return load_maze(tmp_path / "maze.txt")

    return load


class Run:
    def __init__(self, maze, profile="default", faults=None, **settings):
        self._places, self.reasons, self.grid = [], set(), None
        conditions = {"camera.rate_hz": 10 if maze.signs else 0, **(faults or {})}
        stack, sim = load_settings(overrides=settings), sim_settings(profile, conditions)
        self.result = run_direct(maze, stack, sim, on_step=self._watch)
        self.places = np.array(self._places)
        self.x, self.y = self.places.T

    def _watch(self, outputs, pose):
        self._places.append((pose.x, pose.y))
        self.grid = outputs.grid or self.grid
        if outputs.decision:
            self.reasons.add(outputs.decision.reason)

    @property
    def escaped(self):
        return self.result.outcome is Outcome.ESCAPED and self.result.min_clearance_m > 0.03


def with_wall(maze, x, y, yaw):
    return replace(maze, boxes=np.vstack((maze.boxes, [x, y, 1.0, 0.04, yaw])))


@pytest.mark.parametrize("holonomic", [True, False])
def test_dead_ends_that_can_be_seen_are_not_entered(drawn, holonomic):
    run = Run(drawn(DEAD_ENDS), holonomic=holonomic)
    assert run.escaped
    inside = run.y[run.x < 5]
    assert 1 < inside.min() < inside.max() < 2


@pytest.mark.parametrize(("arrow", "exits"), [("<", EXIT_LEFT), (">", EXIT_RIGHT)])
def test_an_arrow_chooses_the_way(drawn, arrow, exits):
    run = Run(drawn(TEE.format(arrow, *exits)))
    assert run.escaped
    assert run.result.distance_m < 1.25 * run.result.shortest_m
    assert "following an arrow" in run.reasons


def test_a_wrong_arrow_costs_time_but_not_the_exit(drawn):
    run = Run(drawn(TEE.format("<", *EXIT_RIGHT)))
    assert run.escaped
    assert run.x.min() < 1.5


@pytest.mark.parametrize("profile", ["default", "zeros"])
def test_a_room_four_metres_across_is_not_the_outside(drawn, profile):
    assert Run(drawn(ROOM), profile).escaped


def test_a_row_of_people_does_not_hide_the_exit(drawn):
    crowd = tuple(Pose(x, -2.5, math.pi / 2) for x in np.arange(-1, 6, 0.5))
    assert Run(replace(drawn(HOOK), people=crowd)).escaped


@pytest.mark.parametrize("profile", ["default", "zeros"])
def test_with_only_the_entrance_open_there_is_no_exit(drawn, profile):
    run = Run(with_wall(drawn(HOOK), 2.5, 0.0, 0.0), profile)
    assert run.result.outcome is Outcome.NO_EXIT
    assert run.y.min() > 0


@pytest.mark.parametrize("has_exit", [True, False])
def test_the_walls_of_a_hall_neither_hide_the_exit_nor_disguise_the_entrance(drawn, has_exit):
    maze = drawn(HOOK) if has_exit else with_wall(drawn(HOOK), 2.5, 0.0, 0.0)
    corners = [(-4, -2.3), (7, -2.3), (7, 6), (-4, 6), (-4, -2.3)]
    hall = np.array([box_between(a, b, 0.1) for a, b in itertools.pairwise(corners)])
    stack, sim = load_settings(), sim_settings(faults={"camera.rate_hz": 0})
    simulator = Simulator(replace(maze, boxes=np.vstack((maze.boxes, hall))), sim, stack, 0)
    chain, command = Chain(stack), None
    while not command or command.status.state not in (State.ESCAPED, State.NO_EXIT):
        command = chain.step(simulator.step(command and command.velocity)).command
        assert not simulator.contact
        assert simulator.stamp_s < 90
    if has_exit:
        assert command.status.state is State.ESCAPED
        assert math.hypot(max(simulator.pose.x - 3, 0), min(simulator.pose.y, 0)) > 0.5
        assert simulator.pose.x > 2
    else:
        assert command.status.state is State.NO_EXIT
        assert simulator.pose.distance_to(maze.start) < 0.4


def test_an_exit_reached_by_the_way_behind_the_start_is_found(drawn):
    maze = with_wall(drawn(HOOK), 0.5, 0.0, 0.0)
    assert Run(replace(maze, start=Pose(0.5, 1.6, -math.pi / 2), entrance=None)).escaped


SNUG = """
columns: 0.48 0.48 0.48 0.48
rows: 0.48 0.48 0.48
o---o---o---o---o
|               |
o   o---o   o   o
|           |    
o---o   o---o   o
| S             |
o---o---o---o---o
"""  # noqa: W291


@pytest.mark.parametrize(
    "robot",
    [{"radius_m": 0.186}, {"footprint": "[[0.15,0.11],[0.15,-0.11],[-0.15,-0.11],[-0.15,0.11]]"}],
    ids=["disc", "rectangle"],
)
def test_a_snug_maze_is_left_and_its_short_walls_are_no_furniture(drawn, robot):
    run = Run(drawn(SNUG), faults={"laser.rate_hz": 10}, holonomic=False, **robot)
    assert run.result.outcome is Outcome.ESCAPED


def test_it_waits_for_a_person_in_the_only_way(drawn):
    run = Run(drawn(HOOK), faults={"person.at_s": 3, "person.for_s": 15})
    assert run.escaped
    assert run.result.time_s > 18


def test_a_person_who_touches_a_wall_is_not_taken_for_part_of_it(drawn, monkeypatch):
    def against_the_wall(people):
        bodies = [person.compose(Pose(0.0, 0.22)) for person in people]
        return np.reshape([(body.x, body.y, 0.3, 0.5, body.yaw) for body in bodies], (-1, 5))

    monkeypatch.setattr("pico_sim.simulator.legs_of", against_the_wall)
    run = Run(drawn(HOOK), faults={"person.at_s": 1, "person.for_s": 18})
    assert run.escaped
    assert "the only way is blocked; waiting for it to clear" in run.reasons


def test_it_follows_the_wall_when_localisation_is_lost(drawn, monkeypatch):
    on_scan = Mapper.on_scan

    def losing_its_way(mapper, scan):
        localisation, grid = on_scan(mapper, scan)
        return replace(localisation, lost=scan.stamp_s > 4), grid

    monkeypatch.setattr(Mapper, "on_scan", losing_its_way)
    run = Run(drawn(HOOK))
    assert run.escaped
    assert any(reason.startswith("lost on the map") for reason in run.reasons)


def test_a_restarted_mapper_holds_the_robot_and_the_entrance_is_remembered(drawn, monkeypatch):
    on_scan = Mapper.on_scan

    def dying(mapper, scan):
        if 6 < scan.stamp_s < 9:
            mapper.reset()
            return None, None
        return on_scan(mapper, scan)

    monkeypatch.setattr(Mapper, "on_scan", dying)
    run = Run(with_wall(drawn(HOOK), 2.5, 0.0, 0.0))
    assert "waiting for the mapper" in run.reasons
    assert run.y.min() > 0
    assert run.result.outcome is Outcome.NO_EXIT


def second_run(first_maze, second_maze, folder):
    first = Run(first_maze)
    save_map(folder, first.grid, first_maze.start.to_local(first.places), first.escaped)
    return first, Run(second_maze, map_dir=str(folder))


def test_the_second_run_takes_the_shortest_way(drawn, tmp_path):
    maze = drawn(TEE.format("<", *EXIT_RIGHT))
    first, second = second_run(maze, maze, tmp_path / "map")
    assert second.escaped
    assert second.result.time_s < 1.25 * second.result.shortest_m / 0.5 < first.result.time_s


def test_the_second_run_tries_no_short_cut_through_the_unknown(tmp_path):
    maze = load_maze("contest")
    _, second = second_run(maze, maze, tmp_path / "map")
    assert second.escaped
    assert second.result.distance_m < 1.1 * second.result.shortest_m


def test_the_second_run_copes_with_a_wall_that_has_moved(drawn, tmp_path):
    before, after = (
        with_wall(drawn(RING), 2.0, 2.5, math.pi / 2),
        with_wall(drawn(RING), 3.0, 0.5, math.pi / 2),
    )
    first, second = second_run(before, after, tmp_path / "map")
    assert first.escaped
    assert second.escaped
    assert second.y.max() > 2
