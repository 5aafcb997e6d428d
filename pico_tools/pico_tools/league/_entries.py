"""Who takes part: a command of anybody's, or one of our strategies."""

import argparse
import re
import shlex
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pico_common.errors import InputError
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.running.run_options import strategy_name

# It names a folder beside the league's own files, and a spreadsheet must not take it for a formula.
_NAME = re.compile(r"(?!league\.|earlier-|unfinished-)\w[^/\x00-\x1f\ud800-\udfff]{0,49}")


@dataclass(frozen=True)
class Entrant:
    name: str
    command: str = ""  # for a shell; without one, `name` is a strategy

    def command_line(self, settings: StackSettings, scratch: Path) -> str:
        """A strategy is started as on a robot, so that it has no advantage over the others."""
        if self.command:
            return self.command
        parameters = simulated(settings).write_parameters(scratch / "parameters.yaml")
        words = f"params:={parameters}", f"out:={scratch / 'run'}", "compose:=true"
        line = sys.executable, "-m", "pico_tools.cli", "robot", *words, "use_sim_time:=true"
        return shlex.join(line)


def entry(text: str) -> Entrant:
    """An argparse type: NAME=COMMAND, or a strategy."""
    name, equals, command = (part.strip() for part in text.partition("="))
    if not equals:
        try:
            return Entrant(strategy_name(name))
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentTypeError(f"write NAME=COMMAND for a program; {error}") from None
    if not _NAME.fullmatch(name):
        raise argparse.ArgumentTypeError(
            f"{name!r} cannot name a folder here: use up to 50 characters without /, and begin "
            "with a letter or a digit, but not with league., earlier- or unfinished-"
        )
    if not command:
        raise argparse.ArgumentTypeError(f"{name} has no command")
    return Entrant(name, command)


def check_entries(entries: Sequence[Entrant]) -> None:
    if not entries:
        raise InputError("name a program with --stack NAME=COMMAND, or a strategy: --stack map")
    name, count = Counter(each.name for each in entries).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} stacks are called {name}")
