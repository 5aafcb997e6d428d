"""The extrema node: averaged scans in, their minima and maxima out."""

from typing import Any

import numpy as np

from pico_common.geometry import Floats, Points
from pico_common.messages import topics
from pico_common.ros.markers import BLUE, GREY, RED, Drawing
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.values.junction import Extrema
from pico_common.values.scan import Scan
from pico_laser_filters.extrema import ExtremaFinder
from pico_laser_filters.settings import ExtremaSettings


class ExtremaNode(StageNode):
    core: ExtremaFinder

    def __init__(self, **options: Any) -> None:
        super().__init__("extrema", "extrema", ExtremaSettings(), ExtremaFinder, **options)
        self.subscribe(topics.AVERAGED, self._on_scan)

    def _on_scan(self, scan: Scan) -> None:
        self.publish(topics.EXTREMA, self.core.on_scan(scan))

    def show(self, extrema: Extrema) -> None:
        if self.is_watched(topics.EXTREMA_MARKERS):
            self.publish(topics.EXTREMA_MARKERS, self._draw(extrema).message)

    def _draw(self, extrema: Extrema) -> Drawing:
        scan = extrema.scan

        def places(bearings_rad: Floats, ranges_m: Floats) -> Points:
            return Scan(
                0.0, bearings_rad, ranges_m, np.inf, scan.origin_x_m, scan.origin_y_m
            ).points

        drawing = Drawing(self.maker.header(self.outer_s(extrema.stamp_s), self.maker.base_frame))
        drawing.dots("filtered", scan.points, 0.02, GREY)
        drawing.dots(
            "minima", places(extrema.minima_bearings_rad, extrema.minima_ranges_m), 0.1, RED
        )
        drawing.dots(
            "maxima", places(extrema.maxima_bearings_rad, extrema.maxima_ranges_m), 0.1, BLUE
        )
        return drawing


def main() -> int:
    return run_node(ExtremaNode)


if __name__ == "__main__":
    raise SystemExit(main())
