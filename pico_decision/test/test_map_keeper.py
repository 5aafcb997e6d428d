import numpy as np

from pico_common.geometry import Pose
from pico_common.storage.map_file import load_map
from pico_common.values.grid import Grid, Localisation
from pico_common.values.status import State, Status
from pico_common.values.trajectory import FinalMap, Trajectory
from pico_decision.slam.map_saver import MapSaver


def drive(keeper, metres, state=State.DRIVING):
    keeper.on_status(Status(0.0, State.DRIVING))
    for x_m in range(metres + 1):
        grid = Grid(0.0, 0.05, 0.0, 0.0, np.zeros((2, metres), np.int8))
        keeper.on_localisation(Localisation(0.0, Pose(x_m)), grid)
    keeper.on_status(Status(0.0, state))
    keeper.save()


def test_only_another_escape_replaces_the_map_of_an_escape(tmp_path):
    keeper = MapSaver(str(tmp_path))
    for metres, state, kept in (
        (2, State.DRIVING, 2),
        (3, State.ESCAPED, 3),
        (4, State.DRIVING, 3),
        (5, State.ESCAPED, 5),
    ):
        drive(keeper, metres, state)
        assert load_map(tmp_path).grid.cells.shape == (2, kept)
        keeper.reset()


def test_being_carried_back_after_an_escape_is_not_saved(tmp_path):
    keeper = MapSaver(str(tmp_path))
    drive(keeper, 3, State.ESCAPED)
    drive(keeper, 7, State.ESCAPED)
    saved = load_map(tmp_path)
    assert (saved.escaped, saved.route[-1].tolist()) == (True, [3, 0])


def test_a_map_begun_on_the_way_is_not_saved(tmp_path):
    keeper = MapSaver(str(tmp_path))
    keeper.leave_unsaved()
    drive(keeper, 3, State.ESCAPED)
    assert not list(tmp_path.iterdir())


def test_the_final_map_is_saved_at_an_escape_and_at_the_end_of_a_resumed_run(tmp_path):
    widths = iter((11, 12))

    def final_map():
        grid, along = (
            Grid(0.0, 0.05, 0.0, 0.0, np.zeros((2, next(widths)), np.int8)),
            np.arange(3.0),
        )
        return FinalMap(grid, Trajectory(2.0, along, along, along / 10, 0 * along))

    saver = MapSaver(str(tmp_path), final_map)
    drive(saver, 3, State.ESCAPED)
    saver.finish()
    saver.save()
    saved = load_map(tmp_path)
    assert (saved.grid.cells.shape, saved.route[-1].tolist()) == ((2, 11), [2, 0.2])
    assert np.loadtxt(tmp_path / "trajectory_final.tum")[-1, :3].tolist() == [2, 2, 0.2]
    saver.resume()
    drive(saver, 5, State.ESCAPED)
    assert load_map(tmp_path).grid.cells.shape == (2, 12)


def test_the_map_from_before_a_reset_is_kept_and_that_of_an_attempt_renewed(tmp_path):
    saver = MapSaver(str(tmp_path))
    for metres, begin in ((3, saver.new_attempt), (4, saver.reset), (5, saver.reset)):
        drive(saver, metres, State.ESCAPED)
        begin()
    widths = {
        path.parent.name: load_map(path).grid.cells.shape[1] for path in tmp_path.rglob("*.yaml")
    }
    assert widths == {tmp_path.name: 5, "earlier-1": 4}


def test_what_was_saved_as_the_robot_was_lifted_is_replaced_by_the_map_without_it(tmp_path):
    keeper = MapSaver(str(tmp_path))
    drive(keeper, 3)
    keeper.on_known_map(Grid(0.0, 0.05, 0.0, 0.0, np.zeros((2, 2), np.int8)))
    keeper.save()
    assert load_map(tmp_path).grid.cells.shape == (2, 2)
