from pico_common.geometry import Pose
from pico_common.values.junction import JunctionKind
from pico_tools.drawing.trail import Trail


def test_a_break_between_attempts_and_a_leap_are_not_driven():
    trail = Trail()
    for time_s, x_m in enumerate([0.0, 0.25, 0.75, 1.25, 1.75, 50.0]):
        trail.add(time_s, Pose(x_m), None)
    trail.breaks = [(1.0, 3.0)]
    assert [each.tolist() for each in trail.driven_steps(0.5)] == [[0, 3], [0.5, 1.0]]


def test_a_trail_is_bounded_and_keeps_both_ends():
    trail = Trail()
    for tick in range(30_000):
        kind = JunctionKind.CROSS if 50 < tick < 90 else JunctionKind.CORRIDOR
        trail.add(tick / 10, Pose(tick / 20), kind)
    assert len(trail.samples) <= 8001
    assert trail.samples[[0, -1], 0].tolist() == [0, 2999.9]
    assert [junction.kind for junction in trail.junctions] == [JunctionKind.CROSS]
