"""A run's folder loses nothing, whatever is in it and whenever its writer is killed."""

import itertools
import os
import signal
import sys

import pytest

from pico_common.errors import InputError
from pico_common.storage.earlier_run import EarlierRun
from pico_common.storage.files import write_atomically
from pico_common.storage.run_folder import RunFolder, adding_to, begin_run, recover

MAP = {"map.yaml", "map.pgm", "route.json"}
RUN = {"report.html", "trajectory.tum", "trajectory_final.tum", "result.json", "run.png", *MAP}
RECORDING = {"bag/bag_0.mcap", "labels.csv", "measured.yaml"}


def fill(folder, names, text):
    for name in names:
        write_atomically(folder / name, f"{text} {name}")


def save(folder, names, text, reads=()):
    with RunFolder(folder, reads) as run:
        fill(run.draft, names, text)
        return run.save()


def held(folder):
    """Each visible file, and whose it is."""
    paths = {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}
    shown = (name for name in paths if "/." not in f"/{name}")
    return {name: paths[name].read_text().split()[0] for name in shown}


def of(text, names, under=""):
    return {under + name: text for name in names}


def test_the_earlier_run_moves_whole_and_other_files_stay(tmp_path):
    assert save(tmp_path, RUN | RECORDING | {"run.gif"}, "old") is None
    theirs = {"notes.txt", "camera.png", "run.gif", "earlier-1/labels.csv"}
    fill(tmp_path, theirs | {"labels.csv"}, "mine")
    assert save(tmp_path, RUN, "new") == tmp_path / "earlier-2"
    earlier = of("old", RUN | RECORDING, "earlier-2/") | {"earlier-2/labels.csv": "mine"}
    assert held(tmp_path) == of("new", RUN) | of("mine", theirs) | earlier


def test_a_file_of_the_user_that_is_in_the_way_is_kept(tmp_path):
    fill(tmp_path, {"report.html", "map.yaml", "map.pgm", "labels.csv", "bag/a.db3"}, "mine")
    save(tmp_path, RUN, "new")
    moved = of("mine", {"report.html", "map.yaml", "map.pgm"}, "earlier-1/")
    assert held(tmp_path) == of("new", RUN) | moved | of("mine", {"labels.csv", "bag/a.db3"})


def test_the_same_run_again_leaves_no_copy(tmp_path):
    assert [save(tmp_path, RUN, "same") for _ in range(2)] == [None, None]
    assert held(tmp_path) == of("same", RUN)


def test_a_run_of_an_earlier_release_is_known_without_a_manifest(tmp_path):
    fill(tmp_path, RUN | RECORDING, "old")
    fill(tmp_path, {"camera.png"}, "mine")
    save(tmp_path, {"trajectory.tum"}, "new")
    expected = of("old", RUN | RECORDING, "earlier-1/")
    assert held(tmp_path) == expected | {"camera.png": "mine", "trajectory.tum": "new"}


@pytest.mark.parametrize(
    ("read", "stays"), [("map.yaml", MAP), ("bag/bag_0.mcap", RECORDING | {"result.json"})]
)
def test_what_the_new_run_reads_stays(tmp_path, read, stays):
    save(tmp_path, RUN | RECORDING, "old")
    save(tmp_path, {"report.html"}, "new", [tmp_path / read])
    assert held(tmp_path).items() >= of("old", stays).items()


def test_a_folder_has_one_owner_at_a_time(tmp_path):
    with RunFolder(tmp_path), pytest.raises(InputError, match="another run is writing to"):
        RunFolder(tmp_path)
    RunFolder(tmp_path).close()


def test_a_later_report_replaces_only_our_own(tmp_path):
    def report(text):
        with RunFolder(tmp_path) as run:
            fill(run.draft, {"report.html"}, text)
            return run.add()

    save(tmp_path, RUN, "old")
    assert report("second") is None
    fill(tmp_path, {"report.html"}, "mine")
    assert report("third") == tmp_path / "earlier-1"
    changed = {"report.html": "third", "earlier-1/report.html": "mine"}
    assert held(tmp_path) == of("old", RUN) | changed


