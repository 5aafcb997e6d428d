"""The live page in headless Chromium, on a simulated run without ROS."""

import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from browsing import (
    PATIENT_SERVER,
    PHONE,
    SIDEWAYS,
    browser_or_skip,
    colour_test,
    expect,
    seen_share,
    strict_page,
)

from pico_common.geometry import Pose
from pico_common.values.status import Reason, State
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.output.run_log import RunLog
from pico_tools.watch import viewer, watched_run
from pico_tools.watch.controls import PageCommand

SMALL = {"viewport": {"width": 920, "height": 640}}
CLOSED = "o---o---o\n| S     |\no---o---o\n"
OPEN = "o---o---o\n| S      \no---o---o\n"
LONG_WALL = "o---o---o---o   o---o---o---o\n|             S             |\n" + "o---" * 7 + "o\n"
GREEN = "rgb(18, 128, 90)"
# A headless page is never hidden, so this does what a browser does to one that is.
HIDE = """() => {
    const [request, waiting] = [requestAnimationFrame, []];
    const set = (value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    };
    window.requestAnimationFrame = (callback) => waiting.push(callback);
    window.showAgain = () => {
        window.requestAnimationFrame = request;
        set(false);
        waiting.forEach((callback) => request(callback));
    };
    set(true);
}"""


class Run:
    """As `sim --direct --watch`, but stepped by the test."""

    def __init__(self, folder, drawn, changes):
        (folder / "maze.txt").write_text(drawn)
        maze, settings = load_maze(str(folder / "maze.txt")), load_settings(overrides=changes)
        faults = {"camera.rate_hz": 0, "laser.rate_hz": 20}
        self.world = Simulator(maze, sim_settings(faults=faults), settings, 0)
        self.chain = Chain(settings)
        self.watched = watched_run.WatchedRun(
            RunLog(folder / "run", settings, maze), "127.0.0.1", 0
        )
        self.judge = self.watched.join(Judge(maze, settings.robot), self.chain)
        self.address = self.watched._server.addresses[0]
        self.command = self.status = self.result = None
        self.speed_mps = self.moving_s = 0.0

    def tick(self):
        before = self.world.pose
        readings = self.world.step(self.command and self.command.velocity)
        outputs = self.chain.step(readings)
        self.command = outputs.command
        self.status = outputs.command.status if outputs.command else self.status
        self.watched.on_step(outputs, self.world.pose)
        status = self.command and self.command.status
        self.result = self.judge.observe(
            readings.stamp_s, self.world.pose, status, self.world.contact
        )
        self.speed_mps = before.distance_to(self.world.pose) / TICK_S
        self.moving_s += TICK_S * (before != self.world.pose)

    def until(self, condition, within_s=40.0):
        """As fast as it goes."""
        deadline_s = self.world.stamp_s + within_s
        while not (self.status and condition()):
            assert self.world.stamp_s < deadline_s, self.status
            self.tick()

    def spend(self, duration_s):
        end_s = self.world.stamp_s + duration_s
        self.until(lambda: self.world.stamp_s >= end_s)

    def slowly_until(self, condition):
        """While the page acts, or catches up."""
        deadline_s = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline_s, self.status
            self.tick()
            time.sleep(0.03)

    def shows(self, page, selector, text):
        self.slowly_until(lambda: text in "".join(page.locator(selector).all_text_contents()))

    def give(self, name, *values):
        self.watched._server.commands.put(PageCommand(name, values), lambda *_: None)
        self.tick()


@pytest.fixture(scope="module")
def browser():
    with browser_or_skip() as browser:
        yield browser


@pytest.fixture
def begin(browser, tmp_path, monkeypatch):
    """Gives a run, and a page on it for each kind of screen."""
    monkeypatch.setattr(watched_run, "_WAIT_FOR_VIEWER_S", 0.0)
    for limit in PATIENT_SERVER.items():
        monkeypatch.setattr(*limit)
    with ExitStack() as stack:

        def begun(drawn, *screens, **changes):
            run = Run(tmp_path, drawn, changes)
            stack.enter_context(run.watched)
            pages = [stack.enter_context(strict_page(browser, **screen)) for screen in screens]
            run.tick()
            for page in pages:  # the robot must not get on while they load
                page.goto(run.address)
                expect(page.locator("#link")).to_have_text("live")
            return run, *pages

        yield begun


def hold_stick(page, down):
    """`down` is how far down the stick the finger is. Returns the function that lifts it."""
    box, session = page.locator("#stick").bounding_box(), page.context.new_cdp_session(page)
    finger = {"x": box["x"] + box["width"] / 2, "y": box["y"] + down * box["height"]}
    session.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
    return lambda: session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def background(page, selector):
    return page.locator(selector).evaluate("(shown) => getComputedStyle(shown).backgroundColor")


