"""The report, driven in headless Chromium."""

import json
import math
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from bag_making import drive, write_bag
from browsing import MARKUP, PHONE, browser_or_skip, colour_test, expect, seen_share, strict_page
from run_making import record, steps

from pico_common.geometry import Pose, Velocity
from pico_common.values.estimates import Estimate, RobotEstimates
from pico_common.values.grid import Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_common.values.ranking import Ranking
from pico_common.values.readings import Readings
from pico_common.values.status import Command, Reason, State, Status
from pico_maze_bringup.chain import Chain, Outputs
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.result import Outcome, Result
from pico_sim.loading import load_maze
from pico_tools.cli import main
from pico_tools.report.report import Report


@pytest.fixture(scope="module")
def browser():
    with browser_or_skip() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    with strict_page(browser) as page:

        def open_report(path, fragment=""):
            page.goto(path.as_uri() + fragment)
            return page

        yield open_report


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    maze, settings = load_maze("contest"), load_settings()
    report, made = Report("a run", settings, maze), []
    for outputs, pose in steps(maze, settings, 5.0):
        report.add(outputs, true_pose=pose)
        made.append((report.time_s, outputs))
    path = tmp_path_factory.mktemp("report") / "report.html"
    report.write(path, Result(Outcome.TIMEOUT, 5.0, 2.0, 11.0, 0.1))
    return path, made


def shown_s(page):
    return float(page.input_value("#slider"))


def numbers(page, field):
    text = page.locator(f"[data-show={field}]").first.text_content()
    return [float(each) for each in re.findall(r"-?\d[\d.]*", text)]


def slide_to(page, time_s):
    page.locator("#slider").fill(f"{time_s:g}")


def wait_for_colour(page, canvas, condition):
    page.wait_for_function(colour_test(canvas, condition))


def test_the_slider_shows_the_command_and_pose_of_that_instant(visit, run):
    page = visit(run[0])
    for index in (20, 160):
        time_s, outputs = run[1][index]
        slide_to(page, time_s + 0.01)
        (speed_mps, *_), (x_m, y_m, *_) = numbers(page, "command"), numbers(page, "pose")
        in_maze = load_maze("contest").start.compose(outputs.localisation.pose)
        assert speed_mps == pytest.approx(outputs.command.velocity.vx, abs=0.08)
        assert (x_m, y_m) == pytest.approx((in_maze.x, in_maze.y), abs=0.06)
    wait_for_colour(page, "scan", "r > 200 && g > 110 && g < 150 && b < 90")  # raw returns
    wait_for_colour(page, "map", "r == 255 && g == 255 && b == 255")  # free space


def test_play_runs_to_the_end_and_the_keys_step(visit, run):
    page = visit(run[0], "#t=3")
    assert shown_s(page) == 3
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("5.0 / 5.0 s")
    expect(page.locator("#play")).to_have_text("Play")
    end_s = shown_s(page)
    page.keyboard.press("ArrowLeft")
    assert 0 < end_s - shown_s(page) < 0.15
    page.select_option("#rate", "0.25")
    slide_to(page, 0)
    page.click("#play")
    expect(page.locator("#clock")).not_to_have_text("0.0 / 5.0 s")
    page.click("#play")
    paused_s = shown_s(page)
    page.wait_for_timeout(200)
    assert 0 < shown_s(page) == paused_s < end_s


def test_an_event_jumps_to_its_instant(visit, run):
    page = visit(run[0])
    seen_s = next(time_s for time_s, out in run[1] if out.arrows and out.arrows.arrows)
    page.locator("#events .arrow").first.click()
    assert shown_s(page) == pytest.approx(seen_s, abs=1e-3)
    expect(page.locator("[data-show=arrows]")).to_contain_text("left")
    wait_for_colour(page, "camera", "r > 110 && g < 50 && b < 50")  # the arrow itself
    for event in page.locator("#events .decision").all():
        event.click()
        assert event.locator("span").text_content() in page.text_content("#now-panel")
    page.click("#filters .arrow")
    expect(page.locator("#events .arrow").first).to_be_hidden()


