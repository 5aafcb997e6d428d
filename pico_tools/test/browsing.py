"""A browser for the tests of the report and the live page."""

from contextlib import contextmanager

import pytest

from pico_tools.watch.browser import find_browser, headless_browser

expect = pytest.importorskip("playwright.sync_api").expect
PATIENCE_MS = 90_000  # only a test that fails waits this long
expect.set_options(timeout=PATIENCE_MS)
# After 3 s, the live page clears a reply and gives a silent server up. A busy one takes longer.
PATIENT_TIMERS = """{
    const set = setTimeout;
    window.setTimeout = (call, ms, ...more) => set(call, ms >= 3000 ? 100 * ms : ms, ...more);
}"""
# The same for the server, by the names of its limits.
PATIENT_SERVER = {
    "pico_tools.watch.server._FAREWELL_S": PATIENCE_MS / 1000,
    "pico_tools.watch.viewer._FAREWELL_S": PATIENCE_MS / 1000,
    "pico_tools.watch.viewer._OLDEST_VIEW_S": PATIENCE_MS / 1000,
    "pico_tools.watch.viewer._STALLED_S": PATIENCE_MS / 1000,
}

MARKUP = "<img src=x onerror=alert(1)><!--<script>{{ 7*7 }}"
PHONE = {"viewport": {"width": 390, "height": 780}, "is_mobile": True, "has_touch": True}
SIDEWAYS = PHONE | {"viewport": {"width": 780, "height": 360}}


@contextmanager
def browser_or_skip():
    if not find_browser():
        pytest.skip("needs Chromium or Chrome on the PATH, and not as a snap")
    with headless_browser() as browser:
        yield browser


@contextmanager
def strict_page(browser, **options):
    """The test fails on any error or dialog, or on a request for more than the page itself."""
    page, troubles, requests = browser.new_page(**options), [], []
    page.set_default_timeout(PATIENCE_MS)
    page.add_init_script(PATIENT_TIMERS)
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert troubles == [], troubles
    assert len([url for url in requests if not url.startswith("data:")]) == 1


def seen_share(page, selector):
    """How much of an element is on the screen, and not covered by another."""
    return page.locator(selector).evaluate("""(shown) => {
        const { left, top, width, height } = shown.getBoundingClientRect();
        const shares = [0.05, 0.275, 0.5, 0.725, 0.95];
        const hits = shares.flatMap((across) => shares.map((down) => (
            shown.contains(document.elementFromPoint(left + across * width, top + down * height))
        )));
        return hits.filter(Boolean).length / hits.length;
    }""")


def colour_test(canvas, condition):
    """JavaScript that tells whether any pixel of a canvas meets a condition on r, g and b."""
    return f"""() => {{
        const shown = document.getElementById("{canvas}");
        if (!shown.width || !shown.height) return false;
        const copy = new OffscreenCanvas(shown.width, shown.height).getContext("2d");
        copy.drawImage(shown, 0, 0);
        const {{ data }} = copy.getImageData(0, 0, shown.width, shown.height);
        const matches = (r, g, b) => {condition};
        return data.some((r, i) => i % 4 == 0 && matches(r, data[i + 1], data[i + 2]));
    }}"""
