"""Several of the stack's nodes in one process: composed NODE... --ros-args ...

Each keeps its own name, topics, parameters and services. They share one Python, one copy of the
libraries and one DDS participant, and they take turns on one thread.
"""

import sys

from rclpy.utilities import remove_ros_args

from pico_common.ros.spinning import run_nodes
from pico_maze_bringup.node_table import STACK, WATCHDOG


def main() -> int:
    known = {node.name: node for node in (*STACK, WATCHDOG) if node.composable}
    names = remove_ros_args(sys.argv)[1:]
    if not names or not known.keys() >= set(names):
        print(f"error: name some of these nodes: {', '.join(known)}", file=sys.stderr)
        return 2
    return run_nodes([known[name].node_class() for name in dict.fromkeys(names)])


if __name__ == "__main__":
    raise SystemExit(main())