def test_names_that_hold_markup_stay_text_and_a_comparison_lists_differences(visit, tmp_path):
    topic = f"/scan</script>{MARKUP}"
    bag = write_bag(tmp_path, drive(10, topic)).rename(tmp_path / f"{MARKUP}.mcap")
    (first := tmp_path / f"{MARKUP}.yaml").write_text("strategy: wall")
    (second := tmp_path / "b.yaml").write_text("strategy: map")
    bag.write_bytes(bag.read_bytes()[:-8000])
    words = ["replay", bag, "--compare", first, second, "--out", tmp_path]
    assert main(list(map(str, words))) == 0
    page = visit(tmp_path / "report.html")
    assert page.text_content("h1") == bag.name
    assert topic in page.text_content("#facts")
    assert f"{bag.name} is cut off" in page.text_content("#notes")
    assert page.locator(".now .name").first.text_content() == str(first)
    assert page.locator("img").count() == 0
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator("#events").bounding_box()["height"] > 120
    page.locator("#events .difference").first.click()
    assert page.locator(".differs").count() > 0


def test_doors_bells_goals_estimates_and_a_silent_laser_are_shown(visit, tmp_path):
    maze, settings = load_maze("door:0"), load_settings()
    report = Report("a door", settings, maze)
    for outputs, pose in steps(maze, settings, 0.5):
        report.add(outputs, true_pose=pose)
    braking = Estimate("robot.braking_mps2", 0.31, 0.28, 0.8)
    estimates = RobotEstimates(0.0, (braking, Estimate("lag_s", math.nan, 0.1, 0.1)), MARKUP)
    report.add(Outputs(Readings(outputs.readings.stamp_s + 4), bell=True, estimates=estimates))
    report.set_goal(1.0, 0.5)
    result = Result(Outcome.REACHED, 5.0, 2.0, 1.0, 0.1, doors_open_at_s=(5.0,))
    report.write(tmp_path / "report.html", result)
    page = visit(tmp_path / "report.html")
    expect(page.locator("#health .error").first).to_have_text("laser silent for 4.0 s")
    expect(page.locator("#unexpected")).to_have_text(MARKUP)
    rows = page.locator("#estimates tr").all_text_contents()
    assert rows == ["braking, m/s²0.310.280.80", "lag, s–0.100.10"]
    wait_for_colour(page, "map", "r == 194 && g == 55 && b == 155")  # the goal
    expect(page.locator("#events .bell")).to_contain_text("Rang for a door")
    expect(page.locator(".legend .bell")).to_be_visible()
    slide_to(page, 0.3)
    wait_for_colour(page, "map", "r == 14 && g == 143 && b == 156")  # the door, still shut
    expect(page.locator("#health .ok").first).to_have_text("laser 40 Hz")


@pytest.fixture(scope="module")
def crash(tmp_path_factory):
    """A base that neither brakes nor steers in time."""
    folder = tmp_path_factory.mktemp("crash")
    faults = ["base.braking_mps2=0.01", "base.delay_s=1.0", "camera.rate_hz=0"]
    words = ["sim", "contest", "--direct", "--seed", "3", "--record", "--out", str(folder)]
    assert main([*words, *(word for fault in faults for word in ("--fault", fault))]) == 1
    result = json.loads((folder / "result.json").read_text())
    assert result["outcome"] == "collision"
    return folder, result, faults


