"""Feed a recording through the stack, and write its map and a report.

BAG is a ROS 1 .bag, a ROS 2 bag's folder, a bare .mcap or .db3, or the folder of a run made with
--record. No ROS is needed, and nothing is sent to any robot.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pico_common.storage.run_folder import new_run_folder
from pico_maze_bringup.stack_settings import StackSettings, read_parameter_file
from pico_tools.bags import options
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import DecisionCheck
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.changed_settings import write_parameter_file
from pico_tools.output.run_log import RunLog
from pico_tools.report.comparison import Difference
from pico_tools.running import run_options

_LISTED_DIFFERENCES = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    parser.add_argument(
        "--compare",
        nargs=2,
        type=Path,
        metavar=("A.yaml", "B.yaml"),
        help="show where two parameter files part ways",
    )
    parser.add_argument(
        "--read-arrows",
        action="store_true",
        help="read the frames of our own recording anew, rather than take its arrows",
    )
    parser.add_argument(
        "--write-params", type=Path, metavar="FILE", help="only write the settings it would use"
    )
    options.add_topic_options(parser)
    run_options.add_stack_options(parser)


def run(args: argparse.Namespace) -> int:
    given = run_options.given_values(args)
    extras = [read_parameter_file(path) for path in args.compare or ()]
    bag = Bag(args.bag, *options.chosen_topics(args))
    first, *others = [settings_for(bag, given | extra) for extra in extras or [{}]]
    if args.write_params:
        write_parameter_file(args.write_params, first)
        return 0
    replays = [Replay(bag, settings, args.read_arrows) for settings in (first, *others)]
    name = args.bag.resolve().name
    log = RunLog(args.out or new_run_folder(Path(name).stem), first, title=name, bag=args.bag)
    for other in others:
        log.report.compare_with(other, *map(str, args.compare))

    check = DecisionCheck(bag)
    with _progress_bar(bag.scan_count) as advance:
        for readings in bag.readings():
            outputs, *rivals = (replay.step(readings) for replay in replays)
            log.on_step(outputs, None, *rivals)
            if outputs.decision:
                check.add(log.report.time_s, outputs.decision)
            if readings.scan:
                advance()

    log.report.facts |= _facts(bag, first) | ({"Decisions": str(check)} if check.total else {})
    log.report.notes += dict.fromkeys([*bag.notes, *(n for each in replays for n in each.notes)])
    log.report.notes += replays[0].findings.sentences()
    if final := replays[0].final_map():
        log.on_final_map(final)
    log.finish()
    for note in log.report.notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"replayed {log.report.time_s:.1f} s")
    for fact, value in log.report.facts.items():
        print(f"{fact.lower()}: {value}")
    if others:
        _print_differences(log.report.comparison.differences)
    print(f"written to {log.folder}")
    return 0


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[], None]]:
    """Gives the function that advances it. A file or a pipe gets no bar."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as progress:
        bar = progress.add_task("replaying", total=total)
        yield lambda: progress.advance(bar)


def _facts(bag: Bag, settings: StackSettings) -> dict[str, str]:
    mounted = ", mount from TF" if settings.laser.mount_from_tf and bag.laser_mount() else ""
    return {
        "Laser": f"{bag.scan_topic}, {bag.scan_count} scans{mounted}",
        "Odometry": bag.odom_topic or ("TF" if bag.has_odometry else "none"),
        "Camera": bag.camera_topic or "none",
    }


def _print_differences(differences: list[Difference]) -> None:
    print(f"A and B part ways {len(differences)} times" if differences else "A and B never differ")
    for difference in differences[:_LISTED_DIFFERENCES]:
        print(f"{difference.start_s:8.1f} s  {difference}")
