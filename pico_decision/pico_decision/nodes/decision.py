"""The decision node: crossings, the map and arrows in; an order for the drive stage out."""

from typing import Any

import numpy as np
from nav_msgs.msg import Path
from std_msgs.msg import Empty

from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.ros.markers import BLUE, GREEN, RED, Drawing
from pico_common.ros.spinning import run_node
from pico_common.ros.stage_node import StageNode
from pico_common.values.decision import Decision
from pico_common.values.junction import Crossing
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.ranking import Ranking
from pico_common.values.vision import Arrows
from pico_decision.decider import Decider
from pico_decision.nodes._goal_input import GoalInput
from pico_decision.settings import DecisionSettings
from pico_decision.strategies import STRATEGY_TABLE


class DecisionNode(StageNode):
    core: Decider

    def __init__(self, **options: Any) -> None:
        super().__init__("decision", "decision", DecisionSettings(), Decider, **options)
        self._graph: MazeGraph | None = None
        self._drawn: MazeGraph | None = None
        self._ranking: Ranking | None = None
        self._align_arrows = self.aligner()  # the camera may be on another computer
        self.subscribe_odometry(self.core.on_odometry, deferred=True)
        self.subscribe(topics.ARROWS, self._on_arrows, depth=10)
        self.subscribe(topics.ARROW_FAILURE, lambda text: self.core.on_arrow_failure(text.data))
        self.subscribe(topics.STATUS, self.core.on_status, deferred=True)
        self.subscribe(topics.REVISION, self.core.on_revision, deferred=True)
        self.subscribe(topics.LOCALISATION, self.core.on_localisation, deferred=True)
        self.subscribe(topics.MAP, self.core.on_grid)
        if STRATEGY_TABLE.get(self.core.settings.method).uses_scans:
            self.subscribe(topics.EXTREMA, self.core.on_extrema, deferred=True)
        self.subscribe(topics.CROSSING, self._on_crossing)
        self.subscribe(topics.RESETS, lambda _: self.core.reset())
        self.subscribe(topics.ATTEMPTS, lambda _: self.core.new_attempt())
        GoalInput(self, self.core)

    def _on_arrows(self, arrows: Arrows) -> None:
        if arrows.stamp_s or arrows.arrows:  # else it is only a sign of life
            self.core.on_arrows(self._align_arrows(arrows))

    def _on_crossing(self, crossing: Crossing) -> None:
        self.note_laser(crossing.stamp_s)
        decision = self.core.on_crossing(crossing)
        self.publish(topics.DECISION, decision)
        if self.core.bell:
            self.publish(topics.BELL, Empty())
        if (ranking := self.core.ranking) and ranking is not self._ranking:
            self._ranking = ranking
            self.publish(topics.RANKING, ranking)

    def show(self, value: Any) -> None:
        if not isinstance(value, Decision):
            return
        if self.is_watched(topics.PATH):
            self.publish(topics.PATH, self._path(value))
        graph = self.core.graph if self.is_watched(topics.GRAPH) else None
        if graph and graph is not self._graph:
            self.publish(topics.GRAPH, graph)
        drawn = self.core.graph if self.is_watched(topics.CROSSING_MARKERS) else None
        if drawn and drawn is not self._drawn:
            self.publish(topics.CROSSING_MARKERS, self._draw(drawn).message)
        self._graph, self._drawn = graph, drawn

    def _path(self, decision: Decision) -> Any:
        stamp_s, frame = self.outer_s(decision.stamp_s), self.maker.base_frame
        x_m, y_m = decision.path_x_m, decision.path_y_m
        yaws = np.arctan2(np.gradient(y_m), np.gradient(x_m)) if len(x_m) > 1 else 0 * x_m
        poses = [
            self.maker.stamped_pose(stamp_s, frame, pose) for pose in map(Pose, x_m, y_m, yaws)
        ]
        return Path(header=self.maker.header(stamp_s, frame), poses=poses)

    def _draw(self, graph: MazeGraph) -> Drawing:
        drawing = Drawing(self.maker.header(self.outer_s(graph.stamp_s), self.maker.map_frame))
        walls = [(w.start_x_m, w.start_y_m, w.end_x_m, w.end_y_m) for w in graph.walls]
        centres = [(crossing.x_m, crossing.y_m) for crossing in graph.crossings]
        links = [centres[end] for link in graph.links for end in (link.first, link.second)]
        drawing.lines("walls", np.reshape(walls, (-1, 2)), 0.03, BLUE)
        drawing.dots("corners", zip(graph.corners_x_m, graph.corners_y_m, strict=True), 0.08, RED)
        drawing.dots("crossings", centres, 0.16, GREEN)
        drawing.lines("links", links, 0.02, GREEN)
        for crossing in graph.crossings:
            drawing.label("kinds", crossing.x_m, crossing.y_m, crossing.kind.name.lower())
        return drawing


def main() -> int:
    return run_node(DecisionNode)


if __name__ == "__main__":
    raise SystemExit(main())
