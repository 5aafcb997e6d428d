"""--record for a simulated run: its bag, and the labels that `tune` needs for it."""

from pathlib import Path

from pico_common.geometry import Pose
from pico_common.stopping import uninterrupted
from pico_common.storage.run_folder import set_aside
from pico_common.streams.throttle import Throttle
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.mazes.maze import Maze
from pico_tools.bags.formats.bag_names import RUN_BAG
from pico_tools.tuning.labels import FILE_NAME, write_labels
from pico_tools.tuning.true_labels import Sample, true_labels

RECORDED = (RUN_BAG, FILE_NAME)
_LABEL_RATE_HZ = 10.0


class RunRecorder:
    """A context manager, so that an interrupted run keeps both.

    With a `RunLog`, give it `log.files.growing(*RECORDED)` as its folder.
    """

    def __init__(self, folder: Path, settings: StackSettings, maze: Maze) -> None:
        from pico_tools.bags.recording import Recording  # other runs do without rosbags

        self._labels_path, self._settings, self._maze = folder / FILE_NAME, settings, maze
        set_aside(folder, RECORDED)
        self._recording = Recording(folder / RUN_BAG, settings)
        self._throttle = Throttle()
        self._path: list[Sample] = []

    def __enter__(self) -> "RunRecorder":
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            self._recording.bag.close()
            path = [(stamp_s - self._path[0][0], pose) for stamp_s, pose in self._path]
            write_labels(self._labels_path, true_labels(self._maze, path, self._settings))

    @uninterrupted()
    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        self._recording.add_step(outputs)
        if self._throttle.due(outputs.readings.stamp_s, _LABEL_RATE_HZ):
            self._path.append((outputs.readings.stamp_s, true_pose))
