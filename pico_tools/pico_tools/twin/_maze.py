"""The final map as a maze: straight walls round the floor that was seen, and the arrows read."""

import math
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_sim.judging.distance_field import distance_field_of
from pico_sim.judging.surroundings import measured_scale
from pico_sim.mazes.boxes import box_between
from pico_sim.mazes.maze import SIGN_LENGTH_M, Maze, Sign
from pico_sim.mazes.raycast import RayCaster, range_ahead
from pico_tools.twin._hindsight import Hindsight

_MARGIN_M = 3.0  # of unknown ground round the map
_FINE = 3  # outlines are traced on cells that are this many times smaller
_STRAIGHT_CELLS = 1.2  # a wall may stray this far from its line
_THICKNESS_M = 0.02
_SLIT = np.ones((5, 5))  # cells
_SHELL_M = 0.15  # a wall that was seen from one side only is given this thickness
_SPARE_M = 0.03  # beside the robot's own track
_START_RADII = 1.8  # the laser may not see behind, where there is room to turn
_ANCHOR = 0.05  # holds a corner between two walls that are nearly in line
_CLEAR_M, _CLEAR_RAD = 3.0, math.radians(45)  # an arrow is near and clear within these
_SAME_SIGN_M, _FEWEST_READINGS = 0.6, 2
_PROUD_M = 0.02


def maze_from(seen: Hindsight, name: str) -> Maze:
    """Its way out is open if the robot left by it. Otherwise it has a marked goal."""
    grid, radius_m = _padded(seen.final.grid), seen.settings.robot.radius_m
    start, floor = Pose(*seen.attempt[0, 1:].tolist()), _floor(grid, seen)
    goal, maze = seen.settings.decision.goal, None
    if seen.finished_s is not None and goal.kind == "outside":
        outside = _outside(grid, floor, seen.pose_at(seen.finished_s))
        maze = Maze(name, _walls(grid, floor | outside), start)
    if not (maze and len(maze.boxes) and distance_field_of(maze).has_exit(start, radius_m)):
        maze = Maze(name, _walls(grid, floor), start, marked_goal=_farthest(grid, floor, seen))
    return replace(maze, signs=tuple(_signs(seen, maze)))


def _padded(grid: Grid) -> Grid:
    count = math.ceil(_MARGIN_M / grid.resolution_m)
    x_m, y_m = (each - count * grid.resolution_m for each in (grid.origin_x_m, grid.origin_y_m))
    cells = np.pad(grid.cells, count, constant_values=UNKNOWN)
    return replace(grid, origin_x_m=x_m, origin_y_m=y_m, cells=cells)


def _cells_of(grid: Grid, points: Points) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    columns, rows = grid.cell_of(points).clip(0, np.array(grid.cells.shape[::-1]) - 1).T
    return rows, columns


def _from(grid: Grid, marked: Mask) -> Floats:
    """Each cell's distance from the nearest marked one."""
    return grid.resolution_m * ndimage.distance_transform_edt(~marked)


def _floor(grid: Grid, seen: Hindsight) -> Mask:
    """The free cells that are joined to the robot's track, less the slivers of single beams."""
    driven, start = np.zeros((2, *grid.cells.shape), bool)
    driven[_cells_of(grid, seen.track[:, 1:3])] = True
    start[_cells_of(grid, seen.attempt[:1, 1:3])] = True
    # Far and grazing beams leave slits in the walls, and specks of unknown floor between them.
    robot, is_wall = seen.settings.robot, ndimage.binary_closing(grid.cells == OCCUPIED, _SLIT)
    free = ndimage.binary_closing(grid.cells == FREE, np.ones((3, 3))) & ~is_wall
    free |= (_from(grid, start) < _START_RADII * robot.radius_m) & ~is_wall
    free = ndimage.binary_opening(free, np.ones((3, 3)))
    free |= _from(grid, driven) < robot.outline.inscribed_m + _SPARE_M
    floor = _joined(free, driven)
    # Unknown ground with no wall in it, and floor all round it, is floor.
    return floor | ~_joined(~floor, is_wall | _rim(floor), diagonally=True)


def _rim(like: Mask) -> Mask:
    return np.pad(np.zeros(np.subtract(like.shape, 2), bool), 1, constant_values=True)


def _joined(cells: Mask, to: Mask, diagonally: bool = False) -> Mask:
    labels = ndimage.label(cells, np.ones((3, 3)) if diagonally else None)[0]
    return np.isin(labels, labels[cells & to])


def _outside(grid: Grid, floor: Mask, end: Pose) -> Mask:
    """The open ground in which the robot ended, and all unknown ground that adjoins it."""
    is_wall, here = grid.cells == OCCUPIED, np.zeros_like(floor)
    here[_cells_of(grid, np.array([(end.x, end.y)]))] = True
    room_m = _from(grid, is_wall)
    radius_m = measured_scale(room_m, grid.resolution_m, is_wall).outside_radius_m
    open_ground = _from(grid, room_m >= min(radius_m, 1.0)) < min(radius_m, 1.0)
    seen_outside = _joined(floor & open_ground, _from(grid, here) < _SHELL_M)
    # What is left of the floor in the open ground's corners is no corridor.
    corridors = ndimage.binary_opening(floor & ~seen_outside, np.ones((5, 5)))
    inside = floor & ~_joined(floor & ~corridors, seen_outside)
    return _joined(_from(grid, inside | is_wall) > _SHELL_M, seen_outside)


