"""Draw report.html from what a run recorded, without running the stack again.

RUN is the folder of a run that was made with --record or record:=true, or its bag. The report
shows what the robot really decided and commanded, attempt by attempt.
"""

import argparse
from pathlib import Path

from pico_tools.report.recorded_run import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: the run's folder")


def run(args: argparse.Namespace) -> int:
    print(f"written to {write_report(args.run, args.out)}")
    return 0