@pytest.mark.parametrize("down", [0.9, 0.1], ids=["back over unseen floor", "towards a wall"])
def test_a_phone_says_why_the_stick_does_not_move_the_robot(begin, down):
    run, page = begin(CLOSED, PHONE, autostart=False)
    run.spend(0.5)
    hold_stick(page, down)
    run.slowly_until(lambda: run.status.reason is Reason.OBSTACLE and run.speed_mps == 0)
    run.slowly_until(lambda: page.text_content("#why") == run.status.text)
    assert page.text_content("#state") == "by hand"
    assert seen_share(page, "#why") == 1
    assert not run.world.contact


def test_a_pause_on_a_laptop_stops_a_robot_whose_stick_a_phone_holds(begin):
    run, laptop, phone = begin(OPEN, SMALL, PHONE, autostart=False)
    run.spend(0.5)
    lift = hold_stick(phone, 0.35)
    run.slowly_until(lambda: run.speed_mps > 0.05)
    laptop.click("#pause")
    run.shows(phone, "#reply", "let go")
    run.until(lambda: run.speed_mps == 0)
    resting, until_s = run.world.pose, run.world.stamp_s + 1.0
    run.slowly_until(lambda: run.world.stamp_s > until_s)
    assert run.world.pose == resting
    lift()
    hold_stick(phone, 0.35)
    run.slowly_until(lambda: run.speed_mps > 0.05)


def test_a_goal_in_a_closed_maze_is_reached_and_not_escaped(begin):
    run, page = begin(CLOSED, SMALL, autostart=False)
    run.spend(0.5)
    run.give("goal", 0.9, 0.0)
    run.give("start")
    run.until(lambda: run.status.state is State.ESCAPED)
    run.shows(page, "#attempts", "Attempt 1: reached")
    expect(page.locator("[data-show=state]")).to_have_text("reached")
    assert "escaped" not in page.inner_text("body").lower()


def test_a_goal_that_was_tapped_by_mistake_is_cancelled_and_the_run_is_timed_in_full(begin):
    run, page = begin(OPEN, PHONE, autostart=False)
    run.spend(0.5)
    assert page.is_hidden("#cancel-goal")
    page.tap("#map")
    run.slowly_until(lambda: page.is_visible("#cancel-goal"))
    run.give("start")
    run.until(lambda: run.status.state is State.ESCAPED and run.speed_mps == 0)
    run.spend(1.0)
    assert run.result is None
    detour_s = run.moving_s
    page.tap("#cancel-goal")
    run.slowly_until(lambda: not run.judge.has_goal)
    expect(page.locator("#events")).to_contain_text("The goal is cancelled")
    expect(page.locator("#cancel-goal")).to_be_hidden()
    run.until(lambda: run.result)
    assert run.result.outcome is Outcome.ESCAPED
    finish = run.result
    assert finish.ended_at_s - finish.started_at_s > finish.time_s + 0.9  # it stood at the goal
    assert finish.time_s > detour_s > 0.5
    assert finish.distance_m / finish.time_s < 0.5


def test_a_fault_after_a_goal_ends_the_run_with_a_true_time(begin):
    run, page = begin(CLOSED, SMALL, autostart=False)
    run.spend(0.5)
    run.give("goal", 0.9, 0.0)
    run.give("start")
    run.until(lambda: run.status.state is State.ESCAPED)
    result = run.judge.observe(run.world.stamp_s, run.world.pose, None, contact=True)
    run.watched.__exit__()
    expect(page.locator("#state")).to_have_text("collision")
    assert f"collision: {result.time_s:.1f} s" in page.text_content("#notice")
    assert result.time_s == pytest.approx(run.moving_s, abs=0.3)


@pytest.mark.parametrize("drawn", [OPEN, LONG_WALL], ids=["nothing in view", "a wall in view"])
def test_after_a_reset_outside_the_maze_the_robot_stays_and_says_why(begin, drawn):
    run, page = begin(drawn, SMALL, autostart=False)
    run.give("reset")
    run.give("start")
    run.until(lambda: run.status.state is State.ESCAPED and run.speed_mps == 0)
    outside = run.world.pose
    run.give("reset")
    run.give("start")
    run.spend(6.0)
    assert run.world.pose.distance_to(outside) < 0.2
    assert re.search("maze|open|nothing in sight", run.status.text)
    run.slowly_until(lambda: page.text_content("#why") == run.status.text)


