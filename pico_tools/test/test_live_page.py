"""The live page in headless Chromium, on the real nodes over DDS."""

import json
import math
import time

import pytest
from browsing import MARKUP, PATIENT_SERVER, PHONE, browser_or_skip, colour_test, strict_page
from ros_harness import PATIENCE_S, harness, needs_ros

from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class
from pico_common.values.decision import Decision, Order
from pico_common.values.status import Reason, State
from pico_tools.report._attempts import is_by_hand
from pico_tools.watch.feed import FeedReader

pytestmark = needs_ros
# The watch node is told none of this, and must learn it from the stack.
STACK = {"autostart": False, "ros.scan_topic": "/other/scan", "ros.stamped_twist": True}


@pytest.fixture(scope="module")
def browser():
    with browser_or_skip() as browser:
        yield browser


@pytest.fixture
def run(monkeypatch):
    from pico_tools.nodes.watch import WatchNode

    for limit in PATIENT_SERVER.items():
        monkeypatch.setattr(*limit)
    with harness(STACK, faults={"camera.rate_hz": 2}) as running:
        running.address = running.session.add(WatchNode).server.addresses[0]
        yield running


def until(run, condition, ticks=2):
    """The simulator goes on, slowly, while the browser catches up."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, run.status
        for _ in range(ticks):
            run.tick()
        run.spin_for(0.05)


def shows(run, page, selector, text, ticks=2):
    until(run, lambda: text in "".join(page.locator(selector).all_text_contents()), ticks)


def test_a_run_is_watched_paused_resumed_sent_to_a_goal_and_reset(browser, run):
    goals = run.listen("geometry_msgs/msg/PoseStamped", "/goal_pose")
    with strict_page(browser, viewport={"width": 1000, "height": 660}) as page:
        page.goto(run.address)
        shows(run, page, "#why", "start service")
        for canvas, condition in (
            ("scan", "r > 200 && g > 110 && g < 150 && b < 90"),  # raw returns
            ("map", "r == 255 && g == 255 && b == 255"),  # free space
            ("camera", "r > 110 && g < 50 && b < 50"),  # the arrow
        ):
            until(run, lambda test=colour_test(canvas, condition): page.evaluate(test))  # noqa: B008
        shows(run, page, "#health", "laser")

        page.click("#start")
        until(run, lambda: run.speed_mps > 0.1)
        page.click("#pause")
        until(run, lambda: not run.stage("drive_safe").core.started, 0)  # or it would drive far
        shows(run, page, "[data-show=state]", "paused")
        run.until(lambda: run.speed_mps == 0)
        assert run.status.state is State.PAUSED

        # The view is fitted round what is known, so the place of a click has to be asked for.
        wanted = page.evaluate("""() => {
            const { map } = livePage;
            map.fitting = false;
            return { x: map.canvas.clientWidth / 2 - (0.9 - map.centre[1]) * map.scale,
                     y: map.canvas.clientHeight / 2 - (1.0 - map.centre[0]) * map.scale };
        }""")
        page.click("#map", position=wanted)
        shows(run, page, "#events .goal", "New goal")
        until(run, lambda: goals)
        place = goals[0].pose.position
        assert math.dist((place.x, place.y), (1.0, 0.9)) < 0.05
        page.click("#cancel-goal")
        shows(run, page, "#events .goal", "cancelled")
        until(run, lambda: run.stage("decision").config.decision.goal.kind == "outside")
        until(run, lambda: page.evaluate("!livePage.instant.goal"))
        page.click("#map", position=wanted)
        until(run, lambda: page.is_visible("#cancel-goal"))
        page.click("#start")
        until(run, lambda: run.status.state is not State.PAUSED)
        run.until(lambda: run.status.state is State.ESCAPED)
        assert run.world.pose.distance_to(run.world.maze.start.compose(Pose(1.0, 0.9))) < 0.3
        shows(run, page, "#state", "reached")
        shows(run, page, "#attempts", "Attempt 1: reached")

        topic = topics.DECISION
        decisions = run.node.create_publisher(ros_class(topic.type_name), topic.name, 1)
        message = run.node.maker.message(Decision(run.world.stamp_s, Order.STOP, reason=MARKUP))
        until(run, lambda: decisions.publish(message) or MARKUP in page.inner_text("#events"), 0)
        shows(run, page, "#now-panel", MARKUP, 0)
        assert page.locator("img").count() == 0

        page.click("#reset")
        page.click("#forget")
        until(run, lambda: not page.locator("#events .goal").count())
        until(run, lambda: run.status.state is State.WAITING)
        assert run.stage("decision").config.decision.goal.kind == "outside"


def test_a_dropped_goal_leaves_the_page_even_if_the_page_hears_of_the_reset_first(run):
    feed = run.stage("watch")._feed

    def shown():
        update = json.loads(FeedReader(feed).next_update())
        return update["instant"].get("goal"), [event["kind"] for event in update["events"]]

    goals = run.node.create_publisher(ros_class("geometry_msgs/msg/PoseStamped"), "/goal_pose", 1)
    run.until(lambda: run.status.reason is Reason.NOT_STARTED)
    run.run(0.5)
    run.spin_until(goals.get_subscription_count)
    goals.publish(run.node.maker.stamped_pose(0.0, "map", Pose(1.0, 0.9)))
    run.spin_until(lambda: shown()[0] == [1.0, 0.9])
    assert shown()[1].count("goal") == 1

    feed.reset()
    run.spin_for(1.5)  # the page has had time to ask the decision node again
    assert "goal" not in shown()[1]
    run.trigger("reset")
    run.spin_until(lambda: shown()[0] is None)
    assert "goal" not in shown()[1]


def test_keys_and_the_stick_drive_through_the_guard_and_stop_with_the_page(browser, run):
    with strict_page(browser, **PHONE) as page:
        page.goto(run.address)
        shows(run, page, "#why", "start service")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.keyboard.down("w")
        until(run, lambda: run.speed_mps > 0.1 and run.status.reason is Reason.TELEOP)
        # The wall is 1.7 m ahead, and the harness fails at a touch.
        far = lambda: run.world.pose.distance_to(run.world.maze.start) > 1.2  # noqa: E731
        until(run, lambda: far() and run.speed_mps == 0 and is_by_hand(run.status), 6)
        page.keyboard.up("w")
        until(run, lambda: run.status.reason is Reason.NOT_STARTED)

        box, yaw = page.locator("#stick").bounding_box(), run.world.pose.yaw
        finger = {"x": box["x"] + 8, "y": box["y"] + box["height"] / 2}
        touch = {"type": "touchStart", "touchPoints": [finger]}
        page.context.new_cdp_session(page).send("Input.dispatchTouchEvent", touch)
        until(run, lambda: run.world.pose.yaw > yaw + 0.2)
    run.spin_until(lambda: not run.stage("watch").server.viewer_count)  # the finger never came up
    until(run, lambda: run.status.reason is Reason.NOT_STARTED)
    run.run(0.6)
    resting = run.world.pose
    run.run(0.2)
    assert run.world.pose == resting


def test_a_page_without_the_token_or_from_another_origin_cannot_steer(browser, run):
    bare, _, query = run.address.partition("?")
    with strict_page(browser, **PHONE) as page:
        page.goto(bare)
        shows(run, page, "#why", "start service")
        assert page.is_disabled("#start")
        page.evaluate("livePage.command('start')")
        shows(run, page, "#reply", "need the token")
    # The same server under its other name is another origin. Its error page sets no policy.
    foreign = browser.new_page()
    foreign.goto(bare.replace("127.0.0.1", "localhost") + "elsewhere")
    try_to_connect = """(address) => new Promise((done) => Object.assign(new WebSocket(address), {
        onopen: () => done("open"), onerror: () => done("refused"),
    }))"""
    address = f"{bare.replace('http', 'ws')}live?{query}"
    assert foreign.evaluate(try_to_connect, address) == "refused"
    assert foreign.evaluate(try_to_connect, address.replace("127.0.0.1", "localhost")) == "open"
    foreign.close()
    run.run(0.3)
    assert run.status.state is State.WAITING
