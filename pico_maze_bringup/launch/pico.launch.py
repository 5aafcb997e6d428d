"""The stack on a robot: ros2 launch pico_maze_bringup pico.launch.py [name:=value ...]"""

from launch.actions import LogInfo

from pico_maze_bringup.launching import launch_description, stack_actions
from pico_maze_bringup.plan import plan_from, report_command


def _actions(_, arguments):
    plan = plan_from(arguments)
    lines = [plan.begin()]
    if plan.records:
        lines.append(f"afterwards, `{report_command(plan.out)}` draws the report")
    return [*(LogInfo(msg=line) for line in lines), *stack_actions(plan)]


def generate_launch_description():
    return launch_description(__file__, _actions)
