"""Feed a recording through the stack, and write its map and a report.

BAG is a ROS 1 .bag, a ROS 2 bag's folder, a bare .mcap or .db3, or the folder of a run made with
--record. No ROS is needed, and nothing is sent to any robot.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pico_common.errors import InputError
from pico_common.settings import values_of
from pico_common.storage.run_folder import new_run_folder
from pico_common.values.status import Reason
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.parameter_merging import merge_settings
from pico_maze_bringup.stack_settings import StackSettings, given_settings, read_parameter_file
from pico_tools.bags import options
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import DecisionCheck
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.changed_settings import changed_values
from pico_tools.output.run_log import RunLog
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
    settings = [settings_for(bag, given | extra) for extra in extras or [{}]]
    if args.write_params:
        _write_parameters(args.write_params, settings[0])
        return 0
    folder = args.out or new_run_folder(Path(args.bag.resolve().name).stem)
    try:
        _replay(args, bag, settings, folder)
    except _WrongOdometryError as error:
        bag.ignore_odometry(f"{error} The bag is replayed without its odometry.")
        _replay(args, bag, settings, folder)
    return 0


class _WrongOdometryError(InputError):
    """It has spoilt the map by the time that it is found out."""


def _replay(
    args: argparse.Namespace, bag: Bag, settings: list[StackSettings], folder: Path
) -> None:
    replays = [Replay(bag, each, args.read_arrows) for each in settings]
    name, reads = args.bag.resolve().name, [*args.params, *(args.compare or ())]
    with RunLog(folder, settings[0], title=name, bag=args.bag, reads=reads) as log:
        if args.compare:
            log.report.compare_with(settings[1], *map(str, args.compare))
        elif replays[0].recorded_settings:
            log.report.compare_with_recording(replays[0].recorded_settings)
        log.report.facts |= _facts(bag, settings[0])
        _play(bag, replays, log)
        if final := replays[0].final_map():
            log.on_final_map(final)
        log.finish()
    _print(log, bool(args.compare))


def _write_parameters(path: Path, settings: StackSettings) -> None:
    """A file that exists keeps its comments and its names of topics and frames."""
    values, held = values_of(settings), given_settings([path]) if path.is_file() else {}
    renewed = {key: values[key] for key in held if key in values and not key.startswith("ros.")}
    merge_settings(path, renewed | changed_values(settings))


def _play(bag: Bag, replays: list[Replay], log: RunLog) -> None:
    first, report, check = replays[0], log.report, DecisionCheck(bag)
    # A run of our own is shown as it happened, with whatever odometry it had.
    may_begin_again, parted_s = bag.has_odometry and not first.recorded_settings, None
    with _progress_bar(bag.scan_count) as advance:
        for outputs, *rivals in _side_by_side(bag, replays):
            log.on_step(outputs, None, *(rivals or filter(None, [outputs.recorded])))
            check.on_step(report.time_s, outputs)
            parted_s = report.time_s if outputs.parted else parted_s
            if outputs.readings.scan:
                advance()
            if may_begin_again and (note := first.findings.faults.get(Reason.WRONG_ODOMETRY)):
                raise _WrongOdometryError(note)
    if check.total:
        report.facts["Decisions"] = f"{check.same} of {check.total} as recorded"
        report.facts["Commands"] = "as recorded"
    if parted_s is not None:
        report.facts["Commands"] = (
            f"as recorded until {parted_s:.1f} s; from there on, the robot's motion is not theirs"
        )
    report.notes += dict.fromkeys([*bag.notes, *(note for each in replays for note in each.notes)])
    report.notes += first.findings.sentences()


def _side_by_side(bag: Bag, replays: list[Replay]) -> Iterator[tuple[Outputs, ...]]:
    """Two sets of settings must take the same inputs in the same order."""
    if all(replay.follows_journals for replay in replays):
        return zip(*(replay.steps() for replay in replays), strict=False)
    return (tuple(replay.step(readings) for replay in replays) for readings in bag.readings())


def _print(log: RunLog, compares: bool) -> None:
    report, differences = log.report, log.report.comparison.differences
    for note in report.notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"replayed {report.time_s:.1f} s")
    for fact, value in report.facts.items():
        print(f"{fact.lower()}: {value}")
    both = "A and B" if compares else "the replay and the recording"
    if differences:
        print(f"{both} part ways {len(differences)} times")
    elif compares:
        print(f"{both} never differ")
    for difference in differences[:_LISTED_DIFFERENCES]:
        print(f"{difference.start_s:8.1f} s  {difference}")
    print(f"written to {log.folder}")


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
