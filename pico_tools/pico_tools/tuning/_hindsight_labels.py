"""Labels for a real bag, from its final map and from the arrows that were read from near by."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.values.junction import JunctionKind
from pico_sim.judging.distance_field import distance_field_of
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import settings_for
from pico_tools.tuning._map_junctions import junction_labels
from pico_tools.tuning.labels import ANY_ARROW, ANY_JUNCTION, JUNCTIONS, Label, write_labels
from pico_tools.tuning.true_labels import _arrow_labels, _Walls
from pico_tools.twin._hindsight import hindsight_of
from pico_tools.twin._maze import maze_from

_PERIOD_S, _UNMAPPED_S = 0.1, 1.0
_HARDWARE = ("robot.", "laser.", "camera.")
_REMARK = (
    "Made by the program, by hindsight from the bag's final map; nobody has checked them.\n"
    "Correct them here, by the clock of the bag's report. This file is never written again."
)


def hindsight_labels(bag: Bag, given: Mapping[str, Any]) -> list[Label]:
    """The settings that are to be tuned may be bad ones, so only the robot's own are `given`."""
    settings = settings_for(bag, {k: v for k, v in given.items() if k.startswith(_HARDWARE)})
    seen = hindsight_of(bag, settings)
    # Labels count from the bag's first reading, and a scan is heard a little after its stamp.
    late_s = float(np.median(np.subtract(*np.array(seen.log.scan_times_s).T)))
    first_s = next(bag.readings()).stamp_s - late_s
    stamps_s = np.arange(max(seen.track[0, 0], first_s), seen.track[-1, 0], _PERIOD_S).tolist()
    path = [(stamp_s - first_s, seen.pose_at(stamp_s)) for stamp_s in stamps_s]
    maze = maze_from(seen, "map")
    # Outside, where the way out is open, there is only the exit to be named.
    depth_at = distance_field_of(maze).depth_at
    inside = list(takewhile(lambda each: maze.marked_goal or depth_at(each[1]) < 0, path))
    labels = list(junction_labels(seen.final.grid, inside))
    if len(inside) < len(path):
        labels.append(Label(path[len(inside)][0], path[-1][0], JUNCTIONS[JunctionKind.EXIT]))
    for sign in maze.signs:
        labels += _arrow_labels(_Walls(maze), sign, path, settings.camera.field_of_view_rad / 2)
    if path and path[0][0] > _UNMAPPED_S:  # before a reset, which has wiped that map
        labels += [Label(0.0, path[0][0], name) for name in (ANY_JUNCTION, ANY_ARROW)]
    return _joined(labels)


def _joined(labels: list[Label]) -> list[Label]:
    """Stretches of `any_junction` that meet become one, which keeps the file short to correct."""
    vague: list[Label] = []
    for label in sorted(each for each in labels if each.name == ANY_JUNCTION):
        if vague and label.start_s <= vague[-1].end_s:
            vague[-1] = replace(vague[-1], end_s=max(vague[-1].end_s, label.end_s))
        else:
            vague.append(label)
    return sorted(vague + [each for each in labels if each.name != ANY_JUNCTION])


def write_hindsight_labels(path: Path, bag: Bag, given: Mapping[str, Any]) -> None:
    labels = hindsight_labels(bag, given)
    if not any(label.is_definite for label in labels):
        raise InputError(
            f"{bag.path} has no labels, and its map shows no plain junction or arrow on the way: "
            "write them yourself, and give --labels FILE"
        )
    write_labels(path, labels, _REMARK)