def test_a_collision_is_told_on_one_clock_and_in_one_frame(visit, crash):
    folder, result, _ = crash
    page = visit(folder / "report.html", "#t=0.5")
    expect(page.locator("[data-show=state]")).to_have_text("driving")
    assert numbers(page, "pose")[:2] == pytest.approx(numbers(page, "truth")[:2], abs=0.1)
    page.click("#events .verdict")
    assert shown_s(page) == pytest.approx(result["time_s"], abs=0.03)
    assert page.text_content("#events .verdict time") in page.text_content("#facts")
    expect(page.locator("[data-show=state]")).to_have_text("collision")
    assert result["detail"] in page.text_content(".reason")
    touched = [float(each) for each in re.findall(r"-?\d[\d.]*", result["detail"])]
    assert numbers(page, "truth")[:2] == pytest.approx(touched, abs=0.011)
    expect(page.locator("#events .clearance")).to_contain_text("Least clearance: 0.00 m")
    wait_for_colour(page, "map", "r == 198 && g == 43 && b == 58")  # the verdict's mark
    wait_for_colour(page, "map", "r == 168 && g == 93 && b == 0")  # the least clearance's


def test_the_report_names_the_command_that_repeats_the_run(visit, crash):
    words = shlex.split(visit(crash[0] / "report.html").text_content("#command code"))
    assert {"sim", "contest", *crash[2]} <= set(words)
    assert words[words.index("--seed") + 1] == "3"


def test_a_halt_shows_zero_speed_no_old_scan_and_its_reason_first(visit, tmp_path):
    maze, settings = load_maze("contest"), load_settings()
    report, halted_s = Report("a cut", settings, maze), []
    for outputs, pose in steps(maze, settings, 9.0, "laser-cut"):
        report.add(outputs, true_pose=pose)
        if outputs.command and outputs.command.status.state is State.HALTED:
            halted_s.append(report.time_s)
    report.write(tmp_path / "report.html")
    page = visit(tmp_path / "report.html", f"#t={halted_s[-1] - 0.2}")
    expect(page.locator(".reason")).to_contain_text("laser")
    wait_for_colour(page, "scan", "r == 214 && g == 47 && b == 63")  # "No scan for ..."
    for canvas in ("scan", "map"):
        assert not page.evaluate(colour_test(canvas, "r == 232 && g == 131 && b == 58"))
    samples = page.evaluate("run.tracks[0].samples")
    during = [each for each in samples if halted_s[0] - 1e-3 <= each["t"] <= halted_s[-1]]
    assert len(during) > 8 * (halted_s[-1] - halted_s[0]) > 4
    assert {each["speed"] for each in during} == {0}


def test_the_address_names_the_moment_on_show(visit, browser, crash):
    page = visit(crash[0] / "report.html", "#t=1")
    for event in page.locator("#events button").all()[:3]:
        event.click()
        with strict_page(browser) as other:
            other.goto(page.url)
            assert shown_s(other) == shown_s(page)
            assert other.text_content("#now-panel") == page.text_content("#now-panel")
    slide_to(page, 2.5)
    page.wait_for_url("**/report.html#t=2.5")


def test_the_keys_work_after_a_click_on_any_control(visit, run):
    page = visit(run[0], "#t=0")
    for control in ("#follow", "#settings summary"):
        page.click(control)
        before_s = shown_s(page)
        page.keyboard.press("n")
        assert shown_s(page) > before_s
        for label in ("Pause", "Play"):
            page.keyboard.press("Space")
            expect(page.locator("#play")).to_have_text(label)
        slide_to(page, 0)
    assert page.is_checked("#follow")
    page.focus("#follow")
    page.keyboard.press("Tab")  # someone without a mouse must still be able to tick a box
    page.keyboard.press("Space")
    assert page.is_checked("#final-map")


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    return folder, record(folder, 4.0)


