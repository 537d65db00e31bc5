"""Using the page in Chromium."""

from contextlib import contextmanager

import pytest

from plugin_host.session.load import load_session
from tests.page import PATIENCE_S, serving

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE_S * 250)


@contextmanager
def visiting(browser, folder, *arguments, size=(1440, 900), script=""):
    """Any script error, breach of the policy or request elsewhere fails the test."""
    with (
        serving(folder, *arguments) as ui,
        browser.new_context(viewport={"width": size[0], "height": size[1]}) as context,
    ):
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE_S * 250)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "status of 4" in line.text or faults.append(line.text))
        page.on("request", lambda it: it.url.startswith(ui.root) or faults.append(it.url))
        page.add_init_script(script)
        page.goto(ui.url)
        expect(page.locator("#file")).not_to_be_empty()
        yield page
        assert faults == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def point(locator, across, down=0.5):
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def drop_files(page, *paths):
    """As from the desktop, so a folder can be dropped too."""
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 20, "data": data})


def saved(page, path):
    page.keyboard.press("Control+s")
    expect(page.locator("#save-state")).to_have_text("Saved")
    return load_session(path)


def until(page, script, *arguments):
    """Playwright's own wait evaluates text, which the page's policy forbids."""
    for _ in range(600):
        if page.evaluate(script, *arguments):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"Never true: {script} {arguments}")


def go_to(page, typed):
    page.keyboard.press("t")
    page.keyboard.type(f"{typed}\n")


def hear_until(page, seconds):
    script = "async (at) => (await import('/static/player.js')).currentStream()?.time > at"
    until(page, script, seconds)


def settled(page):
    page.evaluate("async () => (await import('/static/store.js')).settled()")
