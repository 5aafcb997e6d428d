"""Strategies and arrow readers of other packages, starting with the one in the manual."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pico_common.errors import InputError
from pico_common.values.status import Reason, State
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.plan import plan_from
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.robot.settings import SimSettings
from pico_tools.running.direct_run import run_direct

MANUAL = Path(__file__).parents[2] / "docs" / "plugins.md"
BEND = "o---o---o\n|\no   o---o\n| S |   |\no---o---o\n"
FAULTY = """
import sys
from dataclasses import dataclass
from pico_arrow_vision.readers import Method
from pico_common.settings import setting
from pico_common.values.decision import Decision, Order
from pico_decision.strategies import Strategy

@dataclass(frozen=True)
class Settings:
    does: str = setting("1 / 0", "An expression")

class Faulty:
    calls = 0
    def __init__(self, settings, hardware):
        self.does = settings.does
    def decide(self, crossing, *_):
        self.calls += 1
        return eval(self.does) if self.calls > 8 else Decision(crossing.stamp_s, Order.DRIVE)

STRATEGY = Strategy(Faulty, Settings(), group="plugin")
UNMADE = Strategy(lambda *_: 1 / 0)
READER = Method(lambda bgr, settings: eval(settings.plugin.does), settings=Settings())
"""


def block(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]


def test_the_manuals_package_is_installed_and_benchmarked(tmp_path):
    package, site = tmp_path / "two_hands", tmp_path / "site"
    package.mkdir()
    (package / "two_hands.py").write_text(block("python"))
    (package / "pyproject.toml").write_text(block("toml"))
    assert (block("python") + block("toml")).count("\n") < 60
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=package, check=True, capture_output=True)
    with zipfile.ZipFile(next(package.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)

    (tmp_path / "bend.txt").write_text(BEND)
    (tmp_path / "p.yaml").write_text("strategy: two_hands\ndecision.plugin.swap_m: 20\n")
    words = "bench bend.txt --strategy two_hands --params p.yaml --count 1 --jobs 1 --out out"
    main = "import sys; from pico_tools.cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", main, *words.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *filter(None, sys.path)])},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    results = json.dumps(json.loads((tmp_path / "out" / "bench.json").read_text())["suites"]["own"])
    assert '["bend.txt", "1 of 1"' in results
    assert "two_hands" in (tmp_path / "out" / "bench.md").read_text()


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "bend.txt").write_text(BEND)
    monkeypatch.syspath_prepend(tmp_path)
    return load_maze(tmp_path / "bend.txt")


class _SeenEnoughError(Exception):
    pass


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"strategy": "faulty:STRATEGY"}, "strategy faulty:STRATEGY failed: ZeroDivisionError"),
        ({"strategy": "faulty:STRATEGY", "does": "sys.exit(3)"}, "SystemExit: 3"),
        ({"strategy": "faulty:STRATEGY", "does": "None"}, "must give a Decision"),
        ({"strategy": "faulty:UNMADE"}, "ZeroDivisionError: division by zero (faulty.py, line"),
        ({"strategy": "minima", "arrow.method": "faulty:READER"}, "reader faulty:READER failed"),
    ],
)
def test_one_that_fails_only_halts_the_robot(faulty, changes, said):
    commands = []

    def note(outputs, _):
        commands.extend(filter(None, [outputs.command]))
        if commands and outputs.readings.stamp_s > commands[0].status.stamp_s + 3:
            raise _SeenEnoughError

    with pytest.raises(_SeenEnoughError):
        run_direct(faulty, load_settings(overrides=changes), SimSettings(), 0, note)
    last = commands[-1]
    assert (last.status.state, last.status.reason) == (State.HALTED, Reason.PLUGIN_FAILED)
    assert said in last.status.text
    assert (last.velocity.speed, last.velocity.wz) == (0, 0)


def test_its_settings_reach_the_nodes_of_a_robot(faulty, tmp_path):
    chosen = {"strategy": "faulty:STRATEGY", "decision.plugin.does": "None"}
    plan = plan_from(chosen | {"arrow.method": "faulty:READER", "arrow.plugin.does": "[]"})
    settings = load_settings([plan.write_parameters(tmp_path / "nodes.yaml")])
    assert (settings.decision.plugin.does, settings.arrow.plugin.does) == ("None", "[]")
    assert Chain(settings).arrow_reader.settings.method == "faulty:READER"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"strategy": "fastest"}, "must be one of map, .*or a plug-in"),
        ({"strategy": "nowhere:STRATEGY"}, "cannot be loaded: ModuleNotFoundError"),
        ({"strategy": "faulty:READER"}, "is a Method and must be a .*Strategy"),
        ({"strategy": "faulty:STRATEGY", "decision.plugin.do": 1}, "has decision.plugin.does"),
    ],
)
def test_one_that_cannot_be_used_is_refused_before_the_run(faulty, changes, message):
    with pytest.raises(InputError, match=message):
        load_settings(overrides=changes)