def test_a_replay_shows_the_changed_settings_and_each_difference(browser, recording, tmp_path):
    changes = {"averaging.scans": 15, "robot.max_speed_mps": 0.2}
    (tmp_path / "changes.yaml").write_text(json.dumps(changes))
    words = [
        "replay",
        recording[0],
        "--params",
        tmp_path / "changes.yaml",
        "--out",
        tmp_path / "out",
    ]
    assert main(list(map(str, words))) == 0
    address = (tmp_path / "out" / "report.html").as_uri()
    with strict_page(browser, viewport={"width": 1280, "height": 800}) as page:
        page.goto(address)
        usual = load_settings().averaging.scans
        assert f"averaging.scans: replayed 15, recorded {usual}" in page.inner_text("#changes")
        assert page.locator("#events").bounding_box()["height"] > 150
        assert "not that of the replayed commands" in page.text_content("#events")
        for event in page.locator("#events .difference").all():
            event.click()
            text = event.text_content()
            assert re.search("replayed “.*”, recorded “", text)
            assert "Plan:" in text or page.locator(".differs").count() > 0
    with strict_page(browser, **PHONE) as page:
        page.goto(address)
        page.click("#settings summary")
        assert seen_share(page, "#settings table") == 1
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_report_draws_what_was_recorded_and_runs_no_stage(visit, recording, monkeypatch, capsys):
    folder, made = recording
    monkeypatch.setattr("pico_maze_bringup.chain.Chain.__init__", None)
    (folder / "report.html").write_text("a user's own")
    assert main(["report", str(folder)]) == 0
    assert "attempt 1: unfinished" in capsys.readouterr().out
    assert (folder / "earlier-1" / "report.html").read_text() == "a user's own"
    page = visit(folder / "report.html")
    last = made[-1]
    assert numbers(page, "command")[0] == pytest.approx(last.command.velocity.vx, abs=0.006)
    fix = next(out.localisation for out in reversed(made) if out.localisation)
    assert numbers(page, "pose")[:2] == pytest.approx([fix.pose.x, fix.pose.y], abs=0.04)
    for decision in {out.decision.reason for out in made if out.decision}:
        assert decision in page.text_content("#events")
    wait_for_colour(page, "map", "r == 255 && g == 255 && b == 255")  # free space
    page.locator("#events .arrow").first.click()
    wait_for_colour(page, "camera", "r > 110 && g < 50 && b < 50")


def test_a_recorded_report_has_the_judges_verdict_on_its_clock(visit, crash, tmp_path):
    assert main(["report", str(crash[0] / "bag"), "--out", str(tmp_path)]) == 0
    page = visit(tmp_path / "report.html")
    expect(page.locator("[data-show=state]")).to_have_text("collision")
    assert shown_s(page) == pytest.approx(crash[1]["time_s"], abs=0.03)


def test_report_names_what_it_lacks(tmp_path, capsys):
    (tmp_path / "trajectory.tum").touch()
    (tmp_path / "foreign").mkdir()
    foreign = write_bag(tmp_path / "foreign", drive(3))
    for run, cause in ((tmp_path / "x", "No such"), (tmp_path, "--record"), (foreign, "`replay`")):
        assert main(["report", str(run)]) == 2
        assert cause in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.html"))


def test_each_attempt_has_its_own_time_and_path(visit, tmp_path):
    report, pose, ticks = Report("a day", load_settings()), Pose(), iter(range(10, 10_000))

    def spend(duration_s, state, reason=Reason.NONE, step=Pose(), **more):  # noqa: B008
        nonlocal pose
        for _ in range(10 * duration_s):
            stamp_s, pose = next(ticks) / 10, pose.compose(step)
            command = Command(Velocity(), Status(stamp_s, state, reason))
            fix = Localisation(stamp_s, pose)
            report.add(Outputs(Readings(stamp_s), localisation=fix, command=command, **more))

    spend(2, State.WAITING, Reason.NOT_STARTED)
    spend(3, State.DRIVING, step=Pose(0.06))
    spend(5, State.HALTED, Reason.EMERGENCY_STOP)
    spend(2, State.DRIVING, step=Pose(0.06))
    spend(4, State.ESCAPED)
    # It is put down, drives a little on a local map, and then knows where that lies.
    pose, searching = Pose(), MapRevision(0.0, search=1, placement=Placement.SEARCHING)
    spend(1, State.DRIVING, step=Pose(0.06), revision=searching)
    origin = Pose(0.0, 1.0, math.pi / 2)
    pose, found = origin.compose(pose), replace(searching, placement=Placement.FOUND, origin=origin)
    spend(2, State.DRIVING, step=Pose(0.06), revision=found)
    spend(1, State.HALTED, Reason.CARRIED)
    report.write(tmp_path / "report.html")
    assert report.breaks == [pytest.approx((12.0, 16.0))]

    page = visit(tmp_path / "report.html")
    first, second = page.locator("#attempts button").all()
    assert re.fullmatch(r"Attempt 1: escaped, 5\.0 s, (2\.9|3\.0) m", first.text_content())
    assert re.fullmatch(r"Attempt 2: carried, 3\.0 s, 1\.[78] m", second.text_content())
    path = "pathAt(run.tracks[0].samples, byId('slider').valueAsNumber).map(({x, y}) => [x, y])"
    first.click()
    assert np.ptp(page.evaluate(path), axis=0) == pytest.approx([3.0, 0.0], abs=0.01)
    second.click()
    assert np.ptp(page.evaluate(path), axis=0) == pytest.approx([0.0, 1.74], abs=0.01)
    assert page.locator("#events .map span").last.text_content().startswith("Found its place on")
    page.locator("#events .state", has_text="Emergency stop").click()
    expect(page.locator("[data-show=state]")).to_have_text("emergency stop")


