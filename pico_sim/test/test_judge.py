import json
from dataclasses import replace

import numpy as np
import pytest

from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_common.values.status import State, Status
from pico_sim.judging.judge import Judge, Outcome
from pico_sim.mazes.families import family_maze
from pico_sim.mazes.maze import Maze

# A corridor 1 m wide along x, from its entrance at 0 to its exit at 4.
WALLS = np.array([[2, 0.55, 4, 0.1, 0], [2, -0.55, 4, 0.1, 0]])
CORRIDOR = Maze("corridor", WALLS, Pose(0.5), entrance=Pose(0, 0, np.pi))
CLOSED = replace(CORRIDOR, boxes=np.vstack((WALLS, [4, 0, 0.1, 1.2, 0])))


def drive(maze, places, then=State.DRIVING, rest_s=40):
    """Wait 2 s, pass the places at 0.5 m/s, then stand and say `then`."""
    judge, here = Judge(maze, RobotSettings()), np.array([0.5, 0.0])
    steps = [(here, State.DRIVING)] * 80
    for place in np.array(places, float).reshape(-1, 2):
        count = round(np.hypot(*(place - here)) / 0.0125)
        steps += [(point, State.DRIVING) for point in np.linspace(here, place, count + 1)[1:]]
        here = place
    for tick, (point, state) in enumerate(steps + [(here, then)] * 40 * rest_s):
        if result := judge.observe(tick / 40, Pose(*point), Status(tick / 40, state)):
            return result
    return None


def test_an_escape_is_timed_from_the_first_movement_to_the_finish_line():
    result = drive(CORRIDOR, [6, 0], State.ESCAPED)
    assert result.outcome == Outcome.ESCAPED
    assert result.distance_m == pytest.approx(3.5 + 0.75**0.5 - 0.75, abs=0.03)
    assert result.time_s == pytest.approx(result.distance_m / 0.5, abs=0.03)
    assert result.shortest_m == pytest.approx(result.distance_m, rel=0.01)
    assert result.min_clearance_m == pytest.approx(0.25)
    assert json.loads(result.as_json()).items() >= {"format": 1, "outcome": "escaped"}.items()


def test_a_robot_that_is_out_may_drive_past_the_entrance():
    short = Maze("short", WALLS / (4, 1, 4, 1, 1), Pose(0.5), entrance=Pose(0, 0, np.pi))
    round_the_end = [1.5, 0, 1.5, 1.1, -0.4, 1.1, -0.4, 0]
    assert drive(short, round_the_end, State.ESCAPED).outcome == Outcome.ESCAPED


@pytest.mark.parametrize(
    ("maze", "places", "then", "outcome"),
    [
        (CORRIDOR, [2, 0.26], State.DRIVING, Outcome.COLLISION),
        (CORRIDOR, [2, 0.24], State.DRIVING, Outcome.STUCK),
        (CORRIDOR, [], State.WAITING, Outcome.STUCK),
        (CORRIDOR, [-1, 0], State.ESCAPED, Outcome.WRONG_EXIT),
        (CORRIDOR, [-0.1, 0, 5, 0], State.ESCAPED, Outcome.ESCAPED),
        (CORRIDOR, [4.0, 0], State.ESCAPED, Outcome.WRONG_EXIT),
        (CORRIDOR, [4.5, 0, 3, 0], State.ESCAPED, Outcome.WRONG_EXIT),
        (CORRIDOR, [25, 0], State.ESCAPED, Outcome.TIMEOUT),
        (CORRIDOR, [5, 0, 4.1, 0.55], State.ESCAPED, Outcome.COLLISION),
        (replace(CORRIDOR, people=(Pose(6.5),)), [6.4, 0], State.ESCAPED, Outcome.COLLISION),
        (CORRIDOR, [3, 0, 0.5, 0], State.NO_EXIT, Outcome.STUCK),
        (CLOSED, [3, 0, 0.5, 0], State.NO_EXIT, Outcome.NO_EXIT),
        (CLOSED, [3, 0], State.NO_EXIT, Outcome.STUCK),
        (CLOSED, [3, 0, 1, 0] * 60, State.DRIVING, Outcome.TIMEOUT),
    ],
)
def test_outcomes(maze, places, then, outcome):
    assert drive(maze, places, then).outcome == outcome


def test_standing_still_is_allowed_for_30_s():
    assert drive(CORRIDOR, [2, 0], rest_s=29) is None


def test_a_contact_felt_by_the_simulator_is_a_collision():
    result = Judge(CORRIDOR, RobotSettings()).observe(1.0, CORRIDOR.start, None, contact=True)
    assert (result.outcome, result.min_clearance_m) == (Outcome.COLLISION, 0)


def test_the_time_allowed_grows_with_the_maze():
    assert Judge(family_maze("loop-free", 3), RobotSettings()).time_allowed_s == 420
    assert Judge(family_maze("10x10", 0), RobotSettings()).time_allowed_s == pytest.approx(
        700, 0.03
    )
