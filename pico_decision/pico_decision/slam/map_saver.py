"""Save the map and the route while the robot runs, so that a later run can start from them."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pico_common.storage.map_file import save_map
from pico_common.storage.run_folder import adding_to
from pico_common.storage.trajectory_file import save_final_map
from pico_common.values.grid import Grid, Localisation
from pico_common.values.route import Route
from pico_common.values.status import State, Status
from pico_common.values.trajectory import FinalMap


class MapSaver:
    """`final_map` is asked at an escape and in `finish`. Until then, the live grid is saved."""

    def __init__(self, folder: str, final_map: Callable[[], FinalMap | None] | None = None) -> None:
        self._folder, self._final_map = folder, final_map
        self._saved_an_escape = self._saved_a_drive = False
        self._renews = False  # whether the next save may replace the folder's map, or keeps it
        self.reset()

    def reset(self) -> None:
        """A new map begins. One that was saved of a drive is kept beside it, in `earlier-N`."""
        self._renews &= not self._saved_a_drive
        self._saved_a_drive = False
        self.new_attempt()
        self._from_start = True

    def new_attempt(self) -> None:
        """The same map goes on, with a new route."""
        self._route = Route()
        self._grid: Grid | None = None
        self._saved: Grid | None = None
        self._final: FinalMap | None = None
        self._escaped = self._under_way = False

    def leave_unsaved(self) -> None:
        """Say that this run's map does not begin at the start."""
        self._from_start = False

    @property
    def left_start(self) -> bool:
        return not self._from_start or len(self._route.points) > 1

    def on_localisation(self, localisation: Localisation, grid: Grid | None) -> None:
        if not self._escaped:  # after that, someone carries the robot back
            self._route.add(localisation.pose)
            if grid:
                self._grid, self._final = grid, None

    def on_known_map(self, grid: Grid) -> None:
        """The map without what the robot saw as it was lifted, which may have been saved."""
        if self._grid and not self._escaped:
            self._grid, self._final = grid, None

    def on_status(self, status: Status) -> None:
        self._under_way |= status.state is not State.ESCAPED
        if status.state is State.ESCAPED and self._under_way and not self._escaped:
            self.finish()
            self._escaped, self._saved = True, None

    def resume(self) -> None:
        """A robot that has been given a new goal drives on by itself, and that is saved too."""
        self._escaped = self._under_way = False

    def finish(self) -> None:
        """Take the final map for the next save, unless the run has already ended in an escape."""
        if self._final_map and self._wanted(escaped=True) and not self._escaped:
            self._final, self._saved = self._final_map(), None

    def save(self) -> None:
        """Write what is new. After a reset, only another escape replaces the map of an escape."""
        if self._wanted(self._escaped) and self._grid and self._grid is not self._saved:
            with adding_to(Path(self._folder), self._renews) as draft:
                if self._final:
                    save_final_map(draft, self._final, self._escaped)
                else:
                    save_map(draft, self._grid, np.array(self._route.points), self._escaped)
            self._renews = True
            self._saved_a_drive |= self.left_start
            self._saved, self._saved_an_escape = self._grid, self._escaped

    def _wanted(self, escaped: bool) -> bool:
        return bool(self._folder) and self._from_start and escaped >= self._saved_an_escape