def test_what_the_stack_was_told_is_listed_once_and_a_goal_is_shown_until_cancelled(
    visit, tmp_path
):
    settings = load_settings()
    report, chain = Report("told", settings), Chain(settings)
    tellings = (chain.pause, lambda: chain.set_goal(1.0, 0.5), chain.cancel_goal, chain.reset)
    for stamp_s, tell in enumerate(tellings, 1):
        report.add(Outputs(Readings(stamp_s)))
        tell()
        report.add(Outputs(Readings(stamp_s), told=chain.take_told()))
    report.write(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert page.locator("#events span").all_text_contents() == [
        "Told: pause",
        "New goal at 1.00, 0.50 m",
        "The goal is cancelled",
        "Reset: the maze is forgotten",
    ]
    goals = page.evaluate("[0.5, 1.5, 2.5].map((time) => itemAt(instants, time).goal)")
    assert goals == [None, [1.0, 0.5], None]


def test_the_outline_and_each_critics_share_are_shown(visit, tmp_path):
    outline = [[0.54, 0.09], [-0.54, 0.09], [-0.54, -0.09], [0.54, -0.09]]
    report = Report("a plank", load_settings(overrides={"robot.footprint": str(outline)}))
    critics, places = ("distance", "unused", MARKUP), np.array([1.0, 2.0])
    ranking = Ranking(1.0, critics, places, places, np.array([6, 0, -2, 5, 0, 0.0]), "explore")
    report.add(Outputs(Readings(1.0), ranking=ranking))
    report.write(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    rows = [row.locator("th, td").all_text_contents() for row in page.locator("#ranking tr").all()]
    assert rows == [
        ["way", "cost, m", "distance", MARKUP],
        ["1", "4.0", "6.0", "-2.0"],
        ["2", "5.0", "5.0", "0.0"],
    ]
    assert page.locator("#ranking td").first.get_attribute("title") == "distance: 75%"
    assert page.text_content("#decisive") == f"explore: takes 1, which beats 2 mostly by {MARKUP}"
    blue = "b > 200 && r < 90"
    wait_for_colour(page, "map", blue)
    across, along = page.evaluate(f"""() => {{
        const {{ width, height }} = byId("map");
        const {{ data }} = byId("map").getContext("2d").getImageData(0, 0, width, height);
        const isBlue = (r, g, b) => {blue};
        const inked = [...Array(width * height).keys()]
            .filter((at) => isBlue(data[4 * at], data[4 * at + 1], data[4 * at + 2]));
        const span = (values) => Math.max(...values) - Math.min(...values);
        return [span(inked.map((at) => at % width)), span(inked.map((at) => at / width))];
    }}""")
    assert along / across == pytest.approx(6, rel=0.1)
