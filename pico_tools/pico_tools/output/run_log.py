"""Follow any kind of run step by step, in bounded memory, and write its folder."""

import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.stopping import interrupting, uninterrupted
from pico_common.storage.files import readable, replacing, write_atomically
from pico_common.storage.run_folder import RunFolder
from pico_common.storage.trajectory_file import tum_line
from pico_common.values.estimates import RobotEstimates
from pico_common.values.trajectory import FinalMap
from pico_drive_safe.estimation.reporting import MEASURED_FILE, parameter_file
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_tools.drawing.map_picture import draw_map
from pico_tools.drawing.trail import Trail
from pico_tools.map_log import MapLog
from pico_tools.report.report import Report

_MEASURED_AGAIN = "measured_again.yaml"  # beside a measured.yaml that the run has read


class RunLog:
    """Call `on_step` for each step, then `finish`. Without a maze, the picture shows the map.

    As a context manager, it also writes what there is of a run that a signal or an error ends.
    Put further files into `files.draft` before `finish`.
    """

    def __init__(
        self,
        folder: Path,
        settings: StackSettings,
        maze: Maze | None = None,
        title: str = "",
        bag: Path | None = None,
        reads: Iterable[Path | str] = (),
    ) -> None:
        """`bag` is the recording that is replayed. It stays in `folder`, and so do the `reads`."""
        map_dir = settings.mapper.map_dir
        inputs = [*reads, map_dir and Path(map_dir, "map.yaml"), bag / "bag" if bag else ""]
        self.files = RunFolder(folder, inputs)
        self.folder, self.settings, self.maze = folder, settings, maze
        self.title = readable(title or f"{maze.name if maze else folder.name}, {settings.strategy}")
        self.trail, self.map_log = Trail(), MapLog()
        self.report = Report(self.title, settings, maze)
        self._estimates: RobotEstimates | None = None
        self._unsaved = False
        self._exits = ExitStack()
        try:
            self._trajectory = tempfile.TemporaryFile("w+", dir=folder)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from error

    def __enter__(self) -> "RunLog":
        self._exits.enter_context(interrupting())
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._exits, self.files:
            # A run is often broken off because it went wrong: keep what shows why.
            if kind and self._unsaved and not issubclass(kind, (InputError, OSError)):
                self.finish()
                print(f"written to {self.folder}, without a result")
            with suppress(OSError):  # a full disk has been named already
                self._trajectory.close()

    @uninterrupted()
    def on_step(self, outputs: Outputs, true_pose: Pose | None = None, *rivals: Outputs) -> None:
        """`rivals` are what other settings made of the same readings, for the report."""
        self.report.add(outputs, *rivals, true_pose=true_pose)
        self._unsaved = True
        self._estimates = outputs.estimates or self._estimates
        readings, time_s = outputs.readings, self.report.time_s
        estimate = self.map_log.on_step(outputs)
        if estimate and readings.scan:
            self._trajectory.write(tum_line(readings.scan.stamp_s, estimate))
        if pose := true_pose if self.maze else estimate:
            kind = outputs.crossing.kind if outputs.crossing else None
            self.trail.add(time_s, pose, kind, outputs.bell)

    def on_final_map(self, final: FinalMap) -> None:
        self.map_log.final = final

    def finish(self, result: Result | None = None) -> None:
        """A replay has no judge, and so no result; nor has a run that was broken off."""
        self._unsaved = False
        with uninterrupted(), self.files:
            self._write(self.files.draft, result)
            if moved_to := self.files.save():
                print(f"note: earlier files are now in {moved_to}", file=sys.stderr)

    def _write(self, folder: Path, result: Result | None) -> None:
        if result:
            write_atomically(folder / "result.json", result.as_json())
        with replacing(folder / "trajectory.tum") as scratch, self._trajectory as lines:
            lines.seek(0)
            with scratch.open("w") as file:
                file.writelines(lines)
        self.map_log.save(folder)
        if self._estimates:
            name = _MEASURED_AGAIN if self.files.keeps(MEASURED_FILE) else MEASURED_FILE
            write_atomically(folder / name, parameter_file(self._estimates))
        self.report.write(folder / "report.html", result)
        self.trail.breaks = self.report.breaks
        picture, robot = folder / "run.png", self.settings.robot
        if self.maze:
            from pico_tools.drawing.run_picture import draw_run

            title = f"{self.title}\n{result}" if result else self.title
            draw_run(picture, title, self.trail, robot, self.maze)
        elif self.map_log.grid:
            draw_map(picture, self.map_log.grid, self.trail, robot.max_speed_mps, robot.outline)