def test_a_reloaded_page_has_the_same_path_under_a_strategy_without_a_map(begin):
    run, page = begin(OPEN, SMALL, strategy="wall")
    run.until(lambda: run.world.pose.distance_to(run.world.maze.start) > 0.7)
    time_s = run.watched._feed._scene.time_s
    paths = []
    for shown in (page, page.context.browser.new_page(**SMALL)):
        shown.goto(run.address) if shown is not page else None
        shown.wait_for_function(f"() => livePage.map.time > {time_s - 0.01}")
        paths.append(shown.evaluate("livePage.map.path.map(({ x, y }) => [x, y])"))
    shown.wait_for_function(colour_test("map", "g > 180 && r < 150 && b < 110"))  # a fast path
    shown.close()
    assert paths[0] == paths[1]
    assert Pose(*paths[1][0]).distance_to(Pose(*paths[1][-1])) > 0.6


@pytest.mark.parametrize("screen", [SMALL, SIDEWAYS], ids=["laptop", "phone held sideways"])
def test_the_map_is_in_view_and_a_double_click_does_not_reset(begin, screen):
    run, page = begin(CLOSED, screen, autostart=False)
    assert seen_share(page, "#map") == 1
    assert page.locator("#map").bounding_box()["height"] > 0.5 * screen["viewport"]["height"]
    assert [seen_share(page, each) for each in ("#pause", "#why")] == [1, 1]
    run.give("goal", 0.9, 0.0)
    page.dblclick("#reset")
    assert seen_share(page, "#pause") == 1
    page.click("#keep")
    page.click("#pause")
    run.shows(page, "#reply", "waiting for start")  # so any reset would have been obeyed by now
    assert page.locator("#events .goal").count() == 1
    page.click("#reset")
    page.click("#forget")
    run.slowly_until(lambda: not page.locator("#events .goal").count())


def test_the_emergency_stop_and_a_second_attempt_are_shown(begin):
    run, page = begin(OPEN, PHONE)
    run.until(lambda: run.speed_mps > 0.1)
    run.chain.set_emergency_stop(True)
    run.shows(page, "#state", "emergency stop")
    run.spend(3.0)
    run.chain.set_emergency_stop(False)
    run.give("start")
    run.until(lambda: run.status.state is State.ESCAPED)
    run.shows(page, "#attempts", "Attempt 1: escaped")
    time_s = float(re.search(r"([\d.]+) s", page.text_content("#attempts"))[1])
    assert run.moving_s - 1.0 < time_s < run.world.stamp_s - 1.0 - 3.0
    run.give("start")
    run.shows(page, "#attempts", "Attempt 2")


def test_a_hidden_tab_hears_how_the_run_ended_however_long_it_was_hidden(begin, monkeypatch):
    monkeypatch.setattr(viewer, "_HIDDEN_PERIOD_S", 0.2)
    run, page = begin(OPEN, SMALL)
    page.evaluate(HIDE)
    (socket,) = run.watched._server._audience.viewers
    run.slowly_until(lambda: socket._hidden)
    # It answers each update without drawing it, so it is never dropped as stalled.
    number, _ = socket._sent_s[-1]
    run.slowly_until(lambda: socket._sent_s[-1][0] > number + 4)
    run.until(lambda: run.result)
    run.watched.__exit__()
    page.evaluate("showAgain()")
    expect(page.locator("#notice")).to_contain_text(f"escaped: {run.result.time_s:.1f} s")
    expect(page.locator("#state")).to_have_text("escaped")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_after_a_signal_nothing_looks_live_and_the_runs_files_are_there(browser, tmp_path, name):
    limits = PATIENT_SERVER | {"pico_tools.watch.watched_run._WAIT_FOR_VIEWER_S": 300.0}
    program = f"""if True:
        import pytest, pico_tools.cli
        for limit in {limits}.items():
            pytest.MonkeyPatch().setattr(*limit)
        pico_tools.cli.main()
    """
    words = ["sim", "contest", "--direct", "--watch", "--fault", "camera.rate_hz=0"]
    slowly = ["--set", "robot.max_speed_mps=0.1"]  # so that the run outlasts a slow browser
    line = [sys.executable, "-c", program, *words, *slowly, "--out", str(tmp_path)]

    def heed_signals():  # a test run in the background would pass on that they are ignored
        signal.signal(getattr(signal, name), signal.SIG_DFL)

    with (
        subprocess.Popen(line, stdout=subprocess.PIPE, text=True, preexec_fn=heed_signals) as sim,
        strict_page(browser, **SMALL) as page,
    ):
        try:
            page.goto(sim.stdout.readline().split()[-1])
            expect(page.locator("#state")).to_have_text("driving")
            assert background(page, "#state") == GREEN
            sim.send_signal(getattr(signal, name))
            expect(page.locator("#notice")).to_contain_text("broken off; attempt 1: unfinished")
            sim.wait(90)
        finally:
            sim.kill()
        assert GREEN not in [background(page, each) for each in ("#state", "#link", ".now .badge")]
        assert page.is_disabled("#start")
    assert {"report.html", "run.png"} <= {path.name for path in tmp_path.iterdir()}
