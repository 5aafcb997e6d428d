"""Turn a picture into a maze: dark is wall, grey a door or the start, and red an arrow."""

from pathlib import Path

from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_sim.formats._map_description import MapDescription, read_sheet, sheet_of_image
from pico_sim.formats._picture import PIXEL_M as PIXEL_M
from pico_sim.formats._picture import Picture
from pico_sim.formats._svg import draw_svg
from pico_sim.formats.image_file import as_drawing, read_drawing
from pico_sim.mazes.maze import Maze


def read_image_maze(
    path: Path,
    pixel_m: float | None = None,
    radius_m: float = RobotSettings.radius_m,
    start: Pose | None = None,
) -> Maze:
    """A map_server YAML of the same name is obeyed, unless it describes another image.

    Without one, and without `pixel_m`, a printed maze is scaled to a robot of `radius_m`.
    """
    if path.suffix.lower() == ".svg":
        image, unit_px, notes = draw_svg(path)
        drawing, sheet = (
            as_drawing(image),
            MapDescription(path, notes=notes, unit="unit", unit_px=unit_px),
        )
    else:
        sheet = sheet_of_image(path)
        drawing = read_drawing(path, sheet.negate)
    return Picture(drawing, sheet, pixel_m, radius_m).maze(path.stem, start)


def read_map_server_maze(path: Path, pixel_m: float | None = None) -> Maze:
    sheet = read_sheet(path)
    drawing = read_drawing(sheet.image, sheet.negate)
    return Picture(drawing, sheet, pixel_m, RobotSettings.radius_m).maze(path.stem, None)
