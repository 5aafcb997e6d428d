"""The stack's own topics and services, named within its namespace."""

from dataclasses import dataclass
from typing import Any

from pico_common.messages.conversions import type_name
from pico_common.values.decision import Decision
from pico_common.values.estimates import RobotEstimates
from pico_common.values.grid import Grid, Localisation
from pico_common.values.junction import Crossing, Extrema
from pico_common.values.map_revision import MapRevision
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.ranking import Ranking
from pico_common.values.scan import Scan
from pico_common.values.status import Status
from pico_common.values.trajectory import Trajectory
from pico_common.values.vision import Arrows


@dataclass(frozen=True)
class Topic:
    name: str
    kind: Any  # the dataclass that it carries, or else the name of its message type
    source: str
    description: str
    latched: bool = False

    def __hash__(self) -> int:
        return hash(self.name)  # the nodes look topics up for every message

    @property
    def type_name(self) -> str:
        return self.kind if isinstance(self.kind, str) else type_name(self.kind)


SMOOTHED = Topic("smoothed", Scan, "smoothing", "The cleaned scan")
AVERAGED = Topic("averaged", Scan, "averaging", "The mean of the last few cleaned scans")
EXTREMA = Topic("extrema", Extrema, "extrema", "Minima and maxima of range")
CROSSING = Topic("crossing", Crossing, "crossing", "The junction, and which ways are open")
LOCALISATION = Topic("localisation", Localisation, "mapper", "Pose in the map, for each scan")
MAP = Topic("map", Grid, "mapper", "The occupancy grid", latched=True)
REVISION = Topic(
    "map_revision", MapRevision, "mapper", "How the map's frame has changed", latched=True
)
RANKING = Topic("ranking", Ranking, "decision", "The best unexplored ways, and their costs")
GRAPH = Topic("maze_graph", MazeGraph, "decision", "Walls, corners and crossings", latched=True)
ARROWS = Topic("arrows", Arrows, "arrow", "Arrows that several frames agree on")
ARROW_FAILURE = Topic(
    "arrow_failure", "std_msgs/msg/String", "arrow", "How a plug-in has failed", latched=True
)
DECISION = Topic("decision", Decision, "decision", "The order for the drive stage, and why")
STATUS = Topic("status", Status, "drive_safe", "State, reason and a line for people")
ESTIMATES = Topic(
    "estimates", RobotEstimates, "drive_safe", "What is measured of the robot", latched=True
)
TELEOP = Topic("teleop", "geometry_msgs/msg/Twist", "teleop", "A wish, which passes the guard")
RESETS = Topic("resets", "std_msgs/msg/Empty", "drive_safe", "Sent on each call of `reset`")
ATTEMPTS = Topic("attempts", "std_msgs/msg/Empty", "drive_safe", "Sent when a new attempt begins")
BELL = Topic("open_door", "std_msgs/msg/Empty", "decision", "Rings for a door, with `doors:=true`")

# These are made only while someone subscribes.
_MARKERS = "visualization_msgs/msg/MarkerArray"
POSE = Topic("pose", "geometry_msgs/msg/PoseStamped", "mapper", "Pose in the map")
KNOWN_MAP = Topic(
    "known_map", Grid, "mapper", "The map in which the robot looks for its place", latched=True
)
PATH = Topic("path", "nav_msgs/msg/Path", "decision", "The planned path")
EXTREMA_MARKERS = Topic("markers/extrema", _MARKERS, "extrema", "Filtered scan and its extrema")
JUNCTION_MARKERS = Topic("markers/junction", _MARKERS, "crossing", "Kind and open ways")
CROSSING_MARKERS = Topic("markers/crossings", _MARKERS, "decision", "Walls and linked crossings")
ANNOTATED = Topic(
    "camera/annotated/compressed",
    "sensor_msgs/msg/CompressedImage",
    "arrow",
    "A small picture with the arrows and the status on it",
)
STEERED = Topic(
    "steered",
    "std_msgs/msg/Header",
    "drive_safe",
    "Follows the first command that a decision has shaped, with that decision's stamp",
)
LOCKSTEP = Topic("lockstep", "std_msgs/msg/Header", "several", "Tells a simulator to step on")
JOURNAL = Topic(
    "journal", "std_msgs/msg/String", "several", "With `record:=true`: each call on a stage"
)

TOLD = Topic("told", "std_msgs/msg/String", "record", "Only in a bag: what people told a stage")

CANCEL_GOAL = "cancel_goal"  # a service of the decision node

# The mapper sends these each time that its service is called.
FINISH_MAP = "finish_map"
FINAL_MAP = Topic("final_map", Grid, "mapper", "The best grid, on `finish_map`", latched=True)
FINAL_TRAJECTORY = Topic(
    "final_trajectory", Trajectory, "mapper", "The poses that it is drawn from", latched=True
)

ALWAYS = (
    *(SMOOTHED, AVERAGED, EXTREMA, CROSSING, LOCALISATION, MAP, GRAPH),
    *(ARROWS, DECISION, STATUS, ESTIMATES, TELEOP, RESETS, BELL, ATTEMPTS, REVISION, RANKING),
    ARROW_FAILURE,
)
ON_DEMAND = (
    *(POSE, PATH, EXTREMA_MARKERS, JUNCTION_MARKERS, CROSSING_MARKERS),
    *(ANNOTATED, STEERED, LOCKSTEP),
    *(FINAL_MAP, FINAL_TRAJECTORY, KNOWN_MAP),
)

# Only people look at these, so a slow computer gives them up first.
DISPLAYS = frozenset((PATH, GRAPH, EXTREMA_MARKERS, JUNCTION_MARKERS, CROSSING_MARKERS, ANNOTATED))

# By the name of their field in the direct chain's Outputs.
OF_OUTPUTS = {
    "arrows": ARROWS,
    "revision": REVISION,
    "localisation": LOCALISATION,
    "grid": MAP,
    "smoothed": SMOOTHED,
    "averaged": AVERAGED,
    "extrema": EXTREMA,
    "crossing": CROSSING,
    "decision": DECISION,
    "estimates": ESTIMATES,
    "ranking": RANKING,
}
KEPT_BY_CORES = ("revision", "ranking")  # these are a core's attributes; it returns the others
# What a replay makes anew. It takes the arrows as they were heard, since it has no raw frames.
OF_CORES = {topic: name for name, topic in OF_OUTPUTS.items() if topic is not ARROWS}
OF_CORES[STATUS] = "status"

SERVICES = {
    "start": "Drive, or drive on; after an ending or a carry, begin a new attempt on the same map",
    "pause": "Stand still, and keep what is known of the maze",
    "reset": "Forget the maze and be as just launched",
}
