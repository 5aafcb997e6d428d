"""The crossing node: extrema and odometry in, the kind of junction out."""

import math
from typing import Any

from pico_common.messages import topics
from pico_common.ros.markers import GREEN, RED, Drawing
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.values.junction import WAYS_OF, Crossing, Extrema
from pico_junction_detect.detector import CrossingDetector
from pico_junction_detect.settings import CrossingSettings


class CrossingNode(StageNode):
    core: CrossingDetector

    def __init__(self, **options: Any) -> None:
        super().__init__("crossing", "crossing", CrossingSettings(), CrossingDetector, **options)
        self.subscribe_odometry(self.core.on_odometry, deferred=True)
        self.subscribe(topics.EXTREMA, self._on_extrema)

    def _on_extrema(self, extrema: Extrema) -> None:
        self.note_laser(extrema.stamp_s)
        self.publish(topics.CROSSING, self.core.on_extrema(extrema))

    def show(self, crossing: Crossing) -> None:
        if self.is_watched(topics.JUNCTION_MARKERS):
            self.publish(topics.JUNCTION_MARKERS, self._draw(crossing).message)

    def _draw(self, crossing: Crossing) -> Drawing:
        drawing = Drawing(self.maker.header(self.outer_s(crossing.stamp_s), self.maker.base_frame))
        drawing.label("kind", 0.0, 0.0, crossing.kind.name.lower())
        for quarters, is_open in zip((1, 0, -1), WAYS_OF.get(crossing.kind, ()), strict=False):
            way_rad = crossing.axis_rad + quarters * math.pi / 2
            length_m, colour = (0.8, GREEN) if is_open else (0.3, RED)
            end = length_m * math.cos(way_rad), length_m * math.sin(way_rad)
            drawing.lines("ways", [(0.0, 0.0), end], 0.04, colour)
        return drawing


def main() -> int:
    return run_node(CrossingNode)


if __name__ == "__main__":
    raise SystemExit(main())
