"""The one path from a picture to a maze. What no file or option settles is chosen, and said."""

import math

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Mask, Points, Pose
from pico_sim.formats._ink import Ink
from pico_sim.formats._map_description import MapDescription
from pico_sim.formats._printed import WayIn, corridor_width_px, ground_of, roomy_place, ways_in
from pico_sim.formats.drawn_arrows import hang_drawn_arrows, wall_under
from pico_sim.formats.image_file import MazeImage
from pico_sim.mazes.boxes import covering_rectangles
from pico_sim.mazes.maze import Door, Maze

PIXEL_M = 0.025  # the course's
_LARGEST_DOT_M = 0.6
_MOST_RUNS, _MOST_BOXES = 2_000_000, 100_000
_CORRIDOR_RADII, _NARROWEST_M, _WIDEST_M = 4.0, 0.5, 2.5  # for a corridor that is scaled
_SPARE_M = 0.15  # on each side; a printed maze with less is scaled
_FINEST_PX = 40  # in a corridor's width; finer detail would only slow the simulator
_UNEVEN = 1.4  # a corridor against the narrowest place on the way
_MARGIN_CORRIDORS = 1.5


class Picture:
    """`scale_m` is what the user asks for. `radius_m` is that of the robot."""

    def __init__(
        self, image: MazeImage, sheet: MapDescription, scale_m: float | None, radius_m: float
    ) -> None:
        self._sheet, self._radius_m = sheet, radius_m
        self._pixel_m = (scale_m or sheet.pixel_m or PIXEL_M) / sheet.unit_px
        self._ink = ink = Ink.of(image, as_it_is=sheet.is_wall is not None)
        self._notes = ink.notes
        self._doors = [] if sheet.doors or sheet.is_raw else ink.take_doors()
        self._walls = self._read_walls()
        self._way_in: WayIn | None = None
        self._way_not_taken: WayIn | None = None
        self._coarse_px = 1
        self._start = Pose(self._walls.shape[1] / 2, self._walls.shape[0] / 2, math.pi / 2)
        self._dots: Points = np.empty((0, 2))
        if sheet.pixel_m is None:
            self._measure(may_scale=scale_m is None)
        elif not sheet.is_raw:
            self._dots = ink.take_dots(self._walls, _LARGEST_DOT_M / self._pixel_m)
        if not self._way_in:
            self._walls |= wall_under(ink.red, self._walls)

    def maze(self, name: str, start: Pose | None) -> Maze:
        """A given `start` replaces the picture's own."""
        sheet, boxes = self._sheet, self._boxes()
        signs, notes = hang_drawn_arrows(self._ink.red, boxes, sheet.origin, self._pixel_m)
        factor = self._pixel_m / (sheet.pixel_m or self._pixel_m)

        def rescaled(pose: Pose) -> Pose:
            return self._placed(sheet.origin.to(pose), factor)

        start, entrance = start or (sheet.start and rescaled(sheet.start)), None
        if not start:
            start, entrance = self._own_start()
        doors = [Door(rescaled(door.pose), door.width_m * factor) for door in sheet.doors]
        doors += [Door(self._placed(pose), width * self._pixel_m) for pose, width in self._doors]
        goal = sheet.goal and rescaled(sheet.goal)
        own_notes = (f"{name}: {note}" for note in self._notes)
        return Maze(
            name,
            boxes,
            start,
            tuple(signs),
            entrance,
            notes=(*sheet.notes, *own_notes, *notes),
            doors=tuple(doors),
            marked_goal=(goal.x, goal.y) if goal else None,
        )

    def _read_walls(self) -> Mask:
        ink, sheet = self._ink, self._sheet
        if sheet.is_wall is not None:
            walls = sheet.is_wall[ink.greys]
        else:
            threshold = ink.threshold()
            walls = ink.greys < threshold
            remedy = "occupied_thresh in a map_server YAML changes that"
            if ink.has_paler_lines(walls):
                self._notes.append(f"its lines of grey {threshold} and paler are floor; {remedy}")
            elif threshold != 128:
                self._notes.append(f"all that is darker than grey {threshold} is wall; {remedy}")
        if not walls.any():
            raise InputError(f"{sheet.image} has no walls: draw them dark on a light ground")
        if np.count_nonzero(walls[:, 1:] > walls[:, :-1]) > _MOST_RUNS:
            raise self._too_ragged()
        return walls

    def _measure(self, may_scale: bool) -> None:
        """A picture without a YAML is drawn to scale, as for the course, or it is a printed one."""
        plain = self._walls & ~self._ink.coloured
        plain = plain if plain.any() else self._walls
        ground = ground_of(plain)
        corridor_px = corridor_width_px(plain & ground)
        largest_px = max(_LARGEST_DOT_M / self._pixel_m, corridor_px * may_scale)
        self._dots = self._ink.take_dots(self._walls, largest_px)
        plain &= self._walls & ground
        if not corridor_px or not plain.any():
            return
        dots = self._dots[ground[tuple(self._dots.astype(int).T[::-1])]]
        has_room = self._has_room(*(dots[0] if len(dots) else (self._start.x, self._start.y)))
        is_marked = len(dots) or self._doors or _is_a_room(ground, corridor_px)
        ways = [] if is_marked else ways_in(plain, corridor_px)
        if len(ways) > 1:  # the cells of a honeycomb are wider than the gaps between them
            corridor_px = min(corridor_px, _UNEVEN * ways[0].narrowest_px or math.inf)
        corridor_m, diameter_m = corridor_px * self._pixel_m, 2 * self._radius_m
        suits = diameter_m + 2 * _SPARE_M <= corridor_m <= max(_WIDEST_M, 2 * diameter_m)
        is_drawn = has_room and (suits or not may_scale) and _has_margin(ground, corridor_px)
        suits &= all(way.narrowest_px * self._pixel_m > diameter_m + _SPARE_M for way in ways[:1])
        if len(ways) > 1 and is_drawn:
            self._way_not_taken = ways[0]
            return
        if len(ways) > 1:
            self._way_in, self._coarse_px = ways[0], max(int(corridor_px // _FINEST_PX), 1)
        elif has_room or corridor_m > diameter_m or not may_scale:
            return
        elif not len(dots):
            self._start = roomy_place(plain, ground, corridor_px)
            self._notes.append("it has no grey dot and no two openings, so it starts in the middle")
        if may_scale and not suits:
            self._scale(corridor_px)
        if (self._walls & ~plain).any() or (self._ink.red & ~ground).any():
            self._notes.append("what is printed round it, or in colour, is left out")
        self._walls, self._ink.red, self._dots = plain, self._ink.red & ground, dots

    def _has_room(self, x: float, y: float) -> bool:
        reach = self._radius_m / self._pixel_m
        left, bottom = (max(int(each - reach), 0) for each in (x, y))
        rows, columns = self._walls[
            bottom : int(y + reach) + 1, left : int(x + reach) + 1
        ].nonzero()
        return bool((np.hypot(left + columns + 0.5 - x, bottom + rows + 0.5 - y) > reach).all())

    def _scale(self, corridor_px: float) -> None:
        corridor_m = max(_CORRIDOR_RADII * self._radius_m, _NARROWEST_M)
        self._pixel_m = corridor_m / corridor_px
        sheet = self._sheet
        self._notes.append(
            f"its corridors are {corridor_px / sheet.unit_px:.3g} {sheet.unit}s wide, and are made "
            f"{corridor_m:.2f} m to fit the robot; --scale changes the {sheet.unit} from "
            f"{self._pixel_m * sheet.unit_px:.3g} m"
        )

    def _own_start(self) -> tuple[Pose, Pose | None]:
        if self._way_in:
            self._notes.append(
                "it starts in its first opening from the top, and leaves by another; "
                f"--start moves it from {self._words(self._way_in.start)}"
            )
            return self._placed(self._way_in.start), self._placed(self._way_in.mouth)
        if self._way_not_taken:
            self._notes.append(
                "it is drawn to scale, so it starts at the picture's centre; "
                f"--start {self._words(self._way_not_taken.start)} is in its first opening"
            )
        if len(self._dots) > 1:
            self._notes.append(f"it has {len(self._dots)} grey dots; the largest is the start")
        dot = Pose(*self._dots[0].tolist()) if len(self._dots) else self._start
        return self._placed(Pose(dot.x, dot.y, math.pi / 2)), None

    def _words(self, pose: Pose) -> str:
        placed = self._placed(pose)
        return f"{placed.x:.2f} {placed.y:.2f} {placed.yaw:.2f}"

    def _placed(self, pose: Pose, unit_m: float | None = None) -> Pose:
        unit_m = unit_m or self._pixel_m
        return self._sheet.origin.compose(Pose(pose.x * unit_m, pose.y * unit_m, pose.yaw))

    def _boxes(self) -> Floats:
        walls, origin, step = self._walls, self._sheet.origin, self._coarse_px
        for axis in (0, 1) if step > 1 else ():
            walls = np.logical_or.reduceat(walls, np.arange(0, walls.shape[axis], step), axis)
        rectangles = covering_rectangles(walls) * self._pixel_m * step
        if len(rectangles) > _MOST_BOXES:
            raise self._too_ragged()
        sizes = rectangles[:, 2:]
        yaws = origin.yaw + np.where(sizes[:, 0] < sizes[:, 1], math.pi / 2, 0.0)
        centres = origin.to_parent(rectangles[:, :2])
        return np.column_stack((centres, sizes.max(axis=1), sizes.min(axis=1), yaws))

    def _too_ragged(self) -> InputError:
        return InputError(
            f"{self._sheet.image} has too many specks to be a maze: "
            f"over {_MOST_BOXES:,} wall pieces"
        )


def _is_a_room(ground: Mask, corridor_px: float) -> bool:
    """Then what was taken for a corridor's width is the room's own."""
    return bool(np.count_nonzero(ground) < 3 * corridor_px**2)


def _has_margin(ground: Mask, corridor_px: float) -> bool:
    """The course's drawings have room round them. A generator's maze fills its picture."""
    rows, columns = (np.flatnonzero(ground.any(axis=axis)) for axis in (1, 0))
    margins = (rows[0], columns[0], *np.subtract(ground.shape, (rows[-1], columns[-1])))
    return bool(max(margins) > _MARGIN_CORRIDORS * corridor_px)