def _farthest(grid: Grid, floor: Mask, seen: Hindsight) -> tuple[float, float]:
    """Where the robot ended if that was its goal, and else the farthest roomy place on its way."""
    places = seen.attempt[:, 1:3]
    if seen.finished_s is not None and seen.settings.decision.goal.kind != "everywhere":
        end = seen.pose_at(seen.finished_s)
        return end.x, end.y
    room_m = _from(grid, ~floor)[_cells_of(grid, places)]
    roomy = room_m >= min(1.5 * seen.settings.robot.radius_m, room_m.max())
    x, y = places[np.argmax(np.hypot(*(places - places[0]).T) * roomy)].tolist()
    return x, y


def _walls(grid: Grid, floor: Mask) -> Floats:
    fine = floor.repeat(_FINE, 0).repeat(_FINE, 1).astype(np.uint8)
    boxes, step_m = list[tuple[float, ...]](), grid.resolution_m / _FINE
    for outline in cv2.findContours(fine, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        if outline.min() == 0:  # the edge of the open ground
            continue
        # A wall's face lies in the middle of its first cell, and the outline in the floor's last.
        corners = _corners(outline, (_FINE + 1 + _THICKNESS_M / step_m) / 2)
        corners = (corners + 0.5) * step_m + (grid.origin_x_m, grid.origin_y_m)
        ends = zip(corners.tolist(), np.roll(corners, -1, axis=0).tolist(), strict=True)
        boxes += [box_between(first, second, _THICKNESS_M) for first, second in ends]
    return np.array(boxes).reshape(-1, 5)


def _corners(outline: Floats, outwards: float) -> Points:
    """Of the polygon whose sides fit an outline best, when moved that far from the floor."""
    points = outline.reshape(-1, 2)
    rough = cv2.approxPolyDP(outline, _STRAIGHT_CELLS * _FINE, True).reshape(-1, 2)
    if len(rough) < 3:
        return cv2.boxPoints(cv2.minAreaRect(outline)).astype(float)
    firsts = np.unique([(points == corner).all(axis=1).argmax() for corner in rough])
    sides = []
    for first, last in zip(firsts, np.append(firsts[1:], firsts[0] + len(points)), strict=True):
        side = points.take(np.arange(first, last + 1), axis=0, mode="wrap").astype(float)
        along = np.linalg.eigh(np.cov(side.T))[1][:, 1]
        along *= np.sign(along @ (side[-1] - side[0]))
        normal = np.array((-along[1], along[0]))  # OpenCV keeps the floor on the other hand
        sides.append((np.outer(normal, normal), side.mean(axis=0) + outwards * normal))
    corners = []
    for first, before, after in zip(firsts, np.roll(range(len(sides)), 1), sides, strict=True):
        pulls = (sides[before], after, (_ANCHOR * np.eye(2), points[first]))
        stiffness, force = sum(k for k, _ in pulls), sum(k @ place for k, place in pulls)
        corners.append(np.linalg.solve(stiffness, force))
    return np.array(corners)


def _signs(seen: Hindsight, maze: Maze) -> Iterator[Sign]:
    """Each place on a wall where arrows were read from near by, as most of them pointed."""
    groups: list[list[Sign]] = []
    for reading in _readings(seen, RayCaster(maze.boxes, _CLEAR_M)):
        near = (g for g in groups if g[0].pose.distance_to(reading.pose) < _SAME_SIGN_M)
        if group := next(near, None):
            group.append(reading)
        else:
            groups.append([reading])
    for group in groups:
        directions = [each.direction for each in group]
        direction = max(sorted(set(directions)), key=directions.count)
        if directions.count(direction) >= _FEWEST_READINGS:
            x, y = np.median([(each.pose.x, each.pose.y) for each in group], axis=0).tolist()
            yaw = float(np.angle(sum(np.exp(1j * each.pose.yaw) for each in group)))
            yield Sign(Pose(x, y, yaw).compose(Pose(_PROUD_M)), direction)


def _readings(seen: Hindsight, walls: RayCaster) -> Iterator[Sign]:
    for frame in seen.log.arrows:
        eye = seen.pose_at(frame.stamp_s).compose(seen.settings.camera.mount)
        for arrow in frame.arrows:
            ray = eye.compose(Pose(yaw=arrow.bearing_rad))
            sides = [ray.compose(Pose(y=side * SIGN_LENGTH_M / 2)) for side in (1, -1)]
            left_m, right_m = (range_ahead(walls, side) for side in sides)
            slant_rad = math.atan2(right_m - left_m, SIGN_LENGTH_M)
            if max(left_m, right_m) < _CLEAR_M and abs(slant_rad) < _CLEAR_RAD:
                place = ray.compose(Pose((left_m + right_m) / 2, 0.0, math.pi + slant_rad))
                yield Sign(place, arrow.direction)