def robot_run(folder, saves):
    with RunFolder(folder) as run:
        fill(run.draft, {"parameters.yaml"}, "new")
        run.hand_to_nodes()
        for number in range(saves):
            with adding_to(folder, renews=number > 0) as draft:
                fill(draft, MAP, "new")


def test_a_robot_that_has_nothing_to_save_leaves_the_folder_as_it_was(tmp_path):
    save(tmp_path, RUN | RECORDING, "old")
    before = sorted(tmp_path.rglob("*"))
    robot_run(tmp_path, saves=0)
    assert (sorted(tmp_path.rglob("*")), held(tmp_path)) == (before, of("old", RUN | RECORDING))


def test_a_node_keeps_a_file_of_the_earlier_run_that_this_one_has_read(tmp_path):
    save(tmp_path, {"measured.yaml"}, "old")
    with RunFolder(tmp_path, [tmp_path / "measured.yaml"]) as run:
        fill(run.draft, {"parameters.yaml"}, "new")
        run.hand_to_nodes()
        for text in ("first", "second"):
            with adding_to(tmp_path) as draft:
                fill(draft, {"measured.yaml"}, text)
    kept = {"earlier-1/measured.yaml": "old"}
    assert held(tmp_path) == {"parameters.yaml": "new", "measured.yaml": "second"} | kept


def test_a_bag_that_a_node_writes_in_place_goes_with_its_run(tmp_path):
    for text in ("old", "new"):
        with RunFolder(tmp_path) as run:
            fill(run.draft, {"parameters.yaml"}, text)
            run.hand_to_nodes(["bag"])
            begin_run(tmp_path)
            fill(tmp_path, {"bag/a.mcap", "bag-1/a.mcap"}, text)
    names = {"parameters.yaml", "bag/a.mcap", "bag-1/a.mcap"}
    assert held(tmp_path) == of("new", names) | of("old", names, "earlier-1/")


def killed_at(step, work):
    """Run `work` in a child that gets SIGKILL just before its so-manieth use of a file."""
    if not (child := os.fork()):
        steps = itertools.count()

        def count(event, _):
            if event.startswith(("open", "os.", "shutil.")) and next(steps) == step:
                signal.raise_signal(signal.SIGKILL)

        try:
            sys.addaudithook(count)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return bool(status)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("robot", [False, True])
def test_a_kill_at_any_step_of_saving_leaves_the_old_run_or_the_new_one_whole(tmp_path, robot):
    names = MAP | {"parameters.yaml"} if robot else RUN
    old = of("old", RUN | RECORDING)
    new = of("new", names) | of("old", RUN | RECORDING, "earlier-1/")
    found = []
    for step in itertools.count():
        save(folder := tmp_path / str(step), RUN | RECORDING, "old")
        work = (lambda: robot_run(folder, 2)) if robot else (lambda: save(folder, RUN, "new"))
        was_killed = killed_at(step, work)
        assert len({text for name, text in held(folder).items() if name in MAP}) <= 1
        recover(folder)
        now = {name: text for name, text in held(folder).items() if "unfinished-" not in name}
        assert now in (old, new), step
        found.append(now == new)
        save(folder, {"run.png"}, "third")
        assert list(held(folder).values()).count("old") == len(old)
        if not was_killed:
            break
    assert found == sorted(found)
    assert min(found.count(False), found.count(True)) > 20


def test_the_released_way_to_clear_a_folder_still_works(tmp_path):
    fill(tmp_path, RUN | RECORDING, "old")
    earlier = EarlierRun(tmp_path, map_dir=str(tmp_path))
    fill(tmp_path, {"report.html"}, "new")
    assert earlier.clear(writes_map=True) == tmp_path / "earlier-1"
    moved = of("old", (RUN | RECORDING) - MAP - {"report.html"}, "earlier-1/")
    assert held(tmp_path) == of("old", MAP) | {"report.html": "new"} | moved
