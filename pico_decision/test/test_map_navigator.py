"""When the `map` strategy spends time on a plan or on the graph of crossings."""

from dataclasses import replace

import pytest
from drawn_maps import box, drawn_costmap

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.values.grid import OCCUPIED, Localisation
from pico_common.values.junction import Crossing
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_decision import map_navigator
from pico_decision.exploration.explorer import Explorer
from pico_decision.settings import DecisionSettings

CORRIDOR = drawn_costmap([box(-0.5, -0.5, 3, 0.5)], [box(-0.5, -0.5, 4, 0.5)[1::-1]]).grid


def driven(changing, speed_mps=0.0):
    """Three seconds with a new grid for every decision. If `changing`, a box comes and goes."""
    navigator, track = map_navigator.MapNavigator(DecisionSettings(), Hardware()), OdometryTrack()
    for tick in range(60):
        now_s, cells = 1 + tick / 20, CORRIDOR.cells.copy()
        if changing and tick % 2:
            cells[:10, :10] = OCCUPIED
        track.add(Odometry(now_s, Pose(speed_mps * now_s), Velocity(speed_mps)))
        navigator.on_grid(replace(CORRIDOR, cells=cells))
        navigator.decide(Crossing(now_s), track, None, Localisation(now_s, Pose()))
    return navigator


@pytest.mark.parametrize(
    ("changing", "speed_mps", "plans"), [(False, 0.5, 5), (True, 0.5, 12), (True, 1.5, 29)]
)
def test_plans_follow_the_news_and_the_speed(monkeypatch, changing, speed_mps, plans):
    made, replan = [], Explorer.replan
    monkeypatch.setattr(Explorer, "replan", lambda *given: made.append(replan(*given)))
    driven(changing, speed_mps)
    assert len(made) == pytest.approx(plans, abs=1)


def test_the_graph_is_read_once_and_only_on_demand(monkeypatch):
    reads, read = [], map_navigator.read_graph
    monkeypatch.setattr(map_navigator, "read_graph", lambda *view: reads.append(1) or read(*view))
    navigator = driven(changing=True)
    assert not reads
    assert navigator.graph.walls
    assert navigator.graph is navigator.graph
    assert len(reads) == 1
