"""The set-up behind ./pico."""

import importlib.util
import re
import sys

import pytest


@pytest.fixture
def steps(repository, tmp_path):
    spec = importlib.util.spec_from_file_location("steps", repository / "environment" / "steps.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.HOME, module._LOG = tmp_path, tmp_path / "setup.log"
    return module


def test_a_step_is_repeated_only_if_its_input_has_changed(steps, tmp_path):
    made, source = [], tmp_path / "pins"
    for content in ("a", "a", "b"):
        source.write_text(content)
        steps.once(tmp_path / "done", steps.fingerprint(source), lambda: made.append(len(made)))
    assert made == [0, 1]


def test_an_interrupted_step_does_not_leave_the_earlier_one_looking_whole(steps, tmp_path):
    def interrupted():
        raise KeyboardInterrupt

    steps.once(tmp_path / "done", "old", lambda: None)
    with pytest.raises(KeyboardInterrupt):
        steps.once(tmp_path / "done", "new", interrupted)
    assert not any(steps.is_done(tmp_path / "done", mark) for mark in ("old", "new"))


def test_a_failed_command_is_reported_with_the_end_of_its_log(steps):
    with pytest.raises(steps.SetupError, match=r"(?s)building failed.*no space left"):
        steps.run("building", [sys.executable, "-c", "raise SystemExit('no space left')"])


def test_every_dependency_is_pinned(repository):
    project = pytest.importorskip("tomllib").loads((repository / "pyproject.toml").read_text())
    groups = [project["project"]["dependencies"], *project["dependency-groups"].values()]
    wanted = {re.match(r"[\w-]+", line)[0] for group in groups for line in group}
    pins = (repository / "environment" / "pins.txt").read_text()
    assert wanted - set(re.findall(r"^([\w-]+)==", pins, re.MULTILINE)) == set()
