import html
import json
import shlex
import subprocess
import sys
import time
from dataclasses import replace

import psutil
import pytest

from pico_sim.judging.result import Outcome, Result
from pico_tools.bench.components.realtime import _throttled
from pico_tools.bench.harness import runs, tally
from pico_tools.bench.harness.runs import Case, RunRecord
from pico_tools.bench.harness.session import Bench
from pico_tools.cli import main
from pico_tools.parallel import Workers

SMALL = "o---o---o\n|       |\no   o---o\n| S |   |\no---o---o\n"


@pytest.fixture
def bench_command(tmp_path):
    """The large suite, on two mazes that are anything but."""
    folder = tmp_path / "the data" / "micromouse"
    folder.mkdir(parents=True)
    (folder / "a.txt").write_text(SMALL)
    (folder / "b.txt").write_text("o---o---o\n| S     |\no---o---o\n")

    def run(out, *options):
        status = main(
            ["bench", "large", "--data", str(folder.parent), "--out", str(tmp_path / out), *options]
        )
        return status, json.loads((tmp_path / out / "bench.json").read_text())["suites"]["large"]

    return run


def test_one_process_a_pool_and_a_cluster_agree(bench_command):
    distributed = pytest.importorskip("distributed")
    status, alone = bench_command("alone", "--jobs", "1")
    assert (status, [figure["met"] for figure in alone["figures"]]) == (0, [True, True])
    assert bench_command("pool", "--jobs", "2")[1]["figures"] == alone["figures"]
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        spread = bench_command("cluster", "--scheduler", cluster.scheduler_address)[1]
    assert spread["figures"] == alone["figures"]


def test_finished_runs_are_kept_until_something_changes(bench_command, tmp_path, monkeypatch):
    made = []

    def counted(maze, *_):
        made.append(maze.name)
        return Result(Outcome.ESCAPED, 4.0, 2.0, 1.9, 0.1)

    def runs_made(*options):
        made.clear()
        bench_command("out", "--jobs", "1", *options)
        return sorted(made)

    monkeypatch.setattr(runs, "run_direct", counted)
    assert runs_made("--count", "1") == ["b"]
    assert runs_made() == ["a"]
    assert runs_made() == []
    (tmp_path / "the data/micromouse/a.txt").write_text("changed\n" + SMALL)
    assert runs_made() == ["a"]
    (tmp_path / "slow.yaml").write_text("max_speed_mps: 0.2")
    assert runs_made("--params", str(tmp_path / "slow.yaml")) == ["a", "b"]
    assert runs_made("--fresh") == ["a", "b"]


def test_a_crash_is_a_failure_with_a_command_that_runs(bench_command, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runs, "run_direct", lambda *_: 1 / 0)
        status, suite = bench_command("out", "--jobs", "1", "--count", "1")
    (failure,) = suite["failures"]
    assert status == 1
    assert "ZeroDivisionError" in failure["what"]
    assert failure["command"] in (tmp_path / "out/bench.md").read_text()
    assert main([*shlex.split(failure["command"])[1:], "--out", str(tmp_path / "again")]) == 0


def test_a_second_run_is_given_the_first_ones_map(tmp_path, monkeypatch):
    maps, run_direct = [], runs.run_direct

    def watched(maze, settings, *rest):
        maps.append(bool(settings.mapper.map_dir))
        return run_direct(maze, settings, *rest)

    monkeypatch.setattr(runs, "run_direct", watched)
    monkeypatch.setattr("pico_tools.bench.harness.session.SECOND_RUN_FAMILY", "corridor")
    first = Case("corridor:3", "map")
    records = Bench(tmp_path, Workers(1), tmp_path).runs([replace(first, second_run=True), first])
    assert maps == [False, True]
    assert [record.outcome for record in records] == ["escaped", "escaped"]


@pytest.mark.parametrize(
    ("escaped", "collided", "met"),
    [(97, 0, [True, True]), (96, 0, [False, True]), (99, 1, [True, False])],
)
def test_targets_can_be_missed(escaped, collided, met):
    outcomes = [Outcome.ESCAPED] * escaped + [Outcome.COLLISION] * collided
    outcomes += [Outcome.STUCK] * (100 - len(outcomes))
    records = [RunRecord(Result(outcome, 1, 1, 1, 0.1)) for outcome in outcomes]
    assert [figure.met for figure in tally.escapes("", records, 97)] == met


def test_an_unknown_suite_is_refused(capsys):
    assert main(["bench", "hars"]) == 2
    assert "nearest is 'harsh'" in capsys.readouterr().err


def test_a_baseline_that_is_this_checkout_makes_the_same_run(tmp_path, repository):
    (tmp_path / "small.txt").write_text(SMALL)
    case = Case(
        str(tmp_path / "small.txt"), "map", cut_exit=True, changes=(("max_speed_mps", 0.8),)
    )
    bench = Bench(tmp_path, Workers(1), tmp_path, baseline=repository)
    (ours,), (theirs,) = bench.runs([case]), bench.baseline_runs([case])
    assert ours.escape_s
    assert theirs.result == ours.result


def test_a_baseline_that_is_no_checkout_is_refused(tmp_path, capsys):
    assert main(["bench", "map", "--baseline", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "not a checkout" in capsys.readouterr().err


def test_own_mazes_are_run_and_their_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runs, "run_direct", lambda *_: Result(Outcome.STUCK, 1, 1, 1, 0.1))
    name = "``<b>|[a](b)`.txt"
    (tmp_path / name).write_text("o---o---o\n| S     |\no---o---o\n")
    assert main(["bench", name, "corridor:1", "--count", "2", "--jobs", "1", "--out", "."]) == 1
    suite = json.loads((tmp_path / "bench.json").read_text())["suites"]["own"]
    assert [row[:2] for row in suite["tables"][0]["rows"]] == [
        [name, "0 of 2"],
        ["corridor:1", "0 of 2"],
    ]
    markdown = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    page = markdown.render((tmp_path / "bench.md").read_text())
    assert f"<td><code>{html.escape(name)}</code></td>" in page
    assert page.count(f"sim '{html.escape(name)}' --direct") == 2
    assert "<b>" not in page
    assert "<a " not in page


def test_a_measurement_is_kept_like_a_run(tmp_path):
    assert Bench(tmp_path, Workers(1), tmp_path).kept("a", lambda: [1]) == [1]
    later = Bench(tmp_path, Workers(1), tmp_path)
    assert (later.kept("a", lambda: [2]), later.kept("b", lambda: [3])) == ([1], [3])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's CPU clocks")
def test_a_throttled_process_gets_only_its_share_and_is_let_go():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            process = psutil.Process(busy.pid)
            with _throttled(0.05, [busy.pid]):
                while process.status() != psutil.STATUS_STOPPED:
                    time.sleep(0.005)
                began_s, before_s = time.monotonic(), sum(process.cpu_times()[:2])
                time.sleep(2.0)
                # A throttle that was itself held up takes a while to make up for it.
                while sum(process.cpu_times()[:2]) - before_s > (
                    0.05 * (elapsed_s := time.monotonic() - began_s) + 0.15
                ):
                    assert elapsed_s < 60
                    time.sleep(0.1)
            assert process.status() != psutil.STATUS_STOPPED
        finally:
            busy.kill()
