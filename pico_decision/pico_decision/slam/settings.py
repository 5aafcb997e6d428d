"""Settings of the mapper."""

import re
from dataclasses import dataclass

from pico_common.errors import InputError
from pico_common.settings import setting


@dataclass(frozen=True)
class MapperSettings:
    enabled: bool = setting(
        True, "Build a map and localise in it; else use another SLAM's", live=False
    )
    map_dir: str = setting("", "Folder of a saved map to start from", live=False)
    resolution_m: float = setting(0.05, "Side of a grid cell", 0.02, 0.1, live=False)
    range_m: float = setting(6.0, "How far from the laser the grid is drawn", 2.0, 20.0)
    match_range_m: float = setting(12.0, "Returns beyond this are not matched", 2.0, 30.0)
    rate_hz: float = setting(
        4.0, "Scans matched and drawn a second; half if nothing is new", 2.0, 40.0
    )
    square_walls: bool = setting(True, "Steady the heading by walls within 2° of square")
    close_loops: bool = setting(True, "Correct the drift when a known place is met again")
    refine_cells: bool = setting(True, "Halve the cells at a gap that they could close")
    publish_tf: bool = setting(True, "Send map -> odom on TF")
    tf_ahead_s: float = setting(0.2, "How far that transform is post-dated", 0.0, 2.0)
    external_map_topic: str = setting(
        "/map", "Another SLAM's OccupancyGrid, which is used unless `enabled`", live=False
    )

    def __post_init__(self) -> None:
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", self.external_map_topic, re.ASCII):
            raise InputError(
                "mapper.external_map_topic must be a ROS name such as /map, "
                f"not {self.external_map_topic!r}"
            )
